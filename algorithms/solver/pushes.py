"""Random moves on a timetable, and simulated annealing with them."""

import math
from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.state import State, adapt_penalty, note_delta
from peakshift.algorithms.solver.timetable import (
    LOGGED,
    MOST_PUSHES,
    Timetable,
    aim,
    close_plan,
    cost_delta,
    earliest,
    give_way,
    keep,
    latest,
    lift,
    overrun_delta,
    put,
    shift_loads,
    take_plan,
    undo,
)
from peakshift.operators.kernels.chance import Rng, below, uniform
from peakshift.problems.arrays import Ints
from peakshift.problems.kernels.archive import has_room, is_covered
from peakshift.problems.kernels.costs import site_cost
from peakshift.problems.kernels.evaluation import (
    PackedEvaluator,
    count_evaluation,
    is_spent,
    last_cost,
    pricing_of,
    record,
)
from peakshift.problems.kernels.goal import against_archive
from peakshift.problems.kernels.jit import inlined, jitted, kernel, unsigned
from peakshift.problems.kernels.packed import PackedShop, depth_of
from peakshift.problems.kernels.prices import PriceCurve, time_to_next_edge
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.kernels.timing import (
    lateness_of,
    latest_for_job,
    ready_time,
    start_ending_at,
)

SLIDE, RELOCATE, EXCHANGE, SWAP_JOBS, RELOCATE_JOB = range(5)
# How often each kind is tried. Whole jobs can change places only where they share a route.
SINGLE_STAGE_ODDS, FLOW_SHOP_ODDS, JOB_SHOP_ODDS = (2, 3, 5), (3, 3, 3, 2, 1), (4, 4, 2)
# Where a run goes in its gap: against either side, or with one end at a given time.
LEFT, RIGHT, FROM_TIME, UNTIL_TIME = range(4)
FEW_PUSHES, OFTEN_MORE = 12, 0.05


@by_reference
class Pushes(NamedTuple):
    """What the moves need to know beside the timetable."""

    kinds: Ints  # drawn from evenly, so a kind is listed as often as it should be tried
    prices: PriceCurve
    step: float  # of the shop's time grid, or 0


def make_pushes(shop: PackedShop, prices: PriceCurve, step: float) -> Pushes:
    """For one shop."""
    odds: tuple[int, ...] = JOB_SHOP_ODDS if shop.has_routes else FLOW_SHOP_ODDS
    odds = odds if depth_of(shop) > 1 else SINGLE_STAGE_ODDS
    return Pushes(np.repeat(np.arange(len(odds)), odds), prices, step)


@inlined
def _on_grid(pushes: Pushes, time: float) -> float:
    return float(np.rint(time / pushes.step) * pushes.step) if pushes.step else time


@jitted
def _first_after(table: Timetable, machine: int, time: float) -> tuple[int, int]:
    """The machine's last operation that is more than half done at this time, and the next."""
    plan, queue, length = table.plan, table.queue[unsigned(machine)], table.length[machine]
    low, size = 0, length
    while size > 0:
        half = size >> 1
        op = unsigned(queue[unsigned(low + half)])
        is_done = plan.start[op] + plan.end[op] < 2 * time
        low, size = low + (half + 1) * is_done, size - half - 1 if is_done else half
    return queue[unsigned(low - 1)] if low else -1, queue[unsigned(low)] if low < length else -1


@inlined
def _any_mode(shop: PackedShop, op: int, rng: Rng) -> int:
    first = shop.first_mode[unsigned(op)]
    return int(first + below(rng, shop.first_mode[unsigned(op + 1)] - first))


@jitted
def _mode_on(table: Timetable, op: int, machine: int) -> int:
    """One of the operation's modes on a machine, or -1. On its own machine, it keeps its mode."""
    shop, own = table.shop, table.plan.mode[unsigned(op)]
    first, stop = shop.first_mode[unsigned(op)], shop.first_mode[unsigned(op + 1)]
    # Right at once wherever it has one mode on each of a run of machines.
    mode = min(max(own + machine - shop.machine[unsigned(own)], first), stop - 1)
    for _ in range(first, stop):
        if shop.machine[unsigned(mode)] == machine:
            return int(mode) if shop.is_usable[unsigned(mode)] else -1
        mode = mode + 1 if mode + 1 < stop else first
    return -1


