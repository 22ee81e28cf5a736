"""MOSA's inner loop: a few moves on each of several chains, at one temperature."""

import math
from typing import NamedTuple

from peakshift.operators.kernels.chance import Rng, below, two_below, uniform
from peakshift.operators.kernels.hooks import Hooks, appraise
from peakshift.operators.kernels.variation import change_a_mode, copy_genes, move
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.evaluation import PackedEvaluator, is_spent
from peakshift.problems.kernels.goal import put_point
from peakshift.problems.kernels.jit import kernel
from peakshift.problems.kernels.references import by_reference


@by_reference
class Chains(NamedTuple):
    """Each chain anneals its own weighted sum of the objectives."""

    genes: Ints
    points: Floats
    weights: Floats
    moves: int  # on each chain, at each temperature
    choices: Ints  # by mode gene
    neighbour: Ints
    greatest_change: Floats  # one element


@kernel
def anneal_chains(
    evaluator: PackedEvaluator,
    hooks: Hooks,
    chains: Chains,
    temperature: float,
    steps: tuple[int, int],
    rng: Rng,
) -> None:
    """A range of one iteration's moves, each a swap, an insertion, a reversal or a new mode."""
    for step in range(*steps):
        if is_spent(evaluator):
            return
        chain = step // chains.moves
        copy_genes(chains.genes[chain], chains.neighbour)
        length, mode_genes = len(chains.neighbour), len(chains.choices)
        if mode_genes and uniform(rng) * length < mode_genes:
            change_a_mode(chains.choices, chains.neighbour, rng)
        else:
            a, b = two_below(rng, length - mode_genes)
            move(below(rng, 3), chains.neighbour, a, b)
        point, change = appraise(evaluator, hooks, chains.neighbour, rng), 0.0
        for at in range(chains.points.shape[1]):
            change += chains.weights[chain, at] * (point[at] - chains.points[chain, at])
        chains.greatest_change[0] = max(chains.greatest_change[0], abs(change))
        if change <= 0 or uniform(rng) < math.exp(-change / temperature):
            copy_genes(chains.neighbour, chains.genes[chain])
            put_point(chains.points, chain, point)
