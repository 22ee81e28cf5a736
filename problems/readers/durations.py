"""Lengths of time, in the shop's own unit."""

import re

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, warn
from peakshift.problems.readers.cells import Cell, plain
from peakshift.problems.readers.moments import hours_of
from peakshift.problems.readers.table import Table
from peakshift.problems.shop import HOURS_PER_UNIT, LARGEST_NUMBER

_SPELLINGS = {
    "h": "h hr hrs hour hours std stunde stunden heure heures hora horas 小时",
    "min": "min mins minute minutes minuten minuto minutos 分 分钟",
    "s": "s sec secs sek second seconds sekunden 秒",
    "slot": "slot slots",
    "day": "d day days tag tage jour jours día días 天 日",
    "week": "wk week weeks woche wochen 周",
}
_HOURS_IN = HOURS_PER_UNIT | {"day": 24.0, "week": 168.0}
_AMOUNT = re.compile(r"(\d[\d.,]*)\s*([^\W\d]+)\.?\s*")
_NOT_READ = ("ms", "month", "months", "shift", "shifts")


def time_unit_named(text: Cell, in_days: bool = False) -> str | None:
    """The time unit that a word stands for. Days and weeks count only if asked for."""
    units = _HOURS_IN if in_days else HOURS_PER_UNIT
    return next((unit for unit in units if plain(text) in _SPELLINGS[unit].split()), None)


def in_unit(amount: float, given: str, wanted: str) -> float:
    """A time in another unit, without the float noise of converting it."""
    if given == wanted:
        return amount
    return float(f"{amount * _HOURS_IN[given] / _HOURS_IN[wanted]:.15g}")


def column_unit(table: Table, column: str, default: str, in_days: bool = False) -> str:
    """The time unit that a heading names, or else the default. Work is never given in days."""
    words = table.unit_words(column)
    named = [unit for word in words if (unit := time_unit_named(word, in_days=True))]
    if len(named) > 1 or {"hh", "mm"} & set(words):
        return default  # a format, such as h:min
    if (named and not (in_days or named[0] in HOURS_PER_UNIT)) or set(words) & set(_NOT_READ):
        raise InputError(
            f'{table.source}: the column "{table.heading(column)}" has a unit that is not read. '
            "Work its times out in h, min or s, and name that unit in the heading."
        )
    if not named and table.bracketed(column) and not {"date", "time", "utc"} & set(words):
        warn(f'{table.source}: "{table.heading(column)}" names no unit of time that is known.')
    return named[0] if named else default


def read_time(table: Table, cell: Cell, given: str, unit: str, blank: float | None) -> float:
    """A number of `given` units, or one with its own, as in `90 min` or `1 h 30 min`."""
    pairs = _AMOUNT.findall(cell) if isinstance(cell, str) and not _AMOUNT.sub("", cell) else []
    units = [one for _, word in pairs if (one := time_unit_named(word))]
    if not pairs or len(units) < len(pairs):
        return in_unit(table.number(cell, blank), given, unit)
    amounts = (table.number(number) for number, _ in pairs)
    return sum(in_unit(amount, its, unit) for amount, its in zip(amounts, units, strict=True))


def read_durations(table: Table, column: str, unit: str, blank: float | None = None) -> Floats:
    """Numbers in the heading's unit, or `1:30`."""
    given = column_unit(table, column, unit)

    def duration(cell: Cell) -> float:
        hours = hours_of(cell)
        return (
            read_time(table, cell, given, unit, blank)
            if hours is None
            else in_unit(hours, "h", unit)
        )

    return table.refuse_outside(column, np.array(table.read(column, duration)), LARGEST_NUMBER)
