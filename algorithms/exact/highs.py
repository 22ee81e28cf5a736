"""Calls to HiGHS, which reports a failure by a status and raises nothing."""

import time
from typing import TypeAlias

import highspy

from peakshift.problems.errors import LibraryError

Status: TypeAlias = highspy.HighsModelStatus
NO_SOLUTION = Status.kInfeasible, Status.kUnboundedOrInfeasible  # all our columns are bounded
_ANSWERS = (
    *NO_SOLUTION,
    Status.kOptimal,
    Status.kObjectiveBound,
    Status.kModelEmpty,
    Status.kTimeLimit,
    Status.kInterrupt,
)


class HighsError(LibraryError):
    """HiGHS failed, so nothing that it says can be taken for a bound."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f'"exact" cannot go on: HiGHS {what}. Try another version of highspy, or the '
            'algorithm "peakshift", which does not use it.'
        )


def confirm(outcome: highspy.HighsStatus) -> None:
    """Raise if HiGHS refused a change to a model. It would go on to solve another problem."""
    if outcome == highspy.HighsStatus.kError:
        raise HighsError("refused a part of the model")


def run(model: highspy.Highs, until: float) -> Status:
    """Solve a model, stopping when `time.perf_counter` reaches `until`."""
    for _ in range(2):
        # HiGHS counts the time of all of a model's runs against the limit.
        seconds = model.getRunTime() + max(until - time.perf_counter(), 0.001)
        confirm(model.setOptionValue("time_limit", seconds))
        # HiGHS keeps the threads of its first run, and fails any run that asks for another number.
        # That would be ours after the caller's own, and the caller's after ours.
        highspy.Highs.resetGlobalScheduler(True)
        outcome = model.run()
        highspy.Highs.resetGlobalScheduler(True)
        status = model.getModelStatus()
        if outcome != highspy.HighsStatus.kError and status in _ANSWERS:
            return status
        model.clearSolver()  # the last deadline's basis may be what troubles it
    raise HighsError(f'failed twice, with the status "{model.modelStatusToString(status)}"')
