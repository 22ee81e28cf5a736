"""The hours of each row of a period table: from a start and an end, ranges, or one time alone."""

import re
from datetime import datetime
from itertools import pairwise

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, warn
from peakshift.problems.files.series.day_parts import (
    completed,
    part_of,
    ranges_of,
    side_named,
)
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.series.readings import are_instants, mean_power
from peakshift.problems.files.tables.cells import Cell
from peakshift.problems.files.tables.table import Table
from peakshift.problems.model.clock import HOUR
from peakshift.problems.model.tariff import DAY_H, hour_of_day

Span = tuple[float, float]  # in hours of the day; it may run across midnight
_ALL_DAY = re.compile(
    r"all(?: day| (?:other )?(?:times|hours))?|other(?:wise| times| hours)"
    r"|24 ?h|全天|其[他余]时[段间]",
    re.IGNORECASE,
)


def read_spans(table: Table, options: TariffOptions) -> list[list[Span]]:
    """Each row's spans, closed up where the table names last minutes."""
    if "end" in table:
        for (_, cells), start in zip(table.rows, table.cells("start"), strict=True):
            if _ALL_DAY.fullmatch(str(start)) and len(cells) > table.positions["end"]:
                cells[table.positions["start"]], cells[table.positions["end"]] = "0:00", "24:00"
        starts, ends = (
            table.read(side, lambda cell: hour_in(table, cell)) for side in ("start", "end")
        )
        rows = [[span] for span in zip(starts, ends, strict=True)]
    elif any(map(ranges_of, table.cells("hours"))):
        rows = table.read("hours", _ranges)
    else:
        return [[span] for span in _between_times(table, options)]
    begins = {round(start * 60) % 1440 for row in rows for start, _ in row}
    return [
        [(a, b if int(b * 60 + 1e-6) % 1440 in begins else completed(b)) for a, b in row]
        for row in rows
    ]


def as_power(
    table: Table, spans: list[list[Span]], values: Floats, is_energy: bool, options: TariffOptions
) -> tuple[list[list[Span]], Floats]:
    """Each row's spans and mean power, from a typical day's power, energy or meter readings."""
    lengths_h = np.array([sum((b - a) % DAY_H or DAY_H for a, b in row) for row in spans])
    are_ranges = "end" in table or any(map(ranges_of, table.cells("hours")))
    hours = np.array([row[0][0] for row in spans] if are_ranges else table.read("hours", _time))
    kinds = list(zip(table.cells("days"), table.cells("months"), strict=True))
    spans, power = [*spans], values / lengths_h if is_energy else values.copy()
    for kind in dict.fromkeys(kinds):
        rows = sorted((at for at, its in enumerate(kinds) if its == kind), key=hours.item)
        shown = [datetime.min + hour * HOUR for hour in hours[rows]]
        if len(set(shown)) == len(rows) and are_instants(
            table, shown, values[rows], is_energy, are_ranges, options
        ):
            if options.is_load:
                raise InputError(
                    f"{table.source}: readings need their dates. For a typical day, give each "
                    f"interval's power or energy, and {options.flag('stamps')} start."
                )
            lengths_s = lengths_h[rows] * 3600 * are_ranges
            found = mean_power(shown, hours[rows] * 3600, lengths_s, values[rows], is_energy)
            spans[rows[0]] = []
            for row, start, end, kw in zip(rows[-len(found[0]) :], *found, strict=True):
                spans[row], power[row] = [(start / 3600, end / 3600 % DAY_H)], kw
    return spans, power


def hour_in(table: Table, cell: Cell) -> float:
    """A time of day, such as `08:30`, `0830`, `8 pm` or `8`."""
    if isinstance(cell, str) and re.fullmatch(r"\d+[.,](?!00)[0-5]\d", cell):
        raise InputError(f'"{cell}" may be hours or a clock time. Write it like 08:30.')
    if isinstance(cell, str):
        cell = re.sub(r"(?<=\d)h(?=\d\d$)|(?<=^\d\d)(?=\d\d$)", ":", cell)
    if part := part_of(cell):
        return hour_of_day(part.value)
    return hour_of_day(cell if isinstance(cell, str) and ":" in cell else table.number(cell))


def _ranges(cell: Cell) -> list[Span]:
    ranges = [(0.0, DAY_H)] if _ALL_DAY.fullmatch(str(cell)) else ranges_of(cell)
    if not ranges:
        raise InputError(f'"{cell}" is not a range of times. Write it like 08:00-11:00.')
    return ranges


def _time(cell: Cell) -> float:
    if not (part := part_of(cell)):
        raise InputError(f'"{cell}" is not a time of day. Write it like 08:30.')
    return part.value


def _between_times(table: Table, options: TariffOptions) -> list[Span]:
    """Each price holds until the next time among the rows for the same days."""
    times = table.read("hours", _time)
    side = options.stamps or side_named(table.heading("hours"))
    if max(times) > DAY_H:
        problem = (
            f"a usual day has no hour {max(times):g}. If the clocks go back on this one, give its "
            "date with --start. Write shorter slots as times of day, like 08:30."
        )
        raise table.error(times.index(max(times)), "hours", problem)
    if side is None and max(times) == DAY_H and min(times) > 0:
        side = "end"
        warn(
            f"{table.source}: each time is read as the end of its interval, because the hours of a "
            f"day run up to 24. If it is the start, give {options.flag('stamps')} start."
        )
    kinds = list(zip(table.cells("days"), table.cells("months"), strict=True))
    way = -1 if side == "end" else 1
    lengths: dict[tuple[tuple[Cell, Cell], float], float] = {}
    for kind in set(kinds):
        own = sorted({way * time for time, its in zip(times, kinds, strict=True) if its == kind})
        steps = [b - a for a, b in pairwise([*own, own[0] + DAY_H])]
        if len(own) > 3 and sorted(steps)[len(steps) * 3 // 4] == min(steps) <= 1:
            steps = [min(steps)] * len(steps)  # in a list of every hour, a longer step is a gap
        lengths |= {(kind, way * time): step for time, step in zip(own, steps, strict=True)}
    spans = []
    for kind, time in zip(kinds, times, strict=True):
        other = round((time + way * lengths[kind, time]) % DAY_H * 3600) / 3600
        spans.append((other, time) if side == "end" else (time, other))
    return spans
