"""Compiling, or loading compiled code, before any clock starts."""

from contextlib import suppress

import numpy as np
from pymoo.core.algorithm import Algorithm

from peakshift.algorithms.base import Search
from peakshift.algorithms.i_nsga2 import INSGA2
from peakshift.operators.hooks import Hook
from peakshift.problems.budget import Budget, BudgetSpent
from peakshift.problems.problem import make_problem

WARM_UP_EVALUATIONS = 10_000
_warm: set[tuple[type[Algorithm], str]] = set()


def warm_up(algorithm: Algorithm) -> None:
    """Call every kernel that an algorithm can reach, on a tiny shop. Their types never vary."""
    if isinstance(algorithm, Search):
        trial = algorithm.for_warm_up()
    else:
        # A user's code is not run twice. It can reach the problem and the operators.
        repair = getattr(algorithm, "repair", None)
        timed = isinstance(repair, Hook) and "optimal_timing" in repair.options()
        trial = INSGA2(optimal_timing=timed).for_warm_up()
    key = type(algorithm), str(trial.settings)
    if key in _warm:
        return
    for shop in trial.warm_up_shops():
        problem = make_problem(shop)
        problem.evaluate(np.arange(problem.n_var))
        problem.schedule(np.arange(problem.n_var))
        problem.start(Budget(evaluations=WARM_UP_EVALUATIONS))
        with suppress(BudgetSpent):
            trial.for_warm_up().setup(problem, termination=("n_gen", 2), seed=0).run()
    _warm.add(key)
