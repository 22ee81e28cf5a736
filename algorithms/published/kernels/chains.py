"""MOSA's inner loop: a few moves on each of several chains, at one temperature."""

import math
from typing import NamedTuple

from peakshift.operators.kernels.chance import Rng, below, two_below, uniform
from peakshift.operators.kernels.hooks import Hooks, appraise
from peakshift.operators.kernels.variation import copy_genes, move
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.evaluation import Bench, is_spent
from peakshift.problems.kernels.jit import kernel


class Chains(NamedTuple):
    """Each chain anneals its own weighted sum of makespan and cost."""

    genes: Ints
    points: Floats
    weights: Floats
    moves: int  # on each chain, at each temperature
    neighbour: Ints
    greatest_change: Floats  # one element


@kernel
def anneal_chains(
    bench: Bench, hooks: Hooks, chains: Chains, temperature: float, steps: tuple[int, int], rng: Rng
) -> None:
    """A range of one iteration's moves, each a swap, an insertion or a reversal."""
    for step in range(*steps):
        if is_spent(bench):
            return
        chain = step // chains.moves
        copy_genes(chains.genes[chain], chains.neighbour)
        a, b = two_below(rng, len(chains.neighbour))
        move(below(rng, 3), chains.neighbour, a, b)
        makespan, cost = appraise(bench, hooks, chains.neighbour, rng)
        change = chains.weights[chain, 0] * (makespan - chains.points[chain, 0])
        change += chains.weights[chain, 1] * (cost - chains.points[chain, 1])
        chains.greatest_change[0] = max(chains.greatest_change[0], abs(change))
        if change <= 0 or uniform(rng) < math.exp(-change / temperature):
            copy_genes(chains.neighbour, chains.genes[chain])
            chains.points[chain, 0], chains.points[chain, 1] = makespan, cost
