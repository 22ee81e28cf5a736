"""Piecewise-constant electricity prices, with an optional ladder on daily consumption."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

from peakshift.problems.errors import InputError
from peakshift.problems.model.clock import HOUR, Clock, written

DAY_H = 24.0
MOST_PRICE_CHANGES = 2_000_000
MOST_DEMAND_RATES = 100
FEE_DECIMALS = 10  # of a price with a fee, so that adding the fee again gives the same price
_CLOCK = re.compile(
    r"(\d{1,2})(?::([0-5]\d))?(?::([0-5]\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE
)


class Period(NamedTuple):
    """A part of the day and its price. It may run across midnight.

    Attributes
    ----------
    start, end
        Times of day, such as `"08:30"`, `"8 pm"` or a number of hours. It stops at its end.
    price
        Money per kWh.
    name
        What bills call it. By default, its price.

    Examples
    --------
    >>> night = Period("22:00", "06:00", 0.14, "night")
    """

    start: str | float
    end: str | float
    price: float
    name: str = ""


class LadderStep(NamedTuple):
    """A step of a ladder: a higher price for the energy above a daily allowance.

    Attributes
    ----------
    above_kwh
        The allowance. The whole shop's energy counts towards it, from 0 at each midnight.
    factor
        Energy beyond it, up to the next step, costs this many times the price of its hour.

    Examples
    --------
    >>> ladder = [LadderStep(above_kwh=800, factor=1.2)]
    >>> tariff = Tariff.daily([Period(0, 24, 0.5)], ladder=ladder)
    """

    above_kwh: float
    factor: float


class Tier(NamedTuple):
    """The share of a month's energy that lies above `above_kwh` costs `price` in these periods.

    So each tier is shared among the periods by their kWh, whatever the order of the work.
    """

    name: str
    above_kwh: float
    price: float


class DemandRate(NamedTuple):
    """Money for each kW of a calendar month's highest mean purchase, in certain hours.

    `spans_h` are those hours, as rising pairs of start and end. A window counts where it starts.
    `tiers` are rising pairs of kW and the price of each kW above them.
    """

    name: str
    per_kw: float
    spans_h: tuple[tuple[float, float], ...]
    tiers: tuple[tuple[float, float], ...] = ()

    @property
    def is_charged(self) -> bool:
        """Whether any kW costs anything."""
        return bool(self.per_kw) or any(per_kw for _, per_kw in self.tiers)


@dataclass(frozen=True)
class Tariff:
    """Prices over time. Build one with `daily`, `series` or `flat`.

    Attributes
    ----------
    edges_h
        The hours at which the price changes, from 0 to the end of the last period. Without a
        clock, hour 0 is a midnight.
    prices, names
        Price per kWh and name of each period between two edges.
    repeats
        Whether the periods start again after the last one. If not, their end is a horizon.
    start_h
        The hour, on the scale of `edges_h`, at which the shop's time 0 falls.
    ladder
        Steps at which the price rises with a day's energy, by rising `above_kwh`.
    currency
        What the money is called. Nothing is converted.
    tiers
        Rows of a period's name, an amount of kWh, and that period's price for the share of a
        month's energy above the amount. They need dated prices that do not repeat, and no ladder.
    clock
        The date of hour 0 and the changes of the clocks, if there are dates.
    gap_follows
        Whether the prices end because their source has a gap there.
    stamps
        For prices from a dated file, whether its times were read as each interval's `start` or
        its `end`.
    demand
        Demand charges, each with a `name`, a price `per_kw`, the `spans_h` in which it holds, on
        the scale of `edges_h`, and any `tiers`: pairs of kW and the price above them. They need
        dated prices that do not repeat.
    demand_window_min
        The length of the windows over which they take the mean, if the tariff states it.
    export_prices
        Pairs of a period's name and what a kWh of solar power earns then, or None where that is
        no one price. They need prices that do not repeat.
    fee
        The part of every price and tier that is a fee for each kWh. A ladder's factors leave it
        out. `with_fee` sets it.
    forecast_h
        The hour, on the scale of `edges_h`, from which the prices are a forecast; None if all are
        known.
    known_h
        Hours from the shop's time 0 for which the prices are no forecast.

    Examples
    --------
    >>> tariff = Tariff.daily([Period(22, 6, 0.14, "night"), Period(6, 22, 0.24, "day")])
    >>> tariff.edges_h, tariff.names
    ((0.0, 6.0, 22.0, 24.0), ('night', 'day', 'night'))
    """

    edges_h: tuple[float, ...]
    prices: tuple[float, ...]
    names: tuple[str, ...]
    repeats: bool = True
    start_h: float = 0.0
    ladder: tuple[LadderStep, ...] = ()
    currency: str = ""
    tiers: tuple[Tier, ...] = ()
    clock: Clock | None = None
    gap_follows: bool = False
    stamps: str = field(default="", compare=False)
    demand: tuple[DemandRate, ...] = ()
    demand_window_min: float | None = None
    export_prices: tuple[tuple[str, float | None], ...] = ()
    fee: float = 0.0
    forecast_h: float | None = None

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
        if not 0 <= self.fee < math.inf:
            raise InputError("a tariff's fee must be a finite number that is not negative.")
        if self.forecast_h is not None and (self.repeats or self.forecast_h not in self.edges_h):
            raise InputError("a forecast must begin at an edge of prices that do not repeat.")
        self._validate_ladder()
        self._validate_tiers()
        self._validate_demand()
        self._validate_export_prices()

    def __repr__(self) -> str:
        return f"Tariff({len(self.prices)} periods over {self.edges_h[-1]:g} h)"

    def _validate_ladder(self) -> None:
        steps = tuple(LadderStep(*map(float, step)) for step in self.ladder)
        object.__setattr__(self, "ladder", steps)
        if not all(0 <= value < math.inf for step in steps for value in step):
            raise InputError("a ladder's above_kwh and factor must be finite and not negative.")
        if any(b.above_kwh <= a.above_kwh for a, b in pairwise(steps)):
            raise InputError("a ladder's steps must be listed by rising above_kwh.")
        if steps and self.repeats and self.edges_h[-1] % DAY_H:
            raise InputError("a tariff with a ladder must repeat after a whole number of days.")

    def _validate_tiers(self) -> None:
        object.__setattr__(self, "tiers", tuple(sorted(Tier(*tier) for tier in self.tiers)))
        if self.tiers and (self.ladder or self.repeats or not self.clock):
            raise InputError("monthly tiers need dated prices that do not repeat, and no ladder.")
        if not all(0 <= above < math.inf > abs(price) for _, above, price in self.tiers):
            raise InputError("a tier needs a finite price, and an above_kwh that is not negative.")

    def _validate_demand(self) -> None:
        rates = tuple(
            DemandRate(name, float(per_kw), *map(_float_pairs, pairs))
            for name, per_kw, *pairs in self.demand
        )
        object.__setattr__(self, "demand", rates)
        if rates and (self.repeats or not self.clock):
            raise InputError("a tariff's demand charges need dated prices that do not repeat.")
        if len(rates) > MOST_DEMAND_RATES:
            raise InputError(f"a tariff has at most {MOST_DEMAND_RATES} demand charges.")
        for rate in rates:
            edges = [hour for span in rate.spans_h for hour in span]
            if not (0 <= rate.per_kw < math.inf and all(a <= b for a, b in pairwise(edges))):
                raise InputError(
                    f'the demand charge "{rate.name}" needs a price that is not negative, and '
                    "hours that rise and do not overlap."
                )
            sizes = [0.0, *(above_kw for above_kw, _ in rate.tiers), math.inf]
            is_priced = all(0 <= per_kw < math.inf for _, per_kw in rate.tiers)
            if not (is_priced and all(a < b for a, b in pairwise(sizes))):
                raise InputError(
                    f'the tiers of the demand charge "{rate.name}" need kW that rise from above 0, '
                    "and prices that are not negative."
                )

    def _validate_export_prices(self) -> None:
        prices = tuple(sorted(dict(self.export_prices).items()))
        object.__setattr__(self, "export_prices", prices)
        if prices and (self.repeats or not all(math.isfinite(one or 0) for _, one in prices)):
            raise InputError("export prices must be finite, and need prices that do not repeat.")

    @classmethod
    def daily(
        cls,
        periods: Iterable[Period],
        *,
        start: str | float = 0.0,
        ladder: Iterable[LadderStep] = (),
        currency: str = "",
    ) -> Self:
        """A tariff that repeats every day.

        Parameters
        ----------
        periods
            In any order. They must cover the day exactly once.
        start
            The time of day at which the shop's time 0 falls.
        ladder
            Steps at which the price rises with a day's energy, by rising `above_kwh`.
        currency
            What the money is called.

        Returns
        -------
        Tariff
            It begins at midnight, so a period that runs across midnight becomes two.

        Examples
        --------
        >>> Tariff.daily([Period(22, 6, 0.14), Period(6, 22, 0.24)], start="08:30").start_h
        8.5
        """
        pieces = sorted(piece for period in periods for piece in _within_day(Period(*period)))
        covered = 0.0
        for begin, end, _, _ in [*pieces, (DAY_H, DAY_H, 0.0, "")]:
            if begin > covered:
                raise InputError(
                    f"the tariff has a gap from {time_of_day(covered)} to {time_of_day(begin)}. "
                    "Give the price that holds then: a period stops at its end, so 06:00 to 07:00 "
                    "is one hour."
                )
            if begin < covered:
                raise InputError(
                    f"the tariff's periods overlap from {time_of_day(begin)} to "
                    f"{time_of_day(min(end, covered))}. Check which of them holds then."
                )
            covered = end
        _, ends, prices, names = zip(*pieces, strict=True)
        tariff = cls((0.0, *ends), prices, names, ladder=tuple(ladder), currency=currency)
        return tariff.starting_at(start)

    @classmethod
    def series(
        cls, lengths_h: Sequence[float], prices: Sequence[float], *, currency: str = ""
    ) -> Self:
        """Consecutive periods from time 0 that do not repeat.

        Parameters
        ----------
        lengths_h, prices
            Each period's length in hours, and its price per kWh.
        currency
            What the money is called.

        Returns
        -------
        Tariff
            Its end is a horizon: no schedule may run past it.

        Examples
        --------
        >>> Tariff.series([8, 4], [0.14, 0.24]).span_h
        12.0
        """
        edges = tuple(accumulate(map(float, lengths_h), initial=0.0))
        names = tuple(f"{price:g}" for price in prices)
        return cls(edges, tuple(map(float, prices)), names, repeats=False, currency=currency)

    @classmethod
    def flat(cls, price: float, *, currency: str = "") -> Self:
        """One `price` per kWh at all times, in money that is called `currency`."""
        return cls.daily([Period(0, DAY_H, price, "flat")], currency=currency)

    def with_fee(self, fee: float) -> Self:
        """The same tariff with this `fee` on every kWh that is bought, in place of any it has."""
        fee = round(fee, FEE_DECIMALS)
        if fee == self.fee:
            return self

        def changed(price: float) -> float:
            return round(price - self.fee + fee, FEE_DECIMALS)

        tiers = tuple(one._replace(price=changed(one.price)) for one in self.tiers)
        return replace(self, prices=tuple(map(changed, self.prices)), tiers=tiers, fee=fee)

    def starting_at(self, start: datetime | str | float) -> Self:
        """The same tariff with the shop's time 0 at `start`: a date and time, or a time of day."""
        if not isinstance(start, datetime):
            hour = hour_of_day(start) % DAY_H
            if not self.clock:
                return replace(self, start_h=hour)
            start = midnight_of(self.clock.clock_at(self.start_h)) + hour * HOUR
        if not self.clock or (self.repeats and self.edges_h[-1] == DAY_H):
            day = Clock(midnight_of(start))
            return replace(self, clock=day, start_h=day.hour_at(start.replace(tzinfo=None)))
        hour = self.clock.hour_at(start)
        if not self.repeats and not 0 <= hour < self.edges_h[-1]:
            first, last = (written(self.clock.clock_at(at)) for at in (0, self.edges_h[-1]))
            raise InputError(
                f"there is no price at the start, {written(start)}. "
                f"Give a start from {first} to before {last}"
                f"{', or continue the prices with --forecast' * (hour > 0)}."
            )
        if self.repeats:
            cycles, hour = divmod(hour, self.edges_h[-1])
            origin = self.clock.origin + cycles * self.edges_h[-1] * HOUR
            return replace(self, clock=Clock(origin), start_h=hour)
        return replace(self, start_h=hour)

    @cached_property
    def clock_from_start(self) -> Clock:
        """A clock whose hour 0 is the shop's time 0. Without dates, only the time is true."""
        clock, start = self.clock or Clock(datetime(2001, 1, 1)), self.start_h
        return Clock(
            clock.clock_at(start), tuple((at - start, by) for at, by in clock.shifts if at > start)
        )

    def clock_at(self, hours: float) -> datetime | None:
        """The date and time so many `hours` after the shop's time 0, or None without dates."""
        return self.clock.clock_at(self.start_h + hours) if self.clock else None

    @property
    def clock_name(self) -> str:
        """The clock that its dates and times are on, at time 0."""
        return self.clock.name_at(self.start_h) if self.clock else "local time"

    def where_prices_end(self) -> str:
        """The end of prices that do not repeat, in words."""
        moment = self.clock_at(self.span_h)
        when = written(moment) if moment else f"hour {self.span_h:g}"
        prices = "the prices" if self.forecast_h is None else "the forecast prices"
        return f"{prices} have a gap from {when}" if self.gap_follows else f"{prices} end at {when}"

    @cached_property
    def count_starts_h(self) -> tuple[float, ...]:
        """The hours of one cycle at which a ladder's days, or the months of tiers, begin."""
        if not (self.ladder or self.tiers):
            return ()
        if self.clock:
            return (0.0, *self.clock.midnights(self.edges_h[-1], monthly=bool(self.tiers)))
        return tuple(day * DAY_H for day in range(math.ceil(self.edges_h[-1] / DAY_H)))

    def steps(self, period: int, share: float = 1.0) -> list[tuple[float, float]]:
        """The kWh at which a `period` changes price, in a `share` of a month, with each price."""
        price, name = self.prices[period], self.names[period]
        return [
            (above, factor * (price - self.fee) + self.fee) for above, factor in self.ladder
        ] + [(tier.above_kwh * share, tier.price) for tier in self.tiers if tier.name == name]

    @property
    def span_h(self) -> float:
        """Hours from the shop's time 0 for which there are prices."""
        return math.inf if self.repeats else self.edges_h[-1] - self.start_h

    @property
    def known_h(self) -> float:
        """Hours from the shop's time 0 for which the prices are no forecast."""
        return self.span_h if self.forecast_h is None else max(self.forecast_h - self.start_h, 0.0)

    @property
    def longest_priced_h(self) -> float:
        """The hours that hold as many price changes as the limit."""
        return MOST_PRICE_CHANGES * self.edges_h[-1] / len(self.prices)

    def refuse_too_long(self, hours: float) -> None:
        """Raise if pricing this many `hours` would cross more price changes than the limit."""
        if hours > self.longest_priced_h:
            raise InputError(
                f"{hours:g} hours cross more than {MOST_PRICE_CHANGES:,} tariff periods, "
                "which is the limit. Check the time unit."
            )


