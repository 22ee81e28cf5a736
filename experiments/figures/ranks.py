"""The critical-difference diagram."""

from matplotlib.axes import Axes

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.figures.style import axes, literal, look
from peakshift.problems.errors import InputError


def plot_critical_difference(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """Mean ranks by hypervolume. A bar joins algorithms that Nemenyi's test does not tell apart.

    Parameters
    ----------
    comparison
        The runs. Only the algorithms that ran on every instance are ranked.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If there are fewer than three such algorithms, or fewer than two instances.

    Examples
    --------
    With the study that `peakshift run quickstart` leaves:

    >>> from peakshift.experiments import load_study
    >>> study = load_study("out/quickstart")
    >>> ax = plot_critical_difference(study)
    """
    import scikit_posthocs

    ranking = comparison.ranking
    if ranking is None:
        raise InputError("ranks need at least three algorithms that all ran on two instances.")
    ax = axes(ax)
    names = {
        name: literal(name) + "\u200b" * at for at, name in enumerate(ranking.mean_ranks.index)
    }
    alpha = comparison.options.alpha
    # Where Friedman's test finds no difference at all, no pair counts as different.
    pairs = ranking.pairs if ranking.p_value < alpha else ranking.pairs * 0 + 1
    drawn = scikit_posthocs.critical_difference_diagram(
        ranking.mean_ranks.rename(names),
        pairs.rename(index=names, columns=names),
        alpha=alpha,
        ax=ax,
        label_fmt_left="{label} ({rank:.2f}) ",
        label_fmt_right=" ({rank:.2f}) {label}",
        color_palette={
            shown: look(comparison.algorithms, name)["color"] for name, shown in names.items()
        },
        label_props={"fontsize": 7},
        marker_props={"s": 0},
        crossbar_props={"linewidth": 2.5, "color": "0.3"},
    )
    for label in drawn["labels"]:
        label.set(text=label.get_text().replace("\u200b", ""), color="black")
    for name, rank in ranking.mean_ranks.items():
        ax.plot(rank, 0, markersize=5, clip_on=False, zorder=5, **look(comparison.algorithms, name))
    ax.set_title(
        f"Mean rank over {ranking.instances} instances (Friedman p = {ranking.p_value:.2g})", pad=8
    )
    return ax
