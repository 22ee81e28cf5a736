"""The planner's `report.html`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from peakshift.algorithms.replanning import Replanning
from peakshift.algorithms.result import Result
from peakshift.experiments.phrases import counted, finishing
from peakshift.experiments.reporting.bills import bill_sheets, cost_in_words
from peakshift.experiments.reporting.change_lists import change_sheet
from peakshift.experiments.reporting.late_orders import has_due_dates, late_sheet
from peakshift.experiments.reporting.page_plans import (
    number_of,
    other_plans,
    plan_in_brief,
    title_of_plan,
)
from peakshift.experiments.reporting.pages import write_page
from peakshift.experiments.reporting.plan_summary import recommendation, summary_sheets
from peakshift.experiments.reporting.selected_plans import (
    SelectedPlan,
    baseline_among,
    distinct_plans,
)
from peakshift.experiments.reporting.sheets import Sheet
from peakshift.experiments.reporting.spends import spends_in_words
from peakshift.problems.errors import warn


class Section(NamedTuple):
    """What the page says of one plan."""

    number: int
    title: str
    end: float
    label: str  # in the list of plans
    outcome: str
    tables: list[Sheet]


def write_plan_page(
    path: Path,
    result: Result,
    selected: list[SelectedPlan],
    remarks: list[str],
    rules: list[str],
    warnings: list[str],
    figures: bool,
) -> None:
    """Write the page: one plan at a time, or only tables if figures are off or fail."""
    baseline = baseline_among(selected)

    def write(plans: list[SelectedPlan], said: list[str], charts: dict[str, Any] | None) -> None:
        write_page(
            path,
            "plan.html",
            shop=result.shop,
            summaries=summary_sheets(result, selected),
            changes=isinstance(result, Replanning) and change_sheet(result, selected[0]),
            advice=recommendation(result, selected),
            remarks=remarks,
            warnings=said,
            rules=rules,
            plans=[_section(plan, baseline, result.objectives) for plan in plans],
            has_peaks=any(plan.bill.demand for plan in plans),
            carried=sum(plan.solution is not None for plan in plans),
            found=len(result.front),
            charts=charts,
        )

    named = distinct_plans(selected)
    if not figures:
        return write(named, warnings, None)
    try:
        plans = named + other_plans(result, named)
        write(plans, warnings, _charts(result, plans, baseline))
    except OSError:
        raise
    except Exception as error:
        failure = f"the charts of {path.name} are left out: {error}"
        write(named, [*warnings, failure], None)
        warn(failure)


def _charts(
    result: Result, plans: list[SelectedPlan], baseline: SelectedPlan | None
) -> dict[str, Any]:
    # These take a while to load, and tables need neither.
    from plotly.offline import get_plotlyjs

    from peakshift.experiments.reporting.page_data import page_data

    return {"library": get_plotlyjs(), "data": page_data(result, plans, baseline)}


def _section(
    plan: SelectedPlan, baseline: SelectedPlan | None, objectives: Sequence[str]
) -> Section:
    shop, bill = plan.schedule.shop, plan.bill
    sentences = [f"It finishes {finishing(shop, plan.schedule.makespan)}."]
    if shop.has_costs:
        sentences.append(f"It costs {cost_in_words(shop, bill)}.")
    if shop.draws_power:
        sentences.append(
            f"It uses {bill.energy_kwh:,.1f} kWh, and at most {bill.peak_kw:,.1f} kW at once."
        )
    if has_due_dates(shop):
        sentences.append(f"It has {counted(len(plan.late), 'late order')}.")
    before = baseline.spends if baseline and plan.solution else None
    sentences.append(spends_in_words(shop, plan.spends, before))
    tables = [*bill_sheets(shop, bill), *([late_sheet(shop, plan.late)] if plan.late else [])]
    label = " · ".join(filter(None, [*plan_in_brief(plan, baseline, objectives), plan.name]))
    title, end = title_of_plan(plan), plan.schedule.makespan
    return Section(number_of(plan), title, end, label, " ".join(sentences), tables)
