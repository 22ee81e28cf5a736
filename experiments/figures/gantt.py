"""A schedule as a Gantt chart on the tariff's bands, with the power that it draws beneath."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from peakshift.experiments.figures.prices import shade_prices, time_label
from peakshift.experiments.figures.style import (
    COLOURS,
    DASHES,
    axes,
    legend_below,
    literal,
    save_figure,
)
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.checker import check
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.model.shop import Shop

MOST_ROW_LABELS = 60
JOB_LABEL_POINTS = 5
_JOB_COLOURS = sns.color_palette(
    [
        "#8ecae6",
        "#a8d5ba",
        "#cdb4db",
        "#f4a6b8",
        "#b8c0ff",
        "#d9d9a3",
        "#7fcdc1",
        "#c4c4c4",
        "#6fa8dc",
        "#d5a6bd",
        "#b6d7e4",
        "#93c47d",
    ]
)


def _rows_height(shop: Shop) -> float:
    return float(np.clip(0.17 * len(shop.machines), 0.8, 0.13 * MOST_ROW_LABELS))


def plot_gantt(schedule: Schedule, until: float | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a schedule with a row for each machine, on bands that are darker where prices are high.

    Setups are black. A bar is named where it has room: by its job and, in a shop with routes, by
    its step and mode too, as in `shaft/10 fast`.

    Parameters
    ----------
    schedule
        What to draw.
    until
        Where the time axis ends, in the shop's time unit. By default, just after the makespan.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from peakshift.problems import Machine, Mode, Operation, Step
    >>> cut = Step([Mode("saw", 2, 30, "slow"), Mode("saw", 1, 70, "fast")], number=10)
    >>> shop = Shop(jobs=["A"], machines=[Machine("saw")], routes=[[cut]])
    >>> schedule = Schedule.of(shop, [Operation("A", "", "saw", 0, 1)])
    >>> ax = plot_gantt(schedule, ax=Figure().subplots())
    >>> [text.get_text() for text in ax.texts]
    ['A/10 fast']
    """
    ax, shop = axes(ax), schedule.shop
    until = _axis_end(schedule, until)
    jobs, columns = np.nonzero(schedule.machine >= 0)
    rows = schedule.machine[jobs, columns]
    starts, ends = schedule.start[jobs, columns], schedule.end[jobs, columns]
    colours = [_JOB_COLOURS[job % len(_JOB_COLOURS)] for job in jobs]
    ax.add_collection(
        PolyCollection(
            _bars(rows, starts, ends, 0.36),
            facecolors=colours,
            edgecolors="0.25",
            linewidths=0.3 if len(jobs) < 1500 else 0,
        )
    )
    if setups := _setups(schedule):
        setup_rows, begins, finishes = np.array(setups).T
        ax.add_collection(
            PolyCollection(
                _bars(setup_rows, begins, finishes, 0.46),
                facecolors="black",
                edgecolors="black",
                linewidths=0.15,
            )
        )
    shade_prices(ax, shop.tariff, until * shop.hours_per_unit, shop.hours_per_unit)
    for first in _group_starts(shop):
        ax.axhline(first - 0.5, color="0.6", linewidth=0.4)

    figure = ax.get_figure(root=True)
    points_a_unit = 72 * (figure.get_figwidth() if figure else 0) * ax.get_position().width / until
    named = zip(schedule, rows, strict=True) if len(shop.machines) <= MOST_ROW_LABELS else ()
    for operation, row in named:
        if label := _label(operation, (operation.end - operation.start) * points_a_unit):
            ax.text(
                (operation.start + operation.end) / 2,
                row,
                literal(label),
                fontsize=JOB_LABEL_POINTS,
                ha="center",
                va="center_baseline",
                in_layout=False,
            )
    ticks = range(0, len(shop.machines), 1 + (len(shop.machines) - 1) // MOST_ROW_LABELS)
    names = shop.machine_labels
    ax.set_yticks(ticks, [literal(names[at]) for at in ticks], fontsize=6)
    shared_names = names[0] != shop.machines[0].name
    ax.set(
        xlim=(0, until),
        ylim=(len(names) - 0.4, -0.6),
        xlabel=time_label(shop.tariff, shop.time_unit),
        ylabel="Stage / machine" if shared_names else "Machine",
    )
    return ax


def plot_power(
    schedules: Mapping[str, Schedule], until: float | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the shop's whole load over time, on bands that are darker where prices are high.

    Parameters
    ----------
    schedules
        Schedules of one shop, by their names in the legend. Each gets a line.
    until
        Where the time axis ends, in the shop's time unit. By default, just after the last end.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from peakshift.problems import Machine, Mode, Operation, Step
    >>> cut = Step([Mode("saw", 2, 30, "slow"), Mode("saw", 1, 70, "fast")], number=10)
    >>> shop = Shop(jobs=["A"], machines=[Machine("saw")], routes=[[cut]])
    >>> schedule = Schedule.of(shop, [Operation("A", "", "saw", 0, 1)])
    >>> ax = plot_power({"fast": schedule}, ax=Figure().subplots())
    >>> float(max(ax.lines[0].get_ydata()))
    70.0
    """
    ax, first = axes(ax), next(iter(schedules.values()))
    shop, until = (
        first.shop,
        _axis_end(max(schedules.values(), key=lambda one: one.makespan), until),
    )
    legend: dict[str, Artist] = {}
    for at, (name, schedule) in enumerate(schedules.items()):
        bill = check(shop, schedule).bill
        timeline = bill.timeline if bill else []
        times = [
            0.0,
            *(stretch.start for stretch in timeline),
            timeline[-1].end if timeline else until,
        ]
        colour = ("0.15", COLOURS[0], COLOURS[3])[at % 3]
        (line,) = ax.step(
            times,
            [0.0, *(stretch.kw for stretch in timeline), 0.0],
            where="post",
            color=colour,
            linestyle=DASHES[(len(schedules) - 1 - at) % 4],
            linewidth=0.8,
        )
        legend |= {name: line} if len(schedules) > 1 else {}
    bands = shade_prices(ax, shop.tariff, until * shop.hours_per_unit, shop.hours_per_unit)
    setups = {"setup": Patch(color="black")} if shop.setups else {}
    ax.set(
        xlim=(0, until),
        ylim=(0, None),
        xlabel=time_label(shop.tariff, shop.time_unit),
        ylabel="Power (kW)",
    )
    if entries := {**legend, **bands, **setups}:
        legend_below(ax, list(entries.values()), list(entries))
    return ax


def save_schedules(path: Path, schedules: Mapping[str, Schedule]) -> None:
    """Write a titled chart for each schedule, with their loads together beneath."""
    shop = next(iter(schedules.values())).shop
    height = len(schedules) * (_rows_height(shop) + 0.3) + (1.8 if shop.draws_power else 0.5)
    save_figure(path, lambda figure: _draw_schedules(figure, schedules), "double", height)


def _draw_schedules(figure: Figure, schedules: Mapping[str, Schedule]) -> None:
    shop = next(iter(schedules.values())).shop
    until = max(_axis_end(schedule, None) for schedule in schedules.values())
    heights = [_rows_height(shop)] * len(schedules) + [0.9] * shop.draws_power
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for ax, (name, schedule) in zip(panels, schedules.items(), strict=False):
        plot_gantt(schedule, until, ax=ax)
        bill = check(shop, schedule).bill
        cost = (
            f", {bill.cost:,.2f} {literal(shop.tariff.currency)}" if bill and shop.has_costs else ""
        )
        ax.set_title(f"{literal(name)}: {schedule.makespan:,.6g} {shop.time_unit}{cost}")
        ax.label_outer()
    if shop.draws_power:
        plot_power(schedules, until, ax=panels[-1])


def _group_starts(shop: Shop) -> list[int]:
    """The rows at which a stage or a group of machines begins, where a line would tell that."""
    pairs = enumerate(pairwise(shop.machines), 1)
    starts = [row for row, (above, below) in pairs if above.stage != below.stage]
    # With routes, a group may be scattered over the rows, or every machine may be its own.
    is_telling = len(starts) + 1 == len(shop.stages) < len(shop.machines)
    return starts if is_telling or not shop.routes else []


def _label(operation: Operation, width_points: float) -> str:
    """As much of job, step and mode as fits."""
    labels = [operation.job]
    if operation.step is not None:
        step = f"{operation.job}/{operation.step:.12g}"
        labels = [f"{step} {operation.mode}".strip(), step, *labels]
    return next((one for one in labels if 0.62 * JOB_LABEL_POINTS * len(one) < width_points), "")


def _axis_end(schedule: Schedule, until: float | None) -> float:
    return until or 1.01 * schedule.makespan


def _setups(schedule: Schedule) -> list[tuple[int, float, float]]:
    bill = check(schedule.shop, schedule).bill if schedule.shop.setups else None
    return [
        (load.machine, load.start, load.end)
        for load in (bill.loads if bill else ())
        if load.cause == "setup"
    ]


def _bars(rows: Ints | Floats, starts: Floats, ends: Floats, half: float) -> list[Floats]:
    corners = [
        (starts, rows - half),
        (ends, rows - half),
        (ends, rows + half),
        (starts, rows + half),
    ]
    return list(np.array(corners).transpose(2, 0, 1))
