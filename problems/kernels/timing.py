"""When an operation can start and end: releases, leads, transport, setups and calendars,
and waits, precedences, blocking and warm-ups.

No other kernel knows these rules. `op` is an operation's number, and times are in ticks.
"""

import numpy as np

from peakshift.problems.kernels.calendars import (
    NEVER_CLOSES,
    OPENS,
    PAUSES,
    first_fit,
    last_start,
    next_change,
    work_end,
)
from peakshift.problems.kernels.jit import inlined, jitted, unsigned
from peakshift.problems.kernels.packed import PackedShop, Plan
from peakshift.problems.model.description import PAST_THE_DATE
from peakshift.problems.model.matching import TOLERANCE

LENIENCE = 0.9 * TOLERANCE  # a little less than the checker's, so that it passes all that we do
Busy = tuple[float, float, float, float]  # when a setup begins and ends, and then the work


@inlined
def can_close(shop: PackedShop, machine: int) -> bool:
    """Whether the machine has a calendar."""
    return shop.has_calendars and shop.calendars.kind[unsigned(machine)] != NEVER_CLOSES


@inlined
def can_pause(shop: PackedShop, machine: int) -> bool:
    """Whether it has one, and its work stops while it is closed."""
    return shop.has_calendars and shop.calendars.kind[unsigned(machine)] == PAUSES


@inlined
def open_start(shop: PackedShop, mode: int, time: float) -> float:
    """The first start from this time on that the calendar allows."""
    machine = shop.machine[unsigned(mode)]
    if not can_close(shop, machine):
        return time
    length = 0.0 if can_pause(shop, machine) else shop.duration[unsigned(mode)]
    return first_fit(shop.calendars, machine, time, length)


@inlined
def end_of(shop: PackedShop, mode: int, start: float) -> float:
    """The end of an operation that starts then in this mode."""
    machine, duration = shop.machine[unsigned(mode)], shop.duration[unsigned(mode)]
    if can_pause(shop, machine):
        return work_end(shop.calendars, machine, start, duration)
    return float(start + duration)


@inlined
def start_ending_at(shop: PackedShop, mode: int, end: float) -> float:
    """The last start by which it ends no later than this."""
    machine, duration = shop.machine[unsigned(mode)], shop.duration[unsigned(mode)]
    if can_close(shop, machine):
        return last_start(shop.calendars, machine, end, duration, can_pause(shop, machine))
    return float(end - duration)


@jitted
def start_ending_from(shop: PackedShop, mode: int, end: float) -> float:
    """The first start by which it ends no sooner than this, with at least a tick after a pause."""
    if not can_pause(shop, shop.machine[unsigned(mode)]):
        return open_start(shop, mode, max(end - shop.duration[unsigned(mode)], 0.0))
    start = start_ending_at(shop, mode, end)
    ends_sooner = start >= 0 and end_of(shop, mode, start) < end - shop.calendars.noise
    return open_start(shop, mode, max(start + ends_sooner, 0.0))


@inlined
def last_start_by(shop: PackedShop, mode: int, time: float) -> float:
    """The last start up to this time that the calendar allows."""
    machine = shop.machine[unsigned(mode)]
    if not can_close(shop, machine) or open_start(shop, mode, time) == time:
        return time
    if can_pause(shop, machine):
        return last_start(shop.calendars, machine, time, 1.0, True)
    return start_ending_at(shop, mode, time + shop.duration[unsigned(mode)])


@inlined
def open_part(shop: PackedShop, machine: int, time: float, until: float) -> tuple[float, float]:
    """The first unbroken stretch between two times in which a machine is open."""
    if not can_close(shop, machine):
        return time, until
    since = first_fit(shop.calendars, machine, time, 0.0)
    return since, min(until, next_change(shop.calendars, machine, since))


@inlined
def setup_start(shop: PackedShop, machine: int, until: float, setup: float) -> float:
    """When a setup begins that takes the last open time before this."""
    if can_close(shop, machine):
        return last_start(shop.calendars, machine, until, setup, True)
    return until - setup


@inlined
def setup_end(shop: PackedShop, machine: int, free: float, setup: float) -> float:
    """When a setup ends. It takes the first open time after the machine falls free."""
    if can_close(shop, machine) and setup > 0:
        return work_end(shop.calendars, machine, free, setup)
    return free + setup


