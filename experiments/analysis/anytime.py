"""What runs had found by each share of their budget, and the targets that they had reached."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from peakshift.experiments.analysis.indicators import Scale, hypervolume, non_dominated
from peakshift.experiments.analysis.instance_runs import InstanceRuns, Run
from peakshift.problems.arrays import Floats

# Of the budget. Published histories have the front at these, so a change needs them made again.
SHARES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
# Ratios to the reference front's hypervolume, with ten to each tenfold fall in what is lacking.
TARGETS = 1 - 10 ** (-np.arange(1, 26) / 10)
ANYTIME_COLUMNS = ["instance", "algorithm", "budget_share", "hv", "hv_ratio", "targets"]


class Progress(NamedTuple):
    """What a run had spent and found. Before its first checkpoint, that is nothing."""

    evaluations: int
    seconds: float  # on its budget's clock
    front: Floats


def progress_at(run: Run, shares: Sequence[float]) -> Iterator[Progress]:
    """For each of these rising shares of its budget, a run's last checkpoint that is not later."""
    counts = np.searchsorted(_shares_spent(run), np.add(shares, 1e-12), side="right")
    progress, taken = Progress(0, 0.0, run.front[:0]), 0
    for share, count in zip(shares, counts.tolist(), strict=True):
        if share >= 1 or count == len(run.trace):
            progress = Progress(*run.trace[-1])._replace(front=run.front)
        elif count > taken:
            points = [progress.front, *(points for *_, points in run.trace[taken:count])]
            front = non_dominated(np.concatenate(points))
            progress, taken = Progress(*run.trace[count - 1])._replace(front=front), count
        yield progress


def _shares_spent(run: Run) -> Floats:
    """By checkpoint. Generations are not noted, so their share is that of the evaluations."""
    evaluations, seconds = np.array([one[:2] for one in run.trace]).T
    if run.budget and (limit := run.budget.time_limit):
        return np.asarray(seconds / (limit * (run.calibration or 1.0)))
    return np.asarray(evaluations / ((run.budget and run.budget.evaluations) or evaluations[-1]))


def hypervolumes(progress: Sequence[Progress], scale: Scale) -> Floats:
    """Those of a run's fronts. A published history is rounded, and must not top its own end."""
    values = np.array([hypervolume(scale(one.front)) for one in progress])
    return np.asarray(np.minimum(values, values[-1]))


def anytime_rows(runs: InstanceRuns) -> Iterator[tuple[str | float, ...]]:
    """For each algorithm and share, the `ANYTIME_COLUMNS`: means over its runs with a trace."""
    best = runs.joint_front if runs.reference is None else runs.reference
    scale = Scale.of(best)
    most = hypervolume(scale(best)) or 1.0  # if no run has found a plan, none reaches a target
    for algorithm, by_label in runs.by_algorithm.items():
        if histories := [list(progress_at(run, SHARES)) for run in by_label.values() if run.trace]:
            values = np.array([hypervolumes(one, runs.scale) for one in histories])
            ratios = np.array([hypervolumes(one, scale) for one in histories]) / most
            reached = (ratios[..., None] >= TARGETS).mean(axis=-1)
            means = (one.mean(axis=0).tolist() for one in (values, ratios, reached))
            for row in zip(SHARES, *means, strict=True):
                yield runs.instance, algorithm, *row


def target_curves(anytime: pd.DataFrame, instances: Collection[str]) -> dict[str, pd.Series]:
    """The mean `targets` by share, for each algorithm that has a history on all these instances."""
    return {
        str(name): rows.groupby("budget_share").targets.mean()
        for name, rows in anytime[anytime.instance.isin(list(instances))].groupby("algorithm")
        if rows.instance.nunique() == len(instances)
    }
