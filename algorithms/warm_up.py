"""Compiling, or loading compiled code, before any clock starts."""

import numpy as np
from pymoo.core.algorithm import Algorithm

from peakshift.algorithms.base import Search
from peakshift.algorithms.i_nsga2 import INSGA2
from peakshift.problems.instances.flow_shops import generate_flow_shop
from peakshift.problems.problem import make_problem

_warm: set[type[Algorithm]] = set()


def warm_up(algorithm: Algorithm) -> None:
    """Call every kernel that an algorithm can reach, on a tiny shop. Their types never vary."""
    if type(algorithm) in _warm:
        return
    problem = make_problem(generate_flow_shop(4, 2, 1))
    if isinstance(algorithm, Search):
        trial = algorithm.for_warm_up()
    else:
        # A user's code is not run twice. It can reach the problem and the operators.
        trial = INSGA2().for_warm_up()
        problem.evaluate(np.arange(4))
        problem.schedule(np.arange(4))
    trial.setup(problem, termination=("n_gen", 2), seed=0).run()
    _warm.add(type(algorithm))
