"""An evaluation with hooks: retiming before the bill, and neighbourhood search after it."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from peakshift.operators.kernels.chance import Rng, below
from peakshift.operators.kernels.right_shift import right_shift
from peakshift.operators.kernels.timing import Timing, make_timing, retime, spread_over_deadlines
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.deadlines import look_ahead
from peakshift.problems.kernels.evaluation import (
    MADE,
    Bench,
    decode,
    evaluate,
    is_late,
    is_spent,
    score,
)
from peakshift.problems.kernels.integrator import has_ladder, plan_cost
from peakshift.problems.kernels.jit import inlined, jitted, kernel
from peakshift.problems.kernels.packed import makespan_of
from peakshift.problems.problem import ShopProblem

Point = tuple[float, float]

# In this order the first k! rows reorder the last k columns, and each row differs from the one
# before as far to the right as it can, which leaves the decoder the longest prefix to reuse.
ORDERS = np.array(list(permutations(range(4))), dtype=np.int64)
NEIGHBOURS = (1, 5, 23)
LATER_DEADLINES = 32  # the most that optimal timing scores for one candidate
GOLDEN_RATIO = 0.6180339887498949


class Hooks(NamedTuple):
    """What is done to each candidate, and the working space for it."""

    right_shift: bool
    timing: Timing | None  # None keeps optimal timing out of the compiled code
    vns_rounds: int
    vns_tries: tuple[int, int, int]  # of S1, S2 and S3 in each round
    cursors: Ints
    picked: Ints  # the positions being reordered, and the genes that were there


def make_hooks(
    problem: ShopProblem,
    right_shift: bool = False,
    optimal_timing: bool = False,
    vns_rounds: int = 0,
    vns_tries: tuple[int, int, int] = (0, 0, 0),
) -> Hooks:
    """Hooks for one problem. With the defaults, a candidate is only evaluated."""
    cursors = np.zeros((len(problem.shop.machines), 2), dtype=np.int64)
    timing = make_timing(problem.bench, look_ahead(problem).deadlines) if optimal_timing else None
    picked = np.zeros((2, 4), dtype=np.int64)
    return Hooks(right_shift, timing, vns_rounds, vns_tries, cursors, picked)


def evaluations_each(hooks: Hooks) -> int:
    """The most evaluations that one candidate can take."""
    candidates = 1 + hooks.vns_rounds * int(np.dot(hooks.vns_tries, NEIGHBOURS))
    return candidates * (1 + LATER_DEADLINES if hooks.timing else 1)


@inlined
def dominates(a: Point, b: Point) -> bool:
    """Whether `a` is no worse on both counts and better on one."""
    return a[0] <= b[0] and a[1] <= b[1] and (a[0] < b[0] or a[1] < b[1])


@inlined
def _is_given(timing: Timing | None) -> bool:
    return timing is not None


@jitted
def _retime_if_given(bench: Bench, timing: Timing | None, deadline: float) -> None:
    if timing is not None:
        retime(bench, timing, deadline, 2)


@jitted
def _offer_later_deadlines(bench: Bench, timing: Timing | None) -> None:
    """A single stage is timed for all of them at once, and a flow shop for a new one each time."""
    if timing is None:
        return
    makespan = makespan_of(bench.plan)
    if makespan >= timing.deadlines[-1] or is_spent(bench):
        return
    if bench.plan.start.shape[1] == 1:
        spread_over_deadlines(bench, timing, LATER_DEADLINES)
        return
    first = 0
    while timing.deadlines[first] <= makespan:
        first += 1
    share = bench.counts[MADE] * GOLDEN_RATIO % 1.0
    retime(bench, timing, timing.deadlines[first + int(share * (len(timing.deadlines) - first))], 2)
    score(bench, timing.jobs, 0)


@jitted
def _decode_and_shift(bench: Bench, hooks: Hooks, genes: Ints) -> None:
    decode(bench, genes)
    makespan = makespan_of(bench.plan)
    if is_late(bench.shop, makespan):
        return
    _retime_if_given(bench, hooks.timing, makespan)
    if hooks.right_shift:
        if has_ladder(bench.prices):
            plan_cost(bench.shop, bench.prices, bench.tally, bench.plan, genes, 0)
        right_shift(bench.shop, bench.prices, bench.tally, bench.plan, makespan, hooks.cursors)


@jitted
def _evaluate_timed(bench: Bench, hooks: Hooks, genes: Ints) -> Point:
    if not (hooks.right_shift or _is_given(hooks.timing)):
        return evaluate(bench, genes)
    _decode_and_shift(bench, hooks, genes)
    point = score(bench, genes, 0)
    _offer_later_deadlines(bench, hooks.timing)
    return point


@inlined
def _pick_positions(picked: Ints, genes: Ints, size: int, rng: Rng) -> None:
    """Fill the last `size` columns with different positions, in rising order, and their genes."""
    for count in range(size):
        position, slot = below(rng, len(genes) - count), 3 - count
        while slot < 3 and picked[0, slot + 1] <= position:
            picked[0, slot] = picked[0, slot + 1]
            position, slot = position + 1, slot + 1
        picked[0, slot] = position
    for slot in range(4 - size, 4):
        picked[1, slot] = genes[picked[0, slot]]


@inlined
def _reorder(picked: Ints, genes: Ints, size: int, order: int) -> None:
    for slot in range(4 - size, 4):
        genes[picked[0, slot]] = picked[1, ORDERS[order, slot]]


@jitted
def appraise(bench: Bench, hooks: Hooks, genes: Ints, rng: Rng) -> Point:
    """Evaluate a candidate, and let the neighbourhood search improve it in place."""
    best = _evaluate_timed(bench, hooks, genes)
    for _ in range(hooks.vns_rounds):
        for size in range(2, min(len(genes), 4) + 1):
            for _ in range(hooks.vns_tries[size - 2]):
                _pick_positions(hooks.picked, genes, size, rng)
                best_order = 0
                for order in range(1, NEIGHBOURS[size - 2] + 1):
                    if is_spent(bench):
                        break
                    _reorder(hooks.picked, genes, size, order)
                    point = _evaluate_timed(bench, hooks, genes)
                    if dominates(point, best):
                        best, best_order = point, order
                _reorder(hooks.picked, genes, size, best_order)
    return best


@kernel
def appraise_batch(bench: Bench, hooks: Hooks, genes: Ints, objectives: Floats, rng: Rng) -> None:
    """Appraise each row of `genes`, as far as the budget goes."""
    for row in range(len(genes)):
        if is_spent(bench):
            return
        objectives[row, 0], objectives[row, 1] = appraise(bench, hooks, genes[row], rng)


@kernel
def rebuild_plan(bench: Bench, hooks: Hooks, genes: Ints) -> None:
    """Fill the plan as it was when these genes were appraised, without counting it again."""
    _decode_and_shift(bench, hooks, genes)
