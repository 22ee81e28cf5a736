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
    comparison: Comparison, instance: str | None = None, ax: Axes | None = None
) -> Axes:
    """The front of each algorithm's median run, and the reference front where one is known."""
    ax, contest = axes(ax), comparison.contest(instance)
    reference = []
    if contest.reference is not None:
        label = f"reference ({contest.reference_kind})"
        reference = ax.step(
            *contest.reference.T, where="post", color="0.75", linewidth=2.5, label=label
        )
    for algorithm in contest.runs:
        front = contest.median_run(algorithm).front
        front = front[front[:, 0].argsort()]
        every = 1 + len(front) // MOST_MARKERS
        ax.step(
            *front.T,
            where="post",
            markevery=every,
            markerfacecolor="none",
            **look(comparison.algorithms, algorithm),
        )
    ax.set_title(literal(contest.instance))
    label_objectives(ax, contest.time_unit, contest.currency)
    algorithm_legend(ax, comparison.algorithms, list(contest.runs), *reference)
    return ax
