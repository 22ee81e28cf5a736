"""Putting given machines and sequences into the plan that the kernels work on."""

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.decoders import append, clear_machines, earliest_start
from peakshift.problems.kernels.evaluation import REUSABLE, Bench
from peakshift.problems.kernels.jit import kernel


def lay_out(bench: Bench, machine: Ints, start: Floats, keeps_waits: bool) -> None:
    """Each machine takes its jobs in the order of `start`: then, or as early as it can."""
    order = np.ascontiguousarray(np.argsort(start, axis=0, kind="stable"))
    not_before = np.array(start if keeps_waits else np.zeros_like(start), dtype=float, order="C")
    _lay_out(bench, np.array(machine, dtype=np.int64, order="C"), order, not_before)


@kernel
def _lay_out(bench: Bench, machines: Ints, order: Ints, not_before: Floats) -> None:
    clear_machines(bench.plan)
    bench.counts[REUSABLE] = 0
    for stage in range(order.shape[1]):
        for at in range(len(order)):
            job = order[at, stage]
            machine = machines[job, stage]
            if machine >= 0:
                start = earliest_start(bench.shop, bench.plan, job, stage, machine)
                start = max(start, not_before[job, stage])
                append(bench.shop, bench.plan, job, stage, machine, start)
