"""The operations that a move may have shifted, handed out so that causes come before effects.

In a flow shop that order is known: stage by stage, and along each machine. With routes it is the
order of the starts before the move. That is wrong for the few arcs that the move has turned, so an
operation may come up again. On a cycle it would do so for ever, which is how a cycle is found.
"""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined
from peakshift.problems.kernels.packed import PackedShop
from peakshift.problems.kernels.references import by_reference

FRESH, MAY_MOVE, NEEDS_PRICE = range(3)
NO_POSITION = 1 << 40


@by_reference
class StaleSet(NamedTuple):
    """A flow shop uses `span`, and a shop with routes the heap."""

    level: Ints  # by operation
    span: Ints  # by machine: the first and last position that may not be FRESH
    heap: Ints
    size: Ints  # one element
    old_start: Floats  # by operation: its key in the heap


def empty_stale_set(shop: PackedShop) -> StaleSet:
    """For one shop."""
    count, span = len(shop.job), np.tile([NO_POSITION, -1], (len(shop.setup), 1))
    level, heap = np.zeros((2, count), dtype=np.int64)
    return StaleSet(level, span, heap, np.zeros(1, dtype=np.int64), np.zeros(count))


@inlined
def widen_span(stale: StaleSet, machine: int, position: int) -> None:
    """In a flow shop, note a stale operation."""
    stale.span[machine, 0] = min(stale.span[machine, 0], position)
    stale.span[machine, 1] = max(stale.span[machine, 1], position)


@inlined
def next_by_machine(stale: StaleSet, queue: Ints, first_machine: int) -> tuple[int, int]:
    """The first stale operation from this machine on, or -1, and its machine."""
    for machine in range(first_machine, len(queue)):
        for at in range(stale.span[machine, 0], stale.span[machine, 1] + 1):
            if stale.level[queue[machine, at]] != FRESH:
                stale.span[machine, 0] = at + 1
                return queue[machine, at], machine
        stale.span[machine, 0], stale.span[machine, 1] = NO_POSITION, -1
    return -1, 0


@inlined
def _is_before(stale: StaleSet, a: int, b: int) -> bool:
    """Under a lead of 0, an operation may start together with its successor."""
    first, second = stale.old_start[a], stale.old_start[b]
    return bool(first < second or (first == second and a < b))


@inlined
def push(stale: StaleSet, op: int) -> None:
    """With routes, note a stale operation that is not in the heap."""
    at = stale.size[0]
    stale.size[0] += 1
    while at > 0 and _is_before(stale, op, stale.heap[(at - 1) >> 1]):
        stale.heap[at], at = stale.heap[(at - 1) >> 1], (at - 1) >> 1
    stale.heap[at] = op


@inlined
def pop(stale: StaleSet) -> int:
    """The stale operation that started first, or -1."""
    if stale.size[0] == 0:
        return -1
    stale.size[0] -= 1
    heap, size, at = stale.heap, stale.size[0], 0
    first, last = heap[0], heap[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and _is_before(stale, heap[child + 1], heap[child])
        if not _is_before(stale, heap[child], last):
            break
        heap[at], at = heap[child], child
    heap[at] = last
    return int(first)


@inlined
def empty_heap(stale: StaleSet) -> None:
    """Give up on all that is left."""
    for at in range(stale.size[0]):
        stale.level[stale.heap[at]] = FRESH
    stale.size[0] = 0
