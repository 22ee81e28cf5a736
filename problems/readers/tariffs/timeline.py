"""From the times that a price file shows to elapsed hours, across changes of the clocks."""

from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from peakshift.problems.arrays import Bools, Floats
from peakshift.problems.calendar import HOUR, Calendar
from peakshift.problems.readers.tariffs.recurring import zone_calendar
from peakshift.problems.tariff import midnight_of

# One zone for each rule by which clocks change, to recognise it from a skipped or repeated hour.
_RULES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)


class Timeline(NamedTuple):
    """Each row's elapsed seconds on a calendar; NaN for a time that the clocks skip."""

    calendar: Calendar
    seconds: Floats


def from_offsets(moments: list[datetime]) -> Timeline:
    """The timeline of moments that all have their offset from UTC."""
    first = min(moments)
    origin = midnight_of(first).replace(tzinfo=first.tzinfo)
    seconds = np.array([(moment - origin).total_seconds() for moment in moments])
    order = np.argsort(seconds, kind="stable")
    offsets = np.array([(moment.utcoffset() or timedelta()) / HOUR for moment in moments])[order]
    shifts = tuple(
        (float(seconds[order[at + 1]] / 3600), float(offsets[at + 1] - offsets[at]))
        for at in np.flatnonzero(np.diff(offsets))
    )
    return Timeline(Calendar(midnight_of(first), shifts, float(offsets[0])), seconds)


def from_wall_clock(moments: list[datetime], priced: Bools, zone: ZoneInfo | None) -> Timeline:
    """The timeline of local times. Without a zone, the clocks change where the rows show it."""
    origin = midnight_of(min(moments))
    shown = np.array([(moment - origin).total_seconds() for moment in moments])
    hours = shown.max() / 3600 + 48
    if zone:
        return _on(zone_calendar(origin, hours, zone), shown)
    best = Timeline(Calendar(origin), shown)
    for rule in _RULES if _oddities(best, priced) else ():
        shifts = zone_calendar(origin, hours, ZoneInfo(rule)).shifts
        candidate = _on(Calendar(origin, shifts), shown)
        if _oddities(candidate, priced) < _oddities(best, priced):
            best = candidate
    return best


def _on(calendar: Calendar, shown: Floats) -> Timeline:
    seconds, ahead = shown.copy(), 0.0
    repeated = shown <= np.append(-np.inf, np.maximum.accumulate(shown)[:-1])
    for at_h, forward_h in calendar.shifts:
        before, forward = at_h * 3600 + ahead, forward_h * 3600
        after = (shown >= before) | ((shown >= before + forward) & repeated)
        seconds[after] -= forward
        seconds[(shown >= before) & (shown < before + forward)] = np.nan
        ahead += forward
    return Timeline(calendar, seconds)


def _oddities(timeline: Timeline, priced: Bools) -> int:
    """Prices at times that do not exist, and steps that differ from the one before."""
    exists = ~np.isnan(timeline.seconds)
    steps = np.diff(timeline.seconds[exists & priced])
    return int(
        1000 * (priced & ~exists).sum() + np.count_nonzero(np.diff(steps)) + (steps <= 0).sum()
    )