@inlined
def _other_time(table: Timetable, op: int, deadline: float, rng: Rng) -> float:
    """For an operation's middle: near where it is, or anywhere that its job allows."""
    shop, plan, at = table.shop, table.plan, unsigned(op)
    time = plan.end[at] - plan.start[at]
    if uniform(rng) < 0.35:
        return float(plan.start[at] + time * (4 * uniform(rng) - 1.5))
    first, last = (
        ready_time(shop, plan, op, plan.mode[at]),
        latest_for_job(shop, plan, op, deadline),
    )
    return float(first + (last + time - first) * uniform(rng))


@jitted
def _aim_run(table: Timetable, first: int, last: int, manner: int, time: float) -> None:
    """Aim the operations from one to another of a machine, back to back.

    For `RIGHT`, the time is the deadline.
    """
    plan = table.plan
    if manner in (LEFT, FROM_TIME):
        aim(table, first, earliest(table, first) if manner == LEFT else time)
        while first != last:
            first = table.follower[unsigned(first)]
            aim(table, first, earliest(table, first))
        return
    start = start_ending_at(table.shop, plan.mode[unsigned(last)], time)
    aim(table, last, min(start, latest(table, last, time)) if manner == RIGHT else start)
    while first != last:
        last = plan.previous[unsigned(last)]
        aim(table, last, latest(table, last, np.inf))


@inlined
def _aim_at_edge(table: Timetable, pushes: Pushes, op: int, near: float, rng: Rng) -> None:
    """So that it starts or ends with the next change of price after about this start."""
    time = table.shop.duration[unsigned(table.plan.mode[unsigned(op)])]
    ends = uniform(rng) < 0.5
    near = max(near + time * ends, 0.0)
    edge = _on_grid(pushes, near + time_to_next_edge(pushes.prices, near))
    _aim_run(table, op, op, UNTIL_TIME if ends else FROM_TIME, edge)


@inlined
def _slide(table: Timetable, pushes: Pushes, op: int, deadline: float, rng: Rng) -> None:
    shop, start, manner = table.shop, table.plan.start[unsigned(op)], below(rng, 8)
    time = table.plan.end[unsigned(op)] - start
    if manner <= RIGHT:
        _aim_run(table, op, op, manner, deadline)
    elif manner < 5:
        reach = time if uniform(rng) < 0.9 else deadline / 2
        _aim_at_edge(table, pushes, op, start + reach * (2 * uniform(rng) - 1.5), rng)
    elif manner == 5 and shop.has_due_dates:
        _aim_run(table, op, op, UNTIL_TIME, shop.due[shop.job[op]])
    else:
        shift = max(_on_grid(pushes, time * uniform(rng) ** 2), pushes.step)
        aim(table, op, start + (shift if uniform(rng) < 0.5 else -shift))


@inlined
def _relocate(table: Timetable, pushes: Pushes, op: int, deadline: float, rng: Rng) -> None:
    shop, plan, mode = table.shop, table.plan, _any_mode(table.shop, op, rng)
    middle, manner = _other_time(table, op, deadline, rng), below(rng, 4)
    if not shop.is_usable[unsigned(mode)]:
        return
    before, after = _first_after(table, shop.machine[unsigned(mode)], middle)
    before = plan.previous[unsigned(op)] if before == op else before
    after = table.follower[unsigned(op)] if after == op else after
    lift(table, op)
    put(table, op, mode, before, after)
    start = middle - shop.duration[unsigned(mode)] / 2
    if manner <= RIGHT:
        _aim_run(table, op, op, manner, deadline)
    elif manner == 2:
        _aim_at_edge(table, pushes, op, start - shop.duration[unsigned(mode)] / 2, rng)
    else:
        aim(table, op, _on_grid(pushes, start) if uniform(rng) < 0.5 else plan.start[unsigned(op)])


