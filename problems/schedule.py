"""A schedule: the machine, start and end of each operation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.shop import Shop


class Operation(NamedTuple):
    """One job at one stage, by the shop's own names and in its time unit."""

    job: str
    stage: str
    machine: str
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays by job and stage. Iterating gives its operations.

    `machine` indexes `shop.machines`, and is -1 where the job skips the stage.
    """

    shop: Shop
    machine: Ints
    start: Floats
    end: Floats

    @classmethod
    def of(cls, shop: Shop, operations: Iterable[Operation]) -> "Schedule":
        """The schedule that some operations make up. They must have passed the checker."""
        jobs = {name: at for at, name in enumerate(shop.jobs)}
        machines = {(one.stage, one.name): at for at, one in enumerate(shop.machines)}
        schedule = cls(shop, np.full(shop.visits.shape, -1), *np.zeros((2, *shop.visits.shape)))
        for job, stage, machine, start, end in operations:
            at = jobs[job], shop.stages.index(stage)
            schedule.machine[at], schedule.start[at], schedule.end[at] = (
                machines[stage, machine],
                start,
                end,
            )
        return schedule

    def __iter__(self) -> Iterator[Operation]:
        rows = self.machine.tolist(), self.start.tolist(), self.end.tolist()
        for job, *row in zip(self.shop.jobs, *rows, strict=True):
            for index, start, end in zip(*row, strict=True):
                if index >= 0:
                    machine = self.shop.machines[index]
                    yield Operation(job, machine.stage, machine.name, start, end)

    @property
    def makespan(self) -> float:
        """The time at which the last operation ends."""
        return float(self.end.max())
