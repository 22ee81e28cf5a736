"""One step of the insertion heuristic of Nawaz, Enscore and Ham."""

import numpy as np

from peakshift.operators.kernels.variation import INSERTION, move
from peakshift.problems.arrays import Ints
from peakshift.problems.kernels.evaluation import MADE, Bench, decode
from peakshift.problems.kernels.jit import kernel
from peakshift.problems.kernels.packed import makespan_of


@kernel
def insert_last_gene(bench: Bench, genes: Ints) -> None:
    """Move the last gene of a partial order to where the makespan is least.

    Ties go to the least sum of the machines' end times. Each place tried is one evaluation.
    """
    best, best_key = 0, (np.inf, np.inf)
    for at in range(len(genes) - 1, -1, -1):
        decode(bench, genes)
        bench.counts[MADE] += 1
        total = 0.0
        for machine in range(len(bench.plan.free)):
            total += bench.plan.free[machine]
        key = (makespan_of(bench.plan), total)
        if key < best_key:
            best, best_key = at, key
        if at > 0:
            genes[at - 1], genes[at] = genes[at], genes[at - 1]
    move(INSERTION, genes, 0, best)
