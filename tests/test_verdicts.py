"""The rules by which the papers' claims are judged, on made-up runs."""

import numpy as np
import pandas as pd
import pytest

from publishing import results
from publishing.claims import Claim, Evidence, Finding, Studies
from publishing.judges import by_saving
from publishing.karimi_claims import _printed_saw_scores, _widest_gaps

FOR, AGAINST, UNCLEAR, NONE = Evidence


@pytest.mark.parametrize(
    ("as_printed", "at_equal_time", "otherwise", "verdict"),
    [
        (FOR, FOR, FOR, "holds"),
        (FOR, NONE, UNCLEAR, "holds"),
        (FOR, UNCLEAR, FOR, "holds"),
        (FOR, AGAINST, FOR, "holds only at unequal effort"),
        (FOR, FOR, AGAINST, "inconclusive"),
        (UNCLEAR, AGAINST, AGAINST, "inconclusive"),
        (AGAINST, FOR, AGAINST, "does not hold"),
        (AGAINST, NONE, FOR, "inconclusive"),
        (AGAINST, NONE, UNCLEAR, "inconclusive"),
        (NONE, NONE, NONE, "cannot be tested"),
    ],
)
def test_verdicts(as_printed, at_equal_time, otherwise, verdict):
    first, second, other = (Finding("", one) for one in (as_printed, at_equal_time, otherwise))
    assert Claim("", "", first, second, "", {"else": other}).verdict == verdict


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Writes a study in which `a` costs less than `b` by a lead on each shop, give or take 1."""
    monkeypatch.setattr(results, "RESULTS", tmp_path)

    def write(suffix, leads):
        name, noise = f"{tmp_path.name}{suffix}", np.tile([1, -1], 5)
        rows = [
            (f"shop {at}", algorithm, seed, 10, cost)
            for at, lead in enumerate(leads)
            for seed in range(10)
            for algorithm, cost in (("a", 100 - lead + noise[seed]), ("b", 100))
        ]
        (tmp_path / name).mkdir()
        table = pd.DataFrame(rows, columns=["instance", "algorithm", "run", "makespan", "cost"])
        table.to_csv(tmp_path / name / "fronts.csv", index=False)
        return results.Results(name)

    return write


@pytest.mark.parametrize(
    ("leads", "evidence"),
    [
        ([5, 5, 0], FOR),
        ([-5, -5, 0], AGAINST),
        ([0.1] * 5, UNCLEAR),
        ([0.1] * 18 + [-0.1] * 2, FOR),
        ([-0.1] * 6, AGAINST),
        ([5, -5] * 4, UNCLEAR),
    ],
)
def test_a_lead_counts_on_most_shops_or_across_them(study, leads, evidence):
    assert by_saving("mean_cost")(study("", leads).paired("a", "b")).evidence is evidence


@pytest.mark.parametrize(
    ("as_printed", "in_a_minute", "verdict"),
    [
        ([5, 5, 5], [-5], "holds only at unequal effort"),
        ([5, 5, 5], [0], "holds"),
        ([5, 5, 5], [5], "holds"),
        ([0, 5, 5], [-5], "holds"),
    ],
)
def test_unequal_effort_needs_a_loss_in_a_whole_run_on_shops_that_showed_the_lead(
    study, as_printed, in_a_minute, verdict
):
    studies = Studies(study("", as_printed), study("-equal-time", [-5, -5, -5]))
    study("-one-minute", in_a_minute)
    assert Claim("", "", *studies.findings("a", "b", by_saving("mean_cost")), "").verdict == verdict


def test_other_draws_of_karimis_first_shops_are_scaled_with_the_heuristics_fronts():
    extents = results.Results("karimi-2021").table("setup-draws").dm
    assert extents.between(0.01, 1.41).any(), "alone, a front's extent is 0 or √2"


def test_karimis_own_table_fails_the_test_of_its_figure_12():
    assert _widest_gaps(_printed_saw_scores()) == "41% and 46%"
