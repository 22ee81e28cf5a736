"""A load over time, as a step function."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from peakshift.problems.arrays import Floats


class LoadCurve(NamedTuple):
    """The rising times at which a load changes, and its kW before, between and after them."""

    changes: Floats
    kw: Floats

    def at(self, times: ArrayLike) -> Floats:
        """The load from each of these times on."""
        return np.asarray(self.kw[np.searchsorted(self.changes, times, side="right")])

    def between(self, since: float, until: float) -> tuple[Floats, Floats]:
        """The edges of its steps from one time to a later one, and the kW between each two."""
        inner = self.changes[(self.changes > since) & (self.changes < until)]
        edges = np.concatenate([[since], inner, [until]])
        return edges, self.at(edges[:-1])


def summed_loads(rows: ArrayLike, constant_kw: float = 0.0) -> LoadCurve:
    """A constant load, and rows of a start, an end and the kW. They may overlap."""
    start, end, kw = np.reshape(np.asarray(rows, dtype=float), (-1, 3)).T
    changes = np.union1d(start, end)
    total = np.full(len(changes) + 1, float(constant_kw))
    firsts, stops = (np.searchsorted(changes, times, "right").tolist() for times in (start, end))
    # A running sum of steps up and down would leave float noise where a load has ended.
    for first, stop, its_kw in zip(firsts, stops, kw.tolist(), strict=True):
        total[first:stop] += its_kw
    return LoadCurve(changes, total)
