"""A population with one member for each weight, as the decomposition algorithms keep it."""

from typing import NamedTuple

import numpy as np

from peakshift.operators.kernels.variation import copy_genes
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.evaluation import Point
from peakshift.problems.kernels.jit import inlined


class Subproblems(NamedTuple):
    """Row `i` of each table belongs to subproblem `i`."""

    genes: Ints
    points: Floats
    weights: Floats  # of the makespan; the cost has the rest
    nearest: Ints  # its neighbours by the distance of their weights, itself first
    ideal: Floats
    spans: Floats  # from the ideal to the population's worst
    child: Ints


def make_subproblems(genes: Ints, points: Floats, weights: Floats, neighbours: int) -> Subproblems:
    """The arrays are shared, not copied: kernels update the population in place."""
    distances = np.abs(weights[:, None] - weights).round(12)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, :neighbours].astype(np.int64)
    return Subproblems(
        genes, points, weights, nearest, points.min(axis=0), np.ones(2), genes[0].copy()
    )


@inlined
def rescale(subproblems: Subproblems, point: Point) -> None:
    """Take a new point into the ideal, and measure the population from there."""
    for objective in range(2):
        ideal, worst = min(subproblems.ideal[objective], point[objective]), -np.inf
        for member in range(len(subproblems.points)):
            ideal = min(ideal, subproblems.points[member, objective])
            worst = max(worst, subproblems.points[member, objective])
        subproblems.ideal[objective] = ideal
        subproblems.spans[objective] = worst - ideal if worst > ideal else 1.0


@inlined
def scaled(subproblems: Subproblems, point: Point) -> Point:
    """0 at the ideal and 1 at the population's worst."""
    ideal, spans = subproblems.ideal, subproblems.spans
    return (point[0] - ideal[0]) / spans[0], (point[1] - ideal[1]) / spans[1]


@inlined
def point_of(subproblems: Subproblems, member: int) -> Point:
    """A member's makespan and cost."""
    return subproblems.points[member, 0], subproblems.points[member, 1]


@inlined
def adopt_child(subproblems: Subproblems, member: int, point: Point) -> None:
    """Put the child in a member's place."""
    copy_genes(subproblems.child, subproblems.genes[member])
    subproblems.points[member, 0], subproblems.points[member, 1] = point
