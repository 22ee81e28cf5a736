"""A shop's waits, precedences, resources, switching, factories and old plan, as arrays."""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.kernels.prices import PriceCurve, pack_prices, whole_if_near
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.kernels.site import idle_load_in_ticks
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import Tariff

# Amounts are rounded down to multiples of this, so that their sums are exact, and a hold that is
# released leaves no trace.
GRAIN = 2.0**-30
CAPACITY_NOISE = 1e-7
# `at_once` is the amount together with the mode's other needs of that resource, and `after_setup`
# the same for an operation that has a setup.
_HELD = "first", "amount", "at_once", "after_setup"
NEED = np.dtype([("resource", int), ("during", int), *((name, float) for name in _HELD)])
_AMOUNTS = "first_free", "standby_kw", "warm_up", "warm_up_kw", "shut_down", "shut_down_kw"
SWITCH = np.dtype(
    [*((name, float) for name in _AMOUNTS), ("can_switch", bool), ("starts_cold", bool)], align=True
)


@by_reference
class Rules(NamedTuple):
    """Times are in ticks. An array `first_x` leads to stretches of the array `x`."""

    min_wait: Floats  # by operation, as is the next
    max_wait: Floats
    first_part: Ints  # by job
    part: Ints  # the last operation of each job that it follows
    first_assembly: Ints  # by job
    assembly: Ints  # the first operation of each job that follows it
    first_need: Ints  # by mode
    need: np.ndarray
    first_level: Ints  # by resource, and for one more that stands for power
    level: Floats  # of its capacity. That of power is the idle site's least load less its load
    level_since: Floats
    factory: Ints  # by machine, as are the next two
    takes_one_order: Bools
    switch: np.ndarray  # all zeros for a machine with no warm-up
    tariff: PriceCurve  # by which machines are switched off, whatever the objective
    longest_shut_down: float
    earliest: Floats  # by mode, as is the next: the window for its start, if the shop has windows
    latest: Floats
    old_mode: Ints  # by operation, as is the next, if the shop has an old plan
    old_start: Floats


def rule_times(shop: Shop) -> Floats:
    """All lengths of time in the rules, and the times at which capacities change."""
    switching = [time for one in shop.machines for time in (one.warm_up or 0.0, one.shut_down)]
    changes = (one.times for one in shop.capacities)
    waits = shop.operations.min_wait, shop.max_waits
    times = np.concatenate([*waits, shop.mode_needs.first, switching, *changes])
    return np.asarray(times[np.isfinite(times)])


def pack_rules(shop: Shop, ticks: float, tariff: Tariff) -> Rules:
    """The rules of a shop that has this many ticks in its time unit."""
    firsts, (before, after) = shop.operations.first_operation, shop.precedence_pairs.T
    jobs, given = np.arange(len(firsts)), shop.mode_needs
    need = np.zeros(len(given.mode), NEED)
    need["resource"], need["during"] = given.resource, given.during
    need["first"] = whole_if_near(given.first * ticks)
    need["amount"] = given.amount // GRAIN * GRAIN
    need["at_once"] = given.at_once(has_setup=False) // GRAIN * GRAIN
    need["after_setup"] = given.at_once(has_setup=True) // GRAIN * GRAIN
    switch = np.zeros(len(shop.machines), SWITCH)
    for at, one in enumerate(shop.machines):
        if one.warm_up is not None:
            warm_up, shut_down = whole_if_near(np.array([one.warm_up, one.shut_down]) * ticks)
            first = warm_up * one.starts_cold, one.standby_kw, warm_up, one.warming_kw
            switch[at] = *first, shut_down, one.shut_down_kw, True, one.starts_cold
    tariff = tariff if switch["can_switch"].any() else Tariff.flat(0.0)
    edges, idle_kw = idle_load_in_ticks(shop, ticks).between(0.0, np.inf)
    power = -np.ceil(np.maximum(idle_kw - shop.least_idle_kw, 0.0) / GRAIN) * GRAIN
    since = [*(whole_if_near(one.times * ticks) for one in shop.capacities), edges[:-1]]
    commitments, old, none = shop.commitments, shop.old_plan, np.zeros(0)
    return Rules(
        min_wait=whole_if_near(shop.operations.min_wait * ticks),
        max_wait=whole_if_near(shop.max_waits * ticks),
        first_part=np.searchsorted(np.sort(after), jobs),
        part=firsts[before[np.argsort(after)] + 1] - 1,
        first_assembly=np.searchsorted(np.sort(before), jobs),
        assembly=firsts[after[np.argsort(before)]],
        first_need=given.first_need.copy(),
        need=need,
        first_level=np.cumsum([0, *map(len, since)]),
        level=np.concatenate([*(one.levels + CAPACITY_NOISE for one in shop.capacities), power]),
        level_since=np.concatenate(since),
        factory=shop.machine_factory.copy(),
        takes_one_order=shop.takes_one_order & ("permutation" in shop.features),
        switch=switch,
        tariff=pack_prices(tariff, shop.hours_per_unit / ticks),
        longest_shut_down=shop.longest_shut_down * ticks,
        earliest=whole_if_near(commitments.earliest * ticks) if commitments else none,
        latest=whole_if_near(commitments.latest * ticks) if commitments else none,
        old_mode=np.array(old.mode if old else none, dtype=np.int64),
        old_start=whole_if_near(old.start * ticks) if old else none,
    )
