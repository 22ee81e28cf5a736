"""Random edits of a board: where an operation runs, in which order, and when."""

from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.graph import LONGEST_RUN, Board, job_at, place, set_wish
from peakshift.operators.kernels.chance import Rng, below, uniform
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.evaluation import Bench
from peakshift.problems.kernels.jit import inlined
from peakshift.problems.kernels.packed import PackedShop, setup_time
from peakshift.problems.kernels.prices import time_to_next_edge

RELOCATE, SWAP, EXCHANGE_RUNS, SWAP_JOBS, RELOCATE_JOB, RETIME = range(6)
# How start times follow a move: the gap closes, the neighbours stay, or the ends stay.
CLOSE_UP, HOLD, KEEP_END = range(3)


class Moves(NamedTuple):
    """What the moves need to know beside the board."""

    kinds: Ints  # drawn from evenly, so a kind is listed as often as it should be tried
    operations: Ints  # job and stage
    kin: Ints  # the jobs, family by family
    kin_span: Ints  # by job: where its family lies in `kin`
    far: float  # the chance of looking anywhere in time, not near by
    grid: float
    wait_until: Floats  # one element: the deadline, or 0 if nothing may wait


def make_moves(shop: PackedShop, grid: float) -> Moves:
    """The more stages a shop has, the less can an operation move far in time."""
    stages = shop.visits.shape[1]
    counts = [3, 3, 1, 0, 0, 2] if stages == 1 else [3, 2, 1, 3, 2, 2]
    far = {1: 0.7, 2: 0.3}.get(stages, 0.2)
    kin = np.argsort(shop.family, kind="stable")
    spans = [np.searchsorted(shop.family[kin], shop.family, side) for side in ("left", "right")]
    operations = np.ascontiguousarray(np.argwhere(shop.visits))
    kinds = np.repeat(np.arange(len(counts)), counts)
    return Moves(kinds, operations, kin, np.column_stack(spans), far, grid, np.zeros(1))


@inlined
def _position_at(bench: Bench, board: Board, stage: int, machine: int, time: float) -> int:
    """How many of the machine's operations are more than half done at this time."""
    low, high = 0, board.length[machine]
    while low < high:
        middle = (low + high) // 2
        job = board.queue[machine, middle]
        if bench.plan.start[job, stage] + bench.plan.end[job, stage] < 2 * time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inlined
def _any_machine(shop: PackedShop, stage: int, rng: Rng) -> int:
    first = shop.first_machine[stage]
    return int(first + below(rng, shop.first_machine[stage + 1] - first))


@inlined
def _partner(bench: Bench, board: Board, moves: Moves, job: int, stage: int, rng: Rng) -> int:
    """Another job at this stage: near in time, of the same family, or any. -1 if the draw fails."""
    plan = bench.plan
    if uniform(rng) >= moves.far:
        machine = _any_machine(bench.shop, stage, rng)
        at = _position_at(bench, board, stage, machine, plan.start[job, stage])
        other = job_at(board, machine, at + below(rng, 3) + below(rng, 2) + below(rng, 2) - 2)
    elif uniform(rng) < 0.5 and moves.kin_span[job, 1] - moves.kin_span[job, 0] > 1:
        first, stop = moves.kin_span[job, 0], moves.kin_span[job, 1]
        other = moves.kin[first + below(rng, stop - first)]
    else:
        other = below(rng, len(moves.kin))
    return int(other) if other >= 0 and other != job and plan.machine[other, stage] >= 0 else -1


@inlined
def _start_by(bench: Bench, board: Board, job: int, stage: int, start: float) -> None:
    """Wish an operation to start at this time, and let those before it give way."""
    shop, machine = bench.shop, bench.plan.machine[job, stage]
    set_wish(board, job, stage, max(start, 0.0))
    position = board.position[job, stage]
    for at in range(position - 1, max(position - LONGEST_RUN, 0) - 1, -1):
        previous = board.queue[machine, at]
        start -= setup_time(shop, machine, previous, job) + shop.time[previous, machine]
        if board.wish[previous, stage] > start:
            set_wish(board, previous, stage, max(start, 0.0))
        elif board.wish[previous, stage] > 0:
            return
        job = previous


