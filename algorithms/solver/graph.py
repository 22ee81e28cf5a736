"""A plan that can be changed a little at a time, priced incrementally, and changed back.

Each machine has a queue. An operation starts as soon as its machine and its job allow, but not
before its *wish*. A change is followed forward only as far as it moves anything.
"""

from typing import NamedTuple

import numpy as np

from peakshift.operators.kernels.sliding import next_stage
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.evaluation import Bench
from peakshift.problems.kernels.integrator import due_date_cost, operation_cost
from peakshift.problems.kernels.jit import inlined
from peakshift.problems.kernels.packed import WHOLE_RUN, Plan, ready_time, setup_time
from peakshift.problems.kernels.prices import PriceCurve, price_integral

LONGEST_RUN = 24  # of operations that one move takes along
FRESH, MAY_MOVE, NEEDS_PRICE = range(3)
EDITS, CHANGES = range(2)


class Board(NamedTuple):
    """The queues behind the bench's plan, and the logs of the move being tried."""

    guide: PriceCurve
    queue: Ints  # by machine and position
    length: Ints
    position: Ints  # by job and stage, as are the next three
    wish: Floats
    cost: Floats
    stale: Ints
    stale_span: Ints  # by machine: the first and last position that is not FRESH
    logged: Ints  # how many EDITS and CHANGES
    edits: Ints  # job, stage, old machine and position (or -1 for a wish), old neighbours
    edited_wish: Floats
    changes: Ints  # job, stage, old previous job
    changed: Floats  # old start, end, cost and wish


def empty_board(bench: Bench, guide: PriceCurve) -> Board:
    """Working space for one problem."""
    shape, machines = bench.plan.start.shape, len(bench.plan.free)
    edits = 2 * (LONGEST_RUN + 4) * (2 + shape[1])
    return Board(
        guide=guide,
        queue=np.zeros((machines, shape[0]), dtype=np.int64),
        length=np.zeros(machines, dtype=np.int64),
        position=np.zeros(shape, dtype=np.int64),
        wish=np.zeros(shape),
        cost=np.zeros(shape),
        stale=np.zeros(shape, dtype=np.int64),
        stale_span=np.tile([shape[0], -1], (machines, 1)),
        logged=np.zeros(2, dtype=np.int64),
        edits=np.zeros((edits, 6), dtype=np.int64),
        edited_wish=np.zeros(edits),
        changes=np.zeros((shape[0] * shape[1], 3), dtype=np.int64),
        changed=np.zeros((shape[0] * shape[1], 4)),
    )


@inlined
def job_at(board: Board, machine: int, position: int) -> int:
    """The job at a position of a queue, or -1 beyond either end."""
    return int(board.queue[machine, position]) if 0 <= position < board.length[machine] else -1


@inlined
def _mark(board: Board, plan: Plan, job: int, stage: int, level: int) -> None:
    if job >= 0 and stage >= 0:
        machine, position = plan.machine[job, stage], board.position[job, stage]
        board.stale[job, stage] = max(board.stale[job, stage], level)
        board.stale_span[machine, 0] = min(board.stale_span[machine, 0], position)
        board.stale_span[machine, 1] = max(board.stale_span[machine, 1], position)


@inlined
def _requeue(board: Board, plan: Plan, job: int, stage: int, machine: int, position: int) -> None:
    old = plan.machine[job, stage]
    hole = board.position[job, stage]
    if old != machine:
        board.length[old] -= 1
        for at in range(hole, board.length[old]):
            board.queue[old, at] = board.queue[old, at + 1]
            board.position[board.queue[old, at], stage] = at
        hole = board.length[machine]
        board.length[machine] += 1
    step = 1 if position > hole else -1
    for at in range(hole, position, step):
        board.queue[machine, at] = board.queue[machine, at + step]
        board.position[board.queue[machine, at], stage] = at
    board.queue[machine, position] = job
    plan.machine[job, stage], board.position[job, stage] = machine, position


@inlined
def place(board: Board, plan: Plan, job: int, stage: int, machine: int, position: int) -> None:
    """Move an operation, so that it has this position in this machine's queue."""
    edit, old, was = board.logged[EDITS], plan.machine[job, stage], board.position[job, stage]
    board.logged[EDITS] += 1
    board.edits[edit, 0], board.edits[edit, 1] = job, stage
    board.edits[edit, 2], board.edits[edit, 3] = old, was
    board.edits[edit, 4] = job_at(board, old, was - 1)
    board.edits[edit, 5] = job_at(board, old, was + 1)
    _requeue(board, plan, job, stage, machine, position)


@inlined
def set_wish(board: Board, job: int, stage: int, wish: float) -> None:
    """Give an operation the time before which it will not start."""
    if job >= 0 and wish != board.wish[job, stage]:
        edit = board.logged[EDITS]
        board.logged[EDITS] += 1
        board.edits[edit, 0], board.edits[edit, 1], board.edits[edit, 2] = job, stage, -1
        board.edited_wish[edit], board.wish[job, stage] = board.wish[job, stage], wish


@inlined
def _price(
    bench: Bench, board: Board, job: int, stage: int, is_last: bool, deadline: float
) -> float:
    shop, plan = bench.shop, bench.plan
    cost = operation_cost(shop, board.guide, bench.tally, plan, job, stage)
    standby_kw = shop.standby_kw[plan.machine[job, stage]]
    if is_last and standby_kw > 0:
        off = deadline if shop.standby_rule == WHOLE_RUN else plan.end[job, stage]
        cost += standby_kw * price_integral(board.guide, off)
    if shop.has_due_dates and next_stage(plan, job, stage) < 0:
        cost += due_date_cost(shop, job, plan.end[job, stage])
    return cost


