"""All the files of one solved shop, and its answer on the terminal."""

from concurrent.futures import Executor
from operator import attrgetter
from pathlib import Path
from typing import Any

from peakshift.algorithms.result import Result
from peakshift.experiments.reporting.bill_file import bill_table
from peakshift.experiments.reporting.picks import Pick
from peakshift.experiments.reporting.plan_figures import start_drawing
from peakshift.experiments.reporting.plan_page import write_plan_page
from peakshift.experiments.reporting.plan_summary import (
    parts_sheet,
    remarks_on,
    rules_read,
    summary_sheet,
)
from peakshift.experiments.reporting.plan_workbook import write_plan_workbook
from peakshift.experiments.reporting.sheets import print_sheet
from peakshift.experiments.reporting.work_lists import route_columns
from peakshift.problems.errors import warnings_so_far
from peakshift.problems.files.writers.sheets import write_csv
from peakshift.problems.horizons import makespan_bound
from peakshift.problems.model.schedule import Operation, Schedule

FILES = ("front.csv", "schedules.csv", "bills.csv", "bounds.csv", "plan.xlsx", "report.html")


def write_plans(
    result: Result,
    picks: list[Pick],
    baseline: Pick | None,
    folder: Path,
    figures: bool,
    drawers: Executor | None = None,
) -> None:
    """The front with all its schedules, and the picked plans with their bills and charts."""
    shown = [*picks, *filter(None, [baseline])]
    _write_front(result, folder)
    write_csv(folder / "bills.csv", bill_table(shown))
    drawings = start_drawing(result, shown, folder / "figures", drawers) if figures else []
    summary, remarks = summary_sheet(result, shown), list(remarks_on(result, picks, baseline))
    rules, warnings = list(rules_read(result)), warnings_so_far()
    write_plan_workbook(folder / "plan.xlsx", result, shown, remarks + rules, warnings)
    write_plan_page(folder / "report.html", result, shown, remarks, rules, warnings, figures)
    for drawing in drawings:
        drawing.result()
    print_sheet(summary)
    if parts := parts_sheet(shown):
        print()
        print_sheet(parts)
    print("", *remarks, *rules, f"Report: {folder / 'report.html'}", sep="\n")


def schedule_rows(schedules: list[Schedule]) -> list[list[Any]]:
    """Plans of one shop, numbered from 1, under their headings. `read_schedules` reads them."""
    columns = [*Operation._fields, *route_columns(schedules[0].shop)]
    operations = (
        [at, *cells]
        for at, schedule in enumerate(schedules, 1)
        for cells in map(attrgetter(*columns), schedule)
    )
    return [["solution", *columns], *operations]


def _write_front(result: Result, folder: Path) -> None:
    points = zip(result.front.tolist(), *result.notes.values(), strict=True)
    write_csv(
        folder / "front.csv",
        [
            ["solution", *result.objectives, *result.notes],
            *([at, *point, *notes] for at, (point, *notes) in enumerate(points, 1)),
        ],
    )
    write_csv(folder / "schedules.csv", schedule_rows(result.schedules))
    by_deadline = (
        []
        if result.cost_bounds is None
        else [["cost", *row] for row in result.cost_bounds.tolist()]
    )
    write_csv(
        folder / "bounds.csv",
        [
            ["objective", "deadline", "lower_bound"],
            ["makespan", None, makespan_bound(result.shop)],
            *by_deadline,
        ],
    )
