"""Which figures a comparison gets."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peakshift.experiments.analysis.anytime import TARGETS, target_curves
from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.console import progress
from peakshift.experiments.figures.attainment import plot_attainment, plot_attainment_difference
from peakshift.experiments.figures.convergence import plot_convergence
from peakshift.experiments.figures.coverage import plot_coverage
from peakshift.experiments.figures.distributions import plot_distributions
from peakshift.experiments.figures.fronts import plot_fronts
from peakshift.experiments.figures.heights import (
    coverage_height,
    distributions_height,
    panels_height,
    plot_size,
    ranks_height,
)
from peakshift.experiments.figures.notes import left_out_of
from peakshift.experiments.figures.ranks import plot_critical_difference
from peakshift.experiments.figures.style import MOST_BANDS, save_figure, width_for
from peakshift.experiments.figures.targets import plot_targets
from peakshift.experiments.phrases import listed
from peakshift.experiments.reporting.captions import protocol
from peakshift.experiments.reporting.pages import Picture
from peakshift.experiments.reporting.study_folder import drop_figure
from peakshift.experiments.reporting.study_plans import save_balanced_plan, save_right_shift
from peakshift.experiments.studies.workers import Failure, attempted, on_workers
from peakshift.problems.files.writers.files import file_name

FEWEST_FOR_WORKERS = 20  # figures; for fewer, starting the workers takes longer than it saves


class _Drawing(NamedTuple):
    """A figure to be made. `save` returns its own part of the caption, or "" if it makes none."""

    kind: str
    save: Callable[[Comparison, Path], str]
    indicator: str = ""  # whose reference point the caption states
    wide: bool = True


class _Job(NamedTuple):
    drawing: _Drawing
    comparison: Comparison
    instance: str  # "" for a figure of all
    path: Path


def draw_overview(comparison: Comparison, folder: Path) -> list[Picture]:
    """The figures that span all instances."""
    jobs = [_Job(one, comparison, "", folder / one.kind) for one in _overview(comparison)]
    return [picture for job in jobs for picture in _pictures(job, _draw(job))]


def draw_instances(comparison: Comparison, folder: Path, workers: int) -> dict[str, list[Picture]]:
    """The figures of each instance, drawn on several cores where that pays."""
    jobs = []
    for name, runs in comparison.instances.items():
        part = replace(comparison, instances={name: runs}, missing=[])
        jobs += [
            _Job(one, part, name, folder / f"{one.kind}-{file_name(name)}")
            for one in _of_instance(part)
        ]
    outcomes = (
        on_workers(_draw, jobs, workers)
        if workers > 1 and len(jobs) >= FEWEST_FOR_WORKERS
        else ((job, _draw(job)) for job in jobs)
    )
    drawn = {}
    with closing(outcomes), progress("Figures", len(jobs)) as advance:
        for job, outcome in outcomes:
            drawn[job.path] = outcome
            advance()
    pictures: dict[str, list[Picture]] = {name: [] for name in comparison.instances}
    for job in jobs:
        pictures[job.instance] += _pictures(job, drawn[job.path])
    return pictures


def _draw(job: _Job) -> str | Failure:
    return attempted(job.drawing.save, job.comparison, job.path)


def _pictures(job: _Job, outcome: str | Failure) -> list[Picture]:
    """The job's figure, if it made one. One that failed is named, and leaves no file."""
    if isinstance(outcome, Failure):
        drop_figure(job.path, outcome.reason)
        return []
    start = f"{job.instance}: " * bool(job.instance)
    caption = f"{start}{outcome} {protocol(job.comparison, job.drawing.indicator)}"
    return [Picture(job.path, caption, job.drawing.wide)] if outcome else []


