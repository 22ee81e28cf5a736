"""Crossover and mutation of permutations."""

from typing import NamedTuple

import numpy as np

from peakshift.operators.kernels.chance import Rng, two_below, uniform
from peakshift.problems.arrays import Ints
from peakshift.problems.kernels.jit import inlined, jitted, kernel

CROSSOVERS = ("order", "pmx", "two-point")
MUTATIONS = ("swap", "insertion", "reversal")
ORDER, PMX, TWO_POINT = range(3)
SWAP, INSERTION, REVERSAL = range(3)


class Variation(NamedTuple):
    """Which crossover and mutation to use, and how often."""

    crossover: int
    crossover_rate: float
    mutation: int
    mutation_rate: float
    position: Ints  # working space: where each gene is in the first parent


def make_variation(
    length: int, crossover: str, crossover_rate: float, mutation: str, mutation_rate: float
) -> Variation:
    """Operators by name, for permutations of this length."""
    return Variation(
        CROSSOVERS.index(crossover),
        float(crossover_rate),
        MUTATIONS.index(mutation),
        float(mutation_rate),
        np.zeros(length, dtype=np.int64),
    )


@inlined
def copy_genes(source: Ints, target: Ints) -> None:
    """Slice assignment would allocate."""
    for at in range(len(source)):
        target[at] = source[at]


@inlined
def cut_points(rng: Rng, length: int) -> tuple[int, int]:
    """The bounds of a random segment that is not empty."""
    a, b = two_below(rng, length + 1)
    return min(a, b), max(a, b)


@jitted
def cross(how: Variation, first: Ints, second: Ints, cuts: tuple[int, int], child: Ints) -> None:
    """Make one child.

    Order and PMX keep the first parent's segment and take the rest from the second. Two-point
    keeps what lies outside the segment, and puts the segment into the second parent's order.
    """
    (low, high), length, position = cuts, len(first), how.position
    for at in range(length):
        position[first[at]] = at
        child[at] = first[at]
    if how.crossover == TWO_POINT:
        slot = low
        for at in range(length):
            if low <= position[second[at]] < high:
                child[slot] = second[at]
                slot += 1
    elif how.crossover == ORDER:
        # Negative indices wrap, so this runs from the second cut round to the first.
        slot = high - length
        for at in range(high - length, high):
            if not low <= position[second[at]] < high:
                child[slot] = second[at]
                slot += 1
    else:
        for at in range(high - length, low):
            gene = second[at]
            while low <= position[gene] < high:
                gene = second[position[gene]]
            child[at] = gene


@jitted
def move(kind: int, genes: Ints, a: int, b: int) -> None:
    """Swap two genes, move the gene at `a` to `b`, or reverse all from one to the other."""
    if kind == SWAP:
        genes[a], genes[b] = genes[b], genes[a]
    elif kind == INSERTION:
        gene, step = genes[a], 1 if b > a else -1
        for at in range(a, b, step):
            genes[at] = genes[at + step]
        genes[b] = gene
    else:
        low, high = min(a, b), max(a, b)
        for offset in range((high - low + 1) // 2):
            genes[low + offset], genes[high - offset] = genes[high - offset], genes[low + offset]


@inlined
def maybe_mutate(how: Variation, genes: Ints, rng: Rng) -> None:
    """Make one random move, with the mutation rate as its chance."""
    if uniform(rng) < how.mutation_rate:
        a, b = two_below(rng, len(genes))
        move(how.mutation, genes, a, b)


@jitted
def make_child(how: Variation, first: Ints, second: Ints, child: Ints, rng: Rng) -> None:
    """One child, crossed and mutated at the given rates."""
    if uniform(rng) < how.crossover_rate:
        cross(how, first, second, cut_points(rng, len(child)), child)
    else:
        copy_genes(first, child)
    maybe_mutate(how, child, rng)


@kernel
def breed(how: Variation, parents: Ints, children: Ints, rng: Rng) -> None:
    """Each two consecutive parents give two children, crossed at the same points."""
    for row in range(0, len(parents), 2):
        pair = min(2, len(parents) - row)
        crossed = pair == 2 and uniform(rng) < how.crossover_rate
        cuts = cut_points(rng, parents.shape[1])
        for one in range(pair):
            if crossed:
                cross(how, parents[row + one], parents[row + 1 - one], cuts, children[row + one])
            else:
                copy_genes(parents[row + one], children[row + one])
            maybe_mutate(how, children[row + one], rng)
