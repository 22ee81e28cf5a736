"""Pareto fronts."""

from matplotlib.axes import Axes

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.figures.style import (
    algorithm_legend,
    axes,
    label_objectives,
    literal,
    look,
)

MOST_MARKERS = 25


def plot_fronts(
    comparison: Comparison, instance: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """The front of each algorithm's median run, and the reference front where one is known.

    Parameters
    ----------
    comparison
        The runs, from `run_study`, `load_study` or `read_fronts`. The median is by hypervolume.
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
    >>> ax = plot_fronts(study, "stamping")
    """
    ax, instance_runs = axes(ax), comparison.runs_on(instance)
    reference = []
    if instance_runs.reference is not None:
        label = f"reference ({instance_runs.reference_kind})"
        # A reference that runs on far beyond the fronts would squeeze them into a corner.
        reach = 1.2 * instance_runs.scale.greatest[0] - 0.2 * instance_runs.reference[0, 0]
        shown = instance_runs.reference[
            instance_runs.reference[:, 0] <= max(reach, instance_runs.reference[0, 0])
        ]
        marker = "o" if len(shown) == 1 else ""
        reference = ax.step(*shown.T, where="post", label=label, c="0.75", lw=2.5, marker=marker)
    for algorithm in instance_runs.by_algorithm:
        front = instance_runs.median_run(algorithm).front
        front = front[front[:, 0].argsort()]
        every = 1 + len(front) // MOST_MARKERS
        ax.step(
            *front.T,
            where="post",
            markevery=every,
            markerfacecolor="none",
            **look(comparison.algorithms, algorithm),
        )
    ax.set_title(literal(instance_runs.instance))
    label_objectives(ax, instance_runs.time_unit, instance_runs.currency)
    algorithm_legend(ax, comparison.algorithms, list(instance_runs.by_algorithm), *reference)
    return ax
