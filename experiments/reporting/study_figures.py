"""Which figures a comparison gets."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.indicators import balanced_point
from peakshift.experiments.console import progress
from peakshift.experiments.figures.attainment import plot_attainment, plot_attainment_difference
from peakshift.experiments.figures.convergence import plot_convergence
from peakshift.experiments.figures.coverage import MOST_IN_A_COLUMN, plot_coverage
from peakshift.experiments.figures.distributions import plot_distributions
from peakshift.experiments.figures.fronts import plot_fronts
from peakshift.experiments.figures.gantt import save_schedules
from peakshift.experiments.figures.heights import (
    coverage_height,
    distributions_height,
    panels_height,
    plot_height,
    ranks_height,
)
from peakshift.experiments.figures.ranks import plot_critical_difference
from peakshift.experiments.figures.style import save_figure
from peakshift.experiments.reporting.captions import protocol
from peakshift.experiments.reporting.pages import Picture
from peakshift.experiments.studies.workers import Failure, on_workers
from peakshift.operators.shifting import left_shifted, right_shifted
from peakshift.problems.errors import warn
from peakshift.problems.files.writers.files import file_name
from peakshift.problems.model.schedule import Schedule


def draw_overview(comparison: Comparison, folder: Path) -> list[Picture]:
    """The figures that span all instances."""
    count, pictures = len(comparison.algorithms), []
    width = "double" if count > MOST_IN_A_COLUMN else comparison.options.width
    if comparison.ranking:
        caption = (
            "Mean rank by hypervolume; 1 is best. A bar joins algorithms that do not differ "
            "significantly, and CD is Nemenyi's critical difference. "
        )
        picture = Picture(folder / "critical-difference", caption + protocol(comparison, "hv"))
        plot = partial(plot_critical_difference, comparison)
        pictures.append(_one(picture, plot, width, ranks_height(count)))
    if len(comparison.coverage):
        caption = f"The C-metric, as the mean over runs and instances. {protocol(comparison)}"
        plot = partial(plot_coverage, comparison)
        pictures.append(
            _one(Picture(folder / "coverage", caption), plot, width, coverage_height(count))
        )
    return pictures


def draw_instances(comparison: Comparison, folder: Path, jobs: int) -> dict[str, list[Picture]]:
    """The figures of each instance, drawn on several cores where that pays."""
    parts = [
        replace(comparison, instances={name: instance_runs}, missing=[])
        for name, instance_runs in comparison.instances.items()
    ]
    draw = partial(draw_instance, folder=folder)
    outcomes = (
        on_workers(draw, parts, jobs)
        if jobs > 1 and len(parts) > 2
        else ((part, draw(part)) for part in parts)
    )
    pictures: dict[str, list[Picture]] = {name: [] for name in comparison.instances}
    with closing(outcomes), progress("Figures", len(parts)) as advance:
        for part, outcome in outcomes:
            (name,) = part.instances
            if isinstance(outcome, Failure):
                warn(f'the figures of "{name}" could not be drawn: {outcome.reason}')
            else:
                pictures[name] = outcome
            advance()
    return pictures


def draw_instance(comparison: Comparison, folder: Path) -> list[Picture]:
    """The figures of a comparison that has one instance."""
    runs = comparison.runs_on(None)
    if not len(runs.joint_front):
        return []
    means = comparison.means("hv").iloc[0].dropna()
    ranked = list(means.sort_values(ascending=False, kind="stable").index)

    def picture(kind: str, caption: str, indicator: str = "") -> Picture:
        text = f"{runs.instance}: {caption} {protocol(comparison, indicator)}"
        return Picture(folder / f"{kind}-{file_name(runs.instance)}", text)

    pictures = [
        _one(picture(kind, caption, indicator), partial(plot, comparison), *size)
        for kind, caption, indicator, plot, size in _plots(comparison, ranked)
    ]
    # Published runs have no schedules.
    best = next((name for name in ranked if runs.median_run(name).schedules), ranked[0])
    run = runs.median_run(best)
    if run.schedules and len(run.front):
        schedule = run.schedules()[balanced_point(run.front)]
        caption = f"the balanced plan of the median run of {best}, by hypervolume."
        pictures.append(_charts(picture("gantt", caption, "scaled_hv"), {best: schedule}))
        can_save = len(set(schedule.shop.tariff.prices)) > 1 or schedule.shop.due
        if can_save and "cost" in comparison.objectives:
            early = left_shifted(schedule)
            caption = (
                f"the sequences of the balanced plan of {best}, with every operation (a) as "
                "early as it can be and (b) after the right shift."
            )
            plans = {"before": early, "after the right shift": right_shifted(early)}
            pictures.append(_charts(picture("right-shift", caption), plans))
    return pictures


class _Plot(NamedTuple):
    kind: str
    caption: str
    indicator: str  # whose reference point the caption states
    plot: Callable[..., Axes]
    size: tuple[str, float]


def _plots(comparison: Comparison, ranked: list[str]) -> Iterator[_Plot]:
    count, width = len(ranked), comparison.options.width
    size = width, plot_height(count) * (1.0 if width == "single" else 1.3)
    has_panels = len(comparison.objectives) > 2
    front_size = ("double", panels_height(count) + 0.2) if has_panels else size
    pairs = " Each panel shows two of the three objectives." * has_panels
    caption = f"the front of each algorithm's median run, by hypervolume.{pairs}"
    yield _Plot("fronts", caption, "scaled_hv", plot_fronts, front_size)
    caption = "the hypervolume of every run, with the median and the quartiles as a box."
    yield _Plot("hv", caption, "hv", plot_distributions, (width, distributions_height(count)))
    caption = f"median attainment surfaces, with bands from best to worst.{pairs}"
    yield _Plot("attainment", caption, "", plot_attainment, front_size)
    if count > 1:
        a, b = ranked[:2]
        caption = (
            f"where {a} and {b}, the two leaders, differ. Hatching marks where {b} attains a point "
            f"more often.{pairs}"
        )
        plot = partial(plot_attainment_difference, a=a, b=b)
        its_size = front_size if has_panels else (width, 2.8)
        yield _Plot("attainment-difference", caption, "", plot, its_size)
    if any(run.trace for _, _, run in comparison.runs_on(None).all_runs()):
        for against in "evaluations", "seconds":
            caption = f"median hypervolume against {against}, with the quartiles as a band."
            plot = partial(plot_convergence, against=against)
            yield _Plot(f"convergence-{against}", caption, "scaled_hv", plot, size)


def _charts(picture: Picture, schedules: dict[str, Schedule]) -> Picture:
    save_schedules(picture.path, schedules)
    return picture._replace(wide=True)


def _one(picture: Picture, plot: Callable[..., Axes], width: str, height_in: float) -> Picture:
    insets: list[object] = []

    def draw(figure: Figure) -> None:
        plot(ax=figure.subplots())
        insets.extend(inset for ax in figure.axes for inset in ax.child_axes)

    save_figure(picture.path, draw, width, height_in)
    caption = picture.caption + " An inset enlarges the framed area." * bool(insets)
    return Picture(picture.path, caption, width == "double")
