"""The plans to show a planner, and what they save over the one that they have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from peakshift.algorithms.result import Result
from peakshift.experiments.analysis.indicators import balanced_point
from peakshift.problems.checker import check
from peakshift.problems.checker.bill import Bill
from peakshift.problems.model.objectives import DEFAULT_OBJECTIVES, Objective, names_of, wording
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop

_BEST_IN = {"makespan": "fastest", "cost": "cheapest"}
LONGEST_NAME = 31  # of a sheet in a workbook


@dataclass(frozen=True)
class Pick:
    """A named plan. `solution` is its number in the front, or None for the baseline."""

    name: str
    solution: int | None
    schedule: Schedule
    bill: Bill
    values: dict[str, float]  # of the built-in objectives, and of the user's

    @property
    def point(self) -> tuple[float, float]:
        """Makespan and cost."""
        return self.schedule.makespan, self.bill.cost


def priced(name: str, schedule: Schedule, solution: int | None = None) -> Pick | None:
    """A schedule with its bill; None if it outlasts the prices."""
    verdict = check(schedule.shop, schedule)
    return (
        Pick(name, solution, schedule, verdict.bill, verdict.objectives) if verdict.bill else None
    )


def with_own_values(pick: Pick, objectives: Sequence[Objective]) -> Pick:
    """A plan that is not on the front, with its values of a user's functions."""
    named = zip(names_of(objectives), objectives, strict=True)
    own = {name: float(one(pick.schedule)) for name, one in named if callable(one)}
    return replace(pick, values=pick.values | own)


def saved_objective(objectives: Sequence[str]) -> str:
    """What is lowered within a given time: the cost, or else the first beside the makespan."""
    others = [name for name in objectives if name != "makespan"]
    return "cost" if "cost" in others else others[0]


def best_by(result: Result, deadline: float) -> int | None:
    """The index of the point that ends by then with the least of the `saved_objective`."""
    values = result.front[:, result.objectives.index(saved_objective(result.objectives))]
    in_time = (
        at for at, one in enumerate(result.schedules) if one.makespan <= deadline * (1 + 1e-9)
    )
    return min(in_time, key=values.__getitem__, default=None)


def pick_plans(result: Result, deadline: float | None, baseline: Pick | None) -> list[Pick]:
    """The recommended plan comes first: the one for the deadline, or else the balanced one."""
    extremes = zip(result.objectives, result.front.argmin(axis=0).tolist(), strict=True)
    chosen = {
        "deadline": None if deadline is None else best_by(result, deadline),
        "balanced": balanced_point(result.front),
        **{_BEST_IN.get(name, f"least {name}"[:LONGEST_NAME]): at for name, at in extremes},
        "same makespan": best_by(result, baseline.point[0]) if baseline else None,
    }
    picks = []
    for name, at in chosen.items():
        if at is not None and (pick := priced(name, result.schedules[at], at + 1)):
            found = dict(zip(result.objectives, result.front[at].tolist(), strict=True))
            picks.append(replace(pick, values=pick.values | found))
    return picks


def money(shop: Shop, amount: float) -> str:
    """An amount with the tariff's currency."""
    return f"{amount:,.2f} {shop.tariff.currency}".strip()


def span(shop: Shop, time: float) -> str:
    """A time with the shop's unit."""
    return f"{time:,.6g} {shop.time_unit}"


def saving_in_words(
    picks: list[Pick], baseline: Pick, objectives: Sequence[str] = DEFAULT_OBJECTIVES
) -> str:
    """The saving at the baseline's own makespan."""
    shop, makespan = baseline.schedule.shop, baseline.schedule.makespan
    by_name, saved = {pick.name: pick for pick in picks}, saved_objective(objectives)
    opening = f"The {baseline.name} takes {span(shop, makespan)}"
    if saved == "cost" and not shop.has_costs:
        fastest = min(pick.schedule.makespan for pick in picks)
        return f"This shop has no costs. {opening}, and the fastest plan {span(shop, fastest)}."
    if saved not in baseline.values:
        return f"{opening}."
    before, title = baseline.values[saved], _in_a_sentence(saved)
    verb = " and costs" if saved == "cost" else f", and its {title} is"
    opening += f"{verb} {_amount(shop, saved, before)}."
    if makespan > shop.latest_end * (1 + 1e-9):
        opening += " It runs past the horizon."
    rival = by_name.get("same makespan")
    if rival is None or rival.values[saved] >= before - 1e-9 * abs(before):
        better = "cheaper" if saved == "cost" else f"lower in {title}"
        return f"{opening} No plan found is both as fast and {better}."
    saving = before - rival.values[saved]
    share = f" ({saving / abs(before):.1%})" if before else ""
    amount = _amount(shop, saved, saving)
    return f"{opening} Solution {rival.solution} ends no later and saves {amount}{share}."


def _in_a_sentence(objective: str) -> str:
    title = wording(objective).title
    return title.lower() if title[1:].islower() else title


def _amount(shop: Shop, objective: str, value: float) -> str:
    if objective == "cost":
        return money(shop, value)
    return f"{value:,.6g} {wording(objective, shop.time_unit).unit}".strip()
