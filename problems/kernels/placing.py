"""The serial schedule generation scheme, by which any plan is made to keep every rule.

Operations are taken in the order of a list, and each goes into the first gap of its machine in
which there is room for its needs. Steps that are tied by a longest wait, blocking or a permutation
are a *chain*, and are placed as one: if a step cannot follow in time, the one before it moves on.
"""

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.kernels.factories import can_use, factory_beside
from peakshift.problems.kernels.jit import inlined, jitted, unsigned
from peakshift.problems.kernels.needs import hold_needs, start_with_needs
from peakshift.problems.kernels.packed import PackedShop, Plan, makespan_of
from peakshift.problems.kernels.reserving import (
    reserve_idle_shop,
    reserve_power,
    reserve_warm_ups,
    start_with_power,
)
from peakshift.problems.kernels.sorting import sort_times
from peakshift.problems.kernels.timing import (
    busy_times,
    earliest_start,
    end_of,
    free_time,
    is_tied,
    last_handover,
    last_leave,
    open_start,
    ready_time,
    setup_time,
    start_ending_from,
)
from peakshift.problems.kernels.usage import clear_usage, roll_back
from peakshift.problems.kernels.violations import violation_of

UNSEEN, PASSED, PLACED = range(3)
OTHER_MODES = 12  # sets of modes that are tried for a chain which cannot run in its own
# A chain is given up after so many steps back in an empty shop, or for each operation in its way.
STEPS_BACK, STEPS_BACK_AN_OPERATION = 200, 8


@inlined
def _keeps_setup(shop: PackedShop, plan: Plan, op: int, after: int, is_capped: bool) -> bool:
    """Whether what is held for the next setup is still right with an operation before it."""
    if not (shop.sets_up_before_job and (shop.has_needs or is_capped)) or after < 0:
        return True
    machine = plan.machine[op]
    had = setup_time(shop, machine, plan.previous[after], after)
    return setup_time(shop, machine, op, after) == had


@inlined
def _start_in_gap(shop: PackedShop, plan: Plan, op: int, time: float, is_capped: bool) -> bool:
    """Give an operation its first start from a time on between its neighbours, if it has one."""
    at, noise = unsigned(op), shop.calendars.noise
    mode, machine = plan.mode[at], plan.machine[at]
    before, after, plan.start[at] = plan.previous[at], plan.follower[at], 0.0
    setup, free = setup_time(shop, machine, before, op), free_time(shop, plan, machine, before)
    if setup and shop.has_blocking and before >= 0 and before == shop.predecessor[at]:
        return False
    last_end = last_leave(shop, plan, op, after)
    time = max(time, earliest_start(shop, plan, op, mode, before, free))
    while time + shop.duration[unsigned(mode)] <= last_end + noise and time < np.inf:
        start = time = plan.start[at] = open_start(shop, mode, time)
        plan.end[at] = end_of(shop, mode, start)
        if plan.end[at] > last_end + noise:
            return False
        if shop.has_needs:
            time = start_with_needs(
                shop, plan.placing.usage, mode, busy_times(shop, plan, op), setup
            )
        if time <= start and is_capped:
            time = start_with_power(shop, plan, op, busy_times(shop, plan, op))
        if time <= start:
            return True
    return False


@jitted
def first_place(shop: PackedShop, plan: Plan, op: int, mode: int, is_capped: bool) -> float:
    """Fill in an operation at its first place in a mode, unlinked. Returns its start, if any."""
    at, machine = unsigned(op), shop.machine[unsigned(mode)]
    time = max(plan.placing.not_before[at], ready_time(shop, plan, op, mode))
    plan.mode[at], plan.machine[at], before, after = mode, machine, plan.last[machine], -1
    if not shop.rules.takes_one_order[unsigned(machine)]:
        soonest = time + shop.duration[unsigned(mode)] - shop.calendars.noise
        while before >= 0 and plan.start[unsigned(before)] >= soonest:
            before, after = plan.previous[unsigned(before)], before
    while True:
        plan.previous[at], plan.follower[at] = before, after
        if _keeps_setup(shop, plan, op, after, is_capped) and _start_in_gap(
            shop, plan, op, time, is_capped
        ):
            return float(plan.start[at])
        if after < 0:
            return np.inf
        before, after = after, plan.follower[unsigned(after)]


@inlined
def _link(plan: Plan, op: int, follows: int, precedes: int) -> None:
    """Let an operation's neighbours on its machine point to others, or to itself."""
    before, after = plan.previous[unsigned(op)], plan.follower[unsigned(op)]
    if before >= 0:
        plan.follower[unsigned(before)] = follows
    if after >= 0:
        plan.previous[unsigned(after)] = precedes
    else:
        plan.last[unsigned(plan.machine[unsigned(op)])] = precedes


