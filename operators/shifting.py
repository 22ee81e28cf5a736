"""Whole schedules moved in time, with each machine's sequence kept."""

import numpy as np

from peakshift.operators.kernels.right_shift import right_shift
from peakshift.problems.kernels.decoders import append, clear_machines, earliest_start
from peakshift.problems.kernels.integrator import plan_cost
from peakshift.problems.kernels.packed import makespan_of
from peakshift.problems.problem import ShopProblem, make_problem
from peakshift.problems.schedule import Schedule


def left_shifted(schedule: Schedule) -> Schedule:
    """Every operation as early as it can be."""
    return _laid_out(schedule).plan_schedule()


def right_shifted(schedule: Schedule) -> Schedule:
    """The right shift of these sequences. One schedule is not worth compiling for."""
    problem = _laid_out(schedule)
    shop, prices, plan, tally = problem.bench[:4]
    plan_cost(shop, prices, tally, plan, np.arange(len(shop.time)), 0)
    right_shift(
        shop, prices, tally, plan, makespan_of(plan), np.zeros((len(plan.free), 2), dtype=np.int64)
    )
    return problem.plan_schedule()


def _laid_out(schedule: Schedule) -> ShopProblem:
    problem = make_problem(schedule.shop)
    shop, plan = problem.bench.shop, problem.bench.plan
    clear_machines(plan)
    for stage, (machines, starts) in enumerate(
        zip(schedule.machine.T, schedule.start.T, strict=True)
    ):
        for job in np.argsort(starts, kind="stable").tolist():
            if (machine := int(machines[job])) >= 0:
                append(
                    shop, plan, job, stage, machine, earliest_start(shop, plan, job, stage, machine)
                )
    return problem
