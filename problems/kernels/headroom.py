"""Holding the shop's load under a cap while a plan is built.

It errs on the safe side. Every machine is taken to be on at all times, and until a machine's next
operation is known, power is kept free for the longest setup that could follow.
"""

import numpy as np

from peakshift.problems.kernels.costs import work_kw, work_kw_in
from peakshift.problems.kernels.jit import inlined, jitted
from peakshift.problems.kernels.packed import PackedShop, Plan
from peakshift.problems.kernels.timing import delayed_start, end_of, setup_end, setup_time

NOISE = 1e-9  # kW, for each kW of the cap


@inlined
def is_capped(plan: Plan) -> bool:
    """Whether operations wait for power."""
    return bool(plan.headroom.state[0]["cap_kw"] < np.inf)


@inlined
def _setup_kw(shop: PackedShop, machine: int) -> float:
    return float(max(shop.setup_kw[machine] - shop.standby_kw[machine], 0.0))


@inlined
def _held_until(shop: PackedShop, plan: Plan, machine: int, previous: int, free: float) -> float:
    """When the longest setup after an operation would end, if setups take power."""
    if not (shop.has_setups and _setup_kw(shop, machine)):
        return free
    row = shop.family[previous] if previous >= 0 else shop.setup.shape[2]
    return setup_end(shop, machine, free, plan.headroom.longest_setup[machine, row])


@inlined
def _stretch_at(plan: Plan, at: int, time: float) -> int:
    """The one that holds a time, looking from an earlier one on."""
    stretches = plan.headroom.stretches
    while stretches[at]["until"] <= time:
        at = stretches[at]["next"]
    return at


@inlined
def _split(plan: Plan, at: int, time: float) -> int:
    """The stretch that begins at this time. It is made if there is none."""
    stretches, state = plan.headroom.stretches, plan.headroom.state[0]
    at = _stretch_at(plan, at, time)
    old, new = stretches[at], stretches[state["size"]]
    if old["since"] == time:
        return at
    new["since"], new["until"], new["kw"], new["next"] = time, old["until"], old["kw"], old["next"]
    old["until"], old["next"] = time, state["size"]
    state["size"] += 1
    return int(old["next"])


@inlined
def _hold(plan: Plan, at: int, start: float, end: float, kw: float) -> int:
    """Add a load. Returns the stretch that begins at its end."""
    stretches, at = plan.headroom.stretches, _split(plan, at, start)
    stop = _split(plan, at, end)
    while at != stop:
        stretches[at]["kw"] += kw
        at = stretches[at]["next"]
    return stop


@jitted
def set_cap(shop: PackedShop, plan: Plan, cap_kw: float) -> None:
    """Begin a plan under a cap, which is infinite for none."""
    state, first = plan.headroom.state[0], plan.headroom.stretches[0]
    state["cap_kw"], state["size"], idle_kw = cap_kw, 1, shop.base_load_kw
    first["since"], first["until"], first["kw"] = 0.0, np.inf, 0.0
    for machine in range(len(plan.free) if cap_kw < np.inf else 0):
        plan.headroom.cursor[machine], idle_kw = 0, idle_kw + shop.standby_kw[machine]
        _hold(plan, 0, 0.0, _held_until(shop, plan, machine, -1, 0.0), _setup_kw(shop, machine))
    state["spare_kw"] = cap_kw - idle_kw


@jitted
def start_with_room(shop: PackedShop, plan: Plan, op: int, mode: int, start: float) -> float:
    """The first start from this one on at which an operation, and a setup after it, fit the cap.

    One that never does runs when nothing else does.
    """
    machine, state, stretches = shop.machine[mode], plan.headroom.state[0], plan.headroom.stretches
    kw, setup_kw = work_kw_in(shop, plan, op, mode, machine), _setup_kw(shop, machine)
    own_until = _held_until(shop, plan, machine, plan.last[machine], plan.free[machine])
    end = end_of(shop, mode, start)
    held_until, spare_kw = _held_until(shop, plan, machine, op, end), state["spare_kw"]
    at, noise = _stretch_at(plan, plan.headroom.cursor[machine], start), NOISE * state["cap_kw"]
    while stretches[at]["until"] < np.inf and stretches[at]["since"] < held_until:
        stretch = stretches[at]
        others = stretch["kw"] - (setup_kw if stretch["since"] < own_until else 0.0)
        needed = kw if stretch["since"] < end else 0.0
        if held_until > end and stretch["until"] > end:
            needed = max(needed, setup_kw)
        if others > max(spare_kw - needed, 0.0) + noise and needed > 0 and stretch["until"] > start:
            start = delayed_start(shop, mode, start, stretch["until"])
            end = end_of(shop, mode, start)
            held_until = _held_until(shop, plan, machine, op, end)
        at = stretch["next"]
    return start


@jitted
def take_room(shop: PackedShop, plan: Plan, op: int) -> None:
    """Add the load of the operation that was appended last."""
    machine, previous, end = plan.machine[op], plan.previous[op], plan.end[op]
    setup_kw, at = _setup_kw(shop, machine), plan.headroom.cursor[machine]
    free = plan.end[previous] if previous >= 0 else 0.0
    held_until = _held_until(shop, plan, machine, previous, free)
    if held_until > free:
        set_up = setup_end(shop, machine, free, setup_time(shop, machine, previous, op))
        _hold(plan, at, min(set_up, held_until), held_until, -setup_kw)
    at = _hold(plan, at, plan.start[op], end, work_kw(shop, plan, op))
    plan.headroom.cursor[machine], held_until = at, _held_until(shop, plan, machine, op, end)
    if held_until > end:
        _hold(plan, at, end, held_until, setup_kw)
