"""The bill, exact in continuous time: what an operation costs, a gap, and a whole plan.

No other kernel knows these rules. A machine that is used draws standby power from time 0 until it
is switched off. Its operations, and the gaps before them, draw the difference from that.
While it is closed, it draws nothing. One that has a warm-up goes by `switching.py` instead.
"""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.calendars import CLOSES, OPENS, Calendars, span_at
from peakshift.problems.kernels.jit import inlined, jitted, signed, unsigned
from peakshift.problems.kernels.packed import PackedShop, Plan, closings_of, makespan_of
from peakshift.problems.kernels.prices import PriceCurve, has_ladder
from peakshift.problems.kernels.profile import (
    LoadProfile,
    clear_profile,
    close_profile,
    draw,
    profile_cost,
    segments_until,
    sweep_site,
)
from peakshift.problems.kernels.site import EXPORT_PRICE, PER_KW, Site
from peakshift.problems.kernels.switching import (
    can_switch,
    drawn_until,
    shut_down_cost,
    switching_cost,
)
from peakshift.problems.kernels.timing import (
    can_close,
    can_pause,
    free_time,
    leave_time,
    setup_end,
    setup_start,
    setup_time,
)
from peakshift.problems.model.description import STANDBY_RULES
from peakshift.problems.model.matching import TOLERANCE

BETWEEN_JOBS = STANDBY_RULES.index("between_jobs")
WHOLE_RUN = STANDBY_RULES.index("whole_run")


class Pricing(NamedTuple):
    """All that a cost needs beside the plan."""

    shop: PackedShop
    prices: PriceCurve
    profile: LoadProfile


@inlined
def is_off_before_first(shop: PackedShop) -> bool:
    """Whether a machine draws no standby power until its first operation."""
    return shop.standby_rule == BETWEEN_JOBS


@inlined
def is_off_after_last(shop: PackedShop) -> bool:
    """Whether it draws none after its last. If it does, it stays on until the makespan."""
    return shop.standby_rule != WHOLE_RUN


@jitted
def _draw_while_open(
    calendars: Calendars,
    prices: PriceCurve,
    profile: LoadProfile,
    machine: int,
    load: tuple[float, float, float],
) -> float:
    (start, end, kw), spans, cost = load, calendars.spans, 0.0
    span = span_at(calendars, machine, start)
    while spans[span, OPENS] < end:
        cost += draw(
            prices, profile, max(start, spans[span, OPENS]), min(end, spans[span, CLOSES]), kw
        )
        if spans[span, CLOSES] >= end:
            break
        span += 1
    return cost


@inlined
def machine_draw(pricing: Pricing, machine: int, start: float, end: float, kw: float) -> float:
    """Cost of constant power in the part of [start, end) in which a machine is open."""
    shop, prices, profile = pricing
    if can_close(shop, machine) and kw != 0.0:
        return _draw_while_open(shop.calendars, prices, profile, machine, (start, end, kw))
    return draw(prices, profile, start, end, kw)


@inlined
def work_kw(shop: PackedShop, plan: Plan, op: int) -> float:
    """What an operation and its transport draw above the machine's standby power."""
    return work_kw_in(shop, plan, op, unsigned(plan.mode[op]), unsigned(plan.machine[op]))


@inlined
def work_kw_in(shop: PackedShop, plan: Plan, op: int, mode: int, machine: int) -> float:
    """What an operation draws above standby in any mode, on that mode's machine."""
    kw = shop.power_kw[mode] - shop.standby_kw[machine]
    if shop.has_handovers and shop.predecessor[op] >= 0:
        sender = unsigned(plan.machine[unsigned(shop.predecessor[op])])
        energy = shop.load[unsigned(shop.job[op])] * shop.transport_energy[sender, machine]
        kw += energy / shop.duration[mode]
    return float(kw)


