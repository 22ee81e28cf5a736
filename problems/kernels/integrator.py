"""The cost of a plan, exact in continuous time.

A machine that is on draws standby power throughout, and its work draws the difference. Under a
ladder, the price within one segment depends only on the day's energy before and after it, so the
loads are first added up by segment and the moment at which a step is crossed is never needed.
"""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined, jitted, unsigned
from peakshift.problems.kernels.packed import (
    BETWEEN_JOBS,
    WHOLE_RUN,
    PackedShop,
    Plan,
    makespan_of,
    setup_time,
)
from peakshift.problems.kernels.prices import (
    PriceCurve,
    locate,
    price_integral,
    segment_of,
    segment_start,
)


class Tally(NamedTuple):
    """The integrator's working space."""

    job_cost: Floats
    energy: Floats  # by segment; used under a ladder alone
    power_step: Floats  # by segment: the change in power since the start of the one before


def empty_tally(shop: PackedShop, prices: PriceCurve, longest: float) -> Tally:
    """Working space for plans with a makespan of up to `longest` ticks."""
    cycles = int(longest / prices.cycle) + 2 if has_ladder(prices) else 0
    segments = cycles * len(prices.price) + 2
    return Tally(np.zeros(len(shop.time)), np.zeros(segments), np.zeros(segments))


@inlined
def has_ladder(prices: PriceCurve) -> bool:
    """Whether prices depend on the consumption of the day or month."""
    return bool(prices.ladder_above.shape[1] > 0)


@inlined
def _step_power(prices: PriceCurve, tally: Tally, time: float, kw: float) -> None:
    cycles, segment, within = locate(prices, time)
    number = cycles * len(prices.price) + segment
    tally.energy[number] += kw * (prices.edges[segment + 1] - within)
    tally.power_step[number + 1] += kw


@inlined
def _draw(prices: PriceCurve, tally: Tally, start: float, end: float, kw: float) -> float:
    """Cost of constant power over [start, end). Under a ladder it is tallied for later."""
    if kw == 0.0:
        return 0.0
    if has_ladder(prices):
        _step_power(prices, tally, start, kw)
        _step_power(prices, tally, end, -kw)
        return 0.0
    return kw * (price_integral(prices, end) - price_integral(prices, start))


@inlined
def working_kw(shop: PackedShop, plan: Plan, job: int, stage: int) -> float:
    """What an operation and its transport draw above the machine's standby power."""
    machine, source = unsigned(plan.machine[job, stage]), shop.source[job, stage]
    kw = shop.power_kw[job, machine] - shop.standby_kw[machine]
    if shop.has_handovers and source >= 0:
        energy = shop.load[job] * shop.transport_energy[plan.machine[job, source], machine]
        kw += energy / shop.time[job, machine]
    return float(kw)


@inlined
def due_date_cost(shop: PackedShop, job: int, end: float) -> float:
    """Inventory or tardiness cost of a job that is complete at `end`."""
    late = end - shop.due[job]
    return float(max(late * shop.tardiness_rate[job], -late * shop.inventory_rate[job]))


@inlined
def operation_cost(
    shop: PackedShop, prices: PriceCurve, tally: Tally, plan: Plan, job: int, stage: int
) -> float:
    """What an operation, its transport and its setup add to a machine that is on."""
    machine, start = unsigned(plan.machine[job, stage]), plan.start[job, stage]
    cost = _draw(prices, tally, start, plan.end[job, stage], working_kw(shop, plan, job, stage))
    cost += shop.running_rate[machine] * shop.time[job, machine]
    source = shop.source[job, stage]
    if shop.has_handovers and source >= 0:
        cost += shop.load[job] * shop.transport_cost[plan.machine[job, source], machine]

    previous = plan.previous[job, stage]
    standby_kw = shop.standby_kw[machine]
    if previous < 0 and shop.standby_rule == BETWEEN_JOBS:
        cost += _draw(prices, tally, 0.0, start, -standby_kw)
        standby_kw = 0.0
    setup = setup_time(shop, machine, previous, job)
    if setup > 0:
        free = plan.end[previous, stage] if previous >= 0 else 0.0
        cost += _draw(prices, tally, free, free + setup, shop.setup_kw[machine] - standby_kw)
        cost += shop.setup_rate[machine] * setup
    return float(cost)


