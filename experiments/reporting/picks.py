"""The plans to show a planner, and what they save over the one that they have."""

from dataclasses import dataclass

import numpy as np

from peakshift.algorithms.result import Result
from peakshift.experiments.analysis.indicators import balanced_point
from peakshift.problems.checker import check
from peakshift.problems.checker.bill import Bill
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop


@dataclass(frozen=True)
class Pick:
    """A named plan. `solution` is its number in the front, or None for the baseline."""

    name: str
    solution: int | None
    schedule: Schedule
    bill: Bill

    @property
    def point(self) -> tuple[float, float]:
        """Makespan and cost."""
        return self.schedule.makespan, self.bill.cost


def priced(name: str, schedule: Schedule, solution: int | None = None) -> Pick | None:
    """A schedule with its bill; None if it outlasts the prices."""
    bill = check(schedule.shop, schedule).bill
    return Pick(name, solution, schedule, bill) if bill else None


def cheapest_by(result: Result, deadline: float) -> int | None:
    """The index of the cheapest point that ends by then."""
    count = int(np.searchsorted(result.front[:, 0], deadline * (1 + 1e-9), side="right"))
    return count - 1 if count else None


def pick_plans(result: Result, deadline: float | None, baseline: Pick | None) -> list[Pick]:
    """The recommended plan comes first: the one for the deadline, or else the balanced one."""
    chosen = {
        "deadline": None if deadline is None else cheapest_by(result, deadline),
        "balanced": balanced_point(result.front),
        "fastest": 0,
        "cheapest": len(result.front) - 1,
        "same makespan": cheapest_by(result, baseline.point[0]) if baseline else None,
    }
    picks = (
        priced(name, result.schedules[at], at + 1) for name, at in chosen.items() if at is not None
    )
    return [pick for pick in picks if pick]


def money(shop: Shop, amount: float) -> str:
    """An amount with the tariff's currency."""
    return f"{amount:,.2f} {shop.tariff.currency}".strip()


def span(shop: Shop, time: float) -> str:
    """A time with the shop's unit."""
    return f"{time:,.6g} {shop.time_unit}"


def saving_in_words(picks: list[Pick], baseline: Pick) -> str:
    """The saving at the baseline's own makespan."""
    shop, (makespan, cost) = baseline.schedule.shop, baseline.point
    by_name = {pick.name: pick for pick in picks}
    if not shop.has_costs:
        return (
            f"This shop has no costs. The {baseline.name} takes {span(shop, makespan)}, and the "
            f"fastest plan {span(shop, by_name['fastest'].point[0])}."
        )
    opening = f"The {baseline.name} takes {span(shop, makespan)} and costs {money(shop, cost)}."
    if makespan > shop.latest_end * (1 + 1e-9):
        opening += " It runs past the horizon."
    rival = by_name.get("same makespan")
    if rival is None or rival.bill.cost >= cost - 1e-9 * abs(cost):
        return f"{opening} No plan found is both as fast and cheaper."
    saving = cost - rival.bill.cost
    share = f" ({saving / abs(cost):.1%})" if cost else ""
    return (
        f"{opening} Solution {rival.solution} ends no later and saves {money(shop, saving)}{share}."
    )
