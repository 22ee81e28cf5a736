"""A bill as tables."""

from collections.abc import Iterator
from typing import Any

from peakshift.experiments.reporting.sheets import Entry, Sheet
from peakshift.problems.checker.bill import Bill, Charge
from peakshift.problems.model.shop import Shop

BILL_COLUMNS = ("by", "item", "energy_kwh", "cost")


def bill_parts(shop: Shop, bill: Bill) -> dict[str, dict[str, Charge]]:
    """The same cost by cause, by machine and by tariff period."""
    by_machine = dict(zip(shop.machine_labels, bill.by_machine.values(), strict=True))
    if shop.base_load_kw:
        label = "site"
        while label in by_machine:  # a machine may have that name
            label = f"({label})"
        by_machine[label] = bill.site
    return {"cause": bill.by_cause, "period": bill.by_period, "machine": by_machine}


def bill_rows(shop: Shop, bill: Bill) -> Iterator[list[Any]]:
    """Rows under `BILL_COLUMNS`."""
    yield ["total", "total", bill.energy_kwh, bill.cost]
    for part, charges in bill_parts(shop, bill).items():
        yield from (
            [part, item, charge.energy_kwh, charge.cost] for item, charge in charges.items()
        )


def cost_heading(shop: Shop) -> str:
    """The heading of a column of money."""
    return f"Cost ({shop.tariff.currency})" if shop.tariff.currency else "Cost"


def bill_sheets(shop: Shop, bill: Bill) -> Iterator[Sheet]:
    """The parts of a bill that have something in them."""
    for part, charges in bill_parts(shop, bill).items():
        rows = [
            (item, [Entry(f"{one.energy_kwh:,.2f}"), Entry(f"{one.cost:,.2f}")])
            for item, one in charges.items()
        ]
        if bill.energy_kwh or bill.cost:
            caption = "Electricity by tariff period" if part == "period" else f"Cost by {part}"
            yield Sheet(part, caption, part.title(), ["kWh", cost_heading(shop)], rows)
