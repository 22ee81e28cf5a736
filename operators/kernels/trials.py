"""The cheapest start of one operation where its cost is not piecewise simple: by trying starts."""

from peakshift.problems.kernels.calendars import next_change
from peakshift.problems.kernels.costs import Pricing, cost_with_gap, share_of_bill
from peakshift.problems.kernels.jit import inlined, jitted
from peakshift.problems.kernels.packed import PackedShop, Plan
from peakshift.problems.kernels.prices import time_to_next_edge
from peakshift.problems.kernels.timing import can_close, delayed_start, end_of, start_ending_at

MOST_CHANGES = 200  # of the price or the calendar, that are tried for one operation


@inlined
def set_start(shop: PackedShop, plan: Plan, op: int, start: float) -> None:
    """Move an operation, and nothing else."""
    plan.start[op], plan.end[op] = start, end_of(shop, plan.mode[op], start)
    if plan.last[plan.machine[op]] == op:
        plan.free[plan.machine[op]] = plan.end[op]


@jitted
def _cost_from(
    pricing: Pricing, plan: Plan, op: int, follower: int, start: float, deadline: float
) -> float:
    set_start(pricing.shop, plan, op, start)
    cost = share_of_bill(pricing, plan, op, follower < 0, deadline)
    return cost + cost_with_gap(pricing, plan, follower) if follower >= 0 else cost


@jitted
def cheapest_tried(
    pricing: Pricing,
    plan: Plan,
    op: int,
    follower: int,
    window: tuple[float, float],
    deadline: float,
) -> float:
    """Under hourly prices, of the window's ends and the starts that begin or end with a change.

    Of equally cheap starts it takes the last. The operation is left at one of those tried.
    """
    shop, mode, machine = pricing.shop, plan.mode[op], plan.machine[op]
    first, latest = window
    best, least = first, _cost_from(pricing, plan, op, follower, first, deadline)
    time, last_end = first, end_of(shop, mode, latest)
    for left in range(MOST_CHANGES, -1, -1):
        following = time + time_to_next_edge(pricing.prices, time) if left else last_end
        if can_close(shop, machine) and left:
            following = min(following, next_change(shop.calendars, machine, time))
        due = shop.due[shop.job[op]]
        time = min(
            due if shop.successor[op] < 0 and time < due < following else following, last_end
        )
        for start in start_ending_at(shop, mode, time), delayed_start(shop, mode, first, time):
            if first < start <= latest + 1e-9:
                cost = _cost_from(pricing, plan, op, follower, start, deadline)
                noise = 1e-13 * abs(cost)
                if cost < least - noise or (cost <= least + noise and start > best):
                    best, least = start, min(cost, least)
        if time >= last_end:
            break
    return best
