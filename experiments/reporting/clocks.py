"""Which clock a plan is on, in words."""

from collections.abc import Iterator

from peakshift.problems.model.clock import written
from peakshift.problems.model.tariff import DAY_H, Tariff, time_of_day


def clock_in_words(tariff: Tariff, hours: float) -> Iterator[str]:
    """Time 0 with its clock, any change of that within `hours`, and how the times were read."""
    if start := tariff.clock_at(0):
        yield f"Time 0 is {written(start)}. All clock times are in {tariff.clock_name}."
    elif tariff.repeats and len(tariff.prices) > 1:
        yield f"Time 0 is {time_of_day(tariff.start_h % DAY_H)}. All clock times are in local time."
    for at, forward in tariff.clock.shifts if tariff.clock else ():
        if 0 < at - tariff.start_h <= hours and (shown := tariff.clock_at(at - tariff.start_h)):
            way = "forward" if forward > 0 else "back"
            yield f"The clocks go {way} {abs(forward):g} h to {written(shown)}."
    if tariff.stamps:
        yield f"Each time in the price file is read as the {tariff.stamps} of its interval."
