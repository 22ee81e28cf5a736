"""An axis that counts elapsed time and, in a shop with dates, is labelled by the clock."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator

from peakshift.experiments.figures.prices import time_label
from peakshift.experiments.figures.style import literal
from peakshift.experiments.phrases import day_in_words
from peakshift.problems.model.clock import HOUR
from peakshift.problems.model.shop import Shop

STEPS_H = (1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 3, 6, 12, *(24 * days for days in (1, 2, 7, 28, 364)))
TICK_POINTS = 26  # the room for a time of day; a date takes twice as much
_A_MONDAY = datetime(2001, 1, 1)


def label_time(axis: Axis, shop: Shop) -> None:
    """Give a chart's time axis its ticks and its title."""
    if start := shop.tariff.clock_at(0):
        clock_ticks(axis, shop)
        axis.set_label_text(f"{start.year}, {literal(shop.tariff.clock_name)}")
    else:
        axis.set_label_text(time_label(shop.tariff, shop.time_unit))


def clock_ticks(axis: Axis, shop: Shop) -> None:
    """Ticks on round clock times, with the weekday and date beneath each day's first."""
    axis.set_major_locator(_ClockLocator(shop))
    axis.set_major_formatter(_ClockFormatter(shop))


class _ClockLocator(Locator):
    def __init__(self, shop: Shop) -> None:
        self.clock, self.unit_h = shop.tariff.clock_from_start, shop.hours_per_unit

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        hours = np.sort(self.axis.get_view_interval()) * self.unit_h
        box, figure = self.axis.axes.bbox, self.axis.get_figure(root=True)
        assert figure is not None
        pixels = box.width if self.axis is self.axis.axes.xaxis else box.height
        most = max(pixels * 72 / figure.dpi / TICK_POINTS, 3)
        fitting = (one for one in STEPS_H if np.ptp(hours) / one * (1 + (one >= 24)) <= most)
        step = next(fitting, np.ptp(hours))
        first, last = ((self.clock.clock_at(hour) - _A_MONDAY) / HOUR / step for hour in hours)
        shown = np.arange(np.ceil(first - 1e-9), last + 1e-9) * step
        elapsed = self.clock.elapsed(shown - (self.clock.origin - _A_MONDAY) / HOUR)
        return list(np.unique(elapsed) / self.unit_h)


class _ClockFormatter(Formatter):
    def __init__(self, shop: Shop) -> None:
        self.clock, self.unit_h = shop.tariff.clock_from_start, shop.hours_per_unit

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        moments = [self.clock.clock_at(value * self.unit_h) for value in values]
        days = list(map(day_in_words, moments))
        # A date beneath the last tick of a day would run into the next day's.
        return [
            f"{moment:%H:%M}\n"
            + day * (day != before and (bool(before) or day == after or not moment.hour))
            for moment, before, day, after in zip(
                moments, ["", *days], days, [*days[1:], *days[-1:]], strict=False
            )
        ]
