"""What a run returns, and the check that each of its points must pass."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from peakshift.problems.arrays import Floats
from peakshift.problems.checker import check
from peakshift.problems.checker.own_rules import Rule, own_violations
from peakshift.problems.errors import InputError
from peakshift.problems.evaluation.budget import Checkpoint
from peakshift.problems.model.description import PAST_THE_DATE
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.objectives import DEFAULT_OBJECTIVES, Objective
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop


@dataclass(frozen=True, eq=False)
class Result:
    """The non-dominated feasible schedules that a run evaluated, by the first objective, rising.

    Attributes
    ----------
    shop
        The shop that was solved.
    front
        A row for each schedule: its objectives, which by default are the makespan, in the shop's
        time unit, and the cost. It is empty if none was feasible.
    schedules
        The schedule of each row of `front`.
    evaluations
        The number of schedules evaluated.
    seconds, cpu_seconds
        Wall-clock and processor time in search, without compiling, loading and checking.
    trace
        How the front grew. At about every twentieth of the budget, and more often early on, it has
        the `evaluations` and `seconds` so far, and the `points` that had joined the front since the
        entry before. Under a budget of CPU seconds, so are these `seconds`.
    notes
        More columns for the front, by name. `exact` gives each point's `proven` and `gap`.
    proven
        Whether the front is proven to hold a best plan for each of the `deadlines`. One between
        them, or a later one, may allow a better plan. An empty front then means that none exists.
    cost_bounds
        Rows of a deadline and a cost that no schedule which meets it can go below, if known.
    objectives
        The names of the front's columns.
    lateness
        The total time by which each of these schedules misses the due dates that bind. It is the
        least that the run found. `Verdict` says how a `due_margin` counts.
    grid_step
        From `exact`: the step of its time grid.
    deadlines
        From `exact`: those that it tried to prove. They are the multiples of `grid_step` up to its
        horizon, and any others that it was given.

    Examples
    --------
    >>> from peakshift.algorithms import Budget, solve
    >>> result = solve("stamping", "nsga2", Budget(evaluations=500))
    >>> fastest, cheapest = result.schedules[0], result.schedules[-1]
    >>> fastest.makespan < cheapest.makespan
    True
    """

    shop: Shop
    front: Floats
    schedules: list[Schedule]
    evaluations: int
    seconds: float
    cpu_seconds: float
    trace: list[Checkpoint]
    notes: dict[str, list[Any]] = field(default_factory=dict)
    proven: bool = False
    cost_bounds: Floats | None = None
    objectives: tuple[str, ...] = DEFAULT_OBJECTIVES
    lateness: float = 0.0
    grid_step: float | None = None
    deadlines: Floats | None = None


def verify(
    result: Result, objectives: Sequence[Objective] = DEFAULT_OBJECTIVES, rules: Sequence[Rule] = ()
) -> None:
    """Raise unless the checker finds every schedule feasible, at the built-in values given."""
    dearest, has_margin = max(map(abs, result.shop.tariff.prices)), result.shop.due_margin > 0
    for point, schedule in zip(result.front.tolist(), result.schedules, strict=True):
        verdict = check(result.shop, schedule)
        if not verdict.feasible or verdict.bill is None:
            raise RuntimeError(f"The checker rejects a reported schedule: {verdict.violations[0]}")
        for violation in own_violations(rules, schedule)[:1]:
            raise InputError(
                f"a rule rejects a schedule that it passed in the search: {violation} A rule must "
                "depend on the schedule alone, and allow for rounding in its times."
            )
        # Negative prices can cancel a bill down to nothing, but not its float noise.
        noise = 1e-9 * max(1.0, dearest * verdict.bill.energy_kwh, verdict.makespan)
        if not math.isclose(
            verdict.lateness,
            result.lateness,
            rel_tol=1e-8,
            abs_tol=TOLERANCE * len(result.shop.jobs) * (1 + PAST_THE_DATE * has_margin),
        ):
            raise RuntimeError(
                f"A schedule reported as {result.lateness} late is {verdict.lateness} late by the "
                "checker."
            )
        for name, value in zip(objectives, point, strict=True):
            found = value if callable(name) else verdict.objectives[name]
            if not math.isclose(found, value, rel_tol=1e-9, abs_tol=noise):
                raise RuntimeError(
                    f"A schedule reported at a {name} of {value} is at {found} by the checker."
                )
