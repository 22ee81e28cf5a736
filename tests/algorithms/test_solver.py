from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx

from common import public_fronts
from peakshift.algorithms import Budget, make_algorithm, solve
from peakshift.algorithms.bounds.network import Network
from peakshift.algorithms.bounds.relaxation import Relaxation
from peakshift.algorithms.exact.milp import FlowModel
from peakshift.algorithms.workspace import Workspace
from peakshift.experiments.analysis.indicators import coverage
from peakshift.problems import InputError, Step, load_instance, make_problem
from support.data import shared
from support.enumeration import all_points, all_routed_points, best_of
from support.shops import any_shop, random_job_shop, random_shop, seeds


@settings(max_examples=40)
@given(seeds)
def test_any_shop_gets_a_checked_front(seed):
    assert len(solve(any_shop(seed), budget=Budget(evaluations=3000)).front)


def test_cost_bounds_stay_under_the_front():
    compared = 0
    for seed in range(30):
        result = solve(random_shop(seed, stages=1, ladder=False), budget=Budget(evaluations=3000))
        for deadline, bound in [] if result.cost_bounds is None else result.cost_bounds:
            assert bound <= result.front[result.front[:, 0] <= deadline + 1e-9][-1, 1] + 1e-6
            compared += 1
    assert compared > 100


@settings(max_examples=25)
@given(seeds)
def test_equals_brute_force_on_tiny_job_shops(seed):
    shop = random_job_shop(seed, most_jobs=2, slots=6)
    routes = [
        [Step(one.modes[:2]) for one in route[: 3 - at * 2]] for at, route in enumerate(shop.routes)
    ]
    shop = replace(shop, routes=routes)
    try:
        front = solve(shop, budget=Budget(evaluations=30_000)).front
    except InputError:
        front = np.empty((0, 2))
    assert front.ravel().tolist() == approx(np.ravel(best_of(all_routed_points(shop))).tolist())


@settings(max_examples=25)
@given(seeds)
def test_equals_brute_force_on_tiny_shops(seed):
    shop = random_shop(seed, stages=1, most_jobs=3, slots=7)
    expected = best_of(all_points(shop))
    try:
        front = solve(shop, budget=Budget(evaluations=30_000)).front
    except InputError:
        front = np.empty((0, 2))
    assert front.ravel().tolist() == approx(np.ravel(expected).tolist())


@pytest.mark.parametrize("name", ["parallel-03", "parallel-09", "parallel-15"])
def test_column_generation_reaches_the_value_that_highs_does(name):
    workspace = Workspace(make_problem(load_instance(name)))
    network = Network(workspace.evaluator, workspace.grid.step, round(workspace.grid.horizon))
    relaxation, model = Relaxation(network), FlowModel(network, lambda: False)
    list(relaxation.bound(network.slots))
    model.relaxation.run()
    assert relaxation.bounds[-1] == np.ceil(model.relaxation.getObjectiveValue() - 1e-6)


@pytest.mark.parametrize("number", [29, 35])
def test_finds_the_exact_public_fronts(number):
    path = shared(f"identical-machines/instances/Data_p{number}.txt")
    result = solve(path, budget=Budget(evaluations=200_000))
    assert result.front.tolist() == public_fronts()[number].tolist()


def test_finds_the_optima_of_unrelated_machines():
    published = pd.read_csv(shared("makespan/published.csv"), index_col="file").makespan
    optima = published.filter(like="unrelated")
    assert len(optima) == 6
    for name, optimum in optima.items():
        result = solve(shared(f"makespan/{name}"), budget=Budget(evaluations=300_000))
        assert result.front.tolist() == [[optimum, 0]]


@pytest.mark.parametrize("name", ["tissue-energy-01", "tissue-cost-1", "parallel-21"])
def test_covers_the_front_of_nsga2_at_its_papers_settings(name):
    ours, theirs = solve(name, budget=Budget(evaluations=300_000)), solve(name, "nsga2")
    assert coverage(ours.front, theirs.front, weakly=True) >= 0.95


def test_a_wanted_deadline_extends_the_look_ahead():
    shop = replace(load_instance("milling-no-setups"), horizon=None)
    algorithms = make_algorithm("peakshift"), make_algorithm("peakshift", deadlines=[120])
    near, far = (solve(shop, one, Budget(evaluations=20_000)).front for one in algorithms)
    assert near[-1, 0] < 48 < far[-1, 0] <= 120


@pytest.mark.parametrize("instance", ["stamping", "parallel-09"])
def test_every_part_can_be_switched_off(instance):
    parts = "order_annealing", "board_annealing", "relaxation", "optimal_timing"
    algorithm = make_algorithm("peakshift", **dict.fromkeys(parts, False))
    assert solve(instance, algorithm, Budget(evaluations=20)).evaluations == 20
