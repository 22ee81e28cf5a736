"""The algorithms, and `solve`, which runs any of them under the same budget and archive."""

from peakshift.algorithms.policy import Policy
from peakshift.algorithms.registry import make_algorithm
from peakshift.algorithms.replanning import Replanning, replan
from peakshift.algorithms.result import Result
from peakshift.algorithms.solving import solve
from peakshift.problems.evaluation.budget import Budget

__all__ = ["Budget", "Policy", "Replanning", "Result", "make_algorithm", "replan", "solve"]
