"""Schedules from a table, in elapsed or in clock times."""

import math
from pathlib import Path

from peakshift.problems.errors import warn
from peakshift.problems.files.readers.cells import Cell
from peakshift.problems.files.readers.durations import column_unit, in_unit
from peakshift.problems.files.readers.instants import (
    first_occurrence,
    hours_from_start,
    mention_day_numbers,
    zone_in_heading,
)
from peakshift.problems.files.readers.moments import hours_of, is_day_first, is_moment, read_moment
from peakshift.problems.files.readers.rounding import to_the_minute
from peakshift.problems.files.readers.table import Table, read_table
from peakshift.problems.model.limits import LARGEST_NUMBER
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop

COLUMNS = {
    "solution": (),
    "job": ("order",),
    "stage": (),
    "machine": ("line",),
    "start": ("start time", "begin"),
    "end": ("end time", "finish"),
    "elapsed start": (),
    "elapsed end": (),
}


def read_schedules(
    path: Path | str, shop: Shop, *, file_encoding: str | None = None
) -> dict[str, list[Operation]]:
    """Each schedule of a file by its `solution`, which is "" where there is no such column.

    Clock times are good to the minute. `file_encoding` is as for `load_tariff`.
    """
    table = read_table(Path(path), COLUMNS, ("job", "machine", "start", "end"), file_encoding)
    machines = table.texts("machine")
    stages = table.texts("stage") if "stage" in table else _stages(table, shop, machines)
    starts = _times(table, "start", shop, [0.0] * len(table))
    rows = zip(
        table.texts("job"),
        stages,
        machines,
        starts,
        _times(table, "end", shop, starts),
        strict=True,
    )
    schedules: dict[str, list[Operation]] = {}
    rounded: dict[str, list[int]] = {}
    solutions, cells = table.texts("solution", "solution" in table), table.cells("end")
    for solution, row, cell in zip(solutions, rows, cells, strict=True):
        plan = schedules.setdefault(solution, [])
        if (not isinstance(cell, str) or ":" in cell) and _is_in_minutes(cell):
            rounded.setdefault(solution, []).append(len(plan))
        plan.append(Operation(*row))
    return {
        name: to_the_minute(shop, plan, rounded.get(name, ())) for name, plan in schedules.items()
    }


def _stages(table: Table, shop: Shop, machines: list[str]) -> list[str]:
    stage_of = {machine.name: machine.stage for machine in shop.machines}
    if len(stage_of) < len(shop.machines):
        problem = 'several stages have machines of one name. Add a column "stage".'
        raise table.error(0, "machine", problem)
    return [stage_of.get(machine, shop.stages[0]) for machine in machines]


def _times(table: Table, column: str, shop: Shop, earliest: list[float]) -> list[float]:
    """A time of day without a date is its first occurrence from `earliest` on."""
    unit, tariff = shop.time_unit, shop.tariff
    given = column_unit(table, column, unit)
    day_first = table.day_first_by_heading(column)
    if day_first is None:
        day_first = is_day_first(table.cells("start") + table.cells("end"))
    zone, edited = zone_in_heading(table, column, tariff), []
    context = zip(earliest, table.numbers(f"elapsed {column}", math.nan).tolist(), strict=True)

    def time(cell: Cell) -> float:
        after, elapsed = next(context)
        hours = hours_of(cell)
        # Our own workbooks give elapsed times beside the clock. They hold until that is edited.
        if abs(elapsed) < LARGEST_NUMBER and _agree(shop, elapsed, cell, hours):
            return float(elapsed)
        edited.append(not math.isnan(elapsed))
        if hours is not None:
            hours = first_occurrence(tariff, hours, in_unit(after, unit, "h"))
        elif (isinstance(cell, str) and cell.replace(".", "", 1).isdecimal()) or not is_moment(
            cell
        ):
            return in_unit(table.number(cell), given, unit)
        else:
            hours = hours_from_start(tariff, cell, day_first, zone=zone)
        return in_unit(hours, "h", unit)

    times = table.read(column, time)
    mention_day_numbers(table, column, tariff)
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
