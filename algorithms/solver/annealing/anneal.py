"""The one search: simulated annealing on a solution, for a weighted sum of costs and penalties."""

from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.annealing.offers import has_own_code, offer, price_own_code
from peakshift.algorithms.solver.annealing.penalties import (
    MOVES_AN_ADAPTATION,
    NOISE,
    adapt_penalties,
    penalties_of,
    weighted_costs,
    worsening_of,
)
from peakshift.algorithms.solver.core.parameters import (
    CLOSING_UP_PUSHES,
    CRITICAL_SHARES,
    EVALUATING_SHARE,
    FAR_SHARE,
    FEW_PUSHES,
    GREATEST_GAIN,
    GREATEST_PAYOFF,
    MOST_CREDIT,
    MOST_PUSHES,
    MOVED_SHARE,
    REACH,
    RELIEF_SHARE,
    SITE_GAIN_DECAY,
    SITE_GAIN_MARGIN,
    SLACK,
    SLACK_OF_PENALTY,
    TIED_PUSHES,
    UNFILTERED_SHARE,
    WORK_A_STEP,
)
from peakshift.algorithms.solver.core.pushing import give_way
from peakshift.algorithms.solver.core.scoring import (
    Score,
    accept,
    price_load,
    price_needs,
    price_operations,
    price_times,
    score_afresh,
)
from peakshift.algorithms.solver.core.solution import (
    LOGGED,
    REQUEUED,
    TIMED,
    Solution,
    note_ends,
    undo,
)
from peakshift.algorithms.solver.core.state import State, note_change
from peakshift.algorithms.solver.core.terms import (
    CHANGES,
    COST,
    EXCESS,
    FUNCTIONS,
    OVERLOAD,
    OVERRUN,
    OWN_RULES,
    SHORTAGE,
)
from peakshift.algorithms.solver.moves.choice import (
    REINSERT,
    RELOCATE_JOB,
    RESTORE,
    Choice,
    propose,
)
from peakshift.algorithms.solver.moves.critical import critical_operation
from peakshift.algorithms.solver.moves.guide import Guide, Scope, on_grid
from peakshift.algorithms.solver.moves.modes import keeps_factories
from peakshift.algorithms.solver.moves.reinsert import Reinsertion, reinsert
from peakshift.algorithms.solver.moves.relocate_job import relocate_job
from peakshift.algorithms.solver.moves.restore import next_moved, restore
from peakshift.algorithms.solver.moves.transfers import carry_out, rough_change
from peakshift.operators.kernels.chance import Rng, below, uniform
from peakshift.problems.arrays import Floats
from peakshift.problems.kernels.evaluation import (
    PackedEvaluator,
    count_operations,
    is_spent,
    pricing_of,
)
from peakshift.problems.kernels.factories import jobs_out_of_order
from peakshift.problems.kernels.jit import inlined, jitted, kernel, unsigned
from peakshift.problems.kernels.references import by_reference

# Drawing from a table is quicker than taking a logarithm.
EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


@by_reference
class Annealing(NamedTuple):
    """All that the search works on."""

    solution: Solution
    score: Score
    guide: Guide
    reinsertion: Reinsertion
    choice: Choice
    function_weights: Floats  # by objective, as the evaluator orders them; 0 for a built-in one


@inlined
def _penalty(terms: Score, state: State, term: int) -> float:
    """The most that a move can gain on one kind of violation."""
    return float(terms.weights[term] * terms.totals[term] / state.usual_time)


@jitted
def _keeps_rules(solution: Solution, terms: Score, state: State, allowed: float) -> bool:
    """Price a move's needs, unless it cannot pay even by ending all shortage. Check its order."""
    shop, most = solution.shop, allowed + _penalty(terms, state, SHORTAGE)
    if worsening_of(terms, state) > most and not terms.weights[FUNCTIONS]:
        return False
    price_needs(solution, terms)
    solution.sizes[TIMED] += solution.sizes[LOGGED] * shop.has_needs
    if shop.has_permutation and solution.sizes[REQUEUED]:
        solution.sizes[TIMED] += len(shop.release)
        return jobs_out_of_order(shop, solution.plan) == 0
    return True