@inlined
def setup_time(shop: PackedShop, machine: int, previous: int, op: int) -> float:
    """The setup before an operation when it follows `previous`, which is -1 for none."""
    if not shop.has_setups:
        return 0.0
    row = shop.family[unsigned(previous)] if previous >= 0 else shop.setup.shape[2]
    return float(shop.setup[unsigned(machine), unsigned(row), unsigned(shop.family[unsigned(op)])])


@inlined
def leave_time(shop: PackedShop, plan: Plan, op: int) -> float:
    """When an operation leaves its machine: under blocking, not before the next step starts."""
    at = unsigned(op)
    if shop.has_blocking and shop.successor[at] >= 0:
        return float(max(plan.end[at], plan.start[unsigned(shop.successor[at])]))
    return float(plan.end[at])


@inlined
def free_time(shop: PackedShop, plan: Plan, machine: int, previous: int) -> float:
    """When a machine can be set up after `previous`. With -1, that is once it has warmed up."""
    if previous >= 0:
        return leave_time(shop, plan, previous)
    return float(shop.rules.switch[unsigned(machine)]["first_free"]) if shop.has_switching else 0.0


@inlined
def last_leave(shop: PackedShop, plan: Plan, op: int, follower: int) -> float:
    """By when an operation must leave its machine to the next there, which is -1 for none."""
    if follower < 0:
        return np.inf
    machine, start = plan.machine[unsigned(op)], plan.start[unsigned(follower)]
    setup = setup_time(shop, machine, op, follower)
    return setup_start(shop, machine, start, setup) if setup > 0 else float(start)


@inlined
def setup_span(
    shop: PackedShop, machine: int, free: float, setup: float, start: float
) -> tuple[float, float]:
    """When a setup begins and ends in a gap from `free` to `start`; for none, at `start`."""
    if setup == 0:
        return start, start
    if shop.sets_up_before_job:
        free = max(setup_start(shop, machine, start, setup), 0.0)
    return open_part(shop, machine, free, np.inf)[0], setup_end(shop, machine, free, setup)


@jitted
def busy_times(shop: PackedShop, plan: Plan, op: int) -> Busy:
    """Those of an operation in a plan."""
    at = unsigned(op)
    machine, previous, start = plan.machine[at], plan.previous[at], plan.start[at]
    setup, free = setup_time(shop, machine, previous, op), free_time(shop, plan, machine, previous)
    since, until = setup_span(shop, machine, free, setup, start)
    return since, until, start, plan.end[at]


@inlined
def machine_lag(shop: PackedShop, plan: Plan, op: int, follower: int) -> float:
    """The least time from an operation's start to that of the next on its machine, if any.

    This and the next leave out pauses.
    """
    setup = setup_time(shop, plan.machine[op], op, follower) if follower >= 0 else 0.0
    return float(shop.duration[unsigned(plan.mode[op])] + setup)


@inlined
def job_lag(shop: PackedShop, op: int, mode: int, next_mode: int) -> float:
    """The least time from an operation's start to that of its successor, in these modes."""
    sender, receiver = unsigned(mode), unsigned(next_mode)
    lag = shop.duration[sender]
    if shop.has_handovers:
        share = shop.lead_share[unsigned(op)]
        if share >= 0:
            lag = share * lag + max(0.0, lag - shop.duration[receiver])
        lag += shop.transport_time[unsigned(shop.machine[sender]), unsigned(shop.machine[receiver])]
        lag += shop.rules.min_wait[unsigned(op + 1)]
    return float(lag)


@inlined
def is_tied(shop: PackedShop, op: int) -> bool:
    """Whether a step cannot be placed apart from the one before it."""
    if shop.has_blocking or shop.has_permutation:
        return bool(shop.predecessor[unsigned(op)] >= 0)
    return bool(shop.has_max_waits and shop.rules.max_wait[unsigned(op)] < np.inf)


@inlined
def last_handover(shop: PackedShop, plan: Plan, op: int, receiver: int) -> float:
    """The last start of an operation's successor on a machine that its longest wait allows."""
    moving = shop.transport_time[unsigned(plan.machine[unsigned(op)]), unsigned(receiver)]
    return float(plan.end[unsigned(op)] + moving + shop.rules.max_wait[unsigned(op + 1)])


@jitted
def _parts_ready(shop: PackedShop, plan: Plan, job: int) -> float:
    rules, ready = shop.rules, shop.release[job]
    for part in rules.part[rules.first_part[job] : rules.first_part[job + 1]]:
        ready = max(ready, plan.end[unsigned(part)])
    return float(ready)


