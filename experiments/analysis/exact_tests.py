"""Exact two-sided p-values of Wilcoxon's tests, with ties.

SciPy has exact ones only without ties, or by listing every case. Counting the cases that give each
sum of ranks comes to the same, and reaches samples of hundreds.
"""

from functools import lru_cache

import numpy as np
from scipy.special import gammaln

from peakshift.problems.arrays import Bools, Floats, Ints

MOST_ADDITIONS = 200_000_000  # a fraction of a second; beyond it, a normal approximation is close


def signed_rank_p(ranks: Floats, is_positive: Bools) -> float | None:
    """The share of all choices of signs with a sum as far from 0. None if there are too many."""
    whole = _whole(ranks)
    total = int(whole.sum())
    if len(whole) * total > MOST_ADDITIONS:
        return None
    chances = _sums_of_any(tuple(sorted(whole.tolist())))
    found = abs(2 * int(whole[is_positive].sum()) - total)
    return min(float(chances[np.abs(2 * np.arange(total + 1) - total) >= found].sum()), 1.0)


def rank_sum_p(ranks: Floats, first: int) -> float | None:
    """The share of all splits whose sum is as far from its mean as that of the `first` ranks."""
    values, counts = np.unique(ranks, return_counts=True)
    # Counted from the commonest rank, the runs that share it add nothing to a sum.
    whole = _whole(ranks - values[counts.argmax()])
    sample = min(whole[:first], whole[first:], key=len)
    others, size = np.sort(whole[whole != 0]), len(sample)
    low, high = np.minimum(others[:size], 0).sum(), np.maximum(others[-size:], 0).sum()
    if len(others) * min(size, len(others)) * (high - low) > MOST_ADDITIONS:
        return None
    chances = _sums_of_some(tuple(others.tolist()), len(whole), size, int(low), int(high))
    away = np.abs(np.arange(low, high + 1) * len(whole) - whole.sum() * size)
    return min(float(chances[away >= away[sample.sum() - low]].sum()), 1.0)


def _whole(ranks: Floats) -> Ints:
    """Ranks, which ties make halves, as the least whole numbers in the same proportion."""
    doubled = np.rint(2 * ranks).astype(np.int64)
    return np.asarray(doubled // np.gcd.reduce(doubled))


@lru_cache(maxsize=64)
def _sums_of_any(values: tuple[int, ...]) -> Floats:
    """The chance of each sum, if each value is in it by the toss of a coin."""
    chances, reached = np.zeros(sum(values) + 1), 1
    chances[0] = 1.0
    for value in values:
        chances[value : value + reached] += chances[:reached].copy()
        reached += value
        chances[:reached] /= 2
    return chances


@lru_cache(maxsize=64)
def _sums_of_some(values: tuple[int, ...], count: int, size: int, low: int, high: int) -> Floats:
    """The chance of each sum from `low` to `high` of `size` out of `count` values, the rest 0."""
    width, zeros = high - low + 1, count - len(values)
    ways = np.zeros((min(size, len(values)) + 1, width))  # by how many are taken, and their sum
    ways[0, -low] = 1.0
    for value in values:
        before = slice(max(-value, 0), width - max(value, 0))
        ways[1:, max(value, 0) : width + min(value, 0)] += ways[:-1, before].copy()
    rest = size - np.arange(len(ways))
    fits = rest <= zeros
    log_fillings = -gammaln(rest[fits] + 1) - gammaln(zeros - rest[fits] + 1)
    chances = np.exp(log_fillings - log_fillings.max()) @ ways[fits]
    return np.asarray(chances / chances.sum())
