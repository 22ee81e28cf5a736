"""The plans that the planner's page carries: the named ones, and as many more as have room."""

from typing import NamedTuple

import numpy as np

from peakshift.algorithms.result import Result
from peakshift.experiments.reporting.picks import Pick
from peakshift.problems.checker import Verdict, check
from peakshift.problems.model.schedule import Schedule

BASELINE = 0  # its number on the page, beside the solutions'
# Each plan is checked and written out, so more of them make the page slower to write and to open.
MOST_PLANS = 200
MOST_ITEMS = 100_000  # loads, stretches of power and machines, in all plans together


class Carried(NamedTuple):
    """A plan on the page, with the names of the picks that it is."""

    number: int
    names: list[str]
    schedule: Schedule
    verdict: Verdict

    @property
    def title(self) -> str:
        """Its names and its number."""
        solution = f"solution {self.number}"
        named = ", ".join(self.names) + f" ({solution})" * (self.number != BASELINE)
        title = named if self.names else solution
        return title[0].upper() + title[1:]


def number_of(pick: Pick) -> int:
    """What the page calls it."""
    return pick.solution or BASELINE


def carried_plans(result: Result, picks: list[Pick], with_others: bool) -> list[Carried]:
    """The picks in their order, and then others from all along the front."""
    plans: dict[int, Carried] = {}
    for pick in picks:
        if (number := number_of(pick)) not in plans:
            plans[number] = Carried(number, [], pick.schedule, check(result.shop, pick.schedule))
        plans[number].names.append(pick.name)
    if with_others:
        bills = (pick.bill for pick in picks)
        items = max(len(one.loads) + len(one.timeline) + len(one.by_machine) for one in bills)
        room = min(MOST_PLANS, MOST_ITEMS // items) - len(plans)
        for at in _spread(result, [number - 1 for number in plans if number != BASELINE], room):
            schedule = result.schedules[at]
            plans[at + 1] = Carried(at + 1, [], schedule, check(result.shop, schedule))
    return list(plans.values())


def _spread(result: Result, taken: list[int], count: int) -> list[int]:
    """Up to so many more points, each the farthest from all before it."""
    points = result.front / np.maximum(np.ptp(result.front, axis=0), 1e-300)
    gaps, chosen = np.full(len(points), np.inf), list(taken)
    for turn in range(min(len(taken) + max(count, 0), len(points))):
        if turn == len(chosen):
            chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[turn]], axis=1))
        gaps[chosen[turn]] = -1.0
    return sorted(chosen[len(taken) :])