@inlined
def ready_time(shop: PackedShop, plan: Plan, op: int, mode: int) -> float:
    """The earliest start in a mode that the job's own past, and the jobs that it follows, allow."""
    ready = _job_ready(shop, plan, op, mode)
    if shop.has_rules and shop.has_windows:
        return float(max(ready, shop.rules.earliest[unsigned(mode)]))
    return ready


@inlined
def past_window(shop: PackedShop, mode: int, start: float) -> float:
    """By how much a start is past the latest that its mode has."""
    return float(max(start - shop.rules.latest[unsigned(mode)], 0.0)) if shop.has_windows else 0.0


@inlined
def _job_ready(shop: PackedShop, plan: Plan, op: int, mode: int) -> float:
    predecessor = shop.predecessor[unsigned(op)]
    if predecessor < 0:
        if shop.has_rules and shop.has_precedences:
            return _parts_ready(shop, plan, shop.job[unsigned(op)])
        return float(shop.release[unsigned(shop.job[unsigned(op)])])
    before = unsigned(predecessor)
    if not shop.has_handovers:
        return float(plan.end[before])
    start = plan.start[before]
    if shop.has_calendars:
        start = plan.end[before] - shop.duration[unsigned(plan.mode[before])]
    return float(start + job_lag(shop, predecessor, plan.mode[before], mode))


@inlined
def earliest_start(
    shop: PackedShop, plan: Plan, op: int, mode: int, previous: int, free: float
) -> float:
    """When it can start after `previous`, which leaves the mode's machine `free` at that time."""
    machine = shop.machine[unsigned(mode)]
    if shop.has_rules and previous < 0:
        free = free_time(shop, plan, machine, previous)
    set_up = setup_end(shop, machine, free, setup_time(shop, machine, previous, op))
    return open_start(shop, mode, max(set_up, ready_time(shop, plan, op, mode)))


@jitted
def earliest_under_rules(shop: PackedShop, plan: Plan, op: int) -> float:
    """An operation's first start in a whole plan that keeps every rule of timing."""
    at = unsigned(op)
    mode, previous = plan.mode[at], plan.previous[at]
    # An operation that blocks its own successor's machine holds nothing up by that.
    is_own = previous >= 0 and previous == shop.predecessor[at]
    is_own = is_own and not setup_time(shop, plan.machine[at], previous, op)
    free = plan.end[previous] if is_own else free_time(shop, plan, plan.machine[at], previous)
    start = earliest_start(shop, plan, op, mode, previous, free)
    if shop.has_max_waits and shop.successor[at] >= 0:
        late = plan.start[op + 1] - last_handover(shop, plan, op, plan.machine[op + 1])
        if plan.end[at] + late > end_of(shop, mode, start) + shop.calendars.noise:
            return start_ending_from(shop, mode, plan.end[at] + late)
    return start


@inlined
def turn_comes(shop: PackedShop, plan: Plan, op: int, mode: int) -> float:
    """When the job is there and the mode's machine is free and open, before any setup."""
    machine = shop.machine[unsigned(mode)]
    time = max(plan.free[unsigned(machine)], ready_time(shop, plan, op, mode))
    return first_fit(shop.calendars, machine, time, 0.0) if can_close(shop, machine) else time


@inlined
def start_if_open(shop: PackedShop, plan: Plan, op: int, mode: int) -> float:
    """When it could start as the next on its machine if that never closed."""
    machine = unsigned(shop.machine[unsigned(mode)])
    set_up = plan.free[machine] + setup_time(shop, machine, plan.last[machine], op)
    return float(max(set_up, ready_time(shop, plan, op, mode)))


@inlined
def delayed_start(shop: PackedShop, mode: int, earliest: float, not_before: float) -> float:
    """When an operation starts that could do so at `earliest`, and that a search holds back."""
    if shop.has_calendars and not_before > earliest:
        return open_start(shop, mode, not_before)
    return max(earliest, not_before)


@inlined
def latest_for_job(shop: PackedShop, plan: Plan, op: int, deadline: float) -> float:
    """The latest start, without pauses, that its successor or its deadline and due date allow."""
    return latest_for_job_in(shop, plan, op, plan.mode[unsigned(op)], deadline)


@inlined
def latest_for_job_in(shop: PackedShop, plan: Plan, op: int, mode: int, deadline: float) -> float:
    """The latest start, without pauses, that its job allows an operation in any mode."""
    successor = shop.successor[unsigned(op)]
    if successor < 0:
        due = max(shop.binding_due[unsigned(shop.job[unsigned(op)])], plan.end[unsigned(op)])
        return float(min(deadline, due) - shop.duration[unsigned(mode)])
    after = unsigned(successor)
    return float(plan.start[after] - job_lag(shop, op, mode, plan.mode[after]))


