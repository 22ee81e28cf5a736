"""A site's solar power and demand charges as arrays, and the meter of those charges."""

import math
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined, unsigned
from peakshift.problems.kernels.prices import whole_if_near
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import demand_rules, month_starts_h

UNTIL, SOLAR_KW, EXPORT_PRICE = range(3)
PER_KW, HIGHEST_KW = range(2)
PEAK_KW, OVERLOAD = range(2)


@by_reference
class Site(NamedTuple):
    """Times are in ticks. An account is one demand charge in one calendar month."""

    solar: Floats  # by stretch from time 0: UNTIL when, SOLAR_KW and EXPORT_PRICE
    window: float  # 0 if there is no demand charge
    first_window: float  # when the one that holds time 0 began
    floor_kw: float
    period_end: Ints  # by stretch in which the same accounts hold: the first window after it
    period_accounts: Ints  # by that stretch: those accounts, and then -1
    accounts: Floats  # PER_KW, and the plan's HIGHEST_KW so far
    found: Floats  # of the plan last priced: its PEAK_KW, and its OVERLOAD


class Meter(NamedTuple):
    """Where the metering of a plan has got to."""

    window: int
    energy: float  # bought in that window so far
    period: int
    cost: float
    paid_kw: float  # in that period, a window up to this costs nothing more


def pack_site(shop: Shop, ticks: float, horizon: float) -> Site:
    """For plans that end by the horizon."""
    tick_h = shop.hours_per_unit / ticks
    solar = np.array([[np.inf, 0.0, 0.0]])
    if (rows := shop.solar) and rows.export_price is not None:
        dark = np.column_stack([rows.start, 0 * rows.kw, 0 * rows.kw])
        lit = np.column_stack([rows.end, rows.kw, rows.export_price * tick_h])
        solar = np.vstack([np.hstack([dark, lit]).reshape(-1, 3), solar])
        solar[:, UNTIL] = whole_if_near(solar[:, UNTIL] * ticks)
        solar = solar[(solar[:, UNTIL] > 0) & (np.diff(solar[:, UNTIL], prepend=-np.inf) > 0)]
    rates, window_h, first_h, floor_kw = demand_rules(shop)
    months = np.array(month_starts_h(shop, horizon * tick_h + 24) if rates else [])
    edges = [np.ravel(rate.spans_h) for rate in rates]
    changes = np.concatenate([months, *edges])
    firsts = np.ceil((changes[np.isfinite(changes) & (changes > 0)] - first_h - 1e-7) / window_h)
    firsts = np.unique(np.append(firsts, 0)).astype(np.int64)
    hours = np.maximum(first_h + firsts * window_h, 0) + 1e-7
    holds = (
        np.array([np.searchsorted(one, hours, "right") % 2 for one in edges], int)
        .reshape(-1, len(hours))
        .T
    )
    numbers = np.searchsorted(months, hours, "right")[:, None] * len(rates) + np.arange(len(rates))
    held = -np.sort(-np.where(holds, numbers, -1), axis=1)[:, : holds.sum(axis=1).max()]
    per_kw = np.tile([rate.per_kw for rate in rates], len(months) + 1)
    return Site(
        solar=np.ascontiguousarray(solar),
        window=window_h / tick_h * bool(rates),
        first_window=first_h / tick_h,
        floor_kw=float(floor_kw),
        period_end=np.append(firsts[1:], 1 << 62),
        period_accounts=np.ascontiguousarray(held, dtype=np.int64),
        accounts=np.array([per_kw, per_kw], dtype=float),
        found=np.zeros(2),
    )


@inlined
def start_meter(site: Site) -> Meter:
    """At time 0."""
    for account in range(site.accounts.shape[1]):
        site.accounts[HIGHEST_KW, account] = site.floor_kw
    return Meter(0, 0.0, 0, 0.0, site.floor_kw)


@inlined
def close_windows(site: Site, meter: Meter, stop: int, kw: float) -> Meter:
    """Charge the meter's window and all before `stop`, each of which has this mean purchase."""
    period, cost = meter.period, meter.cost
    if kw <= meter.paid_kw and stop < site.period_end[unsigned(period)]:
        return Meter(stop, 0.0, period, cost, meter.paid_kw)
    while True:
        for column in range(site.period_accounts.shape[1]):
            account = site.period_accounts[period, column]
            if account >= 0 and kw > site.accounts[HIGHEST_KW, account]:
                cost += site.accounts[PER_KW, account] * (kw - site.accounts[HIGHEST_KW, account])
                site.accounts[HIGHEST_KW, account] = kw
        if site.period_end[period] >= stop:
            goes_on = site.period_end[period] > stop
            paid_kw = max(kw, site.floor_kw) if goes_on else site.floor_kw
            return Meter(stop, 0.0, period + (not goes_on), cost, paid_kw)
        period += 1


@inlined
def buy(site: Site, meter: Meter, since: float, until: float, kw: float) -> Meter:
    """Meter a constant purchase, which follows the one before without a gap."""
    window_end = site.first_window + (meter.window + 1) * site.window
    if until >= window_end:
        mean_kw = (meter.energy + kw * (window_end - since)) / site.window
        meter = close_windows(site, meter, meter.window + 1, mean_kw)
        last = math.floor((until - site.first_window) / site.window)
        if last > meter.window:
            meter = close_windows(site, meter, last, kw)
        since = site.first_window + meter.window * site.window
    energy = meter.energy + kw * (until - since)
    return Meter(meter.window, energy, meter.period, meter.cost, meter.paid_kw)
