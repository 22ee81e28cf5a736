"""What a file of prices, power or carbon intensities holds, and may leave unsaid."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, unknown
from peakshift.problems.files.tables.cells import Grid

Where = Mapping[str, object] | Iterable[str] | str
Conditions = tuple[tuple[str, str], ...]  # a column's heading and a value
SIDES = ("start", "end")


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """What a series or a period table holds in place of prices.

    Attributes
    ----------
    singular, plural
        What messages call its values.
    flag
        The option that names its file. The options for that file begin with it.
    units
        Some of its units, for messages.
    likeness
        How likely a heading is to be that of its column. The highest is chosen.
    divisor_in
        What values in the unit that a text names are divided by; None if it names none.
    usual_unit
        The unit of a column that names none, from its heading and values; None if in doubt.
    is_total
        Whether a text's unit is for a whole interval, as kWh is where kW are wanted.
    is_power
        It is 0 wherever the file has no value, and may be given at instants or as meter readings.
    is_load
        It is a power that does not follow the sun, and is not known in the gaps of a dated file.
    """

    singular: str
    plural: str
    flag: str
    units: str
    likeness: Callable[[str], int]
    divisor_in: Callable[[str], float | None]
    usual_unit: Callable[[str, Floats], str | None] = lambda heading, values: None
    is_total: Callable[[str], bool] = lambda text: False
    is_power: bool = False
    is_load: bool = False


@dataclass(frozen=True)
class Forecast:
    """The command line's `--forecast`, and the options that read that file."""

    file: Path | Grid | None  # None repeats the last known week
    reading: "TariffOptions"


@dataclass(frozen=True, kw_only=True)
class TariffOptions:
    """The command line's options of the same names."""

    start: datetime | float | None = None
    price_column: str | None = None
    price_unit: str | None = None
    currency: str | None = None
    timezone: str | None = None
    where: Conditions = ()
    stamps: str | None = None
    file_encoding: str | None = None
    quantity: Quantity | None = None  # what the file holds, if not prices
    forecast: Forecast | None = None
    fee: str | float | None = None
    is_forecast: bool = False  # whether the file holds one

    def __post_init__(self) -> None:
        if self.stamps not in (None, *SIDES, "instant"):  # the last is for a power alone
            raise unknown(f"value of {self.flag('stamps')}", str(self.stamps), SIDES)

    @property
    def is_power(self) -> bool:
        """Whether the file holds a power, which is 0 wherever it has no value."""
        return bool(self.quantity and self.quantity.is_power)

    @property
    def is_load(self) -> bool:
        """Whether that power is a load."""
        return bool(self.quantity and self.quantity.is_load)

    @property
    def sets_the_clock(self) -> bool:
        """Whether the file holds the tariff, and is not read beside one."""
        return not (self.quantity or self.is_forecast)

    @property
    def reads_a_file(self) -> bool:
        """Whether a column, a unit, rows or stamps are given."""
        return bool(self.price_column or self.price_unit or self.where or self.stamps)

    @property
    def titles(self) -> tuple[str, ...]:
        """What the file's sheet is called in a workbook."""
        if self.quantity:
            return (self.quantity.flag.lstrip("-").replace("-", "_"),)
        return ("forecast",) if self.is_forecast else ("tariff", "prices")

    @property
    def singular(self) -> str:
        """What messages call one of the file's values."""
        return self.quantity.singular if self.quantity else "price"

    @property
    def plural(self) -> str:
        """What messages call the file's values."""
        return self.quantity.plural if self.quantity else "prices"

    def flag(self, name: str) -> str:
        """The option for this file's `column`, `unit`, `where` or `stamps`."""
        if self.quantity:
            return f"{self.quantity.flag}-{name}"
        if self.is_forecast:
            return f"--forecast-{name}"
        return f"--price-{name}" if name in ("column", "unit") else f"--{name}"

    def zone(self) -> ZoneInfo | None:
        """The named time zone."""
        if self.timezone and self.timezone not in _zone_names():
            raise unknown("time zone", self.timezone, _zone_names())
        return ZoneInfo(self.timezone) if self.timezone else None

    def dated_start(self, why: str) -> datetime:
        """The start, which must have a date."""
        if not isinstance(self.start, datetime):
            raise NeedsDate(f"{why}, so time 0 needs a date. Give --start, as in 2025-07-01T06:00.")
        return self.start


class NeedsDate(InputError):
    """Prices depend on the date, and none is given."""


def conditions_of(where: Where | None) -> Conditions:
    """Read `COLUMN=VALUE`, several of these, or a mapping of columns to values."""
    if isinstance(where, Mapping):
        return tuple((str(column), str(value)) for column, value in where.items())
    conditions = []
    for text in [where] if isinstance(where, str) else where or ():
        column, equals, value = text.partition("=")
        if not (equals and column.strip()):
            raise InputError(f'--where takes a column and a value, as in Area=DK1, not "{text}".')
        conditions.append((column.strip(), value.strip()))
    return tuple(conditions)


@cache
def _zone_names() -> list[str]:
    return sorted(available_timezones())
