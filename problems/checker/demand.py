"""Demand charges, worked out window by window."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import demand_rules, month_starts_h


class DemandPeak(NamedTuple):
    """One charge's highest window in one calendar month."""

    name: str
    start: float  # of the window, in the shop's time unit
    kw: float
    cost: float


def demand_peaks(shop: Shop, purchases: Iterable[tuple[float, float, float]]) -> list[DemandPeak]:
    """`purchases` are stretches of a start, an end and the kW that are bought."""
    rates, window_h, first_h, floor_kw = demand_rules(shop)
    kwh: dict[int, float] = defaultdict(float)
    for start, end, kw in purchases if rates else ():
        since, until = (time * shop.hours_per_unit - first_h for time in (start, end))
        for window in range(math.floor(since / window_h), math.ceil(until / window_h)):
            kwh[window] += kw * (
                min(until, (window + 1) * window_h) - max(since, window * window_h)
            )
    months = month_starts_h(shop, (max(kwh, default=0) + 1) * window_h)
    peaks: list[DemandPeak] = []
    for name, per_kw, spans_h in rates:
        edges, highest = [hour for span in spans_h for hour in span], dict[int, DemandPeak]()
        for window, energy in kwh.items():
            hour, kw = first_h + window * window_h, energy / window_h
            month = bisect_right(months, hour + 1e-7)
            is_higher = month not in highest or kw > highest[month].kw * (1 + 1e-12)
            if is_higher and bisect_right(edges, max(hour, 0.0) + 1e-7) % 2:
                cost = per_kw * max(kw - floor_kw, 0.0)
                highest[month] = DemandPeak(name, hour / shop.hours_per_unit, kw, cost)
        peaks += highest.values()
    return peaks
