"""Simulated annealing on a solution graph: the least overrun, with the cost as a guide."""

import math

from peakshift.algorithms.solver.graph import (
    EDITS,
    Graph,
    close_plan,
    keep,
    settle,
    take_plan,
    undo,
)
from peakshift.algorithms.solver.moves import Moves, propose
from peakshift.algorithms.solver.offers import looks_new
from peakshift.algorithms.solver.state import State, note_delta
from peakshift.operators.kernels.chance import Rng, uniform
from peakshift.problems.arrays import Ints
from peakshift.problems.kernels.archive import has_room
from peakshift.problems.kernels.costs import Pricing, has_site_cost, site_cost
from peakshift.problems.kernels.evaluation import (
    PackedEvaluator,
    count_evaluation,
    is_spent,
    last_cost,
    pricing_of,
    record,
)
from peakshift.problems.kernels.jit import inlined, kernel

MOST_DRAWS = 20


@inlined
def _site_cost(graph: Graph, pricing: Pricing) -> float:
    return site_cost(pricing, close_plan(graph)) if has_site_cost(graph.shop) else 0.0


@kernel
def load(evaluator: PackedEvaluator, graph: Graph, state: State) -> None:
    """Start from the plan."""
    pricing = pricing_of(evaluator, graph.prices)
    take_plan(graph)
    cost, state.overrun = settle(graph, pricing, state.deadline)
    keep(graph)
    close_plan(graph)
    state.site_cost = _site_cost(graph, pricing)
    state.cost = cost + state.site_cost


@inlined
def _offer(evaluator: PackedEvaluator, graph: Graph, state: State, jobs: Ints) -> None:
    """Archive the plan if it looks new. The full bill is rationed, for it costs many moves."""
    makespan, archive = close_plan(graph), evaluator.archive
    if makespan > state.horizon or state.credit < 0 or not has_room(archive, 1):
        return
    if looks_new(evaluator, makespan, state.cost + state.offset):
        record(evaluator, jobs, 0)
        state.offset = last_cost(evaluator) - state.cost
        state.credit -= len(graph.cost) / 4


@kernel
def anneal(
    evaluator: PackedEvaluator, graph: Graph, moves: Moves, state: State, count: int, rng: Rng
) -> None:
    """Try `count` moves."""
    pricing = pricing_of(evaluator, graph.prices)
    for _ in range(count):
        if is_spent(evaluator):
            break
        for _ in range(MOST_DRAWS):
            if graph.logged[EDITS] == 0:
                propose(graph, moves, rng)
        count_evaluation(evaluator)
        cost_delta, overrun_delta = settle(graph, pricing, state.deadline)
        site = _site_cost(graph, pricing)
        cost_delta += site - state.site_cost
        note_delta(state, cost_delta)
        worse = cost_delta / state.scale + state.penalty * overrun_delta / state.usual_time
        if worse <= 0 or worse < -state.temperature * math.log(1 - uniform(rng)):
            keep(graph)
            state.cost, state.site_cost = state.cost + cost_delta, site
            state.overrun += overrun_delta
            if cost_delta != 0 or overrun_delta != 0:
                _offer(evaluator, graph, state, moves.by_family)
        else:
            undo(graph)
        state.credit = min(state.credit + 1, 5 * len(graph.cost))
    close_plan(graph)
