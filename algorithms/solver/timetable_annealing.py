"""Simulated annealing on a timetable: the least cost, with a penalty for overrun."""

import numpy as np

from peakshift.algorithms.solver.offers import looks_new
from peakshift.algorithms.solver.pushes import Pushes, on_grid, propose
from peakshift.algorithms.solver.state import State, adapt_penalty, note_delta
from peakshift.algorithms.solver.timetable import (
    LOGGED,
    Timetable,
    close_plan,
    cost_delta,
    give_way,
    keep,
    overrun_delta,
    shift_loads,
    take_plan,
    undo,
)
from peakshift.algorithms.solver.transfers import Scope, carry_out, rough_delta
from peakshift.algorithms.solver.tuning import (
    FAR_SHARE,
    FEW_PUSHES,
    HOPE,
    HOPE_OF_PENALTY,
    MOST_PUSHES,
    REACH,
    UNTESTED_SHARE,
)
from peakshift.operators.kernels.chance import Rng, below, uniform
from peakshift.problems.kernels.archive import has_room
from peakshift.problems.kernels.costs import Pricing, site_cost
from peakshift.problems.kernels.evaluation import (
    PackedEvaluator,
    count_evaluation,
    is_spent,
    last_cost,
    pricing_of,
    record,
)
from peakshift.problems.kernels.jit import inlined, jitted, kernel, unsigned

MOST_MISSES = 8
# Drawing from a table is quicker than taking a logarithm.
EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


@kernel
def load_timetable(evaluator: PackedEvaluator, table: Timetable, state: State) -> None:
    """Start from the plan."""
    pricing = pricing_of(evaluator, evaluator.hourly_prices)
    state.cost, state.overrun, state.overload = take_plan(table, pricing, state.deadline)


@jitted
def _offer(evaluator: PackedEvaluator, table: Timetable, state: State) -> None:
    """Archive the plan if it looks new. The full bill is rationed, for it costs many moves."""
    makespan, archive = close_plan(table), evaluator.archive
    if makespan > state.horizon or not has_room(archive, 1):
        return
    cost = state.cost + site_cost(pricing_of(evaluator, evaluator.hourly_prices), makespan)
    if looks_new(evaluator, makespan, cost + state.offset):
        record(evaluator, evaluator.jobs, 0)
        state.offset = last_cost(evaluator) - cost
        state.credit -= len(table.cost) / 2


@inlined
def _rough_delta(table: Timetable, pricing: Pricing, pushes: Pushes, count: int) -> float:
    """It knows nothing of the standby and the overrun at a machine's end."""
    delta = 0.0
    for at in range(count):
        transfer = pushes.transfers[at]
        if table.follower[unsigned(transfer.last)] < 0:
            return -np.inf
        delta += rough_delta(table, pricing, transfer)
    return delta


@kernel
def anneal_timetable(
    evaluator: PackedEvaluator, table: Timetable, pushes: Pushes, state: State, count: int, rng: Rng
) -> None:
    """Draw `count` moves. One that is dropped unpriced counts only among many such in a row."""
    pricing, deadline = pricing_of(evaluator, evaluator.hourly_prices), state.deadline
    has_site, misses = len(table.loads.kw) > 0, 0
    spare = on_grid(pushes, 2 * state.temperature * state.usual_time / state.penalty)
    for _ in range(count):
        adapt_penalty(state, 0.5)
        draw = uniform(rng)
        is_far = draw < FAR_SHARE
        allowed = state.temperature * EXPONENTIAL[unsigned(below(rng, len(EXPONENTIAL)))]
        hope = (
            HOPE * state.temperature
            + HOPE_OF_PENALTY * state.penalty * state.overrun / state.usual_time
        )
        most_cost = np.inf if has_site or draw < UNTESTED_SHARE else (allowed + hope) * state.scale
        scope = Scope(MOST_PUSHES if is_far else REACH, deadline, deadline + spare, most_cost)
        transfers = propose(table, pushes, scope, rng)
        misses = (misses + 1) * (transfers == 0 and table.sizes[LOGGED] == 0)
        if misses % MOST_MISSES:
            continue
        if is_spent(evaluator):
            undo(table)
            break
        count_evaluation(evaluator)
        state.credit = min(state.credit + 1, 5 * len(table.cost))
        if transfers:
            rough = _rough_delta(table, pricing, pushes, transfers)
            if rough > most_cost:
                note_delta(state, rough)
                continue
            carry_out(table, pushes.transfers, transfers)
        if not give_way(table, MOST_PUSHES if is_far else FEW_PUSHES):
            undo(table)
            continue
        overrun, overload = overrun_delta(table, deadline), 0.0
        cost = cost_delta(table, pricing, deadline)
        if has_site:
            by_solar, overload = shift_loads(table, 1.0)
            cost += by_solar
        note_delta(state, cost)
        faults = overrun + overload * state.time_per_overload
        if cost / state.scale + state.penalty * faults / state.usual_time > allowed:
            if has_site:
                shift_loads(table, -1.0)
            undo(table)
            continue
        keep(table)
        state.cost, state.overrun = state.cost + cost, state.overrun + overrun
        state.overload += overload
        if (cost < 0 or faults < 0) and state.credit >= 0 and state.overload < 1e-6:
            _offer(evaluator, table, state)
    close_plan(table)
