"""The rules of a shop, and the words for a schedule that breaks one."""

import math
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import compress, groupby, pairwise

from peakshift.problems.checker.job_rules import job_faults
from peakshift.problems.checker.overloads import power_overloads, resource_overloads
from peakshift.problems.checker.sequences import Sequences, is_fact
from peakshift.problems.checker.timing import first_free, free_again, release_time, setup_end
from peakshift.problems.checker.words import duration, listed, moment, subject
from peakshift.problems.model.matching import (
    TOLERANCE,
    Placed,
    place_in_words,
    possible_modes,
    working_time,
)
from peakshift.problems.model.shop import Shop


def find_violations(shop: Shop, plan: Sequences) -> Iterator[str]:
    """One sentence for each broken rule."""
    yield from plan.unclear
    yield from _missing(shop, plan)
    for machine, queue in enumerate(plan.queues):
        queue = [one for one in queue if not is_fact(shop, one)] if shop.history else queue
        yield from operation_faults(shop, queue)
        yield from _machine_faults(shop, plan, machine)
        yield from _calendar_faults(shop, queue)
    yield from job_faults(shop, plan)
    if shop.permutation:
        yield from _order_faults(shop, plan)
    if shop.needs:
        yield from resource_overloads(shop, plan)
    if shop.power_limit_kw is not None:
        yield from power_overloads(shop, plan, shop.power_limit_kw)
    if plan.makespan > shop.latest_end + TOLERANCE:
        yield (
            f"The schedule ends at {duration(shop, plan.makespan)}, "
            f"past the horizon of {duration(shop, shop.latest_end)}."
        )


def _missing(shop: Shop, plan: Sequences) -> Iterator[str]:
    present = {one.operation for route in plan.routes for one in route}
    for op in sorted(set(range(len(shop.operations.job))) - present):
        yield (
            f"Job {shop.jobs[shop.operations.job[op]]} has no operation at "
            f"{place_in_words(shop, op)}, on {_machines_for(shop, op)}."
        )


def _machines_for(shop: Shop, op: int) -> str:
    machines = dict.fromkeys(shop.operations.machine[shop.operations.modes_of(op)].tolist())
    return "machine " + " or ".join(shop.machines[machine].name for machine in machines)


def _needs(shop: Shop, placed: Placed, lasts: float) -> str:
    """The time of its mode. If it lasts as long as none on the machine, all their times."""
    time, names = shop.operations.time, shop.operations.mode_name
    modes = possible_modes(shop.operations, placed.operation, placed.machine)
    if any(abs(lasts - time[mode]) <= TOLERANCE for mode in modes):
        modes = [placed.mode]
    return " or ".join(
        duration(shop, time[mode]) + f' in mode "{names[mode]}"' * bool(names[mode])
        for mode in modes
    )


def operation_faults(shop: Shop, queue: list[Placed]) -> Iterator[str]:
    """What is wrong with each by itself: its machine, its duration or its start."""
    for operation in queue:
        lasts = working_time(shop, operation.machine, operation.start, operation.end)
        release = release_time(shop, operation)
        verb = (
            "has open time of" if lasts < operation.end - operation.start - TOLERANCE else "lasts"
        )
        if math.isnan(operation.time):
            what = shop.operations.place_word
            yield (
                f"{subject(shop, operation)}: this machine cannot run the "
                f"{what}, which needs {_machines_for(shop, operation.operation)}."
            )
        elif abs(lasts - operation.time) > TOLERANCE:
            yield (
                f"{subject(shop, operation)} {verb} {duration(shop, lasts)}, "
                f"but needs {_needs(shop, operation, lasts)}."
            )
        if operation.start < release - TOLERANCE:
            limit = f"its release at {moment(shop, release)}" if release else "time 0"
            yield (
                f"{subject(shop, operation)} starts at {moment(shop, operation.start)}, "
                f"before {limit}."
            )
        if its := shop.commitments:
            first, last = its.earliest[operation.mode], its.latest[operation.mode]
            if not first - TOLERANCE <= operation.start <= last + TOLERANCE:
                yield f"{subject(shop, operation)} starts outside its window."


