"""Why a shop has no plan: the causes that can be proven at once, and the rules in force."""

import math

import numpy as np

from peakshift.problems.derived.horizons import makespan_bound
from peakshift.problems.derived.impossible_jobs import (
    refuse_impossible_changeovers,
    refuse_impossible_jobs,
)
from peakshift.problems.errors import InputError
from peakshift.problems.model.limits import SHIFT_DAYS
from peakshift.problems.model.resources import DURING, WORK
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import highest_idle_kw
from peakshift.problems.model.tariff import Tariff
from peakshift.problems.model.usable import usable_modes

# By feature: the rules that can leave a search without a plan, or make its plans longer.
RULE_NAMES = {
    "min_wait": "min_wait",
    "max_wait": "max_wait",
    "blocking": "blocking",
    "precedences": "precedences",
    "needs": "resources",
    "switching": "warm_up",
    "factories": "factories",
    "permutation": "permutation",
}


def refuse_impossible(shop: Shop) -> None:
    """Raise if no plan can exist, or none can be searched for, and name the cause."""
    refuse_unsearchable(shop)
    operations = shop.operations
    can_run = np.logical_or.reduceat(usable_modes(shop), operations.first_mode[:-1])
    if not can_run.all():
        refuse_impossible_jobs(shop)
    refuse_impossible_changeovers(shop)
    if math.isfinite(end := shop.latest_end) and (bound := makespan_bound(shop)) > end * (1 + 1e-9):
        raise InputError(
            f"no schedule can be shorter than {bound:g} {shop.time_unit}, but "
            f"{horizon_in_words(shop)}"
        )
    if not can_run.all():
        job = shop.jobs[operations.job[np.argmin(can_run)]]
        raise InputError(f"job {job} cannot finish in time: {horizon_in_words(shop)}")


def refuse_unsearchable(shop: Shop) -> None:
    """Raise if a setup that holds a resource cannot wait for it. Such plans can only be checked."""
    if shop.sets_up_before_job or not shop.setups:
        return
    needs = shop.mode_needs
    for need in np.flatnonzero(needs.during != WORK)[:1]:
        raise InputError(
            f'the resource "{shop.resources[needs.resource[need]].name}" is needed during '
            f'"{DURING[needs.during[need]]}", but under the setup_timing "after_previous" a setup '
            'cannot wait for it. Set setup_timing to "before_job", or leave it out.'
        )


def why_no_plan(shop: Shop) -> str:
    """The message for a search that found no plan, although `refuse_impossible` saw no cause."""
    limit_kw, rules, hint = shop.power_limit_kw, [], ""
    if limit_kw:
        rules.append(f"keeps to the power limit of {limit_kw:g} kW")
        idle_kw = (
            highest_idle_kw(shop)
            + shop.common_load_kw
            + sum(max(one.standby_kw, one.setup_kw) for one in shop.machines)
        )
        if idle_kw + shop.operations.least(shop.operations.power_kw).max() > limit_kw:
            hint = f" The site, standby and setups alone can draw {idle_kw:g} kW."
    if in_force := [name for feature, name in RULE_NAMES.items() if feature in shop.features]:
        named = ", ".join(in_force).replace("max_wait", "no_wait" if shop.no_wait else "max_wait")
        rules.append(f"keeps the shop's rules ({named})")
    if shop.setups and shop.has_shifts and (shop.mode_needs.during != WORK).any():
        hint += " A setup ends as its job starts, so its resources must be there until then."
    if shop.latest_end * shop.hours_per_unit < SHIFT_DAYS * 24 or not rules:
        rules.append("ends in time")
        hint += f" As it is, {horizon_in_words(shop)}"
    return (
        f"The search found no plan that {' and '.join(rules)}. There may still be one, and a "
        f"longer search may find one.{hint}"
    )


def horizon_in_words(shop: Shop) -> str:
    """What limits a schedule's length, and how to lift it."""
    limit = f"{shop.latest_end:g} {shop.time_unit}"
    if shop.horizon == shop.latest_end:
        return f"the horizon is {limit}. Give a later one."
    if shop.base_load and shop.latest_end == (shop.base_load.until or 0) - shop.longest_shut_down:
        return f"the base load is laid out for {limit}. Plan less work at a time."
    if shop.latest_end < shop.priced_h / shop.hours_per_unit - shop.longest_shut_down:
        return f"shifts are laid out for three years, or {limit}. Plan less work at a time."
    if shop.longest_shut_down:
        limit += f" and the last shut-down's {shop.longest_shut_down:g} {shop.time_unit}"
    if shop.priced_h < shop.tariff.span_h:
        return f"the carbon intensities end after {limit}. Give more of them, or an earlier start."
    return f"{shop.tariff.where_prices_end()}, a horizon of {limit}. {more_prices(shop.tariff)}"


def more_prices(tariff: Tariff) -> str:
    """The advice for prices that end too soon."""
    advice = "Give more prices, or an earlier start"
    if tariff.forecast_h is not None:
        return f"{advice}, or a longer --forecast."
    if tariff.clock:
        return f"{advice}, or continue them with --forecast FILE or --forecast repeat."
    return f"{advice}."
