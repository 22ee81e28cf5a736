"""The plans that the planner's page carries: the named ones, and as many more as have room."""

from collections.abc import Sequence

import numpy as np

from peakshift.algorithms.result import Result
from peakshift.experiments.figures.resource_use import resource_use
from peakshift.experiments.phrases import brief_moment, money
from peakshift.experiments.reporting.savings import amount_of, saving_of
from peakshift.experiments.reporting.selected_plans import (
    SelectedPlan,
    front_plan,
    saved_objective,
    title_of,
)

BASELINE = 0  # its number on the page, beside the solutions'
# Each plan is checked and written out, so more of them make the page slower to write and to open.
MOST_OTHERS = 1000
MOST_ITEMS = 150_000  # loads, holds, stretches and machines, in all the others together


def number_of(plan: SelectedPlan) -> int:
    """What the page's scripts call it."""
    return plan.solution or BASELINE


def title_of_plan(plan: SelectedPlan) -> str:
    """Its names and its number."""
    solution = f"solution {plan.solution}"
    title = f"{plan.name} ({solution})" if plan.name and plan.solution else plan.name or solution
    return title[0].upper() + title[1:]


def plan_in_brief(
    plan: SelectedPlan, baseline: SelectedPlan | None, objectives: Sequence[str]
) -> list[str]:
    """When it finishes, its cost, its other objectives and its saving."""
    shop, saved = plan.schedule.shop, saved_objective(objectives)
    parts = [brief_moment(shop, plan.schedule.makespan)]
    parts += [money(shop, plan.bill.cost)] * shop.has_costs
    parts += [
        f"{title_of(name)} {amount_of(shop, name, plan.values[name])}"
        for name in objectives
        if name not in ("makespan", "cost") and name in plan.values
    ]
    if baseline and (saving := saving_of(plan, baseline, saved)):
        amount = amount_of(shop, saved, abs(saving))
        parts.append(f"saves {amount}" if saving > 0 else f"{amount} above the baseline")
    return parts


def other_plans(result: Result, named: list[SelectedPlan]) -> list[SelectedPlan]:
    """Further plans from all along the front, without names."""
    bills, first = (plan.bill for plan in named), named[0].schedule
    items = max(len(one.loads) + len(one.timeline) + len(one.by_machine) for one in bills)
    items += sum(len(use.time) + len(use.holds) for use in resource_use(first, first.makespan))
    taken = [plan.solution - 1 for plan in named if plan.solution]
    chosen = _spread(result, taken, min(MOST_OTHERS, MOST_ITEMS // items))
    return [plan for at in chosen if (plan := front_plan("", result, at))]


def _spread(result: Result, taken: list[int], count: int) -> list[int]:
    """Up to so many more points, each the farthest from all before it."""
    points = result.front / np.maximum(np.ptp(result.front, axis=0), 1e-300)
    gaps, chosen = np.full(len(points), np.inf), list(taken)
    for turn in range(min(len(taken) + count, len(points))):
        if turn == len(chosen):
            chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[turn]], axis=1))
        gaps[chosen[turn]] = -1.0
    return sorted(chosen[len(taken) :])
