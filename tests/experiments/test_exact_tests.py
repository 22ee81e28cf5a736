from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats

from peakshift.experiments import read_fronts
from peakshift.experiments.analysis.statistics import rank_sum, signed_rank
from support.data import USER_FILES
from support.shops import seeds


@given(seeds)
def test_signed_rank_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    untied = rng.integers(1, rng.integers(2, 12), rng.integers(1, 12))
    untied *= rng.choice([-1, 1, 1], len(untied))
    ranks = stats.rankdata(np.abs(untied))
    sums = np.array(list(product([-1, 1], repeat=len(ranks)))) @ ranks
    differences = np.append(untied, np.zeros(rng.integers(40))) / 10
    b = rng.integers(100, size=len(differences)) / 10
    expected = np.mean(np.abs(sums) >= abs(ranks @ np.sign(untied)))
    assert signed_rank(b + differences, b)[0] == approx(expected, rel=1e-9)


@given(seeds)
def test_rank_sum_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    a, b = (rng.integers(rng.integers(1, 12), size=rng.integers(1, 8)) / 10 for _ in "ab")
    ranks = stats.rankdata(np.append(a, b))
    centred = ranks - ranks.mean()
    sums = np.array([sum(split) for split in combinations(centred, len(a))])
    expected = np.mean(np.abs(sums) >= abs(centred[: len(a)].sum()) - 1e-9)
    assert rank_sum(a, b)[0] == approx(expected, rel=1e-9)


def test_many_runs_that_nearly_all_tie_are_still_exact():
    a, b = np.append(np.ones(996), [2, 3, 4, 5]), np.ones(1000)
    assert signed_rank(a, b)[0] == 0.125
    assert rank_sum(a, b)[0] == approx(2 * stats.hypergeom.pmf(4, 2000, 4, 1000))


@pytest.mark.parametrize("runs", [60, 1000])
def test_many_different_runs_agree_with_the_normal_approximation(runs):
    a, b = np.random.default_rng(runs).normal(size=(2, runs))
    assert signed_rank(a, b)[0] == approx(stats.wilcoxon(a, b).pvalue, abs=0.01)
    assert rank_sum(a, b)[0] == approx(stats.mannwhitneyu(a, b).pvalue, abs=0.01)


@pytest.mark.parametrize(("name", "p_value"), [("ties-20-seeds", 0.125), ("ties-3-runs", 0.1)])
def test_ties_give_no_false_significance(name, p_value):
    (row,) = (
        read_fronts(USER_FILES / f"fronts/{name}.csv").tests.query("indicator == 'hv'").itertuples()
    )
    assert (row.p_value, row.verdict) == (approx(p_value), "no difference")
