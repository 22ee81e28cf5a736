"""The C-metric as a heat map."""

import seaborn as sns
from matplotlib.axes import Axes

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.figures.style import axes, literal


def plot_coverage(
    comparison: Comparison, instance: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """A heat map of C(A, B): the share of B's points that A dominates.

    Parameters
    ----------
    comparison
        The runs, from `run_study`, `load_study` or `read_fronts`.
    instance
        Its label. By default, the mean over all instances.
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
    >>> ax = plot_coverage(study)
    """
    ax, names = axes(ax), [literal(name) for name in comparison.algorithms]
    size = 7 if len(names) <= 5 else 5.5
    sns.heatmap(
        comparison.coverage_matrix(instance),
        vmin=0,
        vmax=1,
        cmap="Blues",
        annot=True,
        fmt=".2f",
        annot_kws={"size": size},
        cbar=False,
        linewidths=0.5,
        xticklabels=names,
        yticklabels=names,
        ax=ax,
    )
    ax.set(xlabel="B", ylabel="A", title="C(A, B): share of B that A dominates")
    ax.tick_params(length=0)
    ax.set_xticks(ax.get_xticks(), names, rotation=40, ha="right", rotation_mode="anchor")
    ax.tick_params(axis="y", rotation=0)
    return ax
