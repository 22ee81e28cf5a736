"""Where the site's power comes from, stretch by stretch, with a plan and without it."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from peakshift.problems.model.billing import Billing, count_restarts_h
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import idle_kwh_since_midnight, solar_rows
from peakshift.problems.model.tariff import Tariff


class Supply(NamedTuple):
    """A time over which the loads, the solar power and the tariff's period stay the same."""

    start: float
    end: float
    kw: float  # the plan's
    solar_kw: float  # the part of that which the idle site leaves of the solar power
    export_price: float
    idle_kw: float
    idle_bought_kw: float
    period: int
    counted_in: tuple[float, int]  # the day of a ladder, or the month of tiers

    @property
    def bought_kw(self) -> float:
        """What the plan adds to the site's purchase."""
        return self.kw - self.solar_kw


def supplies(
    shop: Shop, billing: Billing, steps: Mapping[float, float], times: Sequence[float]
) -> list[Supply]:
    """The site's supply, from the first to the last of the plan's `steps` and of other `times`."""
    tariff, unit_h = shop.tariff, shop.hours_per_unit
    first, last = min([*steps, *times]), max([*steps, *times])
    restarts_h = count_restarts_h(tariff, billing)
    changes = _changes_h(tariff, restarts_h, first * unit_h, last * unit_h)
    rows = solar_rows(shop)
    sun = rows[(rows[:, 1] > max(first, 0)) & (rows[:, 0] < last)][::-1].tolist()
    others = *(hour / unit_h for hour in changes), *(time for row in sun for time in row[:2])
    others += tuple(shop.idle_load.between(first, last)[0].tolist())
    cuts = sorted({*steps, *times, *(time for time in others if first < time < last)})
    kw, found, idle_kws = 0.0, [], shop.idle_load.at(cuts[:-1]).tolist()
    for (start, end), idle_kw in zip(pairwise(cuts), idle_kws, strict=True):
        kw += steps.get(start, 0.0)
        cycle, hour = divmod(tariff.start_h + (start + end) / 2 * unit_h, tariff.edges_h[-1])
        period = min(bisect_right(tariff.edges_h, hour), len(tariff.prices)) - 1
        while sun and sun[-1][1] <= start:
            sun.pop()
        sun_kw, export_price = sun[-1][2:] if sun and sun[-1][0] <= start else (0.0, 0.0)
        solar_kw = min(max(sun_kw - idle_kw, 0.0), max(kw, 0.0))
        idle, count = (idle_kw, max(idle_kw - sun_kw, 0.0)), (cycle, bisect_right(restarts_h, hour))
        found.append(Supply(start, end, kw, solar_kw, export_price, *idle, period, count))
    return found


def cost_per_kw(shop: Shop, start: float, end: float) -> float:
    """What a kW costs from start to end at the tariff's prices, without ladder, tiers or solar."""
    tariff, cost = shop.tariff, 0.0
    first, last = (min(time * shop.hours_per_unit, tariff.span_h) for time in (start, end))
    changes = (hour for hour in _changes_h(tariff, (), first, last) if first < hour < last)
    for since, until in pairwise([first, *changes, last]):
        hour = (tariff.start_h + (since + until) / 2) % tariff.edges_h[-1]
        period = min(bisect_right(tariff.edges_h, hour), len(tariff.prices)) - 1
        cost += tariff.prices[period] * (until - since)
    return cost


def _changes_h(
    tariff: Tariff, restarts_h: Sequence[float], first_h: float, last_h: float
) -> Iterator[float]:
    """Hours from time 0 at which a period or a count begins: at least those in the given span."""
    tariff.refuse_too_long(last_h - first_h)
    first, last, cycle_h = first_h + tariff.start_h, last_h + tariff.start_h, tariff.edges_h[-1]
    for cycle in range(math.floor(first / cycle_h), math.ceil(last / cycle_h)):
        for edges in tariff.edges_h, restarts_h:
            low, high = (bisect_right(edges, hour - cycle * cycle_h) for hour in (first, last))
            yield from (cycle * cycle_h + edge - tariff.start_h for edge in edges[low:high])


def mean_prices(
    shop: Shop, billing: Billing, stretches: Sequence[Supply], bought_kwh: Sequence[float]
) -> list[float]:
    """By stretch: what a kWh costs on the mean, if the site buys so many in each."""
    tariff, prices = shop.tariff, list[float]()
    if not (tariff.ladder or tariff.tiers) or not stretches:
        return [tariff.prices[one.period] for one in stretches]
    counted: dict[tuple[float, int], float] = defaultdict(float)
    if tariff.tiers:
        for one, kwh in zip(stretches, bought_kwh, strict=True):
            counted[one.counted_in] += kwh
        return [
            _mean_price(tariff, billing, one.period, 0.0, counted[one.counted_in])
            for one in stretches
        ]
    counted[stretches[0].counted_in] = idle_kwh_since_midnight(shop)
    for one, kwh in zip(stretches, bought_kwh, strict=True):
        prices.append(_mean_price(tariff, billing, one.period, counted[one.counted_in], kwh))
        counted[one.counted_in] += kwh
    return prices


def _mean_price(
    tariff: Tariff, billing: Billing, period: int, kwh_before: float, kwh: float
) -> float:
    """A period's price under the ladder or the tiers, averaged over the next `kwh`."""
    mean = price_below = tariff.prices[period]
    for above_kwh, price in tariff.steps(period, billing.share):
        if kwh_before >= above_kwh:
            mean = price
        elif kwh_before + kwh > above_kwh:
            mean += (price - price_below) * (kwh_before + kwh - above_kwh) / kwh
        price_below = price
    return mean
