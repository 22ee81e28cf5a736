"""The rules of a shop, and the words for a schedule that breaks one."""

import math
from collections.abc import Iterator

from peakshift.problems.checker.sequences import Sequences
from peakshift.problems.checker.timing import ready_time, release_time, setup_time
from peakshift.problems.model.matching import (
    TOLERANCE,
    Placed,
    column_in_words,
    in_words,
    possible_modes,
)
from peakshift.problems.model.routes import Step
from peakshift.problems.model.shop import Shop


def find_violations(shop: Shop, plan: Sequences) -> Iterator[str]:
    """One sentence for each broken rule."""
    yield from plan.unclear
    yield from _missing(shop, plan)
    for queue in plan.queues:
        yield from _operation_faults(shop, queue)
        yield from _machine_faults(shop, queue)
    yield from _handover_faults(shop, plan)
    if plan.makespan > shop.latest_end + TOLERANCE:
        yield (
            f"The schedule ends at {_time(shop, plan.makespan)}, "
            f"past the horizon of {_time(shop, shop.latest_end)}."
        )


def _time(shop: Shop, value: float) -> str:
    return f"{value:.12g} {shop.time_unit}"


def _missing(shop: Shop, plan: Sequences) -> Iterator[str]:
    for job, (route, visits) in enumerate(zip(plan.routes, shop.visits.tolist(), strict=True)):
        present = {operation.column for operation in route}
        for column, needed in enumerate(visits):
            if needed and column not in present:
                where = column_in_words(shop, job, column)
                if shop.routes:
                    where += f", on {_machines_for(shop.routes[job][column])}"
                yield f"Job {shop.jobs[job]} has no operation at {where}."


def _machines_for(step: Step) -> str:
    return "machine " + " or ".join(dict.fromkeys(mode.machine for mode in step.modes))


def _cannot_run(shop: Shop, operation: Placed) -> str:
    if not shop.routes:
        return "the job"
    return f"the step, which needs {_machines_for(shop.routes[operation.job][operation.column])}"


def _needs(shop: Shop, operation: Placed) -> str:
    """The time of its mode. If it lasts as long as none on the machine, all their times."""
    if not shop.routes:
        return _time(shop, operation.time)
    step = shop.routes[operation.job][operation.column]
    modes = [step.modes[at] for at in possible_modes(step, shop.machines[operation.machine].name)]
    if any(abs(operation.end - operation.start - mode.time) <= TOLERANCE for mode in modes):
        modes = [step.modes[operation.mode]]
    return " or ".join(
        _time(shop, mode.time) + f' in mode "{mode.name}"' * bool(mode.name) for mode in modes
    )


def _operation_faults(shop: Shop, queue: list[Placed]) -> Iterator[str]:
    for operation in queue:
        lasts, release = operation.end - operation.start, release_time(shop, operation)
        if math.isnan(operation.time):
            what = _cannot_run(shop, operation)
            yield f"{in_words(shop, operation)}: this machine cannot run {what}."
        elif abs(lasts - operation.time) > TOLERANCE:
            yield (
                f"{in_words(shop, operation)} lasts {_time(shop, lasts)}, "
                f"but needs {_needs(shop, operation)}."
            )
        if operation.start < release - TOLERANCE:
            limit = f"its release at {_time(shop, release)}" if release else "time 0"
            yield (
                f"{in_words(shop, operation)} starts at {_time(shop, operation.start)}, "
                f"before {limit}."
            )


def _machine_faults(shop: Shop, queue: list[Placed]) -> Iterator[str]:
    previous = None
    for operation in queue:
        free = previous.end if previous else 0.0
        setup = setup_time(shop, previous, operation)
        if previous and operation.start < free - TOLERANCE:
            other = shop.jobs[previous.job]
            if shop.routes:
                other += f" at {column_in_words(shop, previous.job, previous.column)}"
            yield (
                f"{in_words(shop, operation)} starts at {_time(shop, operation.start)} and "
                f"overlaps job {other}, which ends at {_time(shop, free)}."
            )
        elif setup and operation.start < free + setup - TOLERANCE:
            yield (
                f"{in_words(shop, operation)} starts at {_time(shop, operation.start)}, "
                f"before its setup ends at {_time(shop, free + setup)}."
            )
        # A long job can overlap several short ones.
        if previous is None or operation.end > previous.end:
            previous = operation


def _handover_faults(shop: Shop, plan: Sequences) -> Iterator[str]:
    for sent, received in plan.handovers():
        ready = ready_time(shop, sent, received)
        if received.start < ready - TOLERANCE:
            source = column_in_words(shop, sent.job, sent.column)
            yield (
                f"{in_words(shop, received)} starts at {_time(shop, received.start)}, before it is "
                f"ready from {source} at {_time(shop, ready)}."
            )
