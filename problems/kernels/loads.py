"""A list of a plan's loads, for all that depends on the whole shop's power at each moment."""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined, jitted, unsigned
from peakshift.problems.kernels.prices import PriceCurve, price_integral
from peakshift.problems.kernels.sorting import sort_times

TIME, KW = range(2)
ORDER, COUNTS = range(2)


class LoadList(NamedTuple):
    """Each load is two steps in power: one at its start, and the next at its end."""

    size: Ints  # one element: the number of steps
    steps: Floats  # TIME and KW
    sorting: Ints  # the steps' ORDER in time, and COUNTS for sorting them


def empty_load_list(loads: int) -> LoadList:
    """With room for that many loads."""
    shape = 2, 2 * loads + 1
    return LoadList(np.zeros(1, dtype=np.int64), np.zeros(shape), np.zeros(shape, dtype=np.int64))


@inlined
def list_load(loads: LoadList, start: float, end: float, kw: float) -> None:
    """Add constant power over [start, end)."""
    at, one = unsigned(loads.size[0]), unsigned(1)
    loads.steps[TIME, at], loads.steps[TIME, at + one] = start, end
    loads.steps[KW, at], loads.steps[KW, at + one] = kw, -kw
    loads.size[0] += 2


@jitted
def total_energy(loads: LoadList) -> float:
    """In kW ticks."""
    energy, steps = 0.0, loads.steps
    for at in range(0, loads.size[0], 2):
        energy += steps[KW, at] * (steps[TIME, at + 1] - steps[TIME, at])
    return energy


@jitted
def priced_under(loads: LoadList, prices: PriceCurve) -> float:
    """What the loads cost under other prices, which go by the hour alone."""
    cost, steps = 0.0, loads.steps
    for at in range(0, loads.size[0], 2):
        since = price_integral(prices, steps[TIME, at])
        cost += steps[KW, at] * (price_integral(prices, steps[TIME, at + 1]) - since)
    return cost


@jitted
def peak_load(loads: LoadList, makespan: float, instant: float) -> float:
    """The highest load that lasts longer than an `instant`."""
    size, order, steps = loads.size[0], loads.sorting[ORDER], loads.steps
    sort_times(steps[TIME, :size], makespan, order, loads.sorting[COUNTS])
    kw, peak, since = 0.0, 0.0, 0.0
    for at in range(size):
        step = unsigned(order[at])
        peak = max(peak, kw if steps[TIME, step] - since > instant else 0.0)
        kw, since = kw + steps[KW, step], steps[TIME, step]
    return peak
