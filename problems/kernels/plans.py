"""Building a plan, one operation after another."""

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.headroom import is_capped, set_cap, start_with_room, take_room
from peakshift.problems.kernels.jit import inlined, jitted, kernel, signed, unsigned
from peakshift.problems.kernels.packed import PackedShop, Plan
from peakshift.problems.kernels.timing import delayed_start, earliest_start, end_of

# A job that trails its last stage ends at the same time on every fast line, but for float noise.
TIE = 1 + 1e-13


@inlined
def clear_machines(plan: Plan) -> None:
    """Make every machine free from time 0."""
    plan.reusable[0] = 0
    for machine in range(len(plan.free)):
        plan.free[machine] = 0.0
        plan.last[machine] = -1


@inlined
def start_if_next(shop: PackedShop, plan: Plan, op: int, mode: int) -> float:
    """When the operation could start if it were the next on the mode's machine."""
    machine = unsigned(shop.machine[unsigned(mode)])
    return earliest_start(shop, plan, op, mode, plan.last[machine], plan.free[machine])


@inlined
def try_next(shop: PackedShop, plan: Plan, op: int, mode: int, start: float) -> float:
    """Fill in the operation as if it were appended, but leave the machine. Returns its end."""
    at, machine = unsigned(op), unsigned(shop.machine[unsigned(mode)])
    end = end_of(shop, mode, start)
    plan.mode[at], plan.machine[at], plan.start[at], plan.end[at] = mode, machine, start, end
    plan.previous[at] = plan.last[machine]
    return end


@inlined
def append(shop: PackedShop, plan: Plan, op: int, mode: int, start: float) -> None:
    """Make the operation the last on the mode's machine."""
    machine, end = unsigned(shop.machine[unsigned(mode)]), try_next(shop, plan, op, mode, start)
    plan.last[machine], plan.free[machine] = op, end


@inlined
def start_from(shop: PackedShop, plan: Plan, op: int, mode: int, not_before: float) -> float:
    """As `start_if_next`, but not before a time, and under the plan's cap if it has one."""
    start = delayed_start(shop, mode, start_if_next(shop, plan, op, mode), not_before)
    return start_with_room(shop, plan, op, mode, start) if is_capped(plan) else start


@inlined
def append_under_cap(shop: PackedShop, plan: Plan, op: int, mode: int, start: float) -> None:
    """As `append`, and the operations to come must leave it its power."""
    append(shop, plan, op, mode, start)
    if is_capped(plan):
        take_room(shop, plan, op)


@jitted
def _append_with_room(shop: PackedShop, plan: Plan, op: int, mode: int, start: float) -> None:
    append_under_cap(shop, plan, op, mode, start_with_room(shop, plan, op, mode, start))


@inlined
def append_under_limit(shop: PackedShop, plan: Plan, op: int, mode: int, start: float) -> None:
    """As `append`, but it waits for power if the shop has a limit."""
    if shop.has_limit:
        _append_with_room(shop, plan, op, mode, start)
    else:
        append(shop, plan, op, mode, start)


@inlined
def is_ruled_out(shop: PackedShop, mode: int) -> bool:
    """Whether its calendar or the limit never lets a mode run."""
    return (shop.has_calendars or shop.has_limit) and not shop.is_usable[unsigned(mode)]


@inlined
def mode_that_ends_first(shop: PackedShop, plan: Plan, op: int) -> tuple[int, float]:
    """With its start. Ties go to the machine that is free first, then to the first mode."""
    best, best_start, best_end, best_free = -1, 0.0, np.inf, np.inf
    first, stop = shop.first_mode[unsigned(op)], shop.first_mode[unsigned(op + 1)]
    for mode in range(unsigned(first), unsigned(stop)):
        if is_ruled_out(shop, mode) and (best >= 0 or signed(mode) + 1 < stop):
            continue
        start = start_if_next(shop, plan, op, signed(mode))
        end, free = end_of(shop, signed(mode), start), plan.free[unsigned(shop.machine[mode])]
        # Without short circuits this compiles to selects, which a processor cannot mispredict.
        if (end * TIE < best_end) | ((end <= best_end * TIE) & (free < best_free)):
            best, best_start, best_end, best_free = signed(mode), start, end, free
    return best, best_start


@jitted
def _append_in_plant(shop: PackedShop, plan: Plan, op: int) -> None:
    mode, start = mode_that_ends_first(shop, plan, op)
    append_under_limit(shop, plan, op, mode, start)


@inlined
def append_where_it_ends_first(shop: PackedShop, plan: Plan, op: int) -> None:
    """Among identical machines without setups, this is the machine that is free first."""
    if shop.has_calendars or shop.has_limit:
        _append_in_plant(shop, plan, op)
    else:  # the compiler drops all tests for either from this copy
        mode, start = mode_that_ends_first(shop, plan, op)
        append(shop, plan, op, mode, start)


@jitted
def append_all(
    shop: PackedShop, plan: Plan, order: Ints, modes: Ints, not_before: Floats, cap_kw: float
) -> None:
    """Fill the plan. In `order`, each operation comes after its predecessor."""
    clear_machines(plan)
    set_cap(shop, plan, cap_kw)
    for op in order:
        start = start_from(shop, plan, op, modes[op], not_before[op])
        append_under_cap(shop, plan, op, modes[op], start)


@kernel
def append_in_order(
    shop: PackedShop, plan: Plan, order: Ints, modes: Ints, not_before: Floats, cap_kw: float
) -> None:
    """`append_all` for Python to call."""
    append_all(shop, plan, order, modes, not_before, cap_kw)
