"""How short a schedule can be at best, and whether a horizon leaves room for that."""

import math

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError
from peakshift.problems.kernels.packed import PackedShop, pack_shop
from peakshift.problems.model.shop import Shop


def makespan_bound(shop: Shop) -> float:
    """No schedule of this shop is shorter."""
    packed = pack_shop(shop)
    bound = least_makespan(packed)
    return float(f"{bound / packed.ticks_per_unit:.12g}")


def least_makespan(shop: PackedShop) -> float:
    """The greater of the longest job's way through the shop and each stage's load, in ticks."""
    firsts = shop.first_machine
    time = np.where(shop.visits, np.minimum.reduceat(shop.time, firsts[:-1], axis=1), 0.0)
    # An operation holds the next one back by all its time, or by its lead alone.
    lag = time * np.where(shop.lead_share >= 0, shop.lead_share, 1.0)
    head = shop.release[:, None] + np.cumsum(lag, axis=1) - lag
    tail = np.zeros_like(time)
    for stage in range(time.shape[1] - 1, 0, -1):
        trails = shop.lead_share[np.arange(len(time)), shop.source[:, stage]] >= 0
        # Under a lead, an operation ends at least that lead after the one before it.
        beyond = np.where(trails, lag[np.arange(len(time)), shop.source[:, stage]], time[:, stage])
        tail[:, stage - 1] = tail[:, stage] + beyond * (
            shop.visits[:, stage] & (shop.source[:, stage] >= 0)
        )
    bound = float((head + time + tail)[shop.visits].max())
    for stage, visits in enumerate(shop.visits.T):
        if visits.any():
            machines = slice(firsts[stage], firsts[stage + 1])
            work = shop.time[visits, machines]
            setups = _least_setups(shop, machines)[visits]
            waits = np.sort(head[visits, stage]), np.sort(tail[visits, stage])
            # Any number of machines may be used, each with a wait before and after its work.
            used = np.arange(1, min(work.shape) + 1)
            idle = np.cumsum(waits[0] + waits[1])[: len(used)]
            plain = work.min(axis=1).sum() + idle
            bound = max(
                bound,
                float((plain / used).min()),
                _least_load(work + setups) + waits[1][0],
                _least_load(work) + waits[0][0] + waits[1][0],
            )
    is_whole = not shop.has_handovers and all(
        (each[np.isfinite(each)] % 1 == 0).all() for each in (shop.time, shop.setup, shop.release)
    )
    return math.ceil(bound - 1e-7) if is_whole else bound


def _least_setups(shop: PackedShop, machines: slice) -> Floats:
    """By job and machine. A job that is alone in its family cannot follow that family."""
    setup = shop.setup[machines].copy()
    counts = np.bincount(shop.family, minlength=setup.shape[2])
    alone = np.flatnonzero(counts == 1)
    setup[:, alone, alone] = np.inf
    return setup.min(axis=1).T[shop.family]  # type: ignore[no-any-return]


def _least_load(work: Floats) -> float:
    """A bound on the busiest machine's load: any weighted mean of the loads is one."""
    weights, best = np.ones(work.shape[1]), 0.0
    for step in range(
        1, 100 if np.ptp(np.nan_to_num(work, posinf=0.0), axis=1).any() and work.size < 1e6 else 2
    ):
        weighted = work * (weights / weights.sum())
        best = max(best, float(weighted.min(axis=1).sum()))
        chosen = weighted.argmin(axis=1)
        loads = np.bincount(chosen, work[np.arange(len(work)), chosen], len(weights))
        weights *= np.exp(np.clip(loads / loads.mean() - 1, -1, 1) / (step + 3))
    return best


def refuse_hopeless(shop: Shop) -> None:
    """Raise if the horizon, or the end of the prices, is sure to be missed."""
    if math.isfinite(shop.latest_end) and (bound := makespan_bound(shop)) > shop.latest_end * (
        1 + 1e-9
    ):
        raise InputError(
            f"no schedule can be shorter than {bound:g} {shop.time_unit}, but "
            f"{horizon_in_words(shop)}"
        )


def horizon_in_words(shop: Shop) -> str:
    """What limits a schedule's length, and how to lift it."""
    limit = f"{shop.latest_end:g} {shop.time_unit}"
    if shop.horizon == shop.latest_end:
        return f"the horizon is {limit}. Give a later one."
    return (
        f"{shop.tariff.where_prices_end()}, a horizon of {limit}. Give more prices, or an earlier "
        "start."
    )
