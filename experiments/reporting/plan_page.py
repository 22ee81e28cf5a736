"""The planner's `report.html`."""

from pathlib import Path
from typing import Any, NamedTuple

from peakshift.algorithms.result import Result
from peakshift.experiments.phrases import counted, finishing
from peakshift.experiments.reporting.bills import bill_sheets, cost_in_words
from peakshift.experiments.reporting.late_orders import has_due_dates, late_sheet
from peakshift.experiments.reporting.page_plans import number_of, other_plans
from peakshift.experiments.reporting.pages import write_page
from peakshift.experiments.reporting.plan_summary import recommendation, summary_sheets
from peakshift.experiments.reporting.selected_plans import SelectedPlan, distinct_plans
from peakshift.experiments.reporting.sheets import Sheet
from peakshift.problems.errors import warn


class Section(NamedTuple):
    """What the page says of one plan."""

    number: int
    title: str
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

    def write(plans: list[SelectedPlan], said: list[str], charts: dict[str, Any] | None) -> None:
        write_page(
            path,
            "plan.html",
            shop=result.shop,
            summaries=summary_sheets(result, selected),
            remarks=recommendation(result, selected) + remarks,
            warnings=said,
            rules=rules,
            plans=list(map(_section, plans)),
            carried=sum(plan.solution is not None for plan in plans),
            found=len(result.front),
            charts=charts,
        )

    named = distinct_plans(selected)
    if not figures:
        return write(named, warnings, None)
    try:
        plans = named + other_plans(result, named)
        write(plans, warnings, _charts(result, selected, plans))
    except OSError:
        raise
    except Exception as error:
        failure = f"the charts of {path.name} are left out: {error}"
        write(named, [*warnings, failure], None)
        warn(failure)


def _charts(
    result: Result, selected_plans: list[SelectedPlan], plans: list[SelectedPlan]
) -> dict[str, Any]:
    # These take a while to load, and tables need neither.
    from plotly.offline import get_plotlyjs

    from peakshift.experiments.reporting.page_data import page_data

    return {"library": get_plotlyjs(), "data": page_data(result, selected_plans, plans)}


def _section(plan: SelectedPlan) -> Section:
    shop, bill, solution = plan.schedule.shop, plan.bill, f"solution {plan.solution}"
    title = f"{plan.name} ({solution})" if plan.name and plan.solution else plan.name or solution
    sentences = [f"It finishes {finishing(shop, plan.schedule.makespan)}."]
    if shop.has_costs:
        sentences.append(f"It costs {cost_in_words(shop, bill)}.")
    if shop.draws_power:
        sentences.append(
            f"It uses {bill.energy_kwh:,.1f} kWh, and at most {bill.peak_kw:,.1f} kW at once."
        )
    if has_due_dates(shop):
        sentences.append(f"It has {counted(len(plan.late), 'late order')}.")
    tables = [*bill_sheets(shop, bill), *([late_sheet(shop, plan.late)] if plan.late else [])]
    return Section(number_of(plan), title[0].upper() + title[1:], " ".join(sentences), tables)