@inlined
def _put(shop: PackedShop, plan: Plan, op: int, is_capped: bool) -> None:
    _link(plan, op, op, op)
    plan.placing.entries[unsigned(op)] = plan.placing.usage.entries[0]
    if shop.has_needs:
        hold_needs(shop, plan.placing.usage, plan.mode[op], busy_times(shop, plan, op), 1.0, -1.0)
    if is_capped:
        reserve_power(shop, plan, op, busy_times(shop, plan, op))


@inlined
def take_back(plan: Plan, op: int) -> None:
    _link(plan, op, plan.follower[unsigned(op)], plan.previous[unsigned(op)])
    roll_back(plan.placing.usage, plan.placing.entries[unsigned(op)])


@jitted
def _delay_for(shop: PackedShop, plan: Plan, op: int, mode: int, is_capped: bool) -> float:
    """Try a later step of a chain in a mode. Returns 0, or the start that the step before needs."""
    start, before, needed = first_place(shop, plan, op, mode, is_capped), op - 1, 0.0
    if start == np.inf:
        return start
    late = start - last_handover(shop, plan, before, plan.machine[op])
    if late > shop.calendars.noise:
        needed = start_ending_from(shop, plan.mode[before], plan.end[before] + late)
    follower = plan.follower[before] if shop.has_blocking else -1
    if follower >= 0 and start > last_leave(shop, plan, before, follower) + shop.calendars.noise:
        needed = max(needed, plan.end[follower])
    return needed


@inlined
def _follow(shop: PackedShop, plan: Plan, op: int, is_capped: bool) -> float:
    """`_delay_for` in the wanted mode, or else in the one most like it that needs the least."""
    wanted = plan.placing.wanted[unsigned(op)]
    best, least = wanted, (_delay_for(shop, plan, op, wanted, is_capped), 0.0)
    if least[0] and shop.first_mode[op + 1] - shop.first_mode[op] > 1:
        factory = factory_beside(shop, plan, op)
        for mode in range(shop.first_mode[op], shop.first_mode[op + 1]):
            if mode != wanted and can_use(shop, mode, factory):
                unlike = abs(shop.duration[mode] - shop.duration[wanted])
                key = _delay_for(shop, plan, op, mode, is_capped), unlike
                if key < least:
                    best, least = mode, key
        _delay_for(shop, plan, op, best, is_capped)
    return least[0]


@jitted
def place_chain(shop: PackedShop, plan: Plan, first: int, stop: int, is_capped: bool) -> bool:
    """Place a chain as early as it can be. If it finds no place, the plan is left as it was."""
    placing, op, placed_until = plan.placing, first, makespan_of(plan) if stop > first + 1 else 0.0
    left_if_empty = STEPS_BACK + (stop - first) ** 2
    left = left_if_empty + STEPS_BACK_AN_OPERATION * (stop - first) * len(shop.job)
    for each in range(first, stop):
        placing.not_before[each] = placing.release[each]
    while op < stop:
        if op == first:
            start = first_place(shop, plan, op, placing.wanted[op], is_capped)
            needed = start if start == np.inf else 0.0
        else:
            needed = _follow(shop, plan, op, is_capped)
        if not needed:
            _put(shop, plan, op, is_capped)
            op += 1
            continue
        left, left_if_empty = left - 1, left_if_empty - (plan.start[first] >= placed_until)
        if needed == np.inf or min(left, left_if_empty) < 0:
            for each in range(op - 1, first - 1, -1):
                take_back(plan, each)
            return False
        op -= 1
        take_back(plan, op)
        placing.not_before[op] = needed
    return True


@inlined
def _want_other_modes(shop: PackedShop, plan: Plan, first: int, stop: int, attempt: int) -> None:
    """Modes that look random, but follow from the attempt's number alone."""
    for op in range(first, stop):
        low, count = shop.first_mode[op], shop.first_mode[op + 1] - shop.first_mode[op]
        turn = attempt + (attempt * (op - first) * 2654435761 >> 13)
        for more in range(count):
            mode = low + (turn + more) % count
            if can_use(shop, mode, factory_beside(shop, plan, op)):
                plan.placing.wanted[op] = plan.mode[op] = mode
                break


@jitted
def place_somehow(shop: PackedShop, plan: Plan, first: int, stop: int, is_capped: bool) -> None:
    """In its own modes, in others, or whatever the cap. At worst it goes last, against a rule."""
    has_choice = shop.first_mode[stop] - shop.first_mode[first] > stop - first
    for attempt in range(1 + OTHER_MODES * has_choice):
        if attempt:
            _want_other_modes(shop, plan, first, stop, attempt)
        if place_chain(shop, plan, first, stop, is_capped):
            return
    if is_capped and place_chain(shop, plan, first, stop, False):
        return
    for op in range(first, stop):
        mode, plan.start[op] = plan.placing.wanted[op], 0.0
        machine = shop.machine[mode]
        plan.mode[op], plan.machine[op], plan.follower[op] = mode, machine, -1
        before = plan.previous[op] = plan.last[machine]
        free = free_time(shop, plan, machine, before)
        plan.start[op] = earliest_start(shop, plan, op, mode, before, free)
        plan.end[op] = end_of(shop, mode, plan.start[op])
        _link(plan, op, op, op)


