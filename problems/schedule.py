"""A schedule: the machine, start and end of each operation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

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
