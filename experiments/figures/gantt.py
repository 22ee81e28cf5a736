"""A schedule as a Gantt chart on the tariff's bands, with its resources and power beneath."""

import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from peakshift.experiments.figures.gantt_marks import (
    mark_closed_hours,
    mark_due_dates,
    mark_pauses,
    mark_purchase,
    mark_site,
    mark_states,
    mark_times,
)
from peakshift.experiments.figures.gantt_parts import (
    group_starts,
    last_moment,
    load_spans,
    load_steps,
    machine_rows,
    row_labels,
    short_names,
    state_spans,
    work_and_pauses,
)
from peakshift.experiments.figures.job_colours import bar_colours, job_colours
from peakshift.experiments.figures.legends import legend_below
from peakshift.experiments.figures.panels import letter_panels
from peakshift.experiments.figures.prices import shade_prices
from peakshift.experiments.figures.resource_use import Use, resource_use
from peakshift.experiments.figures.resources import draw_resources, resources_height
from peakshift.experiments.figures.style import (
    COLOURS,
    DASHES,
    PAGE_HEIGHT_IN,
    axes,
    literal,
    save_figure,
    size_in,
    styled,
)
from peakshift.experiments.figures.time_axis import label_time
from peakshift.experiments.phrases import moment
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.checker import Verdict, check
from peakshift.problems.checker.bill import Bill
from peakshift.problems.errors import InputError
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.model.shop import Shop

LABEL_POINTS = 6
LETTER_POINTS = 0.62 * LABEL_POINTS
ROW_IN = 0.17
TIGHT_ROW_IN = 0.11  # of a machine, where resources need the room
POWER_IN = 0.9
TITLE_IN = 0.3
FOOT_IN = 0.9  # the time axis and the key
NARROWEST_OUTLINED_POINTS = 2  # an outline would hide the colour of a narrower bar
_ON_A_BAR: dict[str, Any] = {
    "ha": "center",
    "va": "center_baseline",
    "clip_on": True,
    "size": LABEL_POINTS,
}


