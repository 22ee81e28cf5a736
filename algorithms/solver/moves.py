"""Random edits of a solution graph: an operation's mode, its place in a queue, and its time."""

from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.graph import (
    LONGEST_RUN,
    Graph,
    operation_in,
    place,
    set_not_before,
)
from peakshift.operators.kernels.chance import Rng, below, uniform
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined
from peakshift.problems.kernels.packed import PackedShop, depth_of
from peakshift.problems.kernels.prices import time_to_next_edge
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.kernels.timing import (
    job_lag,
    machine_lag,
    ready_time,
    setup_time,
    start_ending_at,
)

RELOCATE, SWAP, EXCHANGE_RUNS, SWAP_JOBS, RELOCATE_JOB, RETIME, CHANGE_MODE, CRITICAL = range(8)
# How often each kind is tried. Whole jobs can change places only where they share a route.
SINGLE_STAGE_ODDS = (3, 3, 1, 0, 0, 2)
FLOW_SHOP_ODDS = (3, 2, 1, 3, 2, 2)
JOB_SHOP_ODDS = (3, 1, 0, 0, 0, 5, 2, 2)
JOB_SHOP_MAKESPAN_ODDS = (1, 0, 0, 0, 0, 0, 0, 9)
# How start times follow a move: the gap closes, the neighbours stay, or the ends stay.
CLOSE_UP, HOLD, KEEP_END = range(3)


@by_reference
class Moves(NamedTuple):
    """What the moves need to know beside the graph."""

    kinds: Ints  # drawn from evenly, so a kind is listed as often as it should be tried
    column: Ints  # by operation: its stage
    by_family: Ints  # the jobs
    family_span: Ints  # by job: where its family lies in `by_family`
    far: float  # the chance of looking anywhere in time, not near by
    step: float  # of the shop's time grid, or 0
    wait_until: Floats  # one element: the deadline, or 0 if nothing may wait


def make_moves(shop: PackedShop, step: float, waits: bool) -> Moves:
    """The more operations a job has, the less can one of them move far in time."""
    depth, family = depth_of(shop), shop.family[shop.first_operation[:-1]]
    odds: tuple[int, ...] = FLOW_SHOP_ODDS if depth > 1 else SINGLE_STAGE_ODDS
    if shop.has_routes:
        odds = JOB_SHOP_ODDS if waits else JOB_SHOP_MAKESPAN_ODDS
    far = {1: 0.7, 2: 0.3}.get(depth, 0.2)
    jobs = np.argsort(family, kind="stable")
    spans = np.column_stack(
        [np.searchsorted(family[jobs], family, one) for one in ("left", "right")]
    )
    column = np.nonzero(shop.operation_at >= 0)[1].copy()
    return Moves(np.repeat(np.arange(len(odds)), odds), column, jobs, spans, far, step, np.zeros(1))


@inlined
def _position_at(graph: Graph, machine: int, time: float) -> int:
    """How many of the machine's operations are more than half done at this time."""
    low, high = 0, graph.length[machine]
    while low < high:
        middle = (low + high) // 2
        op = graph.queue[machine, middle]
        if graph.plan.start[op] + graph.plan.end[op] < 2 * time:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inlined
def _any_mode(shop: PackedShop, op: int, rng: Rng) -> int:
    return int(shop.first_mode[op] + below(rng, shop.first_mode[op + 1] - shop.first_mode[op]))


@inlined
def _mode_on(graph: Graph, op: int, machine: int) -> int:
    """One of the operation's modes on a machine, or -1. On its own machine, it keeps its mode."""
    shop, own = graph.shop, graph.plan.mode[op]
    first, stop = shop.first_mode[op], shop.first_mode[op + 1]
    # Right at once wherever it has one mode on each of a run of machines.
    mode = min(max(own + machine - graph.plan.machine[op], first), stop - 1)
    for _ in range(first, stop):
        if shop.machine[mode] == machine:
            return int(mode)
        mode = mode + 1 if mode + 1 < stop else first
    return -1


@inlined
def _partner(graph: Graph, moves: Moves, op: int, rng: Rng) -> int:
    """Another operation: near in time, of the same family, or any. -1 if the draw fails."""
    shop, job = graph.shop, graph.shop.job[op]
    first, stop = moves.family_span[job, 0], moves.family_span[job, 1]
    if uniform(rng) >= moves.far:
        machine = shop.machine[_any_mode(shop, op, rng)]
        at = _position_at(graph, machine, graph.plan.start[op])
        other = operation_in(graph, machine, at + below(rng, 3) + below(rng, 2) + below(rng, 2) - 2)
    elif shop.has_routes:
        machine = shop.machine[_any_mode(shop, op, rng)]
        other = operation_in(graph, machine, below(rng, graph.length[machine]))
    elif uniform(rng) < 0.5 and stop - first > 1:
        other = shop.operation_at[
            moves.by_family[first + below(rng, stop - first)], moves.column[op]
        ]
    else:
        other = shop.operation_at[below(rng, len(moves.by_family)), moves.column[op]]
    return int(other) if other != op else -1


