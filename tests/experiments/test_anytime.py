"""Histories, the targets that runs reach as they go, and their figures."""

import json
import lzma
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from peakshift.algorithms import Budget
from peakshift.experiments import Comparison, plot_convergence, plot_targets
from peakshift.experiments.analysis.anytime import SHARES, hypervolumes, progress_at
from peakshift.experiments.analysis.indicators import Scale, non_dominated
from peakshift.experiments.analysis.instance_runs import InstanceRuns, Run
from peakshift.experiments.figures.notes import left_out_of
from peakshift.experiments.reporting.study_figures import draw_overview
from peakshift.experiments.studies.histories import encode_histories, read_histories
from peakshift.problems import InputError
from support.commands import ROOT

BEST = np.array([[0.0, 10], [10, 0]])  # its hypervolume is 0.21
FAR, HALF = np.array([[30.0, 30]]), BEST[:1]  # 0 and 0.11, which is 52%: three targets of 25
THOUSAND = Budget(evaluations=1000)


def run_of(*checkpoints, budget=THOUSAND, **more):
    """From pairs of evaluations and new points. An evaluation takes a millisecond."""
    trace = [(count, count / 1000, points) for count, points in checkpoints]
    front = non_dominated(np.concatenate([points for _, points in checkpoints]))
    return Run(front, trace[-1][0], 1, 1, trace, budget=budget, **more)


def study_of(**instances):
    """From each instance's runs by algorithm."""
    runs = {
        name: InstanceRuns(name, {x: {"1": run} for x, run in its.items()}, reference=BEST)
        for name, its in instances.items()
    }
    return Comparison("s", list(next(iter(instances.values()))), runs)


STEADY = run_of((10, FAR), (100, HALF), (101, BEST[1:]), (1000, BEST[:0]))
LATE = run_of((501, BEST), (1000, BEST[:0]))


def test_a_share_has_what_was_found_by_then_and_nothing_later():
    targets = study_of(x={"steady": STEADY, "late": LATE}).anytime.groupby("algorithm").targets
    assert targets.get_group("steady").tolist() == [0] * 6 + [3 / 25, 1, 1, 1]
    assert targets.get_group("late").tolist() == [0] * 9 + [1]


@pytest.mark.parametrize(
    ("terms", "counts"),
    [
        ({"budget": Budget(evaluations=10_000)}, [1000, 1000]),  # it ended early
        ({"budget": Budget(generations=7)}, [100, 101]),
        ({"budget": Budget(seconds=0.5)}, [10, 100]),
        ({"budget": Budget(cpu_seconds=0.5), "calibration": 2.0}, [100, 101]),
    ],
)
def test_shares_are_of_the_budget_as_it_was_scaled(terms, counts):
    assert [one.evaluations for one in progress_at(replace(STEADY, **terms), [0.1, 0.2])] == counts


def test_without_a_reference_the_targets_are_of_the_joint_front():
    study = study_of(x={"best": LATE, "half": run_of((1000, HALF))})
    study.instances["x"].reference = None
    assert study.anytime.query("budget_share == 1").hv_ratio.tolist() == approx([1, 11 / 21])


def test_the_targets_figure_has_the_mean_over_instances_and_names_whom_it_leaves_out():
    lacking = replace(LATE, trace=[])
    study = study_of(x={"a": STEADY, "b": LATE}, y={"a": LATE, "b": lacking})
    ax = plot_targets(study, ax=Figure().subplots())
    (line,) = ax.lines
    assert line.get_xydata()[-4:].tolist() == [[0.1, 0.06], [0.2, 0.5], [0.5, 0.5], [1, 1]]
    assert left_out_of(ax.figure) == "Left out, with no history on some instance: b."
    assert len(plot_targets(study, ["x"], ax=Figure().subplots()).lines) == 2
    with pytest.raises(InputError, match='unknown instance "z"'):
        plot_targets(study, ["z"], ax=Figure().subplots())


@pytest.mark.parametrize("is_whole", [True, False])
def test_a_report_draws_targets_only_if_an_algorithm_has_all_its_histories(is_whole, tmp_path):
    last = LATE if is_whole else replace(LATE, trace=[])
    draw_overview(study_of(x={"a": STEADY}, y={"a": last}), tmp_path)
    assert (tmp_path / "targets.png").exists() == is_whole


def test_beside_a_published_run_all_are_drawn_at_its_shares():
    own = run_of((10, FAR), (300, HALF), (400, BEST[1:]), (1000, BEST[:0]))
    study = study_of(x={"own": own, "theirs": replace(LATE, is_published=True)})
    ax = plot_convergence(study, ax=Figure().subplots())
    assert [set(line.get_xdata()) for line in ax.lines] == [{10, 400, 1000}, {1000}]
    alone = plot_convergence(study, algorithms=["own"], ax=Figure().subplots())
    assert 300 in alone.lines[0].get_xdata()


def through_a_file(run, folder):
    (path := folder / "h.json.xz").write_bytes(encode_histories(study_of(x={"a": run})))
    (history,) = read_histories(path)
    width = run.front.shape[1]
    trace = [(*spent, np.reshape(points, (-1, width))) for *spent, points in history.trace()]
    return replace(run, trace=[*trace, (*run.trace[-1][:2], run.front)])


@pytest.mark.parametrize("seed", range(6))
def test_a_history_keeps_hypervolume_on_any_scale_also_when_published_again(tmp_path, seed):
    random, width = np.random.default_rng(seed), 2 + seed % 2
    units = np.array([1e4, 1e-3, -7.0])[:width]
    counts = np.unique(np.geomspace(1, 1000, 40).astype(int))
    clouds = ((random.dirichlet([1] * width, 30) + 5 + 1 / count) * units for count in counts)
    run = run_of(*zip(counts.tolist(), clouds, strict=True))
    once = through_a_file(run, tmp_path)
    twice = through_a_file(once, tmp_path)
    wide = Scale(*np.sort([4 * units, 8 * units], axis=0))
    for scale in Scale.of(run.front), wide:
        true, kept, again = (
            hypervolumes(list(progress_at(one, SHARES)), scale) for one in (run, once, twice)
        )
        assert kept == approx(true, abs=0.004) and kept[-1] == true[-1] > true[2] + 0.01
        assert again == approx(kept)


@pytest.mark.parametrize("points", [HALF, HALF[:0], HALF * 0], ids=["one", "none", "zero"])
def test_a_history_of_one_point_or_none_is_kept_exactly(tmp_path, points):
    run = through_a_file(run_of((10, points), (1000, points[:0])), tmp_path)
    assert run.trace[0][2].tolist() == points.tolist()


def test_version_1_of_the_histories_opens_and_a_later_one_says_so(tmp_path):
    stored = ROOT / "tests/experiments/stored/histories-1.json.xz"
    (history,) = read_histories(stored)
    assert history.trace() == [(10, 0.5, [[100, 9], [104, 7.5]]), (20, 1, [[102, 7]])]
    later = json.dumps(json.loads(lzma.decompress(stored.read_bytes())) | {"version": 2})
    (tmp_path / "h.json.xz").write_bytes(lzma.compress(later.encode()))
    with pytest.raises(InputError, match="a later release"):
        read_histories(tmp_path / "h.json.xz")
