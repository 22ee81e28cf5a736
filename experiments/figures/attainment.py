"""Attainment surfaces, and where one algorithm attains more often than another."""

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.indicators import Scale, non_dominated
from peakshift.experiments.analysis.instance_runs import InstanceRuns, Run, pooled
from peakshift.experiments.figures.style import (
    algorithm_legend,
    axes,
    label_objectives,
    literal,
    look,
)
from peakshift.problems.arrays import Floats

GRID = 300


def plot_attainment(
    comparison: Comparison, instance: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Each algorithm's median attainment surface, in a band from its best to its worst.

    The median surface bounds the points that at least half of the runs reach or beat.

    Parameters
    ----------
    comparison
        The runs, from `run_study`, `load_study` or `read_fronts`.
    instance
        Its label. By default, the first instance.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    With the study that `peakshift run quickstart` leaves:

    >>> from peakshift.experiments import load_study
    >>> study = load_study("out/quickstart")
    >>> ax = plot_attainment(study, "stamping")
    """
    ax, instance_runs = axes(ax), comparison.runs_on(instance)
    makespans, costs = _grid(instance_runs.scale)
    for algorithm, runs in instance_runs.by_algorithm.items():
        cheapest = np.minimum(_cheapest_by(list(runs.values()), makespans), costs[-1])
        style = look(comparison.algorithms, algorithm)
        ax.fill_between(
            makespans,
            cheapest.min(axis=0),
            cheapest.max(axis=0),
            step="post",
            color=style["color"],
            alpha=0.15,
            linewidth=0,
        )
        _median_surface(ax, comparison, instance_runs, algorithm, (makespans[-1], costs[-1]))
    ax.set(xlim=makespans[[0, -1]], ylim=costs[[0, -1]], title=literal(instance_runs.instance))
    label_objectives(ax, instance_runs.time_unit, instance_runs.currency)
    algorithm_legend(ax, comparison.algorithms, list(instance_runs.by_algorithm))
    return ax


def plot_attainment_difference(
    comparison: Comparison, a: str, b: str, instance: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """The share of `a`'s runs that attain each point less that of `b`'s, with both medians.

    Parameters
    ----------
    comparison
        The runs, from `run_study`, `load_study` or `read_fronts`.
    a, b
        The labels of two algorithms. Where `b` attains a point more often, the plot is hatched.
    instance
        Its label. By default, the first instance.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    With the study that `peakshift run quickstart` leaves:

    >>> from peakshift.experiments import load_study
    >>> study = load_study("out/quickstart")
    >>> ax = plot_attainment_difference(study, "i-nsga2", "nsga2", "stamping")
    """
    ax, instance_runs = axes(ax), comparison.runs_on(instance)
    runs = [list(instance_runs.by_algorithm[name].values()) for name in (a, b)]
    makespans, costs = _grid(Scale.of(pooled(runs[0] + runs[1])))
    shares = [
        (_cheapest_by(some, makespans)[:, None, :] <= costs[:, None]).mean(axis=0) for some in runs
    ]
    colours = [look(comparison.algorithms, name)["color"] for name in (b, a)]
    shades = LinearSegmentedColormap.from_list("difference", [colours[0], "white", colours[1]])
    extent = (makespans[0], makespans[-1], costs[0], costs[-1])
    image = ax.imshow(
        shares[0] - shares[1],
        cmap=shades,
        vmin=-1,
        vmax=1,
        alpha=0.65,
        origin="lower",
        extent=extent,
        aspect="auto",
        interpolation="nearest",
    )
    # Hatching keeps the two signs apart in grey.
    if (shares[0] < shares[1]).any():
        ax.contourf(
            makespans, costs, shares[0] - shares[1], [-2, -1e-9], colors="none", hatches=["////"]
        )
    for name in a, b:
        _median_surface(ax, comparison, instance_runs, name, (makespans[-1], costs[-1]))
    ax.figure.colorbar(image, ax=ax, ticks=[-1, 0, 1], label="Share of runs, first less second")
    ax.set(xlim=extent[:2], ylim=extent[2:], title=literal(instance_runs.instance))
    label_objectives(ax, instance_runs.time_unit, instance_runs.currency)
    ax.locator_params(axis="x", nbins=4)
    algorithm_legend(ax, comparison.algorithms, [a, b])
    return ax


def _grid(scale: Scale) -> tuple[Floats, Floats]:
    spans = scale.greatest - scale.least
    margin = 0.05 * np.where(spans > 0, spans, 1.0)
    makespans, costs = np.linspace(scale.least - margin, scale.greatest + margin, GRID).T
    return makespans, costs


def _cheapest_by(runs: list[Run], makespans: Floats) -> Floats:
    """By run and makespan: the least cost attained by then."""
    fronts = (non_dominated(run.front) for run in runs)
    return np.array(
        [
            np.append(np.inf, front[:, 1])[np.searchsorted(front[:, 0], makespans, side="right")]
            for front in fronts
        ]
    )


def _median_surface(
    ax: Axes,
    comparison: Comparison,
    instance_runs: InstanceRuns,
    algorithm: str,
    corner: tuple[float, float],
) -> None:
    runs = list(instance_runs.by_algorithm[algorithm].values())
    found = [run for run in runs if len(run.front)]
    if 2 * len(found) < len(runs):
        return
    sets = np.repeat(np.arange(1, len(found) + 1), [len(run.front) for run in found])
    surface = non_dominated(
        moocore.eaf(pooled(found), sets=sets, percentiles=[50 * len(runs) / len(found)])[:, :2]
    )
    line = np.vstack([(surface[0, 0], corner[1]), surface, (corner[0], surface[-1, 1])])
    marked = list(range(1, len(line) - 1, 1 + len(surface) // 8))
    ax.step(
        *line.T,
        where="post",
        markevery=marked,
        markerfacecolor="none",
        **look(comparison.algorithms, algorithm),
    )