@inlined
def _end_of_run(table: Timetable, op: int, machine: int, other: int, count: int) -> int:
    """The last of up to `count` from `op` on, all of which can go to a machine; or -1."""
    last = -1
    while count and op >= 0 and op != other and _mode_on(table, op, machine) >= 0:
        last, op, count = op, table.follower[unsigned(op)], count - 1
    return last


@inlined
def _lift_run(table: Timetable, run: tuple[int, int]) -> None:
    """Its operations still name their followers."""
    op = run[0]
    while op >= 0:
        lift(table, op)
        op = table.follower[unsigned(op)] if op != run[1] else -1


@inlined
def _put_run(table: Timetable, run: tuple[int, int], machine: int, before: int, after: int) -> None:
    op = run[0]
    while op >= 0:
        following = table.follower[unsigned(op)] if op != run[1] else -1
        put(table, op, _mode_on(table, op, machine), before, after)
        before, op = op, following


@jitted
def _exchange(
    table: Timetable, a: tuple[int, int], b: tuple[int, int], manner: int, deadline: float
) -> None:
    """Two runs, each given by its first and last operation, change places."""
    plan = table.plan
    if table.follower[unsigned(b[1])] == a[0]:
        a, b = b, a
    on_a, on_b = plan.machine[unsigned(a[0])], plan.machine[unsigned(b[0])]
    around_a = plan.previous[unsigned(a[0])], table.follower[unsigned(a[1])]
    around_b = plan.previous[unsigned(b[0])], table.follower[unsigned(b[1])]
    times_a = deadline, deadline, plan.start[unsigned(a[0])], plan.end[unsigned(a[1])]
    times_b = deadline, deadline, plan.start[unsigned(b[0])], plan.end[unsigned(b[1])]
    _lift_run(table, a)
    if around_a[1] == b[0]:
        _put_run(table, a, on_b, b[1], around_b[1])
        _aim_run(table, b[0], a[1], manner, (times_b if manner == UNTIL_TIME else times_a)[manner])
        return
    _lift_run(table, b)
    _put_run(table, a, on_b, around_b[0], around_b[1])
    _put_run(table, b, on_a, around_a[0], around_a[1])
    _aim_run(table, b[0], b[1], manner, times_a[manner])
    _aim_run(table, a[0], a[1], manner, times_b[manner])


@inlined
def _run_length(rng: Rng) -> int:
    draw = uniform(rng)
    return 1 + (draw > 0.6) + (draw > 0.88)


@inlined
def _relocate_job(table: Timetable, pushes: Pushes, job: int, deadline: float, rng: Rng) -> None:
    """To another time, each operation where it can start first."""
    shop, plan = table.shop, table.plan
    first, stop = shop.first_operation[job], shop.first_operation[job + 1]
    time = _on_grid(
        pushes, uniform(rng) * max(deadline - plan.end[stop - 1] + plan.start[first], 0)
    )
    for op in range(first, stop):  # each on a machine of its own, or the queues would be stale
        mode = _any_mode(shop, op, rng) if uniform(rng) < 0.5 else plan.mode[op]
        mode = mode if shop.is_usable[mode] else plan.mode[op]
        time = max(ready_time(shop, plan, op, mode), time if op == first else 0.0)
        before, after = _first_after(table, shop.machine[mode], time + shop.duration[mode] / 2)
        before = plan.previous[op] if before == op else before
        after = table.follower[op] if after == op else after
        lift(table, op)
        put(table, op, mode, before, after)
        aim(table, op, max(earliest(table, op), time))


