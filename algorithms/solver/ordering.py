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
from peakshift.operators.kernels.chance import Rng, below, uniform
from peakshift.operators.kernels.right_shift import right_shift
from peakshift.operators.kernels.variation import INSERTION, SWAP, move
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.evaluation import MADE, Bench, decode, is_late, is_spent, score
from peakshift.problems.kernels.integrator import plan_cost
from peakshift.problems.kernels.jit import inlined, kernel
from peakshift.problems.kernels.packed import makespan_of
from peakshift.problems.kernels.prices import PriceCurve

NEAR = 8  # positions
SMOOTHING = 0.3
GREATEST_HOPE = 0.5  # the saving, relative to SCALE, that a move is given credit for


class Order(NamedTuple):
    """The order being annealed, and what the right shift needs to time it."""

    genes: Ints
    guide: PriceCurve
    cursors: Ints


@inlined
def _two_positions(length: int, rng: Rng) -> tuple[int, int]:
    a, b = below(rng, length), below(rng, length)
    if uniform(rng) < 0.5:
        b = a + (1 + below(rng, NEAR)) * (2 * below(rng, 2) - 1)
    return a, b if a != b and 0 <= b < length else (a + 1) % length


@inlined
def _smoothed(bench: Bench, makespan: float) -> float:
    """The makespan is flat over most moves. The last stage's other machines give it a slope."""
    first, ends = bench.shop.first_machine[-2], 0.0
    for machine in range(first, len(bench.plan.free)):
        ends += bench.plan.free[machine]
    return float(makespan + SMOOTHING * (ends / (len(bench.plan.free) - first) - makespan))


@inlined
def _shifted_cost(bench: Bench, order: Order, state: Floats, room: float) -> tuple[float, float]:
    """The bill after the right shift, and what that is above the cost before it without a ladder.

    The second is quick to work out, and the bill is infinite if it leaves no hope of acceptance.
    """
    shop, plan, makespan = bench.shop, bench.plan, makespan_of(bench.plan)
    plain = plan_cost(shop, order.guide, bench.tally, plan, order.genes, 0)
    note_change(state, plain + state[OFFSET] - state[COST])
    if plain + state[OFFSET] - 2 * state[OFFSET_CHANGE] > state[COST] + room * state[SCALE]:
        bench.counts[MADE] += 1
        return np.inf, 0.0
    if not is_late(shop, makespan):
        until = max(makespan, state[DEADLINE])
        right_shift(shop, order.guide, bench.tally, plan, until, order.cursors)
    cost = score(bench, order.genes, 0)[1]
    if not is_late(shop, makespan):
        state[OFFSET_CHANGE] += 0.01 * (abs(cost - plain - state[OFFSET]) - state[OFFSET_CHANGE])
    return cost, cost - plain


@kernel
def anneal_order(bench: Bench, order: Order, state: Floats, count: int, rng: Rng) -> None:
    """Try `count` moves, for the least cost by the deadline or, if that is 0, for speed."""
    archive, genes, for_cost = bench.archive, order.genes, state[DEADLINE] > 0
    for _ in range(count):
        if is_spent(bench):
            return
        a, b = _two_positions(len(genes), rng)
        kind = SWAP if uniform(rng) < 0.4 else INSERTION
        move(kind, genes, a, b)
        decode(bench, genes)
        makespan = makespan_of(bench.plan)
        overrun = max(makespan - state[DEADLINE], 0.0) if for_cost else _smoothed(bench, makespan)
        room = -state[HEAT] * math.log(1 - uniform(rng))
        room -= state[FINE] * (overrun - state[OVERRUN]) / state[USUAL_TIME]
        fastest = archive.points[0, 0] * bench.shop.ticks_per_unit if archive.size[0] else np.inf
        cost, offset = np.inf, 0.0
        if for_cost and room > -GREATEST_HOPE:
            cost, offset = _shifted_cost(bench, order, state, room)
        elif makespan < fastest * (1 - 1e-11):
            score(bench, genes, 0)
        else:
            bench.counts[MADE] += 1
        dearer = cost - state[COST] if for_cost and state[COST] < np.inf else 0.0
        if dearer / state[SCALE] <= room:
            state[COST], state[OVERRUN], state[OFFSET] = cost, overrun, offset
        else:
            move(kind, genes, b, a)
        adapt_fine(state, 0.8)
