"""The front of any other objectives: runs aimed at random parts of it.

A makespan becomes a run's deadline, and a peak its cap. All other objectives are weighted sums.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from peakshift.algorithms.solver.annealing.runs import Effort, Target
from peakshift.algorithms.solver.core import parameters
from peakshift.algorithms.solver.makespan import LEAST_ENERGY, Shortener
from peakshift.problems.arrays import Floats
from peakshift.problems.kernels.objectives import (
    CHANGES,
    CO2,
    ENERGY,
    FUNCTION,
    MAKESPAN,
    PEAK,
    PRICED,
    TARDINESS,
)

_KIND_OF_TERM = PRICED, PRICED, ENERGY, CO2, TARDINESS, CHANGES


def search_targets(shortener: Shortener) -> Iterator[None]:
    """Search without end."""
    for run in count():
        yield from search_target(shortener, run)


def search_target(shortener: Shortener, run: int) -> Iterator[None]:
    """The run of this number. It starts from the archive's best plan for its target."""
    workspace, chance = shortener.workspace, shortener.chance
    evaluator, kinds = workspace.evaluator, workspace.evaluator.arrays.objectives.kinds
    moves = parameters.TARGET_MOVES_AN_OPERATION * shortener.annealer.operations
    effort = Effort(parameters.TARGET_SHARES[len(kinds) - 2], moves)
    if PEAK in kinds and not run:  # its least value can take far longer than any cost's
        workspace.look_past_archive(parameters.PAST_RANDOM_PLANS)
        shortener.annealer.follow_site()
    if not len(evaluator.front()):
        yield from shortener.repair(effort.share)
        workspace.dispatch()
        yield
        return
    turn = run % parameters.RUNS_A_ROUND
    target, plan = _choose_target(shortener, turn), evaluator.plan
    if target.cap_kw < np.inf and chance.random() < parameters.CAPPED_SHARE:
        evaluator.load_plan(plan.mode, plan.start, any(target.weights), target.cap_kw)
    heat = parameters.HOTTEST_VISIT ** chance.uniform(-1, 1)
    if turn < len(kinds) and kinds[turn] == PEAK and not any(target.weights):
        target = target._replace(weights=LEAST_ENERGY)
    if any(target.weights):
        yield from shortener.annealer.run(target, effort, shortener.annealer.cooling(heat))
    else:
        yield from shortener.press(effort, heat, target.cap_kw)


def _choose_target(shortener: Shortener, turn: int) -> Target:
    """Draw one, and put its start in the plan. A round's first turns go to the front's ends."""
    workspace, chance, front = (
        shortener.workspace,
        shortener.chance,
        shortener.workspace.evaluator.front(),
    )
    kinds, wanted = workspace.evaluator.arrays.objectives.kinds, workspace.grid.wanted
    is_bounded = np.isin(kinds, (MAKESPAN, PEAK))
    spans = np.maximum(np.ptp(front, axis=0), parameters.LEAST_SPAN * np.abs(front).max(axis=0))
    spans[spans == 0] = 1.0
    bounds = _bounds(front, spans, chance)
    weights = chance.dirichlet(np.ones(len(kinds))) ** parameters.WEIGHT_EXPONENT * ~is_bounded
    if turn < len(kinds):
        bounds[:], weights[:] = np.inf, parameters.SIDE_WEIGHT * ~is_bounded
        bounds[turn], weights[turn] = front[:, turn].min(), float(not is_bounded[turn])
    elif kinds[0] == MAKESPAN and len(wanted) and turn % 2:
        bounds[0] = chance.choice(wanted) / workspace.ticks * (1 + 1e-11)
    weights /= spans * (weights.sum() or 1.0)
    beyond = np.maximum(front - bounds, 0) @ (parameters.BOUND_PENALTY * is_bounded / spans)
    workspace.evaluator.load_point(int(np.argmin(front @ (weights + 1e-6 / spans) + beyond)))
    if turn < len(kinds) and kinds[turn] == PEAK:  # it has to ask for more than its start has
        least, most = parameters.TIGHTENING
        bounds[turn] -= spans[turn] * least * (most / least) ** chance.random()
    return _target(shortener, bounds, weights)


def _bounds(front: Floats, spans: Floats, chance: np.random.Generator) -> Floats:
    """A place near the front, evenly along a random objective, so that dense parts draw no more."""
    along, blur = chance.integers(len(spans)), parameters.BOUND_BLUR
    value = front[:, along].min() + spans[along] * chance.uniform(-blur, 1 + blur)
    bounds = front[np.abs(front[:, along] - value).argmin()] + spans * chance.normal(
        0, blur, len(spans)
    )
    bounds[along] = value
    return np.asarray(bounds)


def _target(shortener: Shortener, bounds: Floats, weights: Floats) -> Target:
    workspace = shortener.workspace
    grid, kinds = workspace.grid, workspace.evaluator.arrays.objectives.kinds
    deadline = min(bounds[0] * workspace.ticks, grid.end) if kinds[0] == MAKESPAN else grid.end
    wanted = grid.wanted[np.isclose(grid.wanted, deadline, rtol=1e-10)]
    deadline = wanted[0] if len(wanted) else max(workspace.on_grid(deadline), grid.least_makespan)
    of_functions = weights * (kinds == FUNCTION)
    by_term = [float(weights[kinds == kind].sum()) for kind in _KIND_OF_TERM]
    cap_kw = bounds[kinds == PEAK].min(initial=np.inf)
    return Target(
        float(deadline), float(cap_kw), (*by_term, float(of_functions.any())), tuple(of_functions)
    )
