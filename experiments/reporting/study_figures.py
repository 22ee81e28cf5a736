"""Which figures a comparison gets."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.indicators import balanced_point
from peakshift.experiments.console import progress
from peakshift.experiments.figures.attainment import plot_attainment, plot_attainment_difference
from peakshift.experiments.figures.convergence import plot_convergence
from peakshift.experiments.figures.coverage import plot_coverage
from peakshift.experiments.figures.distributions import plot_distributions
from peakshift.experiments.figures.fronts import plot_fronts
from peakshift.experiments.figures.gantt import save_schedules
from peakshift.experiments.figures.ranks import plot_critical_difference
from peakshift.experiments.figures.style import save_figure
from peakshift.experiments.reporting.pages import Picture
from peakshift.experiments.studies.workers import Failure, on_workers
from peakshift.operators.shifting import left_shifted, right_shifted
from peakshift.problems.errors import warn
from peakshift.problems.files.writers.files import file_name
from peakshift.problems.model.schedule import Schedule


def draw_overview(comparison: Comparison, folder: Path) -> list[Picture]:
    """The figures that span all instances."""
    count, pictures = len(comparison.algorithms), []
    width = "double" if count > 8 else comparison.options.width
    if comparison.ranking:
        caption = (
            "Mean rank by hypervolume. A bar joins algorithms that do not differ significantly."
        )
        pictures.append(
            _one(
                Picture(folder / "critical-difference", caption),
                partial(plot_critical_difference, comparison),
                width,
                1.0 + 0.13 * count,
            )
        )
    if len(comparison.coverage):
        pictures.append(
            _one(
                Picture(folder / "coverage", "The C-metric, as the mean over all instances."),
                partial(plot_coverage, comparison),
                width,
                1.7 + 0.2 * count,
            )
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
    instance_runs, width = comparison.runs_on(None), comparison.options.width
    if not len(instance_runs.joint_front):
        return []
    count, ranked = (
        len(instance_runs.by_algorithm),
        list(
            comparison.means("hv")
            .iloc[0]
            .dropna()
            .sort_values(ascending=False, kind="stable")
            .index
        ),
    )
    height = (2.6 + 0.07 * count) * (1.0 if width == "single" else 1.3)
    plots: list[tuple[str, str, Callable[..., Axes], float]] = [
        ("fronts", "The front of each algorithm's median run.", plot_fronts, height),
        ("hv", "The hypervolume of every run.", plot_distributions, 1.1 + 0.25 * count),
        (
            "attainment",
            "Median attainment surfaces, with bands from best to worst.",
            plot_attainment,
            height,
        ),
    ]
    if count > 1:
        difference = partial(plot_attainment_difference, a=ranked[0], b=ranked[1])
        plots.append(
            (
                "attainment-difference",
                "Where the two leaders differ. Hatching marks where the second attains more often.",
                difference,
                2.8,
            )
        )
    if any(run.trace for _, _, run in instance_runs.all_runs()):
        for against in "evaluations", "seconds":
            caption = f"Median hypervolume against {against}, with the quartiles as a band."
            plots.append(
                (
                    f"convergence-{against}",
                    caption,
                    partial(plot_convergence, against=against),
                    height,
                )
            )
    stem = file_name(instance_runs.instance)
    pictures = [
        _one(Picture(folder / f"{kind}-{stem}", caption), partial(plot, comparison), width, inches)
        for kind, caption, plot, inches in plots
    ]
    run = instance_runs.median_run(ranked[0])
    if run.schedules and len(run.front):
        schedule = run.schedules()[balanced_point(run.front)]
        pictures += _schedule_figures(schedule, ranked[0], folder, stem)
    return pictures


def _schedule_figures(
    schedule: Schedule, algorithm: str, folder: Path, stem: str
) -> Iterator[Picture]:
    save_schedules(folder / f"gantt-{stem}", {algorithm: schedule})
    yield Picture(
        folder / f"gantt-{stem}", f"The balanced plan of the median run of {algorithm}.", True
    )
    if len(set(schedule.shop.tariff.prices)) > 1 or schedule.shop.due:
        early = left_shifted(schedule)
        caption = (
            "The same sequences with every operation as early as it can be, and after the right "
            "shift."
        )
        save_schedules(
            folder / f"right-shift-{stem}",
            {"before": early, "after the right shift": right_shifted(early)},
        )
        yield Picture(folder / f"right-shift-{stem}", caption, True)


def _one(picture: Picture, plot: Callable[..., Axes], width: str, height_in: float) -> Picture:
    save_figure(picture.path, lambda figure: plot(ax=figure.subplots()), width, height_in)
    return picture._replace(wide=width == "double")
