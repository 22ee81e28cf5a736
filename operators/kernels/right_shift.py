"""Algorithm 1 of Chen et al. 2022: delay operations into cheaper hours, last stage first."""

import numpy as np

from peakshift.operators.kernels.sliding import (
    Slider,
    latest_for_job,
    make_slider,
    next_kink,
    slide_energy,
    slider_due_cost,
    slider_energy_cost,
    whole_days,
)
from peakshift.problems.arrays import Ints
from peakshift.problems.kernels.integrator import Tally, has_ladder, ladder_cost, tallied_segments
from peakshift.problems.kernels.jit import jitted
from peakshift.problems.kernels.packed import PackedShop, Plan
from peakshift.problems.kernels.prices import PriceCurve


@jitted
def cheapest_start(
    shop: PackedShop,
    prices: PriceCurve,
    tally: Tally,
    slider: Slider,
    window: tuple[float, float],
    deadline: float,
) -> float:
    """The cheapest start from the present one to the latest, under the true bill.

    Of equally cheap starts it takes the last, which leaves most room for the operations before.
    """
    start, latest = window
    first, stop = 0, 0
    if has_ladder(prices):
        segments = tallied_segments(prices, deadline)
        first, stop = whole_days(prices, start, latest + slider.offsets[2], segments)
    best, best_cost = start, np.inf
    while True:
        cost = slider_due_cost(shop, slider, start)
        if has_ladder(prices):
            cost += ladder_cost(prices, tally, first, stop)
        else:
            cost += slider_energy_cost(prices, slider, start)
        if cost <= best_cost + 1e-14 * abs(cost):
            best, best_cost = start, min(cost, best_cost)
        if start >= latest:
            break
        following = min(latest, next_kink(shop, prices, slider, start))
        if has_ladder(prices):
            slide_energy(prices, tally, slider, start, following)
        start = following
    if has_ladder(prices):
        slide_energy(prices, tally, slider, start, best)
    return best


@jitted
def right_shift(
    shop: PackedShop, prices: PriceCurve, tally: Tally, plan: Plan, deadline: float, cursors: Ints
) -> None:
    """Shift each operation once. Under a ladder, the tally must hold the plan's energy.

    `cursors` is working space: by machine, the job to shift next and the job after it.
    """
    for stage in range(plan.machine.shape[1] - 1, -1, -1):
        low, high = shop.first_machine[stage], shop.first_machine[stage + 1]
        for machine in range(low, high):
            cursors[machine, 0], cursors[machine, 1] = plan.last_job[machine], -1
        while True:
            machine, last_end = -1, -1.0
            for other in range(low, high):
                if cursors[other, 0] >= 0 and plan.end[cursors[other, 0], stage] > last_end:
                    machine, last_end = other, plan.end[cursors[other, 0], stage]
            if machine < 0:
                break
            job, follower = cursors[machine, 0], cursors[machine, 1]
            cursors[machine, 0], cursors[machine, 1] = plan.previous[job, stage], job
            slider = make_slider(shop, plan, job, stage, follower)
            latest = latest_for_job(shop, plan, job, stage, deadline)
            if follower >= 0:
                latest = min(latest, plan.start[follower, stage] - slider.offsets[2])
            if latest > plan.start[job, stage] + 1e-9:
                window = (plan.start[job, stage], latest)
                start = cheapest_start(shop, prices, tally, slider, window, deadline)
                plan.start[job, stage] = start
                plan.end[job, stage] = min(start + slider.offsets[1], deadline)
                if follower < 0:
                    plan.free[machine] = plan.end[job, stage]
