"""Sorting in place. NumPy's own would allocate."""

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import jitted


@jitted
def sort_by_keys(keys: Floats, items: Ints) -> None:
    """Shell sort of the keys, with the items moved alongside."""
    gap = 1
    while gap < len(keys) // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for at in range(gap, len(keys)):
            key, item, slot = keys[at], items[at], at
            while slot >= gap and keys[slot - gap] > key:
                keys[slot], items[slot] = keys[slot - gap], items[slot - gap]
                slot -= gap
            keys[slot], items[slot] = key, item
        gap //= 3
