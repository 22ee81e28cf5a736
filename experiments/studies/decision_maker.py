"""Answers for PI-NSGA-II, which would otherwise stop a study to ask at the keyboard."""

import numpy as np
from pymoo.algorithms.moo.pinsga2 import AutomatedDM

from peakshift.problems.arrays import Floats


class EqualWeights(AutomatedDM):
    """Values a percent of one objective as much as a percent of another."""

    def makeDecision(self, F: Floats) -> str:
        """Which of two points is better: "a", "b", or "c" for neither."""
        sizes = np.abs(F).sum(axis=0)
        lead = ((F[1] - F[0]) / np.where(sizes > 0, sizes, 1.0)).sum()
        return "c" if lead == 0 else "a" if lead > 0 else "b"
