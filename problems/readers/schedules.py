"""Schedules from a table, in elapsed or in clock times."""

import math
from pathlib import Path

from peakshift.problems.calendar import HOUR
from peakshift.problems.readers.durations import (
    column_unit,
    hours_from_start,
    in_unit,
    mention_day_numbers,
)
from peakshift.problems.readers.grids import Cell
from peakshift.problems.readers.moments import hours_of, is_day_first, is_moment, read_moment
from peakshift.problems.readers.table import Table, read_table
from peakshift.problems.schedule import Operation
from peakshift.problems.shop import LARGEST_NUMBER, Shop
from peakshift.problems.tariff import DAY_H, Tariff, midnight_of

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


def read_schedules(path: Path | str, shop: Shop) -> dict[str, list[Operation]]:
    """Each schedule of a file by its `solution`, which is "" where there is no such column."""
    table = read_table(Path(path), COLUMNS, ("job", "machine", "start", "end"))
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
    for solution, row in zip(table.texts("solution", "solution" in table), rows, strict=True):
        schedules.setdefault(solution, []).append(Operation(*row))
    return schedules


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
    day_first = is_day_first(table.cells("start") + table.cells("end"))
    context = zip(earliest, table.numbers(f"elapsed {column}", math.nan).tolist(), strict=True)

    def time(cell: Cell) -> float:
        after, elapsed = next(context)
        hours = hours_of(cell)
        # Our own workbooks give elapsed times beside the clock. They hold until that is edited.
        if abs(elapsed) < LARGEST_NUMBER and _agree(shop, elapsed, cell, hours):
            return float(elapsed)
        if hours is not None:
            hours = _first_occurrence(tariff, hours, in_unit(after, unit, "h"))
        elif (isinstance(cell, str) and cell.replace(".", "", 1).isdecimal()) or not is_moment(
            cell
        ):
            return in_unit(table.number(cell), given, unit)
        else:
            hours = hours_from_start(tariff, cell, day_first)
        return in_unit(hours, "h", unit)

    times = table.read(column, time)
    mention_day_numbers(table, column, tariff)
    for row, value in enumerate(times):
        if abs(value) > LARGEST_NUMBER:
            raise table.error(row, column, f"{value:g} is past the limit of {LARGEST_NUMBER:g}.")
    return times


def _first_occurrence(tariff: Tariff, shown_h: float, after_h: float) -> float:
    """The elapsed hours at which the clock next shows a time of day."""
    start, now = tariff.clock_at(0.0), tariff.clock_at(after_h)
    if not (start and now and tariff.calendar):
        hours = shown_h - tariff.start_h % DAY_H
        return hours + DAY_H * max(0, math.ceil((after_h - hours - 1e-9) / DAY_H))
    moment = midnight_of(start) + shown_h * HOUR
    moment += DAY_H * HOUR * max(0, math.floor((now - moment) / HOUR / DAY_H))
    while True:
        for hour in tariff.calendar.hours_at(moment):
            if (elapsed := round(hour - tariff.start_h, 11)) >= after_h - 1e-9:
                return elapsed
        moment += DAY_H * HOUR


def _agree(shop: Shop, elapsed: float, cell: Cell, hours: float | None) -> bool:
    elapsed_h = elapsed * shop.hours_per_unit
    if hours is not None:
        return abs(hours - shop.tariff.start_h - elapsed_h) < 1 / 3600
    shown, meant = read_moment(cell, True), shop.tariff.clock_at(elapsed_h)
    return bool(shown and meant and abs((shown.replace(tzinfo=None) - meant).total_seconds()) < 1)
