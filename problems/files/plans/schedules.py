"""Schedules from a table, in elapsed or in clock times."""

import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from peakshift.problems.errors import InputError, asking_at_once, warn
from peakshift.problems.files.plans.edits import PLANNED_AS, follow_edits
from peakshift.problems.files.plans.rounding import to_the_minute
from peakshift.problems.files.plans.stored import LOCKED, STORED, read_stored
from peakshift.problems.files.shops.amounts import read_flags
from peakshift.problems.files.shops.schema import ROUTE_COLUMNS
from peakshift.problems.files.shops.step_column import is_headed_step, step_number
from peakshift.problems.files.tables.cells import Cell
from peakshift.problems.files.tables.durations import column_unit, in_unit
from peakshift.problems.files.tables.frames import PathOrFrame, source_of
from peakshift.problems.files.tables.instants import (
    ask_about_day_numbers,
    first_occurrence,
    hours_from_start,
    zone_in_heading,
)
from peakshift.problems.files.tables.moments import hours_of, is_moment, read_moment
from peakshift.problems.files.tables.renaming import Rename, renaming
from peakshift.problems.files.tables.table import Table, match_headings, read_table
from peakshift.problems.model.limits import LARGEST_NUMBER
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import DAY_H

COLUMNS = {
    "solution": (),
    "job": ("order",),
    "stage": (),
    "machine": ("line",),
    "start": ("start time", "begin"),
    "end": ("end time", "finish"),
    "elapsed start": (),
    "elapsed end": (),
    PLANNED_AS: (),
    LOCKED: (),
    STORED: (),
}
STAY_ON = "stay_on"


@asking_at_once()
def read_schedules(
    path: PathOrFrame,
    shop: Shop,
    *,
    file_encoding: str | None = None,
    sheet: str | None = None,
    rename: Rename | None = None,
) -> dict[str, list[Operation]]:
    """Read the plans in a CSV file, a workbook or a DataFrame, which has a row for each operation.

    The columns are `job`, `machine`, `start` and `end`, and `solution` if there are several
    plans. `stage` is needed only for a machine whose name occurs in several stages. For a shop
    with routes, `step` and `mode` are read too; `check` works out those that are absent or empty.
    A column such as `op` or `sequence` is the step if it holds the shop's steps. Times are
    elapsed, or on the clock, where they are good to the minute. In a work list that `solve` wrote,
    an end that was not edited follows an edited start, machine or mode. `yes` in a column
    `stay_on` keeps a machine with a `warm_up` on in the gaps before and within that operation.
    `yes` in a column `locked` keeps the row where it is when the shop is planned again.

    Parameters
    ----------
    path
        The file, or a DataFrame.
    shop
        The shop that the plans are for. It gives the names, the time unit and the clock.
    file_encoding
        Such as `cp1251`, for files that are not Unicode.
    sheet
        Of a workbook. By default, the first that holds a plan.
    rename
        Other names for headings or sheets, such as `{"Auftrag": "job"}`.

    Returns
    -------
    dict of str to list of Operation
        Each plan by its `solution`, which is "" where there is no such column.

    Examples
    --------
    >>> from pandas import DataFrame
    >>> from peakshift.problems import Machine, Mode, Step
    >>> shop = Shop(jobs=["A"], machines=[Machine("saw")], routes=[[Step([Mode("saw", 2)], 10)]])
    >>> row = {"job": "A", "step": 10, "machine": "saw", "start": "06:00", "end": "08:00"}
    >>> (operation,) = read_schedules(DataFrame([row]), shop)[""]
    >>> operation.step, operation.start, operation.end
    (10, 6.0, 8.0)
    """
    # Without routes, a column such as `mode` is the planner's own, and may hold anything.
    columns = COLUMNS if shop.operations.has_stages else COLUMNS | {"mode": ()}
    if any(one.warm_up is not None for one in shop.machines):
        columns = columns | {STAY_ON: ("stays on",)}
    required, how = ("job", "machine", "start", "end"), "move it first, or give --sheet"
    with renaming(rename):
        table = read_table(source_of(path, "plan"), columns, required, file_encoding, sheet, how)
    machines = table.texts("machine")
    stages = _stages(table, shop, machines)
    starts = _times(table, "start", shop, [0.0] * len(table))
    ends, modes = _times(table, "end", shop, starts), table.texts("mode", required=False)
    jobs, steps = table.texts("job"), _steps(table, shop)
    flags = (map(bool, read_flags(table, name)) for name in (STAY_ON, LOCKED))
    fields: tuple[Iterable[Any], ...]
    fields = jobs, stages, machines, starts, ends, steps, modes, *flags, read_stored(table, shop)
    operations = [Operation(*its) for its in zip(*fields, strict=True)]
    schedules: dict[str, list[Operation]] = {}
    rounded: dict[str, list[int]] = {}
    solutions, cells = table.texts("solution", "solution" in table), table.cells("end")
    start_cells = table.cells("start")
    for at, moved in follow_edits(table, shop, operations).items():
        operations[at], cells[at] = moved, start_cells[at]
    exact = zip(
        *(table.numbers(f"elapsed {one}", math.nan) for one in ("start", "end")), strict=True
    )
    for solution, operation, cell, times in zip(solutions, operations, cells, exact, strict=True):
        plan, is_clock = (
            schedules.setdefault(solution, []),
            not isinstance(cell, str) or ":" in cell,
        )
        if is_clock and _is_in_minutes(cell) and operation[3:] != times:
            rounded.setdefault(solution, []).append(len(plan))
        plan.append(operation)
    return {
        name: to_the_minute(shop, plan, rounded.get(name, ())) for name, plan in schedules.items()
    }


