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
    """The front of each algorithm's median run, and the reference front where one is known."""
    ax, contest = axes(ax), comparison.contest(instance)
    reference = []
    if contest.reference is not None:
        label = f"reference ({contest.reference_kind})"
        # A reference that runs on far beyond the fronts would squeeze them into a corner.
        reach = 1.2 * contest.scale.greatest[0] - 0.2 * contest.reference[0, 0]
        shown = contest.reference[contest.reference[:, 0] <= max(reach, contest.reference[0, 0])]
        marker = "o" if len(shown) == 1 else ""
        reference = ax.step(*shown.T, where="post", label=label, c="0.75", lw=2.5, marker=marker)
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
