"""Calendars, binding dates and site power, alone and mixed, through kernels, hooks and searches."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pytest import approx

from peakshift.algorithms import Budget, make_algorithm, solve
from peakshift.algorithms.registry import ALGORITHMS
from peakshift.algorithms.runtime.dispatch_plans import dispatch_plan
from peakshift.experiments import load_study, run_study
from peakshift.operators import optimal_timing, right_shift
from peakshift.problems import (
    BaseLoad,
    DueDates,
    InputError,
    Machine,
    Mode,
    Setups,
    Shift,
    Shop,
    ShopProblem,
    Solar,
    Step,
    Tariff,
    check,
    make_problem,
    save_instance,
)
from peakshift.problems.derived.horizons import makespan_bound
from peakshift.problems.derived.refusals import why_no_plan
from peakshift.problems.model.carbon import CarbonIntensity
from support.data import USER_FILES
from support.plants import FEATURES, SHIFTS, SHIFTS_PLAN, SITE, SITE_PLAN, any_plant
from support.shops import random_schedule, seeds, small_shop
from support.stock import stock

HEURISTICS = [name for name in ALGORITHMS if name != "exact"]
OBJECTIVES = [("makespan", "cost"), ("cost", "co2", "peak"), ("co2", "energy"), ("peak", "cost")]
BUDGET = Budget(evaluations=400)


def binding(*times):
    return DueDates(times, [0] * len(times), [0] * len(times), [True] * len(times))


def test_the_kernels_give_the_worked_bills():
    for shop, plan, point, late in (
        (SHIFTS, SHIFTS_PLAN, [99, 242.2], 19),
        (SITE, SITE_PLAN, [6, 454], 0),
    ):
        points, violations = make_problem(shop).evaluate_schedules([plan], with_violations=True)
        assert (points.tolist(), violations.tolist()) == ([point], [late])


@pytest.mark.parametrize("features", [*([one] for one in FEATURES), FEATURES, None], ids=str)
@settings(max_examples=24)
@given(seeds)
def test_decoded_plans_are_feasible_and_valued_as_the_checker_does(features, seed):
    shop, rng = any_plant(seed, features), np.random.default_rng(seed)
    problem = make_problem(shop, rng.choice(["order", "full"]), OBJECTIVES[rng.integers(4)])
    genes = rng.random(problem.n_var)
    point, g = problem.evaluate(genes, return_values_of=["F", "G"])
    verdict = check(shop, problem.schedule(genes))
    assert verdict.violations == []
    assert point == approx([verdict.objectives[name] for name in problem.objectives], abs=1e-7)
    assert g.max(initial=0) == approx(verdict.lateness, rel=1e-6)


@given(seeds)
def test_kernel_and_checker_reject_the_same_plans(seed):
    shop, rng = any_plant(seed), np.random.default_rng(seed)
    sound, problem = random_schedule(shop, seed), make_problem(shop)
    unlimited = make_problem(replace(shop, power_limit_kw=None))
    schedules = [unlimited.build_schedule(sound.machine, sound.start * 1e-9, sound.mode)]
    for shift in rng.choice([0, 0.25, -0.25, 3, -3, 14], 8):
        moved = np.zeros(shop.visits.shape)
        moved[tuple(rng.choice(np.argwhere(shop.visits)))] = shift
        schedules.append(replace(sound, start=sound.start + moved, end=sound.end + moved))
    points, violations = problem.evaluate_schedules(schedules, with_violations=True)
    for point, violation, schedule in zip(points, violations, schedules, strict=True):
        verdict = check(shop, schedule)
        assert (violation == approx(verdict.lateness)) == verdict.feasible
        assert not verdict.feasible or point == approx([verdict.makespan, verdict.bill.cost])


@given(seeds)
def test_a_plants_schedule_is_encoded_and_retimed_without_breaking_a_rule(seed):
    shop = any_plant(seed)
    schedule, problem = random_schedule(shop, seed), make_problem(shop, "full")
    assert problem.schedule(problem.encode(schedule)).start == approx(schedule.start, abs=1e-8)
    before = check(shop, schedule)
    for retime in right_shift, optimal_timing:
        after = check(shop, retime(schedule, schedule.makespan + seed % 3 * 20))
        assert after.violations == [] and after.lateness <= before.lateness + 1e-9
        assert after.bill.cost <= before.bill.cost + 1e-7


@pytest.mark.parametrize("hook", ["right_shift", "optimal_timing"])
@given(seeds)
def test_no_hook_breaks_a_rule_or_makes_a_plan_worse(hook, seed):
    problem = make_problem(any_plant(seed))
    algorithm = make_algorithm("random", pop_size=3, **{hook: True})
    for one in minimize(problem, algorithm, ("n_gen", 1), seed=seed).pop:
        before, after = (check(problem.shop, problem.schedule(it)) for it in (one.X, one))
        assert after.violations == [] and after.lateness <= before.lateness + 1e-9
        assert after.bill.cost <= before.bill.cost + 1e-7
        assert one.F[1] == approx(after.bill.cost, abs=1e-4)


@pytest.mark.parametrize("name", HEURISTICS)
@settings(max_examples=8)
@given(seeds)
def test_every_heuristic_takes_every_plant(name, seed):
    assert len(solve(any_plant(seed), name, BUDGET, seed).front)


@settings(max_examples=30)
@given(seeds)
def test_our_solver_is_never_later_than_a_random_search(seed):
    shop = any_plant(seed, ["binds", FEATURES[seed % len(FEATURES)]])
    ours, random = (
        solve(shop, name, Budget(evaluations=count))
        for name, count in (("peakshift", 8000), ("random", 20))
    )
    assert ours.lateness <= random.lateness + 1e-6


def test_the_right_shift_waits_for_the_night_shift():
    shop = small_shop([[2]], machine={"shifts": [Shift(8, 12), Shift(23, 3)], "free_from": 8})
    assert right_shift(make_problem(shop).schedule([0]), deadline=34).start.tolist() == [[25]]


@pytest.mark.parametrize(
    "algorithm", ["peakshift", "nsga2", "mosa", stock("moead.MOEAD", n_neighbors=3), NSGA2(10)]
)
@pytest.mark.parametrize("rush_due", [2, -3])
def test_a_binding_date_comes_before_any_saving(algorithm, rush_due):
    tariff = Tariff.series([4, 100], [3, 1])
    shop = small_shop(
        [[2], [4], [1]], [[100], [1], [1]], tariff=tariff, due=binding(rush_due, 50, 50)
    )
    result = solve(shop, algorithm, BUDGET)
    assert result.lateness == 2 - rush_due and result.front[0].tolist() == [7, 609]
    assert all(one.start[0, 0] == 0 for one in result.schedules)


def test_under_minimize_lateness_is_a_constraint_and_the_objectives_are_true():
    shop = small_shop([[2], [4], [1]], due=binding(2, 50, 50))
    result = minimize(make_problem(shop), stock("nsga2.NSGA2", 4), ("n_gen", 5), seed=1)
    assert result.X.reshape(-1, 3)[:, 0].max() == 0 and result.pop.get("F").max() == 70


def test_a_subclass_is_held_to_binding_dates_too():
    class FirstJobLast(ShopProblem):
        objective_names = "makespan", "rank"

        def _evaluate(self, x, out, *args, **kwargs):
            super()._evaluate(x, out)
            out["F"][:, 1] = [-self.schedule(row).start[0, 0] for row in x]

    shop = small_shop([[2], [4], [1]], due=binding(3, 50, 50))
    for algorithm in "nsga2", NSGA2(10):
        assert solve(FirstJobLast(shop), algorithm, Budget(evaluations=50)).front.tolist() == [
            [7, -1]
        ]


@pytest.mark.parametrize(
    ("site", "front"),
    [
        ({"power_limit_kw": 25}, [[6, 120]]),
        ({"demand_charge": 1, "monthly_share": 1}, [[4, 150], [6, 140], [12, 130]]),
        ({"solar": Solar([10], [14], [30]), "horizon": 14}, [[14, 0]]),
    ],
)
def test_our_solver_finds_the_best_use_of_the_site(site, front):
    shop = small_shop([[2, 2, 2]] * 6, tariff=Tariff.flat(1), **site)
    found = solve(shop, "peakshift", Budget(evaluations=30_000)).front.tolist()
    assert all(point in found for point in front) and found[-1] == front[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"machine": {"shifts": [Shift(6, 14)]}},
            "job B .* takes 9 h, and the longest open span .* 8 h",
        ),
        ({"power_limit_kw": 60, "base_load_kw": 20}, "job B .* draws 50 kW .* limit is 60 kW"),
        ({"power_limit_kw": 60, "common_load_kw": 20}, "draws 50 kW beside the site's 20 kW"),
        (
            {"power_limit_kw": 60, "base_load": BaseLoad([0, 9], [9, 99], [30, 20], until=99)},
            "draws 50 kW beside the site's 20 kW",
        ),
    ],
)
def test_when_no_plan_can_exist_the_order_and_the_rule_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        solve(small_shop([[2], [9]], [[10], [50]], **changes))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"horizon": 12}, "shorter than 15 h, but the horizon is 12 h"),
        ({"tariff": Tariff.series([12], [1])}, "the prices end at hour 12"),
        ({"carbon": CarbonIntensity((0, 12), (0.5,))}, "the carbon intensities end after 12 h"),
    ],
)
@pytest.mark.parametrize("pauses", [False, True])
def test_work_that_would_fit_later_is_not_blamed_on_the_shifts(changes, cause, pauses):
    shop = small_shop([[9]], machine={"shifts": [Shift(6, 22)], "pauses": pauses}, **changes)
    with pytest.raises(InputError, match=cause):
        solve(shop)


def test_the_horizon_is_named_where_only_a_mode_above_the_limit_would_meet_it():
    late = {"shifts": [Shift(6, 22)]}
    shop = small_shop([[1, 9]], [[90, 10]], machine=late, power_limit_kw=50, horizon=12)
    with pytest.raises(InputError, match="job A cannot finish in time: the horizon is 12 h"):
        solve(shop)


def test_prices_that_end_too_soon_are_named_on_the_command_line(cli):
    faults = USER_FILES / "faults"
    outcome = cli("solve", faults / "prices-end.json", "--tariff", faults / "prices-end.csv")
    assert outcome.status and "shorter than 46 h, but the prices end at 2025-06-05" in outcome.err


def test_a_search_that_only_failed_says_so():
    shop = small_shop([[2, 2]], stages=[1, 2], machine={"standby_kw": 8}, power_limit_kw=15)
    assert len(solve(shop, "nsga2", BUDGET).front) == 0
    assert "power limit of 15 kW" in why_no_plan(shop) and "may find one" in why_no_plan(shop)


def test_a_mode_that_can_never_run_is_passed_over():
    shop = small_shop([[2, 3]] * 3, [[90, 10]], power_limit_kw=50)
    for problem in make_problem(shop), make_problem(shop, "full"):
        rows = np.random.default_rng(1).random((20, problem.n_var))
        assert {int(one) for row in rows for one in problem.schedule(row).machine.flat} == {1}


@settings(max_examples=30)
@given(seeds)
def test_no_plan_is_shorter_than_the_bound_under_calendars(seed):
    shop = any_plant(seed, ["shifts", "downtime", "free_from"][seed % 3 :])
    fastest = solve(shop, "peakshift", Budget(evaluations=3000)).front[0, 0]
    assert makespan_bound(shop) <= fastest + 1e-7


def test_the_bound_counts_open_hours_alone():
    days = {"shifts": [Shift(6, 14)], "pauses": True}
    assert makespan_bound(small_shop([[5, 5]] * 4, machine=days)) == 32
    assert makespan_bound(small_shop([[5, 5]] * 2 + [[3, 3]] * 2, machine=days)) == 14


LATE_ON_PURPOSE = """
import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

