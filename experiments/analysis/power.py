"""Whether there are enough runs, or instances, for any difference to be significant."""

from math import comb

import pandas as pd

from peakshift.experiments.analysis.comparison import Comparison


def seeds_needed(pairs: int, paired: bool, alpha: float) -> int:
    """The seeds with which a difference can pass Holm's correction of this many tests."""
    return next(
        n for n in range(1, 2000) if 2 * pairs / (2**n if paired else comb(2 * n, n)) < alpha
    )


def instances_needed(comparison: Comparison, indicator: str) -> int:
    """Those with which the test across instances can tell the control from another algorithm."""
    tests = comparison.across[comparison.across.indicator == indicator]
    return seeds_needed(len(of_control(comparison, tests)), True, comparison.options.alpha)


def of_control(comparison: Comparison, tests: pd.DataFrame) -> pd.DataFrame:
    """The tests that are corrected together with the control's: all, unless one is set."""
    control = comparison.options.control
    its = tests[(tests.a == control) | (tests.b == control)]
    return its if len(its) else tests


def undecidable(comparison: Comparison, indicator: str) -> list[str]:
    """The instances with too few runs for any difference from the control to be significant."""
    instances, tests = [], comparison.tests[comparison.tests.indicator == indicator]
    for instance, rows in tests.groupby("instance", sort=False):
        family, runs = of_control(comparison, rows), comparison.instances[instance].by_algorithm
        # A rank-sum test uses all runs of both, so many of one make up for few of the other.
        outcomes = max(
            2 ** int(count) if test == "signed-rank" else comb(len(runs[a]) + len(runs[b]), count)
            for a, b, test, count in family[["a", "b", "test", "runs"]].to_numpy().tolist()
        )
        if min(2 / outcomes, family.p_value.min()) * len(family) >= comparison.options.alpha:
            instances.append(instance)
    return instances
