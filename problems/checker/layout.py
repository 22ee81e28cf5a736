"""Operations, which may come from anywhere, sorted onto the shop's machines and routes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from peakshift.problems.errors import suggest
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop

TOLERANCE = 1e-6  # time units


class Placed(NamedTuple):
    """An operation by indices into the shop."""

    start: float
    end: float
    job: int
    stage: int
    machine: int


@dataclass(frozen=True)
class Layout:
    """Each machine's operations by time, each job's by stage, and why any were left out."""

    queues: list[list[Placed]]
    routes: list[list[Placed]]
    rejected: list[str]
    makespan: float

    def handovers(self) -> Iterator[tuple[Placed, Placed]]:
        """Each pair of one job's consecutive operations."""
        for route in self.routes:
            yield from pairwise(route)


def lay_out(shop: Shop, operations: Iterable[Operation]) -> Layout:
    """Sort operations by machine and by job, leaving out those that name nothing in the shop."""
    jobs = {name: index for index, name in enumerate(shop.jobs)}
    stages = {name: index for index, name in enumerate(shop.stages)}
    machines = {(one.stage, one.name): index for index, one in enumerate(shop.machines)}
    placed: dict[tuple[int, int], Placed] = {}
    rejected = []
    for job, stage, machine, start, end in operations:
        if job not in jobs:
            rejected.append(f'The shop has no job "{job}". {suggest(job, jobs)}')
        elif stage not in stages:
            rejected.append(f'The shop has no stage "{stage}". {suggest(stage, stages)}')
        elif (stage, machine) not in machines:
            hint = suggest(machine, [name for at, name in machines if at == stage])
            rejected.append(f'Stage {stage} has no machine "{machine}". {hint}')
        elif not (math.isfinite(start) and math.isfinite(end)):
            rejected.append(f"Job {job} has a time at stage {stage} that is not a finite number.")
        elif (key := (jobs[job], stages[stage])) in placed:
            rejected.append(f"Job {job} is scheduled more than once at stage {stage}.")
        else:
            placed[key] = Placed(start, end, *key, machines[stage, machine])

    queues: list[list[Placed]] = [[] for _ in shop.machines]
    routes: list[list[Placed]] = [[] for _ in shop.jobs]
    for operation in sorted(placed.values()):
        queues[operation.machine].append(operation)
    for key in sorted(placed):
        routes[key[0]].append(placed[key])
    makespan = max((operation.end for operation in placed.values()), default=0.0)
    return Layout(queues, routes, list(dict.fromkeys(rejected)), makespan)


def setup_time(shop: Shop, previous: Placed | None, operation: Placed) -> float:
    """The setup that an operation needs after the one before it on its machine."""
    setups = shop.setups
    if setups is None:
        return 0.0
    family = setups.family[operation.job]
    if previous is not None:
        return float(setups.time[operation.machine, setups.family[previous.job], family])
    return 0.0 if setups.first is None else float(setups.first[operation.machine, family])


def ready_time(shop: Shop, sent: Placed, received: Placed) -> float:
    """The earliest start that the job's operation before it leaves to `received`."""
    ready = sent.end
    share = math.nan if shop.lead_share is None else shop.lead_share[sent.job, sent.stage]
    if not math.isnan(share):
        # The receiving machine must trail by the lead, both at its start and at its end.
        lead = share * (sent.end - sent.start)
        ready = max(sent.start + lead, sent.end + lead - (received.end - received.start))
    if shop.transport and shop.transport.time is not None:
        ready += shop.transport.time[sent.machine, received.machine]
    return float(ready)