@inlined
def _leave(bench: Bench, board: Board, job: int, stage: int, manner: int) -> None:
    """Decide what the next operation on the machine does when this one goes."""
    plan = bench.plan
    follower = job_at(board, plan.machine[job, stage], board.position[job, stage] + 1)
    if follower >= 0:
        inherited = max(board.wish[follower, stage], board.wish[job, stage])
        set_wish(board, follower, stage, plan.start[follower, stage] if manner else inherited)


@inlined
def _relocate(
    bench: Bench, board: Board, moves: Moves, job: int, spot: tuple[int, int, int], rng: Rng
) -> None:
    """Put an operation before the one that is now at a (stage, machine, position)."""
    shop, plan, (stage, machine, position) = bench.shop, bench.plan, spot
    if shop.time[job, machine] == np.inf:
        return
    if machine == plan.machine[job, stage] and position > board.position[job, stage]:
        position -= 1
    deadline = moves.wait_until[0]
    if deadline:
        _leave(bench, board, job, stage, below(rng, 2))
    place(board, plan, job, stage, machine, position)
    if not deadline:
        return
    follower, manner = job_at(board, machine, position + 1), below(rng, 4)
    if manner == 0 or (manner == 1 and follower < 0):
        set_wish(board, job, stage, 0.0 if position or manner else plan.start[job, stage])
    elif manner == 1:
        set_wish(board, job, stage, board.wish[follower, stage])
    elif manner == 2:
        end = deadline
        if follower >= 0:
            end = plan.start[follower, stage] - setup_time(shop, machine, job, follower)
        _start_by(bench, board, job, stage, end - shop.time[job, machine])
    else:
        set_wish(board, job, stage, plan.start[job, stage] if uniform(rng) < 0.5 else 0.0)


@inlined
def _swap(bench: Bench, board: Board, jobs: tuple[int, int], stage: int, manner: int) -> None:
    """Let two operations change places."""
    shop, plan, (a, b) = bench.shop, bench.plan, jobs
    on_a, on_b = plan.machine[a, stage], plan.machine[b, stage]
    if on_a < 0 or on_b < 0 or max(shop.time[a, on_b], shop.time[b, on_a]) == np.inf:
        return
    at_a, at_b = board.position[a, stage], board.position[b, stage]
    wish_a, wish_b = board.wish[a, stage], board.wish[b, stage]
    if manner != CLOSE_UP:
        _leave(bench, board, a, stage, HOLD)
        _leave(bench, board, b, stage, HOLD)
    place(board, plan, a, stage, on_b, at_b)
    place(board, plan, b, stage, on_a, at_a)
    if manner == KEEP_END:
        _start_by(bench, board, a, stage, plan.end[b, stage] - shop.time[a, on_b])
        _start_by(bench, board, b, stage, plan.end[a, stage] - shop.time[b, on_a])
    else:
        set_wish(board, a, stage, wish_b)
        set_wish(board, b, stage, wish_a)


