"""A hill climber: swap two genes of each member, and keep the children that are no worse."""

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population


class Climber(Algorithm):
    def __init__(self, members: int = 50) -> None:
        super().__init__()
        self.members = members

    def _initialize_infill(self) -> Population:
        orders = [self.random_state.permutation(self.problem.n_var) for _ in range(self.members)]
        return Population.new(X=np.array(orders))

    def _infill(self) -> Population:
        genes = self.pop.get("X")
        for row in genes:
            a, b = self.random_state.integers(len(row), size=2)
            row[[a, b]] = row[[b, a]]
        return Population.new(X=genes)

    def _advance(self, infills: Population, **kwargs: object) -> None:
        no_worse = (infills.get("F") <= self.pop.get("F")).all(axis=1)
        self.pop[no_worse] = infills[no_worse]
