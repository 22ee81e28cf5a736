"""Colours for the jobs of a Gantt chart, such that neighbours on a machine differ."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import to_rgba_array

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.model.schedule import Schedule

# Light enough for black text, and none of them the orange of the price bands.
PALETTE = to_rgba_array(
    [
        *("#64a4e8", "#f9c0d0", "#74c45c", "#f2e85c", "#ab8ae0", "#3fc4b4"),
        *("#c8f0ff", "#b0b0b0", "#ee6f7c", "#bdf7a8", "#f58cf0", "#b5a642"),
    ]
)[:, :3]
CLEARLY_APART = 0.35  # as a distance in RGB; a greater one leaves fewer colours in use
DARKER = 0.72
_APART = np.minimum(np.linalg.norm(PALETTE[:, None] - PALETTE, axis=2), CLEARLY_APART)


def job_colours(schedules: Sequence[Schedule]) -> Ints:
    """Each job's place in the palette, which holds for all these schedules of one shop."""
    neighbours: list[set[int]] = [set() for _ in schedules[0].shop.jobs]
    for schedule in schedules:
        jobs = np.nonzero(schedule.machine >= 0)[0]
        for before, after in jobs[_neighbours(schedule)].tolist():
            neighbours[before].add(after)
            neighbours[after].add(before)
    colours, uses = np.full(len(neighbours), -1), np.zeros(len(PALETTE))
    for job in sorted(range(len(neighbours)), key=lambda job: -len(neighbours[job])):
        taken = [colours[other] for other in neighbours[job] if colours[other] >= 0]
        likeness = ((CLEARLY_APART - _APART[:, taken]) ** 4).sum(axis=1)
        colours[job] = np.lexsort((uses, likeness))[0]
        uses[colours[job]] += 1
    return colours


def bar_colours(schedule: Schedule, colours: Ints) -> Floats:
    """The RGB of each operation. Where the palette runs out, the later neighbour is darker."""
    jobs = np.nonzero(schedule.machine >= 0)[0]
    places, is_darker = colours[jobs], np.zeros(len(jobs), dtype=bool)
    for before, after in _neighbours(schedule).tolist():
        if places[before] == places[after]:
            is_darker[after] = is_darker[before] ^ (jobs[before] != jobs[after])
    return np.asarray(PALETTE[places] * np.where(is_darker, DARKER, 1.0)[:, None])


def _neighbours(schedule: Schedule) -> Ints:
    """Pairs of operations that follow each other on a machine, in the order of time."""
    used = schedule.machine >= 0
    machines = schedule.machine[used]
    order = np.lexsort((schedule.start[used], machines))
    firsts = np.flatnonzero(np.diff(machines[order]) == 0)
    return np.column_stack([order[firsts], order[firsts + 1]])
