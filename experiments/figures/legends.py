"""Legends beneath the axes, where they hide no data."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from peakshift.experiments.figures.notes import Note, note_for
from peakshift.experiments.figures.style import literal, look, size_in

if TYPE_CHECKING:  # it loads pandas and SciPy, which a plan's figures do without
    from peakshift.experiments.analysis.comparison import Comparison


def legend_below(
    panels: Sequence[Axes], handles: Sequence[Any], labels: Sequence[str], note: Note | None = None
) -> None:
    """One legend for a row of panels, in as many columns as fit, with any note at its head."""
    ax, shown = panels[len(panels) // 2], [literal(label) for label in labels]
    figure = ax.get_figure(root=True)
    if figure is None or not (shown or (note and any(note))):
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
        legend = figure.legend(handles, shown, loc="outside lower center", **style)
    else:
        lines = max((tick.get_text().count("\n") for tick in ax.get_xticklabels()), default=0)
        below_label = offset_copy(ax.transAxes, figure, y=-28 - 9 * lines, units="points")
        style |= {"bbox_to_anchor": (0.5, 0), "bbox_transform": below_label}
        legend = ax.legend(handles, shown, loc="upper center", **style)
    if note and any(note):
        legend.set_title(note.wrapped(inches))
        note.style(legend.get_title())


def algorithm_legend(
    panels: Sequence[Axes],
    comparison: "Comparison",
    shown: Sequence[str],
    left_out: Mapping[str, str],
    *more: Line2D,
    **changes: Any,
) -> None:
    """The legend of the algorithms shown, with any `changes` of their look, and of more lines.

    `left_out` has the reason for each algorithm of which nothing is drawn.
    """
    drawn = [name for name in shown if name not in left_out]
    handles = [
        Line2D([], [], markerfacecolor="none", **look(comparison.algorithms, name) | changes)
        for name in drawn
    ]
    labels = [*map(comparison.marked, drawn), *(str(line.get_label()) for line in more)]
    legend_below(panels, [*handles, *more], labels, note_for(comparison, drawn, left_out))


def _columns(labels: Sequence[str], inches: float) -> int:
    """The number of columns that gives the fewest rows. Each is as wide as its longest label."""
    widths = np.array([0.37 + 0.056 * len(label) for label in labels])
    counts = (-(-len(labels) // rows) for rows in range(1, len(labels) + 1))
    fitting = (n for n in counts if sum(map(max, np.array_split(widths, n))) <= inches)
    return next(fitting, 1)
