"""The fronts that release 0.1.0 gives. Stored runs are reused, so a change needs a new revision."""

import json
from pathlib import Path

import pytest

from peakshift.algorithms import Budget, make_algorithm, solve

FRONTS = json.loads(Path(__file__).with_name("seeded_fronts.json").read_text())


@pytest.mark.parametrize("run", FRONTS)
def test_a_seed_gives_the_recorded_front(run):
    instance, name = run.split()
    algorithm, budget = name, Budget(evaluations=3000)
    if name == "nsga2+timing":
        algorithm = make_algorithm("nsga2", pop_size=20, optimal_timing=True, right_shift=True)
        budget = Budget(evaluations=600)
    assert solve(instance, algorithm, budget, seed=3).front.tolist() == FRONTS[run]
