"""Which modes can run at all, given calendars, the power limit, resources, factories and waits."""

from weakref import WeakKeyDictionary

import numpy as np

from peakshift.problems.arrays import Bools, Floats
from peakshift.problems.model.calendars import ALWAYS_OPEN, NOISE
from peakshift.problems.model.resource_fit import fits_resources
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.ties import Ties
from peakshift.problems.model.windows import Windows

_known: WeakKeyDictionary[Shop, Bools] = WeakKeyDictionary()


def longest_work(shop: Shop, until: float) -> Floats:
    """By mode: the longest operation that its machine can do from the release until then."""
    operations = shop.operations
    longest = np.full(len(operations.time), np.inf)
    release = np.zeros(len(shop.jobs)) if shop.release is None else shop.release
    for at, (machine, calendar) in enumerate(zip(shop.machines, shop.calendars, strict=True)):
        if np.isinf(until) or not (machine.shifts or machine.downtime or machine.free_from):
            continue
        modes = np.flatnonzero(operations.machine == at)
        since = release[operations.job[operations.operation[modes]]]
        opens, closes = np.minimum([calendar.opens, calendar.closes], until)
        first = np.searchsorted(calendar.closes, since, side="right")
        combine = np.add if machine.pauses else np.maximum
        later = np.append(combine.accumulate((closes - opens)[::-1])[::-1], 0.0)
        longest[modes] = combine(
            np.maximum(closes[first] - np.maximum(opens[first], since), 0), later[first + 1]
        )
    return longest


def fits_calendar(shop: Shop) -> Bools:
    """By mode: whether its machine is open for long enough within the horizon."""
    return shop.operations.time <= longest_work(shop, shop.latest_end) + NOISE


def fits_limit(shop: Shop) -> Bools:
    """By mode: whether it alone, with the common load, ever keeps to the limit."""
    site_kw = shop.least_idle_kw + shop.common_load_kw
    return shop.operations.power_kw + site_kw <= (shop.power_limit_kw or np.inf) * (1 + 1e-9)


def in_viable_factory(shop: Shop, fits: Bools) -> Bools:
    """Of some modes, those in no factory, or in one where each step of their job has one."""
    if "factories" not in shop.features:
        return fits
    operations, count = shop.operations, len(shop.factories) + 1
    factory, op = shop.machine_factory[operations.machine], operations.operation
    is_bound = ~np.logical_or.reduceat(fits & (factory < 0), operations.first_mode[:-1])
    served = np.unique((op * count + factory)[fits & is_bound[op]])
    keys = np.sort(operations.job[served // count] * count + served % count)
    own = operations.job[op] * count + factory
    steps = np.searchsorted(keys, own, side="right") - np.searchsorted(keys, own)
    needed = np.add.reduceat(is_bound.astype(np.int64), operations.first_operation[:-1])
    return np.asarray(fits & ((factory < 0) | (steps == needed[operations.job[op]])))


def has_tight_ties(shop: Shop) -> bool:
    """Whether shifts, downtime or a job's setup after itself could break a wait or blocking."""
    features = shop.features
    if "max_wait" not in features and "blocking" not in features:
        return False
    if shop.setups and shop.routes and shop.setups.time.diagonal(axis1=1, axis2=2).any():
        return True
    has_hours = shop.has_shifts or any(one is not ALWAYS_OPEN for one in shop.calendars)
    return has_hours and "max_wait" in features


def usable_modes(shop: Shop) -> Bools:
    """By mode: False where no plan can use it."""
    fits = fits_calendar(shop) & fits_limit(shop)
    if not ({"needs", "factories"} & shop.features or has_tight_ties(shop)):
        return fits
    if shop not in _known:
        _known[shop] = _under_the_rules(Windows(shop, shop.latest_end), fits)
    return _known[shop].copy()


def _under_the_rules(windows: Windows, fits: Bools) -> Bools:
    shop = windows.shop
    fits = in_viable_factory(shop, fits & fits_resources(windows))
    if has_tight_ties(shop):
        ties = Ties(windows, fits)
        for chain, trace in ties.traces():
            fits[[mode for op in chain for mode in ties.modes(op)]] = trace.fits
        fits = in_viable_factory(shop, fits)
    return fits