@inlined
def _propose(table: Timetable, pushes: Pushes, deadline: float, rng: Rng) -> None:
    """Make one random move. A draw that cannot be carried out logs nothing."""
    shop, plan, op = table.shop, table.plan, below(rng, len(table.cost))
    kind = pushes.kinds[unsigned(below(rng, len(pushes.kinds)))]
    if kind == SLIDE:
        _slide(table, pushes, op, deadline, rng)
    elif kind == RELOCATE:
        _relocate(table, pushes, op, deadline, rng)
    elif kind == RELOCATE_JOB:
        _relocate_job(table, pushes, shop.job[op], deadline, rng)
    elif kind == SWAP_JOBS:
        job, other, manner = shop.job[op], below(rng, len(shop.release)), below(rng, 4)
        for stage in range(depth_of(shop) if other != job else 0):
            a, b = shop.operation_at[job, stage], shop.operation_at[other, stage]
            if min(a, b) >= 0 and (
                min(_mode_on(table, a, plan.machine[b]), _mode_on(table, b, plan.machine[a])) >= 0
            ):
                _exchange(table, (a, a), (b, b), manner, deadline)
    else:
        machine = shop.machine[unsigned(_any_mode(shop, op, rng))]
        before, other = _first_after(table, machine, _other_time(table, op, deadline, rng))
        other = before if other < 0 or other == op else other
        if other < 0 or other == op:
            return
        last = _end_of_run(table, op, machine, other, _run_length(rng))
        last_other = _end_of_run(table, other, plan.machine[unsigned(op)], op, _run_length(rng))
        if min(last, last_other) >= 0:
            _exchange(table, (op, last), (other, last_other), below(rng, 4), deadline)


@kernel
def load_timetable(evaluator: PackedEvaluator, table: Timetable, state: State) -> None:
    """Start from the plan."""
    pricing = pricing_of(evaluator, evaluator.hourly_prices)
    state.cost, state.overrun, state.overload = take_plan(table, pricing, state.deadline)


@jitted
def _offer(evaluator: PackedEvaluator, table: Timetable, state: State) -> None:
    """Archive the plan if it looks new. The full bill is rationed, for it costs many moves."""
    makespan, archive = close_plan(table), evaluator.archive
    if makespan > state.horizon or not has_room(archive, 1):
        return
    cost = state.cost + site_cost(pricing_of(evaluator, evaluator.hourly_prices), makespan)
    expected, shop = cost + state.offset, table.shop
    later = against_archive(evaluator.goal, lateness_of(shop, table.plan))
    makespan *= (1 + 1e-11) / shop.ticks_per_unit
    if later < 0 or not (later or is_covered(archive, makespan, expected + 1e-10 * abs(expected))):
        record(evaluator, evaluator.jobs, 0)
        state.offset = last_cost(evaluator) - cost
        state.credit -= len(table.cost) / 2


@kernel
def anneal_timetable(
    evaluator: PackedEvaluator, table: Timetable, pushes: Pushes, state: State, count: int, rng: Rng
) -> None:
    """Try `count` moves."""
    pricing, deadline = pricing_of(evaluator, evaluator.hourly_prices), state.deadline
    has_site = len(table.loads.kw) > 0
    for _ in range(count):
        if is_spent(evaluator):
            break
        count_evaluation(evaluator)
        state.credit = min(state.credit + 1, 5 * len(table.cost))
        adapt_penalty(state, 0.3)
        _propose(table, pushes, deadline, rng)
        most = MOST_PUSHES if uniform(rng) < OFTEN_MORE else FEW_PUSHES
        if table.sizes[LOGGED] == 0 or not give_way(table, most):
            undo(table)
            continue
        overrun, overload = overrun_delta(table, deadline), 0.0
        cost = cost_delta(table, pricing, deadline)
        if has_site:
            by_solar, overload = shift_loads(table, 1.0)
            cost += by_solar
        note_delta(state, cost)
        faults = overrun + overload * state.time_per_overload
        worse = cost / state.scale + state.penalty * faults / state.usual_time
        if worse > 0 and (
            worse > 15 * state.temperature
            or worse > -state.temperature * math.log(1 - uniform(rng))
        ):
            if has_site:
                shift_loads(table, -1.0)
            undo(table)
            continue
        keep(table)
        state.cost, state.overrun = state.cost + cost, state.overrun + overrun
        state.overload += overload
        if (cost < 0 or faults < 0) and state.credit >= 0 and state.overload < 1e-6:
            _offer(evaluator, table, state)
    close_plan(table)
