"""`exact` beside other users of HiGHS, and when HiGHS fails."""

import highspy
import pytest

from peakshift.algorithms import Budget, solve
from peakshift.algorithms.exact.highs import HighsError
from support.shops import small_shop

# Machines that idle to the end of the run leave no relaxation to round, so HiGHS does all the work.
SHOP = small_shop([[2, 3], [3, 1]], horizon=5, standby="whole_run", machine={"standby_kw": 1})
ENOUGH = Budget(generations=100)


def run_on_two_threads():
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 2)
    model.addVar(0, 1)
    return model.run()


def test_exact_and_a_callers_threads_do_not_disturb_each_other():
    alone = solve(SHOP, "exact", ENOUGH)
    assert run_on_two_threads() == highspy.HighsStatus.kOk
    after = solve(SHOP, "exact", ENOUGH)
    assert after.proven and after.front.tolist() == alone.front.tolist()


def test_one_failure_is_tried_again(monkeypatch):
    usual, failures = highspy.Highs.run, [highspy.HighsStatus.kError]
    monkeypatch.setattr(highspy.Highs, "run", lambda it: failures.pop() if failures else usual(it))
    assert solve(SHOP, "exact", ENOUGH).proven and not failures


@pytest.mark.parametrize(
    ("method", "answer"),
    [
        ("run", highspy.HighsStatus.kError),
        ("addCols", highspy.HighsStatus.kError),
        ("getModelStatus", highspy.HighsModelStatus.kSolveError),
    ],
)
def test_a_lasting_failure_is_an_error_and_no_proof(monkeypatch, method, answer):
    monkeypatch.setattr(highspy.Highs, method, lambda *_: answer)
    with pytest.raises(HighsError, match='algorithm "peakshift"'):
        solve(SHOP, "exact", ENOUGH)


def test_the_command_line_says_so_without_a_traceback(monkeypatch, cli):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    outcome = cli("solve", "parallel-09", "--algorithm", "exact", "--no-figures")
    assert (outcome.status, "Error: " in outcome.err and "HiGHS" in outcome.err) == (1, True)