class Backwards(Algorithm):
    def _infill(self):
        return Population.new(X=np.array([[1, 0]]))

    _initialize_infill = _infill
"""


@pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")
def test_a_study_counts_no_plan_that_is_later_than_another_and_keeps_pauses(tmp_path):
    # B first is faster and cheaper, and makes A late.
    days, tariff = {"shifts": [Shift(0, 4)], "pauses": True}, Tariff.series([2, 98], [1, 9])
    shop = small_shop([[5], [2]], [[1], [99]], machine=days, tariff=tariff, due=binding(25, 50))
    save_instance(shop, tmp_path / "shop.json")
    (tmp_path / "late.py").write_text(LATE_ON_PURPOSE)
    (tmp_path / "study.toml").write_text(
        'instances = ["shop.json"]\nseeds = 2\nbudget = { evaluations = 20 }\n'
        '[[algorithms]]\nname = "random"\n[[algorithms]]\nname = "late.py:Backwards"\n'
    )
    run_study(tmp_path / "study.toml", tmp_path / "out", jobs=1, figures=False)
    study = load_study(tmp_path / "out")
    assert study.effort.lateness.tolist() == [0, 0, 2, 2]
    assert study.indicators.points.tolist() == [1, 1, 0, 0]
    assert "by more than the best run did in 2" in (tmp_path / "out/report.html").read_text()
    (instance_runs,) = study.instances.values()
    (stored,) = instance_runs.by_algorithm["random"]["1"].schedules()
    assert stored.end.tolist() == [[25], [27]] and check(shop, stored).feasible
    config = (tmp_path / "study.toml").read_text()
    (tmp_path / "theirs.toml").write_text(f'published = ["out"]\n{config}')
    joined = run_study(tmp_path / "theirs.toml", tmp_path / "joined", jobs=1, figures=False)
    assert joined.indicators.points.tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize("horizon", [None, 5])
def test_no_power_is_kept_for_the_setup_of_a_machine_that_stays_unused(horizon):
    shop = small_shop(
        [[2, np.nan], [2, 9]],
        40,
        machine={"setup_kw": 30},
        setups=Setups([0, 1], [[[0, 1], [0, 0]]] * 2, first=[[0, 1], [0, 4]]),
        due=binding(2, 5),
        power_limit_kw=60,
        horizon=horizon,
    )
    result = solve(shop, "peakshift", Budget(evaluations=5000))
    assert result.lateness == 0 and result.schedules[0].start.tolist() == [[0], [3]]


def test_the_earliest_due_date_goes_first_although_it_needs_a_setup():
    shop = Shop(
        jobs=["later", "rush"],
        machines=[Machine("press")],
        routes=[[Step([Mode("press", 8)])], [Step([Mode("press", 2)])]],
        setups=Setups([0, 1], [[[0, 1], [1, 0]]], first=[[0, 1]]),
        due=binding(99, 4),
    )
    assert dispatch_plan(shop, "edd").start.tolist() == [[4], [1]]
