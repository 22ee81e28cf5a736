"""The rules of a shop, and the words for a schedule that breaks one."""

import math
from collections.abc import Iterator

from peakshift.problems.checker.layout import TOLERANCE, Layout, Placed, ready_time, setup_time
from peakshift.problems.model.shop import Shop


def find_violations(shop: Shop, layout: Layout) -> Iterator[str]:
    """One sentence for each broken rule."""
    yield from layout.rejected
    yield from _missing(shop, layout)
    for queue in layout.queues:
        yield from _operation_faults(shop, queue)
        yield from _machine_faults(shop, queue)
    yield from _handover_faults(shop, layout)
    if layout.makespan > shop.latest_end + TOLERANCE:
        yield (
            f"The schedule ends at {_time(shop, layout.makespan)}, "
            f"past the horizon of {_time(shop, shop.latest_end)}."
        )


def _time(shop: Shop, value: float) -> str:
    return f"{value:.12g} {shop.time_unit}"


def _where(shop: Shop, operation: Placed) -> str:
    machine = shop.machines[operation.machine]
    return f"Job {shop.jobs[operation.job]} on machine {machine.name} of stage {machine.stage}"


def _missing(shop: Shop, layout: Layout) -> Iterator[str]:
    for job, route, visits in zip(shop.jobs, layout.routes, shop.visits.tolist(), strict=True):
        present = {operation.stage for operation in route}
        for stage, needed in enumerate(visits):
            if needed and stage not in present:
                yield f"Job {job} has no operation at stage {shop.stages[stage]}."


def _operation_faults(shop: Shop, queue: list[Placed]) -> Iterator[str]:
    for operation in queue:
        needed = float(shop.time[operation.job, operation.machine])
        lasts = operation.end - operation.start
        release = 0.0 if shop.release is None else float(shop.release[operation.job])
        if math.isnan(needed):
            yield f"{_where(shop, operation)}: this machine cannot run the job."
        elif abs(lasts - needed) > TOLERANCE:
            yield (
                f"{_where(shop, operation)} lasts {_time(shop, lasts)}, "
                f"but needs {_time(shop, needed)}."
            )
        if operation.start < release - TOLERANCE:
            limit = f"its release at {_time(shop, release)}" if release else "time 0"
            yield (
                f"{_where(shop, operation)} starts at {_time(shop, operation.start)}, "
                f"before {limit}."
            )


def _machine_faults(shop: Shop, queue: list[Placed]) -> Iterator[str]:
    previous = None
    for operation in queue:
        free = previous.end if previous else 0.0
        setup = setup_time(shop, previous, operation)
        if previous and operation.start < free - TOLERANCE:
            yield (
                f"{_where(shop, operation)} starts at {_time(shop, operation.start)} and overlaps "
                f"job {shop.jobs[previous.job]}, which ends at {_time(shop, free)}."
            )
        elif setup and operation.start < free + setup - TOLERANCE:
            yield (
                f"{_where(shop, operation)} starts at {_time(shop, operation.start)}, "
                f"before its setup ends at {_time(shop, free + setup)}."
            )
        # A long job can overlap several short ones.
        if previous is None or operation.end > previous.end:
            previous = operation


def _handover_faults(shop: Shop, layout: Layout) -> Iterator[str]:
    for sent, received in layout.handovers():
        ready = ready_time(shop, sent, received)
        if received.start < ready - TOLERANCE:
            yield (
                f"{_where(shop, received)} starts at {_time(shop, received.start)}, before it is "
                f"ready from stage {shop.stages[sent.stage]} at {_time(shop, ready)}."
            )
