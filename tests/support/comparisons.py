"""Comparisons of fronts that are given by hand."""

import numpy as np

from peakshift.experiments import Comparison
from peakshift.experiments.analysis.instance_runs import InstanceRuns, Run

LINE = np.array([[1.0, 3], [2, 1]])
THREE = "makespan", "peak", "wear/$x$"


def comparison_of(fronts, instances=("shop",), runs=2, objectives=("makespan", "cost")):
    """Each algorithm finds its front in every run, with a budget of 100 evaluations."""

    def runs_on(instance):
        by_algorithm = {
            name: {str(seed): Run(front, 100, 1, 1, [(100, 1, front)]) for seed in range(runs)}
            for name, front in fronts.items()
        }
        budgets = dict.fromkeys(fronts, "100 evaluations")
        return InstanceRuns(
            instance, by_algorithm, "h", "EUR", objectives=objectives, budgets=budgets
        )

    return Comparison("study", list(fronts), {name: runs_on(name) for name in instances})
