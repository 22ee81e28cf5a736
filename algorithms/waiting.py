"""What the searches share that choose start times themselves, and so can make machines wait."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.termination import Termination
from pymoo.termination.default import DefaultTermination
from pymoo.termination.max_gen import MaximumGenerationTermination

from peakshift.algorithms.base import Search, Settings
from peakshift.operators.kernels.timing import make_timing, retime_and_score, spread
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.deadlines import look_ahead
from peakshift.problems.kernels.decoders import JOB_BY_JOB, SEPARATORS
from peakshift.problems.kernels.evaluation import evaluate_batch
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.plans import lay_out
from peakshift.problems.problem import ShopProblem

SWEEPS = 4
USUAL_GENERATIONS = 100  # where neither a budget nor a termination gives their number


class WaitingSearch(Search[Settings]):
    """A search whose population is the archive, or a late schedule while that is empty."""

    desk: "Desk"
    termination: Termination

    def _setup(self, problem: ShopProblem, **kwargs: Any) -> None:
        super()._setup(problem)
        # pymoo's default measures the change in genes, and there are none.
        if isinstance(self.termination, DefaultTermination):
            self.termination = MaximumGenerationTermination(USUAL_GENERATIONS)

    def population(self) -> Population:
        """No genes stand for these schedules, so `X` holds their start times."""
        points, schedules = self.problem.front(), self.problem.front_schedules()
        if not schedules:
            points, schedules = self.desk.dispatched
        starts = np.array([schedule.start.ravel() for schedule in schedules])
        return self.individuals(starts, points, schedules)


class Desk:
    """Takes schedules between a problem's archive and its plan. Times are in ticks."""

    def __init__(self, problem: ShopProblem, wanted_deadlines: Iterable[float] = ()) -> None:
        problem.meter.has_short_calls = True
        self.problem, self.ticks = problem, problem.bench.shop.ticks_per_unit
        self.outlook = look_ahead(problem, wanted_deadlines)
        self.timing = make_timing(problem.bench, self.outlook.deadlines)
        self.dispatched: tuple[Floats, list[Schedule]] = np.empty((0, 2)), []

    def dispatch(self) -> None:
        """Evaluate the jobs by release and then by due date, and leave that in the plan."""
        shop = self.problem.bench.shop
        order = np.lexsort((shop.due, shop.release))
        decoder = self.problem.decoder if self.problem.decoder != SEPARATORS else JOB_BY_JOB
        points = np.empty((1, 2))
        with self.problem.evaluating(1) as bench:
            evaluate_batch(bench._replace(decoder=decoder), order[None, :], points)
        self.dispatched = points, [self.problem.plan_schedule()]

    def retime(self, deadline: float) -> bool:
        """Evaluate the plan, timed for a deadline or its own makespan, unless it is too long."""
        if self.makespan() > self.outlook.horizon + 1e-9:
            return False
        with self.problem.evaluating(1) as bench:
            retime_and_score(bench, self.timing, max(deadline, self.makespan()), SWEEPS)
        return True

    def offer_timings(self, deadline: float) -> None:
        """Evaluate the plan's sequences, timed for a deadline and, in a single stage, for all."""
        problem, count = self.problem, len(self.timing.deadlines)
        if self.retime(deadline) and len(problem.shop.stages) == 1 and problem.shop.has_costs:
            with problem.evaluating(count) as bench:
                spread(bench, self.timing, count)

    def recall(self, deadline: float, beyond: int = 0) -> None:
        """Put the cheapest known schedule that meets a deadline in the plan, or else the fastest.

        `beyond` goes that many points further along the front.
        """
        bench, archive = self.problem.bench, self.problem.bench.archive
        if size := int(archive.size[0]):
            at = int(self._points_by(np.array(deadline))) - 1 + beyond
            slot = archive.slots[min(max(at, 0), size - 1)]
            lay_out(bench, archive.machine[slot], archive.start[slot], keeps_waits=True)

    def makespan(self) -> float:
        """That of the plan."""
        return float(self.problem.bench.plan.free.max())

    def fastest(self) -> float:
        """The least makespan so far; the plan's if none has met the horizon."""
        front = self.problem.front()
        return float(front[0, 0] * self.ticks) if len(front) else self.makespan()

    def on_grid(self, time: float) -> float:
        """The last time on the shop's grid, and within the horizon, that is not later."""
        grid = self.outlook.grid
        return min(math.floor(time / grid + 1e-7) * grid if grid else time, self.outlook.horizon)

    def costs_by(self, deadlines: Floats) -> Floats:
        """The least cost so far for each deadline; infinite if no schedule meets it."""
        return np.append(np.inf, self.problem.front()[:, 1])[self._points_by(deadlines)]

    def _points_by(self, deadlines: Floats) -> Ints:
        times = deadlines / self.ticks * (1 + 1e-11)
        return np.searchsorted(self.problem.front()[:, 0], times, side="right")
