"""How early a job could finish if it had the shop to itself."""

import math
from bisect import bisect_right
from collections import defaultdict
from graphlib import TopologicalSorter
from weakref import WeakKeyDictionary

from peakshift.problems.model.calendars import Span
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.shop import Shop

_known: WeakKeyDictionary[Shop, dict[int, float]] = WeakKeyDictionary()


def earliest_finish(shop: Shop, job: int) -> float:
    """A time before which no plan finishes the job, which waits for the jobs that it follows.

    Setups, resources, longest waits and the power limit are left out.
    """
    if shop not in _known:
        _known[shop] = _finishes_under_precedences(shop)
    known = _known[shop]
    return known[job] if job in known else _finish(shop, job, 0.0)


def _finishes_under_precedences(shop: Shop) -> dict[int, float]:
    parts, finishes = defaultdict[int, list[int]](list), dict[int, float]()
    for before, after in shop.precedence_pairs.tolist():
        parts[after].append(before)
    for job in TopologicalSorter(parts).static_order():
        ready = max((finishes[part] for part in parts.get(job, ())), default=0.0)
        finishes[job] = _finish(shop, job, ready)
    return finishes


def _finish(shop: Shop, job: int, since: float) -> float:
    operations, moving = shop.operations, shop.transport.time if shop.transport else None
    release = since if shop.release is None else max(float(shop.release[job]), since)
    handed_on: dict[int, float] = {}  # by the machine of the operation before
    finish = release
    for operation in range(*operations.first_operation[job : job + 2]):
        if shop.history and shop.history.is_fact[operation]:
            finish, has_lead = (
                shop.history.fact_end.item(operation),
                operations.lead_share[operation] >= 0,
            )
            release, handed_on = max(shop.history.now, 0.0 if has_lead else finish), {}
            continue
        share, before, ends = float(operations.lead_share[operation]), handed_on, []
        handed_on, wait = {}, float(operations.min_wait[operation])
        for mode in operations.modes_of(operation):
            machine, time = int(operations.machine[mode]), float(operations.time[mode])
            arrivals = (
                at + wait + (0.0 if moving is None else float(moving[sender, machine]))
                for sender, at in before.items()
            )
            start, end = _first_fit(shop, machine, min(arrivals, default=release), time)
            ready = end if math.isnan(share) else start + share * time
            handed_on[machine] = min(ready, handed_on.get(machine, math.inf))
            ends.append(end)
        finish = max(finish, min(ends))
    return finish


def _first_fit(shop: Shop, machine: int, ready: float, time: float) -> Span:
    calendar, its = shop.calendars[machine], shop.machines[machine]
    ready = max(ready, its.warm_up or 0.0) if its.starts_cold else ready
    at = bisect_right(calendar.closes, ready)
    if not its.pauses:
        while max(ready, calendar.opens[at]) + time > calendar.closes[at] + TOLERANCE:
            at += 1
        return (start := max(ready, calendar.opens[at])), start + time
    return calendar.next_open(ready), calendar.end_of_work(ready, time)
