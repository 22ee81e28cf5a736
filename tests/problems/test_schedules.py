"""Schedules from outside: evaluating them, building them, and the way to genes and back."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

from peakshift.operators import optimal_timing, right_shift
from peakshift.problems import (
    CarbonIntensity,
    InputError,
    Schedule,
    check,
    interval_cost,
    load_instance,
    make_problem,
    shop_arrays,
)
from peakshift.problems.evaluation.budget import Budget, BudgetSpent
from peakshift.problems.kernels.sorting import sort_times
from peakshift.problems.model.objectives import BUILT_IN
from support.shops import any_shop, random_schedule, seeds, small_shop

TWO_JOBS = small_shop([[2], [3]])


def two_jobs(*starts, machine=0):
    start = np.array(starts, dtype=float)[:, None]
    return Schedule(TWO_JOBS, np.full((2, 1), machine), start, start + np.array([[2], [3]]))


@given(seeds)
def test_every_objective_is_the_checkers(seed):
    shop, rng = any_shop(seed), np.random.default_rng(seed)
    if seed % 3:
        shop = replace(shop, carbon=CarbonIntensity((0, 2.5, 7), rng.random(2), repeats=True))
    lacking = "changes", *["tardiness"] * (not (shop.due and shop.due.is_set.any()))
    names = [one for one in BUILT_IN if one not in lacking]
    problem = make_problem(shop, "full", rng.permutation(names)[: rng.integers(2, 4)].tolist())
    genes, schedule = rng.random(problem.n_var), random_schedule(shop, seed)
    points = problem.evaluate(genes), problem.evaluate_schedules([schedule])[0]
    for point, one in zip(points, (problem.schedule(genes), schedule), strict=True):
        verdict = check(shop, one)
        assert verdict.violations == []
        assert point == approx([verdict.objectives[name] for name in problem.objectives], abs=1e-7)


@given(seeds)
def test_a_schedule_has_a_violation_just_when_the_checker_rejects_it(seed):
    shop, rng = any_shop(seed), np.random.default_rng(seed)
    sound, schedules = random_schedule(shop, seed), []
    for _ in range(12):
        machine, start, end = sound.machine.copy(), sound.start.copy(), sound.end.copy()
        at = tuple(rng.choice(np.argwhere(shop.visits)))
        shift = rng.choice([0, 0.01, -0.01, -1, 3])
        start[at], end[at] = start[at] + shift, end[at] + shift * (rng.random() < 0.8)
        machine[at] = rng.integers(len(shop.machines)) if rng.random() < 0.2 else machine[at]
        schedules.append(Schedule(shop, machine, start, end, sound.mode))
    problem = make_problem(shop)
    _, violations = problem.evaluate_schedules(schedules, with_violations=True)
    assert (violations == 0).tolist() == [check(shop, one).feasible for one in schedules]
    assert all(check(shop, one).feasible for one in problem.front_schedules())


@pytest.mark.parametrize("name", ["stamping", "fjsp-6-4", "parallel-09"])
def test_nonsense_is_a_violation_and_no_crash(name):
    problem, rng = make_problem(load_instance(name)), np.random.default_rng(1)
    shape = (40, *problem.shop.visits.shape)
    start = rng.choice([np.nan, np.inf, -np.inf, 1e300, -5, 0, 1e9], shape)
    machine, mode = rng.choice([-7, -1, 0, 1, 2**62, -(2**63)], (2, *shape))
    points, violations = problem.evaluate_schedules(
        machine=machine, start=start, mode=mode, with_violations=True
    )
    assert np.isfinite(points).all() and (violations > 0).all()
    assert (problem.evaluations, len(problem.front())) == (40, 0)


def test_an_overlap_is_its_own_violation_and_is_dominated():
    points, violations = make_problem(TWO_JOBS).evaluate_schedules(
        [two_jobs(0, 2), two_jobs(0, 0.5), list(two_jobs(30, 0)), [*two_jobs(0, 2)][:1]],
        with_violations=True,
    )
    assert violations[:3] == approx([0, 1.5, 0]) and violations[3] > 0
    assert points[[0, 2]].tolist() == [[5, 50], [32, 50]] and (points[1] > points[2]).all()


def test_schedules_are_held_to_the_budget():
    problem = make_problem(TWO_JOBS)
    problem.start(Budget(evaluations=2))
    with pytest.raises(BudgetSpent):
        problem.evaluate_schedules([two_jobs(8, 10), two_jobs(1, 3), two_jobs(0, 2)])
    assert (problem.evaluations, problem.front().tolist()) == (2, [[6, 50]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.evaluate_schedules(machine=[[0, 0]], start=[[0, 2]]), r"\(schedules, 2, 1\)"),
        (lambda p: p.evaluate_schedules([np.zeros((2, 1))]), "neither a Schedule"),
        (lambda p: p.evaluate_schedules([random_schedule(small_shop([[1]]), 1)]), "another shop"),
        (lambda p: p.build_schedule([[0], [4]], [[0], [0]]), r"machine\[1, 0\] is 4"),
        (lambda p: p.encode(two_jobs(0, 2)), 'encoding="full"'),
        (lambda p: make_problem(p.shop, "full").encode(two_jobs(0, 1)), "overlaps job A"),
        (lambda p: right_shift(two_jobs(0, 1)), "overlaps job A"),
        (lambda p: optimal_timing(two_jobs(0, 2), deadline=np.nan), "a finite time"),
        (lambda p: make_problem(p.shop, objectives=["makespan", "peek"]), 'mean "peak"'),
    ],
)
def test_a_wrong_call_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call(make_problem(TWO_JOBS))


@settings(max_examples=150)
@given(seeds)
def test_encoding_and_decoding_gives_the_same_schedule(seed):
    shop = any_shop(seed)
    problem = make_problem(shop, "full", ("makespan", "peak" if seed % 5 == 0 else "cost"))
    schedule = random_schedule(shop, seed, longest_wait=(0, 5, 900)[seed % 3])
    genes = problem.encode(schedule)
    again = problem.schedule(genes)
    assert ((genes >= 0) & (genes <= 1)).all()
    assert again.modes().tolist() == schedule.modes().tolist()
    assert again.start == approx(schedule.start, rel=1e-10, abs=1e-9)


@pytest.mark.parametrize("name", ["stamping", "jsp-15-10", "tissue-energy-01", "parallel-18"])
def test_random_full_genes_give_sensible_plans(name):
    shop, rng = load_instance(name), np.random.default_rng(1)
    order, full = (
        problem.evaluate(rng.random((100, problem.n_var)) * problem.xu)
        for problem in (make_problem(shop), make_problem(shop, "full"))
    )
    assert (np.median(full, axis=0) < [2, 1.2] * np.median(order, axis=0)).all()
    assert full[:, 1].min() < 1.05 * order[:, 1].min()


@pytest.mark.parametrize("retime", [right_shift, optimal_timing])
@settings(max_examples=30)
@given(seeds)
def test_timing_keeps_a_schedule_feasible_and_never_makes_it_dearer(retime, seed):
    shop = any_shop(seed)
    schedule = random_schedule(shop, seed)
    deadline = schedule.makespan + seed % 3 * 11
    before, after = check(shop, schedule), check(shop, retime(schedule, deadline))
    assert after.feasible and after.makespan <= deadline + 1e-9
    assert after.bill.cost <= before.bill.cost + 1e-7


@pytest.mark.parametrize("retime", [right_shift, optimal_timing])
def test_timing_waits_for_the_night(retime):
    assert check(TWO_JOBS, retime(two_jobs(8, 10), deadline=27)).bill.cost == 50


def test_timing_leaves_a_schedule_that_misses_the_horizon():
    late = replace(two_jobs(8, 10), shop=replace(TWO_JOBS, horizon=12))
    assert optimal_timing(late, deadline=30) is late


def test_a_users_numba_code_gets_the_simple_rules():
    waits = {"min_wait": [[np.nan, 0.5], [np.nan, 0]], "max_wait": [[np.nan, 2], [np.nan] * 2]}
    shop = small_shop([[1] * 4] * 2, stages=[1, 1, 2, 2], precedences=[("B", "A")], **waits)
    machines = [
        replace(one, factory=name, warm_up=1, standby_kw=3)
        for one, name in zip(shop.machines, "NSNS", strict=True)
    ]
    arrays = shop_arrays(replace(shop, machines=machines, no_wait=True, blocking=True))
    assert arrays.min_wait.tolist() == [0, 0.5, 0, 0]
    assert arrays.max_wait.tolist() == [np.inf, 2, np.inf, 0]
    assert arrays.factory.tolist() == [0, 1, 0, 1] and arrays.standby_kw.tolist() == [3] * 4
    assert numba.njit(lambda shop: (shop.precedences[0, 0], shop.blocking))(arrays) == (1, True)


def test_a_users_numba_code_can_price_intervals():
    @numba.njit
    def cost_from(shop, start):
        return interval_cost(shop.prices, start, start + shop.time[1], shop.power_kw[1])

    arrays = shop_arrays(TWO_JOBS)
    assert [cost_from(arrays, start) for start in (0.0, 7.0, 45.5)] == [30, 70, 40]
    assert np.isnan(cost_from(arrays, np.inf))


@pytest.mark.parametrize("latest", [1.0, 1e6])
def test_times_are_sorted_however_they_crowd(latest):
    times = np.append(np.random.default_rng(1).random(300).round(2), latest)
    order = np.zeros(301, dtype=np.int64)
    sort_times(times, latest, order, np.zeros(302, dtype=np.int64))
    assert times[order].tolist() == sorted(times)
