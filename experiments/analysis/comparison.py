"""Algorithms compared over instances: the tables behind every report."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, permutations
from typing import Any

import numpy as np
import pandas as pd

from peakshift.experiments.analysis import statistics
from peakshift.experiments.analysis.contest import Contest, pooled
from peakshift.experiments.analysis.indicators import (
    INDICATORS,
    coverage,
    joint_share,
    non_dominated,
)
from peakshift.experiments.analysis.options import AnalysisOptions
from peakshift.problems.arrays import Floats
from peakshift.problems.errors import unknown
from peakshift.problems.validation import validated

KEYS = ["instance", "algorithm", "run"]
OBJECTIVES = ["least_makespan", "least_cost", "mean_makespan", "mean_cost"]
EFFORT = ["evaluations", "seconds", "cpu_seconds"]
A_BETTER, B_BETTER, NO_DIFFERENCE = "a better", "b better", "no difference"


@dataclass
class Comparison:
    """The runs of a study, or fronts from elsewhere. Each table is a pandas data frame.

    Attributes
    ----------
    missing
        Instance, algorithm, seed and reason of each run that a study lacks.
    """

    name: str
    algorithms: list[str]
    contests: dict[str, Contest]
    options: AnalysisOptions = field(default_factory=AnalysisOptions)
    description: str = ""
    run_once: list[str] = field(default_factory=list)
    missing: list[tuple[str, str, int, str]] = field(default_factory=list)
    environments: list[dict[str, str]] = field(default_factory=list)

    @property
    def control(self) -> str:
        """The algorithm that the others are marked against."""
        return self.options.control or self.algorithms[0]

    def with_options(self, **options: Any) -> "Comparison":
        """The same runs under other options of a config's `[analysis]`. None changes nothing."""
        given = {name: value for name, value in options.items() if value is not None}
        checked = validated(
            AnalysisOptions, self.options.model_dump() | given, "the analysis", "option"
        )
        if checked.control not in (None, *self.algorithms):
            raise unknown("control", str(checked.control), self.algorithms)
        return replace(self, options=checked)

    def contest(self, instance: str | None) -> Contest:
        """The runs on an instance; by default on the first."""
        if instance is not None and instance not in self.contests:
            raise unknown("instance", instance, self.contests)
        return self.contests[instance or next(iter(self.contests))]

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """A row for each run."""
        rows = [row for contest in self.contests.values() for row in self._indicator_rows(contest)]
        known = any(contest.reference is not None for contest in self.contests.values())
        names = [name for name in INDICATORS if known or name != "hv_ratio"]
        return pd.DataFrame(rows, columns=[*KEYS, *names, "points", *OBJECTIVES])

    @cached_property
    def effort(self) -> pd.DataFrame:
        """What each run spent. Timings differ between repeats, so they have their own table."""
        rows = [
            (instance, algorithm, label, run.evaluations, run.seconds, run.cpu_seconds, run.proven)
            for instance, contest in self.contests.items()
            for algorithm, label, run in contest.all_runs()
        ]
        return pd.DataFrame(rows, columns=[*KEYS, *EFFORT, "proven"])

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """C(a, b) for each pair of runs."""
        rows = [
            (
                instance,
                a,
                b,
                of_b if a in self.run_once else of_a,
                coverage(contest.runs[a][of_a].front, contest.runs[b][of_b].front),
            )
            for instance, contest in self.contests.items()
            for a, b in permutations(contest.runs, 2)
            for of_a, of_b in self._pairs(contest, a, b)
            or zip(contest.runs[a], contest.runs[b], strict=False)
        ]
        return pd.DataFrame(rows, columns=["instance", "a", "b", "run", "coverage"])

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Each pair of algorithms, on each instance and indicator."""
        covered = {
            key: rows.to_numpy()
            for key, rows in self.coverage.groupby(["instance", "a", "b"]).coverage
        }
        rows = []
        for instance, table in self.indicators.groupby("instance", sort=False):
            contest = self.contests[instance]
            for name in (name for name in INDICATORS if name in table):
                values = dict(
                    zip(zip(table.algorithm, table.run, strict=True), table[name], strict=True)
                )
                samples = {
                    pair: self._samples(contest, values, *pair)
                    for pair in combinations(contest.runs, 2)
                }
                rows += self._test_rows(contest, name, samples)
            samples = {
                (a, b): (
                    covered[instance, a, b],
                    covered[instance, b, a],
                    self._is_paired(contest, a, b),
                )
                for a, b in combinations(contest.runs, 2)
            }
            rows += self._test_rows(contest, "coverage", samples)
        return pd.DataFrame(
            rows,
            columns=[
                "instance",
                "indicator",
                "a",
                "b",
                "p_value",
                "p_holm",
                "a12",
                "verdict",
                "test",
                "runs",
            ],
        )

    def means(self, column: str, statistic: str = "mean") -> pd.DataFrame:
        """An indicator or an effort over the runs, by instance (rows) and algorithm (columns)."""
        table = self.effort if column in EFFORT else self.indicators
        found = table.groupby(["instance", "algorithm"])[column].agg(statistic).unstack()
        return found.reindex(index=list(self.contests), columns=self.algorithms)

    def coverage_matrix(self, instance: str | None = None) -> pd.DataFrame:
        """Mean C(row, column), on one instance or over all."""
        rows = self.coverage
        if instance is not None:
            rows = rows[rows.instance == self.contest(instance).instance]
        means = rows.groupby(["instance", "a", "b"]).coverage.mean().groupby(["a", "b"]).mean()
        return means.unstack().reindex(index=self.algorithms, columns=self.algorithms).astype(float)

    @cached_property
    def ranking(self) -> statistics.Ranking | None:
        """Friedman's test on mean hypervolume, among the algorithms that ran on every instance."""
        return statistics.friedman(self.means("hv").dropna(axis=1))

    @cached_property
    def pooled_shares(self) -> pd.DataFrame:
        """Each algorithm's share of the joint front of all runs, by instance."""
        shares = [
            {
                name: joint_share(pooled(runs.values()), contest.joint_front)
                for name, runs in contest.runs.items()
            }
            for contest in self.contests.values()
        ]
        return pd.DataFrame(shares, index=list(self.contests), columns=self.algorithms)

    def against(self, indicator: str, other: str) -> dict[tuple[str, str], tuple[int, float]]:
        """By instance and algorithm: 1, 0 or −1 for better than `other`, tied or worse, and p."""
        found = {}
        for row in self.tests[self.tests.indicator == indicator].itertuples():
            sign = {A_BETTER: 1, B_BETTER: -1}.get(row.verdict, 0)
            if other in (row.a, row.b):
                found[row.instance, row.a if other == row.b else row.b] = (
                    (sign if other == row.b else -sign),
                    row.p_holm,
                )
        return found

    def _indicator_rows(self, contest: Contest) -> Iterator[dict[str, Any]]:
        always = [run for name, _, run in contest.all_runs() if name in self.run_once]
        joint: dict[str, Floats] = {}
        for algorithm, label, run in contest.all_runs():
            if label not in joint:
                rivals = [runs[label] for runs in contest.runs.values() if label in runs]
                joint[label] = non_dominated(pooled(rivals + always))
            yield {
                **dict(zip(KEYS, (contest.instance, algorithm, label), strict=True)),
                **contest.measure(run.front, self.options.hv == "raw"),
                "share": joint_share(run.front, joint[label]),
                "points": len(run.front),
            }

    def _pairs(self, contest: Contest, a: str, b: str) -> list[tuple[str, str]]:
        """The labels of runs that belong together. A run made once goes with every seed."""
        of_a, of_b = contest.runs[a], contest.runs[b]
        if a in self.run_once or b in self.run_once:
            return [(one, other) for one in of_a for other in of_b]
        return [(label, label) for label in of_a if label in of_b]

    def _is_paired(self, contest: Contest, a: str, b: str) -> bool:
        once = a in self.run_once or b in self.run_once
        return once or (self.options.test == "signed-rank" and bool(self._pairs(contest, a, b)))

    def _samples(
        self, contest: Contest, values: dict[tuple[str, str], float], a: str, b: str
    ) -> tuple[Floats, Floats, bool]:
        if self._is_paired(contest, a, b):
            both = np.array(
                [(values[a, one], values[b, other]) for one, other in self._pairs(contest, a, b)]
            )
            both = both[~np.isnan(both).any(axis=1)]
            return both[:, 0], both[:, 1], True
        first, second = (
            np.array(
                [
                    value
                    for label in contest.runs[name]
                    if not math.isnan(value := values[name, label])
                ]
            )
            for name in (a, b)
        )
        return first, second, False

    def _test_rows(
        self,
        contest: Contest,
        indicator: str,
        samples: dict[tuple[str, str], tuple[Floats, Floats, bool]],
    ) -> list[tuple[Any, ...]]:
        usable = {
            pair: sample for pair, sample in samples.items() if len(sample[0]) and len(sample[1])
        }
        outcomes = [
            (statistics.signed_rank if paired else statistics.rank_sum)(x, y)
            for x, y, paired in usable.values()
        ]
        corrected = statistics.holm(np.array([p for p, _ in outcomes]))
        higher_is_better = indicator == "coverage" or INDICATORS[indicator].higher_is_better
        rows = []
        for (pair, (x, y, paired)), (p, lead), p_holm in zip(
            usable.items(), outcomes, corrected.tolist(), strict=True
        ):
            winner = A_BETTER if (lead > 0) == higher_is_better else B_BETTER
            verdict = winner if p_holm < self.options.alpha else NO_DIFFERENCE
            test = "signed-rank" if paired else "rank-sum"
            rows.append(
                (
                    contest.instance,
                    indicator,
                    *pair,
                    p,
                    p_holm,
                    statistics.a12(x, y),
                    verdict,
                    test,
                    min(len(x), len(y)),
                )
            )
        return rows
