"""A site's solar power, idle load and demand charges as arrays, and the meter of those charges."""

import math
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined, unsigned
from peakshift.problems.kernels.prices import whole_if_near
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.model.billing import (
    ALL_YEAR,
    Account,
    Billing,
    DemandRules,
    demand_accounts,
    demand_rules,
    first_month_weight,
)
from peakshift.problems.model.load_curve import LoadCurve
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import highest_idle_kw, idle_kwh_since_midnight, solar_rows

UNTIL, SOLAR_KW, EXPORT_PRICE, IDLE_KW, IDLE_BOUGHT_KW = range(5)
PER_KW, PAID_KW, HIGHEST_KW = range(3)
PEAK_KW, OVERLOAD = range(2)
NUDGE_H = 1e-7  # takes a window's start past an edge that it lies on


@by_reference
class Site(NamedTuple):
    """A site's solar power, idle load and demand charges. Times are in ticks.

    Here each tier of a demand charge's `Account` is an account by itself.
    """

    # By stretch from time 0: UNTIL when; the SOLAR_KW that the idle site leaves, and their
    # EXPORT_PRICE; the IDLE_KW, and of those the IDLE_BOUGHT_KW.
    solar: Floats
    has_idle_load: bool
    first_month: tuple[float, float]  # its end, and the weight of the idle site's energy in it
    idle_since_midnight: float  # the idle site's energy on the first day, before time 0
    window: float  # 0 if there is no demand charge
    first_window: float  # when the one that holds time 0 began
    floor_kw: float  # up to this, no account is charged
    period_end: Ints  # by stretch in which the same accounts hold: the first window after it
    period_accounts: Ints  # by that stretch: those accounts, and then -1
    accounts: Floats  # PER_KW, the PAID_KW without the plan, and its HIGHEST_KW so far
    seasons: Floats  # by season and account: 1 if it is paid then, or else 0
    found: Floats  # of the plan last priced: its PEAK_KW, and its OVERLOAD


class DemandMeter(NamedTuple):
    """Where the metering of a plan has got to."""

    window: int
    energy: float  # bought in that window so far
    period: int
    paid_kw: float  # in that period, a window up to this costs nothing more


def pack_site(shop: Shop, billing: Billing, ticks: float, horizon: float) -> Site:
    """The site as arrays, for plans that end by the horizon."""
    tick_h, supply = shop.hours_per_unit / ticks, _supply(shop, ticks)
    rules, columns, edges, months = demand_rules(shop), [], [], []
    for account in demand_accounts(shop, billing, horizon * tick_h):
        paid_kw = max(account.paid_kw, _idle_peak(supply, rules, account, tick_h))
        above_kw, prices = np.transpose(account.steps)
        for above, rise in zip(above_kw, np.diff(prices, prepend=0.0), strict=True):
            columns.append([rise * account.share, max(paid_kw, above), 0.0])
            edges.append(np.ravel(account.spans_h))
            months.append([month in account.seasons for month in ALL_YEAR])
    changes = np.concatenate([np.zeros(0), *edges])
    changes = changes[np.isfinite(changes) & (changes > 0)] - rules.first_window_h
    firsts = np.unique(np.append(np.ceil((changes - NUDGE_H) / rules.window_h), 0)).astype(np.int64)
    holds = np.array([_holds(one, rules, firsts) for one in edges], bool).reshape(-1, len(firsts)).T
    held = -np.sort(-np.where(holds, np.arange(len(edges)), -1), axis=1)
    accounts = np.ascontiguousarray(np.reshape(columns, (-1, 3)).T)
    month_end_h, weight = first_month_weight(shop, billing)
    return Site(
        solar=supply,
        has_idle_load=highest_idle_kw(shop) > 0,
        first_month=(month_end_h / tick_h, float(weight)),
        idle_since_midnight=idle_kwh_since_midnight(shop) / tick_h,
        window=rules.window_h / tick_h * bool(columns),
        first_window=rules.first_window_h / tick_h,
        floor_kw=float(accounts[PAID_KW].min()) if columns else 0.0,
        period_end=np.append(firsts[1:], 1 << 62),
        period_accounts=np.ascontiguousarray(held[:, : holds.sum(axis=1).max()], dtype=np.int64),
        accounts=accounts,
        seasons=np.array(sorted({*zip(*months, strict=True)}) or [()], dtype=float),
        found=np.zeros(2),
    )


def idle_load_in_ticks(shop: Shop, ticks: float) -> LoadCurve:
    """That of a shop which has this many ticks in its time unit."""
    return shop.idle_load._replace(changes=whole_if_near(shop.idle_load.changes * ticks))


