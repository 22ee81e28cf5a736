"""The selected plans side by side, and what is to be said of them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from peakshift.algorithms.bounds.lagrangian import bound_by
from peakshift.algorithms.replanning import Replanning
from peakshift.algorithms.result import Result
from peakshift.experiments.analysis.gaps import WIDEST_GAP
from peakshift.experiments.phrases import counted, listed, moment, money, span
from peakshift.experiments.reporting.bills import (
    PARTS,
    cost_heading,
    cost_parts,
    is_part_of_a_month,
)
from peakshift.experiments.reporting.clocks import clock_in_words
from peakshift.experiments.reporting.forecasts import certainty_in_words
from peakshift.experiments.reporting.late_orders import has_due_dates, late_in_words, why_late
from peakshift.experiments.reporting.proofs import proof_in_words
from peakshift.experiments.reporting.replanning import replanning_in_words
from peakshift.experiments.reporting.savings import headline, saving_in_words, saving_of
from peakshift.experiments.reporting.selected_plans import (
    SelectedPlan,
    baseline_among,
    saved_objective,
)
from peakshift.experiments.reporting.sheets import Entry, Sheet
from peakshift.experiments.reporting.shop_summary import shop_in_words
from peakshift.experiments.reporting.spends import SPENDS_EXPLAINED, spends_in_words
from peakshift.problems.derived.horizons import makespan_bound
from peakshift.problems.model.objectives import with_unit, wording

_ALWAYS_SHOWN = "makespan", "cost", "energy", "peak", "co2"


class Figure(NamedTuple):
    """One column of the summary: a value or None for each plan, and the format to print it in."""

    heading: str
    values: list[Any]
    form: str


def choice_figures(result: Result, plans: list[SelectedPlan]) -> list[Figure]:
    """What a planner chooses by: each plan's cost and saving, and what it spends for that."""
    shop, saved = result.shop, saved_objective(result.objectives)
    figures = [Figure(cost_heading(shop), [plan.values["cost"] for plan in plans], ",.2f")]
    if baseline := baseline_among(plans):
        unit = wording(saved, shop.time_unit, shop.tariff.currency).unit
        savings = [saving_of(plan, baseline, saved) if plan.solution else None for plan in plans]
        figures.append(Figure(with_unit("Saving", unit), savings, ",.2f"))
    for name in (name for name in result.objectives if name not in _ALWAYS_SHOWN):
        heading = with_unit(*wording(name, shop.time_unit))
        figures.append(Figure(heading, [plan.values.get(name) for plan in plans], ",.6g"))
    changeovers, *times = zip(*(plan.spends for plan in plans), strict=True)
    figures.append(Figure("Changeovers", [*changeovers], ","))
    for heading, values in zip(("Mean lead time (h)", "Least slack (h)"), times, strict=True):
        hours = [one and round(one * shop.hours_per_unit, 6) + 0 for one in values]
        figures.append(Figure(heading, hours, ",.1f"))
    return [one for one in figures if set(one.values) != {None}]


def total_figures(result: Result, plans: list[SelectedPlan]) -> list[Figure]:
    """Each plan's length, energy, peaks, CO2 and late orders."""

    def figure(heading: str, name: str, form: str) -> Figure:
        return Figure(heading, [plan.values[name] for plan in plans], form)

    late = Figure("Late orders", [len(plan.late) for plan in plans], ",")
    billed = Figure("Billed peak kW", [plan.bill.billed_peak_kw or 0.0 for plan in plans], ",.1f")
    return [
        figure(f"Makespan ({result.shop.time_unit})", "makespan", ",.6g"),
        figure("kWh", "energy", ",.1f"),
        figure("Peak kW", "peak", ",.1f"),
        *[billed] * any(plan.bill.demand for plan in plans),
        figure("CO2 (t)", "co2", ",.3f"),
        *[late] * has_due_dates(result.shop),
    ]


