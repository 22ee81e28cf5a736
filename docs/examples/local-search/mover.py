"""A local search that moves operations between machines and in time."""

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

from peakshift.operators import optimal_timing


class Mover(Algorithm):
    """Each generation changes some of the best schedules so far, one operation in each."""

    def __init__(self, neighbours: int = 50) -> None:
        super().__init__()
        self.neighbours = neighbours

    def _initialize_infill(self) -> Population:
        keys = self.random_state.random((self.neighbours, self.problem.n_var))
        return Population.new(X=keys * self.problem.xu)

    def _infill(self) -> Population:
        best = self.problem.front_schedules() or [self.problem.schedule(self.opt[0])]
        picks = self.random_state.integers(len(best), size=self.neighbours)
        # An individual that carries a schedule is evaluated by it, and needs no genes.
        return Population.new(schedule=[self.moved(best[at]) for at in picks])

    def _advance(self, infills: Population, **kwargs: object) -> None:
        self.pop = infills

    def moved(self, schedule):
        operations, chance = self.problem.shop.operations, self.random_state
        mode = chance.integers(len(operations.machine))
        op = operations.operation[mode]
        cell = operations.job[op], operations.column[op]
        machine, start = schedule.machine.copy(), schedule.start.copy()
        machine[cell] = operations.machine[mode]
        start[cell] = max(np.round(start[cell] + chance.normal(0, schedule.makespan / 4)), 0)
        # With all waits shrunk alike, the order stays and the gaps close up.
        closed_up = self.problem.build_schedule(machine, start * 1e-9)
        slack = chance.choice([1.0, 1.0, chance.uniform(1, 2)])
        return optimal_timing(closed_up, deadline=closed_up.makespan * slack)
