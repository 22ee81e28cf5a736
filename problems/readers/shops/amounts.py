"""Columns of power, energy, money and rates, in whichever unit their headings name."""

import re

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, warn
from peakshift.problems.readers.durations import in_unit, time_unit_named
from peakshift.problems.readers.money import CODES, combined, money_named
from peakshift.problems.readers.table import Table
from peakshift.problems.shop import LARGEST_NUMBER

_KW_IN = {"w": 1e-3, "watt": 1e-3, "watts": 1e-3, "kw": 1.0, "mw": 1e3, "瓦": 1e-3, "千瓦": 1.0}
_KWH_IN = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6}
_NO_POWER = {"setup", "hp", "ps", "kva", "mva", "a", "percent", *_KWH_IN}
_FILLERS = {"per", "pro", "par", "por", "in", "a", "money", "late", "early", "unit", "time", "of"}


def read_amounts(table: Table, column: str, blank: float | None = 0.0) -> Floats:
    """Numbers that are not negative."""
    return table.refuse_outside(column, table.numbers(column, blank), LARGEST_NUMBER)


def read_kw(table: Table, column: str, blank: float = 0.0) -> Floats:
    """Power. A bare "setup" is as likely a time as a power."""
    words = table.unit_words(column)
    named = [_KW_IN[word] for word in words if word in _KW_IN]
    is_other = any(time_unit_named(word) or word in _NO_POWER for word in words)
    if column in table and (is_other or "%" in table.heading(column)) and not named:
        times = " Setup times go in the table `setups`." if column == "setup_kw" else ""
        raise InputError(
            f'{table.source}: the column "{table.heading(column)}" does not read as a power. If '
            f'it is in kW, head it "{column}". If not, work out the kW first.{times}'
        )
    return read_amounts(table, column, blank) * (named[0] if named else 1.0)


def read_kwh(table: Table, column: str, blank: float | None = 0.0) -> Floats:
    """Energy."""
    named = [_KWH_IN[word] for word in table.unit_words(column) if word in _KWH_IN]
    return read_amounts(table, column, blank) * (named[0] if named else 1.0)


def read_money(table: Table, column: str, currency: str) -> Floats:
    """Whole units of the tariff's currency."""
    words = re.split(r"/|\bper\b", table.bracketed(column))[0].split()
    return read_amounts(table, column) / _per_whole(table, column, words, currency)


def read_rates(table: Table, column: str, unit: str, currency: str) -> Floats:
    """Money for each `unit` of time, from a heading such as `tardiness_rate (EUR/day)`."""
    rates, heading = read_amounts(table, column), table.heading(column)
    if not rates.any():
        return rates
    words = table.unit_words(column, keep_case=True)
    named = [one for word in words if (one := time_unit_named(word, in_days=True))]
    others = [
        word
        for word in words
        if not (time_unit_named(word, in_days=True) or word.lower() in _FILLERS)
    ]
    if not table.bracketed(column):
        others = list(filter(money_named, others))  # the last word of a heading may be no unit
    for word in others:
        if not (money_named(word) or word.lower() == currency.lower()):
            raise InputError(
                f'{table.source}: "{word}" in the heading "{heading}" is not understood. A rate is '
                "money for a unit of time, as in (EUR/h) or (ct/min), for the whole job or machine."
            )
    per_whole, given = _per_whole(table, column, others, currency), named[0] if named else unit
    return rates if (per_whole, given) == (1, unit) else rates / per_whole / in_unit(1, given, unit)


def _per_whole(table: Table, column: str, words: list[str], currency: str) -> float:
    parts = [money for word in words if word != currency and (money := money_named(word))]
    for word in words:
        if word in CODES and currency.upper() in CODES - {word}:
            warn(
                f'{table.source}: "{table.heading(column)}" is in {word}, and the tariff in '
                f"{currency}. The two are added up without being converted."
            )
    return combined(parts).per_whole if parts else 1.0
