"""A series that is continued, and whose gaps are filled, by weekday and clock time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.series.recurring import zone_clock
from peakshift.problems.files.series.series import GAP
from peakshift.problems.model.clock import Clock
from peakshift.problems.model.tariff import Tariff

HOUR_S, DAY_S, WEEK_S = 3600, 24 * 3600, 7 * 24 * 3600
WEEKS_A_YEAR = 52
RECENT_WEEKS = 4  # a week that is further off says less than the same week of another year


class Steps(NamedTuple):
    """A value between each two edges, which are whole seconds. NaN is for one that is not known."""

    edges: Floats
    values: Floats

    @property
    def gaps(self) -> Floats:
        """When each step that is not known begins."""
        return np.asarray(self.edges[:-1][np.isnan(self.values)])

    def at(self, times: Floats) -> Floats:
        """The value from each of these times on."""
        padded = np.concatenate([[np.nan], self.values, [np.nan]])
        return np.asarray(padded[np.searchsorted(self.edges, times, side="right")])

    def between(self, since: float, until: float) -> "Steps":
        """Its part from one time to a later one."""
        edges = np.union1d(np.clip(self.edges, since, until), [since, until])
        return Steps(edges, self.at(edges[:-1]))

    def moved(self, seconds: float) -> "Steps":
        """The same, so much later."""
        return Steps(self.edges + seconds, self.values)

    def filled_from(self, other: "Steps") -> "Steps":
        """With the other's values wherever it has none. Equal neighbours become one."""
        edges = np.union1d(self.edges, other.edges)
        own = self.at(edges[:-1])
        values = np.where(np.isnan(own), other.at(edges[:-1]), own)
        is_same = np.isclose(values[1:], values[:-1], rtol=0, atol=0, equal_nan=True)
        repeats = np.flatnonzero(is_same) + 1
        return Steps(np.delete(edges, repeats), np.delete(values, repeats))


def steps_of(series: Tariff, since: float, until: float) -> Steps:
    """Its values, from its time 0. Those that repeat are laid out at least between two times."""
    edges = ((np.array(series.edges_h) - series.start_h) * HOUR_S).round()
    values = np.where(np.equal(series.names, GAP), np.nan, series.prices)
    if not series.repeats:
        return Steps(edges, values)
    cycle = edges[-1] - edges[0]
    cycles = np.arange(math.floor(since / cycle), math.ceil(until / cycle) + 1)
    starts = np.add.outer(cycles * cycle, edges[:-1]).ravel()
    return Steps(np.append(starts, edges[-1] + cycles[-1] * cycle), np.tile(values, len(cycles)))


def clock_until(clock: Clock, hours: float, zone: str | None) -> Clock:
    """The same, with the changes that its zone has after those that it knows, up to an hour."""
    later = zone_clock(clock.origin, hours, TariffOptions(timezone=zone).zone()).shifts
    known_h = max((at for at, _ in clock.shifts), default=-math.inf) + 2
    return replace(clock, shifts=(*clock.shifts, *(one for one in later if one[0] > known_h)))


def continued(
    series: Tariff, plant: Tariff, since: float, until: float, has_seasons: bool = False
) -> tuple[Steps, bool]:
    """A series between two times, and whether it lacks some time of the week altogether.

    Both tariffs have one time 0. A time with no value takes that of the nearest week which has one
    on that weekday at that time of the `plant`'s clock, and failing that, of the day before. If the
    series `has_seasons`, the same week of another year goes before one that is not recent.
    """
    known = steps_of(series, since, until)
    by_clock = _joined(known.between(a, b).moved(ahead) for a, b, ahead in _spans(series, known))
    first, last = since - WEEK_S, until + DAY_S
    lags = range(
        math.floor((first - by_clock.edges[-1]) / WEEK_S),
        math.ceil((last - by_clock.edges[0]) / WEEK_S),
    )

    def distance(weeks: int) -> tuple[float, int, bool]:
        is_alike = has_seasons and weeks % WEEKS_A_YEAR == 0
        return min(abs(weeks), RECENT_WEEKS + 0.5 if is_alike else math.inf), abs(weeks), weeks < 0

    weekly = _filled(by_clock, (WEEK_S * one for one in sorted(lags, key=distance)), first, last)
    daily = _filled(weekly, range(0, WEEK_S, DAY_S), first, last)
    spans = _spans(plant, Steps(np.array([since, until]), np.zeros(1)))
    elapsed = (daily.moved(-ahead).between(a, b) for a, b, ahead in spans)
    return _joined([known.between(since, until), *elapsed]), bool(len(weekly.gaps))


def _filled(source: Steps, lags: Iterable[int], since: float, until: float) -> Steps:
    """Between two times: the source's values after the first of the lags that gives one."""
    found = Steps(np.array([since, until]), np.array([np.nan]))
    for lag in lags:
        if not len(found.gaps):
            break
        found = found.filled_from(source.moved(lag).between(found.gaps[0], until))
    return found


def _joined(parts: Iterable[Steps]) -> Steps:
    return reduce(Steps.filled_from, parts)


def _spans(tariff: Tariff, steps: Steps) -> Iterator[tuple[float, float, float]]:
    """Their parts between changes of the clocks, each with the clock's gain since time 0."""
    shifts = tariff.clock.shifts if tariff.clock else ()
    changes = [round((at - tariff.start_h) * HOUR_S) for at, _ in shifts]
    passed = sum(forward for at, forward in shifts if at <= tariff.start_h)
    leads = accumulate((forward for _, forward in shifts), initial=-passed)
    edges = np.clip([-math.inf, *changes, math.inf], steps.edges[0], steps.edges[-1]).tolist()
    for (since, until), lead_h in zip(pairwise(edges), leads, strict=True):
        if since < until:
            yield since, until, round(lead_h * HOUR_S)
