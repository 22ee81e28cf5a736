"""The rules between a job's steps, and between jobs: handovers, waits, precedences, factories."""

import math
from collections.abc import Iterator

from peakshift.problems.checker.sequences import Sequences, is_fact, is_untied
from peakshift.problems.checker.timing import ready_time
from peakshift.problems.checker.words import duration, listed, moment, subject
from peakshift.problems.model.matching import TOLERANCE, place_in_words
from peakshift.problems.model.shop import Shop


def job_faults(shop: Shop, plan: Sequences) -> Iterator[str]:
    """One sentence for each of these rules that is broken."""
    yield from _handover_faults(shop, plan)
    if shop.precedences:
        yield from _precedence_faults(shop, plan)
    if len(shop.factories) > 1:
        yield from _factory_faults(shop, plan)


def _handover_faults(shop: Shop, plan: Sequences) -> Iterator[str]:
    least, most = shop.operations.min_wait.tolist(), shop.max_waits.tolist()
    for sent, received in plan.handovers():
        op, ready = received.operation, ready_time(shop, sent, received)
        waits, longest = received.start - ready, math.inf if is_untied(shop, received) else most[op]
        if least[op] - TOLERANCE <= waits <= longest + TOLERANCE or is_fact(shop, received):
            continue
        starts = f"{subject(shop, received)} starts at {moment(shop, received.start)}"
        is_ready = f"it is ready from {place_in_words(shop, sent.operation)}"
        if waits < -TOLERANCE:
            yield f"{starts}, before {is_ready} at {moment(shop, ready)}."
        elif op == sent.operation + 1:  # or else the step that the wait counts from is missing
            if waits < least[op]:
                rule = f"must wait at least {duration(shop, least[op])}"
            else:
                rule = (
                    f"may wait at most {duration(shop, most[op])}" if most[op] else "may not wait"
                )
            waited = duration(shop, max(round(waits, 9), 0))
            yield f"{starts}, {waited} after {is_ready}, but it {rule}."


def _precedence_faults(shop: Shop, plan: Sequences) -> Iterator[str]:
    for before, after in shop.precedence_pairs.tolist():
        if plan.routes[before] and plan.routes[after]:
            end, first = plan.routes[before][-1].end, plan.routes[after][0]
            if first.start < end - TOLERANCE and not is_fact(shop, first):
                yield (
                    f"{subject(shop, first)} starts at {moment(shop, first.start)}, but must "
                    f"follow job {shop.jobs[before]}, which ends at {moment(shop, end)}."
                )


def _factory_faults(shop: Shop, plan: Sequences) -> Iterator[str]:
    for job, route in zip(shop.jobs, plan.routes, strict=True):
        visited: dict[str, int] = {}
        for one in route:
            if factory := shop.machines[one.machine].factory:
                visited = {} if is_fact(shop, one) else visited
                visited.setdefault(factory, one.machine)
        if len(visited) > 1:
            places = [f"{shop.machine_labels[at]} in {factory}" for factory, at in visited.items()]
            yield f"Job {job} must stay in one factory, but uses the machines {listed(places)}."
