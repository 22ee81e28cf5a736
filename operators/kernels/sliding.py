"""What it costs to slide one operation in time while all others stay where they are."""

from typing import NamedTuple

from peakshift.problems.kernels.costs import PowerSteps, completion_cost, power_steps
from peakshift.problems.kernels.jit import inlined, jitted
from peakshift.problems.kernels.packed import PackedShop, Plan
from peakshift.problems.kernels.prices import PriceCurve, price_integral, time_to_next_edge
from peakshift.problems.kernels.profile import LoadProfile, move_step


class Slider(NamedTuple):
    """All of the bill that moves with one operation."""

    steps: PowerSteps
    due_job: int  # the job, if this operation completes it and it has a due date; else -1


@inlined
def make_slider(shop: PackedShop, plan: Plan, op: int, follower: int) -> Slider:
    """`follower` is the next operation on its machine, or -1."""
    completes = shop.has_due_dates and shop.successor[op] < 0
    return Slider(power_steps(shop, plan, op, follower), shop.job[op] if completes else -1)


@inlined
def slider_due_cost(shop: PackedShop, slider: Slider, start: float) -> float:
    """The part of the bill for inventory or tardiness that depends on this start."""
    if slider.due_job < 0:
        return 0.0
    return completion_cost(shop, slider.due_job, start + slider.steps.offsets[1])


@inlined
def slider_energy_cost(prices: PriceCurve, slider: Slider, start: float) -> float:
    """Up to a constant, the electricity bill without a ladder."""
    cost, (offsets, kw) = 0.0, slider.steps
    for index in range(3):
        if kw[index] != 0.0:
            cost -= kw[index] * price_integral(prices, start + offsets[index])
    return cost


@inlined
def next_kink(shop: PackedShop, prices: PriceCurve, slider: Slider, start: float) -> float:
    """The next start at which a step meets a price change, or the job its due date."""
    wait, (offsets, kw) = time_to_next_edge(prices, start), slider.steps
    for index in range(1, 3):
        if kw[index] != 0.0:
            wait = min(wait, time_to_next_edge(prices, start + offsets[index]))
    if slider.due_job >= 0:
        on_time = shop.due[slider.due_job] - offsets[1]
        if start < on_time < start + wait:
            return float(on_time)
    return start + wait


@jitted
def slide_in_profile(
    prices: PriceCurve, profile: LoadProfile, slider: Slider, old: float, new: float
) -> None:
    """Bring the load profile up to date for a new start."""
    offsets, kw = slider.steps
    for index in range(3):
        move_step(prices, profile, kw[index], old + offsets[index], new + offsets[index])
