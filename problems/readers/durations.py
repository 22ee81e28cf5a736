"""Columns of times, in the shop's own unit."""

import re
from datetime import datetime

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, warn
from peakshift.problems.readers.grids import Cell
from peakshift.problems.readers.moments import (
    hours_of,
    is_day_first,
    is_moment,
    read_moment,
    unclear_order,
)
from peakshift.problems.readers.numbers import read_number
from peakshift.problems.readers.table import Table, plain
from peakshift.problems.shop import HOURS_PER_UNIT, LARGEST_NUMBER, Shop
from peakshift.problems.tariff import Tariff

SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_SPELLINGS = {
    "h": ("h", "hr", "hrs", "hour", "hours"),
    "min": ("min", "mins", "minute", "minutes"),
    "s": ("s", "sec", "second", "seconds"),
    "slot": ("slot", "slots"),
}


def time_unit_named(text: Cell) -> str | None:
    """The time unit that a word stands for."""
    return next((unit for unit, words in _SPELLINGS.items() if plain(text) in words), None)


def in_unit(amount: float, given: str, wanted: str) -> float:
    """A time in another unit, without the float noise of converting it."""
    if given == wanted:
        return amount
    return float(f"{amount * HOURS_PER_UNIT[given] / HOURS_PER_UNIT[wanted]:.15g}")


def column_unit(table: Table, column: str, default: str) -> str:
    """The time unit that a heading names, or else the default."""
    unit = table.unit(column)
    if unit in ("d", "day", "days", "week", "weeks", "ms"):
        raise InputError(
            f'{table.source}: the column "{table.heading(column)}" has a unit that is not read. '
            "Give its times in h, min or s."
        )
    return time_unit_named(unit) or default


def read_durations(
    table: Table, column: str, unit: str, blank: float | None = None, clock: Tariff | None = None
) -> Floats:
    """Numbers in the heading's unit, or `1:30`. Given a tariff's `clock`, also dates and times."""
    given = column_unit(table, column, unit)
    day_first = is_day_first(table.cells(column)) if clock else True

    def duration(cell: Cell) -> float:
        if clock and is_moment(cell):
            return in_unit(hours_from_start(clock, cell, day_first), "h", unit)
        hours = hours_of(cell)
        if hours is None:
            return in_unit(table.number(cell, blank), given, unit)
        return in_unit(hours, "h", unit)

    times = table.refuse_outside(column, np.array(table.read(column, duration)), LARGEST_NUMBER)
    if clock:
        mention_day_numbers(table, column, clock)
    return times


def mention_day_numbers(table: Table, column: str, tariff: Tariff) -> None:
    """A spreadsheet's dates turn into its day numbers when a column loses its format."""
    start, cells = tariff.clock_at(0.0), [cell for cell in table.cells(column) if cell != ""]
    texts = (re.fullmatch(r"(\d{5})(?:[.,]\d*)?", str(cell)) for cell in cells)
    if start and cells:
        first = (start.replace(tzinfo=None) - SPREADSHEET_EPOCH).days
        if all(text and -31 <= int(text[1]) - first <= 366 for text in texts):
            warn(
                f'{table.source}: the column "{table.heading(column)}" is read as elapsed times, '
                "but looks like a spreadsheet's day numbers. If so, format it as dates."
            )


def read_deadline(text: str, shop: Shop) -> float:
    """A date and time, or an elapsed time: in the shop's unit, or with its own, as in `36h`."""
    text = text.strip()
    if is_moment(text):
        return in_unit(hours_from_start(shop.tariff, text, None), "h", shop.time_unit)
    match = re.fullmatch(r"([\d.]+(?:e\d+)?)\s*([a-z]*)", text, re.IGNORECASE)
    unit = match and time_unit_named(match[2] or shop.time_unit)
    if not match or not unit:
        raise InputError(f'"{text}" is not understood. Write it like 36, 36h or 2024-03-30T18:00.')
    return in_unit(read_number(match[1], "."), unit, shop.time_unit)


def hours_from_start(tariff: Tariff, cell: Cell, day_first: bool | None) -> float:
    """The elapsed hours from the shop's time 0 to a date and time."""
    if day_first is None and is_day_first([cell]) is None:
        raise unclear_order(cell)
    moment = read_moment(cell, day_first is not False)
    if moment is None:
        raise InputError(f'"{cell}" is not written like the other dates. Write it as YYYY-MM-DD.')
    if tariff.calendar is None:
        raise InputError(f'"{cell}" is a date, but time 0 has none. Give --start with a date.')
    return round(tariff.calendar.hour_at(moment) - tariff.start_h, 11)
