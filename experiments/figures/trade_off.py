"""One run's front, with its bounds and the plans selected from it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from peakshift.algorithms.result import Result
from peakshift.experiments.analysis.gaps import bounds_to_draw
from peakshift.experiments.figures.legends import legend_below
from peakshift.experiments.figures.panels import objective_panels
from peakshift.experiments.figures.staircase import draw_front
from peakshift.experiments.figures.style import COLOURS, MARKERS, styled
from peakshift.experiments.figures.time_axis import clock_ticks
from peakshift.problems.derived.horizons import makespan_bound
from peakshift.problems.errors import InputError


@styled
def plot_trade_off(
    result: Result,
    marked: Mapping[str, Sequence[float]] | None = None,
    *,
    objectives: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The front, named points on or off it, and the lower bounds that lie close to it.

    Parameters
    ----------
    result
        What `solve` returned.
    marked
        Points to mark, each with a value for every objective, by their names in the legend.
    objectives
        The two to draw, along and up. By default, three objectives get a panel for each pair.
    ax
        The axes to draw on, whose place three panels share. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on; of three panels, the first.

    Examples
    --------
    >>> from peakshift.algorithms import Budget, solve
    >>> result = solve("stamping", "nsga2", Budget(evaluations=500))
    >>> ax = plot_trade_off(result, {"current plan": (26, 11_000)})
    """
    shop, names, marked = result.shop, result.objectives, marked or {}
    for name, point in marked.items():
        if len(point) != len(names):
            raise InputError(f'the point "{name}" needs a value for each of: {", ".join(names)}.')
    units = shop.time_unit, shop.tariff.currency
    panels = objective_panels(ax, names, objectives, units, legend_entries=3 + len(marked))
    lines = {}
    for panel, columns in panels.items():
        for axis, column in zip((panel.xaxis, panel.yaxis), columns, strict=True):
            if names[column] == "makespan" and shop.tariff.clock:
                clock_ticks(axis, shop)
                axis.set_label_text("Finishes")
        dash = "-" if len(names) == 2 else "none"
        front = result.front[:, columns]
        lines["front"] = draw_front(panel, front, c="0.2", marker=".", markersize=3, linestyle=dash)
        lines |= _draw_bounds(panel, result, [names[at] for at in columns])
        for at, (name, point) in enumerate(marked.items()):
            style: dict[str, Any] = {
                "color": COLOURS[at % len(COLOURS)],
                "marker": MARKERS[at % len(MARKERS)],
                "markersize": 8,
                "markeredgewidth": 1.5,
            }
            place = np.array(point)[columns]
            (lines[name],) = panel.plot(*place, linestyle="none", markerfacecolor="none", **style)
    legend_below(list(panels), list(lines.values()), list(lines))
    return next(iter(panels))


def _draw_bounds(ax: Axes, result: Result, pair: list[str]) -> dict[str, Line2D]:
    """Draw the bounds on these two objectives. Returns them by their names in the legend."""
    if "makespan" not in pair:
        return {}
    is_along = pair[0] == "makespan"
    rule = ax.axvline if is_along else ax.axhline
    ends, soonest = (
        result.front[:, result.objectives.index("makespan")],
        makespan_bound(result.shop),
    )
    lines = {}
    if len(ends) < 2 or ends.min() - soonest <= np.ptp(ends):  # or it would squeeze the front
        lines["makespan bound"] = rule(soonest, color="0.5", linestyle=":")
    if "cost" in pair and len(bounds := bounds_to_draw(result)):
        (lines["cost bound"],) = ax.step(
            *(bounds.T if is_along else bounds.T[::-1]),
            where="pre" if is_along else "post",
            color=COLOURS[3],
            linestyle="--",
            zorder=1,
        )
    return lines
