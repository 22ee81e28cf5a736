"""The share of hypervolume targets that is reached as the budget is spent."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, PercentFormatter

from peakshift.experiments.analysis.anytime import target_curves
from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.figures.choice import chosen
from peakshift.experiments.figures.heights import plot_size
from peakshift.experiments.figures.legends import algorithm_legend
from peakshift.experiments.figures.notes import absent
from peakshift.experiments.figures.style import axes, literal, look, styled
from peakshift.problems.errors import InputError


@styled
def plot_targets(
    comparison: Comparison,
    instances: Sequence[str] | None = None,
    *,
    algorithms: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The share of hypervolume targets reached by each share of the budget, across instances.

    This is the empirical distribution (ECDF) of the effort that a target takes. The legend is in
    the order of the lines' ends.

    Parameters
    ----------
    comparison
        The runs of a study. Fronts from `read_fronts` have no history to draw.
    instances
        The labels of those to take the mean over. By default, all.
    algorithms
        The labels of those to show. By default, all. Each keeps the look that it has among all.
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
    >>> ax = plot_targets(load_study("out/quickstart"), ["stamping", "milling"])
    """
    asked = [instances] if isinstance(instances, str) else instances
    shops = {comparison.runs_on(one).instance for one in asked or comparison.instances}
    if asked is not None and not asked:
        raise InputError("the list of instances is empty. Name one, or leave it out for all.")
    present, curves = chosen(comparison, algorithms), target_curves(comparison.anytime, shops)
    names = sorted((x for x in present if x in curves), key=lambda name: -curves[name].iloc[-1])
    ax = axes(ax, *plot_size(len(names)))
    for name in names:
        style = look(comparison.algorithms, name)
        ax.plot(curves[name].index, curves[name].to_numpy(), markerfacecolor="none", **style)
    ax.set(
        xscale="log",
        xlabel="Share of the budget",
        ylabel="Targets reached",
        title=literal(min(shops)) if len(shops) == 1 else f"{len(shops):,} instances",
    )
    ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    ax.yaxis.set_major_formatter(PercentFormatter(1.0))
    left_out = absent(comparison, present, names, "with no history on some instance")
    algorithm_legend([ax], comparison, names, left_out)
    return ax