@styled
def plot_gantt(schedule: Schedule, until: float | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a schedule with a row for each machine, on bands that are darker where prices are high.

    A key gives the bands' prices. Setups are black, and neighbouring jobs differ in colour. A bar
    is named where it has room: by its job and, in a shop with routes, by its step and mode too,
    as in `shaft/10 fast`. Closed hours are hatched, and a dotted line joins the parts of paused
    work. A triangle above the row on which a job ends is its due date, red if it is missed.
    A low bar is time switched off, and the wedges at its ends are shutting down and warming up.
    Blocking is cross-hatched. Machines are listed factory by factory. In a shop with dates, the
    time axis has weekdays and clock times.

    Parameters
    ----------
    schedule
        What to draw.
    until
        Where the time axis ends, in the shop's time unit. By default, just after the makespan and
        any later shut-down.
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
    ax = axes(ax, "double", _rows_height(schedule.shop, 1) + FOOT_IN)
    colours = job_colours([schedule])
    verdict = check(schedule.shop, schedule)
    until = until or _axis_end(schedule, verdict.bill)
    key = _draw_chart(ax, schedule, verdict, until, colours, size_in(ax)[1])
    legend_below([ax], list(key.values()), list(key))
    return ax


@styled
def plot_power(
    schedules: Mapping[str, Schedule], until: float | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the shop's whole load over time, on bands that are darker where prices are high.

    The site's solar power and its limit are drawn too, if it has them. A single schedule also has
    what is bought, each billed peak, and the floor up to which that is paid for anyway.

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
    ax = axes(ax, "double", POWER_IN + FOOT_IN + TITLE_IN)
    shop = max(schedules.values(), key=lambda one: one.makespan).shop
    bills = {name: check(shop, schedule).bill for name, schedule in schedules.items()}
    until = until or max(map(_axis_end, schedules.values(), bills.values()))
    key = _draw_power(ax, shop, bills, until)
    legend_below([ax], list(key.values()), list(key))
    return ax


@styled
def plot_resources(
    schedule: Schedule, until: float | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw how much of each resource a schedule holds over time, in front of how much there is.

    Each has a row with its own scale. A pool, which can serve several operations at once, has a
    taller one, and its greatest capacity after its name. A load above the capacity is red. If
    there is no room for all rows, the title says so and the busiest are drawn.

    Parameters
    ----------
    schedule
        What to draw. Its shop must have needs.
    until, ax
        As for `plot_gantt`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from peakshift.problems import Machine, Need, Operation, Resource
    >>> shop = Shop(
    ...     jobs=["A"], machines=[Machine("saw")], time=[[2]], power_kw=[[30]],
    ...     resources=[Resource("operators", 3)], needs=[Need("operators")],
    ... )
    >>> schedule = Schedule.of(shop, [Operation("A", "1", "saw", 0, 2)])
    >>> ax = plot_resources(schedule, ax=Figure().subplots())
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['operators (3)']
    """
    shop = schedule.shop
    until = until or _axis_end(schedule, check(shop, schedule).bill)
    if not (uses := resource_use(schedule, until)):
        raise InputError(f'the shop "{shop.name}" needs no resources, so there are none to draw.')
    ax = axes(ax, "double", resources_height(uses) + FOOT_IN + TITLE_IN)
    key = draw_resources(ax, uses, size_in(ax)[1])
    ax.set_xlim(0, until)
    label_time(ax.xaxis, shop)
    legend_below([ax], list(key.values()), list(key))
    return ax


def _draw_power(
    ax: Axes, shop: Shop, bills: Mapping[str, Bill | None], until: float
) -> dict[str, Artist]:
    """Returns its key."""
    lines: dict[str, Artist] = {}
    for at, (name, bill) in enumerate(bills.items()):
        (lines[name if len(bills) > 1 else "load"],) = ax.step(
            *load_steps(shop, bill, until),
            where="post",
            color=("0.15", COLOURS[0], COLOURS[3])[at % 3],
            linestyle=DASHES[(len(bills) - 1 - at) % 4],
            linewidth=0.8,
        )
    site = mark_site(ax, shop, until) | mark_times(ax, shop, until)
    if len(bills) == 1:
        site |= mark_purchase(ax, shop, next(iter(bills.values())), until)
    bands = shade_prices(ax, shop.tariff, until * shop.hours_per_unit, shop.hours_per_unit)
    ax.set(xlim=(0, until), ylim=(0, None), ylabel="Power (kW)")
    label_time(ax.xaxis, shop)
    return {**(lines if len(lines) > 1 or site else {}), **site, **bands}


def save_schedules(path: Path, schedules: Mapping[str, Schedule]) -> None:
    """Write a titled chart for each schedule, with their loads together beneath, on one page.

    A single schedule has its resources beneath it too.
    """
    (first, *others), count = schedules.values(), len(schedules)
    shop = first.shop
    verdicts = {name: check(schedule.shop, schedule) for name, schedule in schedules.items()}
    until = max(_axis_end(schedules[name], verdict.bill) for name, verdict in verdicts.items())
    uses = [] if others else resource_use(first, until)
    heights, rest = [_rows_height(shop, count)] * count, _rest_height(shop, count + bool(uses))
    if uses:
        room = PAGE_HEIGHT_IN - rest
        lower = min(resources_height(uses), max(room - TIGHT_ROW_IN * len(shop.machines), room / 2))
        heights = [min(heights[0], room - lower), lower]
    draw = partial(_draw_schedules, schedules, verdicts, uses, until, heights)
    save_figure(path, draw, "double", sum(heights) + rest)


def _rest_height(shop: Shop, charts: int) -> float:
    return charts * TITLE_IN + (POWER_IN + TITLE_IN) * shop.draws_power + FOOT_IN


def _rows_height(shop: Shop, charts: int) -> float:
    """The inches for the rows of each of so many charts on a page."""
    room = (PAGE_HEIGHT_IN - _rest_height(shop, charts)) / charts
    return min(max(ROW_IN * len(shop.machines), 0.8), max(room, 0.2))


def _draw_schedules(
    schedules: Mapping[str, Schedule],
    verdicts: Mapping[str, Verdict],
    uses: list[Use],
    until: float,
    heights: list[float],
    figure: Figure,
) -> None:
    """`heights` has the inches of each chart, and of any resources."""
    shop = next(iter(schedules.values())).shop
    heights = heights + [POWER_IN] * shop.draws_power
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    colours = job_colours(list(schedules.values()))
    key: dict[str, Artist] = {}
    bills: dict[str, Bill | None] = {}
    for ax, (name, schedule) in zip(panels, schedules.items(), strict=False):
        verdict = verdicts[name]
        key |= _draw_chart(ax, schedule, verdict, until, colours, heights[0])
        bill = bills[name] = verdict.bill
        cost = (
            f", {bill.cost:,.2f} {literal(shop.tariff.currency)}" if bill and shop.has_costs else ""
        )
        end = f"{schedule.makespan:,.6g} {shop.time_unit}"
        end = f"finishes {moment(shop, schedule.makespan)}" if shop.tariff.clock else end
        ax.set_title(f"{literal(name)}: {end}{cost}")
        ax.label_outer()
    if uses:
        key |= draw_resources(panels[1], uses, heights[1])
        label_time(panels[1].xaxis, shop)
        panels[1].label_outer()
    if shop.draws_power:
        key = _draw_power(panels[-1], shop, bills, until) | key
        panels[-1].set_title("Load")
    legend_below(panels[-1:].tolist(), list(key.values()), list(key))
    if len(schedules) > 1:  # a bold font more would take a fifth of the time
        letter_panels(panels)


def _draw_chart(
    ax: Axes,
    schedule: Schedule,
    verdict: Verdict,
    until: float,
    colours: Ints,
    height_in: float,
) -> dict[str, Artist]:
    """Returns the key to its shading."""
    shop, used = schedule.shop, schedule.machine >= 0
    rows = machine_rows(shop)[schedule.machine[used]]
    (owners, starts, ends), pauses = work_and_pauses(schedule)
    points_a_unit, row_points = 72 * size_in(ax)[0] / until, 72 * height_in / len(shop.machines)
    thickness = np.minimum((ends - starts) * points_a_unit, row_points / 2)
    is_outlined = thickness > NARROWEST_OUTLINED_POINTS
    bars = PolyCollection(
        _bars(rows[owners], starts, ends, 0.4),
        facecolors=bar_colours(schedule, colours)[owners],
        edgecolors="0.25",
        linewidths=0.3 * is_outlined,
    )
    ax.add_collection(bars)
    key: dict[str, Artist] = {
        **shade_prices(ax, shop.tariff, until * shop.hours_per_unit, shop.hours_per_unit)
    }
    if len((setups := load_spans(shop, verdict.bill, "setup")).owner):
        # An outline keeps a brief setup in sight, but among thin bars it would blacken the row.
        outline = 0.15 if is_outlined.mean() > 0.5 else 0
        corners = _bars(*setups, 0.48)
        ax.add_collection(PolyCollection(corners, color="black", linewidths=outline))
        key["setup"] = Patch(color="black")
    key |= mark_states(ax, state_spans(schedule, verdict.bill, until))
    key |= mark_closed_hours(ax, shop, until) | mark_pauses(ax, rows, pauses)
    key |= mark_due_dates(ax, schedule, verdict.late, until) | mark_times(ax, shop, until)
    for first in group_starts(shop):
        ax.axhline(first - 0.5, color="0.6", linewidth=0.4)
    has_room = row_points > LABEL_POINTS and (ends - starts).max() * points_a_unit > LETTER_POINTS
    if has_room:
        operations, short = list(schedule), dict(zip(shop.jobs, short_names(shop), strict=True))
        for at, start, end in zip(owners, starts, np.minimum(ends, until), strict=True):
            if label := _label(
                operations[at], short[operations[at].job], (end - start) * points_a_unit
            ):
                ax.text((start + end) / 2, rows[at], literal(label), in_layout=False, **_ON_A_BAR)
    names = row_labels(shop)
    ticks = range(0, len(names), math.ceil((LABEL_POINTS + 0.5) / row_points))
    ax.set_yticks(ticks, [literal(names[at]) for at in ticks], fontsize=LABEL_POINTS)
    shared_names = shop.machine_labels[0] != shop.machines[0].name
    ax.set(
        xlim=(0, until),
        # The strip above the first row shows the bands where the machines are never idle.
        ylim=(len(names) - 0.45, -0.5 - 4 / row_points),
        ylabel="Stage / machine" if shared_names else "Machine",
    )
    label_time(ax.xaxis, shop)
    return key


def _label(operation: Operation, short_name: str, width_points: float) -> str:
    """As much of job, step and mode as fits, or else the end of the job's name."""
    labels = [operation.job, short_name]
    if operation.step is not None:
        step = f"{operation.job}/{operation.step:.12g}"
        labels = [f"{step} {operation.mode}".strip(), step, *labels]
    return next((one for one in labels if LETTER_POINTS * len(one) < width_points), "")


def _axis_end(schedule: Schedule, bill: Bill | None) -> float:
    return 1.01 * last_moment(schedule, bill)


def _bars(rows: Ints, starts: Floats, ends: Floats, half: float) -> list[Floats]:
    corners = [
        (starts, rows - half),
        (ends, rows - half),
        (ends, rows + half),
        (starts, rows + half),
    ]
    return list(np.array(corners).transpose(2, 0, 1))
