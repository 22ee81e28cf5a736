"""Holding the shop's load under a cap while a plan is built.

It errs on the safe side. A machine that may be used is taken to be on at all times, and unless its
next operation is known, power is kept free for the longest setup that could follow.
"""

import numpy as np

from peakshift.problems.arrays import Ints
from peakshift.problems.kernels.costs import work_kw, work_kw_in
from peakshift.problems.kernels.jit import inlined, jitted, unsigned
from peakshift.problems.kernels.packed import PackedShop, Plan
from peakshift.problems.kernels.timing import delayed_start, end_of, setup_end, setup_time
from peakshift.problems.kernels.usage import level_at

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
    """When the setup after an operation ends at the latest, if setups take power."""
    if not (shop.has_setups and _setup_kw(shop, machine)):
        return free
    room = plan.headroom
    if room.state[0]["knows_list"]:
        op = room.follower[previous] if previous >= 0 else room.first[machine]
        setup = setup_time(shop, machine, previous, op) if op >= 0 else 0.0
        return setup_end(shop, machine, free, setup)
    row = shop.family[previous] if previous >= 0 else shop.setup.shape[2]
    return setup_end(shop, machine, free, room.longest_setup[machine, row])


@inlined
def _stretch_at(plan: Plan, at: int, time: float) -> int:
    """The one that holds a time, looking from an earlier one on."""
    stretches = plan.headroom.stretches
    while stretches[unsigned(at)]["until"] <= time:
        at = stretches[unsigned(at)]["next"]
    return at


@inlined
def _split(plan: Plan, at: int, time: float) -> int:
    """The stretch that begins at this time, which `at` holds. It is made if there is none."""
    stretches, state = plan.headroom.stretches, plan.headroom.state[0]
    old, new = stretches[unsigned(at)], stretches[unsigned(state["size"])]
    if old["since"] == time:
        return at
    new["since"], new["until"], new["kw"], new["next"] = time, old["until"], old["kw"], old["next"]
    old["until"], old["next"] = time, state["size"]
    state["size"] += 1
    return int(old["next"])


@inlined
def _hold(plan: Plan, at: int, end: float, kw: float) -> int:
    """Add a load from the beginning of a stretch. Returns the stretch that begins at its end."""
    stretches = plan.headroom.stretches
    while stretches[unsigned(at)]["until"] < end:
        stretches[unsigned(at)]["kw"] += kw
        at = stretches[unsigned(at)]["next"]
    last = stretches[unsigned(at)]
    stop = last["next"] if last["until"] == end else _split(plan, at, end)
    last["kw"] += kw if stop != at else 0.0
    return int(stop)


@inlined
def note_list(shop: PackedShop, plan: Plan, order: Ints, modes: Ints) -> None:
    """Before `set_cap`, where all that is to be appended is known."""
    room = plan.headroom
    for machine in range(len(room.first)):
        room.first[machine] = -1
    for at in range(len(order) - 1, -1, -1):
        op, machine = order[at], shop.machine[modes[order[at]]]
        room.follower[op], room.first[machine] = room.first[machine], op


@jitted
def set_cap(shop: PackedShop, plan: Plan, cap_kw: float, knows_list: bool) -> None:
    """Begin a plan under a cap, which is infinite for none."""
    state, first = plan.headroom.state[0], plan.headroom.stretches[0]
    state["knows_list"] = knows_list
    state["cap_kw"], state["size"], state["tried"] = cap_kw, 1, 0
    idle_kw = shop.least_idle_kw + shop.common_load_kw
    first["since"], first["until"], first["kw"] = 0.0, np.inf, 0.0
    for machine in range(len(plan.free) if cap_kw < np.inf else 0):
        is_used = not knows_list or plan.headroom.first[machine] >= 0
        plan.headroom.cursor[machine], idle_kw = 0, idle_kw + shop.standby_kw[machine] * is_used
        plan.headroom.held_until[machine] = until = _held_until(shop, plan, machine, -1, 0.0)
        _hold(plan, 0, until, _setup_kw(shop, machine))
    state["spare_kw"] = cap_kw - idle_kw


@jitted
def start_with_room(shop: PackedShop, plan: Plan, op: int, mode: int, start: float) -> float:
    """The first start from this one on at which an operation, and a setup after it, fit the cap.

    One that never does runs when nothing else does.
    """
    machine, state = unsigned(shop.machine[unsigned(mode)]), plan.headroom.state[0]
    kw = work_kw_in(shop, plan, op, unsigned(mode), machine)
    setup_kw, spare_kw = _setup_kw(shop, machine), state["spare_kw"]
    end, noise = end_of(shop, mode, start), NOISE * state["cap_kw"]
    held_until = _held_until(shop, plan, machine, op, end)
    at = state["tried"] = _stretch_at(plan, plan.headroom.cursor[machine], start)
    surely_fits = spare_kw - max(kw, setup_kw if shop.has_setups else 0.0)
    since, power = start, len(shop.rules.first_level) - 2
    level, changes = level_at(shop.rules, power, since)
    while True:
        stretch = plan.headroom.stretches[unsigned(at)]
        until, load = min(stretch["until"], changes), stretch["kw"] - level
        if load > surely_fits and start < until < np.inf:
            is_own = since < plan.headroom.held_until[machine]
            others, needed = load - setup_kw * is_own, kw * (since < end)
            if held_until > end and until > end:
                needed = max(needed, setup_kw)
            if others > max(spare_kw - needed, 0.0) + noise and needed > 0:
                start, state["tried"] = delayed_start(shop, mode, start, until), at
                end = end_of(shop, mode, start)
                held_until = _held_until(shop, plan, machine, op, end)
        if until >= held_until:
            return start
        since, at = until, stretch["next"] if until == stretch["until"] else at
        if since == changes:
            level, changes = level_at(shop.rules, power, since)


@jitted
def take_room(shop: PackedShop, plan: Plan, op: int) -> None:
    """Add the load of the operation that was appended last."""
    room, machine = plan.headroom, unsigned(plan.machine[unsigned(op)])
    start, end, previous = plan.start[unsigned(op)], plan.end[unsigned(op)], plan.previous[op]
    setup_kw, at = _setup_kw(shop, machine), room.cursor[machine]
    free = room.stretches[unsigned(at)]["since"]
    if room.held_until[machine] > free:
        set_up = setup_end(shop, machine, free, setup_time(shop, machine, previous, op))
        if set_up < room.held_until[machine]:
            at = _split(plan, _stretch_at(plan, at, set_up), set_up)
            _hold(plan, at, room.held_until[machine], -setup_kw)
    tried = room.state[0]["tried"]
    at = tried if room.stretches[unsigned(tried)]["since"] <= start else room.cursor[machine]
    at = _split(plan, _stretch_at(plan, at, start), start)
    at = room.cursor[machine] = _hold(plan, at, end, work_kw(shop, plan, op))
    room.held_until[machine] = _held_until(shop, plan, machine, op, end)
    if room.held_until[machine] > end:
        _hold(plan, at, room.held_until[machine], setup_kw)