def _supply(shop: Shop, ticks: float) -> Floats:
    """The table `solar` of a `Site`."""
    start, end, kw, price = np.vstack([solar_rows(shop), [np.inf, np.inf, 0.0, 0.0]]).T
    start, end = whole_if_near(start * ticks), whole_if_near(end * ticks)
    idle = idle_load_in_ticks(shop, ticks)
    until = np.unique(np.concatenate([start, end, idle.changes]))
    until = until[until > 0]
    since = np.append(0.0, until[:-1])
    row = np.searchsorted(end, since, side="right")
    shines = start[row] <= since
    sun_kw, idle_kw = kw[row] * shines, idle.at(since)
    spare_kw, bought_kw = np.maximum(sun_kw - idle_kw, 0.0), np.maximum(idle_kw - sun_kw, 0.0)
    export_price = price[row] * shines * (shop.hours_per_unit / ticks)
    return np.column_stack([until, spare_kw, export_price, idle_kw, bought_kw])


def idle_purchases(supply: Floats, times: Floats) -> Floats:
    """The energy that the idle site buys between rising times. Before time 0 it buys none."""
    since = np.append(0.0, supply[:-1, UNTIL])
    bought = np.append(0.0, np.cumsum(np.diff(since) * supply[:-1, IDLE_BOUGHT_KW]))
    times = np.maximum(times, 0.0)
    row = np.searchsorted(since, times, side="right") - 1
    kw, is_one_row = supply[row, IDLE_BOUGHT_KW], np.diff(row) == 0
    across = np.diff(bought[row] + kw * (times - since[row]))
    return np.asarray(np.where(is_one_row, kw[:-1] * np.diff(times), across))


def _holds(edges_h: Floats, rules: DemandRules, windows: Ints) -> np.ndarray:
    """By window: whether it starts within the spans that have these edges."""
    hours = np.maximum(rules.first_window_h + windows * rules.window_h, 0) + NUDGE_H
    return np.asarray(np.searchsorted(edges_h, hours, "right") % 2 == 1)


def _idle_peak(supply: Floats, rules: DemandRules, account: Account, tick_h: float) -> float:
    if not supply[:, IDLE_KW].any():
        return 0.0
    hours = max(account.spans_h[0][0], 0.0), min(account.idle_until_h, account.spans_h[-1][1])
    first, last = ((hour - rules.first_window_h - NUDGE_H) / rules.window_h for hour in hours)
    windows = np.arange(max(math.floor(first), 0), math.ceil(last) + 1)
    energy = idle_purchases(supply, (rules.first_window_h + windows * rules.window_h) / tick_h)
    counted = energy[_holds(np.ravel(account.spans_h), rules, windows[:-1])]
    return float(counted.max(initial=0.0) * tick_h / rules.window_h)


@inlined
def start_meter(site: Site) -> DemandMeter:
    """At time 0."""
    for account in range(site.accounts.shape[1]):
        site.accounts[HIGHEST_KW, account] = site.accounts[PAID_KW, account]
    return DemandMeter(0, 0.0, 0, site.floor_kw)


@inlined
def metered_until(site: Site, makespan: float) -> float:
    """How far a plan is followed beside the idle site: to the end of its last window."""
    if not (site.window and site.has_idle_load):
        return makespan if site.has_idle_load else 0.0
    windows = math.ceil((makespan - site.first_window) / site.window - 1e-7)
    return site.first_window + windows * site.window


@inlined
def close_windows(site: Site, meter: DemandMeter, stop: int, kw: float) -> DemandMeter:
    """Note the meter's window and all before `stop`, each of which has this mean purchase."""
    period = meter.period
    if kw <= meter.paid_kw and stop < site.period_end[unsigned(period)]:
        return DemandMeter(stop, 0.0, period, meter.paid_kw)
    while True:
        for column in range(site.period_accounts.shape[1]):
            account = site.period_accounts[period, column]
            if account >= 0 and kw > site.accounts[HIGHEST_KW, account]:
                site.accounts[HIGHEST_KW, account] = kw
        if site.period_end[period] >= stop:
            goes_on = site.period_end[period] > stop
            paid_kw = max(kw, site.floor_kw) if goes_on else site.floor_kw
            return DemandMeter(stop, 0.0, period + (not goes_on), paid_kw)
        period += 1


@inlined
def demand_cost(site: Site) -> float:
    """That of the peaks which the meter has noted, in the season in which they cost most."""
    dearest, accounts = 0.0, site.accounts
    for season in range(len(site.seasons)):
        cost = 0.0
        for account in range(accounts.shape[1]):
            added_kw = accounts[HIGHEST_KW, account] - accounts[PAID_KW, account]
            cost += site.seasons[season, account] * accounts[PER_KW, account] * added_kw
        dearest = max(dearest, cost)
    return dearest


@inlined
def buy(site: Site, meter: DemandMeter, since: float, until: float, kw: float) -> DemandMeter:
    """DemandMeter a constant purchase, which follows the one before without a gap."""
    window_end = site.first_window + (meter.window + 1) * site.window
    if until >= window_end:
        mean_kw = (meter.energy + kw * (window_end - since)) / site.window
        meter = close_windows(site, meter, meter.window + 1, mean_kw)
        last = math.floor((until - site.first_window) / site.window)
        if last > meter.window:
            meter = close_windows(site, meter, last, kw)
        since = site.first_window + meter.window * site.window
    energy = meter.energy + kw * (until - since)
    return DemandMeter(meter.window, energy, meter.period, meter.paid_kw)
