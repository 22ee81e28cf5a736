"""Algorithms by name."""

from typing import Any

from peakshift.algorithms.base import Search
from peakshift.algorithms.i_nsga2 import INSGA2
from peakshift.algorithms.nsga2 import NSGA2
from peakshift.algorithms.random_search import RandomSearch
from peakshift.problems.errors import unknown

ALGORITHMS: dict[str, type[Search[Any]]] = {
    "random": RandomSearch,
    "nsga2": NSGA2,
    "i-nsga2": INSGA2,
}
DEFAULT_ALGORITHM = "i-nsga2"


def algorithm_type(name: str) -> type[Search[Any]]:
    """The class behind a name."""
    if name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return ALGORITHMS[name]


def make_algorithm(name: str, **parameters: Any) -> Search[Any]:
    """A bundled algorithm, with its paper's parameters unless others are given."""
    return algorithm_type(name)(**parameters)
