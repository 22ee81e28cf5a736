"""Transfers of operations to other places in a timetable, judged roughly before they are made.

In a dense plan, nine random moves in ten find no room or cost far too much. Seeing that from the
idle time nearby, and from the cost of the moved operations alone, is several times as quick as
making the move and taking it back.
"""

from typing import Any, NamedTuple

import numpy as np

from peakshift.algorithms.solver.modes import mode_on
from peakshift.algorithms.solver.timetable import (
    Timetable,
    aim,
    earliest,
    lift,
    put,
    room_after,
    room_before,
)
from peakshift.problems.kernels.costs import Pricing, completion_cost, operation_cost_in
from peakshift.problems.kernels.jit import inlined, jitted, unsigned
from peakshift.problems.kernels.timing import end_of, latest_for_job_in, ready_time, setup_time

# A run of operations from `first` to `last` goes between `before` and `after` on the machine of
# `mode`, which is that of the first. It pushes nothing if it starts from `early` to `late`, and
# only its neighbours from `earliest` to `latest`.
Transfer = Any
TRANSFER = np.dtype(
    (
        np.record,
        [
            *((name, int) for name in ("first", "last", "mode", "before", "after")),
            *((name, float) for name in ("earliest", "early", "start", "late", "latest")),
        ],
    ),
    align=True,
)


class Scope(NamedTuple):
    """How far one move may go."""

    reach: int  # operations on a machine, each way
    deadline: float
    limit: float  # the deadline, and the overrun that the move can afford
    most_cost: float  # that it may add


@inlined
def _is_near(table: Timetable, op: int, neighbour: int, reach: int) -> bool:
    """Whether the gap that an operation leaves is one that the neighbour can be pushed into."""
    at, other = unsigned(op), unsigned(neighbour)
    is_beside = table.plan.machine[at] == table.plan.machine[other]
    return bool(is_beside & (abs(table.place[at] - table.place[other]) <= reach))


@jitted
def find_room(table: Timetable, transfer: Transfer, scope: Scope, job_stays: bool) -> bool:
    """Work out its four times, as if no machine closed. False if there is too little room."""
    shop, plan, (reach, deadline, limit, _) = table.shop, table.plan, scope
    op, mode, before, after = transfer.first, transfer.mode, transfer.before, transfer.after
    machine, length = shop.machine[unsigned(mode)], 0.0
    early = setup_time(shop, machine, before, op)
    first, late, last = early, np.inf, np.inf
    if before >= 0:
        early += plan.end[unsigned(before)]
        first = early - room_before(table, before, reach)
    while True:
        if job_stays:
            ready = ready_time(shop, plan, op, mode) - length
            due = latest_for_job_in(shop, plan, op, mode, deadline) - length
            early, late, successor = max(early, ready), min(late, due), shop.successor[unsigned(op)]
            first = max(first, ready - room_before(table, shop.predecessor[unsigned(op)], reach))
            if successor >= 0:
                last = min(last, due + room_after(table, successor, reach, limit))
        length += shop.duration[unsigned(mode)]
        if op == transfer.last:
            break
        previous, op = op, table.follower[unsigned(op)]
        mode, length = (
            mode_on(table.shop, table.plan, op, machine),
            length + setup_time(shop, machine, previous, op),
        )
        if mode < 0:
            return False
    end, last_end = deadline, max(limit, plan.end[unsigned(op)])
    if after >= 0:
        end = plan.start[unsigned(after)] - setup_time(shop, machine, op, after)
        last_end = end + room_after(table, after, reach, limit)
    transfer.earliest, transfer.early = first, early
    transfer.late, transfer.latest = min(late, end - length), min(last, last_end - length)
    if max(before, after) >= 0 and _is_near(table, op, max(before, after), reach):
        own_gap = plan.end[unsigned(op)] - plan.start[unsigned(transfer.first)]
        is_later = table.place[unsigned(max(before, after))] > table.place[unsigned(op)]
        transfer.earliest -= own_gap * is_later
        transfer.latest += own_gap * (not is_later)
    return bool(transfer.earliest <= transfer.latest + 1e-9)


@inlined
def _setups_between(table: Timetable, machine: int, before: int, op: int, after: int) -> float:
    """What an operation adds to the setups between two others."""
    shop, setups = table.shop, setup_time(table.shop, machine, before, op)
    if after >= 0:
        setups += setup_time(shop, machine, op, after) - setup_time(shop, machine, before, after)
    return setups


@inlined
def _own_cost(table: Timetable, pricing: Pricing, op: int, mode: int, start: float) -> float:
    shop, end = table.shop, end_of(table.shop, mode, start)
    where = unsigned(mode), unsigned(shop.machine[unsigned(mode)])
    cost = operation_cost_in(pricing, table.plan, op, where, start, end)
    if shop.successor[unsigned(op)] < 0:
        cost += completion_cost(shop, shop.job[unsigned(op)], end)
    return cost


@jitted
def rough_delta(table: Timetable, pricing: Pricing, transfer: Transfer) -> float:
    """What it does to the cost of its own operations and setups."""
    shop, plan, op, mode = table.shop, table.plan, transfer.first, transfer.mode
    machine, own = shop.machine[unsigned(mode)], plan.machine[unsigned(op)]
    before, start, delta = transfer.before, transfer.start, 0.0
    own_after = table.follower[unsigned(transfer.last)]
    while True:
        at = unsigned(op)
        delta += _own_cost(table, pricing, op, mode, start)
        delta -= _own_cost(table, pricing, op, plan.mode[at], plan.start[at])
        if shop.has_setups:
            added = _setups_between(table, machine, before, op, transfer.after)
            saved = _setups_between(table, own, plan.previous[at], op, own_after)
            delta += added * table.setup_price[machine] - saved * table.setup_price[own]
        if op == transfer.last:
            return delta
        before, op = op, table.follower[at]
        start += shop.duration[unsigned(mode)] + setup_time(shop, machine, before, op)
        mode = mode_on(table.shop, table.plan, op, machine)


@jitted
def carry_out(table: Timetable, transfers: np.ndarray, count: int) -> None:
    """Make the first `count`. None has a neighbour that another moves."""
    for at in range(count):
        op, last = transfers[at].first, transfers[at].last
        while op >= 0:  # a lifted operation still names its follower
            lift(table, op)
            op = table.follower[unsigned(op)] if op != last else -1
    for at in range(count):
        transfer = transfers[at]
        op, mode, before = transfer.first, transfer.mode, transfer.before
        while op >= 0:
            following = table.follower[unsigned(op)] if op != transfer.last else -1
            put(table, op, mode, before, transfer.after)
            before, op = op, following
            mode = (
                mode_on(table.shop, table.plan, op, table.shop.machine[unsigned(mode)])
                if op >= 0
                else -1
            )
    for at in range(count):
        op = transfers[at].first
        aim(table, op, transfers[at].start)
        while op != transfers[at].last:
            op = table.follower[unsigned(op)]
            aim(table, op, earliest(table, op))
