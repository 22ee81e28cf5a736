"""Our generated mills against the papers' tables, and the papers' C-metric, at their settings."""

from argparse import Namespace

import numpy as np

from common import main, report
from peakshift.algorithms import Budget, make_algorithm, solve
from peakshift.experiments.analysis.indicators import coverage
from peakshift.experiments.studies.workers import on_workers
from peakshift.problems.arrays import Floats

# NSGA-II's mean makespan and cost: summed over Zeng's Table 12, and by row of Zhang's Table 10.
ZENG_SUMS = 391_126, 32_441_680
ZHANG = (
    (9_148, 1_349_667),
    (18_997, 3_343_452),
    (26_498, 4_974_529),
    (35_940, 7_881_580),
    (44_214, 10_376_398),
    (53_355, 13_899_981),
    (24_350, 4_731_357),
)
RATES = {"tissue-energy": (0.8, 0.2), "tissue-cost": (0.9, 0.1)}


def front_of(run: tuple[str, str, int]) -> Floats:
    """An instance, algorithm and seed, at the paper's settings."""
    instance, name, seed = run
    crossing, mutating = RATES[instance.rpartition("-")[0]]
    given = {"pop_size": 100, "crossover_rate": crossing, "mutation_rate": mutating}
    algorithm = make_algorithm(name, **given if name == "nsga2" else {})
    return solve(instance, algorithm, Budget(generations=100), seed).front


def mean_point(instance: str) -> Floats:
    """NSGA-II's, over its fronts under ten seeds."""
    return np.mean([front_of((instance, "nsga2", k)).mean(axis=0) for k in range(1, 11)], axis=0)


def tables(_: Namespace) -> None:
    ratios = sum(mean_point(f"tissue-energy-{number:02}") for number in range(1, 17)) / ZENG_SUMS
    measured = "makespan {:.3f}, cost {:.3f}".format(*ratios)
    report("NSGA-II against Zeng's Table 12", measured, "within 15%", max(abs(ratios - 1)) <= 0.15)
    for number, printed in enumerate(ZHANG, 1):
        ratios = mean_point(f"tissue-cost-{number}") / printed
        target = (
            ("within 10%, 25%", bool((abs(ratios - 1) <= [0.1, 0.25]).all())) if number == 1 else ()
        )
        what = f"`tissue-cost-{number}` against Zhang's Table 10"
        report(what, "makespan {:.3f}, cost {:.3f}".format(*ratios), *target)


def c_metric(options: Namespace) -> None:
    for instance, name in ("tissue-energy-01", "imoea-dtl"), ("tissue-cost-1", "vns-nsga2"):
        runs = [(instance, name, seed) for seed in range(1, 11)]
        shares = [
            coverage(front, front_of((instance, "nsga2", seed)))
            for (_, _, seed), front in on_workers(front_of, runs, options.jobs)
        ]
        what = f"C(`{name}`, `nsga2`) on `{instance}`"
        report(what, f"{np.mean(shares):.3f}", "≥ 0.9", np.mean(shares) >= 0.9)


if __name__ == "__main__":
    main(__doc__, [tables, c_metric])