@inlined
def operation_cost(pricing: Pricing, plan: Plan, op: int) -> float:
    """What an operation and its transport add to a machine that is on."""
    mode, machine = unsigned(plan.mode[op]), unsigned(plan.machine[op])
    return operation_cost_in(pricing, plan, op, (mode, machine), plan.start[op], plan.end[op])


@inlined
def operation_cost_in(
    pricing: Pricing, plan: Plan, op: int, where: tuple[int, int], start: float, end: float
) -> float:
    """The cost of an operation at any time, and in any mode on that mode's machine."""
    (shop, prices, profile), (mode, machine) = pricing, where
    duration, kw = shop.duration[mode], work_kw_in(shop, plan, op, mode, machine)
    if can_pause(shop, machine) and end > start + duration:
        cost = _draw_while_open(shop.calendars, prices, profile, signed(machine), (start, end, kw))
    else:
        cost = draw(prices, profile, start, end, kw)
    cost += shop.running_rate[machine] * duration
    if shop.has_handovers and shop.predecessor[op] >= 0:
        sender = unsigned(plan.machine[unsigned(shop.predecessor[op])])
        cost += shop.load[unsigned(shop.job[op])] * shop.transport_cost[sender, machine]
    return float(cost)


@inlined
def gap_cost(
    pricing: Pricing, machine: int, is_first: bool, free: float, setup: float, until: float
) -> tuple[float, float]:
    """The electricity and other money that a gap from `free` on adds, with its setup."""
    shop, machine = pricing.shop, signed(machine)
    electricity, standby_kw = 0.0, shop.standby_kw[unsigned(machine)]
    if is_first and is_off_before_first(shop):
        electricity, standby_kw = machine_draw(pricing, machine, free, until, -standby_kw), 0.0
    if setup > 0:
        kw = shop.setup_kw[unsigned(machine)] - standby_kw
        if shop.has_rules and shop.sets_up_before_job:
            free = max(setup_start(shop, machine, until, setup), 0.0)
        end = setup_end(shop, machine, free, setup)
        electricity += machine_draw(pricing, machine, free, end, kw)
    return electricity, float(shop.setup_rate[unsigned(machine)] * setup)


@inlined
def cost_with_gap(pricing: Pricing, plan: Plan, op: int) -> float:
    """The cost of an operation and of the gap before it."""
    shop, machine, previous = pricing.shop, unsigned(plan.machine[op]), plan.previous[op]
    cost = operation_cost(pricing, plan, op)
    setup = setup_time(shop, machine, previous, op)
    if shop.has_rules and can_switch(shop, machine):
        cost += switching_cost(shop, pricing.prices, pricing.profile, plan, signed(op))
    if previous >= 0 and setup == 0:
        return cost
    free = plan.end[unsigned(previous)] if previous >= 0 else 0.0
    if shop.has_rules:
        free = free_time(shop, plan, machine, previous)
    electricity, money = gap_cost(pricing, machine, previous < 0, free, setup, plan.start[op])
    return cost + electricity + money


@inlined
def completion_cost(shop: PackedShop, job: int, end: float) -> float:
    """Inventory or tardiness cost of a job that is complete at `end`."""
    if not shop.has_due_dates:
        return 0.0
    late = end - shop.due[job]
    return float(max(late * shop.tardiness_rate[job], -late * shop.inventory_rate[job]))


@inlined
def standby_cost(pricing: Pricing, machine: int, start: float, end: float) -> float:
    """The cost of a machine's being on."""
    return machine_draw(pricing, machine, start, end, pricing.shop.standby_kw[machine])


@inlined
def switch_off_time(shop: PackedShop, last_end: float, makespan: float) -> float:
    """When a machine that has done its work stops drawing standby power."""
    return last_end if is_off_after_last(shop) else makespan


@inlined
def machine_cost(pricing: Pricing, plan: Plan, last: int, makespan: float) -> float:
    """The standby of the machine whose last operation this is, or its shut-down after that."""
    shop, machine, left = pricing.shop, plan.machine[last], leave_time(pricing.shop, plan, last)
    if can_switch(shop, machine):
        return shut_down_cost(shop, pricing.prices, pricing.profile, machine, left)
    return standby_cost(pricing, machine, 0.0, switch_off_time(shop, left, makespan))


