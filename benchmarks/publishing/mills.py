"""What the two papers on the tissue mill report alike."""

from collections.abc import Sequence

import pandas as pd

from publishing.claims import Finding, Studies
from publishing.results import Results
from publishing.texts import markdown, percent

OBJECTIVES = "makespan", "cost"


def mean_points(results: Results, algorithm: str, point: str = "mean") -> pd.DataFrame:
    """By instance and objective: a front's mean or least value, averaged over the runs."""
    return pd.DataFrame({one: results.means(f"{point}_{one}")[algorithm] for one in OBJECTIVES})


def means_against_printed(results: Results, printed: Sequence[tuple[int, int]]) -> str:
    """NSGA-II's mean point on our instances, over what the paper prints for its own."""
    ours = mean_points(results, "NSGA-II")
    theirs = pd.DataFrame(printed, ours.index, ours.columns)
    ours.loc["All"], theirs.loc["All"] = ours.sum(), theirs.sum()
    columns = {}
    for one, unit in zip(OBJECTIVES, ("min", "CNY"), strict=True):
        columns[f"{one.title()} ({unit})"] = ours[one].map("{:,.0f}".format)
        columns[f"Over the printed {one}"] = (ours[one] / theirs[one]).map("{:.3f}".format)
    return markdown(pd.DataFrame(columns), "Instance")


def dispatch_savings(
    results: Results, rule: Results, algorithm: str, point: str = "mean"
) -> pd.DataFrame:
    """By instance and objective: what a front's mean or least value saves over the rule."""
    plans = rule.table("plans").set_index("plan")
    means = mean_points(results, algorithm, point)
    return 1 - means / plans.loc[means.index, means.columns]


def dispatch_table(results: Results, *algorithms: str) -> str:
    """Those savings as a table."""
    columns = {
        f"{name}: {objective}": savings.map(percent)
        for name in algorithms
        for objective, savings in dispatch_savings(results, results, name).items()
    }
    return markdown(pd.DataFrame(columns), "Instance")


def against_dispatch(
    studies: Studies, algorithm: str, point: str = "mean", like: str = ""
) -> tuple[Finding, Finding]:
    """Figures for comparison, which say nothing about the mill's own planners."""
    savings = (dispatch_savings(one, studies.as_printed, algorithm, point) for one in studies)
    as_printed, timed = (
        " and ".join(map(percent, one[one.index.str.contains(like)].mean())) for one in savings
    )
    return Finding(as_printed), Finding(f"5 s: {timed}")
