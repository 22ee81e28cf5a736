"""The deadlines that are worth looking at, for searches that let machines wait."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.horizons import least_makespan
from peakshift.problems.kernels.decoders import STAGE_BY_STAGE
from peakshift.problems.kernels.evaluation import decode_only
from peakshift.problems.kernels.integrator import empty_tally
from peakshift.problems.kernels.packed import PackedShop, longest_makespan
from peakshift.problems.kernels.prices import PriceCurve
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import DAY_H
from peakshift.problems.problem import ShopProblem

WEEK_H = 7 * DAY_H
PARTS_OF_A_TICK = (1, 2, 3, 4, 5, 6, 10, 12, 20, 30, 60, 100, 120, 300, 600, 1000, 3600)
MOST_DEADLINES = 1000
FEWEST_DEADLINES = 30
OPERATIONS_IN_A_FRONT = 250_000  # each is checked in plain Python, and written out


class Outlook(NamedTuple):
    """All in ticks. `grid` is 0 where the shop's times lie on none."""

    grid: float
    least_makespan: float
    horizon: float
    deadlines: Floats


def planning_horizon(shop: Shop, makespan: float) -> float:
    """How far to look ahead, given the makespan of a dispatch rule. See docs/solver.md."""
    tariff = shop.tariff
    if not (tariff.repeats or tariff.clock):
        return shop.latest_end
    week = WEEK_H / shop.hours_per_unit
    if shop.horizon:
        return min(shop.latest_end, 20 * makespan + 4 * week)
    cycle = min(tariff.edges_h[-1] / shop.hours_per_unit, week) if tariff.repeats else week
    last_due = float(shop.due.time.max()) if shop.due else 0.0
    frugal = _frugal_load(shop) + cycle if len(shop.stages) == 1 else 0.0
    worthwhile = min(max(last_due, frugal), 10 * makespan)
    return min(shop.latest_end, max(2 * makespan, makespan + cycle, worthwhile))


def _frugal_load(shop: Shop) -> float:
    """The busiest machine's load if each job is shared among those where it uses least energy."""
    energy = np.nan_to_num(shop.time * shop.power_kw, nan=np.inf)
    frugal = energy == energy.min(axis=1, keepdims=True)
    return float(np.nansum(shop.time * frugal / frugal.sum(axis=1, keepdims=True), axis=0).max())


def time_grid(shop: Shop, packed: PackedShop, prices: PriceCurve) -> float:
    """The longest step, of at most an hour, that divides every time in the shop and its tariff."""
    if shop.lead_share is not None:
        return 0.0
    hour = np.array([packed.ticks_per_unit / shop.hours_per_unit])
    edges = prices.edges[:-1] if np.ptp(prices.price) else hour
    tables = packed.time, packed.setup, packed.release, packed.transport_time, packed.due
    times = np.unique(np.concatenate([hour, edges, *(np.unique(table) for table in tables)]))
    times = times[np.isfinite(times)]
    for parts in PARTS_OF_A_TICK:
        whole = np.rint(times * parts)
        if whole.max() < 2**53 and np.allclose(times * parts, whole, rtol=1e-12, atol=1e-9):
            return float(np.gcd.reduce(whole.astype(np.int64)) / parts)
    return 0.0


def look_ahead(problem: ShopProblem, wanted: Iterable[float] = ()) -> Outlook:
    """Choose the deadlines, and make the problem able to price plans up to the last of them.

    `wanted` are deadlines, in the shop's time unit, that must be among them.
    """
    shop, bench = problem.shop, problem.bench
    packed, ticks = bench.shop, bench.shop.ticks_per_unit
    decode_only(bench._replace(decoder=STAGE_BY_STAGE), np.argsort(packed.release, kind="stable"))
    dispatched = float(bench.plan.free.max()) / ticks
    asked = np.minimum(np.array([*wanted], dtype=float), shop.latest_end) * ticks
    horizon = asked.max(initial=planning_horizon(shop, dispatched) * ticks)
    if shop.draws_power:
        shop.tariff.refuse_too_long(horizon / ticks * shop.hours_per_unit)
    longest = min(packed.horizon, max(horizon, longest_makespan(packed)))
    problem.bench = bench._replace(tally=empty_tally(packed, bench.prices, longest))

    grid, least = time_grid(shop, packed, bench.prices), least_makespan(packed)
    count = min(max(OPERATIONS_IN_A_FRONT // packed.visits.sum(), FEWEST_DEADLINES), MOST_DEADLINES)
    deadlines = np.append(np.linspace(min(least, horizon), horizon, count), asked)
    if grid:
        least = math.ceil(least / grid - 1e-7) * grid
        deadlines = np.floor(deadlines / grid + 1e-7) * grid
    deadlines = np.unique(np.minimum(deadlines, packed.horizon))
    return Outlook(grid, least, float(deadlines[-1]), deadlines)