@inlined
def has_site_cost(shop: PackedShop) -> bool:
    """Whether a common load is drawn until the makespan."""
    return shop.common_load_kw != 0


@inlined
def site_cost(pricing: Pricing, makespan: float) -> float:
    """The cost of the common load."""
    return draw(pricing.prices, pricing.profile, 0.0, makespan, pricing.shop.common_load_kw)


@inlined
def share_of_bill(pricing: Pricing, plan: Plan, op: int, is_last: bool, makespan: float) -> float:
    """An operation's cost with its gap and its job's end. A machine's last carries its standby."""
    shop, cost = pricing.shop, cost_with_gap(pricing, plan, op)
    if is_last:
        cost += machine_cost(pricing, plan, op, makespan)
    if shop.successor[op] < 0:
        cost += completion_cost(shop, shop.job[op], plan.end[op])
    return cost


@inlined
def added_cost(pricing: Pricing, plan: Plan, op: int) -> float:
    """What an operation adds to the bill as the new last one on its machine."""
    shop, previous = pricing.shop, plan.previous[op]
    cost = cost_with_gap(pricing, plan, op)
    if is_off_after_last(shop):
        free = plan.end[previous] if previous >= 0 else 0.0
        cost += standby_cost(pricing, plan.machine[op], free, plan.end[op])
    if shop.successor[op] < 0:
        cost += completion_cost(shop, shop.job[op], plan.end[op])
    return cost


def usual_cost(shop: PackedShop, prices: PriceCurve) -> float:
    """The cost of an operation in an average mode, at the average price."""
    price = np.abs(prices.price) @ np.diff(prices.edges) / prices.cycle
    return float(np.mean(shop.duration * (shop.power_kw * price + shop.running_rate[shop.machine])))


def most_loads(shop: PackedShop) -> int:
    """How many times `plan_cost` can draw power."""
    operations, closings = len(shop.job), closings_of(shop)
    switching = (5 * operations + 2 * closings) * shop.has_switching
    return 2 * operations + 2 * len(shop.setup) + 1 + 3 * closings + switching


def depends_on_makespan(shop: PackedShop) -> bool:
    """Whether anything is drawn until the makespan."""
    return bool(has_site_cost(shop) or (shop.standby_kw.any() and not is_off_after_last(shop)))


class PowerSteps(NamedTuple):
    """The steps in the shop's load that move with an operation, by their offsets from its start.

    They are at its start, at its end, and at the end of the setup that follows it.
    """

    offsets: tuple[float, float, float]
    kw: tuple[float, float, float]


@inlined
def power_steps(shop: PackedShop, plan: Plan, op: int, follower: int) -> PowerSteps:
    """The costs above as they change with a start. `follower` is the machine's next, or -1."""
    machine, duration = plan.machine[op], shop.duration[plan.mode[op]]
    standby_kw, kw = shop.standby_kw[machine], work_kw(shop, plan, op)
    setup = setup_time(shop, machine, op, follower) if follower >= 0 else 0.0
    setup_kw = shop.setup_kw[machine] - standby_kw if setup > 0 else 0.0
    switches_on = plan.previous[op] < 0 and is_off_before_first(shop)
    switches_off = follower < 0 and is_off_after_last(shop)
    steps = (kw + standby_kw * switches_on, setup_kw - kw - standby_kw * switches_off, -setup_kw)
    return PowerSteps((0.0, duration, duration + setup), steps)


@inlined
def _job_cost(pricing: Pricing, plan: Plan, job: int) -> float:
    first_operation, cost = pricing.shop.first_operation, 0.0
    first, stop = first_operation[unsigned(job)], first_operation[unsigned(job + 1)]
    for op in range(unsigned(first), unsigned(stop)):
        cost += cost_with_gap(pricing, plan, op)
    return cost + completion_cost(pricing.shop, unsigned(job), plan.end[unsigned(stop - 1)])


