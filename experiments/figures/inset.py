"""A zoomed inset, for fronts that a far longer one squeezes into a blob."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from matplotlib.axes import Axes

from peakshift.experiments.figures.panels import plain_ticks
from peakshift.experiments.figures.style import size_in
from peakshift.problems.arrays import Floats

# Shares of the area of the axes. Higher ones give more plots an inset, with less of a zoom.
SMALL_FRONT = 0.04
LARGEST_WINDOW = 0.1
SIZES = (0.6, 0.52, 0.45, 0.38)
MARGIN = 0.02


def add_inset(
    ax: Axes, fronts: Sequence[Floats], draw: Callable[[Axes], object], avoid: Floats | None = None
) -> None:
    """Zoom in on two or more small `fronts`, by calling `draw` again. It covers no point."""
    fronts = [front for front in fronts if len(front)]
    limits = np.array([ax.get_xlim(), ax.get_ylim()]).T
    window = _window(fronts, limits[1] - limits[0])
    if window is None:
        return
    has_ticks = size_in(ax)[0] > 2
    # The frame that marks the window has to stay in sight too.
    frame = np.array(list(product(*np.linspace(window[0], window[1], 5).T)))
    points = np.concatenate([*fronts, frame, *([] if avoid is None else [avoid])])
    # The last stretch of the vertical axis always leaves room above the points.
    for stretch in 1.0, 1.25, 1.5, 2.2:
        spans = (limits[1] - limits[0]) * [1, stretch]
        if box := _free_box((points - limits[0]) / spans, has_ticks):
            break
    else:
        return
    ax.set(xlim=limits[:, 0], ylim=(limits[0, 1], limits[0, 1] + spans[1]))
    inset = ax.inset_axes(box)
    draw(inset)
    inset.set(xlim=window[:, 0], ylim=window[:, 1])
    inset.set_in_layout(False)
    plain_ticks(inset, 3, 3)
    inset.tick_params(labelsize=6, length=2, width=0.5, pad=1.5)
    if not has_ticks:
        inset.set(xticks=[], yticks=[])
    for label in *inset.get_xticklabels(), *inset.get_yticklabels():
        label.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0.5})
    inset.spines[:].set(visible=True, linewidth=0.5, color="0.3")
    marks = ax.indicate_inset_zoom(inset, edgecolor="0.3", linewidth=0.5, alpha=1)
    for connector in marks.connectors or ():
        connector.set_visible(False)  # they would run through the inset's tick labels


def _window(fronts: Sequence[Floats], spans: Floats) -> Floats | None:
    """The lower and upper corner of what to enlarge, if anything needs it."""
    small = [front for front in fronts if np.prod(np.ptp(front, axis=0) / spans) < SMALL_FRONT]
    if not 2 <= len(small) < len(fronts):
        return None
    low = np.min([front.min(axis=0) for front in small], axis=0)
    # A few stragglers among many must not undo the zoom.
    high = np.quantile([front.max(axis=0) for front in small], 0.7, axis=0, method="higher")
    if (high == low).all() or np.prod((high - low) / spans) > LARGEST_WINDOW:
        return None
    margin = np.maximum(0.07 * (high - low), 0.002 * spans)
    return np.array([low - margin, high + margin])


def _free_box(points: Floats, has_ticks: bool) -> tuple[float, float, float, float] | None:
    """The largest in a corner that, with its tick labels, has none of the points in it."""
    labels = np.array([0.17, 0.08]) * has_ticks + MARGIN
    for size, is_far in product(SIZES, ((True, True), (False, False), (True, False))):
        low = np.where(is_far, 1 - MARGIN - size, labels + MARGIN)
        if not ((points > low - labels) & (points < low + size + MARGIN)).all(axis=1).any():
            return low[0], low[1], size, size
    return None
