"""A comparison's tables, ready to be written as LaTeX, HTML or text."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import pandas as pd

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.indicators import INDICATORS, SHARES, are_level
from peakshift.experiments.reporting.captions import protocol, too_few_runs, wilcoxon_words
from peakshift.experiments.reporting.number_formats import format_for, p_text
from peakshift.experiments.reporting.overall_tables import overall_sheets
from peakshift.experiments.reporting.sheets import MARKS, Entry, Sheet
from peakshift.problems.files.writers.files import file_name
from peakshift.problems.model.objectives import BUILT_IN, with_unit, wording


def all_sheets(comparison: Comparison) -> Iterator[Sheet]:
    """Every table that this comparison has data for, each with its protocol in its caption."""
    by_instance = ((sheet, sheet.name.removeprefix("p_values_")) for sheet in _sheets(comparison))
    for sheet, indicator in chain(by_instance, overall_sheets(comparison)):
        yield sheet._replace(caption=f"{sheet.caption} {protocol(comparison, indicator)}")


def _sheets(comparison: Comparison) -> Iterator[Sheet]:
    for name in INDICATORS:
        if name in comparison.indicators and comparison.indicators[name].notna().any():
            yield indicator_sheet(comparison, name)
    if len(comparison.coverage):
        yield from (coverage_sheet(comparison), coverage_by_instance(comparison))
        yield from (p_value_sheet(comparison, name) for name in ("hv", "coverage"))
        caption = "Share of the joint front of all runs together."
        yield _plain(comparison, comparison.pooled_shares, "pooled_share", caption, 3, True)
    for kind in "mean", "least":
        yield from (objective_sheet(comparison, kind, name) for name in comparison.objectives)
    if comparison.effort.seconds.notna().any():
        caption = "Evaluations spent in a run (mean)."
        yield _plain(comparison, comparison.means("evaluations"), "evaluations", caption, 1)
        for name, what in ("seconds", "Seconds of search"), ("cpu_seconds", "CPU seconds"):
            sheet = _plain(comparison, comparison.means(name), name, f"{what} in a run (mean).", 3)
            yield _with_units(sheet, ["s"])


def objective_sheet(comparison: Comparison, kind: str, objective: str) -> Sheet:
    """The `mean` or the `least` of an objective over a run's front."""
    title = wording(objective).title
    if objective in BUILT_IN and not title.isupper():
        title = title.lower()
    caption = f"{kind.capitalize()} {title} of a run's front, as the mean over the runs."
    name = f"{kind}_{objective}"
    units = [
        wording(objective, runs.time_unit, runs.currency).unit
        for runs in comparison.instances.values()
    ]
    sheet = _plain(comparison, comparison.means(name), file_name(name), caption, 5)
    return _with_units(sheet, units)


def indicator_sheet(comparison: Comparison, name: str) -> Sheet:
    """Mean and deviation, marked against the control, with the tally of those marks."""
    title, higher_is_better = INDICATORS[name]
    means, deviations = comparison.means(name).dropna(how="all"), comparison.means(name, "std")
    control = comparison.control
    outcomes = {key: sign for key, (sign, _) in comparison.against(name, control).items()}
    number, rows = format_for(means, 5, name in SHARES), []
    for instance, row in means.iterrows():
        best = row.max() if higher_is_better else row.min()
        entries = []
        for algorithm, mean in row.items():
            deviation = deviations.at[instance, algorithm]
            text = number(mean) + (f" ({number(deviation)})" if math.isfinite(deviation) else "")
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
            f"{comparison.marked(control)} ({wilcoxon_words(comparison)})."
        ) + too_few_runs(comparison, name)
    return Sheet(
        name,
        caption,
        "Instance",
        _marked(comparison, comparison.algorithms),
        rows,
        ("Win–tie–loss", tallies) if outcomes else None,
    )


def coverage_sheet(comparison: Comparison) -> Sheet:
    """The C-metric matrix."""
    caption = (
        "C(A, B), the share of B's points that a point of A dominates, with A in the rows and B "
        "in the columns: mean over runs and instances."
    )
    matrix = comparison.coverage_matrix().rename(index=comparison.marked)
    return _plain(comparison, matrix, "coverage", caption, 4, True)._replace(corner="A")


def coverage_by_instance(comparison: Comparison) -> Sheet:
    """Both directions of the C-metric against the control."""
    control, rows = comparison.control, []
    others = [name for name in comparison.algorithms if name != control]
    means = comparison.coverage.groupby(["instance", "a", "b"]).coverage.mean().to_dict()
    number = format_for([1], 3, is_share=True)
    for instance in comparison.instances:
        both = [
            [means.get((instance, *pair), math.nan) for pair in ((name, control), (control, name))]
            for name in others
        ]
        rows.append(
            (
                instance,
                [Entry(" / ".join(map(number, pair))) for pair in both],
            )
        )
    label = comparison.marked(control)
    caption = f"Mean C(X, {label}) / C({label}, X) for each algorithm X."
    return Sheet("coverage_by_instance", caption, "Instance", _marked(comparison, others), rows)


def p_value_sheet(comparison: Comparison, indicator: str) -> Sheet:
    """Corrected p-values against the control."""
    control, outcomes = comparison.control, comparison.against(indicator, comparison.control)
    others = [name for name in comparison.algorithms if name != control]

    def entry(instance: str, name: str) -> Entry:
        if (instance, name) not in outcomes:
            return Entry("–")
        sign, p_holm = outcomes[instance, name]
        return Entry(p_text(p_holm), mark=MARKS[sign])

    rows = [
        (instance, [entry(instance, name) for name in others]) for instance in comparison.instances
    ]
    what = "hypervolume" if indicator == "hv" else "the C-metric"
    caption = (
        f"p-values for {what} against the control, {comparison.marked(control)} "
        f"({wilcoxon_words(comparison)}); + is better than the control and − worse."
    ) + too_few_runs(comparison, indicator)
    return Sheet(f"p_values_{indicator}", caption, "Instance", _marked(comparison, others), rows)


def _marked(comparison: Comparison, algorithms: Iterable[str]) -> list[str]:
    return [comparison.marked(name) for name in algorithms]


def _plain(
    comparison: Comparison,
    values: pd.DataFrame,
    name: str,
    caption: str,
    digits: int,
    is_share: bool = False,
) -> Sheet:
    number = format_for(values, digits, is_share)
    rows = [(label, [Entry(number(value)) for value in row]) for label, row in values.iterrows()]
    return Sheet(name, caption, "Instance", _marked(comparison, values.columns), rows)


def _with_units(sheet: Sheet, units: list[str]) -> Sheet:
    """The sheet with units: in its headings or, where the instances differ, beside each."""
    if len(set(units)) == 1:
        return sheet._replace(columns=[with_unit(label, units[0]) for label in sheet.columns])
    rows = zip(sheet.rows, units, strict=True)
    return sheet._replace(rows=[(with_unit(label, unit), row) for (label, row), unit in rows])
