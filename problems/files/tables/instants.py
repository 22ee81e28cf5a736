"""Points in time, as elapsed times, dates or times of day, counted from the shop's time 0."""

import math
import re
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, ask, warn
from peakshift.problems.files.tables.cells import Cell
from peakshift.problems.files.tables.durations import (
    column_unit,
    in_unit,
    read_time,
    time_unit_named,
)
from peakshift.problems.files.tables.moments import (
    hours_of,
    is_bare_date,
    is_moment,
    moment_of,
)
from peakshift.problems.files.tables.numbers import read_number
from peakshift.problems.files.tables.table import Table
from peakshift.problems.files.tables.zones import is_standard_time_of, zone_named
from peakshift.problems.model.clock import HOUR
from peakshift.problems.model.limits import LARGEST_NUMBER
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import DAY_H, Tariff, midnight_of, time_of_day

SPREADSHEET_EPOCH = datetime(1899, 12, 30)
A_MOMENT_H = 1e-6
_INSTANTS = ("release", "due", "free_from", "start", "end")  # one table writes its own alike
_LIKE_A_CLOCK = re.compile(r"\d\d?\.(?:00|30)|(?:1\d|2[0-3])(?:00|15|30|45)")


def read_releases(table: Table, unit: str, tariff: Tariff, column: str = "release") -> Floats:
    """A release that is past is time 0."""
    return np.maximum(_read(table, column, unit, tariff, np.zeros(len(table)), 0.0), 0.0)


def read_due_dates(table: Table, unit: str, tariff: Tariff, release: Floats) -> Floats:
    """NaN where there is none, and negative for a job that is overdue."""
    due = _read(table, "due", unit, tariff, release, math.nan)
    _mention_midnights(table, "due")
    return due


def read_spans_of_time(table: Table, unit: str, tariff: Tariff) -> tuple[Floats, Floats]:
    """The columns `start` and `end`. As an end, a date with no time includes its day."""
    starts = _read(table, "start", unit, tariff, np.zeros(len(table)), None)
    ends = _read(table, "end", unit, tariff, starts, None)
    _mention_midnights(table, "end")
    return starts, ends


def _mention_midnights(table: Table, column: str) -> None:
    dated = [cell for cell in table.cells(column) if isinstance(cell, datetime) and is_moment(cell)]
    if any(cell == midnight_of(cell) for cell in dated):
        warn(
            f'{table.source}: dates under "{table.heading(column)}" show the time 00:00, and '
            "are read as the start of their day. A date that shows no time means its day's end."
        )


def _read(
    table: Table, column: str, unit: str, tariff: Tariff, earliest: Floats, blank: float | None
) -> Floats:
    """A time of day is its first occurrence from `earliest` on, unless the heading has a unit."""
    named, is_due = column_unit(table, column, "", in_days=True), column in ("due", "end")
    both = [cell for name in _INSTANTS for cell in table.cells(name)]
    day_first = table.is_day_first(column, _INSTANTS)
    is_elapsed = named or any((hours_of(cell) or 0) > DAY_H for cell in both)
    zone, on_next_day = zone_in_heading(table, column, tariff), []

    def instant(cell: Cell, after: float) -> float:
        after_h, hours = in_unit(after, unit, "h"), hours_of(cell)
        if is_moment(cell):
            hours = hours_from_start(tariff, cell, day_first, is_due, zone)
        elif hours is None:
            return _elapsed(table, cell, named or unit, unit, blank)
        elif not (is_elapsed or isinstance(cell, timedelta)):
            if zone:
                raise InputError(f"{cell} is in another zone than the plan. Give its date too.")
            if hours < (tariff.start_h + after_h) % DAY_H + is_due * A_MOMENT_H:
                on_next_day.append(hours)
            hours = first_occurrence(tariff, hours, after_h + is_due * A_MOMENT_H)
        return in_unit(hours, "h", unit)

    times = np.array(table.read(column, instant, earliest.tolist()), dtype=float)
    table.refuse_outside(column, np.abs(times), LARGEST_NUMBER)
    if not (named or table.is_of_records):
        ask_about_day_numbers(table, column, tariff)
        texts = [str(cell) for cell in table.cells(column) if cell != ""]
        if texts and unit == "h" and all(map(_LIKE_A_CLOCK.fullmatch, texts)):
            ask(
                f'{table.source}: {texts[0]} under "{table.heading(column)}" may be a time of day. '
                f"If so, write it like 14:00. {_if_elapsed(table, column)}"
            )
    for hours in on_next_day[:1]:
        warn(
            f'{table.source}: {time_of_day(hours)} under "{table.heading(column)}" has passed '
            "by then, and is read as on the next day. For another day, give the date too."
        )
    return times


def zone_in_heading(table: Table, column: str, tariff: Tariff) -> tzinfo | None:
    """The zone of a column's times, unless it can only be meant as the local clock."""
    zone, clock = zone_named(table.bracketed(column)), tariff.clock
    if zone is None or zone == UTC:
        return zone
    if clock is None or clock.utc_offset_h is None:
        return None
    return None if clock.zone and is_standard_time_of(zone, ZoneInfo(clock.zone)) else zone


def _elapsed(table: Table, cell: Cell, given: str, unit: str, blank: float | None) -> float:
    is_like_a_clock = re.fullmatch(r"0\d[0-5]\d|\d\d?\.\d\d?\.", str(cell))
    if is_like_a_clock or (isinstance(cell, str) and re.fullmatch(r"\D+|\d+h\d+", cell)):
        raise InputError(
            f'"{cell}" is not understood. Write a date as 2025-03-04, a time of day as 08:00, or '
            "an elapsed time as 36 h."
        )
    return read_time(table, cell, given, unit, blank, in_days=True)


