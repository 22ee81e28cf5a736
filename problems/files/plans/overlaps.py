"""Which operations would have to start later for a plan to keep its power limit and resources."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from operator import attrgetter

from peakshift.problems.checker.holds import list_holds
from peakshift.problems.checker.loads import LIMIT_NOISE, limited_steps, list_loads
from peakshift.problems.checker.overloads import shortages
from peakshift.problems.checker.sequences import Sequences
from peakshift.problems.checker.switching import WARM_UP
from peakshift.problems.model.matching import Placed
from peakshift.problems.model.shop import Shop

Overlap = tuple[list[Placed], float]  # the operations that may have begun it, and its length


def overlaps(shop: Shop, plan: Sequences) -> Iterator[Overlap]:
    """Each time above the power limit, or above a resource's capacity."""
    if shop.power_limit_kw:
        yield from _of_power(shop, plan, shop.power_limit_kw * (1 + LIMIT_NOISE))
    if shop.needs:
        yield from _of_resources(shop, plan)


def _of_power(shop: Shop, plan: Sequences, limit_kw: float) -> Iterator[Overlap]:
    """One begins with an operation, with what is done just before it, or with what follows it."""
    loads, placed = list_loads(shop, plan), [one for queue in plan.queues for one in queue]
    causes = {one.end: one for one in placed}
    for load in loads:
        if load.cause == WARM_UP or (load.cause == "setup" and shop.sets_up_before_job):
            queue = plan.queues[load.machine]
            at = bisect_left(queue, load.end, key=attrgetter("end"))
            causes[load.start] = queue[min(at, len(queue) - 1)]
    causes |= {one.start: one for one in placed}
    steps, kw, since = limited_steps(shop, loads), 0.0, 0.0
    for start, end in pairwise(sorted(steps)):
        since = since if kw > limit_kw else start
        kw += steps[start]
        if kw > limit_kw >= kw + steps[end] and since in causes:
            yield [causes[since]], end - since


def _of_resources(shop: Shop, plan: Sequences) -> Iterator[Overlap]:
    placed = {one.operation: one for queue in plan.queues for one in queue}
    before = {b.operation: a for queue in plan.queues for a, b in pairwise(queue)}
    holds, begun = defaultdict(list), defaultdict(list)
    for hold in list_holds(shop, plan):
        one = placed[hold.operation]
        if hold.start < one.start and not shop.sets_up_before_job:
            one = before.get(one.operation, one)
        holds[hold.resource].append(hold)
        begun[hold.resource, round(hold.start, 6)].append(one)
    for resource, its in holds.items():
        for spell in shortages(shop, resource, its):
            yield begun[resource, round(spell.start, 6)], spell.end - spell.start
