"""Piecewise-constant electricity prices, with an optional ladder on daily consumption."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from peakshift.problems.errors import InputError

DAY_H = 24.0
MOST_PRICE_CHANGES = 2_000_000
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


class Period(NamedTuple):
    """A part of the day and its price per kWh. It may run across midnight."""

    start: str | float
    end: str | float
    price: float
    name: str = ""


class LadderStep(NamedTuple):
    """Energy beyond `above_kwh` in a calendar day costs `factor` times the price of its hour."""

    above_kwh: float
    factor: float


@dataclass(frozen=True)
class Tariff:
    """Prices over time. Build one with `daily`, `series` or `flat`.

    Attributes
    ----------
    edges_h
        The hours at which the price changes, from 0 (a midnight) to the end of the last period.
    prices, names
        Price per kWh and name of each period between two edges.
    repeats
        Whether the periods start again after the last one. If not, their end is a horizon.
    start_h
        The hour, on the scale of `edges_h`, at which the shop's time 0 falls.
    """

    edges_h: tuple[float, ...]
    prices: tuple[float, ...]
    names: tuple[str, ...]
    repeats: bool = True
    start_h: float = 0.0
    ladder: tuple[LadderStep, ...] = ()
    currency: str = ""

    def __post_init__(self) -> None:
        if not len(self.edges_h) - 1 == len(self.prices) == len(self.names) > 0:
            raise InputError("a tariff needs at least one period, each with a price and a name.")
        if not all(map(math.isfinite, (*self.edges_h, *self.prices))):
            raise InputError("a tariff's times and prices must be finite numbers.")
        if self.edges_h[0] != 0 or any(b <= a for a, b in pairwise(self.edges_h)):
            raise InputError("a tariff's periods must start at hour 0 and have positive lengths.")
        if not 0 <= self.start_h < self.edges_h[-1]:
            raise InputError(
                f"the start, hour {self.start_h:g}, lies outside the tariff. "
                f"Give one from 0 to under {self.edges_h[-1]:g}."
            )
        self._validate_ladder()

    def _validate_ladder(self) -> None:
        steps = tuple(LadderStep(*map(float, step)) for step in self.ladder)
        object.__setattr__(self, "ladder", steps)
        if not all(0 <= value < math.inf for step in steps for value in step):
            raise InputError("a ladder's above_kwh and factor must be finite and not negative.")
        if any(b.above_kwh <= a.above_kwh for a, b in pairwise(steps)):
            raise InputError("a ladder's steps must be listed by rising above_kwh.")
        if steps and self.repeats and self.edges_h[-1] % DAY_H:
            raise InputError("a tariff with a ladder must repeat after a whole number of days.")

    @classmethod
    def daily(
        cls,
        periods: Iterable[Period],
        *,
        start: str | float = 0.0,
        ladder: Iterable[LadderStep] = (),
        currency: str = "",
    ) -> Self:
        """A tariff that repeats every day. The periods must cover the day exactly once."""
        pieces = sorted(piece for period in periods for piece in _within_day(Period(*period)))
        covered = 0.0
        for begin, end, _, _ in [*pieces, (DAY_H, DAY_H, 0.0, "")]:
            if begin > covered:
                raise InputError(
                    f"the tariff has a gap from {clock(covered)} to {clock(begin)}. "
                    "Add a period that covers it."
                )
            if begin < covered:
                raise InputError(
                    f"the tariff's periods overlap from {clock(begin)} to "
                    f"{clock(min(end, covered))}. Shorten one of them."
                )
            covered = end
        _, ends, prices, names = zip(*pieces, strict=True)
        tariff = cls((0.0, *ends), prices, names, ladder=tuple(ladder), currency=currency)
        return tariff.starting_at(start)

    @classmethod
    def series(
        cls, lengths_h: Sequence[float], prices: Sequence[float], *, currency: str = ""
    ) -> Self:
        """Consecutive periods that do not repeat. Their end is a horizon."""
        edges = tuple(accumulate(map(float, lengths_h), initial=0.0))
        names = tuple(f"{price:g}" for price in prices)
        return cls(edges, tuple(map(float, prices)), names, repeats=False, currency=currency)

    @classmethod
    def flat(cls, price: float, *, currency: str = "") -> Self:
        """One price at all times."""
        return cls.daily([Period(0, DAY_H, price, "flat")], currency=currency)

    def starting_at(self, time_of_day: str | float) -> Self:
        """The same tariff with the shop's time 0 at another time of the first day."""
        return replace(self, start_h=hour_of_day(time_of_day) % DAY_H)

    @property
    def span_h(self) -> float:
        """Hours from the shop's time 0 for which there are prices."""
        return math.inf if self.repeats else self.edges_h[-1] - self.start_h

    def refuse_too_long(self, hours: float) -> None:
        """Raise if pricing this many hours would cross more price changes than the limit."""
        if hours / self.edges_h[-1] * len(self.prices) > MOST_PRICE_CHANGES:
            raise InputError(
                f"{hours:g} hours cross more than {MOST_PRICE_CHANGES:,} tariff periods, "
                "which is the limit. Check the time unit."
            )


def hour_of_day(time: str | float) -> float:
    """Read `8:30`, `08:30:00`, `8:30 pm`, `24:00` or a number of hours."""
    hour = math.nan
    if not isinstance(time, str):
        hour = float(time)
    elif match := _CLOCK.fullmatch(time.strip()):
        hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
        if match[4] and hours <= 12:
            hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
        hour = (hours * 3600 + minutes * 60 + seconds) / 3600
    elif time.strip().isdecimal():
        hour = float(time)
    if not 0 <= hour <= DAY_H:
        raise InputError(f'"{time}" is not a time of day. Write it from 00:00 to 24:00.')
    return hour


def clock(hour: float) -> str:
    """Write an hour of the day as `08:30`."""
    hours, minutes = divmod(round(hour * 60), 60)
    return f"{hours:02d}:{minutes:02d}"


def _within_day(period: Period) -> list[tuple[float, float, float, str]]:
    """The period as one piece, or as two if it runs across midnight."""
    start, end = hour_of_day(period.start) % DAY_H, hour_of_day(period.end)
    spans = [(start, end)] if start < end else [(start, DAY_H), (0.0, end)]
    name = period.name or f"{period.price:g}"
    return [(a, b, float(period.price), name) for a, b in spans if a < b]