def _float_pairs(pairs: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    return tuple((float(a), float(b)) for a, b in pairs)


def hour_of_day(time: str | float) -> float:
    """Read `8:30`, `08:30:00`, `8 pm`, `24:00` or a number of hours."""
    hour = math.nan
    if not isinstance(time, str):
        hour = float(time)
    elif match := _CLOCK.fullmatch(time.strip()):
        hours, minutes, seconds = (float(part or 0) for part in match.groups()[:3])
        if match[4] and hours <= 12:
            hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
        hour = (hours * 3600 + minutes * 60 + seconds) / 3600
    if not 0 <= hour <= DAY_H:
        raise InputError(f'"{time}" is not a time of day. Write it from 00:00 to 24:00.')
    return hour


def midnight_of(moment: datetime) -> datetime:
    """The start of a moment's day, on its own clock."""
    return datetime(moment.year, moment.month, moment.day)


def time_of_day(hour: float) -> str:
    """Write an hour of the day as `08:30`."""
    hours, minutes = divmod(round(hour * 60), 60)
    return f"{hours:02d}:{minutes:02d}"


def _within_day(period: Period) -> list[tuple[float, float, float, str]]:
    """The period as one piece, or as two if it runs across midnight."""
    start, end = hour_of_day(period.start) % DAY_H, hour_of_day(period.end)
    spans = [(start, end)] if start < end else [(start, DAY_H), (0.0, end)]
    name = period.name or f"{period.price:g}"
    return [(a, b, float(period.price), name) for a, b in spans if a < b]
