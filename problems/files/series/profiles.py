"""Any quantity over time, from a file in any layout of prices, on the clock of a shop."""

from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path
from typing import NamedTuple

from peakshift.problems.errors import ask, warn
from peakshift.problems.files.series.options import Quantity, TariffOptions
from peakshift.problems.files.series.prices import read_file
from peakshift.problems.files.series.recurring import on_clock
from peakshift.problems.files.series.utc import GIVE_A_ZONE, is_left_in_utc
from peakshift.problems.files.tables.cells import Grid
from peakshift.problems.model.clock import HOUR, written
from peakshift.problems.model.tariff import DAY_H, Tariff


class Profile(NamedTuple):
    """A value between each two edges, which are hours from the shop's time 0."""

    edges_h: tuple[float, ...]
    values: tuple[float, ...]
    repeats: bool

    def from_hour(self, hour: float) -> "Profile":
        """The same with time 0 at this hour, which lies within it unless it repeats."""
        periods = list(zip(self.edges_h[1:], self.values, strict=True))
        last = self.edges_h[-1]
        if self.repeats:
            hour %= last
            begun = zip(self.edges_h, periods, strict=False)
            periods += [(min(end, hour) + last, one) for start, (end, one) in begun if start < hour]
        # Float noise must leave no sliver of a period.
        ends, values = zip(*(one for one in periods if one[0] > hour + 1e-9), strict=True)
        edges = [0.0, *(end - hour for end in ends)]
        edges[-1] = last if self.repeats else edges[-1]
        return Profile(tuple(edges), values, self.repeats)


def read_profile(
    source: Path | Grid, quantity: Quantity, plant: Tariff, options: TariffOptions
) -> Profile:
    """The values from time 0 of the `plant`'s tariff, which also gives the clock."""
    read = read_beside(source, plant, replace(options, quantity=quantity))
    return Profile(read.edges_h, read.prices, read.repeats).from_hour(read.start_h)


def read_beside(source: Path | Grid, plant: Tariff, options: TariffOptions) -> Tariff:
    """A file's values, with the time 0 of the `plant`'s tariff, and on its clock."""
    clock, start = plant.clock, time_zero(plant)
    is_in_utc = is_left_in_utc(plant, options)
    zone = options.timezone or (clock.zone if clock and not is_in_utc else None)
    options = replace(options, start=start, timezone=zone)
    path, read = str(source), read_file(source, options)
    if is_in_utc and (read.clock is None or read.clock.utc_offset_h is None):
        ask(f"{path}: its times are on the local clock, and the prices' in UTC. {GIVE_A_ZONE}")
    if read.repeats and clock and clock.shifts:
        daily = read
        read = replace(on_clock(lambda _: daily, clock), start_h=plant.start_h)
    if not isinstance(start, datetime) and (taken := read.clock_at(0)):
        warn(f"{path}: the shop has no date, so time 0 is read as {written(taken)}. Give --start.")
    return read


def time_zero(tariff: Tariff) -> datetime | float:
    """A date and time, with its offset from UTC where that is known, or else a time of day."""
    clock, moment = tariff.clock, tariff.clock_at(0)
    if clock is None or moment is None:
        return float(tariff.start_h % DAY_H)
    if clock.utc_offset_h is None:
        return moment
    ahead = clock.utc_offset_h + sum(by for at, by in clock.shifts if at <= tariff.start_h)
    return moment.replace(tzinfo=timezone(ahead * HOUR))


def hours_between(before: Tariff, after: Tariff) -> float:
    """How much later the second tariff's time 0 is. Without dates, it is within a day."""
    starts = time_zero(before), time_zero(after)
    if isinstance(starts[0], datetime) and isinstance(starts[1], datetime):
        if starts[0].tzinfo and starts[1].tzinfo:
            return (starts[1] - starts[0]) / HOUR
        for tariff, other, sign in (before, starts[1], 1), (after, starts[0], -1):
            if tariff.clock and tariff.clock.shifts and (hours := tariff.clock.hours_at(other)):
                return sign * (hours[0] - tariff.start_h)
        return (starts[1].replace(tzinfo=None) - starts[0].replace(tzinfo=None)) / HOUR
    first, second = (
        one.hour + one.minute / 60 + one.second / 3600 if isinstance(one, datetime) else one
        for one in starts
    )
    return (second - first) % DAY_H
