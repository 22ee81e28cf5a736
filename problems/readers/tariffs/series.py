"""Dated price series, as exchanges and suppliers export them."""

import math
import re
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.calendar import HOUR, Calendar, written
from peakshift.problems.errors import InputError, located, warn
from peakshift.problems.readers.grids import Cell
from peakshift.problems.readers.moments import hours_of, is_day_first
from peakshift.problems.readers.table import Table
from peakshift.problems.readers.tariffs.options import PriceUnit, TariffOptions
from peakshift.problems.readers.tariffs.timeline import Timeline, from_offsets, from_wall_clock
from peakshift.problems.tariff import Tariff, midnight_of

MOST_ROWS = 1_000_000
NO_PRICE = ("", "-", "–", "n/e", "n/a", "na", "nan", "null", "#n/a")
_ZONES = {
    "CET": "Europe/Berlin",
    "MEZ": "Europe/Berlin",
    "EET": "Europe/Helsinki",
    "WET": "Europe/Lisbon",
    "BST": "Europe/London",
    "UTC": "UTC",
}


def split_interval(cell: Cell) -> tuple[Cell, Cell]:
    """The two sides of `start - end`; the second is empty for a single time."""
    if not isinstance(cell, str):
        return cell, ""
    start, _, end = cell.replace(" – ", " - ").partition(" - ")
    return start.strip(), end.strip()


def series_tariff(table: Table, unit: PriceUnit, options: TariffOptions) -> Tariff:
    """The unbroken stretch of prices that holds the start."""
    if len(table) > MOST_ROWS:
        raise InputError(f"{table.source}: {MOST_ROWS:,} prices are the limit. Cut the file down.")
    prices = np.array(
        table.read(
            "price", lambda cell: math.nan if str(cell).lower() in NO_PRICE else table.number(cell)
        )
    )
    if np.isnan(prices).all():
        raise table.error(0, "price", "this column has no price in any row. Choose another.")
    starts, lengths = _starts_and_lengths(table)
    rows = np.arange(len(table))[
        :: -1 if starts[0].replace(tzinfo=None) > starts[-1].replace(tzinfo=None) else 1
    ]
    calendar, seconds = _timeline(table, [starts[row] for row in rows], prices[rows], options)
    for row in rows[np.isnan(seconds) & ~np.isnan(prices[rows])][:1]:
        raise table.error(
            row, "start", "the clocks skip this time, yet it has a price. Check the zone."
        )
    order = np.argsort(seconds, kind="stable")[: np.count_nonzero(~np.isnan(seconds))]
    rows, seconds = rows[order], seconds[order]
    for row in rows[1:][np.diff(seconds) == 0][:1]:
        raise table.error(row, "start", f"{written(starts[row])} is listed twice. Keep one row.")
    if len(rows) == 1 and not lengths[rows[0]] > 0:
        raise table.error(0, "start", "one row does not show how long a price holds. Add more.")
    ends = seconds + _lengths(seconds, lengths[rows])
    filled = _with_hourly_prices_spread(seconds, prices[rows]) / unit.divisor
    known = ~np.isnan(filled)
    with located(table.source):
        tariff = _stretch(
            calendar, seconds[known] / 3600, ends[known] / 3600, filled[known], options
        )
    if tariff.gap_follows:
        warn(f"{table.source}: {tariff.where_prices_end()}, so a schedule must end by then.")
    return replace(tariff, currency=unit.currency)


def _starts_and_lengths(table: Table) -> tuple[list[datetime], Floats]:
    """Each row's start, and its seconds by the wall clock where the file gives an end."""
    first, last = zip(*map(split_interval, table.cells("start")), strict=True)
    day_cells = table.cells("date") if "date" in table else first
    day_first = is_day_first(day_cells, consecutive=True)
    starts = table.moments("date" if "date" in table else "start", day_cells, day_first)
    if "date" in table:
        for row, (day, cell) in enumerate(zip(starts, first, strict=True)):
            if (hours := hours_of(cell)) is None:
                raise table.error(
                    row, "start", f'"{cell}" is not a time of day. Write it as 06:00.'
                )
            starts[row] = day + round(hours * 3600) * HOUR / 3600
    cells = table.cells("end") if "end" in table else last
    if any(cell == "" for cell in cells):
        return starts, np.full(len(starts), np.nan)
    if hours_of(cells[0]) is not None:
        lasts_h = [
            (hours_of(end) or 0) - (start - midnight_of(start).replace(tzinfo=start.tzinfo)) / HOUR
            for start, end in zip(starts, cells, strict=True)
        ]
        return starts, np.rint(np.mod(lasts_h, 24) * 3600)
    ends = table.moments("end" if "end" in table else "start", cells, day_first)
    spans = (
        end.replace(tzinfo=None) - start.replace(tzinfo=None)
        for start, end in zip(starts, ends, strict=True)
    )
    return starts, np.array([span.total_seconds() for span in spans])


