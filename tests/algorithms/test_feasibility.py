"""What pymoo's `minimize` is told of schedules past the horizon."""

from dataclasses import replace

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.optimize import minimize
from pymoo.problems.static import StaticProblem
from pymoo.util.archive import MultiObjectiveArchive
from pytest import approx

from peakshift.algorithms import Budget, make_algorithm, solve
from peakshift.algorithms.registry import ALGORITHMS
from peakshift.operators import VNS, OptimalTiming, RightShift
from peakshift.problems import HybridFlowShop, check, load_instance, make_problem
from support.shops import small_shop
from support.stock import STOCK_PATHS, stock

# The order A, B ends at 7, and B, A at 11.
TWO_ORDERS = small_shop([[1, 5], [5, 1]], stages=[1, 2], horizon=8)
BOTH = np.array([[0, 1], [1, 0]])
# 14 hours of work in pieces of 2 on two machines: one of them needs 8.
TOO_SHORT = small_shop([[2, 2]] * 7, horizon=7)


def evaluated(problem):
    return Evaluator().eval(problem, Population.new(X=BOTH))


def test_g_is_the_overrun_or_the_time_to_spare():
    pop = evaluated(make_problem(TWO_ORDERS))
    assert pop.get("G").ravel().tolist() == approx([-1, 3])
    assert pop.get("feas").tolist() == [True, False]


def test_a_makespan_that_is_rounded_up_to_beyond_the_horizon_is_feasible():
    problem = make_problem(small_shop([[2 / 3]], horizon=2 / 3))
    point, violation = problem.evaluate(np.array([0]), return_values_of=["F", "G"])
    assert point[0] > 2 / 3 and violation[0] == 0


def test_evaluate_returns_the_objectives_alone():
    assert make_problem(TWO_ORDERS).evaluate(BOTH).shape == (2, 2)


def test_a_subclass_that_sets_only_objectives_keeps_the_horizon():
    class Own(HybridFlowShop):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = np.full((len(x), 2), 1e9)

    assert evaluated(Own(TWO_ORDERS)).get("feas").tolist() == [True, False]


def test_penalties_that_a_subclass_passes_on_are_infeasible():
    class Own(HybridFlowShop):
        def _evaluate(self, x, out, *args, **kwargs):
            super()._evaluate(x, inner := {})
            out["F"] = inner["F"]

    assert evaluated(Own(TWO_ORDERS)).get("CV").ravel().tolist() == approx([0, 3])


@pytest.mark.parametrize("names", ["F", "FG"])
def test_values_told_from_outside_keep_their_feasibility(names):
    problem = make_problem(TWO_ORDERS)
    values = problem.evaluate(BOTH, return_values_of=list(names), return_as_dictionary=True)
    assert evaluated(StaticProblem(problem, **values)).get("feas").tolist() == [True, False]


def test_under_solve_the_marks_change_no_stock_algorithms_front():
    shop, algorithm = replace(load_instance("hfs-10-3-2"), horizon=229), stock("nsga2.NSGA2", 10)
    problem = make_problem(shop)
    problem.marks_overruns = False
    assert minimize(problem, algorithm, ("n_gen", 8), seed=1).pop.get("G").size == 0
    found = solve(shop, algorithm, Budget(generations=8))
    assert found.front.tolist() == problem.front().tolist()


def test_a_subclass_keeps_the_horizon_beside_its_own_objectives_and_constraints():
    class Own(HybridFlowShop):
        def _evaluate(self, x, out, *args, **kwargs):
            super()._evaluate(x, out)
            out["F"], out["G"] = out["F"][:, ::-1], np.full((len(x), 1), -5.0)

    problem = Own(TWO_ORDERS)
    problem.n_ieq_constr = 1
    assert evaluated(problem).get("G") == approx(np.array([[-5, -1], [-5, 3]]))


@pytest.mark.parametrize("hook", [RightShift(), OptimalTiming(), VNS(rounds=0)])
def test_hooks_mark_late_schedules(hook):
    pop = Population.new(X=BOTH)
    assert pop.get("feas").all()  # which pymoo now remembers
    assert hook.do(make_problem(TWO_ORDERS), pop).get("CV").ravel().tolist() == approx([0, 3])


@pytest.mark.parametrize("path", STOCK_PATHS)
def test_stock_algorithms_report_nothing_when_nothing_is_feasible(path):
    # Outside `solve`, these two fail on three or more equal points.
    algorithm = stock(path, size=2 if path.endswith(("AGEMOEA2", "GDE32NN")) else 10)
    result = minimize(make_problem(TOO_SHORT), algorithm, ("n_gen", 1), seed=1)
    assert result.F is None and (result.pop.get("CV") > 0).all()


@pytest.mark.parametrize("name", ALGORITHMS)
def test_ours_report_nothing_when_nothing_is_feasible(name):
    algorithm = make_algorithm(name, archive=MultiObjectiveArchive())
    result = minimize(make_problem(TOO_SHORT), algorithm, ("n_gen", 1), seed=1, verbose=True)
    assert result.F is None and result.opt is None
    assert len(result.pop) and (result.pop.get("CV") > 0).all()
    assert not result.archive.get("feas").any()


@pytest.mark.parametrize(
    "make",
    [
        lambda: make_algorithm("nsga2", pop_size=30),
        lambda: stock("nsga2.NSGA2", 30, right_shift=True),
        lambda: stock("moead.ParallelMOEAD", 30, n_neighbors=2),
    ],
)
def test_feasibility_is_the_checkers_verdict(make):
    problem = make_problem(replace(load_instance("hfs-10-3-2"), horizon=229))
    result = minimize(problem, make(), ("n_gen", 1), seed=1)
    verdicts = [check(problem.shop, problem.schedule(one)).feasible for one in result.pop]
    assert result.pop.get("feas").tolist() == verdicts and len(set(verdicts)) == 2
    assert result.opt.get("feas").all()


@pytest.mark.parametrize("hooks", [{}, {"right_shift": True}])
@pytest.mark.parametrize("path", ["nsga3.NSGA3", "unsga3.UNSGA3"])
def test_a_seed_fixes_tournaments_between_equally_late_schedules(path, hooks):
    first, again = (
        minimize(make_problem(TOO_SHORT), stock(path, 20, **hooks), ("n_gen", 6), seed=1)
        for _ in range(2)
    )
    assert first.pop.get("X").tolist() == again.pop.get("X").tolist()
