"""The front of a shop that has an old plan: runs for the fewest changes, and for those that pay."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from peakshift.algorithms.solver.annealing.runs import Effort, Target, geometric
from peakshift.algorithms.solver.core import parameters, terms
from peakshift.algorithms.solver.front import Sweeper
from peakshift.algorithms.solver.makespan import Shortener
from peakshift.algorithms.solver.targets import search_target
from peakshift.problems.kernels.objectives import CHANGES, MAKESPAN, PRICED
from peakshift.problems.replanning.repairs import can_keep_mode


def search_changes(sweeper: Sweeper) -> Iterator[None]:
    """Search without end. Plans near the old one come first, and then the rest of the front."""
    shortener, evaluator = sweeper.shortener, sweeper.workspace.evaluator
    for run in range(parameters.FIRST_RUNS_FOR_CHANGES):
        yield from _fewest(shortener, from_old_plan=run % 2 == 0)
    yield from shortener.repair(parameters.REPAIR_SHARE / 2)
    if evaluator.arrays.objectives.kinds[:2].tolist() == [MAKESPAN, PRICED]:
        yield from sweeper.sweep(parameters.SWEEP_BEFORE_TARGETS)
    for run in count():
        yield from _fewest(shortener, from_old_plan=run % 2 == 0)
        yield from _worthwhile(shortener, 1.0)
        yield from _worthwhile(
            shortener, parameters.CHANGE_COST_RANGE ** shortener.chance.uniform(-1, 0.5)
        )
        for turn in range(parameters.TARGETS_BETWEEN):
            yield from search_target(shortener, run * parameters.TARGETS_BETWEEN + turn)


def _fewest(shortener: Shortener, from_old_plan: bool) -> Iterator[None]:
    """A run for the fewest changes, from the best plan so far or from the old one.

    The archive holds no plan that is later than another, and the old one may well be.
    """
    workspace, evaluator = shortener.workspace, shortener.workspace.evaluator
    front, kinds, plan = evaluator.front(), evaluator.arrays.objectives.kinds, evaluator.plan
    if len(front):
        evaluator.load_point(int(front[:, kinds == CHANGES].argmin()))
    if from_old_plan:
        rules, is_old = evaluator.packed.rules, can_keep_mode(evaluator.packed)
        modes = np.where(is_old, rules.old_mode, plan.mode)
        starts = np.where(is_old, rules.old_start, plan.start * shortener.chance.integers(2))
        evaluator.load_plan(modes, starts, keeps_waits=True)
    deadline = shortener.chance.choice([workspace.grid.end, *workspace.grid.wanted])
    yield from _run(shortener, deadline, parameters.SIDE_WEIGHT, _change_cost(shortener))


def _worthwhile(shortener: Shortener, factor: float) -> Iterator[None]:
    """A run for the cost and a price on each change, which ends no later than the fewest do."""
    workspace, evaluator = shortener.workspace, shortener.workspace.evaluator
    front, kinds = evaluator.front(), evaluator.arrays.objectives.kinds
    if not (len(front) and PRICED in kinds):
        return
    archive, price = evaluator.arrays.archive, factor * _change_cost(shortener)
    ends = archive.end[archive.slots[: len(front)]].max(axis=1)
    changes, costs = front[:, kinds == CHANGES][:, 0], front[:, kinds == PRICED][:, 0]
    deadline = [*workspace.grid.wanted, ends[changes == changes.min()].min()][0]
    overruns = np.maximum(ends - deadline * (1 + 1e-11), 0.0)
    evaluator.load_point(int(np.lexsort((costs + price * changes, overruns))[0]))
    yield from _run(shortener, deadline, 1.0, price)


def _change_cost(shortener: Shortener) -> float:
    old_plan = shortener.workspace.shop.old_plan
    return old_plan.change_cost if old_plan and old_plan.change_cost else 1.0


def _run(shortener: Shortener, deadline: float, of_cost: float, price: float) -> Iterator[None]:
    """Its temperatures are relative to the price of a change, and not to the usual cost."""
    annealer, weights = shortener.annealer, [0.0] * terms.OVERRUN
    weights[terms.COST] = weights[terms.EXCESS] = of_cost
    weights[terms.CHANGES] = price
    heat = parameters.CHANGES_HEAT ** shortener.chance.uniform(-1, 1)
    cooling = geometric(*parameters.CHANGES_TEMPERATURES, heat)
    moves = parameters.TARGET_MOVES_AN_OPERATION * annealer.operations
    yield from annealer.run(
        Target(float(deadline), weights=tuple(weights)),
        Effort(parameters.CHANGES_SHARE, moves),
        lambda *run: cooling(*run) * price / annealer.state.scale,
    )