@inlined
def _is_accepted(
    evaluator: PackedEvaluator, work: Annealing, state: State, allowed: float, relief: float
) -> bool:
    """Price a move, as far as it takes to tell. `relief` is what the site's load may give."""
    solution, terms = work.solution, work.score
    price_times(solution, terms, state.deadline)
    allowed_so_far = allowed + _penalty(terms, state, OWN_RULES)
    if state.closes_up and worsening_of(terms, state) > allowed_so_far + GREATEST_GAIN:
        return False
    price_operations(solution, terms)
    worsening = worsening_of(terms, state)
    if terms.profile.is_needed and not state.closes_up:
        if worsening > allowed + relief:
            note_change(state, weighted_costs(terms, terms.change))
            return False
        price_load(solution, terms)
        solution.sizes[TIMED] += solution.sizes[LOGGED]
        if worsening_of(terms, state) <= allowed:
            gain = SITE_GAIN_MARGIN * (worsening - worsening_of(terms, state))
            state.site_gain = max(SITE_GAIN_DECAY * state.site_gain, gain)
    if solution.shop.has_rules and not _keeps_rules(solution, terms, state, allowed_so_far):
        note_change(state, weighted_costs(terms, terms.change))
        return False
    is_open = terms.weights[FUNCTIONS] or worsening_of(terms, state) <= allowed_so_far
    if is_open and has_own_code(evaluator, terms):
        price_own_code(evaluator, work.score, work.function_weights, state)
    note_change(state, weighted_costs(terms, terms.change))
    return worsening_of(terms, state) <= allowed


@inlined
def _relief(terms: Score, state: State, draw: float) -> float:
    """How much a move is given credit for beyond its costs by the hour."""
    if draw < UNFILTERED_SHARE or terms.weights[FUNCTIONS] or state.closes_up:
        return np.inf
    relief = state.site_gain + _penalty(terms, state, OWN_RULES)
    if draw > 1 - RELIEF_SHARE:
        relief += terms.weights[EXCESS] * terms.totals[EXCESS] / state.scale
        relief += _penalty(terms, state, OVERLOAD) + _penalty(terms, state, SHORTAGE)
    return float(relief)


@inlined
def _make_move(
    evaluator: PackedEvaluator,
    work: Annealing,
    state: State,
    kind: int,
    slack: float,
    is_far: bool,
    rng: Rng,
) -> bool:
    """Change the solution, unless the move finds no room, or would plainly add over `slack`."""
    solution, terms, guide = work.solution, work.score, work.guide
    pricing, count = pricing_of(evaluator, evaluator.hourly_prices), len(solution.cost)
    penalties, op = penalties_of(terms, terms.totals, state), below(rng, count)
    share = CRITICAL_SHARES[0] if state.closes_up else CRITICAL_SHARES[1] * (penalties > NOISE)
    if share and uniform(rng) < share:
        op = critical_operation(solution, state.deadline, rng)
    elif kind == RESTORE or (terms.weights[CHANGES] and uniform(rng) < MOVED_SHARE):
        op = next_moved(solution, op)
    reach, pushes = (MOST_PUSHES, MOST_PUSHES) if is_far else (REACH, FEW_PUSHES)
    if solution.shop.has_max_waits or solution.shop.has_blocking or solution.shop.has_permutation:
        pushes *= TIED_PUSHES
    if kind == RESTORE:
        return restore(solution, op, rng) and give_way(solution, pushes, False)
    if kind == REINSERT:
        has_room = reinsert(solution, work.reinsertion, guide, (terms, pricing, state), op, rng)
        return has_room and give_way(solution, pushes, False)
    overrun = on_grid(guide, 2 * state.temperature * state.usual_time / terms.weights[OVERRUN])
    if state.closes_up:
        reach, pushes, overrun = count, MOST_PUSHES + CLOSING_UP_PUSHES * count, state.horizon
    slack += SLACK * state.temperature + SLACK_OF_PENALTY * penalties
    deadline = max(state.deadline, state.makespan)
    scope = Scope(reach, deadline, deadline + overrun, slack * state.scale / terms.weights[COST])
    if kind == RELOCATE_JOB:
        has_modes = relocate_job(solution, guide, op, scope, rng)
        return has_modes and give_way(solution, max(pushes, MOST_PUSHES), state.closes_up > 0)
    transfers = propose(solution, guide, kind, op, scope, rng)
    if transfers and scope.most_cost < np.inf:
        rough = rough_change(solution, guide, pricing, transfers)
        if rough > scope.most_cost:
            note_change(state, rough * terms.weights[COST])
            return False
    if transfers:
        carry_out(solution, guide.transfers, transfers)
        if solution.shop.has_factories and not keeps_factories(solution):
            give_way(solution, -1, False)
            return False
    return bool(solution.sizes[LOGGED]) and give_way(solution, pushes, state.closes_up > 0)


