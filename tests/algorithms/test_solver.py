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
from peakshift.algorithms.solver.annealers import BoardAnnealer, Effort
from peakshift.algorithms.solver.state import COST, OVERRUN
from peakshift.algorithms.waiting import Desk
from peakshift.experiments.analysis.indicators import coverage
from peakshift.problems import InputError, check, load_instance, make_problem
from support.data import shared
from support.enumeration import all_points, best_of
from support.shops import random_shop, seeds


@given(seeds)
def test_incremental_cost_and_overrun_equal_the_checkers(seed):
    shop = random_shop(seed, ladder=False)
    shop = replace(shop, standby="none") if shop.standby == "whole_run" else shop
    desk = Desk(make_problem(shop))
    desk.dispatch()
    annealer = BoardAnnealer(desk, lambda: 0.0, np.array([seed], dtype=np.uint64))
    deadline = desk.makespan() * (0.8 + seed % 3 / 2)
    list(annealer.cheapen(deadline, Effort(1, 500), warmth=30))
    schedule = desk.problem.plan_schedule()
    verdict = check(shop, schedule)
    assert verdict.violations == []
    assert annealer.state[COST] == approx(verdict.bill.cost, rel=1e-7, abs=1e-6)
    overrun = np.maximum(schedule.end * desk.ticks - deadline, 0).sum()
    assert annealer.state[OVERRUN] == approx(overrun, abs=1e-6)


@settings(max_examples=40)
@given(seeds)
def test_any_shop_gets_a_checked_front_that_its_bounds_stay_under(seed):
    result = solve(random_shop(seed, stages=1 + seed % 3), budget=Budget(evaluations=3000))
    assert len(result.front)
    for deadline, bound in [] if result.cost_bounds is None else result.cost_bounds:
        assert bound <= result.front[result.front[:, 0] <= deadline + 1e-9][-1, 1] + 1e-6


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
    desk = Desk(make_problem(load_instance(name)))
    network = Network(desk.problem.bench, desk.outlook.grid, round(desk.outlook.horizon))
    relaxation, model = Relaxation(desk.problem, network), FlowModel(network, lambda: False)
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
    for name, optimum in published.filter(like="unrelated").items():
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
