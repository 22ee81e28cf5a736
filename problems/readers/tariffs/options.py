"""What a price file may leave unsaid, and the units in which prices come."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from peakshift.problems.errors import InputError, unknown

_MONEY = {
    "€": "EUR",
    "£": "GBP",
    "$": "USD",
    "元": "CNY",
    "yuan": "CNY",
    "rmb": "CNY",
    "euro": "EUR",
}
_HUNDREDTHS = {
    "p": "GBP",
    "pence": "GBP",
    "ct": "",
    "c": "",
    "¢": "",
    "cent": "",
    "cents": "",
    "rp": "CHF",
    "øre": "",
    "öre": "",
}
_CODES = re.findall(
    r"\w+",
    "AUD BGN BRL CAD CHF CNY CZK DKK EUR GBP HKD HUF IDR ILS INR JPY KRW "
    "MXN MYR NOK NZD PLN RON RSD RUB SEK SGD THB TRY TWD UAH USD VND ZAR",
)


@dataclass(frozen=True, kw_only=True)
class TariffOptions:
    """The command line's options of the same names."""

    start: datetime | float | None = None
    price_column: str | None = None
    price_unit: str | None = None
    currency: str | None = None
    timezone: str | None = None

    def zone(self) -> ZoneInfo | None:
        """The named time zone."""
        if self.timezone and self.timezone not in available_timezones():
            raise unknown("time zone", self.timezone, sorted(available_timezones()))
        return ZoneInfo(self.timezone) if self.timezone else None

    def dated_start(self, why: str) -> datetime:
        """The start, which must have a date."""
        if not isinstance(self.start, datetime):
            raise NeedsDate(f"{why}, so time 0 needs a date. Give --start, as in 2025-07-01T06:00.")
        return self.start


class NeedsDate(InputError):
    """Prices depend on the date, and none is given."""


class PriceUnit(NamedTuple):
    """What prices are divided by to make them whole currency units per kWh."""

    divisor: float
    currency: str


def unit_in(text: str) -> PriceUnit | None:
    """The unit in a text such as `Price [EUR/MWh]`, `p/kWh` or `price_per_kwh`."""
    energy = re.search(r"[km][ _]?wh(?![a-z])", text, re.IGNORECASE)
    if not energy:
        return None
    divisor = 1000.0 if energy[0][0] in "mM" else 1.0
    before = re.sub(r"[\s_]*(/|per)?[\s_]*$", "", text[: energy.start()], flags=re.IGNORECASE)
    words = re.findall(r"[^\W\d_]+|[€£$¢]", before.lower())[-2:]
    named = [_MONEY.get(word) or word.upper() for word in words]
    currency = next((code for code in reversed(named) if code in _CODES), "")
    if words and words[-1] in _HUNDREDTHS:
        return PriceUnit(divisor * 100, currency or _HUNDREDTHS[words[-1]])
    return PriceUnit(divisor, currency)


def price_unit(options: TariffOptions, *said: str) -> PriceUnit | None:
    """The unit that the options give, or else the first that the file does."""
    in_file = next(filter(None, map(unit_in, said)), None)
    unit = unit_in(options.price_unit) if options.price_unit else in_file
    if options.price_unit and unit is None:
        raise InputError(
            f'the price unit "{options.price_unit}" is not understood. '
            "Write it like EUR/MWh, USD/kWh or p/kWh."
        )
    if unit is None:
        return None
    codes = (text.upper() for text in said if text.upper() in _CODES)
    currency = (
        options.currency or unit.currency or (in_file and in_file.currency) or next(codes, "")
    )
    return PriceUnit(unit.divisor, currency)
