"""Rows that cannot have begun as they were planned, since something that they wait for has not."""

from graphlib import TopologicalSorter

from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.replanning.facts import Standing


def out_of_turn(standing: Standing, now: float) -> tuple[set[int], set[int]]:
    """The rows that start before now, after a step or a part that is open.

    Those that nobody has touched come first, and are open too. The others were typed in.
    """
    shop, reopened, typed, is_open = standing.shop, set[int](), set[int](), dict[int, bool]()
    parts = {job: list[int]() for job in range(len(shop.jobs))}
    for before, after in shop.precedence_pairs.tolist():
        parts[after].append(before)
    for job in TopologicalSorter(parts).static_order():
        waits = any(is_open[part] for part in parts[job])
        placed = {one.operation: one for one in standing.plan.routes[job]}
        for one in map(placed.get, shop.operations.of_job(job)):
            if one is None or one.start >= now - TOLERANCE:
                waits = True
            elif waits:
                (reopened if one.row in standing.untouched else typed).add(one.row)
        is_open[job] = waits
    return reopened, typed
