"""Many runs, each on a core of its own. `solve` has every schedule checked."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from peer import PEER, peer_result
from solar import ORIGINALS as SOLAR
from solar import read_solar_shop

from common import DATA
from job_shops import read_job_shop
from peakshift.algorithms import Budget, Result, make_algorithm, solve
from peakshift.algorithms.warm_up import warm_up
from peakshift.experiments.studies.workers import Failure, on_workers
from peakshift.problems import Shop, load_instance
from peakshift.problems.arrays import Floats

PLANNERS = DATA / "user-files" / "shops"


class Entry(NamedTuple):
    """An algorithm on an instance."""

    instance: str | Path
    seconds: float
    algorithm: str = "peakshift"
    parameters: tuple[tuple[str, Any], ...] = ()
    cores: int = 1


def shop_of(instance: str | Path) -> Shop:
    """Also from the files of the public job shops and solar shops, and a planner's folder."""
    path = Path(instance)
    if path.suffix == ".dat":
        return read_job_shop(path)
    if path.parent == SOLAR:
        return read_solar_shop(path)
    if path.parent == PLANNERS:
        return load_instance(path, PLANNERS / "tou.csv", start="2025-03-03T06:00")
    return load_instance(instance)


def result_of(run: tuple[Entry, int]) -> Result:
    """An entry under one seed, without its schedules."""
    entry, seed = run
    if entry.algorithm == PEER:
        return peer_result(shop_of(entry.instance), entry.seconds, seed)
    algorithm = make_algorithm(entry.algorithm, **dict(entry.parameters))
    budget = Budget(seconds=entry.seconds)
    result = solve(shop_of(entry.instance), algorithm, budget, seed, jobs=entry.cores)
    return replace(result, schedules=[])


def results_of(entries: Iterable[Entry], seeds: int, jobs: int) -> dict[Entry, list[Result]]:
    """Each entry's results, by seed."""
    entries, numbers = list(entries), range(1, seeds + 1)
    for name in {entry.algorithm for entry in entries} - {PEER}:
        warm_up(make_algorithm(name))
    found = {}
    for run, outcome in on_workers(result_of, [(e, k) for e in entries for k in numbers], jobs):
        if isinstance(outcome, Failure):
            raise RuntimeError(f"{run}: {outcome.reason}")
        found[run] = outcome
    return {entry: [found[entry, seed] for seed in numbers] for entry in entries}


def fronts_of(entries: Iterable[Entry], options: Namespace) -> dict[Entry, list[Floats]]:
    """Their fronts, under the command line's seeds and jobs."""
    results = results_of(entries, options.seeds, options.jobs)
    return {entry: [result.front for result in runs] for entry, runs in results.items()}
