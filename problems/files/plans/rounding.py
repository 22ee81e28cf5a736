"""Plans whose clock times are rounded to the minute, as a work list shows them."""

import math
from collections import defaultdict, deque
from collections.abc import Collection

from peakshift.problems.checker.sequences import sequences_of
from peakshift.problems.checker.timing import lateness
from peakshift.problems.checker.violations import find_violations
from peakshift.problems.files.plans.exact_times import ExactTimes
from peakshift.problems.files.tables.durations import in_unit
from peakshift.problems.model.matching import (
    TOLERANCE,
    Placed,
    fitting_modes,
    match_plan,
    possible_modes,
    working_time,
)
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop


def to_the_minute(shop: Shop, plan: list[Operation], rounded: Collection[int]) -> list[Operation]:
    """Give the `rounded` rows the exact times that lie within a minute of those shown.

    A plan that keeps every rule as it stands is left as it is.
    """
    minute = in_unit(1, "min", shop.time_unit) * (1 - 1e-6)
    if not rounded or not _faults(shop, plan, minute):
        return plan
    placed, _ = match_plan(shop, plan)
    order, rows = _in_order_of_work(placed), set(rounded)
    durations = {
        one.row: times.pop()
        for one in order
        if one.row in rows and len(times := _durations(shop, one, plan[one.row].mode, minute)) == 1
    }
    best, fewest = plan, math.inf
    for exact in ExactTimes(shop, plan, order, durations, minute).candidates():
        if (faults := _faults(shop, exact, minute)) < fewest:
            best, fewest = exact, faults
        if not faults:
            break
    return best


def _faults(shop: Shop, plan: list[Operation], minute: float) -> int:
    """Broken rules, and jobs that only the rounding may have made late."""
    sequences = sequences_of(shop, plan)
    late = sum(TOLERANCE < time < minute for time in lateness(shop, sequences).values())
    return late + len(list(find_violations(shop, sequences)))


def _durations(shop: Shop, one: Placed, mode: str, minute: float) -> set[float]:
    """The times that it could take, within a minute of that shown."""
    lasts = working_time(shop, one.machine, one.start, one.end)
    operations = shop.operations
    possible = possible_modes(operations, one.operation, one.machine, mode)
    return {operations.time.item(at) for at in fitting_modes(operations, possible, lasts, minute)}


def _in_order_of_work(placed: list[Placed]) -> list[Placed]:
    """Each after its job's earlier steps and, unless that makes a cycle, its machine's."""
    # Operations that show the same minutes run in the order of their rows.
    by_time = sorted(placed, key=lambda one: (one.start, one.end, one.row))
    queues: dict[int, deque[Placed]] = defaultdict(deque)
    routes: dict[int, deque[Placed]] = defaultdict(deque)
    for one in by_time:
        queues[one.machine].append(one)
    for one in sorted(placed, key=lambda one: one.operation):
        routes[one.job].append(one)
    order = []
    for one in by_time:
        while (route := routes[one.job]) and route[0].operation <= one.operation:
            # Go back to an operation that is next for both its job and its machine.
            first, seen = route[0], set()
            while first.row not in seen:
                seen.add(first.row)
                first = routes[queues[first.machine][0].job][0]
            order.append(routes[first.job].popleft())
            queues[first.machine].remove(first)
    return order
