"""A plant's rules on a Gantt chart and on its load. Each function returns its part of the key."""

from collections.abc import Collection, Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from peakshift.experiments.figures.gantt_parts import (
    OFF,
    Spans,
    bought_steps,
    closed_blocks,
    due_marks,
    peak_lines,
    solar_steps,
)
from peakshift.experiments.figures.time_marks import time_marks
from peakshift.problems.arrays import Ints
from peakshift.problems.checker.bill import Bill
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop

ALARM = "#c1121f"
SUN = "#f2c800"
CLOSED = "#e4e4e4"
BOUGHT = "#8fb8de"
PEAK = "#7b2d8e"
TIME_MARKS = "#00796b", "#3949ab", "#8d6e63"  # in turn
MOST_LARGE_MARKS = 100  # more of them would hide the bars


class Shape(NamedTuple):
    """A state's look: its height as it begins and as it ends, as shares of a bar's."""

    colour: str
    first: float
    last: float
    is_hatched: bool = False


# They differ in outline too, so they read in grey.
SHAPES = {
    "warming up": Shape("#e8590c", 0.2, 1.0),
    "shutting down": Shape("#1c4f9c", 1.0, 0.2),
    OFF: Shape("#66707a", 0.2, 0.2),
    "blocked": Shape("#7b2d8e", 1.0, 1.0, is_hatched=True),
}


def mark_states(ax: Axes, states: Mapping[str, Spans]) -> dict[str, Artist]:
    """Time off is a low bar, from which warming up rises and to which shutting down falls."""
    key: dict[str, Artist] = {}
    for name in (name for name in SHAPES if name in states):
        (rows, starts, ends), (colour, first, last, is_hatched) = states[name], SHAPES[name]
        floor = rows + 0.4
        corners = (
            (starts, floor),
            (ends, floor),
            (ends, floor - 0.8 * last),
            (starts, floor - 0.8 * first),
        )
        outlines = list(np.array(corners).transpose(2, 0, 1))
        fill, hatch = ("white", "xxxxxx") if is_hatched else (colour, None)
        look: dict[str, Any] = {"facecolor": fill, "edgecolor": colour, "hatch": hatch}
        ax.add_collection(PolyCollection(outlines, linewidth=0.2, zorder=0.9, label=name, **look))
        if is_hatched:
            key[name] = Patch(linewidth=0.2, **look)
        else:
            marker = Path([(-1, -0.5), (1, -0.5), (1, last - 0.5), (-1, first - 0.5), (-1, -0.5)])
            key[name] = Line2D([], [], color=colour, ls="none", marker=marker, ms=12, mew=0)
    return key


def mark_closed_hours(ax: Axes, shop: Shop, until: float) -> dict[str, Artist]:
    """Hatch the machines' closed hours, which then differ from the price bands in grey too."""
    boxes = [
        [(start, first - 0.5), (end, first - 0.5), (end, last + 0.5), (start, last + 0.5)]
        for first, last, start, end in closed_blocks(shop, until)
    ]
    if not boxes:
        return {}
    ax.add_collection(
        PolyCollection(
            boxes, facecolors=CLOSED, edgecolors="0.65", linewidths=0, hatch="/////", zorder=0.5
        )
    )
    return {"closed": Patch(facecolor=CLOSED, edgecolor="0.65", linewidth=0, hatch="/////")}


def mark_pauses(ax: Axes, rows: Ints, pauses: Spans) -> dict[str, Artist]:
    """A line joins the parts of an operation. `rows` is by operation."""
    if not len(pauses.owner):
        return {}
    ax.hlines(rows[pauses.owner], pauses.start, pauses.end, "0.1", ":", linewidth=0.9)
    return {"paused work": Line2D([], [], color="0.1", linestyle=":", linewidth=0.9)}


def mark_due_dates(
    ax: Axes, schedule: Schedule, late: Collection[str], until: float
) -> dict[str, Artist]:
    """Above the row on which the job ends. A date before time 0 is drawn at 0."""
    jobs, rows, times = due_marks(schedule)
    is_late = np.array([schedule.shop.jobs[job] in late for job in jobs], dtype=bool)
    key: dict[str, Artist] = {}
    for name, chosen, fill in ("due date", ~is_late, "white"), ("missed due date", is_late, ALARM):
        if (shown := chosen & (times <= until)).any():
            (key[name],) = ax.plot(
                np.maximum(times[shown], 0),
                rows[shown] - 0.4,
                linestyle="none",
                marker="v",
                markersize=4 if len(jobs) <= MOST_LARGE_MARKS else 2,
                markerfacecolor=fill,
                markeredgecolor="0.1",
                markeredgewidth=0.4,
                clip_on=False,
                in_layout=False,
            )
    return key


def mark_site(ax: Axes, shop: Shop, until: float) -> dict[str, Artist]:
    """The solar power and the limit, on axes of kW."""
    key: dict[str, Artist] = {}
    if solar := solar_steps(shop, until):
        key["solar"] = ax.fill_between(*solar, step="post", color=SUN, alpha=0.6, linewidth=0)
    if (limit := shop.power_limit_kw) is not None:
        (key["power limit"],) = ax.plot([0, until], [limit, limit], "--", color=ALARM, lw=0.9)
    return key


def mark_purchase(ax: Axes, shop: Shop, bill: Bill | None, until: float) -> dict[str, Artist]:
    """What is bought, each billed peak and its floor, on axes of kW."""
    key: dict[str, Artist] = {}
    if bought := bought_steps(shop, bill, until):
        key["bought"] = ax.fill_between(*bought, step="post", color=BOUGHT, alpha=0.8, linewidth=0)
    for line in peak_lines(shop, bill, until):
        starts, ends = np.reshape(line.spans, (-1, 2)).T
        for name, kw in ("billed peak", line.billed_kw), ("floor", line.floor_kw):
            if kw:
                look: dict[str, Any] = {"linestyle": "-" if name == "billed peak" else ":"}
                ax.hlines(np.full(len(starts), kw), starts, ends, PEAK, linewidth=0.9, **look)
                key[name] = Line2D([], [], color=PEAK, linewidth=0.9, **look)
    return key


def mark_times(ax: Axes, shop: Shop, until: float) -> dict[str, Artist]:
    """A line for each marked moment, and a shade over each marked span."""
    key: dict[str, Artist] = {}
    for (label, start, end), colour in zip(time_marks(shop, until), cycle(TIME_MARKS)):
        if end > start:
            key[label] = ax.axvspan(start, end, color=colour, alpha=0.13, linewidth=0, zorder=0.6)
        else:
            key[label] = ax.axvline(start, color=colour, linewidth=1.2, zorder=3)
    return key
