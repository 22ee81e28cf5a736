"""Whole schedules moved in time, with each machine's sequence kept."""

from peakshift.operators.kernels.right_shift import make_shifter, right_shift
from peakshift.problems.evaluator import Evaluator
from peakshift.problems.kernels.costs import plan_cost
from peakshift.problems.kernels.evaluation import pricing_of
from peakshift.problems.kernels.packed import makespan_of
from peakshift.problems.model.schedule import Schedule


def left_shifted(schedule: Schedule) -> Schedule:
    """Every operation as early as it can be."""
    return _holding(schedule).plan_schedule()


def right_shifted(schedule: Schedule) -> Schedule:
    """The right shift of these sequences. For one schedule, it runs uncompiled."""
    evaluator = _holding(schedule)
    arrays, plan = evaluator.arrays, evaluator.plan
    pricing = pricing_of(arrays, arrays.prices)
    plan_cost(pricing, plan, arrays.jobs, 0)
    right_shift(pricing, plan, make_shifter(schedule.shop), makespan_of(plan))
    return evaluator.plan_schedule()


def _holding(schedule: Schedule) -> Evaluator:
    evaluator = Evaluator(schedule.shop)
    evaluator.load_plan(schedule.modes(), schedule.start[schedule.shop.visits], keeps_waits=False)
    return evaluator
