"""The tables that sum up over instances: by family and size, and the test across them all."""

from collections.abc import Iterator

import pandas as pd

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.groups import ALL, TALLY, group_table, untested
from peakshift.experiments.analysis.indicators import INDICATORS, SHARES, are_level
from peakshift.experiments.analysis.power import instances_needed
from peakshift.experiments.reporting.captions import correction, too_few_runs, wilcoxon_words
from peakshift.experiments.reporting.number_formats import format_for, p_text
from peakshift.experiments.reporting.sheets import MARKS, Entry, Sheet


def overall_sheets(comparison: Comparison) -> Iterator[tuple[Sheet, str]]:
    """Each with the indicator that it shows. One instance has none."""
    if len(comparison.instances) < 2:
        return
    for indicator, rows in group_table(comparison).groupby("indicator", sort=False):
        yield group_sheet(comparison, indicator, rows), indicator
    for name, indicator in ("across", "hv"), ("across_igd_plus", "igd_plus"):
        if len(comparison.across_against(indicator, comparison.control)):
            yield across_sheet(comparison, indicator, name), indicator


def group_sheet(comparison: Comparison, indicator: str, table: pd.DataFrame) -> Sheet:
    """An indicator's rows of `group_table`: under each family's name, its classes of size."""
    title, higher_is_better = INDICATORS[indicator]
    number = format_for(table["mean"], 5, indicator in SHARES)
    rows: list[tuple[str, list[Entry]]] = []
    for family, of_family in table.groupby("family", sort=False):
        rows.append((family[0].upper() + family[1:], []))
        for size, group in of_family.groupby("size", sort=False):
            best = group["mean"].max() if higher_is_better else group["mean"].min()
            entries = [
                Entry(f"{number(mean)} {_tally(tally)}".strip(), are_level(mean, best))
                for mean, tally in zip(group["mean"], group[TALLY].to_numpy().tolist(), strict=True)
            ]
            label = "All" if size == ALL else size
            rows.append((f"{label} ({group.instances.iloc[0]})", entries))
    caption = (
        f"{title} by family and size, {'higher' if higher_is_better else 'lower'} is better: mean "
        "over the instances, the best in bold. A size is jobs × machines, with its number of "
        f"instances in brackets.{_scaling(comparison, indicator)}"
    )
    if table["mean"].isna().any():
        caption += " An algorithm that lacks a value on one of them has no mean."
    if table[TALLY].any(axis=None):
        caption += (
            " After a mean, the instances won–tied–lost against the control, "
            f"{comparison.marked(comparison.control)} ({wilcoxon_words(comparison)})."
        )
    if untested(comparison, indicator):
        caption += " Where a single run allows no test, the better mean wins."
    elif table[TALLY].any(axis=None):
        caption += too_few_runs(comparison, indicator)
    columns = [comparison.marked(name) for name in comparison.algorithms]
    *body, _, (label, overall) = rows
    footer = label.replace("All", "Overall"), overall
    return Sheet(f"{indicator}_by_family", caption, "Size", columns, body, footer)


def across_sheet(comparison: Comparison, indicator: str, name: str) -> Sheet:
    """The test across instances, of each algorithm against the control."""
    tests = comparison.across_against(indicator, comparison.control)
    rows = [
        (
            comparison.marked(row.Index),
            [
                *map(Entry, (str(row.instances), f"{row.wins}–{row.ties}–{row.losses}")),
                *map(Entry, (f"{row.r_plus:.1f}", f"{row.r_minus:.1f}", p_text(row.p_value))),
                Entry(p_text(row.p_holm), mark=MARKS[row.sign]),
            ],
        )
        for row in tests.itertuples()
    ]
    caption = (
        f"{INDICATORS[indicator].title} across instances: Wilcoxon's two-sided signed-rank test of "
        f"each instance's mean against that of the control, {comparison.marked(comparison.control)}"
        f", with {correction(comparison)}.{_scaling(comparison, indicator)} A win is a better "
        "mean, and R+ and R− are the sums of the ranks of the wins and of the losses. +, − and ≈ "
        "mean better than, worse than and not distinguishable from the control."
    )
    if tests.instances.max() < instances_needed(comparison, indicator):
        caption += " The instances are too few for any difference to be significant."
    columns = ["Instances", "Win–tie–loss", "R+", "R−", "p", "p (Holm)"]
    return Sheet(name, caption, "Algorithm", columns, rows)


def _tally(counts: list[int]) -> str:
    return f"({'–'.join(map(str, counts))})" * any(counts)


def _scaling(comparison: Comparison, indicator: str) -> str:
    is_raw = indicator == "hv" and comparison.options.hv == "raw"
    return " Each is divided by the product of the objectives' ranges on its instance." * is_raw
