"""The cheapest start times of one machine's sequence, for every deadline at once.

An operation's envelope gives, for each time, the least cost of it and all before it on the machine
if it starts no later than then. Costs are piecewise linear in a start, and so are envelopes: they
are kept as their corners, which makes the programme exact in continuous time.
"""

from typing import NamedTuple

import numpy as np

from peakshift.operators.kernels.sliding import (
    Slider,
    latest_for_job,
    make_slider,
    next_kink,
    slider_due_cost,
    slider_energy_cost,
)
from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.kernels.jit import inlined, jitted
from peakshift.problems.kernels.packed import PackedShop, Plan, ready_time, setup_time
from peakshift.problems.kernels.prices import PriceCurve

MOST_CORNERS = 1 << 22
NO_ROOM = -1


class Envelopes(NamedTuple):
    """The first three are by corner, and the rest by job, for one stage at a time."""

    time: Floats
    cost: Floats
    attained: Bools  # whether, on the way to this corner, the latest start is the cheapest
    first: Ints
    stop: Ints
    follower: Ints
    gap: Floats  # the least time from its start to its follower's
    latest: Floats


def empty_envelopes(jobs: int) -> Envelopes:
    """Corners that are never written take address space, not memory."""
    return Envelopes(
        np.empty(MOST_CORNERS),
        np.empty(MOST_CORNERS),
        np.empty(MOST_CORNERS, dtype=np.bool_),
        *np.zeros((3, jobs), dtype=np.int64),
        *np.zeros((2, jobs)),
    )


@inlined
def corner_before(envelopes: Envelopes, job: int, time: float) -> int:
    """The job's last corner up to this time, or its first."""
    low, high = envelopes.first[job], envelopes.stop[job] - 1
    while low < high:
        middle = (low + high + 1) // 2
        if envelopes.time[middle] <= time + 1e-9:
            low = middle
        else:
            high = middle - 1
    return int(low)


@inlined
def cost_at(envelopes: Envelopes, corner: int, stop: int, time: float) -> float:
    """An envelope's value at a time between this corner and the next."""
    if corner + 1 >= stop or time <= envelopes.time[corner]:
        return float(envelopes.cost[corner])
    share = (time - envelopes.time[corner]) / (envelopes.time[corner + 1] - envelopes.time[corner])
    fall = envelopes.cost[corner + 1] - envelopes.cost[corner]
    return float(envelopes.cost[corner] + share * fall)


@inlined
def _add_corner(envelopes: Envelopes, at: int, time: float, cost: float, attained: bool) -> int:
    envelopes.time[at], envelopes.cost[at], envelopes.attained[at] = time, cost, attained
    return at + 1


@inlined
def _extend(
    shop: PackedShop,
    prices: PriceCurve,
    envelopes: Envelopes,
    slider: Slider,
    previous: int,
    window: tuple[float, float],
    prefers_late: bool,
    size: int,
) -> int:
    """Write an operation's envelope from corner `size` on. Returns the new size."""
    start, latest = window
    corner, stop, gap = 0, 0, 0.0
    if previous >= 0:
        corner, stop = envelopes.first[previous], envelopes.stop[previous]
        gap = envelopes.gap[previous]
    best, last_start, last_cost = np.inf, start, np.inf
    while size + 2 <= len(envelopes.time):
        while corner + 1 < stop and envelopes.time[corner + 1] + gap <= start + 1e-9:
            corner += 1
        cost = slider_energy_cost(prices, slider, start) + slider_due_cost(shop, slider, start)
        if previous >= 0:
            cost += cost_at(envelopes, corner, stop, start - gap)
        noise = 1e-12 * abs(cost) + 1e-11
        if cost < best + (noise if prefers_late else -noise):
            if best < np.inf:
                share = (last_cost - best) / (last_cost - cost) if last_cost > best + noise else 0.0
                crossing = last_start + min(share, 1.0) * (start - last_start)
                if abs(crossing - np.rint(crossing)) < 1e-7:
                    crossing = min(np.rint(crossing), start)
                if crossing > envelopes.time[size - 1]:
                    size = _add_corner(envelopes, size, crossing, best, False)
            size, best = _add_corner(envelopes, size, start, cost, True), cost
        if start >= latest:
            return size
        last_start, last_cost = start, cost
        start = min(latest, next_kink(shop, prices, slider, start))
        if corner + 1 < stop:
            start = min(start, envelopes.time[corner + 1] + gap)
    return NO_ROOM


@jitted
def build_envelopes(
    shop: PackedShop,
    prices: PriceCurve,
    plan: Plan,
    envelopes: Envelopes,
    place: tuple[int, int],
    deadline: float,
    prefers_late: bool,
    size: int,
) -> int:
    """The envelopes of a (stage, machine), within the slack that other stages leave.

    They are written from corner `size` on. Returns the new size, or NO_ROOM.
    """
    stage, machine = place
    job, follower = plan.last_job[machine], -1
    while job >= 0:
        latest, gap = latest_for_job(shop, plan, job, stage, deadline), shop.time[job, machine]
        if follower >= 0:
            gap += setup_time(shop, machine, job, follower)
            latest = min(latest, envelopes.latest[follower] - gap)
        envelopes.follower[job], envelopes.gap[job], envelopes.latest[job] = follower, gap, latest
        job, follower = plan.previous[job, stage], job
    job, previous = follower, -1
    earliest = setup_time(shop, machine, previous, job) if job >= 0 else 0.0
    while job >= 0 and size != NO_ROOM:
        earliest = max(earliest, ready_time(shop, plan, job, stage, machine))
        slider = make_slider(shop, plan, job, stage, envelopes.follower[job])
        window = (earliest, envelopes.latest[job])
        envelopes.first[job] = size
        size = _extend(shop, prices, envelopes, slider, previous, window, prefers_late, size)
        envelopes.stop[job] = size
        earliest, previous, job = earliest + envelopes.gap[job], job, envelopes.follower[job]
    return size


@jitted
def follow_envelopes(
    shop: PackedShop, plan: Plan, envelopes: Envelopes, place: tuple[int, int], deadline: float
) -> None:
    """Give the machine's operations their cheapest starts, for a deadline that they can meet."""
    stage, machine = place
    job, next_start = plan.last_job[machine], deadline
    while job >= 0:
        start = next_start - envelopes.gap[job]
        corner = corner_before(envelopes, job, start)
        falls_on = corner + 1 < envelopes.stop[job] and envelopes.attained[corner + 1]
        if not falls_on or start < envelopes.time[corner]:
            start = envelopes.time[corner]
        plan.start[job, stage], plan.end[job, stage] = start, start + shop.time[job, machine]
        if envelopes.follower[job] < 0:
            plan.free[machine] = plan.end[job, stage]
        job, next_start = plan.previous[job, stage], start
