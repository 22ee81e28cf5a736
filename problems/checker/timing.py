"""What an operation waits for: its job's release, its setup, and the job's operation before it."""

import math

from peakshift.problems.checker.sequences import Sequences, is_fact
from peakshift.problems.model.calendars import NOISE, Span
from peakshift.problems.model.description import PAST_THE_DATE
from peakshift.problems.model.matching import TOLERANCE, Placed
from peakshift.problems.model.shop import Shop


def release_time(shop: Shop, operation: Placed) -> float:
    """The time before which no operation of its job can start."""
    return 0.0 if shop.release is None else float(shop.release[operation.job])


def setup_time(shop: Shop, previous: Placed | None, operation: Placed) -> float:
    """The setup that an operation needs after the one before it on its machine."""
    setups = shop.setups
    if setups is None:
        return 0.0
    family = setups.family[operation.job]
    if previous is not None:
        return float(setups.time[operation.machine, setups.family[previous.job], family])
    return 0.0 if setups.first is None else float(setups.first[operation.machine, family])


def first_free(shop: Shop, machine: int) -> float:
    """When a machine's first setup or work can begin, if it is open then."""
    its = shop.machines[machine]
    return (its.warm_up or 0.0) if its.starts_cold else 0.0


def on_until(shop: Shop, one: Placed, leaves: float) -> float:
    """Until when a machine is on after an operation, before it can shut down."""
    return max(leaves, shop.history.on_until.item(one.operation)) if shop.history else leaves


def had_shut_down(shop: Shop, operation: Placed, since: float) -> bool:
    """Whether its machine, which was on until then, was off when an operation was planned."""
    return bool(shop.history and since < shop.history.not_before[operation.operation] - TOLERANCE)


def free_again(shop: Shop, previous: Placed | None, operation: Placed, free: float) -> float:
    """When its setup can begin on a machine that is `free`: not before it was planned."""
    if not shop.history:
        return free
    machine, planned = (
        shop.machines[operation.machine],
        shop.history.not_before[operation.operation],
    )
    if machine.warm_up is not None and previous:
        if had_shut_down(shop, operation, since := on_until(shop, previous, free)):
            return float(max(planned, since + machine.shut_down) + machine.warm_up)
    elif machine.starts_cold:
        return float(planned + free)
    return float(max(free, planned))


def setup_end(shop: Shop, previous: Placed | None, operation: Placed, free: float) -> float:
    """The earliest that a machine which is `free` from some time on is set up for an operation."""
    return shop.calendars[operation.machine].end_of_work(
        free_again(shop, previous, operation, free), setup_time(shop, previous, operation)
    )


def setup_spans(shop: Shop, plan: Sequences) -> dict[int, list[Span]]:
    """By operation, for those that have a setup: the stretches in which that goes on.

    A setup for which the plan leaves too little time takes the first open time, under any timing.
    That of a fact has then ended as its work began.
    """
    found, is_late = {}, shop.sets_up_before_job
    for machine, queue in enumerate(plan.queues if shop.setups else ()):
        previous, free, calendar = None, first_free(shop, machine), shop.calendars[machine]
        for operation in queue:
            if time := setup_time(shop, previous, operation):
                free = free_again(shop, previous, operation, free)
                end = calendar.end_of_work(free, time)
                end = min(end, operation.start) if is_fact(shop, operation) else end
                if is_late and end < operation.start:
                    spans = first_part(calendar.open_spans(free, operation.start), time, last=True)
                else:
                    spans = calendar.open_spans(free, end)
                if spans := [span for span in spans if span[1] - span[0] > NOISE]:
                    found[operation.operation] = spans
            previous, free = operation, plan.leaves(operation)
    return found


def first_part(spans: list[Span], time: float, *, last: bool = False) -> list[Span]:
    """So much time at the beginning of some spans, or at their end."""
    part = []
    for start, end in reversed(spans) if last else spans:
        if time <= NOISE:
            break
        part.append((max(start, end - time), end) if last else (start, min(end, start + time)))
        time -= end - start
    return sorted(part)


def working_spans(shop: Shop, operation: Placed) -> list[Span]:
    """The stretches in which an operation works: one, unless it pauses.

    A fact that began or ended while its machine was closed has worked overtime.
    """
    start, end, calendar = operation.start, operation.end, shop.calendars[operation.machine]
    if not shop.machines[operation.machine].pauses:
        return [(start, end)]
    closed = calendar.closed_spans(start, end) if is_fact(shop, operation) else []
    overtime = [(a, b) for a, b in closed if (a == start or b == end) and b - a > TOLERANCE]
    return sorted(calendar.open_spans(start, end) + overtime)


def ready_time(shop: Shop, sent: Placed, received: Placed) -> float:
    """When a job has come from its previous operation to `received`. Waits count from then."""
    ready = sent.end
    if not math.isnan(share := shop.operations.lead_share.item(sent.operation)):
        # The receiving machine must trail by the lead, both at its start and at its end.
        lead = share * (sent.end - sent.start)
        ready = max(sent.start + lead, sent.end + lead - (received.end - received.start))
    if shop.transport and shop.transport.time is not None:
        ready += shop.transport.time[sent.machine, received.machine]
    return float(ready)


def _last_of(route: list[Placed]) -> Placed:
    """The step that ends last. Among facts that are out of turn, it may be an earlier one."""
    return max(route, key=lambda one: one.end)


def lateness(shop: Shop, plan: Sequences) -> dict[int, float]:
    """By job, for those that end after their due date: by how much."""
    if shop.due is None:
        return {}
    dated = (_last_of(route) for route in plan.routes if route and shop.due.is_set[route[0].job])
    late = {last.job: last.end - float(shop.due.time[last.job]) for last in dated}
    return {job: time for job, time in late.items() if time > 0}


def binding_lateness(shop: Shop, plan: Sequences) -> float:
    """What plans are ranked by before all else: see `Verdict.lateness`."""
    if shop.due is None or shop.due.binds is None:
        return 0.0
    lasts = (_last_of(route) for route in plan.routes if route and shop.due.binds[route[-1].job])
    late, margin = [last.end - shop.due.time.item(last.job) for last in lasts], shop.due_margin
    past_dates = sum(time for time in late if time > TOLERANCE and margin)
    return (
        sum((x + margin for x in late if x + margin > TOLERANCE), 0.0) + PAST_THE_DATE * past_dates
    )
