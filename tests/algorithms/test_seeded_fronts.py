"""The fronts of today's revisions. Stored runs are reused, so a change needs a new revision."""

import json
from pathlib import Path

import pytest

from peakshift.algorithms import Budget, make_algorithm, solve

FRONTS = json.loads(Path(__file__).with_name("seeded_fronts.json").read_text())
VARIANTS = {
    "nsga2+timing": {"pop_size": 20, "optimal_timing": True, "right_shift": True},
    # These give what the defaults of release 0.1.0 did.
    "mopso+keys": {"particles": "keys"},
    "mosa+chains": {"chains": 5},
    "vns-nsga2+dominance": {"vns_selection": "dominance"},
}


@pytest.mark.parametrize("run", FRONTS)
def test_a_seed_gives_the_recorded_front(run):
    instance, name = run.split()
    algorithm = make_algorithm(name.partition("+")[0], **VARIANTS.get(name, {}))
    budget = Budget(evaluations=600 if name == "nsga2+timing" else 3000)
    assert solve(instance, algorithm, budget, seed=3).front.tolist() == FRONTS[run]
