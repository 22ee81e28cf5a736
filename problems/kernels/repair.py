"""The placing scheme as a repair: each chain goes where the old plan had it, if it still can."""

import numpy as np

from peakshift.problems.arrays import Bools, Floats
from peakshift.problems.kernels.changes import is_as_planned
from peakshift.problems.kernels.factories import can_use, factory_beside
from peakshift.problems.kernels.jit import inlined, kernel
from peakshift.problems.kernels.packed import PackedShop, Plan
from peakshift.problems.kernels.placing import (
    PLACED,
    begin_placing,
    chain_stop,
    first_place,
    note_placed,
    place_chain,
    place_somehow,
    reserve_all_warm_ups,
    take_back,
    waits_for_others,
)
from peakshift.problems.kernels.plans import clear_plan
from peakshift.problems.kernels.reserving import reserve_power
from peakshift.problems.kernels.timing import busy_times, is_tied, past_window


@inlined
def _keep(shop: PackedShop, plan: Plan, first: int, stop: int, is_capped: bool) -> bool:
    """Place a chain as it was planned, or else leave it out."""
    placing, rules, is_kept = plan.placing, shop.rules, True
    for op in range(first, stop):
        if rules.old_mode[op] != placing.wanted[op] or not shop.is_usable[placing.wanted[op]]:
            return False
        placing.release[op] = rules.old_start[op]
    if not place_chain(shop, plan, first, stop, is_capped):
        return False
    for op in range(first, stop):
        is_kept &= is_as_planned(shop, plan, op)
    for op in range(stop - 1, stop - 1 if is_kept else first - 1, -1):
        take_back(plan, op)
        plan.mode[op] = placing.wanted[op]
    return is_kept


@inlined
def _want_first_end(shop: PackedShop, plan: Plan, op: int, is_capped: bool) -> None:
    """Its wanted mode if that keeps its start, and else the one that ends first."""
    placing, factory = plan.placing, factory_beside(shop, plan, op)
    placing.not_before[op], wanted = placing.release[op], placing.wanted[op]
    least = np.inf, True, np.inf, True
    for mode in range(shop.first_mode[op], shop.first_mode[op + 1]):
        if can_use(shop, mode, factory) and first_place(shop, plan, op, mode, is_capped) < np.inf:
            late = past_window(shop, mode, plan.start[op])
            key = late, not is_as_planned(shop, plan, op), plan.end[op], mode != wanted
            if key < least:
                placing.wanted[op], least = mode, key
    plan.mode[op] = placing.wanted[op]


@kernel
def place_again(
    shop: PackedShop, plan: Plan, may_wait: Bools, not_before: Floats, checks_power: bool
) -> None:
    """Place the operations of `plan.placing.order`, from the plan's modes.

    One that cannot stay goes to its first place from `not_before` on: at once, or if it `may_wait`,
    when all others have had their turn. Power is reserved on the safe side, so an old place that
    was close to the limit is kept only unless this `checks_power`.
    """
    placing, is_capped, left, is_first_turn = plan.placing, shop.has_limit, len(shop.job), True
    clear_plan(shop, plan)
    begin_placing(shop, plan, not_before, shop.limit_kw)
    while left:
        for first in placing.order:
            if is_tied(shop, first) or placing.state[first] == PLACED:
                continue
            if waits_for_others(shop, plan, first):
                continue
            stop, placing.usage.entries[0] = chain_stop(shop, first), 0
            if _keep(shop, plan, first, stop, is_capped and checks_power):
                for op in range(first, stop if is_capped and not checks_power else first):
                    reserve_power(shop, plan, op, busy_times(shop, plan, op))
            elif is_first_turn and may_wait[first]:
                continue
            else:
                for op in range(first, stop):
                    placing.release[op] = not_before[op]
                _want_first_end(shop, plan, first, is_capped)
                place_somehow(shop, plan, first, stop, is_capped)
            note_placed(shop, plan, first, stop)
            left -= stop - first
        is_first_turn = False
    reserve_all_warm_ups(shop, plan, is_capped)
