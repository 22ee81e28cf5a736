"""Moments and spans of time that every chart of a plan marks, on the page and in print."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from peakshift.problems.model.shop import Shop


class TimeMark(NamedTuple):
    """A shaded span, or a line if it ends as it starts. Times are in the shop's unit."""

    label: str
    start: float
    end: float


def time_marks(shop: Shop, until: float) -> list[TimeMark]:
    """Those on an axis that ends at `until`, cut to it. So a span may be given an infinite end."""
    return [
        TimeMark(label, float(max(start, 0.0)), float(min(end, until)))
        for label, start, end in _all_marks(shop)
        if start < until and end >= 0
    ]


def _all_marks(shop: Shop) -> Iterator[TimeMark]:
    if shop.history:
        yield TimeMark("past", 0.0, shop.history.now)
    if shop.tariff.forecast_h is not None:
        yield TimeMark("forecast prices", shop.tariff.known_h / shop.hours_per_unit, math.inf)
    for hour, forward in shop.tariff.clock_from_start.shifts:
        time = hour / shop.hours_per_unit
        yield TimeMark(f"clocks go {'forward' if forward > 0 else 'back'}", time, time)
