"""Deadlines and horizons between the steps of the grid, and what `exact` says that it proved."""

import copy
import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from peakshift.algorithms import Budget, make_algorithm, solve
from peakshift.algorithms.bounds.lagrangian import bound_by
from peakshift.algorithms.exact.epsilon import Exact
from peakshift.problems import DueDates, Setups, Shift, Solar, Tariff, make_problem
from support.data import USER_FILES
from support.enumeration import all_routed_points
from support.shops import random_shop, small_shop, tiny_shop

FAULT = USER_FILES / "faults/off-grid-deadline.json"
FALLING = Tariff.series([1] * 6, [6, 5, 6, 3, 2, 1])
BUDGET = Budget(evaluations=20_000)
LINE = {"time": [[1, 1], [1, 2]], "power_kw": [[10, 30], [20, 5]], "stages": [1, 2]}
PLANTS = {
    "setups": {"setups": Setups([0, 1], [[[0, 1], [0, 0]]] * 2), "machine": {"setup_kw": 4}},
    "shifts": {"machine": {"downtime": [(2, 3)]}, "time": [[1, 1], [1, 1]]},
    "demand": {"demand_charge": 3.0, "demand_window_min": 60},
    "solar": {"solar": Solar([4], [6], [25]), "tariff": Tariff.flat(1)},
    "limit": {"power_limit_kw": 35},
}


class ModelsAlone(Exact):
    def begin(self):
        super().begin()
        self.diver = None

    def search_first_front(self):
        pass


def cost_by(points, deadline):
    return min((cost for end, cost in points if end <= deadline + 1e-9), default=np.inf)


def least_on_quarters(shop, deadline):
    return cost_by(all_routed_points(replace(shop, horizon=deadline), parts=4), deadline)


@pytest.mark.parametrize("algorithm", ["peakshift", "exact"])
@pytest.mark.parametrize(("deadline", "cost"), [("1.5h", 20), ("1.37h", 22.6), ("07:20", 70 / 3)])
def test_the_plan_for_a_deadline_uses_the_time_after_the_last_step(cli, algorithm, deadline, cost):
    options = "--algorithm", algorithm, "--evaluations", 2000, "--no-figures", "--out", "o"
    outcome = cli("solve", FAULT, "--deadline", deadline, *options)
    assert (
        f"{cost:.2f}"
        in next(x for x in outcome.out.splitlines() if x.startswith("deadline")).split()
    )
    rows = list(csv.reader(Path("o/bounds.csv").read_text().splitlines()))[2:]
    bounds = np.array([row[1:] for row in rows], dtype=float)
    assert 0.98 * cost < bound_by(bounds, 1 + (30 - cost) / 20) <= cost + 1e-6


@pytest.mark.parametrize("seed", [3, 14, 19, 20, 47, 82, 119, 127, 187, 257, 275, 277])
def test_both_searches_equal_brute_force_between_the_steps(seed):
    shop = tiny_shop(seed) if seed % 3 else random_shop(seed, stages=1, most_jobs=2, slots=6)
    deadline = 4.25 + seed % 3 / 4
    least = least_on_quarters(shop, deadline)
    for search in (
        make_algorithm("peakshift", deadlines=[deadline]),
        ModelsAlone(deadlines=[deadline]),
    ):
        result = solve(shop, search, BUDGET)
        assert cost_by(result.front, deadline) == approx(least)
        assert np.isinf(least) or bound_by(result.cost_bounds, deadline) <= least + 1e-6
    assert result.proven


@pytest.mark.parametrize("plant", PLANTS)
def test_our_solver_matches_brute_force_in_a_plant(plant):
    shop = small_shop(**LINE | {"tariff": FALLING} | PLANTS[plant])
    result = solve(shop, make_algorithm("peakshift", deadlines=[5.25]), BUDGET)
    found = cost_by(result.front, 5.25)
    assert found <= least_on_quarters(shop, 5.25) + 1e-6 < cost_by(result.front, 5)
    assert bound_by(result.cost_bounds, 5.25) <= found + 1e-6


