"""Work that downtime has interrupted: it resumes, or is done again where it cannot pause."""

from collections.abc import Iterator
from typing import NamedTuple

from peakshift.problems.model.matching import TOLERANCE, Placed
from peakshift.problems.replanning.facts import Standing
from peakshift.problems.replanning.rows import last_planned


class Interruption(NamedTuple):
    """A row whose work cannot have ended as it says."""

    row: int
    stopped: float
    resumed_until: float | None  # its new end; None if it must be done again


def interruptions(standing: Standing, now: float) -> Iterator[Interruption]:
    """Of each job, only the last step that has begun can be one: the others have handed it on."""
    settled = last_planned(standing.rows) + TOLERANCE  # an earlier replanning has judged the rest
    for route in standing.plan.routes:
        for one in [one for one in route if one.start < now - TOLERANCE][-1:]:
            if one.end > settled and (found := _interruption(standing, one, now)):
                yield found


def _interruption(standing: Standing, one: Placed, now: float) -> Interruption | None:
    """A row that has ended, with its machine up again since, is taken to be as it was typed."""
    machine, calendar = standing.shop.machines[one.machine], standing.shop.calendars[one.machine]
    stops = [
        max(since, one.start)
        for since, until in machine.downtime
        if since <= one.end + TOLERANCE and until > one.start + TOLERANCE
        if max(one.end, until) > now + TOLERANCE
    ]
    if not stops or one.end <= one.start:
        return None
    stopped = min(stops)
    done = calendar.open_time(one.start, one.end) if machine.pauses else stopped - one.start
    is_whole = stopped > one.end - TOLERANCE and one.end - one.start >= one.time - TOLERANCE
    if is_whole or (machine.pauses and done >= one.time - TOLERANCE):
        return None
    if not machine.pauses or calendar.open_time(one.start, now) == 0:
        return Interruption(one.row, stopped, None)
    return Interruption(one.row, stopped, calendar.end_of_work(one.start, one.time))
