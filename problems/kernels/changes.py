"""Which operations a plan has moved from where the old plan had them."""

from peakshift.problems.kernels.jit import inlined, unsigned
from peakshift.problems.kernels.packed import PackedShop, Plan
from peakshift.problems.kernels.timing import LENIENCE
from peakshift.problems.model.history import NEW


@inlined
def is_as_planned(shop: PackedShop, plan: Plan, op: int) -> bool:
    """Whether an operation has its old mode and start. A new one has none."""
    at, rules = unsigned(op), shop.rules
    is_on_time = abs(plan.start[at] - rules.old_start[at]) <= LENIENCE * shop.ticks_per_unit
    return bool(0 <= plan.mode[at] == rules.old_mode[at] and is_on_time)


@inlined
def is_changed(shop: PackedShop, plan: Plan, op: int) -> bool:
    """Whether it counts among the changes. One that is not yet in the plan does not."""
    is_old = shop.rules.old_mode[unsigned(op)] != NEW and plan.mode[unsigned(op)] >= 0
    return bool(is_old and not is_as_planned(shop, plan, op))


@inlined
def changes_of(shop: PackedShop, plan: Plan) -> float:
    """How many do."""
    changes = 0.0
    for op in range(len(shop.job)):
        changes += is_changed(shop, plan, op)
    return changes