def _overview(comparison: Comparison) -> Iterator[_Drawing]:
    count = len(comparison.algorithms)
    width = width_for(count, comparison.options.width)
    if comparison.ranking:
        caption = (
            "Mean rank by hypervolume; 1 is best. A bar joins algorithms that do not differ "
            "significantly, and CD is Nemenyi's critical difference."
        )
        size = width, ranks_height(count)
        yield _plot("critical-difference", caption, "hv", plot_critical_difference, size)
    if target_curves(comparison.anytime, comparison.instances):
        caption = (
            "The share of targets reached by each share of a run's budget, as the mean over runs "
            f"and instances. The {len(TARGETS)} targets are from {TARGETS[0]:.0%} to "
            f"{TARGETS[-1]:.1%} of the hypervolume of an instance's reference front or, without "
            "one, of the joint front of all runs."
        )
        yield _plot("targets", caption, "hv_ratio", plot_targets, plot_size(count, width))
    if len(comparison.coverage):
        caption = "The C-metric, as the mean over runs and instances."
        yield _plot("coverage", caption, "", plot_coverage, (width, coverage_height(count)))


def _of_instance(comparison: Comparison) -> Iterator[_Drawing]:
    """The figures of a comparison that has one instance."""
    runs = comparison.runs_on(None)
    if not runs.has_points:
        return
    ranked = comparison.ranked_on(runs.instance)
    count, width = len(ranked), comparison.options.width
    size = plot_size(count, width)
    has_panels = len(comparison.objectives) > 2
    front_size = ("double", panels_height(count) + 0.2) if has_panels else size
    pairs = " Each panel shows two of the three objectives." * has_panels
    caption = f"the front of each algorithm's median run, by hypervolume.{pairs}"
    yield _plot("fronts", caption, "scaled_hv", plot_fronts, front_size)
    caption = "the hypervolume of every run, with the median and the quartiles as a box."
    box_size = width_for(count, width), distributions_height(count)
    yield _plot("hv", caption, "hv", plot_distributions, box_size)
    has_bands = count <= MOST_BANDS
    caption = f"median attainment surfaces{', with bands from best to worst' * has_bands}.{pairs}"
    yield _plot("attainment", caption, "", plot_attainment, front_size)
    if count > 1:
        a, b, *others = map(comparison.marked, ranked)
        caption = (
            f"where {a} and {b}, the two leaders, differ. Hatching marks where {b} attains a point "
            f"more often.{pairs}" + f" Left out: {listed(others)}." * bool(others)
        )
        plot = partial(plot_attainment_difference, a=ranked[0], b=ranked[1])
        its_size = front_size if has_panels else (width, 2.8)
        yield _plot("attainment-difference", caption, "", plot, its_size)
    if traced := {name for name, _, run in runs.all_runs() if run.trace}:
        band = ", with the quartiles as a band" * (len(traced) <= MOST_BANDS)
        is_foreign = any(x.is_published and not x.calibration for *_, x in runs.all_runs())
        for against in "evaluations", "seconds":
            caption = f"median hypervolume against {against}{band}."
            if against == "seconds" and is_foreign:
                caption += " Published runs were timed on their own machine."
            plot = partial(plot_convergence, against=against)
            yield _plot(f"convergence-{against}", caption, "scaled_hv", plot, size)
    yield _Drawing("gantt", save_balanced_plan, "scaled_hv")
    yield _Drawing("right-shift", save_right_shift)


def _plot(
    kind: str, caption: str, indicator: str, plot: Callable[..., Axes], size: tuple[str, float]
) -> _Drawing:
    return _Drawing(kind, partial(_save_plot, caption, plot, size), indicator, size[0] == "double")


def _save_plot(
    caption: str,
    plot: Callable[..., Axes],
    size: tuple[str, float],
    comparison: Comparison,
    path: Path,
) -> str:
    sentences = [caption]

    def draw(figure: Figure) -> None:
        plot(comparison, ax=figure.subplots())
        has_inset = any(ax.child_axes for ax in figure.axes)
        sentences.extend([left_out_of(figure), "An inset enlarges the framed area." * has_inset])

    save_figure(path, draw, *size)
    return " ".join(filter(None, sentences))