def _timeline(
    table: Table, starts: list[datetime], prices: Floats, options: TariffOptions
) -> Timeline:
    aware = [start.tzinfo is not None for start in starts]
    if all(aware):
        return from_offsets(starts)
    if any(aware):
        raise table.error(
            aware.index(not aware[0]),
            "start",
            "only some times have an offset from UTC. Give it for all or none.",
        )
    words = re.findall("[A-Z]+", table.heading("start").upper())
    named = next((ZoneInfo(_ZONES[word]) for word in words if word in _ZONES), None)
    zone = named or options.zone()
    timeline = from_wall_clock(starts, ~np.isnan(prices), zone)
    for at_h, forward in () if zone else timeline.calendar.shifts[:2]:
        when, way = timeline.calendar.clock_at(at_h).date(), "forward" if forward > 0 else "back"
        warn(f"{table.source}: the rows of {when} are read as the clocks going {way} an hour.")
    return timeline


def _lengths(seconds: Floats, given: Floats) -> Floats:
    """How long each price holds. In a regular file, a step out of the ordinary holds a gap."""
    steps = np.diff(seconds)
    if len(steps) == 0:
        return given
    padded = np.concatenate([[np.nan] * 2, steps, [np.nan] * 2])
    in_threes = (padded[:-2] == padded[1:-1]) & (padded[1:-1] == padded[2:])
    regular = (steps == steps.min()) | in_threes[:-2] | in_threes[1:-1] | in_threes[2:]
    usual = steps
    if regular.mean() >= 0.5:
        latest: Ints = np.maximum.accumulate(np.where(regular, np.arange(len(steps)), -1))
        usual = np.where(latest >= 0, steps[latest], steps.min())
    lengths = np.where(given > 0, given, np.append(usual, usual[-1]))
    return np.asarray(np.minimum(lengths, np.append(steps, np.inf)))


def _with_hourly_prices_spread(seconds: Floats, prices: Floats) -> Floats:
    """Where hour after hour has a price in its first row alone, it holds for the whole hour."""
    _, firsts, hour = np.unique(seconds // 3600, return_index=True, return_inverse=True)
    known = np.bincount(hour, weights=~np.isnan(prices))
    hourly = (known == 1) & ~np.isnan(prices[firsts]) & (seconds[firsts] % 3600 == 0)
    beside = np.append(False, hourly[:-1]) | np.append(hourly[1:], False)
    return np.where((hourly & beside)[hour], prices[firsts][hour], prices)


def _stretch(
    calendar: Calendar, starts_h: Floats, ends_h: Floats, prices: Floats, options: TariffOptions
) -> Tariff:
    start = options.start
    if isinstance(start, float):
        start = midnight_of(calendar.clock_at(starts_h[0])) + start * HOUR
    start_h = float(starts_h[0]) if start is None else calendar.hour_at(start)
    row = int(np.searchsorted(starts_h, start_h + 1e-9)) - 1
    if start is not None and (row < 0 or start_h >= ends_h[row]):
        first, last = (written(calendar.clock_at(hour)) for hour in (starts_h[0], ends_h[-1]))
        raise InputError(
            f"there is no price at the start, {written(start)}. "
            f"The prices run from {first} to {last}; give a start that has one."
        )
    breaks = np.flatnonzero(starts_h[1:] > ends_h[:-1] + 1e-9) + 1
    low, high = max([0, *breaks[breaks <= row]]), min([len(prices), *breaks[breaks > row]])
    zero = float(starts_h[low])
    passed = sum(forward for at, forward in calendar.shifts if at <= zero)
    shifts = tuple(
        (at - zero, forward) for at, forward in calendar.shifts if zero < at <= ends_h[high - 1]
    )
    offset = None if calendar.utc_offset_h is None else calendar.utc_offset_h + passed
    return Tariff(
        edges_h=tuple((np.append(starts_h[low:high], ends_h[high - 1]) - zero).tolist()),
        prices=tuple(prices[low:high].tolist()),
        names=_bands(prices[low:high]),
        repeats=False,
        start_h=max(start_h - zero, 0.0),
        calendar=Calendar(calendar.clock_at(zero), shifts, offset),
        gap_follows=bool(high < len(prices)),
    )


def _bands(prices: Floats) -> tuple[str, ...]:
    """A series has no periods of its own for a bill to be split by."""
    thirds = np.searchsorted(np.quantile(prices, [1 / 3, 2 / 3]), prices)
    return tuple(np.array(["cheapest third", "middle third", "dearest third"])[thirds].tolist())
