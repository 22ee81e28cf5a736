"""A schedule: the mode, start and end of each operation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.model.history import Stored
from peakshift.problems.model.matching import match_plan, working_time
from peakshift.problems.model.shop import Shop


class _Fields(NamedTuple):
    job: str
    stage: str
    machine: str
    start: float
    end: float


class Operation(_Fields):
    """One operation of a plan, by the shop's own names and in its time unit.

    As a tuple it has five items in every shop. The rest are attributes beside them.

    Attributes
    ----------
    job, machine
        Their names.
    stage
        The machine's stage. The checker does not look at it in a shop with routes.
    start, end
        From the shop's time 0.
    step
        In a shop with routes, the step's number. If it is None, the checker goes by the machine
        and by the order in time.
    mode
        The mode's name. If it is empty, the checker goes by the machine and the duration.
    stay_on
        Whether its machine stays on in the gaps before and within it, even if switching off pays.
    locked
        Whether replanning leaves it where it is.
    stored
        What a work list keeps of it for replanning, such as its power.

    Examples
    --------
    >>> job, stage, machine, start, end = Operation("shaft", "1", "lathe", 0, 2, step=10)
    """

    step: float | None = None
    mode: str = ""
    stay_on: bool = False
    locked: bool = False
    stored: Stored = Stored()

    def __new__(
        cls,
        job: str,
        stage: str,
        machine: str,
        start: float,
        end: float,
        step: float | None = None,
        mode: str = "",
        stay_on: bool = False,
        locked: bool = False,
        stored: Stored | None = None,
    ) -> Self:
        operation = tuple.__new__(cls, (job, stage, machine, start, end))
        if step is not None or mode:
            operation.step, operation.mode = step, mode
        if stay_on:
            operation.stay_on = True
        if locked:
            operation.locked = True
        if stored:
            operation.stored = stored
        return operation

    def __repr__(self) -> str:
        more = "".join(f", {name}={value!r}" for name, value in vars(self).items())
        return f"{super().__repr__()[:-1]}{more})"

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | vars(self) | changes)

    __replace__ = _replace


@dataclass(frozen=True, eq=False)
class Schedule:
    """When and where each operation runs. Iterating gives each as an `Operation`.

    The arrays are by job and stage or, in a shop with routes, by job and place in its route.

    Attributes
    ----------
    shop
        The shop that it is for.
    machine
        An index into `shop.machines`; -1 where the job has no operation.
    start, end
        In the shop's time unit. Of work that pauses, they are its first and last moment.
    mode
        In a shop with routes, an index into the step's `modes`. Where it is absent, or names a
        mode on another machine, the machine's mode with the nearest duration is meant.
    stay_on
        Where it is true, the machine is not switched off in the gaps before and within the
        operation. It may be absent.

    Examples
    --------
    >>> from peakshift.problems import load_instance, make_problem
    >>> schedule = make_problem(load_instance("hfs-10-3-2")).schedule(range(10))
    >>> schedule.start.shape, next(iter(schedule)).start
    ((10, 3), 0.0)
    """

    shop: Shop
    machine: Ints
    start: Floats
    end: Floats
    mode: Ints | None = None
    stay_on: Bools | None = None

    @classmethod
    def of(cls, shop: Shop, operations: Iterable[Operation]) -> "Schedule":
        """The schedule that some `operations` make up in a `shop`. They must pass the checker."""
        machine, mode = np.full(shop.visits.shape, -1), np.full(shop.visits.shape, -1)
        start, end = np.zeros(shop.visits.shape), np.zeros(shop.visits.shape)
        column, first_mode = shop.operations.column, shop.operations.first_mode
        stay_on = np.zeros(shop.visits.shape, dtype=bool)
        for one in match_plan(shop, operations)[0]:
            at = one.job, column[one.operation]
            machine[at], start[at], end[at] = one.machine, one.start, one.end
            mode[at] = max(one.mode - first_mode[one.operation], -1)
            stay_on[at] = one.stay_on
        modes = None if shop.operations.has_stages else mode
        return cls(shop, machine, start, end, modes, stay_on if stay_on.any() else None)

    @classmethod
    def from_modes(
        cls, shop: Shop, modes: Ints, start: Floats, end: Floats, stay_on: Bools | None = None
    ) -> "Schedule":
        """From the `modes`, `start`, `end` and any `stay_on` of a `shop`, all by operation."""
        operations = shop.operations

        def by_job(values: Any, blank: float) -> Any:
            table = np.full(shop.visits.shape, blank)
            table[shop.visits] = values
            return table

        mode = None if operations.has_stages else by_job(modes - operations.first_mode[:-1], -1)
        machine = by_job(operations.machine[modes], -1)
        stays = by_job(stay_on, False) if stay_on is not None and stay_on.any() else None
        return cls(shop, machine, by_job(start, 0.0), by_job(end, 0.0), mode, stays)

    def modes(self) -> Ints:
        """By operation, its mode as `shop.operations` numbers them; -1 if its machine has none."""
        operations, visits = self.shop.operations, self.shop.visits
        lasts = (self.end - self.start)[visits]
        if operations.has_names and any(one.pauses for one in self.shop.machines):
            rows = zip(self.machine[visits], self.start[visits], self.end[visits], strict=True)
            lasts = np.array(
                [
                    working_time(self.shop, *row)
                    if row[0] in range(len(self.shop.machines))
                    else 0.0
                    for row in rows
                ]
            )
        misfit = np.abs(operations.time - lasts[operations.operation])
        misfit = np.nan_to_num(misfit)
        if self.mode is not None:
            named = (operations.first_mode[:-1] + self.mode[visits])[operations.operation]
            misfit[named == np.arange(len(misfit))] = -1.0
        misfit[operations.machine != self.machine[visits][operations.operation]] = np.inf
        best = operations.best_modes(misfit)
        return np.where(np.isfinite(misfit[best]), best, -1)

    def __iter__(self) -> Iterator[Operation]:
        shop, operations = self.shop, self.shop.operations
        modes = [""] * len(operations.job)
        if operations.has_names:
            modes = [operations.mode_name[at] if at >= 0 else "" for at in self.modes().tolist()]
        labels = zip(operations.step, modes, strict=True)
        known = {index: (one.stage, one.name) for index, one in enumerate(shop.machines)}
        stay_on = np.zeros_like(shop.visits) if self.stay_on is None else self.stay_on
        tables = shop.visits, self.machine, self.start, self.end, stay_on
        for job, *row in zip(shop.jobs, *(table.tolist() for table in tables), strict=True):
            for column, (is_visited, index, start, end, stays) in enumerate(zip(*row, strict=True)):
                step, mode = next(labels) if is_visited else (None, "")
                if index in known:
                    stage, name = known[index]
                elif index < 0:
                    continue
                else:  # for the checker to reject
                    stage = shop.stages[column] if operations.has_stages else ""
                    name = f"number {index}"
                yield Operation(job, stage, name, start, end, step, mode, stays)

    @property
    def makespan(self) -> float:
        """The time at which the last operation ends."""
        return float(self.end.max())
