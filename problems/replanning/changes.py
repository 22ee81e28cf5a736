"""What a new plan changes in the old one."""

from typing import NamedTuple

from peakshift.problems.checker.changes import changed_operations
from peakshift.problems.checker.sequences import sequences_of
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.replanning.rows import key_of, keys_of
from peakshift.problems.replanning.situation import Situation


class Change(NamedTuple):
    """One operation that is not as the old plan had it.

    Attributes
    ----------
    old, new
        Its rows. One that is added has no old row, and one that is dropped has no new one.

    Examples
    --------
    >>> Change(None, Operation("rush", "1", "saw", 8, 10)).old is None
    True
    """

    old: Operation | None
    new: Operation | None


def changes_in(schedule: Schedule, situation: Situation) -> list[Change]:
    """The operations that are moved or added, in order of time, and then those that are dropped."""
    shop, rows, keys = schedule.shop, list(schedule), keys_of(schedule.shop)
    moved = {keys[op] for op in changed_operations(shop, sequences_of(shop, rows))}
    old = {*situation.planned, *(key_of(shop, row) for row in situation.facts)}
    by_key = sorted(zip(keys, rows, strict=True), key=lambda one: one[1].start)
    return [
        *(Change(situation.planned.get(k), row) for k, row in by_key if k in moved or k not in old),
        *(Change(row, None) for row in situation.dropped),
    ]
