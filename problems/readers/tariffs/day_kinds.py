"""The days on which a row of a period table holds: weekdays, months, and dates such as holidays."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

from peakshift.problems.errors import InputError, unknown
from peakshift.problems.readers.cells import Cell, text_of
from peakshift.problems.readers.moments import (
    MONTHS,
    is_day_first,
    is_moment,
    read_moment,
    unclear_order,
)
from peakshift.problems.tariff import Tariff

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MOST_DAYS_IN_A_RANGE = 366
_DAY_SETS = {"weekday": "mon-fri", "workday": "mon-fri", "weekend": "sat-sun"}
_ALWAYS = re.compile(
    r"|\*|all|any|daily|every ?day|all (?:days|year|months)|每天|每日|全年|全部|所有"
)
_CHINESE = {"工作日": "weekday", "周末": "weekend", "双休日": "weekend", "月份": "", "月": ""}
_HOLIDAYS = r"(?:(?:public|bank|national|federal|statutory)\s+)?holidays?|(?:法定)?节?假日"
_NO_HOLIDAYS = re.compile(
    rf"\(?(?:(?:except|excluding|excl\.?|not|non)[\s-]*|非)(?:{_HOLIDAYS})\)?"
)
_DATE = r"\d{4}[-/.年]\d\d?[-/.月]\d\d?日?(?: 00:00:00)?|\d\d?[-/.]\d\d?[-/.]\d{4}"
_NAME = rf"(?:{'|'.join(MONTHS)})[a-z]*"
_NAMED_DATE = rf"(?:\d\d?[ -]{_NAME}|{_NAME} \d\d?\b)(?:,?[ -]\d{{4}}(?![-/.]))?"
_DATES = re.compile(rf"({_DATE})(?:\s*(?:[-–~至]|\.\.|to)\s*({_DATE}))?|({_NAMED_DATE})")
_LEAP_YEAR = 2000  # stands for every year in a date that names none


class Days(NamedTuple):
    """Weekdays from 0, dates, and whether the holidays are meant too."""

    weekdays: frozenset[int]
    dates: frozenset[date] = frozenset()
    on_holidays: bool = False


def is_among(day: date, dates: frozenset[date]) -> bool:
    """Whether a day is one of these dates, some of which may hold in every year."""
    return day in dates or day.replace(year=_LEAP_YEAR) in dates


def by_weekday_and_month(day_tariff: Callable[[int, int], Tariff]) -> Callable[[date], Tariff]:
    """Look a date up by its weekday and month, both counted from 0."""
    return lambda day: day_tariff(day.weekday(), day.month - 1)


def day_first_in(cells: list[Cell]) -> bool | None:
    """The order of day and month that the dates in these cells share."""
    return is_day_first([found for cell in cells for found in re.findall(_DATE, str(cell))])


def read_days(cell: Cell, day_first: bool | None) -> Days:
    """Read `Mon-Fri`, `Weekends and holidays`, `25 Dec` or `2025-12-24 to 2025-12-26`."""
    text = _NO_HOLIDAYS.sub(" ", _lower(cell))
    dates = frozenset(day for match in _DATES.finditer(text) for day in _dates(match, day_first))
    text, holidays = re.subn(_HOLIDAYS, " ", _DATES.sub(" ", text))
    text = re.sub(
        r"(?:周|星期)([一二三四五六日天])",
        lambda match: f" {WEEKDAYS[min('一二三四五六日天'.index(match[1]), 6)]}",
        text,
    )
    rest = text.strip(" ,;:()&+/、和及").removeprefix("and").removesuffix("and").strip()
    if (dates or holidays) and not rest:
        return Days(frozenset(), dates, bool(holidays))
    return Days(_members(rest, WEEKDAYS, _DAY_SETS), dates, bool(holidays))


def read_months(cell: Cell) -> frozenset[int]:
    """Read `Nov-Mar` or `6, 7, 8`, counting from 0."""
    if is_moment(cell):
        raise InputError("the spreadsheet has made a date of this. Write names, such as Jun-Sep.")
    return _members(_lower(cell), MONTHS, {})


def _lower(cell: Cell) -> str:
    return unicodedata.normalize("NFKC", text_of(cell)).lower()


def _dates(match: re.Match[str], day_first: bool | None) -> list[date]:
    def day(text: str) -> date:
        if day_first is None and is_day_first([text]) is None:
            raise unclear_order(text)
        whole = text if re.search(r"\d{4}", text) else f"{text} {_LEAP_YEAR}"
        if not (moment := read_moment(whole, day_first is not False)):
            raise InputError(f'"{text}" is not a date. Write it like 2025-12-25.')
        return moment.date()

    first, last = day(match[1] or match[3]), day(match[2] or match[1] or match[3])
    if not 0 <= (last - first).days < MOST_DAYS_IN_A_RANGE:
        raise InputError(
            f'"{match[0]}" must run forwards, and for at most a year. Check its dates.'
        )
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def _members(text: str, names: tuple[str, ...], sets: dict[str, str]) -> frozenset[int]:
    """Ranges may wrap round."""
    if _ALWAYS.fullmatch(text):
        return frozenset(range(len(names)))
    for chinese, english in _CHINESE.items():
        text = text.replace(chinese, f" {english} ")
    text = re.sub(r"\b(week|work)(?:ing)? (?=day|end)", r"\1", text)

    def index(word: str) -> int:
        if word.isdecimal() and len(word) < 3 and 1 <= int(word) <= len(names):
            return int(word) - 1
        if word[:3] not in names:
            raise unknown("day" if sets else "month", word, [*names, *sets])
        return names.index(word[:3])

    members = set()
    text = re.sub(r"\s*(?:[-–~至到]|\b(?:to|through|thru)\b)\s*", "-", text)
    for part in filter(None, re.split(r"(?:[\s,;/&+、和及()]|\band\b)+", text)):
        first, _, last = sets.get(part.removesuffix("s"), part).partition("-")
        low, high = index(first), index(last or first)
        members |= {(low + step) % len(names) for step in range((high - low) % len(names) + 1)}
    return frozenset(members)
