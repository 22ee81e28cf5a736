"""What it costs to slide one operation in time while all others stay where they are."""

from typing import NamedTuple

from peakshift.problems.kernels.integrator import Tally, due_date_cost, working_kw
from peakshift.problems.kernels.jit import inlined, jitted
from peakshift.problems.kernels.packed import (
    BETWEEN_JOBS,
    WHOLE_RUN,
    PackedShop,
    Plan,
    setup_time,
    start_lag,
)
from peakshift.problems.kernels.prices import (
    PriceCurve,
    price_integral,
    segment_of,
    segment_start,
    time_to_next_edge,
)


class Slider(NamedTuple):
    """The three steps in the shop's power that move with an operation.

    They are at its start, at its end, and at the end of the setup that follows it.
    """

    offsets: tuple[float, float, float]
    steps_kw: tuple[float, float, float]
    due_job: int  # the job, if this operation completes it and it has a due date; else -1


@inlined
def next_stage(plan: Plan, job: int, stage: int) -> int:
    """The stage that the job visits after this one, or -1."""
    for later in range(stage + 1, plan.machine.shape[1]):
        if plan.machine[job, later] >= 0:
            return later
    return -1


@inlined
def make_slider(shop: PackedShop, plan: Plan, job: int, stage: int, follower: int) -> Slider:
    """`follower` is the next job on the operation's machine, or -1."""
    machine = plan.machine[job, stage]
    standby_kw, time = shop.standby_kw[machine], shop.time[job, machine]
    kw = working_kw(shop, plan, job, stage)
    setup = setup_time(shop, machine, job, follower) if follower >= 0 else 0.0
    setup_kw = shop.setup_kw[machine] - standby_kw if setup > 0 else 0.0
    switches_on = plan.previous[job, stage] < 0 and shop.standby_rule == BETWEEN_JOBS
    switches_off = follower < 0 and shop.standby_rule != WHOLE_RUN
    steps = (kw + standby_kw * switches_on, setup_kw - kw - standby_kw * switches_off, -setup_kw)
    completes = shop.has_due_dates and next_stage(plan, job, stage) < 0
    return Slider((0.0, time, time + setup), steps, job if completes else -1)


@inlined
def latest_for_job(shop: PackedShop, plan: Plan, job: int, stage: int, deadline: float) -> float:
    """The latest start that the deadline and the job's next operation allow."""
    machine, later = plan.machine[job, stage], next_stage(plan, job, stage)
    if later < 0:
        return float(deadline - shop.time[job, machine])
    lag = start_lag(shop, job, stage, machine, plan.machine[job, later])
    return float(plan.start[job, later] - lag)


@inlined
def slider_due_cost(shop: PackedShop, slider: Slider, start: float) -> float:
    """The part of the bill for inventory or tardiness that depends on this start."""
    if slider.due_job < 0:
        return 0.0
    return due_date_cost(shop, slider.due_job, start + slider.offsets[1])


@inlined
def slider_energy_cost(prices: PriceCurve, slider: Slider, start: float) -> float:
    """Up to a constant, the electricity bill without a ladder."""
    cost = 0.0
    for index in range(3):
        if slider.steps_kw[index] != 0.0:
            cost -= slider.steps_kw[index] * price_integral(prices, start + slider.offsets[index])
    return cost


@inlined
def next_kink(shop: PackedShop, prices: PriceCurve, slider: Slider, start: float) -> float:
    """The next start at which a step meets a price change, or the job its due date."""
    wait = time_to_next_edge(prices, start)
    for index in range(1, 3):
        if slider.steps_kw[index] != 0.0:
            wait = min(wait, time_to_next_edge(prices, start + slider.offsets[index]))
    if slider.due_job >= 0:
        on_time = shop.due[slider.due_job] - slider.offsets[1]
        if start < on_time < start + wait:
            return float(on_time)
    return start + wait


@jitted
def slide_energy(prices: PriceCurve, tally: Tally, slider: Slider, old: float, new: float) -> None:
    """Bring the energy of each segment up to date for a new start."""
    for index in range(3):
        kw = slider.steps_kw[index] if new > old else -slider.steps_kw[index]
        time, until = min(old, new) + slider.offsets[index], max(old, new) + slider.offsets[index]
        segment = segment_of(prices, time)
        while kw != 0.0 and time < until:
            end = min(until, segment_start(prices, segment + 1))
            tally.energy[segment] -= kw * (end - time)
            time, segment = end, segment + 1


@inlined
def whole_days(prices: PriceCurve, start: float, end: float, segments: int) -> tuple[int, int]:
    """The range of segments, out of `segments`, in the days or months that [start, end] touches."""
    first, stop = segment_of(prices, start), segment_of(prices, end) + 1
    while first > 0 and not prices.restarts_count[first % len(prices.price)]:
        first -= 1
    while stop < segments and not prices.restarts_count[stop % len(prices.price)]:
        stop += 1
    return first, stop
