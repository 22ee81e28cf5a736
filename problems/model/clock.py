"""Between elapsed hours and what a clock on the wall shows, across changes of the clocks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError

HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Clock:
    """The date and time of a tariff's hour 0.

    Attributes
    ----------
    origin
        What the clock shows at hour 0.
    shifts
        The elapsed hours at which the clocks change, each with the hours that they go forward.
    utc_offset_h
        The clock's lead on UTC at hour 0, if that is known.
    zone
        The name of the time zone, such as `Europe/Berlin` or `UTC`, if that is known.
    """

    origin: datetime
    shifts: tuple[tuple[float, float], ...] = ()
    utc_offset_h: float | None = None
    zone: str = field(default="", compare=False)

    def name_at(self, hour: float) -> str:
        """The clock in words: its zone, its offset from UTC at this hour, or just `local time`."""
        if self.zone or self.utc_offset_h is None:
            return self.zone or "local time"
        ahead = self.utc_offset_h + sum(forward for at, forward in self.shifts if at <= hour)
        hours, minutes = divmod(round(abs(ahead) * 60), 60)
        offset = f"UTC{'-' if ahead < 0 else '+'}{hours:02}:{minutes:02}"
        return f"local time, {offset}" if ahead else offset

    def clock_at(self, hour: float) -> datetime:
        """What the clock shows after this many elapsed hours, to the millisecond."""
        shown = hour + sum(forward for at, forward in self.shifts if at <= hour)
        try:
            return self.origin + timedelta(milliseconds=round(shown * 3_600_000))
        except OverflowError:
            raise InputError(f"hour {hour:g} has no date. Check the time unit.") from None

    def hours_at(self, moment: datetime) -> list[float]:
        """The elapsed hours at which the clock shows this: none, one or two."""
        shown = (moment.replace(tzinfo=None) - self.origin) / HOUR
        offset = moment.utcoffset()
        if offset is not None and self.utc_offset_h is not None:
            return [shown - offset / HOUR + self.utc_offset_h]
        found, ahead, since = [], 0.0, -float("inf")
        for until, forward in (*self.shifts, (float("inf"), 0.0)):
            if since <= shown - ahead < until:
                found.append(shown - ahead)
            ahead, since = ahead + forward, until
        return found

    def hour_at(self, moment: datetime) -> float:
        """The one elapsed hour at which the clock shows this."""
        if moment.tzinfo and self.utc_offset_h is None:
            raise InputError(
                f"{written(moment)} has an offset from UTC, but the tariff's clock has no known "
                "zone. Give --timezone, or this time as the local clock shows it."
            )
        found = self.hours_at(moment)
        if not found:
            raise InputError(f"the clocks skip {written(moment)}. Give a time that exists.")
        if len(found) > 1:
            raise InputError(
                f"the clocks show {written(moment)} twice. Add its offset from UTC, such as +02:00."
            )
        return found[0]

    @property
    def hour_of_origin(self) -> float:
        """The time of day at hour 0."""
        return (self.origin - self.origin.replace(hour=0, minute=0, second=0, microsecond=0)) / HOUR

    def elapsed(self, shown_h: Floats) -> Floats:
        """The hours at which the clock first shows so many hours past the origin, or more."""
        hours, ahead = np.array(shown_h), 0.0
        for at, forward in self.shifts:
            is_after = shown_h >= at + ahead
            ahead += forward
            hours = np.where(is_after, np.maximum(shown_h - ahead, at), hours)
        return hours

    def midnights(self, until_h: float, monthly: bool) -> Iterator[float]:
        """The hours, after 0 and before `until_h`, at which a day or a month begins."""
        day = self.origin.replace(hour=0, minute=0, second=0, microsecond=0)
        while (day := day + 24 * HOUR) < self.clock_at(until_h):
            if day.day == 1 or not monthly:
                yield (self.hours_at(day) or self.hours_at(day + HOUR))[0]


def written(moment: datetime) -> str:
    """A date and time as messages and tables give it."""
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")
