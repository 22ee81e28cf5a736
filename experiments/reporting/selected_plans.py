"""The plans to show a planner."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from peakshift.algorithms.result import Result
from peakshift.experiments.analysis.indicators import balanced_point
from peakshift.experiments.reporting.spends import Spends, spends_of
from peakshift.problems.checker import check
from peakshift.problems.checker.bill import Bill
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.objectives import Objective, names_of, wording
from peakshift.problems.model.schedule import Schedule

RECOMMENDED = "recommended"
_TOLD_BY_A_REASON = "deadline", "same makespan"
_BEST_IN = {"makespan": "fastest", "cost": "cheapest", "changes": "fewest changes"}
LONGEST_NAME = 31  # of a sheet in a workbook


@dataclass(frozen=True)
class SelectedPlan:
    """A named plan. `solution` is its number in the front, or None for the baseline."""

    name: str
    solution: int | None
    schedule: Schedule
    bill: Bill
    values: dict[str, float]  # of the built-in objectives, and of the user's
    late: dict[str, float] = field(default_factory=dict)  # these three as in a `Verdict`
    lateness: float = 0.0
    violations: Sequence[str] = ()
    reason: str = ""  # of the recommended plan: the rule that chose it, in a sentence

    @property
    def point(self) -> tuple[float, float]:
        """Makespan and cost."""
        return self.schedule.makespan, self.bill.cost

    @property
    def short_name(self) -> str:
        """What its sheets and figures are called: any baseline's are named alike."""
        return self.name if self.solution or self.reason else "baseline"

    @cached_property
    def spends(self) -> Spends:
        """What it spends beside money."""
        return spends_of(self.schedule)


def priced(name: str, schedule: Schedule, solution: int | None = None) -> SelectedPlan | None:
    """A schedule with its bill; None if it outlasts the prices."""
    verdict = check(schedule.shop, schedule)
    if verdict.bill is None:
        return None
    findings = verdict.objectives, verdict.late, verdict.lateness, verdict.violations
    return SelectedPlan(name, solution, schedule, verdict.bill, *findings)


def with_own_values(plan: SelectedPlan, objectives: Sequence[Objective]) -> SelectedPlan:
    """A plan that is not on the front, with its values of a user's functions."""
    named = zip(names_of(objectives), objectives, strict=True)
    own = {name: float(one(plan.schedule)) for name, one in named if callable(one)}
    return replace(plan, values=plan.values | own)


def saved_objective(objectives: Sequence[str]) -> str:
    """What is lowered within a given time: the cost, or else the first beside the makespan."""
    others = [name for name in objectives if name != "makespan"]
    return "cost" if "cost" in others else others[0]


def title_of(objective: str) -> str:
    """What an objective is called inside a sentence."""
    title = wording(objective).title
    return title.lower() if title[1:].islower() else title


def name_of_best(objective: str) -> str:
    """What the plan with its least value is called."""
    return _BEST_IN.get(objective, f"least {objective}"[:LONGEST_NAME])


def best_by(result: Result, deadline: float) -> int | None:
    """The index of the point that ends by then with the least of the `saved_objective`."""
    values = result.front[:, result.objectives.index(saved_objective(result.objectives))]
    in_time = (
        at for at, one in enumerate(result.schedules) if one.makespan <= deadline * (1 + 1e-9)
    )
    return min(in_time, key=values.__getitem__, default=None)


def select_plans(
    result: Result, deadline: float | None, baseline: SelectedPlan | None
) -> list[SelectedPlan]:
    """The recommended plan, and then each plan that has a name of its own."""
    extremes = zip(result.objectives, result.front.argmin(axis=0).tolist(), strict=True)
    chosen = {
        "deadline": None if deadline is None else best_by(result, deadline),
        "balanced": balanced_point(result.front),
        **{name_of_best(name): at for name, at in extremes},
        "same makespan": best_by(result, baseline.point[0]) if baseline else None,
    }
    plans = {
        name: plan
        for name, at in chosen.items()
        if at is not None and (plan := front_plan(name, result, at))
    }
    return [recommended(*_choice(result, plans, deadline, baseline)), *plans.values()]


def front_plan(name: str, result: Result, at: int) -> SelectedPlan | None:
    """A point of the front by its index, with its values of all the objectives."""
    plan = priced(name, result.schedules[at], at + 1)
    found = dict(zip(result.objectives, result.front[at].tolist(), strict=True))
    return plan and replace(plan, values=plan.values | found)


def recommended(plan: SelectedPlan, reason: str) -> SelectedPlan:
    """A plan of the front, or the baseline, as the first of the selected plans."""
    return replace(plan, name=RECOMMENDED, reason=reason)


def _choice(
    result: Result,
    plans: dict[str, SelectedPlan],
    deadline: float | None,
    baseline: SelectedPlan | None,
) -> tuple[SelectedPlan, str]:
    """The plan for the deadline, or else one that is no worse than the baseline, and why."""
    saved = saved_objective(result.objectives)
    best = "the cheapest plan found" if saved == "cost" else f"the plan of least {title_of(saved)}"
    fastest = min(plans.values(), key=lambda plan: plan.schedule.makespan)
    if "deadline" in plans:
        return plans["deadline"], f"It is {best} that meets the deadline."
    if deadline is not None:
        return fastest, "No plan found meets the deadline, and this one comes nearest."
    if not baseline or baseline.violations or "makespan" not in result.objectives:
        aims = " and ".join(map(title_of, result.objectives))
        return plans[
            "balanced"
        ], f"It is the plan that comes nearest to the best in {aims} at once."
    rival = plans.get("same makespan")
    if fastest.lateness < baseline.lateness - TOLERANCE and not rival:
        return fastest, f"It is the fastest plan found that is less late than the {baseline.name}."
    if not rival or _is_worse(rival, baseline, saved):
        return baseline, f"No plan found is as good as the {baseline.name} in every respect."
    return rival, f"It is {best} that finishes no later than the {baseline.name}."


def _is_worse(plan: SelectedPlan, baseline: SelectedPlan, saved: str) -> bool:
    """Due dates that bind come before the objective."""
    if abs(plan.lateness - baseline.lateness) > TOLERANCE:
        return plan.lateness > baseline.lateness
    before = baseline.values.get(saved, plan.values[saved])
    return plan.values[saved] > before + 1e-9 * abs(before)


def distinct_plans(selected_plans: list[SelectedPlan]) -> list[SelectedPlan]:
    """Each plan once, under all its names."""
    plans: dict[int | None, SelectedPlan] = {}
    for plan in selected_plans:
        same = plans.get(plan.solution)
        if not same:
            plans[plan.solution] = plan
        elif not (same.reason and plan.name in _TOLD_BY_A_REASON):
            plans[plan.solution] = replace(same, name=f"{same.name}, {plan.name}")
    return list(plans.values())


def baseline_among(plans: Sequence[SelectedPlan]) -> SelectedPlan | None:
    """The plan that is not on the front. It is listed last."""
    return plans[-1] if plans[-1].solution is None else None
