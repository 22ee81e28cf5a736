"""Times at which a plan takes more power than the limit, or more of a resource than there is."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from peakshift.problems.checker.holds import Hold, list_holds
from peakshift.problems.checker.loads import LIMIT_NOISE, SITE, limited_steps, list_loads
from peakshift.problems.checker.sequences import Sequences, is_fact
from peakshift.problems.checker.switching import SWITCHES, WARM_UP
from peakshift.problems.checker.words import listed, moment
from peakshift.problems.model.matching import TOLERANCE, place_in_words
from peakshift.problems.model.resources import LEAST_EXCESS
from peakshift.problems.model.shop import Shop

MOST_OVERLOADS = 20  # of the power limit or of one resource, that are told one by one
_PLANNED = "processing", "setup", WARM_UP


class Spell(NamedTuple):
    """An unbroken time above a limit, with the highest level in it and when that begins."""

    start: float
    end: float
    level: float
    when: float


def spells_above(steps: Mapping[float, float], limit: float) -> list[Spell]:
    """Those of a level that begins at 0, and changes by the `steps` at their times."""
    level, spells = 0.0, list[Spell]()
    for start, end in pairwise(sorted(steps)):
        level += steps[start]
        if level > limit and end - start > TOLERANCE:
            first, most = start, (level, start)
            if spells and start - spells[-1].end <= TOLERANCE:
                first, _, highest, when = spells.pop()
                most = max(most, (highest, when))
            spells.append(Spell(first, end, *most))
    return spells


def _meeting(spells: list[Spell], spans: list[tuple[float, float]]) -> list[Spell]:
    """Those in which some open work has a part. The facts alone break no rule."""
    return [x for x in spells if any(min(x.end, b) - max(x.start, a) > TOLERANCE for a, b in spans)]


def power_overloads(shop: Shop, plan: Sequences, limit_kw: float) -> Iterator[str]:
    """A sentence for each unbroken time above the limit."""
    loads = list_loads(shop, plan)
    spells = spells_above(limited_steps(shop, loads), limit_kw * (1 + LIMIT_NOISE))
    if shop.history:
        free = [max((x.end for x in its if is_fact(shop, x)), default=0.0) for its in plan.queues]
        since = [max(one, shop.history.now) - TOLERANCE for one in (*free, math.inf)]
        its = (x for x in loads if x.cause in _PLANNED and x.start >= since[x.machine])
        spells = _meeting(spells, [(one.start, one.end) for one in its])
    for start, end, kw, when in spells[:MOST_OVERLOADS]:
        running = [one for one in loads if one.start <= when < one.end and one.machine != SITE]
        busy = [
            shop.machine_labels[one.machine] + f" ({one.cause})" * (one.cause in SWITCHES)
            for one in running
            if one.cause not in ("standby", "blocking")
        ]
        machines = zip(shop.machine_labels, shop.machines, strict=True)
        busy += [label for label, one in machines if one.power_kw and when < one.free_from]
        base_kw = float(shop.idle_load.at(when)) if shop.base_load else 0.0
        yield (
            f"From {moment(shop, start)} to {moment(shop, end)} the load is up to {kw:.8g} kW, "
            f"above the power limit of {limit_kw:.8g} kW. Working then: "
            f"{', '.join(dict.fromkeys(busy)) or 'no machine'}."
        ) + f" The idle site draws {base_kw:.8g} kW of it." * bool(base_kw)
    if len(spells) > MOST_OVERLOADS:
        yield f"The load is above the power limit {len(spells) - MOST_OVERLOADS} more times."


def resource_overloads(shop: Shop, plan: Sequences) -> Iterator[str]:
    """A sentence for each unbroken time in which more of a resource is held than there is."""
    by_resource: dict[int, list[Hold]] = defaultdict(list)
    for hold in list_holds(shop, plan):
        by_resource[hold.resource].append(hold)
    for resource, holds in sorted(by_resource.items()):
        name, spells = shop.resources[resource].name, shortages(shop, resource, holds)
        if history := shop.history:
            spans = [(one.start, one.end) for one in holds if not history.is_fact[one.operation]]
            spells = _meeting(spells, [(max(start, history.now), end) for start, end in spans])
        for start, end, excess, when in spells[:MOST_OVERLOADS]:
            held = [one for one in holds if one.start <= when < one.end]
            needed = sum(one.amount for one in held)
            holders = list(dict.fromkeys(_holder(shop, one) for one in held))
            there = f"{round(needed - excess, 7):.8g}" if needed - excess > LEAST_EXCESS else "none"
            yield (
                f"From {moment(shop, start)} to {moment(shop, end)} the plan needs up to "
                f'{needed:.8g} of the resource "{name}", and the shop has {there} then. '
                f"It is held by {listed(holders)}."
            )
        if len(spells) > MOST_OVERLOADS:
            yield f'The resource "{name}" is short {len(spells) - MOST_OVERLOADS} more times.'


def shortages(shop: Shop, resource: int, holds: list[Hold]) -> list[Spell]:
    """The spells in which a resource's holds exceed its capacity. Their level is the excess."""
    times, levels = shop.capacities[resource]
    count = max(times.searchsorted(max(one.end for one in holds)), 1)
    steps, before = defaultdict[float, float](float), 0.0
    for time, level in zip(
        [-math.inf, *times[1:count].tolist()], levels[:count].tolist(), strict=True
    ):
        steps[time], before = before - level, level
    for one in holds:
        steps[one.start] += one.amount
        steps[one.end] -= one.amount
    return spells_above(steps, LEAST_EXCESS)


def _holder(shop: Shop, hold: Hold) -> str:
    job, place = (
        shop.jobs[shop.operations.job[hold.operation]],
        place_in_words(shop, hold.operation),
    )
    what = "the setup for " * (hold.during == "setup")
    return f"{what}job {job} at {place} on machine {shop.machines[hold.machine].name}"
