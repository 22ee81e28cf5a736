"""Whole schedules moved in time, with each machine's sequence kept."""

import numpy as np

from peakshift.operators.kernels.right_shift import right_shift
from peakshift.problems.kernels.integrator import plan_cost
from peakshift.problems.kernels.packed import makespan_of
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.plans import lay_out
from peakshift.problems.problem import ShopProblem, make_problem


def left_shifted(schedule: Schedule) -> Schedule:
    """Every operation as early as it can be."""
    return _laid_out(schedule).plan_schedule()


def right_shifted(schedule: Schedule) -> Schedule:
    """The right shift of these sequences. For one schedule, it runs uncompiled."""
    problem = _laid_out(schedule)
    shop, prices, plan, tally = problem.bench[:4]
    plan_cost(shop, prices, tally, plan, np.arange(len(shop.time)), 0)
    right_shift(
        shop, prices, tally, plan, makespan_of(plan), np.zeros((len(plan.free), 2), dtype=np.int64)
    )
    return problem.plan_schedule()


def _laid_out(schedule: Schedule) -> ShopProblem:
    problem = make_problem(schedule.shop)
    lay_out(problem.bench, schedule.machine, schedule.start, keeps_waits=False)
    return problem
