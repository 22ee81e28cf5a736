"""Algorithms compared over instances: the tables behind every report."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, permutations
from typing import Any

import pandas as pd

from peakshift.experiments.analysis import statistics
from peakshift.experiments.analysis.across import ACROSS_COLUMNS, across_rows
from peakshift.experiments.analysis.anytime import ANYTIME_COLUMNS, anytime_rows
from peakshift.experiments.analysis.indicators import (
    INDICATORS,
    coverage,
    joint_share,
    non_dominated,
)
from peakshift.experiments.analysis.instance_runs import InstanceRuns, pooled
from peakshift.experiments.analysis.labels import known_labels
from peakshift.experiments.analysis.options import PUBLISHED_MARK, AnalysisOptions
from peakshift.experiments.analysis.pairing import SIGNS, TEST_COLUMNS, Pairing
from peakshift.experiments.analysis.run_lookup import RunLookup
from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, unknown
from peakshift.problems.model.objectives import DEFAULT_OBJECTIVES
from peakshift.problems.validation import validated

KEYS = ["instance", "algorithm", "run"]
EFFORT = ["evaluations", "seconds", "cpu_seconds"]
NOT_RUN = "not run yet"  # the reason for a missing run that has not failed


@dataclass
class Comparison(RunLookup):
    """The runs of a study, or fronts from elsewhere. Each table is a pandas data frame.

    `run_study`, `load_study` and `read_fronts` make one. The constructor is not public.

    Attributes
    ----------
    name, description
        Those of the study's config. Fronts from elsewhere are named after their file or folder.
    algorithms
        Their labels, in the order of the tables.
    instances
        The runs on each instance that has any, by its label.
    options
        The `control`, `test`, `alpha`, `hv` and `width` of a config's `[analysis]` table.
        `with_options` changes them.
    run_once
        The algorithms that ran once on each instance, because a seed makes no difference to them.
    missing
        Instance, algorithm, seed and reason of each run that a study lacks.
    environments
        Each distinct set of versions and hardware that the runs were made with.
    warnings
        What was assumed in reading a study's instances and tariffs.
    objectives
        The names of the fronts' columns. `indicators` has the `least_` and `mean_` of each.
    algorithm_names
        By label, the `name` that the config gave each algorithm, where its runs record that.
    left_out
        The labels of the algorithms that `with_options` was told to leave out.

    Examples
    --------
    With the study that `peakshift run quickstart` leaves:

    >>> from peakshift.experiments import load_study
    >>> study = load_study("out/quickstart")
    >>> study.algorithms, len(study.indicators)
    (['random', 'nsga2', 'i-nsga2', 'peakshift'], 120)
    """

    name: str
    algorithms: list[str]
    instances: dict[str, InstanceRuns]
    options: AnalysisOptions = field(default_factory=AnalysisOptions)
    description: str = ""
    run_once: list[str] = field(default_factory=list)
    missing: list[tuple[str, str, int, str]] = field(default_factory=list)
    environments: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    objectives: tuple[str, ...] = DEFAULT_OBJECTIVES
    algorithm_names: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        # The runs have the last word. A study in which all have failed still has its columns.
        self.objectives = next((one.objectives for one in self.instances.values()), self.objectives)

    @property
    def control(self) -> str:
        """The algorithm that the others are marked against."""
        return self.options.control or self.algorithms[0]

    @cached_property
    def published(self) -> dict[str, int]:
        """The algorithms that have runs from another study, with the number of those runs."""
        runs = (each for one in self.instances.values() for each in one.all_runs())
        return dict(Counter(name for name, _, run in runs if run.is_published))

    def marked(self, algorithm: str) -> str:
        """The label of an `algorithm` in tables and figures: with † if it has published runs."""
        return algorithm + PUBLISHED_MARK * (algorithm in self.published)

    def ranked_on(self, instance: str) -> list[str]:
        """The algorithms that ran on an `instance`, from the highest mean hypervolume down."""
        means = self.means("hv").loc[instance].dropna()
        return list(means.sort_values(ascending=False, kind="stable").index)

    def with_options(
        self, *, algorithms: Sequence[str] | str | None = None, **options: Any
    ) -> "Comparison":
        """The same runs, analysed in another way.

        Parameters
        ----------
        algorithms
            The labels of those that appear in all tables and figures, in that order. Each run keeps
            the indicators that it has among all. Tests and ranks are among the chosen, and a
            control that is not chosen is unset.
        **options
            Keys of a config's `[analysis]` table. A value of None changes nothing.

        Returns
        -------
        Comparison
            A new one, whose tables are worked out again.

        Examples
        --------
        With the study that `peakshift run quickstart` leaves:

        >>> from peakshift.experiments import load_study
        >>> two = load_study("out/quickstart").with_options(algorithms=["peakshift", "nsga2"])
        >>> list(two.means("hv")), two.left_out
        (['peakshift', 'nsga2'], ['random', 'i-nsga2'])
        """
        chosen = self if algorithms is None else self._only(algorithms)
        given = {name: value for name, value in options.items() if value is not None}
        checked = validated(
            AnalysisOptions, chosen.options.model_dump() | given, "the analysis", "option"
        )
        if checked.control in chosen.left_out:
            raise InputError(
                f'the control "{checked.control}" is left out. Add it to the algorithms.'
            )
        if checked.control not in (None, *chosen.algorithms):
            raise unknown("control", str(checked.control), chosen.algorithms)
        return replace(chosen, options=checked)

    def _only(self, algorithms: Sequence[str] | str) -> "Comparison":
        names, control = known_labels(algorithms, self.algorithms), self.options.control
        instances = {label: runs.only(names) for label, runs in self.instances.items()}
        return replace(
            self,
            algorithms=names,
            instances={label: runs for label, runs in instances.items() if runs.by_algorithm},
            options=self.options.model_copy(update={} if control in names else {"control": None}),
            missing=[one for one in self.missing if one[1] in names],
            left_out=[*self.left_out, *(name for name in self.algorithms if name not in names)],
        )

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """A row for each run."""
        rows = [
            row
            for instance_runs in self.instances.values()
            for row in self._indicator_rows(instance_runs)
        ]
        known = any(
            instance_runs.reference is not None for instance_runs in self.instances.values()
        )
        names = [name for name in INDICATORS if known or name != "hv_ratio"]
        summaries = [f"{kind}_{name}" for kind in ("least", "mean") for name in self.objectives]
        return pd.DataFrame(rows, columns=[*KEYS, *names, "points", *summaries])

    @cached_property
    def effort(self) -> pd.DataFrame:
        """What each run spent. Timings differ between repeats, so they have their own table."""
        rows = [
            (instance, algorithm, label, run.evaluations, run.seconds, run.cpu_seconds, run.proven)
            for instance, instance_runs in self.instances.items()
            for algorithm, label, run in instance_runs.all_runs()
        ]
        table = pd.DataFrame(rows, columns=[*KEYS, *EFFORT, "proven"])
        runs = [run for one in self.instances.values() for *_, run in one.all_runs()]
        late = [run.lateness if run.lateness or len(run.front) else None for run in runs]
        optional = {"lateness": late, "calibration": [run.calibration for run in runs]}
        return table.assign(**{name: values for name, values in optional.items() if any(values)})

    @cached_property
    def anytime(self) -> pd.DataFrame:
        """By instance, algorithm and share of the budget: what the runs had found, on the mean."""
        rows = [row for runs in self.instances.values() for row in anytime_rows(runs)]
        return pd.DataFrame(rows, columns=ANYTIME_COLUMNS)

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """C(a, b) for each pair of runs."""
        rows = [
            (
                instance,
                a,
                b,
                of_b if a in self.run_once else of_a,
                coverage(
                    instance_runs.by_algorithm[a][of_a].front,
                    instance_runs.by_algorithm[b][of_b].front,
                ),
            )
            for instance, instance_runs in self.instances.items()
            for a, b in permutations(instance_runs.by_algorithm, 2)
            for of_a, of_b in self._pairing(instance).labels(a, b)
            or zip(instance_runs.by_algorithm[a], instance_runs.by_algorithm[b], strict=False)
        ]
        return pd.DataFrame(rows, columns=["instance", "a", "b", "run", "coverage"])

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Each pair of algorithms, on each instance and indicator."""
        covered = dict(list(self.coverage.groupby("instance")))
        rows = [
            row
            for instance, table in self.indicators.groupby("instance", sort=False)
            if instance in covered
            for row in self._pairing(instance).test_rows(table, covered[instance])
        ]
        return pd.DataFrame(rows, columns=TEST_COLUMNS)

    @cached_property
    def across(self) -> pd.DataFrame:
        """Each pair of algorithms, for each indicator, tested over the instances' means."""
        pairs = list(combinations(self.algorithms, 2))
        rows: list[tuple[Any, ...]] = []
        for name in (name for name in INDICATORS if name in self.indicators):
            means = self.scaled_means(name)
            both = {(a, b): (means[a], means[b]) for a, b in pairs}
            rows += across_rows(name, both, self.options)
        by_pair = self.coverage.groupby(["a", "b"])
        covered = {pair: its.groupby("instance").coverage.mean() for pair, its in by_pair}
        both = {(a, b): (covered[a, b], covered[b, a]) for a, b in pairs if (a, b) in covered}
        rows += across_rows("coverage", both, self.options)
        return pd.DataFrame(rows, columns=ACROSS_COLUMNS)

    def across_against(self, indicator: str, other: str) -> pd.DataFrame:
        """The tests of `across` against one algorithm, as each of its rivals sees them.

        Parameters
        ----------
        indicator, other
            As for `against`.

        Returns
        -------
        pandas.DataFrame
            A row for each rival, by its label. `wins` and `r_plus` are the rival's, and `sign` is
            1, 0 or −1 for significantly better than `other`, neither, or significantly worse.
        """
        tests = self.across[self.across.indicator == indicator]
        tests = tests.assign(sign=tests.verdict.map(SIGNS)).drop(columns=["indicator", "verdict"])
        swaps = {"a": "b", "wins": "losses", "r_plus": "r_minus"}
        turned = tests.rename(columns=swaps | {new: old for old, new in swaps.items()})
        both = pd.concat([tests, turned.assign(sign=-tests.sign)])
        return both[both.b == other].drop(columns="b").set_index("a").rename_axis("algorithm")

    def scaled_means(self, indicator: str) -> pd.DataFrame:
        """The `means` of an `indicator`, with raw hypervolume scaled so that instances compare."""
        means = self.means(indicator).astype(float)
        if (indicator, self.options.hv) != ("hv", "raw"):
            return means
        return means.div([runs.scale.spans.prod() for runs in self.instances.values()], axis=0)

    def means(self, column: str, statistic: str = "mean") -> pd.DataFrame:
        """An indicator or an effort, summed up over the runs.

        Parameters
        ----------
        column
            One of `indicators` or `effort`, such as `hv` or `seconds`.
        statistic
            The name of a pandas aggregation, such as `median` or `std`.

        Returns
        -------
        pandas.DataFrame
            A row for each instance and a column for each algorithm; NaN where there is no run.
        """
        table = self.effort if column in EFFORT else self.indicators
        found = table.groupby(["instance", "algorithm"])[column].agg(statistic).unstack()
        return found.reindex(index=list(self.instances), columns=self.algorithms)

    def coverage_matrix(self, instance: str | None = None) -> pd.DataFrame:
        """The C-metric between all algorithms, as a mean over the runs.

        Parameters
        ----------
        instance
            Its label. By default, the mean over all instances.

        Returns
        -------
        pandas.DataFrame
            The share of the column's points that a point of the row's algorithm dominates.
        """
        rows = self.coverage
        if instance is not None:
            rows = rows[rows.instance == self.runs_on(instance).instance]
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
                name: joint_share(pooled(runs.values()), instance_runs.joint_front)
                for name, runs in instance_runs.by_algorithm.items()
            }
            for instance_runs in self.instances.values()
        ]
        return pd.DataFrame(shares, index=list(self.instances), columns=self.algorithms)

    def against(self, indicator: str, other: str) -> dict[tuple[str, str], tuple[int, float]]:
        """The outcome of each algorithm's tests against one of them.

        Parameters
        ----------
        indicator
            One that `tests` has, such as `hv` or `coverage`.
        other
            The label of the algorithm to compare with.

        Returns
        -------
        dict
            By instance and algorithm: 1, 0 or −1 for significantly better than `other`, neither, or
            significantly worse; and the p-value after Holm's correction.
        """
        found = {}
        for row in self.tests[self.tests.indicator == indicator].itertuples():
            sign = SIGNS[row.verdict]
            if other in (row.a, row.b):
                found[row.instance, row.a if other == row.b else row.b] = (
                    (sign if other == row.b else -sign),
                    row.p_holm,
                )
        return found

    def _indicator_rows(self, instance_runs: InstanceRuns) -> Iterator[dict[str, Any]]:
        everyone = instance_runs.with_hidden
        always = [run for name in self.run_once for run in everyone.get(name, {}).values()]
        joint: dict[str, Floats] = {}
        for algorithm, label, run in instance_runs.all_runs():
            if label not in joint:
                rivals = [runs[label] for runs in everyone.values() if label in runs]
                joint[label] = non_dominated(pooled(rivals + always))
            yield {
                **dict(zip(KEYS, (instance_runs.instance, algorithm, label), strict=True)),
                **instance_runs.measure(run.front, self.options.hv == "raw"),
                "share": joint_share(run.front, joint[label]),
                "points": len(run.front),
            }

    def _pairing(self, instance: str) -> Pairing:
        return Pairing(self.instances[instance], self.run_once, self.options)
