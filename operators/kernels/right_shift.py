"""Algorithm 1 of Chen et al. 2022: delay operations into cheaper hours, last stage first."""

from typing import NamedTuple

import numpy as np

from peakshift.operators.kernels.sliding import (
    Slider,
    make_slider,
    next_kink,
    slide_in_profile,
    slider_due_cost,
    slider_energy_cost,
)
from peakshift.problems.arrays import Ints
from peakshift.problems.kernels.costs import Pricing, plan_cost
from peakshift.problems.kernels.evaluation import PackedEvaluator, pricing_of
from peakshift.problems.kernels.jit import inlined, jitted, kernel
from peakshift.problems.kernels.packed import Plan, makespan_of
from peakshift.problems.kernels.prices import has_ladder
from peakshift.problems.kernels.profile import (
    extend_profile,
    profile_cost,
    segments_until,
    whole_days,
)
from peakshift.problems.kernels.timing import end_of, latest_start
from peakshift.problems.model.features import (
    DATES,
    HANDOVERS,
    LADDERS,
    RATES,
    SETUPS,
    STANDBY,
    Shortcut,
)
from peakshift.problems.model.shop import Shop

# It takes any start up to the latest for feasible, and prices it by the steps that move.
RIGHT_SHIFT = Shortcut(
    ("stages", "routes", *DATES, *RATES, *STANDBY, *SETUPS, *HANDOVERS, *LADDERS)
)


class Shifter(NamedTuple):
    """Whether the shift is sound in this shop, and working space by machine."""

    applies: bool
    next_to_shift: Ints
    follower: Ints


def make_shifter(shop: Shop) -> Shifter:
    """For one shop."""
    return Shifter(RIGHT_SHIFT.applies(shop), *np.zeros((2, len(shop.machines)), dtype=np.int64))


@jitted
def cheapest_start(
    pricing: Pricing, slider: Slider, window: tuple[float, float], deadline: float
) -> float:
    """The cheapest start from the present one to the latest, under the true bill.

    Of equally cheap starts it takes the last, which leaves most room for the operations before.
    """
    (shop, prices, profile), (start, latest) = pricing, window
    first, stop = 0, 0
    if has_ladder(prices):
        segments = segments_until(prices, deadline)
        first, stop = whole_days(prices, start, latest + slider.steps.offsets[2], segments)
    best, best_cost = start, np.inf
    while True:
        cost = slider_due_cost(shop, slider, start)
        if has_ladder(prices):
            cost += profile_cost(prices, profile, first, stop)
        else:
            cost += slider_energy_cost(prices, slider, start)
        if cost <= best_cost + 1e-14 * abs(cost):
            best, best_cost = start, min(cost, best_cost)
        if start >= latest:
            break
        following = min(latest, next_kink(shop, prices, slider, start))
        if has_ladder(prices):
            slide_in_profile(prices, profile, slider, start, following)
        start = following
    if has_ladder(prices):
        slide_in_profile(prices, profile, slider, start, best)
    return best


@jitted
def right_shift(pricing: Pricing, plan: Plan, shifter: Shifter, deadline: float) -> None:
    """Shift each operation once, the one that ends last first.

    Under a ladder, the profile must hold the plan's load.
    """
    shop, (applies, waiting, followers) = pricing.shop, shifter
    for stage in range(len(shop.first_machine) - 2 if applies else -1, -1, -1):
        low, high = shop.first_machine[stage], shop.first_machine[stage + 1]
        for machine in range(low, high):
            waiting[machine], followers[machine] = plan.last[machine], -1
        while True:
            machine, last_end = -1, -1.0
            for other in range(low, high):
                if waiting[other] >= 0 and plan.end[waiting[other]] > last_end:
                    machine, last_end = other, plan.end[waiting[other]]
            if machine < 0:
                break
            op, follower = waiting[machine], followers[machine]
            waiting[machine], followers[machine] = plan.previous[op], op
            latest = latest_start(shop, plan, op, follower, deadline)
            if latest > plan.start[op] + 1e-9:
                slider = make_slider(shop, plan, op, follower)
                plan.start[op] = cheapest_start(pricing, slider, (plan.start[op], latest), deadline)
                plan.end[op] = min(end_of(shop, plan.mode[op], plan.start[op]), deadline)
                if follower < 0:
                    plan.free[machine] = plan.end[op]


@inlined
def price_and_shift(
    pricing: Pricing, plan: Plan, jobs: Ints, shifter: Shifter, deadline: float
) -> None:
    """The right shift of a plan that has not been priced."""
    if has_ladder(pricing.prices):
        plan_cost(pricing, plan, jobs, 0)
        extend_profile(pricing.prices, pricing.profile, makespan_of(plan), deadline)
    right_shift(pricing, plan, shifter, deadline)


@kernel
def shift_plan(evaluator: PackedEvaluator, shifter: Shifter, deadline: float) -> None:
    """`price_and_shift` for Python to call."""
    pricing = pricing_of(evaluator, evaluator.prices)
    price_and_shift(pricing, evaluator.plan, evaluator.jobs, shifter, deadline)
