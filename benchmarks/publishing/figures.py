"""The counterparts of the papers' figures that span several instances or runs."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.indicators import balanced_point
from peakshift.experiments.analysis.instance_runs import pooled
from peakshift.experiments.figures.gantt import save_schedules
from peakshift.experiments.figures.style import label_objectives, look, save_figure

Panel = Callable[[str, Axes], object]


def save_grid(path: Path, instances: Sequence[str], panel: Panel, row_height_in: float = 2) -> None:
    """A panel for each instance, above one legend."""
    columns = 2 if len(instances) == 4 else min(len(instances), 3)
    rows = -(-len(instances) // columns)

    def draw(figure: Figure) -> None:
        entries = {}
        for at, instance in enumerate(instances, 1):
            ax = figure.add_subplot(rows, columns, at)
            panel(instance, ax)
            if legend := ax.get_legend():
                labels = (text.get_text() for text in legend.texts)
                entries |= dict(zip(labels, legend.legend_handles, strict=True))
                legend.remove()
        if entries:
            place = "outside lower center"
            figure.legend(entries.values(), entries, loc=place, ncols=5, frameon=False)

    save_figure(path, draw, "double", rows * row_height_in + 0.5)


def all_points(
    comparison: Comparison, algorithms: Sequence[str], rule: pd.DataFrame | None = None
) -> Panel:
    """A panel of the points of all runs, and of a dispatch rule's plan for each instance."""

    def panel(instance: str, ax: Axes) -> None:
        instance_runs = comparison.runs_on(instance)
        for name in (name for name in algorithms if name in instance_runs.by_algorithm):
            points = np.unique(pooled(instance_runs.by_algorithm[name].values()), axis=0)
            style = look(comparison.algorithms, name) | {"linestyle": "none", "markersize": 2.5}
            ax.plot(*points.T, **style, markerfacecolor="none", markeredgewidth=0.5, label=name)
        if rule is not None:
            ax.plot(rule.makespan[instance], rule.cost[instance], "k*", label="dispatch rule")
        ax.set_title(instance)
        label_objectives(ax, instance_runs.time_unit, instance_runs.currency)
        ax.locator_params(axis="x", nbins=3)
        ax.legend()

    return panel


def save_gantts(path: Path, comparison: Comparison, instance: str, names: Sequence[str]) -> None:
    """The balanced plan of each algorithm's median run."""
    runs = {name: comparison.runs_on(instance).median_run(name) for name in names}
    plans = {name: run.schedules()[balanced_point(run.front)] for name, run in runs.items()}
    save_schedules(path, plans)
