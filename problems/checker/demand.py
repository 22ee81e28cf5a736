"""Demand charges, worked out window by window."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from peakshift.problems.checker.supply import Supply, supplies
from peakshift.problems.model.billing import (
    ALL_YEAR,
    LONGEST_MONTH_H,
    Account,
    Billing,
    DemandRules,
    demand_accounts,
    demand_rules,
)
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import highest_idle_kw

NUDGE_H = 1e-7  # takes a window's start past an edge that it lies on
_idle_peaks: WeakKeyDictionary[Shop, dict[tuple[object, ...], float]] = WeakKeyDictionary()


class DemandPeak(NamedTuple):
    """One charge's highest window, in all the time that is billed together."""

    name: str
    start: float  # of the window, in the shop's time unit
    kw: float  # the whole site's mean purchase in it
    cost: float
    paid_kw: float = 0.0  # without the plan: a floor, a peak so far, or the idle site's
    monthly_cost: float = 0.0  # that of a whole month with this peak


def metered_until(shop: Shop, makespan: float) -> float:
    """The end of the last window that a plan reaches, or without demand charges its makespan."""
    rules = demand_rules(shop)
    if not (rules.rates and highest_idle_kw(shop)):
        return makespan
    windows = (makespan * shop.hours_per_unit - rules.first_window_h) / rules.window_h
    return (rules.first_window_h + math.ceil(windows - 1e-7) * rules.window_h) / shop.hours_per_unit


def demand_peaks(shop: Shop, billing: Billing, stretches: Sequence[Supply]) -> list[DemandPeak]:
    """What the plan in these stretches adds to each account that it meets."""
    rules, peaks = demand_rules(shop), list[tuple[DemandPeak, frozenset[int]]]()
    if not (rules.rates and stretches):
        return []
    means = _window_means(shop, rules, stretches)
    # The plan's last month needs its end, or the idle site's peak would be that of later ones too.
    until_h = stretches[-1].end * shop.hours_per_unit + LONGEST_MONTH_H
    for account in demand_accounts(shop, billing, until_h):
        if highest := _highest(account, means.items()):
            hour, kw = highest
            paid_kw = max(account.paid_kw, _idle_peak(shop, billing, rules, account))
            monthly = _charge(account, max(kw, paid_kw)) - _charge(account, paid_kw)
            monthly *= kw > paid_kw * (1 + 1e-12)
            start, cost = hour / shop.hours_per_unit, monthly * account.share
            peak = DemandPeak(account.name, start, kw, cost, paid_kw, monthly)
            peaks.append((peak, account.seasons))
    dearest = max(
        ALL_YEAR, key=lambda month: sum(one.cost for one, seasons in peaks if month in seasons)
    )
    return [
        one if dearest in seasons else one._replace(cost=0.0, monthly_cost=0.0)
        for one, seasons in peaks
    ]


def _window_means(
    shop: Shop, rules: DemandRules, stretches: Sequence[Supply]
) -> dict[float, float]:
    """By the hour at which a window starts: the site's mean purchase, in kW."""
    _, window_h, first_h = rules
    means: dict[float, float] = defaultdict(float)
    for one in stretches:
        since, until = ((time * shop.hours_per_unit - first_h) / window_h for time in one[:2])
        for window in range(math.floor(since), math.ceil(until)):
            part = min(until, window + 1) - max(since, window)
            means[first_h + window * window_h] += (one.bought_kw + one.idle_bought_kw) * part
    return means


def _highest(account: Account, means: Iterable[tuple[float, float]]) -> tuple[float, float] | None:
    """The first of the highest windows in an account's hours."""
    edges, highest = [hour for span in account.spans_h for hour in span], None
    for hour, kw in means:
        is_higher = highest is None or kw > highest[1] * (1 + 1e-12)
        if is_higher and bisect_right(edges, max(hour, 0.0) + NUDGE_H) % 2:
            highest = hour, kw
    return highest


def _idle_peak(shop: Shop, billing: Billing, rules: DemandRules, account: Account) -> float:
    if not highest_idle_kw(shop):
        return 0.0
    since, until = account.spans_h[0][0], min(account.idle_until_h, account.spans_h[-1][1])
    known, key = _idle_peaks.setdefault(shop, {}), (account.name, account.steps, since, until)
    if key not in known:
        hours = max(since - rules.window_h, 0.0), until + rules.window_h
        idle = supplies(shop, billing, {}, [hour / shop.hours_per_unit for hour in hours])
        means = _window_means(shop, rules, idle).items()
        highest = _highest(account, (one for one in means if one[0] < until - NUDGE_H))
        known[key] = highest[1] if highest else 0.0
    return known[key]


def _charge(account: Account, kw: float) -> float:
    """A whole month's, for this peak."""
    tiers = pairwise([*account.steps, (math.inf, 0.0)])
    return sum(per_kw * max(min(kw, upto) - above, 0.0) for (above, per_kw), (upto, _) in tiers)