@jitted
def _job_cost_in_plant(pricing: Pricing, plan: Plan, job: int) -> float:
    """A compiled copy of its own, so that the one for plain shops can drop the plant's tests."""
    return _job_cost(pricing, plan, job)


@jitted
def plan_cost(pricing: Pricing, plan: Plan, jobs: Ints, kept: int) -> float:
    """The whole bill. Under a ladder, the profile is left closed, with the plan's load in it.

    `jobs` has each job once, perhaps among greater numbers. The first `kept` are as last priced.
    """
    shop, prices, profile = pricing
    makespan, cost = makespan_of(plan), 0.0
    until = drawn_until(shop, plan, makespan)
    segments = segments_until(prices, until)
    clear_profile(profile, segments)
    for at in range(len(jobs)):
        job = jobs[at]
        if job < len(plan.job_cost):
            if prices.lists_loads or shop.has_calendars or shop.has_rules:
                plan.job_cost[job] = _job_cost_in_plant(pricing, plan, job)
            elif at >= kept or has_ladder(prices):  # this copy has no tests for those
                plan.job_cost[job] = _job_cost(pricing, plan, job)
            cost += plan.job_cost[job]
    for machine in range(len(plan.free)):
        if plan.last[machine] >= 0:
            cost += machine_cost(pricing, plan, plan.last[machine], makespan)
    cost += site_cost(pricing, makespan)
    if prices.lists_loads:
        instant = TOLERANCE * shop.ticks_per_unit
        cost += sweep_site(prices, profile, until, shop.limit_kw, instant)
    close_profile(prices, profile, segments)
    return cost + profile_cost(prices, profile, 0, segments)


def _most_idle_kw(shop: PackedShop) -> Floats:
    """By machine: the most that it draws beside setups and work."""
    switched = [shop.rules.switch[name] for name in ("standby_kw", "warm_up_kw", "shut_down_kw")]
    return np.asarray(np.max([shop.standby_kw, *switched], axis=0))


def power_ceiling(shop: PackedShop) -> float:
    """A power that the site exceeds at no moment of any plan."""
    moving = shop.transport_energy.max() * shop.load[shop.job].repeat(np.diff(shop.first_mode))
    most = np.maximum(_most_idle_kw(shop), shop.setup_kw)
    np.maximum.at(most, shop.machine, shop.power_kw + moving / shop.duration)
    site_kw = shop.highest_base_kw + shop.common_load_kw
    return float(site_kw + np.maximum(most, shop.running_kw).sum())


def cost_ceiling(shop: PackedShop, prices: PriceCurve, site: Site, horizon: float) -> float:
    """More than any plan within this horizon can cost."""
    rises = np.abs(prices.ladder_rise).sum(axis=1)
    # A kWh of the plan can also push one of the idle site over a step.
    dearest = (np.abs(prices.price) + rises).max() + prices.counts_idle * rises.max()
    dearest = max(dearest, np.abs(site.solar[:, EXPORT_PRICE]).max())
    work = shop.duration * (shop.power_kw * dearest + shop.running_rate[shop.machine])
    operations = np.maximum.reduceat(work, shop.first_mode[:-1]).sum()
    between = ((_most_idle_kw(shop) + shop.setup_kw) * dearest + shop.setup_rate).sum()
    between *= horizon + shop.rules.longest_shut_down
    move = (shop.transport_energy * dearest + shop.transport_cost).max()
    moves = move * shop.load.sum() * shop.operation_at.shape[1]
    due = shop.inventory_rate @ np.maximum(shop.due, 0) + shop.tardiness_rate.sum() * horizon
    due -= shop.tardiness_rate @ np.minimum(shop.due, 0)
    common = shop.common_load_kw * dearest * horizon
    demand = np.abs(site.accounts[PER_KW]).sum() * power_ceiling(shop) if site.window else 0.0
    return float(1 + operations + between + moves + due + common + demand)
