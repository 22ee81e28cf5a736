"""Optimal timing: a plan's sequences are kept, and its start times chosen again."""

from typing import NamedTuple

import numpy as np

from peakshift.operators.kernels.envelopes import (
    NO_ROOM,
    Envelopes,
    build_envelopes,
    corner_before,
    cost_at,
    empty_envelopes,
    follow_envelopes,
)
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.archive import is_covered
from peakshift.problems.kernels.evaluation import Bench, is_spent, score
from peakshift.problems.kernels.integrator import has_ladder, plan_cost
from peakshift.problems.kernels.jit import inlined, jitted, kernel
from peakshift.problems.kernels.packed import WHOLE_RUN
from peakshift.problems.kernels.prices import PriceCurve, price_integral


class Timing(NamedTuple):
    """The deadlines of interest, and working space."""

    deadlines: Floats
    guide: PriceCurve  # the prices without their ladder, under which machines are independent
    envelopes: Envelopes
    jobs: Ints  # all of them
    held_start: Floats


def make_timing(bench: Bench, deadlines: Floats) -> Timing:
    """Working space for one problem."""
    jobs, no_steps = len(bench.shop.time), np.zeros((len(bench.prices.price), 0))
    guide = bench.prices._replace(ladder_above=no_steps, ladder_rise=no_steps)
    return Timing(deadlines, guide, empty_envelopes(jobs), np.arange(jobs), np.zeros(jobs))


@inlined
def _exchange_held_starts(bench: Bench, timing: Timing, stage: int, machine: int) -> None:
    plan, job = bench.plan, bench.plan.last_job[machine]
    while job >= 0:
        start = timing.held_start[job]
        timing.held_start[job], plan.start[job, stage] = plan.start[job, stage], start
        plan.end[job, stage] = start + bench.shop.time[job, machine]
        if job == plan.last_job[machine]:
            plan.free[machine] = plan.end[job, stage]
        job = plan.previous[job, stage]


@jitted
def retime(bench: Bench, timing: Timing, deadline: float, sweeps: int) -> None:
    """Retime machine by machine, up to a deadline that the plan meets.

    Sweeps go backward and forward through the stages in turn, ending with a forward one. Of equally
    cheap times each takes those that leave most room for the stage that comes next in the sweep.
    Under a ladder, a machine's new times are kept only if the true bill does not rise.
    """
    shop, plan, stages = bench.shop, bench.plan, bench.plan.start.shape[1]
    laddered = has_ladder(bench.prices)
    bill = plan_cost(shop, bench.prices, bench.tally, plan, timing.jobs, 0) if laddered else 0.0
    for left in range(sweeps if stages > 1 else 1, 0, -1):
        backward = left % 2 == 0
        for step in range(stages):
            stage = stages - 1 - step if backward else step
            for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
                place = (stage, machine)
                size = build_envelopes(
                    shop, timing.guide, plan, timing.envelopes, place, deadline, backward, 0
                )
                if size <= 0:
                    continue
                if laddered:
                    _exchange_held_starts(bench, timing, stage, machine)
                follow_envelopes(shop, plan, timing.envelopes, place, deadline)
                if laddered:
                    new_bill = plan_cost(shop, bench.prices, bench.tally, plan, timing.jobs, 0)
                    if new_bill > bill + 1e-13 * abs(bill):
                        _exchange_held_starts(bench, timing, stage, machine)
                    bill = min(bill, new_bill)


@inlined
def _envelope_cost(bench: Bench, timing: Timing, deadline: float) -> float:
    """Up to a constant, the least cost of a single stage by this deadline. Infinite if too soon."""
    shop, envelopes, cost = bench.shop, timing.envelopes, 0.0
    for machine in range(len(bench.plan.free)):
        job = bench.plan.last_job[machine]
        if job >= 0:
            start = deadline - envelopes.gap[job]
            if start < envelopes.time[envelopes.first[job]] - 1e-9:
                return np.inf
            corner = corner_before(envelopes, job, start)
            cost += cost_at(envelopes, corner, envelopes.stop[job], start)
            if shop.standby_rule == WHOLE_RUN:
                cost += shop.standby_kw[machine] * price_integral(timing.guide, deadline)
    return cost


@jitted
def spread_over_deadlines(bench: Bench, timing: Timing, most: int) -> None:
    """Score a single stage's cheapest timing for each deadline at which it would be a new point.

    It stops after `most` evaluations.
    """
    shop, plan, last = bench.shop, bench.plan, timing.deadlines[-1]
    size = 0
    for machine in range(len(plan.free)):
        size = build_envelopes(
            shop, timing.guide, plan, timing.envelopes, (0, machine), last, False, size
        )
        if size == NO_ROOM:
            return
    constant = -np.inf
    # From the last down, so that the cheap end is reached however few may be scored.
    for at in range(len(timing.deadlines) - 1, -1, -1):
        deadline = timing.deadlines[at]
        varying = _envelope_cost(bench, timing, deadline)
        if varying == np.inf or most == 0 or is_spent(bench):
            return
        expected = constant + varying
        sooner = timing.deadlines[at - 1] if at > 0 else -np.inf
        if _envelope_cost(bench, timing, sooner) <= varying or is_covered(
            bench.archive, deadline / shop.ticks_per_unit, expected + 1e-10 * abs(varying)
        ):
            continue
        for machine in range(len(plan.free)):
            follow_envelopes(shop, plan, timing.envelopes, (0, machine), deadline)
        constant, most = score(bench, timing.jobs, 0)[1] - varying, most - 1


@kernel
def retime_and_score(bench: Bench, timing: Timing, deadline: float, sweeps: int) -> None:
    """One evaluation of the plan, retimed for a deadline that it meets."""
    retime(bench, timing, deadline, sweeps)
    score(bench, timing.jobs, 0)


@kernel
def spread(bench: Bench, timing: Timing, most: int) -> None:
    """`spread_over_deadlines` for Python to call."""
    spread_over_deadlines(bench, timing, most)
