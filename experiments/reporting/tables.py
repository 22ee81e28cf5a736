"""A comparison's tables, ready to be written as LaTeX, HTML or text."""

import math
from collections.abc import Iterator

import pandas as pd

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.indicators import INDICATORS, are_level
from peakshift.experiments.reporting.sheets import Entry, Sheet, figure_text

MARKS = {1: "+", 0: "≈", -1: "−"}


def all_sheets(comparison: Comparison) -> Iterator[Sheet]:
    """Every table that this comparison has data for."""
    for name in INDICATORS:
        if name in comparison.indicators and comparison.indicators[name].notna().any():
            yield indicator_sheet(comparison, name)
    if len(comparison.coverage):
        yield from (coverage_sheet(comparison), coverage_by_instance(comparison))
        yield from (p_value_sheet(comparison, name) for name in ("hv", "coverage"))
        yield _plain(
            comparison.pooled_shares,
            "pooled_share",
            "Share of the joint front of all runs together.",
            3,
        )
    for column, what in (
        ("mean_makespan", "Mean makespan"),
        ("mean_cost", "Mean cost"),
        ("least_makespan", "Least makespan"),
        ("least_cost", "Least cost"),
    ):
        yield _plain(
            comparison.means(column),
            column,
            f"{what} of a run's front, in the instance's own unit, as the mean over the runs.",
            5,
        )
    if comparison.effort.seconds.notna().any():
        yield _plain(
            comparison.means("evaluations"), "evaluations", "Evaluations spent in a run (mean).", 1
        )
        yield _plain(
            comparison.means("seconds"), "seconds", "Seconds of search in a run (mean).", 3
        )
        yield _plain(
            comparison.means("cpu_seconds"), "cpu_seconds", "CPU seconds in a run (mean).", 3
        )


def indicator_sheet(comparison: Comparison, name: str) -> Sheet:
    """Mean and deviation, marked against the control, with the tally of those marks."""
    title, higher_is_better = INDICATORS[name]
    means, deviations = comparison.means(name).dropna(how="all"), comparison.means(name, "std")
    control = comparison.control
    outcomes = {key: sign for key, (sign, _) in comparison.against(name, control).items()}
    rows = []
    for instance, row in means.iterrows():
        best = row.max() if higher_is_better else row.min()
        entries = []
        for algorithm, mean in row.items():
            deviation = deviations.at[instance, algorithm]
            text = figure_text(mean) + (
                f" ({figure_text(deviation)})" if math.isfinite(deviation) else ""
            )
            mark = MARKS.get(outcomes.get((instance, algorithm), 2), "")
            entries.append(Entry(text, are_level(mean, best), mark))
        rows.append((instance, entries))
    tallies = []
    for algorithm in comparison.algorithms:
        signs = [sign for (_, its), sign in outcomes.items() if its == algorithm]
        tallies.append(
            Entry(
                "control"
                if algorithm == control
                else "–".join(str(signs.count(sign)) for sign in MARKS)
            )
        )
    caption = (
        f"{title}, {'higher' if higher_is_better else 'lower'} is better: mean (standard "
        "deviation) over the runs, the best in bold."
    )
    if outcomes:
        caption += (
            " +, − and ≈ mean better than, worse than and not distinguishable from the control, "
            f"{control} ({_test_words(comparison)})."
        )
    return Sheet(
        name,
        caption,
        "Instance",
        comparison.algorithms,
        rows,
        ("Win–tie–loss", tallies) if outcomes else None,
    )


def coverage_sheet(comparison: Comparison) -> Sheet:
    """The C-metric matrix."""
    caption = (
        "C(A, B), the share of B's points that a point of A dominates, with A in the rows and B "
        "in the columns: mean over runs and instances."
    )
    return _plain(comparison.coverage_matrix(), "coverage", caption, 4)._replace(corner="A")


def coverage_by_instance(comparison: Comparison) -> Sheet:
    """Both directions of the C-metric against the control."""
    control, rows = comparison.control, []
    others = [name for name in comparison.algorithms if name != control]
    means = comparison.coverage.groupby(["instance", "a", "b"]).coverage.mean().to_dict()
    for instance in comparison.instances:
        both = [
            [means.get((instance, *pair), math.nan) for pair in ((name, control), (control, name))]
            for name in others
        ]
        rows.append(
            (
                instance,
                [Entry(" / ".join(figure_text(value, 3) for value in pair)) for pair in both],
            )
        )
    return Sheet(
        "coverage_by_instance",
        f"Mean C(X, {control}) / C({control}, X) for each algorithm X.",
        "Instance",
        others,
        rows,
    )


def p_value_sheet(comparison: Comparison, indicator: str) -> Sheet:
    """Corrected p-values against the control."""
    control, outcomes = comparison.control, comparison.against(indicator, comparison.control)
    others = [name for name in comparison.algorithms if name != control]

    def entry(instance: str, name: str) -> Entry:
        if (instance, name) not in outcomes:
            return Entry("–")
        sign, p_holm = outcomes[instance, name]
        return Entry(f"{p_holm:.4f}" if p_holm >= 1e-4 else "<0.0001", mark=MARKS[sign])

    rows = [
        (instance, [entry(instance, name) for name in others]) for instance in comparison.instances
    ]
    what = "hypervolume" if indicator == "hv" else "the C-metric"
    caption = (
        f"p-values for {what} against the control, {control} ({_test_words(comparison)}); + is "
        "better than the control and − worse."
    )
    return Sheet(f"p_values_{indicator}", caption, "Instance", others, rows)


def _test_words(comparison: Comparison) -> str:
    tests = " and ".join(comparison.tests.test.unique())
    return (
        f"Wilcoxon {tests} test with Holm's correction, at the {comparison.options.alpha:g} level"
    )


def _plain(values: pd.DataFrame, name: str, caption: str, digits: int) -> Sheet:
    rows = [
        (label, [Entry(figure_text(value, digits)) for value in row])
        for label, row in values.iterrows()
    ]
    return Sheet(name, caption, "Instance", list(values.columns), rows)