def test_work_that_pauses_ends_with_the_deadline():
    machine = {"shifts": [Shift(0, 2), Shift(3, 9)], "pauses": True}
    shop = small_shop([[3]], machine=machine, tariff=FALLING)
    front = solve(shop, make_algorithm("peakshift", deadlines=[5.37]), BUDGET).front
    assert cost_by(front, 5.37) == approx(10 * (0.63 * 5 + 3 + 2 + 0.37))


def test_work_straddles_two_demand_windows_by_a_deadline():
    shop = small_shop([[1]], tariff=Tariff.flat(0), demand_charge=1.0, demand_window_min=60)
    front = solve(shop, make_algorithm("peakshift", deadlines=[2]), BUDGET).front
    assert cost_by(front, 2) == approx(cost_by(front, 1) / 2)


@pytest.mark.parametrize("algorithm", ["peakshift", "exact"])
@pytest.mark.parametrize("stages", [[1, 1], [1, 2]])
@pytest.mark.parametrize(
    "end",
    [
        {"tariff": Tariff.series([3, 3], [3, 1]), "horizon": 3.37},
        {"tariff": Tariff.series([3, 0.37], [3, 1])},
    ],
)
def test_a_horizon_between_the_steps_is_used_to_its_end(algorithm, stages, end):
    result = solve(small_shop([[1, 1]], stages=stages, **end), algorithm, BUDGET)
    assert result.front[-1].tolist() == approx([3.37, 30 * stages[1] - 7.4])


def test_a_horizon_between_the_steps_serves_objectives_without_the_makespan():
    shop = small_shop([[1]], tariff=Tariff.series([3, 3], [3, 1]), horizon=3.37)
    assert solve(shop, budget=BUDGET, objectives=["cost", "peak"]).front.tolist() == [[22.6, 10]]


def test_the_grid_holds_the_end_of_a_cycle_of_prices():
    tariff = Tariff((0, 1, 2.5), (1, 3), ("low", "high"))
    result = solve(small_shop([[1]], tariff=tariff, release=[1]), "exact")
    assert (result.grid_step, result.front[-1].tolist()) == (0.5, [3.5, 10])


def test_a_copy_of_a_search_for_a_deadline_ends_as_the_original():
    search = make_algorithm("peakshift", deadlines=[5.25])
    search.setup(make_problem(small_shop(**LINE)), termination=("n_gen", 2), seed=1)
    search.next()
    assert copy.deepcopy(search).run().F.tolist() == search.run().F.tolist()


def test_exact_looks_past_its_horizon_for_a_later_deadline():
    shop = small_shop([[1]], tariff=Tariff.flat(1), due=DueDates([60], [1], [0]))
    usual, asked = solve(shop, "exact"), solve(shop, Exact(deadlines=[59.5]))
    assert usual.proven and (usual.grid_step, usual.deadlines[-1]) == (1, 25)
    assert asked.proven and asked.front[-1].tolist() == [59.5, 10.5]


@pytest.mark.parametrize(
    ("options", "claim"),
    [
        (
            [],
            "each deadline on a grid of 1 h, up to 25 h. A deadline between the steps, or a later",
        ),
        (["--deadline", "1.5h"], "on a grid of 1 h, up to 25 h, and for 1.5 h."),
        (
            ["--evaluations", 1],
            "front.csv has the gaps. The search was for deadlines on a grid of 1 h",
        ),
    ],
)
def test_exact_names_its_grid_and_its_horizon(cli, options, claim):
    outcome = cli("solve", FAULT, "--algorithm", "exact", "--no-figures", "--out", "o", *options)
    assert claim in outcome.out and claim in Path("o/report.html").read_text(encoding="utf-8")
    assert "whole" not in outcome.out
