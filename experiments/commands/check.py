"""`check`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from peakshift.experiments.commands.shops import ShopRequest
from peakshift.experiments.console import tell
from peakshift.experiments.phrases import counted, finishing
from peakshift.experiments.reporting.bills import PARTS, bill_parts, bill_sheets, cost_in_words
from peakshift.experiments.reporting.clocks import clock_in_words
from peakshift.experiments.reporting.forecasts import by_certainty, forecast_in_words
from peakshift.experiments.reporting.late_orders import (
    delays_in_words,
    has_due_dates,
    late_orders,
    late_sheet,
)
from peakshift.experiments.reporting.sheets import print_sheet
from peakshift.experiments.reporting.shop_summary import shop_in_words
from peakshift.experiments.studies.problem_specs import builder_of_options
from peakshift.problems.checker import Verdict, check
from peakshift.problems.derived.period import billing_of, rests_on_period
from peakshift.problems.derived.refusals import more_prices
from peakshift.problems.errors import InputError, located, recorded_warnings, unknown, warn
from peakshift.problems.files.plans.schedules import read_schedules
from peakshift.problems.files.tables.instants import read_now
from peakshift.problems.model.billing import has_monthly_charges
from peakshift.problems.model.clock import written
from peakshift.problems.model.shop import Shop
from peakshift.problems.replanning.facts import as_of, broken_by_facts


def check_file(
    request: ShopRequest,
    path: Path,
    solution: str | None,
    sheet: str | None,
    as_json: bool,
    rules: str | None,
    now: str | None,
) -> int:
    """Check each schedule in a file, or the one named. Returns the exit status."""
    own = builder_of_options(None, rules).loaded_rules()
    with recorded_warnings() as warnings, request.reading():
        shop = request.load()
        schedules = read_schedules(path, shop, file_encoding=request.file_encoding, sheet=sheet)
    end = max((row.end for rows in schedules.values() for row in rows), default=0.0)
    with located("--now"):
        moment = None if now is None else read_now(now, shop, end)
    with recorded_warnings() as more, located(path):
        if solution is not None and solution not in schedules:
            if "" in schedules:
                raise InputError(
                    'it has no column "solution", and so one plan. Leave --solution out. In a '
                    "workbook, --sheet chooses a plan."
                )
            raise unknown("solution", solution, schedules)
        plans = {
            name: as_of(shop, rows, moment)
            for name, rows in schedules.items()
            if solution in (None, name)
        }
        shop, rows = next(iter(plans.values()), (shop, []))
        if faults := broken_by_facts(shop, rows):
            warn(faults)
    billing_of(shop)  # a doubt about the period is the shop's, and not the plan's
    with located(path):
        verdicts = {name: check(*plan, own) for name, plan in plans.items()}
        if shop.history and now is None and not all(x.feasible for x in verdicts.values()):
            tell("This plan has a past. Give --now, to exempt its facts from the rules.")
        for verdict in verdicts.values():
            if verdict.bill is None:
                _refuse_unpriced(shop, verdict.makespan * shop.hours_per_unit)
    if as_json:
        start = shop.tariff.clock_at(0)
        about = {"start": start and written(start), "clock": shop.tariff.clock_name} | _period(shop)
        about["forecast_from"] = _forecast_from(shop)
        print(
            json.dumps(_as_data(shop, verdicts) | about | {"warnings": warnings + more}, indent=2)
        )
    else:
        for name, verdict in verdicts.items():
            _print(shop, verdict, f"Solution {name}: " * (len(verdicts) > 1))
        longest = max(verdict.makespan for verdict in verdicts.values())
        clock = clock_in_words(shop.tariff, longest * shop.hours_per_unit)
        print("", *shop_in_words(shop), *clock, sep="\n")
    return int(not all(verdict.feasible for verdict in verdicts.values()))


def _period(shop: Shop) -> dict[str, float | None]:
    """In the shop's time unit, with its share of a month; None for what the bill does not need."""
    billing = billing_of(shop)
    return {
        "period": billing.period_h / shop.hours_per_unit if rests_on_period(shop) else None,
        "monthly_share": billing.share if has_monthly_charges(shop) else None,
    }


def _forecast_from(shop: Shop) -> float | None:
    """In the shop's time unit; None if all prices are known."""
    tariff = shop.tariff
    return None if tariff.forecast_h is None else tariff.known_h / shop.hours_per_unit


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
            f"{shop.tariff.where_prices_end()}. {more_prices(shop.tariff)}"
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
    names: tuple[str, ...] = (
        "cost",
        "energy_kwh",
        "peak_kw",
        "co2_tonnes",
        "solar_kwh",
        "energy_cost",
    )
    names += "billed_peak_kw", "monthly_demand_cost"
    totals = {
        name: bill and getattr(bill, name)
        for name in (*names, *(part.attribute for part in PARTS.values()))
    }
    splits = bill_parts(shop, bill) | {"prices": by_certainty(shop, bill)} if bill else {}
    parts = {
        f"by_{part}": {item: asdict(charge) for item, charge in charges.items()}
        for part, charges in splits.items()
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
        | {
            "demand_peaks": bill and [peak._asdict() for peak in bill.demand],
            "late_orders": [order._asdict() for order in late_orders(shop, verdict.late)],
            "lateness": verdict.lateness,
        }
    )


def _print(shop: Shop, verdict: Verdict, prefix: str) -> None:
    """One plan of several, which has a `prefix`, is told without its bill's tables."""
    bill, word = verdict.bill, "Feasible" if verdict.feasible else "Infeasible"
    late = f", with {counted(len(verdict.late), 'late order')}" * has_due_dates(shop)
    lines = [f"{prefix}{word}: it finishes {finishing(shop, verdict.makespan)}{late}."]
    if bill:
        solar = f" ({bill.solar_kwh:,.2f} from solar)" * bool(shop.solar)
        lines += [
            f"It costs {cost_in_words(shop, bill)}.",
            *forecast_in_words(shop, bill),
            f"It uses {bill.energy_kwh:,.2f} kWh{solar}, peaks at {bill.peak_kw:,.1f} kW and emits "
            f"{bill.co2_tonnes:,.3f} t CO2.",
        ]
    print(*lines, sep=" " if prefix else "\n")
    for violation in verdict.violations:
        print(f"  {violation}")
    if prefix and verdict.late:
        print(f"  Late: {delays_in_words(shop, verdict.late)}.")
    sheets = [late_sheet(shop, verdict.late), *(bill_sheets(shop, bill) if bill else ())]
    for sheet in sheets:
        if sheet.rows and not prefix:
            print()
            print_sheet(sheet)
