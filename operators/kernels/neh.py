"""One step of the insertion heuristic of Nawaz, Enscore and Ham."""

import numpy as np

from peakshift.operators.kernels.variation import INSERTION, move
from peakshift.problems.arrays import Ints
from peakshift.problems.kernels.decoders import OPERATION_SEQUENCE, Decoder, order_length
from peakshift.problems.kernels.evaluation import PackedEvaluator, count_evaluation
from peakshift.problems.kernels.genes import decode_any
from peakshift.problems.kernels.jit import kernel
from peakshift.problems.kernels.packed import makespan_of


@kernel
def insert_last_gene(evaluator: PackedEvaluator, decoder: Decoder, genes: Ints) -> None:
    """Move the last gene of a partial order to where the makespan is least.

    Ties go to the least sum of the machines' end times. Each place tried is one evaluation.
    """
    plan, best, best_key = evaluator.plan, 0, (np.inf, np.inf)
    for at in range(order_length(decoder, genes) - 1, -1, -1):
        decode_any(evaluator, decoder, genes)
        count_evaluation(evaluator)
        total = 0.0
        for machine in range(len(plan.free)):
            total += plan.free[machine]
        key = (makespan_of(plan), total)
        # In an operation sequence, an early place leaves the job's later steps the most choice.
        if key < best_key or (key == best_key and decoder.kind == OPERATION_SEQUENCE):
            best, best_key = at, key
        if at > 0:
            genes[at - 1], genes[at] = genes[at], genes[at - 1]
    move(INSERTION, genes, 0, best)
