"""A subclass's own `_evaluate`: its values are the ones that are counted and archived."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from pymoo.core.problem import Problem

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.batches import batch_of
from peakshift.problems.errors import InputError
from peakshift.problems.evaluator import Evaluator, Judged
from peakshift.problems.kernels.goal import FUNCTION_CEILING
from peakshift.problems.kernels.schedules import Batch
from peakshift.problems.model.schedule import Schedule

if TYPE_CHECKING:
    from peakshift.problems.problem import ShopProblem

Values = dict[str, Any]
EQUALITY_TOLERANCE = 1e-4  # pymoo's


def own_objective(schedule: Schedule) -> float:
    """Stands for a column of `F`. Only `_evaluate` can work it out, and that needs genes."""
    raise InputError("this algorithm prices schedules itself, and would bypass your _evaluate.")


class OwnEvaluation:
    """Runs `_evaluate`, finds the schedule of each row, and submits both to the run's evaluator.

    What `_evaluate` itself evaluates goes to the problem's built-in evaluator, and is only counted.
    """

    def __init__(self, problem: "ShopProblem") -> None:
        self.problem, self.name, self.is_running = problem, type(problem).__name__, False
        self.evaluator = Evaluator(problem.shop, [own_objective] * problem.n_obj)
        self.evaluator.hand_genes_to(self.judge, problem.encoding.length)
        self.batches: list[Batch] = []

    def note(self, batch: Batch) -> None:
        """Of schedules that are about to be evaluated. Only `_evaluate` itself may do that."""
        if not self.is_running:
            raise InputError(
                f"{self.name} overrides _evaluate, which takes genes, and evaluating a schedule "
                "would bypass it. Give your term as an objective that is a function of a schedule, "
                'or evaluate problem.encode(schedule) under encoding="full".'
            )
        self.batches.append(batch)

    def evaluate(self, rows: Any, run: Callable[[Any], Values]) -> Values:
        """For pymoo: as many of the rows as the budget allows."""
        evaluator = self.evaluator
        left = max(evaluator.meter.evaluation_limit() - evaluator.evaluations, 1)
        with evaluator.lend(len(rows)):
            return self._submitted(rows[: int(min(len(rows), left))], run)

    def judge(self, genes: Ints) -> None:
        """For a kernel: one row."""
        rows = self.problem.encoding.shown(genes[None, :].copy())
        self._submitted(rows, lambda rows: Problem.do(self.problem, rows, ["F", "G", "H"]))

    def _submitted(self, rows: Any, run: Callable[[Any], Values]) -> Values:
        built_in = self.problem.built_in
        built_in.start(None)
        self.is_running, self.batches = True, []
        try:
            out = run(rows)
        finally:
            self.is_running = False
        spent = max(built_in.evaluations, len(rows))
        try:
            plain, schedule_of = self._schedules(rows, out.pop("schedule", None))
        except InputError as error:
            if self.evaluator.meter.budget:
                raise InputError(
                    f"{self.name}._evaluate does not say which schedule each row stands for. Set "
                    f'out["schedule"] to an array with a Schedule for each row. ({error})'
                ) from None
            return out  # under pymoo's `minimize`, a problem can do without an archive
        if np.size(out.get("overrun", ())) != len(rows):
            out["overrun"] = self.problem._column(built_in, np.zeros((len(rows), 1)), plain)
        points = np.asarray(out.get("F", np.full((len(rows), self.problem.n_obj), np.inf)), float)
        judged = Judged(
            points, plain.violations + self._own_violations(out, points), plain.lateness
        )
        for row, evaluations in enumerate(np.diff(np.arange(len(rows) + 1) * spent // len(rows))):
            self.evaluator.submit(judged, row, schedule_of, evaluations)
        out["F"] = self.problem._fined(self.evaluator, judged)
        return out

    def _own_violations(self, out: Values, points: Floats) -> Floats:
        """As pymoo adds them up. A value that is no number counts as one too."""
        problem, is_number = self.problem, np.abs(points) < FUNCTION_CEILING
        total: Floats = np.where(is_number.all(axis=1), 0.0, 1.0)
        if problem.n_ieq_constr and "G" in out:
            total += np.maximum(out["G"], 0).sum(axis=1)
        if problem.n_eq_constr and "H" in out:
            total += np.maximum(np.abs(out["H"]) - EQUALITY_TOLERANCE, 0).sum(axis=1)
        return np.nan_to_num(total, nan=1.0, posinf=FUNCTION_CEILING)

    def _schedules(self, rows: Any, given: Any) -> tuple[Judged, Callable[[int], Schedule]]:
        """The built-in objectives, which show what is feasible, and each row's schedule."""
        problem, built_in = self.problem, self.problem.built_in
        decodes_itself = type(problem).schedule.__qualname__ != "ShopProblem.schedule"
        if given is not None:
            schedules = list(given)
        elif decodes_itself:
            schedules = [problem.schedule(row) for row in rows]
        elif self.batches:
            schedules = [one for batch in self.batches for one in self._listed(batch)]
        else:
            plain = built_in.evaluate_genes(problem.encoding.decoder, problem.encoding.read(rows))
            return plain, lambda row: problem.schedule(rows[row])
        if len(schedules) != len(rows):
            raise InputError(f"There are {len(schedules)} schedules for {len(rows)} rows.")
        return built_in.evaluate_batch(batch_of(problem.shop, schedules)), schedules.__getitem__

    def _listed(self, batch: Batch) -> list[Schedule]:
        built_in, schedules = self.problem.built_in, []
        for row in range(len(batch.start)):
            built_in.inspect(batch, row)
            schedules.append(built_in.plan_schedule())
        return schedules
