"""By how much a plan breaks the rules that appending one operation after another does not keep."""

from peakshift.problems.kernels.factories import factory_among, factory_of, jobs_out_of_order
from peakshift.problems.kernels.jit import inlined, jitted
from peakshift.problems.kernels.needs import hold_needs
from peakshift.problems.kernels.packed import PackedShop, Plan, makespan_of
from peakshift.problems.kernels.sorting import sort_times
from peakshift.problems.kernels.timing import (
    LENIENCE,
    busy_times,
    last_handover,
    leave_time,
    past_window,
    ready_time,
    setup_end,
    setup_time,
)
from peakshift.problems.kernels.usage import clear_usage


@inlined
def _time_at_fault(shop: PackedShop, plan: Plan, op: int) -> float:
    """By how much an operation starts too soon or too late, or on a blocked machine."""
    start, machine, previous, fault = plan.start[op], plan.machine[op], plan.previous[op], 0.0
    if shop.predecessor[op] < 0:
        fault = ready_time(shop, plan, op, plan.mode[op]) - start
    elif shop.has_max_waits:
        fault = start - last_handover(shop, plan, op - 1, machine)
    if shop.has_blocking and previous >= 0:
        free, setup = leave_time(shop, plan, previous), setup_time(shop, machine, previous, op)
        fault = max(fault, setup_end(shop, machine, free, setup) - start)
    return max(fault, past_window(shop, plan.mode[op], start))


@inlined
def _time_elsewhere(shop: PackedShop, plan: Plan, job: int) -> float:
    """The work of a job that lies in another factory than its first."""
    first, stop, time = shop.first_operation[job], shop.first_operation[job + 1], 0.0
    factory = factory_among(shop, plan, first, stop, -1)
    for mode in plan.mode[first:stop]:
        time += shop.duration[mode] * (0 <= factory_of(shop, mode) != factory)
    return time


@jitted
def hold_all(shop: PackedShop, plan: Plan, is_enough: float) -> float:
    """Fill the plan's usage with its needs. Returns the overload, once that is more than enough."""
    placing, lenience, overload = plan.placing, LENIENCE * shop.ticks_per_unit, 0.0
    sort_times(plan.start, makespan_of(plan), placing.order, placing.counts)
    clear_usage(placing.usage)
    for op in placing.order:
        busy = busy_times(shop, plan, op)
        overload += hold_needs(shop, placing.usage, plan.mode[op], busy, 1.0, lenience)
        placing.usage.entries[0] = 0
        if overload > is_enough:
            break
    return overload


@jitted
def violation_of(shop: PackedShop, plan: Plan, is_enough: float) -> float:
    """The violation in ticks, or some part of it that is above what `is_enough` to know."""
    lenience, violation = LENIENCE * shop.ticks_per_unit, 0.0
    for op in range(len(shop.job)):
        fault = _time_at_fault(shop, plan, op)
        violation += fault if fault > lenience else 0.0
    for job in range(len(shop.release) if shop.has_factories else 0):
        violation += _time_elsewhere(shop, plan, job)
    if shop.has_permutation and violation <= is_enough:
        violation += jobs_out_of_order(shop, plan) * shop.duration[0]
    if shop.has_needs and violation <= is_enough:
        violation += hold_all(shop, plan, is_enough - violation)
    plan.placing.has_bitten[0] |= violation > 0
    return violation