@inlined
def _mark_edits(board: Board, plan: Plan) -> None:
    for edit in range(board.logged[EDITS]):
        job, stage = board.edits[edit, 0], board.edits[edit, 1]
        if board.edits[edit, 2] < 0:
            _mark(board, plan, job, stage, MAY_MOVE)
            continue
        machine, position = plan.machine[job, stage], board.position[job, stage]
        before, after = job_at(board, machine, position - 1), job_at(board, machine, position + 1)
        for neighbour in (job, before, after, board.edits[edit, 4], board.edits[edit, 5]):
            _mark(board, plan, neighbour, stage, NEEDS_PRICE)
        _mark(board, plan, job, next_stage(plan, job, stage), NEEDS_PRICE)


@inlined
def settle(bench: Bench, board: Board, deadline: float) -> tuple[float, float]:
    """Follow the edits through. Returns the change in cost, and in total time past the deadline."""
    shop, plan = bench.shop, bench.plan
    _mark_edits(board, plan)
    dearer, later, count = 0.0, 0.0, 0
    for stage in range(plan.start.shape[1]):
        for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
            at, length = board.stale_span[machine, 0] - 1, board.length[machine]
            while at < board.stale_span[machine, 1]:
                at += 1
                job = board.queue[machine, at]
                level = board.stale[job, stage]
                if level == FRESH:
                    continue
                board.stale[job, stage] = FRESH
                previous = board.queue[machine, at - 1] if at else -1
                free = plan.end[previous, stage] if at else 0.0
                earliest = free + setup_time(shop, machine, previous, job)
                earliest = max(earliest, ready_time(shop, plan, job, stage, machine))
                wish, old_start = board.wish[job, stage], plan.start[job, stage]
                start, old_end = max(earliest, wish), plan.end[job, stage]
                if level == MAY_MOVE and start == old_start and not 0 < wish <= earliest:
                    continue
                board.changes[count, 0], board.changes[count, 1] = job, stage
                board.changes[count, 2] = plan.previous[job, stage]
                board.changed[count, 0], board.changed[count, 1] = old_start, old_end
                board.changed[count, 2], board.changed[count, 3] = board.cost[job, stage], wish
                count += 1
                end = start + shop.time[job, machine]
                plan.start[job, stage], plan.end[job, stage] = start, end
                plan.previous[job, stage] = previous
                # A wish that holds nothing back would only stop it from closing up later.
                board.wish[job, stage] = wish if wish > earliest else 0.0
                cost = _price(bench, board, job, stage, at + 1 == length, deadline)
                dearer += cost - board.cost[job, stage]
                later += max(end, deadline) - max(old_end, deadline)
                board.cost[job, stage] = cost
                if end != old_end and at + 1 < length:
                    level = NEEDS_PRICE if shop.has_setups else MAY_MOVE
                    _mark(board, plan, board.queue[machine, at + 1], stage, level)
                if start != old_start:
                    _mark(board, plan, job, next_stage(plan, job, stage), MAY_MOVE)
            board.stale_span[machine, 0], board.stale_span[machine, 1] = len(shop.time), -1
    board.logged[CHANGES] = count
    return dearer, later


@inlined
def undo(board: Board, plan: Plan) -> None:
    """Take back the edits, and all that `settle` made of them."""
    for change in range(board.logged[CHANGES]):
        job, stage = board.changes[change, 0], board.changes[change, 1]
        plan.previous[job, stage] = board.changes[change, 2]
        plan.start[job, stage] = board.changed[change, 0]
        plan.end[job, stage] = board.changed[change, 1]
        board.cost[job, stage] = board.changed[change, 2]
        board.wish[job, stage] = board.changed[change, 3]
    for edit in range(board.logged[EDITS] - 1, -1, -1):
        job, stage, machine = board.edits[edit, 0], board.edits[edit, 1], board.edits[edit, 2]
        if machine < 0:
            board.wish[job, stage] = board.edited_wish[edit]
        else:
            _requeue(board, plan, job, stage, machine, board.edits[edit, 3])
    keep(board)


@inlined
def keep(board: Board) -> None:
    """Let the edits stand."""
    board.logged[EDITS] = board.logged[CHANGES] = 0


@inlined
def close_plan(bench: Bench, board: Board) -> float:
    """Bring each machine's last job and end up to date in the plan. Returns the makespan."""
    plan, makespan = bench.plan, 0.0
    for stage in range(plan.start.shape[1]):
        for machine in range(bench.shop.first_machine[stage], bench.shop.first_machine[stage + 1]):
            job = job_at(board, machine, board.length[machine] - 1)
            plan.last_job[machine] = job
            plan.free[machine] = plan.end[job, stage] if job >= 0 else 0.0
            makespan = max(makespan, plan.free[machine])
    return makespan


@inlined
def take_plan(bench: Bench, board: Board, deadline: float, waits: bool) -> tuple[float, float]:
    """Fill the board from the plan. Returns the cost, and the total time past the deadline."""
    shop, plan = bench.shop, bench.plan
    keep(board)
    for stage in range(plan.start.shape[1]):
        for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
            job, length = plan.last_job[machine], 0
            while job >= 0:
                job, length = plan.previous[job, stage], length + 1
            job, board.length[machine] = plan.last_job[machine], length
            for at in range(length - 1, -1, -1):
                board.queue[machine, at], board.position[job, stage] = job, at
                board.wish[job, stage] = plan.start[job, stage] if waits else 0.0
                board.cost[job, stage] = plan.end[job, stage] = 0.0
                _mark(board, plan, job, stage, NEEDS_PRICE)
                job = plan.previous[job, stage]
    totals = settle(bench, board, deadline)
    keep(board)
    return totals
