"""One front as a staircase."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from peakshift.problems.arrays import Floats


def draw_front(ax: Axes, points: Floats, **style: Any) -> Line2D:
    """Points of two objectives, joined as the staircase that bounds what they dominate."""
    return ax.step(*points[points[:, 0].argsort()].T, where="post", **style)[0]
