"""Simulated annealing on the job order of a flow shop.

One move reorders every stage at once. Where there is little slack, that gets much further than
moving single operations does.
"""

import math
from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.state import (
    COST,
    DEADLINE,
    FINE,
    HEAT,
    OFFSET,
    OFFSET_CHANGE,
    OVERRUN,
    SCALE,
    USUAL_TIME,
    adapt_fine,
    note_change,
)
from peakshift.algorithms.solver.surrogate import Sketch, shift_sketch, sketch_order
from peakshift.operators.kernels.chance import Rng, below, uniform
from peakshift.operators.kernels.right_shift import right_shift
from peakshift.operators.kernels.variation import INSERTION, SWAP, move
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.archive import Archive, insert, is_covered
from peakshift.problems.kernels.evaluation import MADE, Bench, decode, is_late, is_spent, score
from peakshift.problems.kernels.integrator import plan_cost
from peakshift.problems.kernels.jit import inlined, jitted, kernel
from peakshift.problems.kernels.packed import Plan, makespan_of
from peakshift.problems.kernels.prices import PriceCurve, tidy

NEAR = 8  # positions
SMOOTHING = 0.3
GREATEST_HOPE = 0.5  # the saving, relative to SCALE, that a move is given credit for


class Order(NamedTuple):
    """The order being annealed, what it takes to time it, and the best orders so far."""

    genes: Ints
    guide: PriceCurve
    cursors: Ints
    sketch: Sketch
    best: Archive  # the orders that no other beats, kept as the machines of a one-stage plan
    as_plan: Plan  # a view of `genes` in that form


@inlined
def _two_positions(length: int, rng: Rng) -> tuple[int, int]:
    a, b = below(rng, length), below(rng, length)
    if uniform(rng) < 0.5:
        b = a + (1 + below(rng, NEAR)) * (2 * below(rng, 2) - 1)
    return a, b if a != b and 0 <= b < length else (a + 1) % length


@inlined
def _overrun(bench: Bench, makespan: float, deadline: float) -> float:
    """The makespan is flat over most moves. The last stage's other machines give it a slope."""
    first, total = bench.shop.first_machine[-2], 0.0
    for machine in range(first, len(bench.plan.free)):
        total += max(bench.plan.free[machine] - deadline, 0.0)
    most = max(makespan - deadline, 0.0)
    return float(most + SMOOTHING * (total / (len(bench.plan.free) - first) - most))


@jitted
def _offer(bench: Bench, order: Order, until: float) -> float:
    """Shift the plan, archive it and return its bill. It was counted when it was tried."""
    if not is_late(bench.shop, until):
        right_shift(bench.shop, order.guide, bench.tally, bench.plan, until, order.cursors)
    bench.counts[MADE] -= 1
    return score(bench, order.genes, 0)[1]


@jitted
def _shifted_cost(bench: Bench, order: Order, until: float) -> float:
    """Keep the order if it is the best so far by that time. Only then is a sketch decoded."""
    sketch, best = order.sketch, order.best
    if sketch.step:
        cost = tidy(shift_sketch(bench, sketch, round(until / sketch.step)))
    else:
        cost = _offer(bench, order, until)
    if not is_covered(best, until, cost):
        if best.size[0] < len(best.slots):
            insert(best, order.as_plan, until, cost)
        if sketch.step:
            decode(bench, order.genes)
            _offer(bench, order, until)
    return cost


@inlined
def _cost_if_hopeful(bench: Bench, order: Order, state: Floats, plain: float, most: float) -> float:
    """The shift takes most of the time, so it is spared if the cost before it leaves no hope."""
    makespan, expected = makespan_of(bench.plan), plain + state[OFFSET]
    note_change(state, expected - state[COST])
    if expected - 2 * state[OFFSET_CHANGE] > most:
        return np.inf
    cost = _shifted_cost(bench, order, max(makespan, state[DEADLINE]))
    if not is_late(bench.shop, makespan):
        state[OFFSET_CHANGE] += 0.01 * (abs(cost - expected) - state[OFFSET_CHANGE])
    return cost


@kernel
def anneal_order(bench: Bench, order: Order, state: Floats, count: int, rng: Rng) -> None:
    """Try `count` moves, for the least cost by the deadline or, if that is 0, for speed."""
    best, genes, deadline = order.best, order.genes, state[DEADLINE]
    for _ in range(count):
        if is_spent(bench) or bench.archive.size[0] + 2 > len(bench.archive.slots):
            return
        bench.counts[MADE] += 1
        a, b = _two_positions(len(genes), rng)
        kind = SWAP if uniform(rng) < 0.4 else INSERTION
        move(kind, genes, a, b)
        plain, cost = 0.0, np.inf if deadline else 0.0
        if order.sketch.step:
            plain = sketch_order(bench, order.sketch, genes)
        else:
            decode(bench, genes)
        makespan = makespan_of(bench.plan)
        overrun = _overrun(bench, makespan, deadline)
        room = -state[HEAT] * math.log(1 - uniform(rng))
        room -= state[FINE] * (overrun - state[OVERRUN]) / state[USUAL_TIME]
        if deadline and room > -GREATEST_HOPE:
            if not order.sketch.step:
                plain = plan_cost(bench.shop, order.guide, bench.tally, bench.plan, genes, 0)
            cost = _cost_if_hopeful(bench, order, state, plain, state[COST] + room * state[SCALE])
        if best.size[0] == 0 or makespan < best.points[0, 0] * (1 - 1e-11):
            decode(bench, genes)
            _shifted_cost(bench, order, makespan)
        dearer = cost - state[COST] if state[COST] < np.inf else 0.0
        if dearer / state[SCALE] <= room:
            state[COST], state[OVERRUN], state[OFFSET] = cost, overrun, cost - plain
        else:
            move(kind, genes, b, a)
        adapt_fine(state, 0.8)
