"""What a shop that is planned again knows of its past, and of the plan that it had."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from peakshift.problems.arrays import Bools, Floats, Ints

NEW, GONE = -1, -2  # in place of an old mode: the operation had no row, or its mode is no more


class Stored(NamedTuple):
    """What a plan keeps beside a row, so that it can be billed when its job has left the shop."""

    power_kw: float | None = None
    family: str = ""
    setup: float | None = None
    load: float = 0.0  # that is transported
    start: float | None = None  # as it was planned
    begins: float | None = None  # its warm-up, its setup or else its work
    not_before: float = 0.0  # these three as in a `History`
    on_until: float = 0.0
    is_untied: bool = False


@dataclass(frozen=True, eq=False)
class History:
    """What has happened by `now`. The arrays are by operation. Only the checker reads it.

    Attributes
    ----------
    is_fact
        Whether it is exempt from the rules.
    fact_end
        If so, when it ends.
    not_before
        When it was last planned. Its setup and its warm-up begin no sooner.
    on_until
        Until when its machine stayed on after it. If the next operation there was planned after
        that time, and after this one had left, the machine had shut down by then.
    is_untied
        Whether neither a longest wait nor blocking ties it to the step before.
    is_locked
        Whether the planner has locked its row.
    """

    now: float
    is_fact: Bools
    fact_end: Floats
    not_before: Floats
    on_until: Floats
    is_untied: Bools
    is_locked: Bools


@dataclass(frozen=True, eq=False)
class OldPlan:
    """The mode and start of each operation, against which `changes` counts."""

    mode: Ints  # or NEW, or GONE
    start: Floats
    change_cost: float  # what a change must save to be worth it


@dataclass(frozen=True, eq=False)
class Commitments:
    """What the facts and the locked rows ask of the work that is still open."""

    earliest: Floats  # by mode, as is the next: the window for its start
    latest: Floats  # negative for a mode that is ruled out
    held: Sequence[tuple[int, float, float, float]]  # a resource, from when to when, and how much