@inlined
def _exchange_runs(bench: Bench, board: Board, jobs: tuple[int, int], stage: int, rng: Rng) -> None:
    """Two machines exchange a few operations each, or all that remain, from these jobs on."""
    shop, plan, (a, b) = bench.shop, bench.plan, jobs
    on_a, on_b = plan.machine[a, stage], plan.machine[b, stage]
    at_a, at_b = board.position[a, stage], board.position[b, stage]
    from_a, from_b = board.length[on_a] - at_a, board.length[on_b] - at_b
    if max(from_a, from_b) > LONGEST_RUN or uniform(rng) < 0.6:
        from_a, from_b = min(from_a, 1 + below(rng, 3)), min(from_b, 1 + below(rng, 3))
    possible = on_a != on_b
    for offset in range(from_a):
        possible &= shop.time[board.queue[on_a, at_a + offset], on_b] < np.inf
    for offset in range(from_b):
        possible &= shop.time[board.queue[on_b, at_b + offset], on_a] < np.inf
    if not possible:
        return
    for offset in range(from_a):
        place(board, plan, board.queue[on_a, at_a], stage, on_b, at_b + from_b + offset)
    for offset in range(from_b):
        place(board, plan, board.queue[on_b, at_b], stage, on_a, at_a + offset)
    if uniform(rng) < 0.5:
        wish_a = board.wish[a, stage]
        set_wish(board, a, stage, board.wish[b, stage])
        set_wish(board, b, stage, wish_a)


@inlined
def _retime(bench: Bench, board: Board, moves: Moves, job: int, stage: int, rng: Rng) -> None:
    """Aim an operation's start or end at a price change or a date, or nudge it."""
    shop, plan, deadline = bench.shop, bench.plan, moves.wait_until[0]
    start, machine = plan.start[job, stage], plan.machine[job, stage]
    time, manner = shop.time[job, machine], below(rng, 8)
    reach = (2 * uniform(rng) - 1) * (time if uniform(rng) < 0.8 else deadline / 2)
    if manner == 0:
        start = 0.0
    elif manner < 5:
        offset = time * (manner % 2)
        near = max(start + offset + reach - time / 2, 0.0)
        start = near + time_to_next_edge(board.guide, near) - offset
    elif manner == 5 and shop.has_due_dates:
        start = shop.due[job] - time
    else:
        start += reach * uniform(rng)
    start = min(start, deadline - time)
    if moves.grid:
        start = np.rint(start / moves.grid) * moves.grid
    if uniform(rng) < 0.3:
        _leave(bench, board, job, stage, HOLD)
    _start_by(bench, board, job, stage, start)


@inlined
def propose(bench: Bench, board: Board, moves: Moves, rng: Rng) -> None:
    """Make one random move. A draw that cannot be carried out leaves no edit."""
    plan, operation = bench.plan, below(rng, len(moves.operations))
    job, stage = moves.operations[operation, 0], moves.operations[operation, 1]
    kind, waits = moves.kinds[below(rng, len(moves.kinds))], moves.wait_until[0] > 0
    if kind == RETIME:
        if waits:
            _retime(bench, board, moves, job, stage, rng)
        return
    other = _partner(bench, board, moves, job, stage, rng)
    if other < 0:
        # This also reaches a machine that has no job yet.
        machine = _any_machine(bench.shop, stage, rng)
        position = _position_at(bench, board, stage, machine, plan.start[job, stage])
        if machine != plan.machine[job, stage]:
            _relocate(bench, board, moves, job, (stage, machine, position), rng)
        return
    if kind == EXCHANGE_RUNS:
        _exchange_runs(bench, board, (job, other), stage, rng)
        return
    first, stop = stage, stage + 1
    if kind in (SWAP_JOBS, RELOCATE_JOB):
        extent = below(rng, 4)
        first, stop = stage if extent == 0 else 0, stop if extent == 1 else plan.start.shape[1]
    manner, after = below(rng, 3) if waits else CLOSE_UP, below(rng, 2)
    stays = kind == RELOCATE_JOB and uniform(rng) < 0.3
    for at in range(first, stop):
        if kind in (SWAP, SWAP_JOBS):
            _swap(bench, board, (job, other), at, manner)
        elif plan.machine[job, at] >= 0 and plan.machine[other, at] >= 0:
            machine, position = plan.machine[other, at], board.position[other, at] + after
            if stays:
                machine = plan.machine[job, at]
                position = _position_at(bench, board, at, machine, plan.end[other, at])
            _relocate(bench, board, moves, job, (at, machine, position), rng)
