"""The evaluator's side in the kernels: the only jitted code that counts or archives."""

from typing import NamedTuple

from peakshift.problems.arrays import Ints
from peakshift.problems.kernels.archive import Archive, insert, is_covered
from peakshift.problems.kernels.costs import Pricing, plan_cost
from peakshift.problems.kernels.jit import inlined, jitted, kernel
from peakshift.problems.kernels.packed import PackedShop, Plan, makespan_of
from peakshift.problems.kernels.prices import PriceCurve, tidy
from peakshift.problems.kernels.profile import LoadProfile
from peakshift.problems.kernels.timing import is_late

Point = tuple[float, float]


class PackedEvaluator(NamedTuple):
    """What an `Evaluator` lends to a kernel. It knows nothing of genes."""

    shop: PackedShop
    prices: PriceCurve
    profile: LoadProfile
    plan: Plan
    archive: Archive
    jobs: Ints  # all of them, in order
    ceiling: float  # above the cost of any feasible plan
    evaluations: Ints  # one element, as is the next
    limit: Ints


@inlined
def pricing_of(evaluator: PackedEvaluator, prices: PriceCurve) -> Pricing:
    """For pricing the plan under its own prices, or under others."""
    return Pricing(evaluator.shop, prices, evaluator.profile)


@inlined
def is_spent(evaluator: PackedEvaluator) -> bool:
    """Whether the budget allows no more evaluations. Every jitted search loop asks."""
    return bool(evaluator.evaluations[0] >= evaluator.limit[0])


@inlined
def count_evaluation(evaluator: PackedEvaluator) -> None:
    """For a search that judges a candidate by its own means, and may then `record` it."""
    evaluator.evaluations[0] += 1


@jitted
def record(evaluator: PackedEvaluator, jobs: Ints, kept: int) -> Point:
    """Price and archive a plan that has been counted. Returns makespan, in time units, and cost.

    A plan past the horizon gets values that grow with its machines' total overrun, and that any
    feasible plan dominates. `jobs` and `kept` are as for `plan_cost`.
    """
    shop, plan = evaluator.shop, evaluator.plan
    makespan = makespan_of(plan)
    if is_late(shop, makespan):
        overrun = 0.0
        for machine in range(len(plan.free)):
            overrun += max(0.0, plan.free[machine] - shop.horizon)
        stretch = 1 + overrun / shop.horizon
        return shop.horizon * stretch / shop.ticks_per_unit, evaluator.ceiling * stretch
    cost = tidy(plan_cost(pricing_of(evaluator, evaluator.prices), plan, jobs, kept))
    makespan = tidy(makespan / shop.ticks_per_unit)
    if not is_covered(evaluator.archive, makespan, cost):
        archive, slot = evaluator.archive, insert(evaluator.archive, makespan, cost)
        for op in range(len(plan.mode)):
            archive.mode[slot, op] = plan.mode[op]
            archive.start[slot, op], archive.end[slot, op] = plan.start[op], plan.end[op]
    return makespan, cost


@inlined
def score(evaluator: PackedEvaluator, jobs: Ints, kept: int) -> Point:
    """One evaluation of the plan: count it and record it."""
    count_evaluation(evaluator)
    return record(evaluator, jobs, kept)


@kernel
def score_plan(evaluator: PackedEvaluator) -> None:
    """`score` for Python to call."""
    score(evaluator, evaluator.jobs, 0)
