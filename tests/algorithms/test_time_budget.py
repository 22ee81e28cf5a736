"""A budget of seconds, on a clock that only evaluations move."""

import time

import pytest

from peakshift.algorithms import Budget, solve
from peakshift.algorithms.registry import ALGORITHMS
from peakshift.problems import families, make_problem

EVALUATIONS_A_SECOND = 10_000
SECONDS = 1.2345  # in the middle of every algorithm's generation


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    problems = []

    def watched_problem(shop):
        problems.append(make_problem(shop))
        return problems[-1]

    def now():
        seconds = sum(problem.evaluations for problem in problems) / EVALUATIONS_A_SECOND
        assert seconds < 10 * SECONDS, "the run does not stop"
        return seconds

    monkeypatch.setattr(families, "make_problem", watched_problem)
    monkeypatch.setattr(time, "perf_counter", now)


@pytest.mark.parametrize("name", [name for name in ALGORITHMS if name != "exact"])
def test_a_budget_of_seconds_is_used_up_and_not_overrun(name):
    result = solve("parallel-21", name, Budget(seconds=SECONDS))
    # Our solver looks at the clock between short batches of moves. The others stop at once.
    overrun = (500 if name == "peakshift" else 2) / EVALUATIONS_A_SECOND
    assert result.seconds == pytest.approx(result.evaluations / EVALUATIONS_A_SECOND)
    assert SECONDS <= result.seconds <= SECONDS + overrun
