"""Duplicate elimination in linear time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.population import Population

from peakshift.problems.arrays import Bools


def first_sightings(rows: Iterable[NDArray[Any]], seen: set[bytes]) -> Bools:
    """Which rows are new. They are added to `seen`, so a repeat among them is not new."""
    fresh = []
    for row in rows:
        key = row.tobytes()
        fresh.append(key not in seen)
        seen.add(key)
    return np.array(fresh, dtype=bool)


class FastDuplicateElimination(DuplicateElimination):
    """Compares genes by their bytes, where pymoo's default measures all distances.

    Parameters
    ----------
    func
        pymoo's choice of what to compare. It is not used: the genes always are.
    """

    def _do(self, pop: Population, other: Population | None, is_duplicate: Bools) -> Bools:
        seen = set() if other is None else {one.X.astype(float).tobytes() for one in other}
        return ~first_sightings((one.X.astype(float) for one in pop), seen)
