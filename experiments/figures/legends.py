"""Legends beneath the axes, where they hide no data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from peakshift.experiments.figures.style import literal, look, size_in


def legend_below(panels: Sequence[Axes], handles: Sequence[Any], labels: Sequence[str]) -> None:
    """One legend for a row of panels, in as many columns as fit."""
    ax, shown = panels[len(panels) // 2], [literal(label) for label in labels]
    figure = ax.get_figure(root=True)
    if figure is None or not shown:
        return
    # A legend that is wider than its axes would push the other panels aside.
    spans_figure = (
        len(panels) > 1
        and isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine)
        and all(one in panels or one.get_label() == "<colorbar>" for one in figure.axes)
    )
    inches = 0.9 * figure.get_figwidth() if spans_figure else size_in(ax)[0]
    style: dict[str, Any] = {
        "ncols": _columns(shown, inches),
        "frameon": False,
        "columnspacing": 1,
    }
    if spans_figure:
        figure.legend(handles, shown, loc="outside lower center", **style)
        return
    below_label = offset_copy(ax.transAxes, figure, y=-28, units="points")
    ax.legend(
        handles,
        shown,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below_label,
        **style,
    )


def algorithm_legend(
    panels: Sequence[Axes],
    algorithms: Sequence[str],
    shown: Sequence[str],
    *more: Line2D,
    **changes: Any,
) -> None:
    """The legend of the algorithms shown, with any `changes` of their look, and of more lines."""
    handles = [
        Line2D([], [], markerfacecolor="none", **look(algorithms, name) | changes) for name in shown
    ]
    legend_below(panels, [*handles, *more], [*shown, *(str(line.get_label()) for line in more)])


def _columns(labels: Sequence[str], inches: float) -> int:
    """As many as give the fewest rows. Each column is as wide as its longest label."""
    widths = np.array([0.37 + 0.056 * len(label) for label in labels])
    counts = (-(-len(labels) // rows) for rows in range(1, len(labels) + 1))
    fitting = (n for n in counts if sum(map(max, np.array_split(widths, n))) <= inches)
    return next(fitting, 1)
