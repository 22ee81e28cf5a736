"""Which clock a plan is on, in words."""

from collections.abc import Iterator

from peakshift.problems.calendar import written
from peakshift.problems.tariff import DAY_H, Tariff, clock


def clock_in_words(tariff: Tariff) -> Iterator[str]:
    """Time 0 with its clock, and how the price file's times were read."""
    if start := tariff.clock_at(0):
        yield f"Time 0 is {written(start)}. All clock times are in {tariff.clock_name}."
    elif tariff.repeats and len(tariff.prices) > 1:
        yield f"Time 0 is {clock(tariff.start_h % DAY_H)}. All clock times are in local time."
    if tariff.stamps:
        yield f"Each time in the price file is read as the {tariff.stamps} of its interval."
