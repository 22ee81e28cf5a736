"""Sampling, crossover, mutation and hooks: pymoo operators over jitted kernels."""

from peakshift.operators.duplicates import FastDuplicateElimination
from peakshift.operators.hooks import VNS, OptimalTiming, RightShift
from peakshift.operators.sampling import NEHSampling, RandomSampling
from peakshift.operators.shifting import optimal_timing, right_shift
from peakshift.operators.variation import (
    InsertionMutation,
    OrderCrossover,
    PMXCrossover,
    POXCrossover,
    ReversalMutation,
    SwapMutation,
    TwoPointCrossover,
)

__all__ = [
    "VNS",
    "FastDuplicateElimination",
    "InsertionMutation",
    "NEHSampling",
    "OptimalTiming",
    "OrderCrossover",
    "PMXCrossover",
    "POXCrossover",
    "RandomSampling",
    "ReversalMutation",
    "RightShift",
    "SwapMutation",
    "TwoPointCrossover",
    "optimal_timing",
    "right_shift",
]
