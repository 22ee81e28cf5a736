"""Plans by a dispatch rule, which stand in for a planner's own when savings are stated."""

import numpy as np

from peakshift.problems.errors import InputError, unknown
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop
from peakshift.problems.problem import HybridFlowShop, make_problem

RULES = {"arrival": "order of arrival", "edd": "earliest due date"}


def usual_rule(shop: Shop) -> str:
    """Earliest due date where there are due dates, and order of arrival elsewhere."""
    return "edd" if shop.due else "arrival"


def dispatch_plan(shop: Shop, rule: str | None = None) -> Schedule:
    """Each job in the rule's order goes where it ends first, as early as it can.

    `rule` is `arrival` (by release time, then as listed) or `edd`. The plan may miss a horizon.
    """
    rule = rule or usual_rule(shop)
    if rule not in RULES:
        raise unknown("dispatch rule", rule, RULES)
    if rule == "edd" and not shop.due:
        raise InputError('this shop has no due dates. Use the rule "arrival".')
    # The encoding of parallel machines would fix each job's machine; that of flow shops does not.
    problem = make_problem(shop) if len(shop.stages) > 1 else HybridFlowShop(shop)
    packed = problem.bench.shop
    # A job without a due date has one of 0, at no cost.
    has_date = np.abs(packed.due) + packed.inventory_rate + packed.tardiness_rate > 0
    keys = np.where(has_date, packed.due, np.inf) if rule == "edd" else packed.release
    return problem.schedule(np.argsort(keys, kind="stable"))
