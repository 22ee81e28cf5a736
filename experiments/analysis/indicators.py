"""Quality indicators of a front of (makespan, cost) points, both to be minimised."""

import math
from typing import NamedTuple

import moocore
import numpy as np

from peakshift.problems.arrays import Floats

REFERENCE_POINT = (1.1, 1.1)


class Indicator(NamedTuple):
    """How an indicator is shown, and which way is better."""

    title: str
    higher_is_better: bool


INDICATORS = {
    "hv": Indicator("Hypervolume", True),
    "hv_ratio": Indicator("Hypervolume ratio to the reference front", True),
    "igd_plus": Indicator("IGD+", False),
    "epsilon": Indicator("Additive epsilon", False),
    "mid": Indicator("Mean ideal distance", False),
    "sm": Indicator("Spacing", False),
    "dm": Indicator("Diversification", True),
    "share": Indicator("Share of the joint front", True),
}


def is_higher_better(column: str) -> bool:
    """For an indicator, for `coverage`, or for an objective."""
    return column == "coverage" or (column in INDICATORS and INDICATORS[column].higher_is_better)


def are_level(mean: float, other: float) -> bool:
    """Whether two means of an indicator differ by rounding alone."""
    return math.isclose(mean, other, rel_tol=1e-12)


class Scale(NamedTuple):
    """The least and greatest value of each objective."""

    least: Floats
    greatest: Floats

    @classmethod
    def of(cls, points: Floats) -> "Scale":
        """The bounds of some points."""
        return (
            cls(points.min(axis=0), points.max(axis=0)) if len(points) else cls(*np.zeros((2, 2)))
        )

    def __call__(self, points: Floats) -> Floats:
        """Points with 0 at the least and 1 at the greatest. A constant objective is not scaled."""
        spans = self.greatest - self.least
        return (points - self.least) / np.where(spans > 0, spans, 1.0)


def non_dominated(points: Floats) -> Floats:
    """Without repeats, fastest first."""
    ordered = points[np.lexsort((points[:, 1], points[:, 0]))]
    cheapest_before = np.minimum.accumulate(np.append(np.inf, ordered[:, 1]))[:-1]
    return ordered[ordered[:, 1] < cheapest_before]


def balanced_point(front: Floats) -> int:
    """The index of the point nearest to the ideal, with both objectives scaled by the front."""
    return int(np.hypot(*Scale.of(front)(front).T).argmin())


def hypervolume(points: Floats, reference: Floats | tuple[float, float] = REFERENCE_POINT) -> float:
    """The area that the points dominate, up to the reference point."""
    return float(moocore.hypervolume(points, ref=reference)) if len(points) else 0.0


def hv_ratio(front: Floats, reference_front: Floats) -> float:
    """A front's hypervolume over the reference front's, both on the scale of that front."""
    scale = Scale.of(reference_front)
    return hypervolume(scale(front)) / hypervolume(scale(reference_front))


def coverage(a: Floats, b: Floats, weakly: bool = False) -> float:
    """C(A, B): the share of B's points that a point of A dominates, or, `weakly`, also equals."""
    if len(a) == 0 or len(b) == 0:
        return float(len(a) > 0)
    a = non_dominated(a)
    last = np.searchsorted(a[:, 0], b[:, 0], side="right") - 1
    covered = (last >= 0) & (a[last, 1] <= b[:, 1])
    return float(np.mean(covered if weakly else covered & (a[last] != b).any(axis=1)))


def joint_share(front: Floats, joint: Floats) -> float:
    """The share of the joint front's points that are in this front."""
    found = np.isin(joint @ [1, 1j], front @ [1, 1j])
    return float(found.mean()) if len(joint) else math.nan


def mean_ideal_distance(scaled: Floats) -> float:
    """Equation 29 of Karimi et al. 2021."""
    return float(np.hypot(*scaled.T).mean())


def spacing(front: Floats) -> float:
    """Equation 30, in the objectives' own units as it is printed. One point has no spacing."""
    gaps = np.hypot(*np.diff(non_dominated(front), axis=0).T)
    return float(np.abs(gaps - gaps.mean()).mean() / gaps.mean()) if len(gaps) else math.nan


def diversification(scaled: Floats) -> float:
    """Equation 31."""
    return float(np.hypot(*np.ptp(scaled, axis=0)))
