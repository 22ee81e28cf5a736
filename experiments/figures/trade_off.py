"""One run's front, with its bounds and the plans picked from it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from peakshift.algorithms.result import Result
from peakshift.experiments.figures.style import (
    COLOURS,
    MARKERS,
    axes,
    label_objectives,
    legend_below,
)
from peakshift.problems.horizons import makespan_bound


def plot_trade_off(
    result: Result,
    marked: Mapping[str, tuple[float, float]] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """The front, named points on or off it, and the lower bounds that no schedule can pass.

    Parameters
    ----------
    result
        What `solve` returned.
    marked
        Points to mark, each a makespan and a cost, by their names in the legend.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from peakshift.algorithms import Budget, solve
    >>> result = solve("stamping", "nsga2", Budget(evaluations=500))
    >>> ax = plot_trade_off(result, {"current plan": (26, 11_000)})
    """
    ax, shop = axes(ax), result.shop
    lines = {
        "front": ax.step(*result.front.T, where="post", color="0.2", marker=".", markersize=3)[0]
    }
    lines["makespan bound"] = ax.axvline(makespan_bound(shop), color="0.5", linestyle=":")
    if result.cost_bounds is not None and len(result.cost_bounds):
        bounds = result.cost_bounds
        (lines["cost bound"],) = ax.step(
            *bounds[np.isfinite(bounds[:, 1])].T,
            where="post",
            color=COLOURS[3],
            linestyle="--",
            zorder=1,
        )
    for at, (name, point) in enumerate((marked or {}).items()):
        style: dict[str, Any] = {
            "color": COLOURS[at],
            "marker": MARKERS[at],
            "markersize": 8,
            "markeredgewidth": 1.5,
        }
        (lines[name],) = ax.plot(*point, linestyle="none", markerfacecolor="none", **style)
    label_objectives(ax, shop.time_unit, shop.tariff.currency)
    legend_below(ax, list(lines.values()), list(lines))
    return ax