@inlined
def latest_start(shop: PackedShop, plan: Plan, op: int, follower: int, deadline: float) -> float:
    """The latest start that the job, the machine's next operation and the calendar allow."""
    latest, machine = latest_for_job(shop, plan, op, deadline), plan.machine[op]
    if can_close(shop, machine):
        end = latest + shop.duration[plan.mode[op]]
        if follower >= 0:
            setup, next_start = setup_time(shop, machine, op, follower), plan.start[follower]
            end = min(end, last_start(shop.calendars, machine, next_start, setup, True))
        return start_ending_at(shop, plan.mode[op], end)
    if follower >= 0:
        latest = min(latest, plan.start[follower] - machine_lag(shop, plan, op, follower))
    return latest


@jitted
def latest_but_for_wait(shop: PackedShop, plan: Plan, op: int, deadline: float) -> float:
    """`latest_start` under precedences and blocking, in a plan that knows its followers."""
    rules, at, job = shop.rules, unsigned(op), shop.job[unsigned(op)]
    if shop.has_precedences and shop.successor[at] < 0:
        for other in rules.assembly[rules.first_assembly[job] : rules.first_assembly[job + 1]]:
            deadline = min(deadline, plan.start[unsigned(other)])
    latest, before = latest_start(shop, plan, op, plan.follower[at], deadline), shop.predecessor[at]
    if shop.has_blocking and before >= 0 and plan.follower[unsigned(before)] != op:
        leaves = last_leave(shop, plan, before, plan.follower[unsigned(before)])
        return last_start_by(shop, plan.mode[at], leaves) if leaves < latest else latest
    return latest


@jitted
def latest_under_rules(shop: PackedShop, plan: Plan, op: int, deadline: float) -> float:
    """An operation's last start that keeps every rule of timing, in such a plan."""
    latest = latest_but_for_wait(shop, plan, op, deadline)
    if shop.has_max_waits and shop.predecessor[unsigned(op)] >= 0:
        waited = last_handover(shop, plan, op - 1, plan.machine[unsigned(op)])
        if waited < latest - shop.calendars.noise:
            return last_start_by(shop, plan.mode[unsigned(op)], waited)
    return latest


@inlined
def is_late(shop: PackedShop, makespan: float) -> bool:
    """Whether a makespan lies past the horizon by more than float noise."""
    return makespan > shop.horizon * (1 + 1e-14)


@inlined
def job_lateness(shop: PackedShop, job: int, end: float, lenience: float) -> float:
    """A job's time past its binding date. Under a margin, the date itself weighs far more."""
    late = end - shop.binding_due[unsigned(job)]
    if shop.due_margin and late - shop.due_margin > lenience:
        return float(late + PAST_THE_DATE * (late - shop.due_margin))
    return float(late) if late > lenience else 0.0


@inlined
def lateness_of(shop: PackedShop, plan: Plan) -> float:
    """The total time past the due dates that bind."""
    lateness, lenience = 0.0, LENIENCE * shop.ticks_per_unit
    for job in range(len(shop.binding_due) if shop.has_binding_dates else 0):
        end = plan.end[unsigned(shop.first_operation[job + 1] - 1)]
        lateness += job_lateness(shop, job, end, lenience)
    return lateness


def most_lateness(shop: PackedShop, end: float) -> float:
    """That of a plan whose jobs all end then."""
    late = np.maximum(end - shop.binding_due, 0).sum()
    return float(late * (1 + PAST_THE_DATE * bool(shop.due_margin)))


def last_opening(shop: PackedShop) -> float:
    """The time from which all machines are open, and no resource or idle load changes."""
    return float(max(shop.calendars.spans[:, OPENS].max(), shop.rules.level_since.max()))


def longest_makespan(shop: PackedShop) -> float:
    """An upper bound on the makespan where every operation starts as early as it can."""
    work = np.maximum.reduceat(shop.duration, shop.first_mode[:-1]).sum()
    waits = len(shop.job) * (shop.setup.max() + shop.transport_time.max())
    waits += shop.rules.min_wait.sum() + shop.rules.switch["warm_up"].sum()
    # A lead can hold the successor back for up to twice the operation's time.
    first = max(shop.release.max(), last_opening(shop), shop.rules.earliest.max(initial=0.0))
    return float(first + 2 * work + waits)