@inlined
def _job_cost(shop: PackedShop, prices: PriceCurve, tally: Tally, plan: Plan, job: int) -> float:
    cost, end = 0.0, 0.0
    for stage in range(shop.visits.shape[1]):
        if plan.machine[job, stage] >= 0:
            cost += operation_cost(shop, prices, tally, plan, unsigned(job), unsigned(stage))
            end = plan.end[job, stage]
    return cost + due_date_cost(shop, job, end) if shop.has_due_dates else cost


@inlined
def ladder_cost(prices: PriceCurve, tally: Tally, first: int, stop: int) -> float:
    """Cost of the tallied energy in a range of segments that begins where the count does."""
    cost, used, within = 0.0, 0.0, first % len(prices.price)
    for segment in range(first, stop):
        before = 0.0 if prices.restarts_count[within] else used
        used = before + tally.energy[segment]
        cost += prices.price[within] * tally.energy[segment]
        for step in range(prices.ladder_above.shape[1]):
            above = prices.ladder_above[within, step]
            cost += prices.ladder_rise[within, step] * (max(used, above) - max(before, above))
        within = within + 1 if within + 1 < len(prices.price) else 0
    return cost


@inlined
def tallied_segments(prices: PriceCurve, makespan: float) -> int:
    """How many segments a plan of this makespan can touch."""
    return segment_of(prices, makespan) + 2


@jitted
def plan_cost(
    shop: PackedShop, prices: PriceCurve, tally: Tally, plan: Plan, genes: Ints, kept: int
) -> float:
    """The whole bill. The jobs in the first `kept` genes are as they were at the last call.

    Under a ladder, `tally.energy` is left holding the energy of each segment.
    """
    makespan, segments = makespan_of(plan), 0
    if has_ladder(prices):
        kept, segments = 0, tallied_segments(prices, makespan)
        for segment in range(segments + 1):
            tally.energy[segment] = tally.power_step[segment] = 0.0
    cost = 0.0
    for at in range(len(genes)):
        job = genes[at]
        if job < len(shop.time):
            if at >= kept:
                tally.job_cost[job] = _job_cost(shop, prices, tally, plan, job)
            cost += tally.job_cost[job]
    for machine in range(len(plan.free)):
        if plan.last_job[machine] >= 0:
            off = makespan if shop.standby_rule == WHOLE_RUN else plan.free[machine]
            cost += _draw(prices, tally, 0.0, off, shop.standby_kw[machine])
    kw = 0.0
    for segment in range(segments):
        kw += tally.power_step[segment]
        length = segment_start(prices, segment + 1) - segment_start(prices, segment)
        tally.energy[segment] += kw * length
    return cost + ladder_cost(prices, tally, 0, segments)


def cost_ceiling(shop: PackedShop, prices: PriceCurve) -> float:
    """More than any plan within the horizon can cost."""
    if not np.isfinite(shop.horizon):
        return np.inf
    dearest = (np.abs(prices.price) + np.abs(prices.ladder_rise).sum(axis=1)).max()
    time = np.where(np.isfinite(shop.time), shop.time, 0.0)
    work = time * (shop.power_kw * dearest + shop.running_rate)
    between = ((shop.standby_kw + shop.setup_kw) * dearest + shop.setup_rate).sum() * shop.horizon
    move = (shop.transport_energy * dearest + shop.transport_cost).max()
    due = shop.inventory_rate @ np.maximum(shop.due, 0) + shop.tardiness_rate.sum() * shop.horizon
    due -= shop.tardiness_rate @ np.minimum(shop.due, 0)
    operations = np.maximum.reduceat(work, shop.first_machine[:-1], axis=1).sum()
    return float(1 + operations + between + move * shop.load.sum() * shop.visits.shape[1] + due)
