"""Our generated mills against the papers' tables, and the papers' C-metric, at their settings."""

from argparse import Namespace

import numpy as np

from common import main, report
from peakshift.experiments.analysis.indicators import coverage
from peakshift.problems.arrays import Floats
from publishing.zeng import TABLE_12_NSGA2
from publishing.zhang import TABLE_10_NSGA2
from runs import Entry, results_of

RATES = {"tissue-energy": (0.8, 0.2), "tissue-cost": (0.9, 0.1)}


def nsga2(instance: str) -> Entry:
    """With the settings of that instance's paper."""
    crossing, mutating = RATES[instance.rpartition("-")[0]]
    given = {"pop_size": 100, "crossover_rate": crossing, "mutation_rate": mutating}
    return Entry(instance, None, "nsga2", tuple(given.items()))


def mean_points(instances: list[str], jobs: int) -> list[Floats]:
    """NSGA-II's, over its fronts under ten seeds."""
    results = results_of(map(nsga2, instances), 10, jobs).values()
    return [np.mean([result.front.mean(axis=0) for result in runs], axis=0) for runs in results]


def tables(options: Namespace) -> None:
    points = mean_points([f"tissue-energy-{n:02}" for n in range(1, 17)], options.jobs)
    ratios = sum(points) / np.sum(TABLE_12_NSGA2, axis=0)
    measured = "makespan {:.3f}, cost {:.3f}".format(*ratios)
    report("NSGA-II against Zeng's Table 12", measured, "within 15%", max(abs(ratios - 1)) <= 0.15)
    points = mean_points([f"tissue-cost-{n}" for n in range(1, 8)], options.jobs)
    for number, ratios in enumerate(np.divide(points, TABLE_10_NSGA2), 1):
        target = (
            ("within 10%, 25%", bool((abs(ratios - 1) <= [0.1, 0.25]).all())) if number == 1 else ()
        )
        what = f"`tissue-cost-{number}` against Zhang's Table 10"
        report(what, "makespan {:.3f}, cost {:.3f}".format(*ratios), *target)


def c_metric(options: Namespace) -> None:
    for instance, name in ("tissue-energy-01", "imoea-dtl"), ("tissue-cost-1", "vns-nsga2"):
        results = results_of([Entry(instance, None, name), nsga2(instance)], 10, options.jobs)
        shares = [coverage(a.front, b.front) for a, b in zip(*results.values(), strict=True)]
        what = f"C(`{name}`, `nsga2`) on `{instance}`"
        report(what, f"{np.mean(shares):.3f}", "≥ 0.9", np.mean(shares) >= 0.9)


if __name__ == "__main__":
    main(__doc__, [tables, c_metric])
