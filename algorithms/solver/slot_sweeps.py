"""Sweeps of the slot annealer: from the least makespan up, one slot more at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from peakshift.algorithms.solver.slots import anneal_slots, fill_slots, make_slots
from peakshift.algorithms.workspace import Workspace
from peakshift.operators.kernels.chance import spawn_rng

MOVES_A_JOB = 400  # for each deadline of a sweep, on the mean and at most
TIGHTNESS = 0.7  # the power of a deadline by which its share falls; tight ones are harder
FEWEST_MOVES = 4_000_000  # in all sweeps together, if the budget allows
FIRST_MOVES, FIRST_WEIGHT = 500, 8.0  # for the first deadline: to learn the speed, and its share
# Relative to the usual step between prices on the most frugal machine.
FIRST_TEMPERATURE, HIGHEST_TEMPERATURE = 0.12, 0.4


def sweep_slots(
    workspace: Workspace, spent: Callable[[], float], until: float, chance: np.random.Generator
) -> Iterator[None]:
    """Until this share of the budget is spent, or enough moves are made."""
    evaluator, grid, rng = workspace.evaluator, workspace.grid, spawn_rng(chance)
    slots = make_slots(evaluator, grid.step, grid.horizon)
    steps, powers = np.diff(np.unique(slots.price.round(9))), slots.kw[slots.kw > 0]
    unit = (steps.mean() if len(steps) else 0.0) * powers.min(initial=slots.kw.max())
    begun, made, hot = spent(), 0, FIRST_TEMPERATURE
    while len(evaluator.front()) and made < FEWEST_MOVES and spent() < until:
        workspace.recall(0.0)
        fill_slots(evaluator.arrays, slots)
        first, last = round(workspace.makespan() / grid.step), len(slots.price)
        deadlines, jobs = np.array([first, *range(first, last + 1)]), len(slots.jobs)
        weights = (first / deadlines) ** TIGHTNESS * np.where(deadlines == first, FIRST_WEIGHT, 1)
        rests, most = np.cumsum(weights[::-1])[::-1], MOVES_A_JOB * jobs / weights.mean()
        for deadline, weight, rest in zip(deadlines.tolist(), weights, rests, strict=True):
            count = FIRST_MOVES
            if made:
                left = (until - spent()) * made / max(spent() - begun, 1e-9)
                count = max(int(weight * min(left / rest, most)), jobs)
            with evaluator.lend(1) as arrays:
                anneal_slots(arrays, slots, deadline, (hot * unit, 0.0), count, rng)
            made += count
            yield
            if spent() > until + 0.02:
                return
        hot = FIRST_TEMPERATURE * (HIGHEST_TEMPERATURE / FIRST_TEMPERATURE) ** chance.random()
