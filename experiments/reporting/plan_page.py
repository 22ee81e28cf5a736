"""The planner's `report.html`."""

from pathlib import Path
from typing import Any

from peakshift.algorithms.result import Result
from peakshift.experiments.reporting.bills import bill_sheets
from peakshift.experiments.reporting.page_plans import BASELINE, Carried, carried_plans
from peakshift.experiments.reporting.pages import write_page
from peakshift.experiments.reporting.picks import Pick
from peakshift.experiments.reporting.sheets import Sheet


def write_plan_page(
    path: Path,
    result: Result,
    picks: list[Pick],
    summary: Sheet,
    remarks: list[str],
    warnings: list[str],
    figures: bool,
) -> None:
    """With figures it shows one plan at a time. Without, it has the tables of all the picks."""
    plans = carried_plans(result, picks, with_others=figures)
    write_page(
        path,
        "plan.html",
        shop=result.shop,
        summary=summary,
        remarks=remarks,
        warnings=warnings,
        plans=[(plan, _outcome(plan), _tables(plan)) for plan in plans],
        carried=sum(plan.number != BASELINE for plan in plans),
        found=len(result.front),
        charts=_charts(result, picks, plans) if figures else None,
    )


def _charts(result: Result, picks: list[Pick], plans: list[Carried]) -> dict[str, Any]:
    # These take a while to load, and tables need neither.
    from plotly.offline import get_plotlyjs

    from peakshift.experiments.reporting.page_data import page_data

    return {"library": get_plotlyjs(), "data": page_data(result, picks, plans)}


def _outcome(plan: Carried) -> str:
    return ""


def _tables(plan: Carried) -> list[Sheet]:
    bill = plan.verdict.bill
    return list(bill_sheets(plan.schedule.shop, bill)) if bill else []
