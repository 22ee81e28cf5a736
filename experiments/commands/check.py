"""`check`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from peakshift.experiments.commands.shops import ShopRequest
from peakshift.experiments.reporting.bills import bill_parts, bill_sheets
from peakshift.experiments.reporting.clocks import clock_in_words
from peakshift.experiments.reporting.sheets import print_sheet
from peakshift.problems.checker import Verdict, check
from peakshift.problems.errors import InputError, located, recorded_warnings, unknown
from peakshift.problems.files.readers.schedules import read_schedules
from peakshift.problems.model.clock import written
from peakshift.problems.model.shop import Shop


def check_file(request: ShopRequest, path: Path, solution: str | None, as_json: bool) -> int:
    """Check each schedule in a file, or the one named. Returns the exit status."""
    with recorded_warnings() as warnings:
        shop = request.load()
        schedules = read_schedules(path, shop, file_encoding=request.file_encoding)
    with located(path):
        if solution is not None and solution not in schedules:
            if "" in schedules:
                raise InputError(
                    'it has no column "solution", and so one plan. Leave --solution out.'
                )
            raise unknown("solution", solution, schedules)
        verdicts = {
            name: check(shop, rows) for name, rows in schedules.items() if solution in (None, name)
        }
        for verdict in verdicts.values():
            if verdict.bill is None:
                _refuse_unpriced(shop, verdict.makespan * shop.hours_per_unit)
    if as_json:
        start = shop.tariff.clock_at(0)
        about = {"start": start and written(start), "clock": shop.tariff.clock_name}
        print(json.dumps(_as_data(shop, verdicts) | about | {"warnings": warnings}, indent=2))
    else:
        for name, verdict in verdicts.items():
            _print(shop, verdict, f"Solution {name}: " * (len(verdicts) > 1))
        longest = max(verdict.makespan for verdict in verdicts.values())
        print("", *clock_in_words(shop.tariff, longest * shop.hours_per_unit), sep="\n")
    return int(not all(verdict.feasible for verdict in verdicts.values()))


def _refuse_unpriced(shop: Shop, hours: float) -> None:
    """Prices without dates are a benchmark's horizon, and to outlast them is a violation."""
    if shop.carbon and shop.carbon.span_h < shop.tariff.span_h:
        raise InputError(
            f"the schedule runs for {hours:g} h, but the carbon intensities end after "
            f"{shop.carbon.span_h:g} h. Give more of them, or an earlier --start."
        )
    if end := shop.tariff.clock_at(hours):
        raise InputError(
            f"the schedule runs until {end:%Y-%m-%d %H:%M}, but "
            f"{shop.tariff.where_prices_end()}. Give more prices, or an earlier --start."
        )


def _as_data(shop: Shop, verdicts: dict[str, Verdict]) -> dict[str, Any]:
    """For several schedules, the figures at the top are those of the first."""
    records = {name: _record(shop, verdict) for name, verdict in verdicts.items()}
    first, *others = records.values()
    if not others:
        return first
    violations = [
        f"Solution {name}: {text}" for name, one in verdicts.items() for text in one.violations
    ]
    solutions = [{"solution": name} | record for name, record in records.items()]
    return first | {"feasible": not violations, "violations": violations, "solutions": solutions}


def _record(shop: Shop, verdict: Verdict) -> dict[str, Any]:
    bill = verdict.bill
    totals = {
        name: bill and getattr(bill, name)
        for name in ("cost", "energy_kwh", "peak_kw", "co2_tonnes")
    }
    parts = {
        f"by_{part}": {item: asdict(charge) for item, charge in charges.items()}
        for part, charges in (bill_parts(shop, bill) if bill else {}).items()
    }
    units = {"time_unit": shop.time_unit, "currency": shop.tariff.currency}
    return (
        {
            "feasible": verdict.feasible,
            "violations": verdict.violations,
            "makespan": verdict.makespan,
        }
        | totals
        | {name: verdict.objectives.get(name) for name in ("energy", "co2", "peak", "tardiness")}
        | units
        | parts
    )


def _print(shop: Shop, verdict: Verdict, prefix: str) -> None:
    line, bill = f"makespan {verdict.makespan:,.10g} {shop.time_unit}", verdict.bill
    if bill:
        cost = f"{bill.cost:,.2f} {shop.tariff.currency}".strip()
        line += (
            f", cost {cost}, {bill.energy_kwh:,.2f} kWh, peak {bill.peak_kw:,.1f} kW, "
            f"{bill.co2_tonnes:,.3f} t CO2"
        )
    if late := verdict.objectives.get("tardiness"):
        line += f", tardiness {late:,.10g} {shop.time_unit}"
    print(f"{prefix}{'Feasible' if verdict.feasible else 'Infeasible'}: {line}")
    for violation in verdict.violations:
        print(f"  {violation}")
    for sheet in bill_sheets(shop, bill) if bill and not prefix else ():
        print()
        print_sheet(sheet)