@inlined
def _try_move(
    evaluator: PackedEvaluator, work: Annealing, state: State, kind: int, rng: Rng
) -> float:
    """Draw a move of one kind, and keep it or undo it. Returns what it has gained, if anything."""
    solution, terms, draw = work.solution, work.score, uniform(rng)
    allowed = state.temperature * EXPONENTIAL[unsigned(below(rng, len(EXPONENTIAL)))]
    relief = _relief(terms, state, draw)
    is_made = _make_move(evaluator, work, state, kind, allowed + relief, draw < FAR_SHARE, rng)
    if not (is_made and _is_accepted(evaluator, work, state, allowed, relief)):
        if solution.sizes[LOGGED]:
            undo(solution)
        return 0.0
    accept(solution, terms, terms.profile.is_needed and not state.closes_up)
    has_gained = (
        weighted_costs(terms, terms.change) < 0 or penalties_of(terms, terms.change, state) < 0
    )
    if has_gained and state.credit >= 0 and not has_own_code(evaluator, terms):
        offer(evaluator, terms, state)
    return max(-worsening_of(terms, state), 0.0)


@kernel
def load_solution(evaluator: PackedEvaluator, work: Annealing, state: State) -> None:
    """Start from the plan as it stands."""
    score_afresh(work.solution, work.score, state.deadline)
    count_operations(evaluator, len(work.solution.cost))
    if has_own_code(evaluator, work.score):
        price_own_code(evaluator, work.score, work.function_weights, state)
        work.score.totals[FUNCTIONS] = work.score.change[FUNCTIONS]
        work.score.totals[OWN_RULES] = work.score.change[OWN_RULES]


@kernel
def anneal(evaluator: PackedEvaluator, work: Annealing, state: State, count: int, rng: Rng) -> int:
    """Try `count` moves, or a step's work if that is less. Returns how many.

    Once the run's progress is complete, the solution is offered to the archive.
    """
    solution, choice, made, done = work.solution, work.choice, 0, 0
    while made < count and done < WORK_A_STEP and not is_spent(evaluator):
        if state.penalty_rate and made % MOVES_AN_ADAPTATION == 0:
            adapt_penalties(evaluator, work.score, state)
        kind = choice.kinds[unsigned(below(rng, len(choice.kinds)))]
        solution.sizes[TIMED], state.penalty_scale = 1, state.scale / state.usual_time
        gain = _try_move(evaluator, work, state, kind, rng) / state.temperature
        timed = solution.sizes[TIMED]
        count_operations(evaluator, timed)
        state.credit = min(
            state.credit + EVALUATING_SHARE * timed, MOST_CREDIT * len(solution.cost)
        )
        choice.made[kind] += 1
        choice.work[kind] += timed
        choice.gain[kind] += min(gain, GREATEST_PAYOFF)
        made, done = made + 1, done + timed
    if state.progress >= 1:
        offer(evaluator, work.score, state)
    note_ends(evaluator.plan)
    return made
