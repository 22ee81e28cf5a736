"""What the runs of two algorithms say of a claim that the first is better."""

import numpy as np
from numpy.typing import ArrayLike

from peakshift.experiments.analysis.indicators import is_higher_better
from peakshift.experiments.analysis.statistics import signed_rank
from publishing.claims import Evidence, Finding, Judge
from publishing.results import PairedRuns, Tally
from publishing.texts import percent

ALPHA = 0.05
FEWEST_SHOPS = 6  # with fewer, no test across them can be significant


def across(leads: ArrayLike) -> Finding:
    """The signed-rank test across instances, of a lead on each that the claim has positive."""
    values = np.asarray(leads, dtype=float)
    p_value, lead = signed_rank(values, np.zeros(len(values)))
    text = f"true on {(values > 1e-12).sum()} of {len(values)}, p = {p_value:.2g}"
    return Finding(text, Evidence.of(*(p_value < ALPHA and side * lead > 0 for side in (1, -1))))


def _weighed(text: str, tally: Tally, leads: ArrayLike) -> Finding:
    """A lead counts if it is significant across the instances, or on most of them."""
    overall = across(leads)
    supports = tally.wins > tally.ties + tally.losses or overall.evidence is Evidence.FOR
    contradicts = tally.losses > tally.ties + tally.wins or overall.evidence is Evidence.AGAINST
    parts = [text, str(tally), *[overall.text] * (sum(tally) >= FEWEST_SHOPS)]
    return Finding("; ".join(parts), Evidence.of(supports, contradicts))


def by(column: str) -> Judge:
    """Judge by an indicator."""

    def judge(paired: PairedRuns) -> Finding:
        first, second = paired.values(column).groupby("instance").mean().to_numpy().T
        leads = (first - second) * (1 if is_higher_better(column) else -1)
        text = "{:.2f} against {:.2f}".format(*paired.means(column))
        return _weighed(text, paired.tally(column), leads)

    return judge


def by_coverage(paired: PairedRuns) -> Finding:
    """Judge a claim to dominate most of another's points."""
    text, evidence = by("coverage")(paired)
    is_short = evidence is Evidence.FOR and paired.means("coverage")[0] <= 0.5
    return Finding(text, Evidence.UNCLEAR if is_short else evidence)


def by_saving(column: str) -> Judge:
    """Judge by how much lower an objective is."""

    def judge(paired: PairedRuns) -> Finding:
        savings = paired.savings(column)
        return _weighed(percent(savings.mean(), 2), paired.tally(column), savings)

    return judge
