"""`plan.xlsx`: the selected plans as lists for the shop floor, with totals, bills and notes."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

from peakshift.algorithms.replanning import Replanning
from peakshift.algorithms.result import Result
from peakshift.experiments.console import progress
from peakshift.experiments.reporting.bill_file import bill_table
from peakshift.experiments.reporting.change_lists import change_list
from peakshift.experiments.reporting.plan_summary import (
    choice_figures,
    part_figures,
    recommendation,
    total_figures,
)
from peakshift.experiments.reporting.selected_plans import (
    LONGEST_NAME,
    SelectedPlan,
)
from peakshift.experiments.reporting.work_lists import (
    on_clock,
    order_list,
    resource_list,
    work_list,
)
from peakshift.problems.files.writers.printing import Layout
from peakshift.problems.files.writers.sheets import write_workbook

FEWEST_ROWS_WITH_PROGRESS = 20_000  # fewer are written in a second or two


def write_plan_workbook(
    path: Path, result: Result, shown: list[SelectedPlan], remarks: list[str], warnings: list[str]
) -> None:
    """The first plan's work list comes first, as that is the sheet which `check` reads."""
    sheets = {}
    for plan in shown:
        sheets[plan.short_name] = work_list(plan)
        if isinstance(result, Replanning):
            name = "changes" if plan is shown[0] else _sheet_name(plan, "changes")
            sheets[name] = change_list(result, plan)
        sheets[_sheet_name(plan, "by order")] = order_list(plan)
        if holds := resource_list(plan):
            sheets[_sheet_name(plan, "by resource")] = holds
    texts = {"Recommendation": recommendation(result, shown), "Note": remarks, "Warning": warnings}
    notes = [[kind, text] for kind, its in texts.items() for text in its]
    sheets["summary"] = _summary(result, shown), Layout()
    sheets["bills"] = bill_table(shown), Layout()
    sheets["notes"] = [["Kind", "Text"], *notes], Layout(widest=120)
    layouts = {name: layout for name, (_, layout) in sheets.items()}
    tables = {name: rows for name, (rows, _) in sheets.items()}
    total = sum(map(len, tables.values()))
    is_long = total >= FEWEST_ROWS_WITH_PROGRESS
    with progress(f"Rows of {path.name}", total) if is_long else nullcontext(lambda: None) as step:
        write_workbook(path, tables, layouts=layouts, after_row=step)


def _sheet_name(plan: SelectedPlan, kind: str) -> str:
    name = f"{plan.short_name} {kind}"
    return name if len(name) <= LONGEST_NAME else f"solution {plan.solution} {kind}"


def _summary(result: Result, plans: list[SelectedPlan]) -> list[list[Any]]:
    figures = choice_figures(result, plans)
    figures += [*total_figures(result, plans), *part_figures(plans)]
    rows = (
        [
            plan.name,
            plan.solution,
            on_clock(result.shop, plan.schedule.makespan),
            *(one.values[at] for one in figures),
        ]
        for at, plan in enumerate(plans)
    )
    return [["Plan", "Solution", "Finishes", *(one.heading for one in figures)], *rows]
