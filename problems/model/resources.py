"""Moulds, operators and setters: how many there are over time, and which work holds them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.model.calendars import EVERY_DAY, Shift, shift_spans
from peakshift.problems.model.clock import Clock
from peakshift.problems.model.limits import MOST_MODE_NEEDS, SHIFT_DAYS, refuse_more_than
from peakshift.problems.model.operations import Operations
from peakshift.problems.model.parts import Machine
from peakshift.problems.model.tariff import DAY_H

DURING = ("work", "setup", "both")
WORK, SETUP, BOTH = range(len(DURING))
LEAST_EXCESS = 1e-6  # of a resource that counts as too much, so that three thirds make one


class ResourceShift(NamedTuple):
    """A `Shift` of a resource, with how much of it is there then.

    Attributes
    ----------
    start, end, days
        As for `Shift`.
    capacity
        By default, the resource's own.

    Examples
    --------
    >>> nights = ResourceShift("22:00", "06:00", capacity=2)
    """

    start: str | float
    end: str | float
    days: Sequence[int] = EVERY_DAY
    capacity: float | None = None


@dataclass(frozen=True)
class Resource:
    """Something beside a machine that work holds, such as a mould or a crew.

    Attributes
    ----------
    name
        What needs and plans call it.
    capacity
        How much of it can be held at once.
    shifts
        Each a `Shift` or a `ResourceShift`. If it has any, there is none of it outside them.
        Shifts that overlap add up.

    Examples
    --------
    >>> Resource("setter", 2, shifts=[Shift("06:00", "14:00")]).capacity
    2
    """

    name: str
    capacity: float
    shifts: Sequence[Shift | ResourceShift] = ()


@dataclass(frozen=True)
class Need:
    """A resource that operations hold: all those that match what is given. Needs add up.

    Attributes
    ----------
    resource
        Its name.
    job, machine, stage
        Names. In a shop with routes, a stage is a group of machines.
    step
        A step's number. Without routes, the stages count as the steps 1, 2 and so on.
    amount
        How much of it. That may be a fraction.
    during
        `work` or `setup`, for as long as that goes on; or `both`, from the setup's start to the
        work's end, pauses included. Work never pauses for a resource.
    first
        If given, it is held only for so much of the beginning of that time.

    Examples
    --------
    >>> loading = Need("operator", machine="lathe", first=0.25)
    >>> mould = Need("mould 7", job="cap", step=1, during="both")
    """

    resource: str
    job: str | None = None
    step: float | None = None
    machine: str | None = None
    stage: str | None = None
    amount: float = 1.0
    during: str = "work"
    first: float | None = None


class Capacity(NamedTuple):
    """How much there is of a resource: each level from its time on. The first time is 0."""

    times: Floats
    levels: Floats

    def less(self, start: float, end: float, amount: float) -> "Capacity":
        """What is left while so much of it is held for a time."""
        times = np.union1d(self.times, [start, end])
        levels = self.levels[np.searchsorted(self.times, times, side="right") - 1]
        return Capacity(times, np.maximum(levels - amount * ((start <= times) & (times < end)), 0))


class ModeNeeds(NamedTuple):
    """The needs of each mode. Those that differ only in their amounts are added up."""

    first_need: Ints  # mode `m` has those from `first_need[m]` up to `first_need[m + 1]`
    mode: Ints  # by need, as are the rest
    resource: Ints
    during: Ints  # WORK, SETUP or BOTH
    first: Floats  # infinite for the whole time
    amount: Floats

    def of_mode(self, mode: int) -> range:
        """The numbers of a mode's needs."""
        return range(self.first_need.item(mode), self.first_need.item(mode + 1))

    def at_once(self, has_setup: bool) -> Floats:
        """By need: what its mode holds of that resource as the setup or the work begins."""
        _, group = np.unique(
            np.column_stack([self.mode, self.resource]), axis=0, return_inverse=True
        )
        lasts = (self.during == BOTH) & (np.isinf(self.first) | (not has_setup))
        phases = (self.during != WORK) & has_setup, (self.during == WORK) | lasts
        in_setup, in_work = (np.bincount(group, self.amount * one)[group] for one in phases)
        return np.asarray(np.maximum(in_setup * phases[0], in_work * phases[1]))


def capacity_of(resource: Resource, clock: Clock, hours_per_unit: float) -> Capacity:
    """Shifts are laid out for a limited time. After that, the greatest level holds."""
    if not resource.shifts:
        return Capacity(np.zeros(1), np.array([float(resource.capacity)]))
    shifts = [ResourceShift(*one) for one in resource.shifts]
    spans = [shift_spans([Shift(*one[:3])], clock, hours_per_unit) for one in shifts]
    last = round(SHIFT_DAYS * DAY_H / hours_per_unit, 9)
    times = np.unique(np.clip(np.concatenate([[0.0, last], *map(np.ravel, spans)]), 0.0, last))
    levels = np.zeros(len(times))
    for shift, its in zip(shifts, spans, strict=True):
        begun, ended = (np.searchsorted(column, times, side="right") for column in its.T)
        levels += (begun - ended) * (
            resource.capacity if shift.capacity is None else shift.capacity
        )
    levels[-1] = levels.max()
    changes = np.diff(levels, prepend=-1.0) != 0
    return Capacity(times[changes], levels[changes])


def needs_by_mode(
    needs: Sequence[Need],
    resources: Sequence[Resource],
    operations: Operations,
    jobs: Sequence[str],
    machines: Sequence[Machine],
) -> ModeNeeds:
    """Match each row with the modes that it holds for."""
    resource_at = {one.name: at for at, one in enumerate(resources)}
    job_at = {job: at for at, job in enumerate(jobs)}
    first_mode = operations.first_mode[operations.first_operation]
    steps = operations.column + 1 if operations.has_stages else np.array(operations.step)
    names, stages = np.array([(one.name, one.stage) for one in machines]).T
    rows, count = [np.zeros((0, 5))], 0
    for need in (one for one in needs if one.amount):
        job = None if need.job is None else job_at[need.job]
        modes = np.arange(*first_mode[[0, -1] if job is None else [job, job + 1]])
        for wanted, labels in (need.machine, names), (need.stage, stages):
            modes = (
                modes if wanted is None else modes[(labels == wanted)[operations.machine[modes]]]
            )
        if need.step is not None:
            modes = modes[steps[operations.operation[modes]] == need.step]
        count += len(modes)
        refuse_more_than(MOST_MODE_NEEDS, count, "needs, counted once for each mode that has them")
        first = math.inf if need.first is None else need.first
        alike = resource_at[need.resource], DURING.index(need.during), first, need.amount
        rows.append(np.column_stack([modes, np.tile(alike, (len(modes), 1))]))
    table = np.vstack(rows)
    kinds, kind = np.unique(table[:, :4], axis=0, return_inverse=True)
    mode, resource, during = np.ascontiguousarray(kinds[:, :3].T, dtype=np.int64)
    first_need = np.searchsorted(mode, np.arange(len(operations.time) + 1))
    amount = np.bincount(kind, table[:, 4]).astype(float)
    return ModeNeeds(first_need, mode, resource, during, kinds[:, 3].copy(), amount)
