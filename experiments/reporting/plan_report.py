"""All the files of one solved shop, and its answer on the terminal."""

from collections.abc import Callable
from contextlib import ExitStack
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import Any

from peakshift.algorithms.result import Result
from peakshift.algorithms.runtime.interrupts import on_interrupt
from peakshift.experiments.console import tell
from peakshift.experiments.reporting.bill_file import bill_table
from peakshift.experiments.reporting.plan_figures import (
    FIGURE_FILES,
    draw_figures,
    warn_of_missing_glyphs,
)
from peakshift.experiments.reporting.plan_page import write_plan_page
from peakshift.experiments.reporting.plan_summary import (
    recommendation,
    remarks_on,
    rules_read,
    summary_sheets,
)
from peakshift.experiments.reporting.plan_workbook import write_plan_workbook
from peakshift.experiments.reporting.run_folder import RunFolder, locked_folder
from peakshift.experiments.reporting.selected_plans import SelectedPlan
from peakshift.experiments.reporting.sheets import print_sheet
from peakshift.experiments.reporting.work_lists import route_columns
from peakshift.problems.derived.horizons import makespan_bound
from peakshift.problems.errors import warnings_so_far
from peakshift.problems.files.plans.schedules import stay_on_column
from peakshift.problems.files.plans.stored import stored_columns
from peakshift.problems.files.writers.sheets import write_csv
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.replanning.rows import rows_of

# The report is the first to go and the last to come, so a folder that has it has all of these.
FILES = ("front.csv", "schedules.csv", "bills.csv", "bounds.csv", "plan.xlsx", "report.html")


def write_plans(
    result: Result,
    plans: list[SelectedPlan],
    baseline: SelectedPlan | None,
    path: Path,
    figures: bool,
    cores: int = 1,
) -> Path | None:
    """Replace the folder's run with this one, and print its answer. The figures come last.

    Ctrl-C only leaves out the figures that have not been begun. Returns where the run is: `path`,
    or else, after saying why, a new folder inside it or None.
    """
    shown = [*plans, *filter(None, [baseline])]
    with on_interrupt(lambda: None) as interrupts, ExitStack() as stack:
        try:
            folder = stack.enter_context(locked_folder(path))
            if figures:
                warn_of_missing_glyphs(result.shop)
            sentences = _write_tables(result, plans, baseline, folder, figures)
            _publish(folder)
        except OSError as error:
            tell(
                f"Error: the plans could not be written to {path}: {_reason(error)}. Its files "
                "are as they were. Mend that or choose another --out, and run this again."
            )
            return None
        if figures:
            _add_figures(result, shown, folder, cores, lambda: interrupts.count > 0)
        print(*recommendation(result, shown), sep="\n")
        for sheet in summary_sheets(result, shown):
            print()
            print_sheet(sheet)
        print("", *sentences, f"Report: {folder.path / 'report.html'}", sep="\n")
    return folder.path


def _write_tables(
    result: Result,
    plans: list[SelectedPlan],
    baseline: SelectedPlan | None,
    folder: RunFolder,
    charts: bool,
) -> list[str]:
    """Draft all the `FILES`. Returns the sentences that they say of the plans."""
    shown, draft = [*plans, *filter(None, [baseline])], folder.draft
    _write_front(result, draft)
    try:
        write_csv(draft / "bills.csv", bill_table(shown))
        remarks, rules = list(remarks_on(result, plans, baseline)), list(rules_read(result))
        warnings = warnings_so_far()
        write_plan_workbook(draft / "plan.xlsx", result, shown, remarks + rules, warnings)
        write_plan_page(draft / "report.html", result, shown, remarks, rules, warnings, charts)
    except OSError:
        raise
    except Exception:
        folder.divert()
        folder.publish()
        tell(f"Not all files could be made. The plans that were found are in {folder.path}.")
        raise
    return remarks + rules


def _publish(folder: RunFolder) -> None:
    """A file that cannot be replaced now must not cost the search's result."""
    replaced = *FIGURE_FILES, *FILES
    try:
        folder.publish(replaced)
    except OSError as error:
        wanted = folder.path
        folder.divert()
        folder.publish(replaced)
        file = f"{error.filename}: " if error.filename else ""
        tell(
            f"Error: {file}{_reason(error)}. So {wanted} keeps its files, and the new plans are "
            f"in {folder.path}. Close its files before the next run."
        )


def _add_figures(
    result: Result,
    shown: list[SelectedPlan],
    folder: RunFolder,
    cores: int,
    is_stopped: Callable[[], bool],
) -> None:
    left_out = draw_figures(result, shown, folder.draft, cores, is_stopped)
    try:
        folder.publish()
    except OSError as error:
        left_out = {"figures": _reason(error)}
    for name, failure in left_out.items():
        if failure:
            tell(f"Warning: {folder.path / name} is left out: {failure}.")
    if stopped := [name for name, failure in left_out.items() if not failure]:
        tell(f"Left out after Ctrl-C: {', '.join(stopped)}.")


def _reason(error: OSError) -> str:
    return str(error.strerror or error).rstrip(".")


def schedule_rows(schedules: list[Schedule]) -> list[list[Any]]:
    """Plans of one shop, numbered from 1, under their headings. `read_schedules` reads them."""
    columns = [*Operation._fields, *route_columns(schedules[0].shop)]
    operations = (
        [at, *cells]
        for at, schedule in enumerate(schedules, 1)
        for cells in map(attrgetter(*columns), schedule)
    )
    rows: list[list[Any]] = [["solution", *columns], *operations]
    more: dict[str, list[str | None]] = {}
    if any(schedule.stay_on is not None for schedule in schedules):
        more |= stay_on_column(chain(*schedules))
    if (shop := schedules[0].shop).history:
        more |= stored_columns(shop, [*chain(*map(rows_of, schedules))])
    for heading, cells in more.items():
        for row, cell in zip(rows, [heading, *cells], strict=True):
            row.append(cell)
    return rows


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
