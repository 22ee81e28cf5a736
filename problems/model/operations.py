"""The operations of any shop in one flat list, each with its modes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.model.routes import Routes


class Operations(NamedTuple):
    """Operations are numbered job by job, along each route, and modes operation by operation.

    Attributes
    ----------
    job
        By operation: its job.
    column
        By operation: its column in a schedule's arrays. That is its stage or, in a shop with
        routes, its place in the route.
    lead_share
        By operation; NaN where the next one waits for its end.
    first_operation
        Job `j` has the operations from `first_operation[j]` up to `first_operation[j + 1]`.
    first_mode
        Operation `o` has the modes from `first_mode[o]` up to `first_mode[o + 1]`.
    operation
        By mode: its operation.
    machine
        By mode: an index into the shop's machines.
    time, power_kw
        By mode.
    """

    job: Ints
    column: Ints
    lead_share: Floats
    first_operation: Ints
    first_mode: Ints
    operation: Ints
    machine: Ints
    time: Floats
    power_kw: Floats

    def modes_of(self, operation: int) -> range:
        """The numbers of an operation's modes."""
        return range(self.first_mode[operation], self.first_mode[operation + 1])

    def least(self, by_mode: Floats) -> Floats:
        """By operation: the least value among its modes."""
        return np.minimum.reduceat(by_mode, self.first_mode[:-1])

    def best_modes(self, by_mode: Floats) -> Ints:
        """By operation: the first of its modes with the least value."""
        best = np.flatnonzero(by_mode == self.least(by_mode)[self.operation])
        return best[np.searchsorted(best, self.first_mode[:-1])]


def operations_of_stages(
    time: Floats, power_kw: Floats, lead_share: Floats | None, first_machine: Ints
) -> Operations:
    """One for each stage that a job visits, with a mode on each machine that can run it."""
    can_run: Bools = ~np.isnan(time)
    counts = np.add.reduceat(can_run.astype(np.int64), first_machine[:-1], axis=1)
    job, stage = np.nonzero(counts)
    leads = np.full(len(job), np.nan) if lead_share is None else lead_share[job, stage]
    modes = np.nonzero(can_run)[1], time[can_run], power_kw[can_run]
    return _listed(job, stage, leads, counts[job, stage], *modes)


def operations_of_routes(routes: Routes, machines: Sequence[str]) -> Operations:
    """One for each step."""
    index = {name: at for at, name in enumerate(machines)}
    steps = [step for route in routes for step in route]
    modes = [mode for step in steps for mode in step.modes]
    return _listed(
        np.repeat(np.arange(len(routes)), [len(route) for route in routes]),
        np.concatenate([np.arange(len(route)) for route in routes]),
        np.array([step.lead_share for step in steps], dtype=float),
        np.array([len(step.modes) for step in steps]),
        np.array([index[mode.machine] for mode in modes]),
        np.array([mode.time for mode in modes], dtype=float),
        np.array([mode.power_kw for mode in modes], dtype=float),
    )


def _listed(
    job: Ints,
    column: Ints,
    lead_share: Floats,
    mode_counts: Ints,
    machine: Ints,
    time: Floats,
    power_kw: Floats,
) -> Operations:
    def whole(values: Ints) -> Ints:
        return np.array(values, dtype=np.int64, order="C")

    operations = Operations(
        job=whole(job),
        column=whole(column),
        lead_share=lead_share,
        first_operation=whole(np.searchsorted(job, np.arange(job[-1] + 2))),
        first_mode=whole(np.append(0, np.cumsum(mode_counts))),
        operation=whole(np.repeat(np.arange(len(job)), mode_counts)),
        machine=whole(machine),
        time=time,
        power_kw=power_kw,
    )
    for array in operations:
        array.flags.writeable = False
    return operations
