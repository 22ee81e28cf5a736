"""Evaluating genes: a decoder fills the plan, and the evaluator scores it."""

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.decoders import Decoder, decode, order_length
from peakshift.problems.kernels.evaluation import PackedEvaluator, Point, is_spent, score
from peakshift.problems.kernels.jit import inlined, kernel
from peakshift.problems.kernels.packed import makespan_of
from peakshift.problems.kernels.timing import is_late


@inlined
def evaluate(evaluator: PackedEvaluator, decoder: Decoder, genes: Ints) -> Point:
    """One evaluation."""
    shop, plan = evaluator.shop, evaluator.plan
    kept = decode(shop, plan, decoder, genes)
    # Jobs are priced in the order of the genes, so that a prefix's costs can be reused.
    point = score(evaluator, genes[: order_length(decoder, genes)], kept)
    if not is_late(shop, makespan_of(plan)):
        plan.reusable[0] = len(genes)
    return point


@kernel
def evaluate_batch(
    evaluator: PackedEvaluator, decoder: Decoder, genes: Ints, objectives: Floats
) -> None:
    """Evaluate each row of `genes`, as far as the budget goes."""
    for row in range(len(genes)):
        if is_spent(evaluator):
            return
        objectives[row, 0], objectives[row, 1] = evaluate(evaluator, decoder, genes[row])