@inlined
def _let_job_give_way(graph: Graph, op: int, start: float) -> None:
    shop, modes = graph.shop, graph.plan.mode
    while shop.predecessor[op] >= 0:
        before = shop.predecessor[op]
        op, start = before, start - job_lag(shop, before, modes[before], modes[op])
        if graph.not_before[op] > start:
            set_not_before(graph, op, max(start, 0.0))


@inlined
def _start_by(graph: Graph, op: int, start: float) -> None:
    """Aim an operation's start at this time, and let those before it on its machine give way."""
    machine, position = graph.plan.machine[op], graph.position[op]
    set_not_before(graph, op, max(start, 0.0))
    if graph.shop.has_routes:
        _let_job_give_way(graph, op, start)
    for at in range(position - 1, max(position - LONGEST_RUN, 0) - 1, -1):
        previous = graph.queue[machine, at]
        start -= machine_lag(graph.shop, graph.plan, previous, op)
        if graph.not_before[previous] > start:
            set_not_before(graph, previous, max(start, 0.0))
        elif graph.not_before[previous] > 0:
            return
        op = previous


@inlined
def _end_by(graph: Graph, op: int, end: float) -> None:
    _start_by(graph, op, start_ending_at(graph.shop, graph.plan.mode[op], end))


@inlined
def _leave(graph: Graph, op: int, manner: int) -> None:
    """Decide what the next operation on the machine does when this one goes."""
    follower = operation_in(graph, graph.plan.machine[op], graph.position[op] + 1)
    if follower >= 0:
        inherited = max(graph.not_before[follower], graph.not_before[op])
        set_not_before(graph, follower, graph.plan.start[follower] if manner else inherited)
    successor = graph.shop.successor[op]
    if graph.shop.has_routes and manner and successor >= 0:
        set_not_before(graph, successor, graph.plan.start[successor])


@inlined
def _relocate(graph: Graph, moves: Moves, op: int, mode: int, position: int, rng: Rng) -> None:
    """Put an operation before the one that now has this position on the mode's machine."""
    if mode < 0:
        return
    plan, machine, deadline = graph.plan, graph.shop.machine[mode], moves.wait_until[0]
    if machine == plan.machine[op] and position > graph.position[op]:
        position -= 1
    if deadline:
        _leave(graph, op, below(rng, 2))
    place(graph, op, mode, position)
    if not deadline:
        return
    follower, manner = operation_in(graph, machine, position + 1), below(rng, 4)
    if manner == 0 or (manner == 1 and follower < 0):
        set_not_before(graph, op, 0.0 if position or manner else plan.start[op])
    elif manner == 1:
        set_not_before(graph, op, graph.not_before[follower])
    elif manner == 2:
        end = deadline
        if follower >= 0:
            end = plan.start[follower] - setup_time(graph.shop, machine, op, follower)
        _end_by(graph, op, end)
    else:
        set_not_before(graph, op, plan.start[op] if uniform(rng) < 0.5 else 0.0)


@inlined
def _swap(graph: Graph, a: int, b: int, manner: int) -> None:
    """Let two operations change places."""
    plan = graph.plan
    mode_a, mode_b = _mode_on(graph, a, plan.machine[b]), _mode_on(graph, b, plan.machine[a])
    if min(mode_a, mode_b) < 0:
        return
    at_a, at_b = graph.position[a], graph.position[b]
    time_a, time_b = graph.not_before[a], graph.not_before[b]
    if manner != CLOSE_UP:
        _leave(graph, a, HOLD)
        _leave(graph, b, HOLD)
    place(graph, a, mode_a, at_b)
    place(graph, b, mode_b, at_a)
    if manner == KEEP_END:
        _end_by(graph, a, plan.end[b])
        _end_by(graph, b, plan.end[a])
    else:
        set_not_before(graph, a, time_b)
        set_not_before(graph, b, time_a)


@inlined
def _exchange_runs(graph: Graph, a: int, b: int, rng: Rng) -> None:
    """Two machines exchange a few operations each, or all that remain, from these two on."""
    on_a, on_b = graph.plan.machine[a], graph.plan.machine[b]
    at_a, at_b = graph.position[a], graph.position[b]
    from_a, from_b = graph.length[on_a] - at_a, graph.length[on_b] - at_b
    if max(from_a, from_b) > LONGEST_RUN or uniform(rng) < 0.6:
        from_a, from_b = min(from_a, 1 + below(rng, 3)), min(from_b, 1 + below(rng, 3))
    possible = on_a != on_b
    for offset in range(from_a):
        possible &= _mode_on(graph, graph.queue[on_a, at_a + offset], on_b) >= 0
    for offset in range(from_b):
        possible &= _mode_on(graph, graph.queue[on_b, at_b + offset], on_a) >= 0
    if not possible:
        return
    for offset in range(from_a):
        op = graph.queue[on_a, at_a]
        place(graph, op, _mode_on(graph, op, on_b), at_b + from_b + offset)
    for offset in range(from_b):
        op = graph.queue[on_b, at_b]
        place(graph, op, _mode_on(graph, op, on_a), at_a + offset)
    if uniform(rng) < 0.5:
        time_a = graph.not_before[a]
        set_not_before(graph, a, graph.not_before[b])
        set_not_before(graph, b, time_a)