def _machine_faults(shop: Shop, plan: Sequences, machine: int) -> Iterator[str]:
    previous, free = None, first_free(shop, machine)
    for operation in plan.queues[machine]:
        set_up = setup_end(shop, previous, operation, free)
        is_early = operation.start < set_up - TOLERANCE and (previous or set_up)
        if is_early and not is_fact(shop, operation):
            fault = _in_the_way(shop, previous, operation, free, set_up)
            yield f"{subject(shop, operation)} starts at {moment(shop, operation.start)}{fault}."
        # A long job can overlap several short ones.
        leaves = plan.leaves(operation)
        if previous is None or leaves > free:
            previous, free = operation, leaves


def _in_the_way(
    shop: Shop, previous: Placed | None, operation: Placed, free: float, set_up: float
) -> str:
    """Why an operation cannot start on a machine that is `free`, and then `set_up`, too late."""
    setup = f", before its setup ends at {moment(shop, set_up)}"
    if free_again(shop, previous, operation, free) > free:
        return f", but after replanning its machine is not ready before {moment(shop, set_up)}"
    if previous is None:
        if set_up == free:
            return f", before the machine has warmed up at {moment(shop, free)}"
        return f"{setup}. The machine warms up first, until {moment(shop, free)}" if free else setup
    other = f"job {shop.jobs[previous.job]} at {place_in_words(shop, previous.operation)}"
    if operation.start < previous.end - TOLERANCE:
        return f" and overlaps {other}, which ends at {moment(shop, previous.end)}"
    blocks = f"{other} blocks the machine until its next step starts at {moment(shop, free)}"
    if operation.start < free - TOLERANCE:
        return f", but {blocks}"
    return f"{setup}. That cannot begin sooner, as {blocks}" if free > previous.end else setup


def _order_faults(shop: Shop, plan: Sequences) -> Iterator[str]:
    """A sentence if no one order of the jobs agrees with the machines under `permutation`."""
    queues = compress(plan.queues, shop.takes_one_order)
    pairs = [(a, b) for queue in queues for a, b in pairwise(queue) if a.job != b.job]
    if _circle([(first, then) for first, then in pairs if is_fact(shop, then)]):
        pairs = [(first, then) for first, then in pairs if not is_fact(shop, then)]
    taken_on = {(first.job, then.job): first.machine for first, then in reversed(pairs)}
    parts = []
    for machine, run in groupby(pairwise(_circle(pairs)), taken_on.__getitem__):
        jobs = list(run)
        before, after = shop.jobs[jobs[0][0]], shop.jobs[jobs[-1][1]]
        parts.append(f"machine {shop.machine_labels[machine]} takes {before} before {after}")
    if parts:
        yield f"The machines must take the jobs in one order, but {listed(parts)}."


def _circle(pairs: list[tuple[Placed, Placed]]) -> list[int]:
    """Jobs that each come before the next, and of which the last is the first; or none."""
    sorter = TopologicalSorter[int]()
    for first, then in pairs:
        sorter.add(then.job, first.job)
    try:
        sorter.prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def _calendar_faults(shop: Shop, queue: list[Placed]) -> Iterator[str]:
    for operation in queue:
        first, last = operation.start + TOLERANCE, operation.end - TOLERANCE
        machine = shop.machines[operation.machine]
        for start, end in shop.calendars[operation.machine].closed_spans(max(first, 0.0), last):
            if machine.pauses and first < start and end < last:
                continue
            since, until = (
                operation.start if start == first else start,
                operation.end if end == last else end,
            )
            why = "still has its running work" if end <= machine.free_from else "is closed"
            rule = " Work that pauses starts and ends in open time." * machine.pauses
            yield (
                f"{subject(shop, operation)} runs from {moment(shop, since)} to "
                f"{moment(shop, until)}, while the machine {why}.{rule}"
            )
            break
