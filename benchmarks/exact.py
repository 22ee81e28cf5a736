"""What `exact` proves: whole fronts within 60 s each, and points of harder shops in --seconds."""

from argparse import Namespace
from pathlib import Path

import numpy as np
import pandas as pd

from common import DATA, main, needs, public_fronts, public_instance, report
from job_shops import original_of
from peakshift.algorithms import make_algorithm
from peakshift.problems import InputError, load_instance
from runs import Entry, changed, result_of, results_of


def _report_set(
    what: str, expected: dict[str | Path, np.ndarray | None], options: Namespace
) -> None:
    runs = results_of((Entry(name, 60, "exact") for name in expected), changed(options, seeds=1))
    results = {entry.instance: result for entry, (result,) in runs.items()}
    good = sum(
        result.proven and (expected[name] is None or np.array_equal(result.front, expected[name]))
        for name, result in results.items()
    )
    seconds = [result.seconds for result in results.values()]
    measured = (
        f"{good} of {len(results)}; mean {np.mean(seconds):.1f} s, at most {max(seconds):.1f} s"
    )
    report(what, measured, "all, 60 s each", good == len(results))


def public(options: Namespace) -> None:
    fronts = {public_instance(n): front for n, front in public_fronts().items() if n <= 60}
    _report_set("Public small and medium fronts, proven and equal", fronts, options)


def parallel(options: Namespace) -> None:
    names = dict.fromkeys(f"parallel-{number:02}" for number in range(1, 18))
    _report_set("`parallel-01` to `-17`, proven", names, options)


def milling(_: Namespace) -> None:
    known = pd.read_csv(needs(DATA / "milling" / "exact_front_no_setups.csv")).to_numpy()
    result = result_of((Entry("milling-no-setups", 60, "exact"), 1))
    is_known = np.isclose(result.front[:, None], known).all(axis=2).any(axis=1)
    proven = np.array(result.notes["proven"])
    measured = f"{proven.sum()} proven, {is_known.sum()} of {len(known)} found"
    report("`milling-no-setups`, 60 s", measured, "all proven are known", is_known[proven].all())


def job_shops(options: Namespace) -> None:
    """The published optimum is the fastest plan of a flexible shop, and else the cheapest."""
    published = pd.read_csv(needs(DATA / "job-shops" / "published.csv"), index_col="instance")
    names = published.index[published.index.str.match("sfjs|mfjs0[1-5]|E")]
    runs = results_of(
        (Entry(original_of(name), options.seconds, "exact") for name in names),
        changed(options, seeds=1),
    )
    for name, (result,) in zip(names, runs.values(), strict=True):
        at, proven = -int(name.startswith("E")), result.notes["proven"]
        is_equal = abs(result.front[at, 1] / published.cost[name] - 1) <= 1e-4
        measured = (
            f"{result.front[at, 1]:,.1f}, gap {result.notes['gap'][at]:.2%}; {sum(proven)} of "
            f"{len(proven)} points proven in {result.seconds:.0f} s"
        )
        report(
            f"`{name}`", measured, f"{published.cost[name]:,.1f}, proven", is_equal and proven[at]
        )


def large_parallel(options: Namespace) -> None:
    entries = []
    for name in (f"parallel-{number}" for number in range(20, 26)):
        try:
            make_algorithm("exact").refuse_unsuitable(load_instance(name))
            entries.append(Entry(name, options.seconds, "exact"))
        except InputError:
            report(f"`{name}`", "refused as too large")
    for entry, (result,) in results_of(entries, changed(options, seeds=1)).items():
        proven, gap = result.notes["proven"], np.median(result.notes["gap"])
        measured = f"{sum(proven)} of {len(proven)} points proven; median gap {gap:.2%}"
        report(f"`{entry.instance}`, {result.seconds:.0f} s", measured)


if __name__ == "__main__":
    main(__doc__, [public, parallel, milling, job_shops, large_parallel])
