"""A paper's claim, what we found, and the verdict that follows."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from publishing.results import PairedRuns, Results


class Finding(NamedTuple):
    """Our figure, and whether it bears the claim out. None if it cannot say."""

    text: str = "–"
    holds: bool | None = None


class Claim(NamedTuple):
    """One row of the page."""

    statement: str
    printed: str
    as_printed: Finding
    at_equal_time: Finding
    reason: str

    @property
    def verdict(self) -> str:
        """One of four."""
        if self.as_printed.holds is None:
            return "cannot be tested"
        if not self.as_printed.holds:
            return "does not hold"
        if self.at_equal_time.holds is None or self.at_equal_time.holds:
            return "holds"
        return "holds only at unequal effort"


class Studies(NamedTuple):
    """The two studies of a paper."""

    as_printed: Results
    equal_time: Results

    @property
    def one_minute(self) -> Results | None:
        """A longer equal time, where a paper's winner gets through little of its run in 5 s."""
        results = Results(f"{self.as_printed.name}-one-minute")
        return results if results.folder.exists() else None

    def findings(
        self, a: str, b: str, judge: Callable[[PairedRuns], Finding], like: str = ""
    ) -> tuple[Finding, Finding]:
        """The same question put to both."""
        timed = self.equal_time.paired(a, b, like)
        first, second = judge(self.as_printed.paired(a, b, like)), judge(timed)
        if first.holds and not second.holds:
            # The equal-time study has fewer instances, and their choice may be the cause.
            same = "|".join(f"^{name}$" for name in timed.comparison.instances)
            if not judge(self.as_printed.paired(a, b, same)).holds:
                second = Finding(f"{second.text}, on shops that show no clear lead at its settings")
        if self.one_minute:
            longer = judge(self.one_minute.paired(a, b, like))
            text = f"5 s: {second.text}. 60 s: {longer.text}"
            second = Finding(text, second.holds or longer.holds)
        return first, second

    def effort(self, a: str, b: str) -> str:
        """How many times as many schedules the one evaluates at the paper's settings."""
        spent = self.as_printed.means("evaluations").mean()
        return f"{spent[a] / spent[b]:,.{0 if spent[a] > 10 * spent[b] else 1}f}"

    def lead_in_effort(self, a: str, b: str) -> str:
        """That ratio in words, and how much of its run the first one completes at equal time."""
        whole = self.as_printed.means("evaluations")[a]
        shares = (
            f"{percent((results.means('evaluations')[a] / whole).mean(), 0)} in {seconds} s"
            for seconds, results in ((5, self.equal_time), (60, self.one_minute))
            if results
        )
        return (
            f"At the paper's settings it evaluates {self.effort(a, b)} times as many schedules. "
            f"Of such a run it gets through {' and '.join(shares)}."
        )


def by(column: str) -> Callable[[PairedRuns], Finding]:
    """Judge by an indicator: the two means, and the tally."""

    def judge(paired: PairedRuns) -> Finding:
        tally = paired.tally(column)
        return Finding(
            "{:.2f} against {:.2f}; {}".format(*paired.means(column), tally), tally.holds
        )

    return judge


def by_coverage(paired: PairedRuns) -> Finding:
    """Judge a claim to dominate most of another's points."""
    text, leads = by("coverage")(paired)
    return Finding(text, leads and paired.means("coverage")[0] > 0.5)


def by_saving(column: str) -> Callable[[PairedRuns], Finding]:
    """Judge by how much lower an objective is."""

    def judge(paired: PairedRuns) -> Finding:
        tally, savings = paired.tally(column), paired.savings(column)
        # The papers claim a lower mean on every shop, and the sign test can bear that out.
        everywhere = (savings > 0).all() and 2 / 2 ** len(savings) < paired.comparison.options.alpha
        return Finding(f"{percent(savings.mean(), 2)}; {tally}", tally.holds or everywhere)

    return judge


def percent(share: float, decimals: int = 1) -> str:
    """With a true minus, and no sign on zero."""
    return f"{share:z.{decimals}%}".replace("-", "−")


def markdown(table: pd.DataFrame, corner: str) -> str:
    """A table of texts, with its index as the first column."""
    rows = [[corner, *table.columns], ["---"] * (1 + table.shape[1]), *table.itertuples()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)
