"""First populations: random, or with one order built by NEH."""

from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

from peakshift.operators.kernels.neh import insert_last_gene
from peakshift.problems.arrays import Ints
from peakshift.problems.problem import ShopProblem

NEH_SHARE = 0.25  # of the budget; it grows with the square of the jobs and could take it all


def random_permutations(length: int, count: int, random_state: np.random.Generator) -> Ints:
    """`count` rows, each a random order of `range(length)`."""
    rows = np.tile(np.arange(length, dtype=np.int64), (count, 1))
    return random_state.permuted(rows, axis=1, out=rows)


def neh_order(problem: ShopProblem) -> Ints:
    """Insert the jobs, longest first, each where the makespan so far is least."""
    shop = problem.shop
    by_stage = np.fmin.reduceat(shop.time, shop.first_machine[:-1], axis=1)
    jobs = np.argsort(-np.nansum(by_stage, axis=1), kind="stable")
    genes = np.concatenate([np.arange(len(jobs), problem.n_var), jobs]).astype(np.int64)
    for length in range(max(problem.n_var - len(jobs), 1) + 1, problem.n_var + 1):
        meter = problem.meter
        if meter.share_spent >= NEH_SHARE or meter.evaluations + length >= meter.evaluation_limit():
            return _dealt_out(genes[: length - 1], genes[length - 1 :], len(jobs))
        with problem.evaluating(0) as bench:
            insert_last_gene(bench, genes[:length])
    return genes


def _dealt_out(placed: Ints, rest: Ints, jobs: int) -> Ints:
    """The jobs that there was no budget for go last, on each separator's machine in turn."""
    ends = np.append(np.flatnonzero(placed >= jobs), len(placed))
    return np.insert(placed, ends[np.arange(len(rest)) % len(ends)], rest)


class RandomSampling(Sampling):
    """Random permutations."""

    def _do(
        self, problem: ShopProblem, n_samples: int, *, random_state: np.random.Generator, **_: Any
    ) -> Ints:
        return random_permutations(problem.n_var, n_samples, random_state)


class NEHSampling(Sampling):
    """One order from NEH, and the rest random. NEH's partial schedules count as evaluations."""

    def _do(
        self, problem: ShopProblem, n_samples: int, *, random_state: np.random.Generator, **_: Any
    ) -> Ints:
        genes = random_permutations(problem.n_var, n_samples, random_state)
        genes[0] = neh_order(problem)
        return genes