def read_deadline(text: str, shop: Shop) -> float:
    """A date, a time of day or both; or an elapsed time, in the shop's unit or as in `36h`."""
    if (hours := hours_of(text.strip())) is not None and hours <= DAY_H:
        return in_unit(first_occurrence(shop.tariff, hours, A_MOMENT_H), "h", shop.time_unit)
    return _time_until(text.strip(), shop.tariff, shop.time_unit)


def read_period(text: str, tariff: Tariff, unit: str) -> float:
    """A length of time, as in `168`, `168:00` or `7d`; or the date on which it ends."""
    hours = hours_of(text.strip())
    period = _time_until(text.strip(), tariff, unit) if hours is None else in_unit(hours, "h", unit)
    if period <= 0:
        raise InputError(f'"{text}" is not after time 0. Give a later date, or a time such as 7d.')
    return period


def read_now(text: str, shop: Shop, plan_end: float) -> float:
    """A date with its time, or an elapsed time. A time of day must come but once in the plan."""
    text, unit, hours = text.strip(), shop.time_unit, hours_of(text.strip())
    if is_moment(text) and is_bare_date(text):
        raise InputError(f'"{text}" is a whole day. Give the time too, as in "{text} 12:00".')
    if hours is None:
        return _time_until(text, shop.tariff, unit)
    first = first_occurrence(shop.tariff, hours, 0.0)
    if hours <= DAY_H and first + DAY_H < in_unit(plan_end, unit, "h"):
        raise InputError(
            f"{text} comes more than once in this plan. Give the date too, or the time since the "
            "shop's start, as in 30h."
        )
    return in_unit(first, "h", unit)


def read_length(text: str, shop: Shop, now: float = 0.0) -> float:
    """A length of time, as in `4h` or `4:00`; or the date and time until which it lasts."""
    if (hours := hours_of(text.strip())) is not None:
        return in_unit(hours, "h", shop.time_unit)
    length = _time_until(text.strip(), shop.tariff, shop.time_unit) - now * is_moment(text.strip())
    if length < 0:
        raise InputError(f'"{text}" is before now. Give a later time, or a length such as 4h.')
    return length


def _time_until(text: str, tariff: Tariff, unit: str) -> float:
    if is_moment(text):
        return in_unit(hours_from_start(tariff, text, None, True), "h", unit)
    match = re.fullmatch(r"([\d.]+(?:e\d+)?)\s*([a-z]*)", text, re.IGNORECASE)
    given = match and time_unit_named(match[2] or unit, in_days=True)
    if not match or not given:
        raise InputError(
            f'"{text}" is not understood. Write it like 36, 36h, 7d or 2024-03-30T18:00.'
        )
    return in_unit(read_number(match[1], "."), given, unit)


def hours_from_start(
    tariff: Tariff,
    cell: Cell,
    day_first: bool | None,
    ends_the_day: bool = False,
    zone: tzinfo | None = None,
) -> float:
    """The elapsed hours to a date and time. A bare date is its day's start, or else its end."""
    moment, clock = moment_of(cell, day_first), tariff.clock
    if clock is None:
        raise InputError(f'"{cell}" is a date, but time 0 has none. Give --start with a date.')
    if is_bare_date(cell):
        moment += ends_the_day * DAY_H * HOUR
        # Some countries change their clocks at midnight.
        hour = (clock.hours_at(moment) or clock.hours_at(moment + HOUR))[0]
    else:
        hour = clock.hour_at(moment.replace(tzinfo=moment.tzinfo or zone))
    return round(hour - tariff.start_h, 11)


def first_occurrence(tariff: Tariff, shown_h: float, after_h: float) -> float:
    """The elapsed hours at which the clock next shows a time of day."""
    start, now = tariff.clock_at(0.0), tariff.clock_at(after_h)
    if not (start and now and tariff.clock):
        hours = shown_h - tariff.start_h % DAY_H
        return hours + DAY_H * max(0, math.ceil((after_h - hours - 1e-9) / DAY_H))
    moment = midnight_of(start) + shown_h * HOUR
    moment += DAY_H * HOUR * max(0, math.floor((now - moment) / HOUR / DAY_H))
    while True:
        for hour in tariff.clock.hours_at(moment):
            if (elapsed := round(hour - tariff.start_h, 11)) >= after_h - 1e-9:
                return elapsed
        moment += DAY_H * HOUR


def ask_about_day_numbers(table: Table, column: str, tariff: Tariff) -> None:
    """A spreadsheet's dates turn into its day numbers when a column loses its format."""
    start, cells = tariff.clock_at(0.0), [cell for cell in table.cells(column) if cell != ""]
    texts = (re.fullmatch(r"(\d{5})(?:[.,]\d*)?", str(cell)) for cell in cells)
    if start and cells:
        first = (start.replace(tzinfo=None) - SPREADSHEET_EPOCH).days
        if all(text and -31 <= int(text[1]) - first <= 366 for text in texts):
            ask(
                f'{table.source}: the column "{table.heading(column)}" looks like a spreadsheet\'s '
                f"day numbers. If so, format it as dates. {_if_elapsed(table, column)}"
            )


def _if_elapsed(table: Table, column: str) -> str:
    rename = f'--rename "{table.heading(column)}={column} (h)"'
    return f"For elapsed times, name their unit, as in {rename}."
