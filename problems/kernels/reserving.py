"""Power as one more resource, while a plan is placed under a cap.

It errs on the safe side, as `headroom.py` does. Every machine is taken to be on at all times, and
where setups follow the previous job at once, power is kept free for the longest that could follow.
"""

import math

import numpy as np

from peakshift.problems.kernels.costs import work_kw
from peakshift.problems.kernels.jit import inlined, jitted
from peakshift.problems.kernels.packed import PackedShop, Plan
from peakshift.problems.kernels.rules import GRAIN
from peakshift.problems.kernels.switching import is_cold_before, next_time_off
from peakshift.problems.kernels.timing import Busy, open_part, setup_end
from peakshift.problems.kernels.usage import hold, shortage

NOISE = 1e-9  # kW, for each kW of the cap
WORK, SETUP, WARM_UP = range(3)


@inlined
def _idle_kw(shop: PackedShop, machine: int) -> float:
    """What is kept free for a machine at all times. Blocking puts a setup anywhere in its gap."""
    switch = shop.rules.switch[machine]
    floats = shop.has_blocking and shop.has_setups and not shop.sets_up_before_job
    kw = max(shop.standby_kw[machine], switch["standby_kw"], switch["shut_down_kw"])
    return float(max(kw, shop.setup_kw[machine] * floats))


@inlined
def _extra_kw(shop: PackedShop, plan: Plan, machine: int, kw: float) -> float:
    """What a machine's load takes of the spare power. One that never fits takes it all."""
    extra_kw = math.ceil(max(kw - _idle_kw(shop, machine), 0.0) / GRAIN) * GRAIN
    return float(min(extra_kw, plan.placing.spare_kw[0]))


@inlined
def _reserve(plan: Plan, since: float, until: float, kw: float) -> None:
    usage = plan.placing.usage
    hold(usage, len(usage.first) - 1, since, until, kw)


@inlined
def _short_until(shop: PackedShop, plan: Plan, since: float, until: float, kw: float) -> float:
    usage, noise = plan.placing.usage, shop.calendars.noise
    if not kw:
        return 0.0
    return shortage(shop.rules, usage, len(usage.first) - 1, (since, until), kw, noise)[1]


@jitted
def reserve_idle_shop(shop: PackedShop, plan: Plan, cap_kw: float) -> None:
    """Begin with the site's least load, and first setups that cannot wait, with warm-ups."""
    usage, spare_kw = plan.placing.usage, cap_kw * (1 + NOISE)
    for machine in range(len(plan.free)):
        spare_kw -= _idle_kw(shop, machine)
    spare_kw = max(spare_kw - shop.least_idle_kw - shop.common_load_kw, GRAIN)
    plan.placing.spare_kw[0] = math.floor(spare_kw / GRAIN) * GRAIN
    usage.held[usage.first[-1]] = -plan.placing.spare_kw[0]
    for machine in range(len(plan.free)):
        switch, longest = shop.rules.switch[machine], plan.headroom.longest_setup[machine, -1]
        if longest and not shop.sets_up_before_job:
            since = open_part(shop, machine, switch["first_free"], np.inf)[0]
            kw = _extra_kw(shop, plan, machine, shop.setup_kw[machine])
            _reserve(plan, since, setup_end(shop, machine, since, longest), kw)
            kw = _extra_kw(shop, plan, machine, switch["warm_up_kw"])
            _reserve(plan, since - switch["first_free"], since, kw)


@inlined
def _load(
    shop: PackedShop, plan: Plan, op: int, busy: Busy, part: int
) -> tuple[float, float, float]:
    """One of the three loads that move with an operation: from when to when, and its kW."""
    machine, (set_up_from, set_up, start, end) = plan.machine[op], busy
    since, until, kw = start, end, work_kw(shop, plan, op) + shop.standby_kw[machine]
    if part == SETUP and shop.sets_up_before_job:
        since, until, kw = set_up_from, set_up, shop.setup_kw[machine]
    elif part == SETUP:
        longest = plan.headroom.longest_setup[machine, shop.family[op]]
        since, until, kw = end, setup_end(shop, machine, end, longest), shop.setup_kw[machine]
    elif part == WARM_UP:
        switch, moves = shop.rules.switch[machine], shop.sets_up_before_job or set_up_from == start
        since, until = set_up_from - switch["warm_up"], set_up_from
        kw = switch["warm_up_kw"] * (moves and is_cold_before(shop, plan, op))
    return since, until, _extra_kw(shop, plan, machine, kw)


@jitted
def start_with_power(shop: PackedShop, plan: Plan, op: int, busy: Busy) -> float:
    """The operation's start if there is power for it then, and else a later one to try."""
    for part in range(3):
        since, until, kw = _load(shop, plan, op, busy, part)
        free = _short_until(shop, plan, since, until, kw)
        if free:
            return busy[2] + free - since
    return busy[2]


@jitted
def reserve_power(shop: PackedShop, plan: Plan, op: int, busy: Busy) -> None:
    """Keep power free for an operation."""
    for part in range(3):
        since, until, kw = _load(shop, plan, op, busy, part)
        _reserve(plan, since, until, kw)


@jitted
def reserve_warm_ups(shop: PackedShop, plan: Plan, op: int) -> None:
    """Once all is placed: where there is no power to warm up for an operation, stay on."""
    switch, until = shop.rules.switch[plan.machine[op]], next_time_off(shop, plan, op, 0.0)
    kw = _extra_kw(shop, plan, plan.machine[op], switch["warm_up_kw"])
    while until >= 0:
        if _short_until(shop, plan, until - switch["warm_up"], until, kw):
            plan.stay_on[op] = True
            return
        _reserve(plan, until - switch["warm_up"], until, kw)
        until, plan.placing.usage.entries[0] = next_time_off(shop, plan, op, until), 0
