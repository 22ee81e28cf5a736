"""The non-dominated feasible schedules seen so far. Kernels add to it; Python makes room."""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined, jitted


class Archive(NamedTuple):
    """Points by rising makespan. Schedules stay in their slot when the points move."""

    size: Ints  # one element, so that a kernel can change it
    points: Floats
    slots: Ints  # the slot of each point, and after them the free slots
    mode: Ints  # by slot and operation
    start: Floats
    end: Floats


def empty_archive(capacity: int, operations: int) -> Archive:
    """Slots that are never written take address space, not memory."""
    return Archive(
        size=np.zeros(1, dtype=np.int64),
        points=np.empty((capacity, 2)),
        slots=np.arange(capacity, dtype=np.int64),
        mode=np.empty((capacity, operations), dtype=np.int64),
        start=np.empty((capacity, operations)),
        end=np.empty((capacity, operations)),
    )


def with_room(archive: Archive, room: int) -> Archive:
    """This archive, or a larger copy if it lacks room for that many more points."""
    size = int(archive.size[0])
    if has_room(archive, room):
        return archive
    larger = empty_archive(2 * size + room + 16, archive.start.shape[1])
    larger.size[0] = size
    larger.points[:size] = archive.points[:size]
    larger.mode[:size] = archive.mode[archive.slots[:size]]
    larger.start[:size] = archive.start[archive.slots[:size]]
    larger.end[:size] = archive.end[archive.slots[:size]]
    return larger


@inlined
def has_room(archive: Archive, room: int) -> bool:
    """Whether that many more points fit."""
    return bool(archive.size[0] + room <= len(archive.slots))


@inlined
def points_up_to(archive: Archive, makespan: float) -> int:
    """How many points have this makespan or a shorter one."""
    low, high = 0, archive.size[0]
    while low < high:
        middle = (low + high) // 2
        if archive.points[middle, 0] <= makespan:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def is_covered(archive: Archive, makespan: float, cost: float) -> bool:
    """Whether a point of the archive is at least as good on both counts."""
    at = points_up_to(archive, makespan)
    return at > 0 and archive.points[at - 1, 1] <= cost


@inlined
def _exchange(archive: Archive, a: int, b: int) -> None:
    archive.slots[a], archive.slots[b] = archive.slots[b], archive.slots[a]
    for column in range(2):
        held = archive.points[a, column]
        archive.points[a, column] = archive.points[b, column]
        archive.points[b, column] = held


@jitted
def insert(archive: Archive, makespan: float, cost: float) -> int:
    """Add a point that is not covered, and drop those that it dominates. Returns its slot."""
    size = archive.size[0]
    at = points_up_to(archive, makespan)
    if at > 0 and archive.points[at - 1, 0] == makespan:
        at -= 1
    beaten = 0
    while at + beaten < size and archive.points[at + beaten, 1] >= cost:
        beaten += 1
    if beaten == 0:
        for index in range(size, at, -1):
            _exchange(archive, index, index - 1)
    elif beaten > 1:
        for index in range(at + beaten, size):
            _exchange(archive, index, index - beaten + 1)
    archive.size[0] = size + 1 - beaten
    archive.points[at, 0], archive.points[at, 1] = makespan, cost
    return int(archive.slots[at])