@inlined
def _retime(graph: Graph, moves: Moves, op: int, rng: Rng) -> None:
    """Aim an operation's start or end at a price change or a date, or nudge it."""
    shop, mode, deadline = graph.shop, graph.plan.mode[op], moves.wait_until[0]
    start, time, manner = graph.plan.start[op], shop.duration[mode], below(rng, 8)
    reach = (2 * uniform(rng) - 1) * (time if uniform(rng) < 0.8 else deadline / 2)
    if manner == 0:
        start = 0.0
    elif manner < 5:
        offset = time * (manner % 2)
        near = max(start + offset + reach - time / 2, 0.0)
        start = near + time_to_next_edge(graph.prices, near) - offset
    elif manner == 5 and shop.has_due_dates:
        start = start_ending_at(shop, mode, shop.due[shop.job[op]])
    else:
        start += reach * uniform(rng)
    start = min(start, start_ending_at(shop, mode, deadline))
    if moves.step:
        start = np.rint(start / moves.step) * moves.step
    if uniform(rng) < 0.3:
        _leave(graph, op, HOLD)
    _start_by(graph, op, start)


@inlined
def _critical_operation(graph: Graph, rng: Rng) -> int:
    """A random one on a longest path to the end of a machine, mostly the one that ends last."""
    shop, plan, op, latest = graph.shop, graph.plan, -1, -1.0
    for machine in range(len(graph.length)):
        last = operation_in(graph, machine, graph.length[machine] - 1)
        end = plan.end[last] * (1 + 0.02 * uniform(rng))
        if last >= 0 and end > latest:
            op, latest = last, end
    chosen, seen = op, 0
    while op >= 0:
        is_queued = plan.start[op] > ready_time(shop, plan, op, plan.mode[op])
        if is_queued or shop.first_mode[op + 1] - shop.first_mode[op] > 1:
            seen += 1
            chosen = op if below(rng, seen) == 0 else chosen
        op = plan.previous[op] if is_queued else shop.predecessor[op]
    return chosen


@inlined
def _unblock(graph: Graph, rng: Rng) -> tuple[int, int, int]:
    """An operation, mode and position that may shorten a longest path."""
    shop, plan, op = graph.shop, graph.plan, _critical_operation(graph, rng)
    mode, position = _any_mode(shop, op, rng), graph.position[op]
    if mode != plan.mode[op] and uniform(rng) < 0.5:
        ready = ready_time(shop, plan, op, mode)
        time = ready + uniform(rng) * (plan.end[op] - ready)
        return op, mode, _position_at(graph, shop.machine[mode], time)
    reach = 0 if uniform(rng) < 0.6 else 1 + below(rng, 4)
    if position and uniform(rng) < 0.5:
        before = plan.previous[op]
        return before, plan.mode[before], min(position + 1 + reach, graph.length[plan.machine[op]])
    return op, plan.mode[op], max(position - 1 - reach, 0)


@inlined
def propose(graph: Graph, moves: Moves, rng: Rng) -> None:
    """Make one random move. A draw that cannot be carried out leaves no edit."""
    shop, plan, op = graph.shop, graph.plan, below(rng, len(graph.position))
    kind, waits = moves.kinds[below(rng, len(moves.kinds))], moves.wait_until[0] > 0
    if kind == RETIME:
        if waits:
            _retime(graph, moves, op, rng)
        return
    other = -1 if kind in (CHANGE_MODE, CRITICAL) else _partner(graph, moves, op, rng)
    if other < 0:
        if kind == CRITICAL:
            op, mode, position = _unblock(graph, rng)
        else:
            # This also reaches a machine that has no work yet.
            mode = _any_mode(shop, op, rng)
            position = _position_at(graph, shop.machine[mode], plan.start[op])
        if kind == CRITICAL or mode != plan.mode[op]:
            _relocate(graph, moves, op, mode, position, rng)
        return
    if kind == EXCHANGE_RUNS:
        _exchange_runs(graph, op, other, rng)
        return
    first, stop, whole_jobs = (
        moves.column[op],
        moves.column[op] + 1,
        kind in (SWAP_JOBS, RELOCATE_JOB),
    )
    if whole_jobs:
        extent = below(rng, 4)
        first, stop = first if extent == 0 else 0, stop if extent == 1 else depth_of(shop)
    manner, after = below(rng, 3) if waits else CLOSE_UP, below(rng, 2)
    stays = kind == RELOCATE_JOB and uniform(rng) < 0.3
    for stage in range(first, stop):
        a = shop.operation_at[shop.job[op], stage]
        b = shop.operation_at[shop.job[other], stage] if whole_jobs else other
        if min(a, b) < 0:
            continue
        if kind in (SWAP, SWAP_JOBS):
            _swap(graph, a, b, manner)
            continue
        machine, position = plan.machine[b], graph.position[b] + after
        if stays:
            machine = plan.machine[a]
            position = _position_at(graph, machine, plan.end[b])
        _relocate(graph, moves, a, _mode_on(graph, a, machine), position, rng)
