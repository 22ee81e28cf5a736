"""Crossovers and mutations that keep a permutation, with fixed or adaptive rates."""

from typing import Any, ClassVar

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population

from peakshift.operators.kernels.chance import spawn_rng
from peakshift.operators.kernels.variation import Variation, breed, make_variation
from peakshift.problems.arrays import Ints
from peakshift.problems.problem import ShopProblem


def adaptive_rates(algorithm: Any) -> tuple[float, float]:
    """Crossover rate g/G and mutation rate 1 − g/G, or by the share spent of any other budget."""
    share = min(float(algorithm.termination.perc), 1.0)
    return share, 1 - share


def offspring(how: Variation, parents: Ints, random_state: np.random.Generator) -> Ints:
    """Two children for each two consecutive rows of `parents`."""
    children = np.empty_like(parents)
    breed(how, parents, children, spawn_rng(random_state))
    return children


class _PermutationCrossover(Crossover):
    kind: ClassVar[str]

    def __init__(self, prob: float = 0.9, *, adaptive: bool = False) -> None:
        super().__init__(2, 2, prob=prob)
        self.adaptive = adaptive

    def do(self, *args: Any, **kwargs: Any) -> Population:
        if self.adaptive:
            self.prob = adaptive_rates(kwargs["algorithm"])[0]
        return super().do(*args, **kwargs)

    def _do(
        self, problem: ShopProblem, X: Ints, *, random_state: np.random.Generator, **_: Any
    ) -> Ints:
        parents = problem.permutations(X.swapaxes(0, 1).reshape(-1, problem.n_var))
        how = make_variation(problem.n_var, self.kind, 1.0, "swap", 0.0)
        return offspring(how, parents, random_state).reshape(-1, 2, problem.n_var).swapaxes(0, 1)


class OrderCrossover(_PermutationCrossover):
    """Keeps a segment of one parent, and fills in the rest in the other's order."""

    kind = "order"


class PMXCrossover(_PermutationCrossover):
    """Keeps a segment of one parent, and as many of the other's positions as it can."""

    kind = "pmx"


class TwoPointCrossover(_PermutationCrossover):
    """Puts the genes between two points of one parent into the other's order."""

    kind = "two-point"


class _PermutationMutation(Mutation):
    kind: ClassVar[str]

    def __init__(self, prob: float = 1.0, *, adaptive: bool = False) -> None:
        super().__init__(prob=prob)
        self.adaptive = adaptive

    def do(self, *args: Any, **kwargs: Any) -> Population:
        if self.adaptive:
            self.prob = adaptive_rates(kwargs["algorithm"])[1]
        return super().do(*args, **kwargs)

    def _do(
        self, problem: ShopProblem, X: Ints, *, random_state: np.random.Generator, **_: Any
    ) -> Ints:
        how = make_variation(problem.n_var, "order", 0.0, self.kind, 1.0)
        return offspring(how, problem.permutations(X), random_state)


class SwapMutation(_PermutationMutation):
    """Exchanges two genes."""

    kind = "swap"


class InsertionMutation(_PermutationMutation):
    """Moves one gene to another place."""

    kind = "insertion"


class ReversalMutation(_PermutationMutation):
    """Reverses a segment."""

    kind = "reversal"
