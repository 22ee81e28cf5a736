"""When an operation can start and end: releases, leads, transport and setups.

No other kernel knows these rules. `op` is an operation's number, and times are in ticks.
"""

import numpy as np

from peakshift.problems.kernels.jit import inlined, unsigned
from peakshift.problems.kernels.packed import PackedShop, Plan


@inlined
def end_of(shop: PackedShop, mode: int, start: float) -> float:
    """The end of an operation that starts then in this mode."""
    return float(start + shop.duration[unsigned(mode)])


@inlined
def start_ending_at(shop: PackedShop, mode: int, end: float) -> float:
    """The inverse of `end_of`."""
    return float(end - shop.duration[unsigned(mode)])


@inlined
def setup_time(shop: PackedShop, machine: int, previous: int, op: int) -> float:
    """The setup before an operation when it follows `previous`, which is -1 for none."""
    if not shop.has_setups:
        return 0.0
    row = shop.family[unsigned(previous)] if previous >= 0 else shop.setup.shape[2]
    return float(shop.setup[unsigned(machine), unsigned(row), unsigned(shop.family[unsigned(op)])])


@inlined
def machine_lag(shop: PackedShop, plan: Plan, op: int, follower: int) -> float:
    """The least time from an operation's start to that of the next on its machine, if any."""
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
    return float(lag)


@inlined
def ready_time(shop: PackedShop, plan: Plan, op: int, mode: int) -> float:
    """The earliest start in a mode that the job's own past allows."""
    predecessor = shop.predecessor[unsigned(op)]
    if predecessor < 0:
        return float(shop.release[unsigned(shop.job[unsigned(op)])])
    before = unsigned(predecessor)
    if not shop.has_handovers:
        return float(plan.end[before])
    return float(plan.start[before] + job_lag(shop, predecessor, plan.mode[before], mode))


@inlined
def earliest_start(
    shop: PackedShop, plan: Plan, op: int, mode: int, previous: int, free: float
) -> float:
    """When it can start after `previous`, which leaves the mode's machine `free` at that time."""
    set_up = free + setup_time(shop, shop.machine[unsigned(mode)], previous, op)
    return float(max(set_up, ready_time(shop, plan, op, mode)))


@inlined
def delayed_start(shop: PackedShop, mode: int, earliest: float, not_before: float) -> float:
    """When an operation starts that could do so at `earliest`, and that a search holds back."""
    return max(earliest, not_before)


@inlined
def latest_for_job(shop: PackedShop, plan: Plan, op: int, deadline: float) -> float:
    """The latest start that a deadline and the operation's successor allow."""
    successor = shop.successor[op]
    if successor < 0:
        return start_ending_at(shop, plan.mode[op], deadline)
    return float(plan.start[successor] - job_lag(shop, op, plan.mode[op], plan.mode[successor]))


@inlined
def latest_start(shop: PackedShop, plan: Plan, op: int, follower: int, deadline: float) -> float:
    """The same, with the next operation on its machine too."""
    latest = latest_for_job(shop, plan, op, deadline)
    if follower >= 0:
        latest = min(latest, plan.start[follower] - machine_lag(shop, plan, op, follower))
    return latest


@inlined
def is_late(shop: PackedShop, makespan: float) -> bool:
    """Whether a makespan lies past the horizon by more than float noise."""
    return makespan > shop.horizon * (1 + 1e-14)


def longest_makespan(shop: PackedShop) -> float:
    """No schedule in which every operation starts as early as it can is longer than this."""
    work = np.maximum.reduceat(shop.duration, shop.first_mode[:-1]).sum()
    waits = len(shop.job) * (shop.setup.max() + shop.transport_time.max())
    # A lead can hold the successor back for up to twice the operation's time.
    return float(shop.release.max() + 2 * work + waits)