@inlined
def chain_stop(shop: PackedShop, first: int) -> int:
    """The number after that of a chain's last operation."""
    stop = first + 1
    while stop < len(shop.job) and is_tied(shop, stop):
        stop += 1
    return stop


@inlined
def waits_for_others(shop: PackedShop, plan: Plan, op: int) -> bool:
    """Whether the step before a chain, or a job that its own follows, has yet to be placed."""
    placing, before = plan.placing, shop.predecessor[unsigned(op)]
    return bool(placing.waiting[shop.job[op]] > 0 if before < 0 else placing.state[before] < PLACED)


@inlined
def note_placed(shop: PackedShop, plan: Plan, first: int, stop: int) -> None:
    """A chain is in the plan for good."""
    placing, rules, job = plan.placing, shop.rules, shop.job[unsigned(first)]
    for op in range(first, stop):
        machine, placing.state[op] = unsigned(plan.machine[op]), PLACED
        plan.free[machine] = max(plan.free[machine], plan.end[op])
    if shop.successor[stop - 1] < 0:
        for op in rules.assembly[rules.first_assembly[job] : rules.first_assembly[job + 1]]:
            placing.waiting[shop.job[op]] -= 1


@inlined
def place_from(shop: PackedShop, plan: Plan, first: int, is_capped: bool) -> None:
    """Place a chain, and then those earlier in the list that have only waited for it."""
    placing, rules, size = plan.placing, shop.rules, 1
    placing.stack[0] = first
    while size:
        first, size = placing.stack[size - 1], size - 1
        stop, job = chain_stop(shop, first), shop.job[unsigned(first)]
        placing.usage.entries[0] = 0
        place_somehow(shop, plan, first, stop, is_capped)
        note_placed(shop, plan, first, stop)
        following = shop.successor[stop - 1]
        if following >= 0:
            placing.stack[size], size = following, size + (placing.state[following] == PASSED)
            continue
        for op in rules.assembly[rules.first_assembly[job] : rules.first_assembly[job + 1]]:
            is_due = placing.waiting[shop.job[op]] == 0 and placing.state[op] == PASSED
            placing.stack[size], size = op, size + is_due


@inlined
def begin_placing(shop: PackedShop, plan: Plan, not_before: Floats, cap_kw: float) -> None:
    """Empty the machines. Each operation is wanted in the mode that the plan has for it."""
    placing, first_part = plan.placing, shop.rules.first_part
    for op in range(len(shop.job)):
        placing.release[op] = not_before[op] if len(not_before) else 0.0
        placing.wanted[op], placing.state[op] = plan.mode[op], UNSEEN
    for job in range(len(placing.waiting)):
        placing.waiting[job] = first_part[job + 1] - first_part[job]
    for machine in range(len(plan.free)):
        plan.free[machine], plan.last[machine] = 0.0, -1
    for op in range(len(plan.stay_on)):
        plan.stay_on[op] = False
    clear_usage(placing.usage)
    if cap_kw < np.inf:
        reserve_idle_shop(shop, plan, cap_kw)


@inlined
def reserve_all_warm_ups(shop: PackedShop, plan: Plan, is_capped: bool) -> None:
    """The last step under a cap."""
    for op in plan.placing.order[: len(plan.stay_on) * is_capped]:
        reserve_warm_ups(shop, plan, op)


@jitted
def place_all(shop: PackedShop, plan: Plan, not_before: Floats, cap_kw: float) -> None:
    """Place the operations of `plan.placing.order`, in the plan's modes where those serve.

    `not_before` is by operation, or empty. A chain goes by its first operation's place in the list.
    """
    placing, is_capped = plan.placing, cap_kw < np.inf
    begin_placing(shop, plan, not_before, cap_kw)
    for op in placing.order:
        if not is_tied(shop, op):
            placing.state[op] = PASSED
            if not waits_for_others(shop, plan, op):
                place_from(shop, plan, op, is_capped)
    reserve_all_warm_ups(shop, plan, is_capped)


@jitted
def keep_rules(shop: PackedShop, plan: Plan, not_before: Floats, cap_kw: float) -> None:
    """Place a plan again in the order of its starts, unless appending has kept every rule."""
    knows_loads = not (shop.has_switching or shop.has_blocking or shop.sets_up_before_job)
    if violation_of(shop, plan, 0.0) > 0 or not (cap_kw == np.inf or knows_loads):
        sort_times(plan.start, makespan_of(plan), plan.placing.order, plan.placing.counts)
        place_all(shop, plan, not_before, cap_kw)
