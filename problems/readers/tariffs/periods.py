"""Period tables: a price for each part of the day, perhaps by weekday and season."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from functools import cache

from peakshift.problems.errors import InputError, located, unknown
from peakshift.problems.readers.grids import Cell
from peakshift.problems.readers.moments import MONTHS, hours_of
from peakshift.problems.readers.table import Table, text_of
from peakshift.problems.readers.tariffs.options import PriceUnit, TariffOptions
from peakshift.problems.readers.tariffs.recurring import over_dates
from peakshift.problems.tariff import DAY_H, Period, Tariff, hour_of_day

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_SETS = {"weekday": "mon-fri", "workday": "mon-fri", "weekend": "sat-sun"}
_ALWAYS = ("", "all", "any", "daily", "every day", "all days", "all year", "*")


def period_tariff(table: Table, unit: PriceUnit, options: TariffOptions) -> Tariff:
    """Each kind of day must be covered exactly once."""

    def hour(cell: Cell) -> float:
        hours = hours_of(cell)
        if hours is None and isinstance(cell, str) and re.fullmatch(r"\d+[.,](?!00)[0-5]\d", cell):
            raise InputError(f'"{cell}" may be hours or a clock time. Write it like 08:30.')
        return hour_of_day(table.number(cell) if hours is None else hours)

    prices = (table.numbers("price") / unit.divisor).tolist()
    columns = table.read("start", hour), table.read("end", hour), prices, table.texts("name", False)
    periods = [Period(*row) for row in zip(*columns, strict=True)]
    days = table.read("days", lambda cell: _members(cell, WEEKDAYS, _DAY_SETS))
    months = table.read("months", lambda cell: _members(cell, MONTHS, {}))

    @cache
    def day_tariff(weekday: int, month: int) -> Tariff:
        applying = [
            period
            for period, its_days, its_months in zip(periods, days, months, strict=True)
            if weekday in its_days and month in its_months
        ]
        kind = f", {WEEKDAYS[weekday].title()}" * ("days" in table)
        with located(table.source + kind + f", {MONTHS[month].title()}" * ("months" in table)):
            return Tariff.daily(applying, currency=unit.currency)

    kinds = {day_tariff(weekday, month) for month in range(12) for weekday in range(7)}
    if len(kinds) == 1:
        return daily_from(kinds.pop(), options)
    start = options.dated_start(f"{table.source}: the prices depend on the day")
    return over_dates(by_weekday_and_month(day_tariff), start, options.zone(), unit.currency)


def by_weekday_and_month(day_tariff: Callable[[int, int], Tariff]) -> Callable[[date], Tariff]:
    """Look a date up by its weekday and month, both counted from 0."""
    return lambda day: day_tariff(day.weekday(), day.month - 1)


def daily_from(tariff: Tariff, options: TariffOptions) -> Tariff:
    """Start a tariff as the options say. In a time zone, a daily one follows the clocks."""
    start, zone = options.start, options.zone()
    tariff = replace(tariff, currency=options.currency) if options.currency else tariff
    if zone and isinstance(start, datetime) and tariff.repeats and tariff.edges_h[-1] == DAY_H:
        dated = over_dates(lambda _: tariff, start, zone, tariff.currency)
        return replace(dated, ladder=tariff.ladder)
    return tariff if start is None else tariff.starting_at(start)


def _members(cell: Cell, names: tuple[str, ...], sets: dict[str, str]) -> set[int]:
    """Read `Mon-Fri`, `weekend`, `Nov-Mar` or `6, 7, 8`. Ranges may wrap round."""
    if isinstance(cell, datetime):
        raise InputError("the spreadsheet has made a date of this. Write names, such as Jun-Sep.")
    text = text_of(cell).lower()
    if text in _ALWAYS:
        return set(range(len(names)))

    def index(word: str) -> int:
        if word.isdecimal() and len(word) < 3 and 1 <= int(word) <= len(names):
            return int(word) - 1
        if word[:3] not in names:
            raise unknown("day" if sets else "month", word, [*names, *sets])
        return names.index(word[:3])

    members = set()
    for part in re.split(r"[\s,;/&+]+", re.sub(r"\s*(?:[-–]|\bto\b)\s*", "-", text)):
        first, _, last = sets.get(part.removesuffix("s"), part).partition("-")
        low, high = index(first), index(last or first)
        members |= {(low + step) % len(names) for step in range((high - low) % len(names) + 1)}
    return members
