"""What a move changes in each term, worked out by the shared timing and cost rules.

It goes in four steps, from the cheapest to the dearest, and a search may give up after each:
the violations of times, the operations' costs at the prices by the hour, the site's load, and the
resources.
"""

from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.core.blocks import clear_blocks, keep_blocks, surcharge_change
from peakshift.algorithms.solver.core.demand import clear_windows, keep_windows, true_charges
from peakshift.algorithms.solver.core.parameters import PAST_A_WINDOW
from peakshift.algorithms.solver.core.profile import (
    Profile,
    clear_load,
    follow_changes,
    make_profile,
)
from peakshift.algorithms.solver.core.shortages import shortage_change
from peakshift.algorithms.solver.core.solution import (
    LOGGED,
    REPRICED,
    REQUEUED,
    Solution,
    keep,
    log,
    note_ends,
    take_plan,
)
from peakshift.algorithms.solver.core.terms import (
    CHANGES,
    COST,
    LATENESS,
    OVERRUN,
    SHORTAGE,
    TARDINESS,
    TERMS,
)
from peakshift.problems.arrays import Floats
from peakshift.problems.kernels.changes import is_changed
from peakshift.problems.kernels.costs import (
    Pricing,
    depends_on_makespan,
    is_off_after_last,
    share_of_bill,
    site_cost,
    standby_cost,
)
from peakshift.problems.kernels.evaluation import PackedEvaluator
from peakshift.problems.kernels.jit import inlined, jitted, unsigned
from peakshift.problems.kernels.loads import ALL, KW
from peakshift.problems.kernels.packed import Plan
from peakshift.problems.kernels.prices import PriceCurve
from peakshift.problems.kernels.profile import LoadProfile
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.kernels.timing import job_lateness, leave_time, past_window
from peakshift.problems.model.description import PAST_THE_DATE

KEPT, TRIED = range(2)


@by_reference
class Score(NamedTuple):
    """The terms of a solution, and what it takes to follow them through a move."""

    totals: Floats  # by term, as are the next two
    change: Floats
    weights: Floats
    due: Floats  # by job, for tardiness
    closing: Floats  # KEPT and TRIED: the cost of all that is drawn until the makespan
    has_closing: bool
    has_gap_costs: bool  # whether an operation's cost depends on its neighbours
    hourly: PriceCurve  # under which each load that is priced joins the profile's changes
    listing: LoadProfile
    profile: Profile


def make_score(evaluator: PackedEvaluator, horizon: float, follows_site: bool) -> Score:
    """Working space for one shop and its objectives."""
    shop, profile = (
        evaluator.shop,
        make_profile(evaluator, horizon + evaluator.shop.rules.longest_shut_down, follows_site),
    )
    return Score(
        totals=np.zeros(TERMS),
        change=np.zeros(TERMS),
        weights=np.zeros(TERMS),
        due=evaluator.objectives.due,
        closing=np.zeros(2),
        has_closing=depends_on_makespan(shop),
        has_gap_costs=bool(
            shop.has_setups or shop.has_handovers or shop.standby_kw.any() or shop.has_switching
        ),
        hourly=evaluator.hourly_prices._replace(lists_loads=profile.is_needed),
        listing=evaluator.profile._replace(loads=profile.changes),
        profile=profile,
    )


@inlined
def _rise_past(time: float, old: float, new: float) -> float:
    return max(new - time, 0.0) - max(old - time, 0.0)


@jitted
def _price_replanning(solution: Solution, score: Score) -> None:
    """Add what a move does to the changes, and to the time past the starts' windows."""
    shop, plan, kept = solution.shop, solution.plan, solution.kept
    weight = PAST_A_WINDOW * (1 + PAST_THE_DATE * (shop.due_margin > 0))
    for op in solution.logged[: solution.sizes[LOGGED]]:
        score.change[CHANGES] += int(is_changed(shop, plan, op)) - int(is_changed(shop, kept, op))
        was = past_window(shop, kept.mode[op], kept.start[op]) if kept.mode[op] >= 0 else 0.0
        score.change[LATENESS] += weight * (past_window(shop, plan.mode[op], plan.start[op]) - was)


@jitted
def price_times(solution: Solution, score: Score, deadline: float) -> None:
    """Begin a move's change with what depends on the operations' own times alone."""
    shop, overrun, lateness, tardiness = solution.shop, 0.0, 0.0, 0.0
    for op in solution.logged[: solution.sizes[LOGGED]]:
        old, new = solution.kept.end[unsigned(op)], solution.plan.end[unsigned(op)]
        overrun += _rise_past(deadline, old, new)
        if shop.successor[unsigned(op)] < 0:
            job = unsigned(shop.job[unsigned(op)])
            lateness += job_lateness(shop, job, new, 0.0) - job_lateness(shop, job, old, 0.0)
            tardiness += _rise_past(score.due[job], old, new)
    for term in range(TERMS):
        score.change[term] = 0.0
    score.change[OVERRUN], score.change[LATENESS] = overrun, lateness
    score.change[TARDINESS] = tardiness / shop.ticks_per_unit
    if len(shop.rules.old_mode):
        _price_replanning(solution, score)


@jitted
def _is_left_otherwise(solution: Solution, op: int) -> bool:
    """Whether blocking or switching off has changed before or after an operation."""
    shop, plan, kept, before = (
        solution.shop,
        solution.plan,
        solution.kept,
        solution.plan.previous[op],
    )
    if not (shop.has_blocking or shop.has_switching):
        return False
    if before != kept.previous[op] or leave_time(shop, plan, op) != leave_time(shop, kept, op):
        return True
    if before >= 0 and leave_time(shop, plan, before) != leave_time(shop, kept, before):
        return True
    return bool(shop.has_switching and plan.stay_on[op] != kept.stay_on[op])


