"""Plans whose clock times are rounded to the minute, as a work list shows them."""

from collections import defaultdict, deque
from collections.abc import Collection

from peakshift.problems.checker.sequences import sequences_of
from peakshift.problems.checker.timing import ready_time, release_time, setup_end
from peakshift.problems.checker.violations import find_violations
from peakshift.problems.files.readers.durations import in_unit
from peakshift.problems.model.calendars import Calendar
from peakshift.problems.model.matching import (
    Placed,
    end_of_operation,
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
    if not rounded or not any(find_violations(shop, sequences_of(shop, plan))):
        return plan
    placed, _ = match_plan(shop, plan)
    if len(placed) < len(plan):
        return plan
    minute, rows = in_unit(1, "min", shop.time_unit) * (1 - 1e-6), set(rounded)
    order = _in_order_of_work(placed)
    durations = {
        one.row: times.pop()
        for one in order
        if one.row in rows and len(times := _durations(shop, one, plan[one.row].mode, minute)) == 1
    }
    exact = _exact(shop, order, durations, minute, 0.0)
    # A start that was rounded up may push the last operation just past the horizon.
    if 0 < (overrun := max(one.end for one in exact) - shop.latest_end) < minute:
        exact = _exact(shop, order, durations, minute, overrun)
    exact.sort(key=lambda one: one.row)
    return [plan[one.row]._replace(start=one.start, end=one.end) for one in exact]


def _durations(shop: Shop, one: Placed, mode: str, minute: float) -> set[float]:
    """The times that it could take, within a minute of that shown."""
    lasts = working_time(shop, one.machine, one.start, one.end)
    if not shop.routes:
        return {one.time} if abs(lasts - one.time) < minute else set()
    step = shop.routes[one.job][one.column]
    possible = possible_modes(step, shop.machines[one.machine].name, mode)
    return {step.modes[at].time for at in fitting_modes(step, possible, lasts, minute)}


def _in_order_of_work(placed: list[Placed]) -> list[Placed]:
    """Each after its job's earlier steps and, unless that makes a cycle, its machine's."""
    # Operations that show the same minutes run in the order of their rows.
    by_time = sorted(placed, key=lambda one: (one.start, one.end, one.row))
    queues: dict[int, deque[Placed]] = defaultdict(deque)
    routes: dict[int, deque[Placed]] = defaultdict(deque)
    for one in by_time:
        queues[one.machine].append(one)
    for one in sorted(placed, key=lambda one: one.column):
        routes[one.job].append(one)
    order = []
    for one in by_time:
        while (route := routes[one.job]) and route[0].column <= one.column:
            # Go back to an operation that is next for both its job and its machine.
            first, seen = route[0], set()
            while first.row not in seen:
                seen.add(first.row)
                first = routes[queues[first.machine][0].job][0]
            order.append(routes[first.job].popleft())
            queues[first.machine].remove(first)
    return order


def _exact(
    shop: Shop, order: list[Placed], durations: dict[int, float], minute: float, earlier: float
) -> list[Placed]:
    """An operation starts when it first can, if that is within the minute, and else as shown."""
    last_on_machine: dict[int, Placed] = {}
    last_of_job: dict[int, Placed] = {}
    exact = []
    for one in order:
        if (time := durations.get(one.row)) is not None:
            shown_end, one = one.end, one._replace(end=one.start + time)
            previous, sent = last_on_machine.get(one.machine), last_of_job.get(one.job)
            first = max(
                setup_end(shop, previous, one),
                ready_time(shop, sent, one) if sent else 0.0,
                release_time(shop, one),
            )
            if shop.power_limit_kw is not None:  # it may have waited for another machine
                ends = (other.end for other in last_on_machine.values())
                first = max([first, *(end for end in ends if abs(end - one.start) < minute)])
            first = shop.calendars[one.machine].next_open(first)
            start = first if abs(first - one.start) < minute else one.start - earlier
            start -= _past_closing(shop.calendars[one.machine], start, time, shown_end, minute)
            one = one._replace(start=start, end=end_of_operation(shop, one.machine, start, time))
        last_on_machine[one.machine] = last_of_job[one.job] = one
        exact.append(one)
    return exact


def _past_closing(
    calendar: Calendar, start: float, time: float, shown_end: float, minute: float
) -> float:
    """The seconds of work that a start which was rounded up would leave when the machine closes."""
    closed = calendar.closed_spans(max(start, shown_end - minute), shown_end + minute)
    left = time - calendar.open_time(start, closed[0][0]) if closed else 0.0
    return left if 0 < left < minute else 0.0
