"""Simulated annealing on a board: the least cost, with a fine for time past a deadline."""

import math

from peakshift.algorithms.solver.graph import (
    EDITS,
    Board,
    close_plan,
    keep,
    settle,
    take_plan,
    undo,
)
from peakshift.algorithms.solver.moves import Moves, propose
from peakshift.algorithms.solver.state import (
    COST,
    CREDIT,
    DEADLINE,
    FINE,
    HEAT,
    HORIZON,
    OFFSET,
    OVERRUN,
    SCALE,
    USUAL_TIME,
    adapt_fine,
    note_change,
)
from peakshift.operators.kernels.chance import Rng, uniform
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.archive import is_covered
from peakshift.problems.kernels.evaluation import MADE, Bench, is_spent, score
from peakshift.problems.kernels.jit import inlined, kernel

MOST_DRAWS = 20


@kernel
def load(bench: Bench, board: Board, state: Floats, waits: bool) -> None:
    """Start from the bench's plan."""
    state[COST], state[OVERRUN] = take_plan(bench, board, state[DEADLINE], waits)
    close_plan(bench, board)


@inlined
def _offer(bench: Bench, board: Board, state: Floats, jobs: Ints) -> None:
    """Archive the plan if it looks new. The full bill is rationed, for it costs many moves."""
    makespan, archive = close_plan(bench, board), bench.archive
    if makespan > state[HORIZON] or state[CREDIT] < 0 or archive.size[0] == len(archive.slots):
        return
    expected = state[COST] + state[OFFSET]
    makespan *= (1 + 1e-11) / bench.shop.ticks_per_unit
    if not is_covered(archive, makespan, expected + 1e-10 * abs(expected)):
        bench.counts[MADE] -= 1  # it was counted when it was tried
        state[OFFSET] = score(bench, jobs, 0)[1] - state[COST]
        state[CREDIT] -= board.cost.size / 4


@kernel
def anneal(bench: Bench, board: Board, moves: Moves, state: Floats, count: int, rng: Rng) -> None:
    """Try `count` moves."""
    for _ in range(count):
        if is_spent(bench):
            break
        for _ in range(MOST_DRAWS):
            if board.logged[EDITS] == 0:
                propose(bench, board, moves, rng)
        bench.counts[MADE] += 1
        dearer, later = settle(bench, board, state[DEADLINE])
        note_change(state, dearer)
        worse = dearer / state[SCALE] + state[FINE] * later / state[USUAL_TIME]
        if worse <= 0 or worse < -state[HEAT] * math.log(1 - uniform(rng)):
            keep(board)
            state[COST] += dearer
            state[OVERRUN] += later
            if dearer != 0 or later != 0:
                _offer(bench, board, state, moves.kin)
        else:
            undo(board, bench.plan)
        adapt_fine(state, 0.5)
        state[CREDIT] = min(state[CREDIT] + 1, 5 * board.cost.size)
    close_plan(bench, board)