def part_figures(plans: list[SelectedPlan]) -> list[Figure]:
    """The parts of the cost and the solar energy; nothing if all is bought electricity."""
    shop, bills = plans[0].schedule.shop, [cost_parts(plan.bill) for plan in plans]
    figures = [
        Figure(cost_heading(shop, part.title), [bill[name] for bill in bills], ",.2f")
        for name, part in PARTS.items()
        if name == "energy" or any(bill[name] for bill in bills)
    ]
    if any(is_part_of_a_month(plan.bill) for plan in plans):
        monthly = [plan.bill.monthly_demand_cost for plan in plans]
        figures.append(Figure(cost_heading(shop, "Demand, whole month"), monthly, ",.2f"))
    if shop.tariff.forecast_h is not None:
        ahead = [plan.bill.forecast for plan in plans]
        figures.append(Figure(cost_heading(shop, "At forecast"), [x.cost for x in ahead], ",.2f"))
        figures.append(Figure("Forecast kWh", [x.energy_kwh for x in ahead], ",.1f"))
    if shop.solar:
        figures.append(Figure("Solar kWh", [plan.bill.solar_kwh for plan in plans], ",.1f"))
    return figures if figures[1:] else []


def summary_sheets(result: Result, plans: list[SelectedPlan]) -> list[Sheet]:
    """Tables with a row for each plan: what to choose by, the totals, and any parts of the cost."""
    ends = Figure("Finishes", [moment(result.shop, plan.point[0]) for plan in plans], "")
    solutions = Figure("Solution", [plan.solution for plan in plans], "")
    tables = {
        "plans": [ends, *choice_figures(result, plans)],
        "totals": [solutions, *total_figures(result, plans)],
        "parts": part_figures(plans),
    }
    return [_sheet(name, plans, figures) for name, figures in tables.items() if figures]


def _sheet(name: str, plans: list[SelectedPlan], figures: list[Figure]) -> Sheet:
    def entry(value: Any, form: str) -> Entry:
        return Entry("–" if value is None else format(value, form))

    rows = [
        (plan.short_name, [entry(one.values[at], one.form) for one in figures])
        for at, plan in enumerate(plans)
    ]
    return Sheet(name, "", "Plan", [one.heading for one in figures], rows)


def recommendation(result: Result, shown: list[SelectedPlan]) -> list[str]:
    """What every output begins with: the first plan's headline, its reason and what it spends."""
    plan, baseline = shown[0], baseline_among(shown)
    before = baseline.spends if baseline and plan.solution else None
    spent = spends_in_words(result.shop, plan.spends, before)
    rival = baseline.bill if baseline and plan.solution and not baseline.violations else None
    known = certainty_in_words(result.shop, plan.bill, rival)
    return [headline(plan, baseline, result.objectives), *filter(None, [known, plan.reason]), spent]


def remarks_on(
    result: Result, plans: list[SelectedPlan], baseline: SelectedPlan | None
) -> Iterator[str]:
    """The saving, the late orders and the search."""
    shop = result.shop
    if isinstance(result, Replanning):
        yield from replanning_in_words(result)
    if baseline:
        yield saving_in_words(plans, baseline, result.objectives)
    yield SPENDS_EXPLAINED
    yield from late_in_words(plans)
    yield from why_late(plans)
    yield (
        f"The front has {counted(len(result.front), 'plan')}, from "
        f"{result.evaluations:,} evaluations in {result.seconds:.1f} s. No plan can be shorter "
        f"than {span(shop, makespan_bound(shop))}."
    )
    if not result.proven:
        yield from _left_to_gain(result, plans)
    yield from proof_in_words(result)


def _left_to_gain(result: Result, plans: list[SelectedPlan]) -> Iterator[str]:
    """By the bound for each selected plan's own makespan, where that is close enough to tell."""
    bounds, gains = result.cost_bounds, {}
    for plan in plans if bounds is not None and result.shop.has_costs else ():
        assert bounds is not None
        gain = max(plan.bill.cost - bound_by(bounds, plan.schedule.makespan), 0.0)
        if gain <= WIDEST_GAP * abs(plan.bill.cost) and plan.solution not in gains:
            share = f" ({gain / abs(plan.bill.cost):.1%})" if plan.bill.cost else ""
            gains[plan.solution] = f'{money(result.shop, gain)}{share} on "{plan.name}"'
    if gains:
        yield (
            f"Without finishing later, at most this is left to gain: {listed([*gains.values()])}. "
            "That is a limit in theory, and these plans may already be the best."
        )


def rules_read(result: Result) -> Iterator[str]:
    """The shop's rules and its clock, as they were understood."""
    shop = result.shop
    yield from shop_in_words(shop)
    longest = max(schedule.makespan for schedule in result.schedules)
    yield from clock_in_words(shop.tariff, longest * shop.hours_per_unit)
