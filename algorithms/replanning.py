"""Planning again from an old plan: the search on the open work, and the plans that are offered."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from itertools import compress
from typing import TypeVar

import moocore
import numpy as np
from pymoo.core.algorithm import Algorithm

from peakshift.algorithms.registry import DEFAULT_ALGORITHM
from peakshift.algorithms.result import Result
from peakshift.algorithms.solver.search import Solver
from peakshift.algorithms.solving import solve
from peakshift.problems.checker import check
from peakshift.problems.checker.own_rules import Rules, checked_rules
from peakshift.problems.derived.period import with_period_stated
from peakshift.problems.derived.refusals import why_no_plan
from peakshift.problems.errors import InputError, warn
from peakshift.problems.evaluation.budget import Budget
from peakshift.problems.families import build_problem
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.objectives import (
    DEFAULT_OBJECTIVES,
    Objective,
    checked_objectives,
    names_of,
)
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.model.shop import Shop
from peakshift.problems.problem import ShopProblem
from peakshift.problems.replanning.changes import Change, changes_in
from peakshift.problems.replanning.facts import broken_by_facts
from peakshift.problems.replanning.repairs import repaired
from peakshift.problems.replanning.rows import last_planned
from peakshift.problems.replanning.situation import Situation, situation_of

USUAL_CHANGE_COST = 0.25  # of what the old plan's mean operation costs
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False, kw_only=True)
class Replanning(Result):
    """A `Result` whose schedules are whole joined plans: the facts, and the work that is open.

    Its `shop` is today's with the facts, so `check(result.shop, schedule)` exempts those. Every
    plan has the least `lateness` that was found, but for the baseline, which may have more.

    Attributes
    ----------
    baseline
        The index of the old plan, or else of its least repair: the plan with the fewest changes.
    recommended
        The index of the plan with the least cost plus `change_cost` for each change. It is one of
        the least late, and ends by the deadline, or else no later than the one of those that has
        the fewest changes.
    change_cost
        What a change must save, in the tariff's currency.
    situation
        How the old plan was read. Only `changes` needs it.
    shop, front, schedules, objectives, lateness, evaluations, seconds, cpu_seconds
        As in a `Result`.
    notes
        Each plan's `lateness`, if the baseline has more than the others.
    trace, proven, cost_bounds, grid_step, deadlines
        These are left empty.

    Examples
    --------
    >>> from peakshift.problems import load_instance
    >>> shop, budget = load_instance("hfs-10-3-2"), Budget(evaluations=2000)
    >>> result = replan(shop, solve(shop, budget=budget).schedules[0], now=1, budget=budget)
    >>> result.changes(result.baseline)
    []
    """

    baseline: int
    recommended: int
    change_cost: float
    situation: Situation = field(repr=False)

    def changes(self, index: int) -> list[Change]:
        """What the plan at an `index` moves, adds and drops: pairs of its old and new row."""
        return changes_in(self.schedules[index], self.situation)


def replan(
    shop: Shop,
    plan: Iterable[Operation],
    now: float,
    algorithm: Algorithm | str = DEFAULT_ALGORITHM,
    budget: Budget | None = None,
    seed: int = 1,
    *,
    freeze: float = 0.0,
    change_cost: float | None = None,
    deadline: float | None = None,
    objectives: Sequence[Objective] = DEFAULT_OBJECTIVES,
    rules: Rules = (),
    jobs: int = 1,
) -> Replanning:
    """Plan again at a later moment. What has begun stays, and the whole joined plan is billed.

    Parameters
    ----------
    shop
        Today's, with its new orders and downtime, and with the time 0 that it had.
    plan
        The old one, with the actual times: a `Schedule`, or the rows that `read_schedules` gives.
    now
        In the shop's time unit, as are `freeze` and `deadline`.
    algorithm, budget, seed, jobs
        As for `solve`.
    freeze
        Rows that start within so long of now stay, as do those that are `locked`.
    change_cost
        What a change must save for the recommended plan to make it. By default, a quarter of what
        the old plan's mean operation costs.
    deadline
        By when the recommended plan is to end.
    objectives
        Two, which `changes` joins. Your own functions get the whole joined plan.
    rules
        Your own, which get that too.

    Returns
    -------
    Replanning
        The front, with the baseline and the recommended plan.

    Raises
    ------
    InputError
        If the plan does not fit the shop, or no plan is found.

    Examples
    --------
    The kiln breaks down at 3, in the middle of its work, which is then done again:

    >>> import warnings
    >>> from peakshift.problems import Machine
    >>> kiln = Machine("kiln", downtime=[(3, 8)])
    >>> shop = Shop(jobs=["A"], machines=[kiln], time=[[5]], power_kw=[[90]])
    >>> plan = [Operation("A", "1", "kiln", 0, 5)]
    >>> with warnings.catch_warnings(action="ignore"):
    ...     result = replan(shop, plan, now=4, budget=Budget(evaluations=100))
    >>> [(one.job, one.start, one.end) for one in result.schedules[result.recommended]]
    [('A', 8.0, 13.0), ('A (aborted)', 0.0, 3.0)]
    """
    replanner = Replanner(shop, plan, now, freeze, change_cost, objectives, rules)
    if algorithm == DEFAULT_ALGORITHM and deadline:
        algorithm = Solver(deadlines=[deadline])
    problem, starts = replanner.problem(), replanner.repairs
    found = solve(problem, algorithm, budget, seed, jobs=jobs, starts=starts) if problem else None
    return replanner.offer(found, deadline)


class Replanner:
    """The steps of `replan`, between which a caller runs its own search."""

    def __init__(
        self,
        shop: Shop,
        plan: Iterable[Operation],
        now: float,
        freeze: float,
        change_cost: float | None,
        objectives: Sequence[Objective],
        rules: Rules,
    ) -> None:
        if not isinstance(now, int | float | np.number):
            raise InputError(f"now is {now!r}. Give the time since time 0, in {shop.time_unit}.")
        for name, value in {"freeze": freeze, "change_cost": change_cost or 0}.items():
            if not (isinstance(value, int | float | np.number) and 0 <= value < math.inf):
                raise InputError(f"{name} is {value!r}. Give a number from 0 up.")
        if shop.history:
            raise InputError("this shop is that of an earlier result. Give today's own.")
        self.situation, self.rules = situation_of(shop, plan, now, freeze), checked_rules(rules)
        self.change_cost = self._usual_change_cost() if change_cost is None else change_cost
        self.opened, self.repairs = repaired(self.situation, self.change_cost)
        if "changes" not in objectives and len(objectives) > 2:
            raise InputError('"changes" joins the objectives, so give two others and not three.')
        wanted = [*objectives, *["changes"] * ("changes" not in objectives)]
        self.objectives = checked_objectives(wanted, self.opened.joined)
        for sentence in self.situation.sentences():
            warn(sentence)
        since = last_planned(self.situation.standing.rows)
        if faults := broken_by_facts(self.opened.joined, self.situation.facts, since):
            warn(faults)

    def _usual_change_cost(self) -> float:
        """To two digits, so that it can be stated."""
        standing = self.situation.standing
        period = with_period_stated(self.situation.joined_shop()).period
        bill = check(replace(standing.shop, period=period), standing.rows).bill
        usual = abs(bill.cost) / len(standing.rows) if bill and standing.rows else 0.0
        return float(f"{USUAL_CHANGE_COST * usual:.2g}")

    def problem(self, encoding: str | None = None) -> ShopProblem | None:
        """That of the open work, if there is any."""
        if (shop := self.opened.shop) is None:
            return None
        objectives = [self._on_joined(x) if callable(x) else x for x in self.objectives]
        if "tardiness" in objectives and not (shop.due and shop.due.is_set.any()):
            objectives[objectives.index("tardiness")] = lambda _: 0.0
        return build_problem(shop, None, encoding, objectives, [*map(self._on_joined, self.rules)])

    def _on_joined(self, function: Callable[[Schedule], Value]) -> Callable[[Schedule], Value]:
        return wraps(function)(lambda schedule: function(self.opened.join(schedule)))

    def offer(self, found: Result | None, deadline: float | None) -> Replanning:
        """Join the repairs and a search's plans to the facts, judge them whole, and choose."""
        candidates = self._candidates([*self.repairs, *(found.schedules if found else ())])
        baseline = min(candidates, key=lambda one: (not one.is_old, *one.rank))
        least = min(one.lateness for one in candidates)
        front = _front(candidates, baseline, least + TOLERANCE)
        recommended = _worth_it(front, self.change_cost, deadline)
        is_later = baseline not in front
        offered = sorted([*front, *[baseline] * is_later], key=lambda one: one.point)
        spent = (found.evaluations, found.seconds, found.cpu_seconds) if found else (0, 0.0, 0.0)
        return Replanning(
            self.opened.joined,
            np.array([one.point for one in offered], dtype=float),
            [one.schedule for one in offered],
            *spent,
            trace=[],
            notes={"lateness": [one.lateness for one in offered]} if is_later else {},
            objectives=names_of(self.objectives),
            lateness=least,
            baseline=offered.index(baseline),
            recommended=offered.index(recommended),
            change_cost=self.change_cost,
            situation=self.situation,
        )

    def _candidates(self, open_plans: list[Schedule]) -> list["_Candidate"]:
        """Those that the checker passes. The old plan is among them if it still holds."""
        joined, old = self.opened.joined, self._old_plan()
        candidates, faults = [], []
        for plan in [*old, *map(self.opened.join, open_plans)]:
            verdict = check(joined, plan, self.rules)
            faults.append(verdict.violations)
            if verdict.feasible and verdict.bill:
                values = verdict.objectives
                point = [one(plan) if callable(one) else values[one] for one in self.objectives]
                totals = values["changes"], verdict.lateness, values["makespan"], values["cost"]
                candidates.append(_Candidate(plan, point, plan in old, *totals))
        if not candidates:
            nearest = min(faults, key=len, default=[])[:1]
            raise InputError(" The least repair fails so: ".join([why_no_plan(joined), *nearest]))
        return candidates

    def _old_plan(self) -> list[Schedule]:
        """The old plan itself, if it has a row for everything."""
        joined, situation = self.opened.joined, self.situation
        assert joined.old_plan is not None
        if (joined.old_plan.mode < 0).any():
            return []
        return [Schedule.of(joined, [*situation.facts, *situation.planned.values()])]


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A joined plan, with what it is chosen by."""

    schedule: Schedule
    point: list[float]
    is_old: bool
    changes: float
    lateness: float
    makespan: float
    cost: float

    @property
    def rank(self) -> tuple[float, ...]:
        """The least repair has the least."""
        return self.changes, round(self.lateness, 6), round(self.makespan, 6), self.cost


def _front(candidates: list[_Candidate], baseline: _Candidate, lateness: float) -> list[_Candidate]:
    """The non-dominated of those no later. No other plan passes for the old one."""
    others = (one for one in candidates if one.changes or not baseline.is_old)
    rivals = [one for one in (baseline, *others) if one.lateness <= lateness]
    is_kept = moocore.is_nondominated(np.array([one.point for one in rivals]).round(9))
    return list(dict.fromkeys([*rivals[: rivals[0] is baseline], *compress(rivals, is_kept)]))


def _worth_it(front: list[_Candidate], change_cost: float, deadline: float | None) -> _Candidate:
    """The recommended plan: see `Replanning`."""
    end = deadline or min(front, key=lambda one: one.rank).makespan
    end = max(end, min(one.makespan for one in front)) + TOLERANCE
    in_time = (one for one in front if one.makespan <= end)
    return min(in_time, key=lambda one: (round(one.cost + change_cost * one.changes, 6), one.rank))