@inlined
def _has_other_gap(solution: Solution, op: int) -> bool:
    """Whether an operation that has not moved costs something else, because its neighbours have."""
    shop, plan, kept = solution.shop, solution.plan, solution.kept
    before, sender = plan.previous[op], shop.predecessor[op]
    if (before < 0) != (kept.previous[op] < 0):
        return True
    if (solution.plan.follower[op] < 0) != (solution.kept.follower[op] < 0):
        return True
    if shop.has_rules and _is_left_otherwise(solution, op):
        return True
    is_set_up = shop.has_setups and before >= 0
    if is_set_up and (before != kept.previous[op] or plan.end[before] != kept.end[before]):
        return True
    return bool(shop.has_handovers and sender >= 0 and plan.machine[sender] != kept.machine[sender])


@jitted
def _share(pricing: Pricing, plan: Plan, op: int, is_last: bool) -> float:
    return share_of_bill(pricing, plan, unsigned(op), is_last, plan.end[unsigned(op)])


@jitted
def _closing_cost(pricing: Pricing, plan: Plan) -> float:
    makespan = note_ends(plan)
    cost = site_cost(pricing, makespan)
    for machine in range(0 if is_off_after_last(pricing.shop) else len(plan.free)):
        if plan.last[machine] >= 0:
            cost += standby_cost(pricing, machine, plan.free[machine], makespan)
    return cost


@jitted
def price_operations(solution: Solution, score: Score) -> None:
    """Add the costs of the operations that the move has changed, and list their new loads."""
    shop, plan, kept = solution.shop, solution.plan, solution.kept
    pricing, change, at = Pricing(shop, score.hourly, score.listing), 0.0, 0
    score.profile.changes.size[ALL], moves_an_end = 0, solution.sizes[REQUEUED] > 0
    while at < solution.sizes[LOGGED]:
        op, at = solution.logged[unsigned(at)], at + 1
        own = unsigned(op)
        follower = solution.plan.follower[own]
        has_moved = plan.end[own] != kept.end[own] or plan.start[own] != kept.start[own]
        has_moved |= plan.mode[own] != kept.mode[own]
        if has_moved and (shop.has_setups or shop.has_switching) and follower >= 0:
            log(solution, follower)  # its gap changes too
        if has_moved and shop.has_blocking and shop.predecessor[own] >= 0:
            log(solution, op - 1)
            if plan.follower[op - 1] >= 0:
                log(solution, plan.follower[op - 1])
        if has_moved or (score.has_gap_costs and _has_other_gap(solution, own)):
            solution.cost[own] = _share(pricing, plan, op, follower < 0)
            change += solution.cost[own] - solution.kept_cost[own]
            solution.is_logged[own], moves_an_end = REPRICED, moves_an_end or follower < 0
    score.closing[TRIED] = np.nan
    if score.has_closing and moves_an_end:
        score.closing[TRIED] = _closing_cost(pricing, plan)
        change += score.closing[TRIED] - score.closing[KEPT]
    score.change[COST] += change


@jitted
def price_load(solution: Solution, score: Score) -> None:
    """Add what the move does through the site's total load: its new loads, less its old ones."""
    profile, kept = score.profile, solution.kept
    pricing, changes = Pricing(solution.shop, score.hourly, score.listing), profile.changes
    new = changes.size[ALL]
    for op in solution.logged[: solution.sizes[LOGGED]]:
        if solution.is_logged[unsigned(op)] == REPRICED and kept.mode[unsigned(op)] >= 0:
            _share(pricing, kept, op, solution.kept.follower[unsigned(op)] < 0)
    if not np.isnan(score.closing[TRIED]):
        _closing_cost(pricing, kept)
    for step in range(new, changes.size[ALL]):
        changes.steps[KW, unsigned(step)] *= -1
    profile.demand.size[0] = profile.blocks.size[0] = 0
    follow_changes(profile, score.change, False)
    if profile.blocks.are_billed:
        score.change[COST] += surcharge_change(profile.blocks)


@inlined
def price_needs(solution: Solution, score: Score) -> None:
    """Add what the move does to the resources. From now on they are held as it has them."""
    if solution.shop.has_needs:
        score.change[SHORTAGE] = shortage_change(solution)


@jitted
def accept(solution: Solution, score: Score, with_load: bool) -> None:
    """Let a move stand that has been priced, `with_load` or without."""
    keep(solution)
    for term in range(TERMS):
        score.totals[term] += score.change[term]
    if not np.isnan(score.closing[TRIED]):
        score.closing[KEPT] = score.closing[TRIED]
    if with_load:
        keep_windows(score.profile.demand)
        keep_blocks(score.profile.blocks)
        if score.profile.has_nodes:
            follow_changes(score.profile, score.change, True)


@inlined
def score_afresh(solution: Solution, score: Score, deadline: float) -> None:
    """Start from the plan as it stands."""
    profile = score.profile
    take_plan(solution)
    clear_load(profile)
    clear_windows(profile.demand)
    clear_blocks(profile.blocks)
    for term in range(TERMS):
        score.totals[term] = 0.0
    score.closing[KEPT] = 0.0
    price_times(solution, score, deadline)
    price_operations(solution, score)
    if profile.is_needed:
        price_load(solution, score)
    price_needs(solution, score)
    accept(solution, score, profile.is_needed)


@inlined
def bill_of(score: Score, until: float) -> float:
    """The solution's true cost, if it draws power until then."""
    demand = score.profile.demand
    return float(score.totals[COST] + (true_charges(demand, until) if demand.is_billed else 0.0))
