"""The selected plans' bills as one long table."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from peakshift.experiments.reporting.bills import bill_parts, cost_parts
from peakshift.experiments.reporting.forecasts import by_certainty
from peakshift.experiments.reporting.late_orders import late_orders
from peakshift.experiments.reporting.selected_plans import SelectedPlan


class _Line(NamedTuple):
    by: str
    item: str
    energy_kwh: float | None
    cost: float | None
    kw: float | None = None
    window_start: float | None = None
    late_by: float | None = None
    monthly_cost: float | None = None


def bill_table(plans: Sequence[SelectedPlan]) -> list[list[Any]]:
    """The header and the rows of `bills.csv`. Times are elapsed, in the shop's unit."""
    rows = ([plan.name, plan.solution, *line] for plan in plans for line in _lines(plan))
    return [["plan", "solution", *_Line._fields], *rows]


def _lines(plan: SelectedPlan) -> Iterator[_Line]:
    shop, bill = plan.schedule.shop, plan.bill
    yield _Line("total", "total", bill.energy_kwh, bill.cost)
    for by, charges in bill_parts(shop, bill).items():
        yield from (_Line(by, item, one.energy_kwh, one.cost) for item, one in charges.items())
    for part, cost in cost_parts(bill).items():
        yield _Line("part", part, bill.energy_kwh if part == "energy" else 0.0, cost)
    for item, one in by_certainty(shop, bill).items():
        yield _Line("prices", item, one.energy_kwh, one.cost)
    if shop.solar:
        yield _Line("source", "grid", bill.energy_kwh - bill.solar_kwh, None)
        yield _Line("source", "solar", bill.solar_kwh, None)
    for peak in bill.demand:
        line = _Line("demand peak", peak.name, None, peak.cost, peak.kw, peak.start)
        yield line._replace(monthly_cost=peak.monthly_cost)
    for order in late_orders(shop, plan.late):
        yield _Line("late order", order.job, None, order.penalty, late_by=order.late_by)
