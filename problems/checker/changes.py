"""The operations of the old plan that have got another machine, mode or start."""

from peakshift.problems.checker.sequences import Sequences
from peakshift.problems.model.history import NEW
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.shop import Shop


def changed_operations(shop: Shop, plan: Sequences) -> list[int]:
    """None, unless the shop has an old plan."""
    if (old := shop.old_plan) is None:
        return []
    modes, starts = old.mode.tolist(), old.start.tolist()
    return [
        op
        for route in plan.routes
        for one in route
        if modes[op := one.operation] != NEW
        and (one.mode != modes[op] or abs(one.start - starts[op]) > 0.9 * TOLERANCE)
    ]