def stay_on_column(operations: Iterable[Operation]) -> dict[str, list[str | None]]:
    """The column that `read_schedules` reads, under its heading. Most plans need none."""
    cells = ["yes" if one.stay_on else None for one in operations]
    return {STAY_ON: cells} if any(cells) else {}


def _stages(table: Table, shop: Shop, machines: list[str]) -> list[str]:
    """Those given, or else the machines' own."""
    stages_of: dict[str, list[str]] = defaultdict(list)
    for machine in shop.machines:
        stages_of[machine.name].append(machine.stage)
    stages = (
        table.texts("stage", required=False) if shop.operations.has_stages else [""] * len(table)
    )
    for row, name in enumerate(machines):
        if not stages[row]:
            stages[row], *others = stages_of.get(name) or shop.stages[:1]
            if others:
                mend = "Fill in its stage." if "stage" in table else 'Add a column "stage".'
                problem = f'several stages have machines of one name, "{name}". {mend}'
                raise table.error(row, "machine", problem)
    return stages


def _steps(table: Table, shop: Shop) -> list[float | None]:
    """In a plan, `operation` may as well describe the work, and `sequence` be a machine's queue."""
    columns = {} if shop.operations.has_stages else ROUTE_COLUMNS
    found = match_headings(table.header, columns).get("step", [])
    headed = [at for at in found if is_headed_step(table, at)]
    if len(headed) > 1:
        raise InputError(
            f'{table.source}: two columns are headed "step". Give another heading to the one that '
            "is not meant."
        )
    if headed:
        return _step_numbers(table, headed[0])
    for at in found:
        with suppress(InputError):
            if _are_steps(table, shop, steps := _step_numbers(table, at)):
                return steps
    for at in found[:1]:
        warn(
            f'{table.source}: the column "{table.header[at]}" is not used, as it does not match '
            "the shop's steps. Each job's rows are taken in order of time. If it is the step all "
            'the same, head it "step".'
        )
    return [None] * len(table)


def _step_numbers(table: Table, at: int) -> list[float | None]:
    def number(cell: Cell) -> float | None:
        if cell == "":
            return None
        step = step_number(table, cell)
        return int(step) if step.is_integer() else step

    table.positions["step"] = at
    return table.read("step", number)


def _are_steps(table: Table, shop: Shop, steps: list[float | None]) -> bool:
    """Whether each is a step that the row's job has on its machine, and comes once in a plan."""
    known = {
        (job, step.number, mode.machine)
        for job, route in zip(shop.jobs, shop.routes or (), strict=True)
        for step in route
        for mode in step.modes
    }
    solutions, jobs = table.texts("solution", False), table.texts("job")
    rows = zip(solutions, jobs, steps, table.texts("machine"), strict=True)
    filled = [row for row in rows if row[2] is not None]
    is_once = len({row[:3] for row in filled}) == len(filled)
    return is_once and all(row[1:] in known for row in filled)


def _times(table: Table, column: str, shop: Shop, earliest: list[float]) -> list[float]:
    """A time of day without a date is its first occurrence from `earliest` on.

    Typed over a date in our own work list, it is the one nearest to that.
    """
    unit, tariff = shop.time_unit, shop.tariff
    given = column_unit(table, column, unit)
    day_first = table.is_day_first(column, ("start", "end"))
    zone, edited = zone_in_heading(table, column, tariff), []
    elapsed_times = table.numbers(f"elapsed {column}", math.nan).tolist()

    def time(cell: Cell, after: float, elapsed: float) -> float:
        hours = hours_of(cell)
        # Our own workbooks give elapsed times beside the clock. They hold until that is edited.
        if abs(elapsed) < LARGEST_NUMBER and _agree(shop, elapsed, cell, hours):
            return float(elapsed)
        edited.append(not math.isnan(elapsed))
        if hours is not None:
            was = (
                in_unit(elapsed, unit, "h") if tariff.clock and abs(elapsed) < LARGEST_NUMBER else 0
            )
            hours = first_occurrence(tariff, hours, max(in_unit(after, unit, "h"), was - DAY_H / 2))
        elif str(cell).replace(".", "", 1).isdecimal() or not is_moment(cell):
            return in_unit(table.number(cell), given, unit)
        else:
            hours = hours_from_start(tariff, cell, day_first, zone=zone)
        return in_unit(hours, "h", unit)

    times = table.read(column, time, earliest, elapsed_times)
    if not (column_unit(table, column, "") or table.is_of_records):
        ask_about_day_numbers(table, column, tariff)
    if any(edited):
        warn(f"{table.source}: where the clock times and the elapsed ones differ, the clock holds.")
    for row, value in enumerate(times):
        if abs(value) > LARGEST_NUMBER:
            raise table.error(row, column, f"{value:g} is past the limit of {LARGEST_NUMBER:g}.")
    return times


def _agree(shop: Shop, elapsed: float, cell: Cell, hours: float | None) -> bool:
    """To the second, or to the minute if the cell shows no seconds."""
    elapsed_h = elapsed * shop.hours_per_unit
    within_s = 60 - 1e-3 if _is_in_minutes(cell) else 1
    if hours is not None:
        return abs(hours - shop.tariff.start_h - elapsed_h) * 3600 < within_s
    shown, meant = read_moment(cell, True), shop.tariff.clock_at(elapsed_h)
    return bool(
        shown and meant and abs((shown.replace(tzinfo=None) - meant).total_seconds()) < within_s
    )


def _is_in_minutes(cell: Cell) -> bool:
    """Whether a cell is a clock time with no seconds."""
    if (hours := hours_of(cell)) is not None:
        return abs(hours * 60 - round(hours * 60)) < 1e-6
    moment = read_moment(cell, True) or read_moment(cell, False)
    return bool(moment and not (moment.second or moment.microsecond))
