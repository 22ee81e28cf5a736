"""Many timed runs, each on a core of its own. `solve` has every schedule checked."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from peakshift.algorithms import Budget, make_algorithm, solve
from peakshift.algorithms.warm_up import warm_up
from peakshift.experiments.studies.workers import Failure, on_workers
from peakshift.problems.arrays import Floats


class Entry(NamedTuple):
    """An algorithm on an instance. `without` names a part of the solver to switch off."""

    instance: str | Path
    seconds: float
    algorithm: str = "peakshift"
    without: str = ""


def front_of(run: tuple[Entry, int]) -> Floats:
    """The front of an entry under one seed."""
    entry, seed = run
    algorithm = make_algorithm(entry.algorithm, **{entry.without: False} if entry.without else {})
    return solve(entry.instance, algorithm, Budget(seconds=entry.seconds), seed).front


def fronts_of(entries: Iterable[Entry], options: Namespace) -> dict[Entry, list[Floats]]:
    """Each entry's fronts, by seed."""
    entries, seeds = list(entries), range(1, options.seeds + 1)
    for name in {entry.algorithm for entry in entries}:
        warm_up(make_algorithm(name))
    runs = [(entry, seed) for entry in entries for seed in seeds]
    found = {}
    for run, outcome in on_workers(front_of, runs, options.jobs):
        if isinstance(outcome, Failure):
            raise RuntimeError(f"{run}: {outcome.reason}")
        found[run] = outcome
    return {entry: [found[entry, seed] for seed in seeds] for entry in entries}
