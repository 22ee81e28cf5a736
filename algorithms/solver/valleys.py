"""The cheapest hours of a tariff, and plans that wait for them on few machines."""

import numpy as np

from peakshift.algorithms.workspace import Workspace
from peakshift.problems.arrays import Floats

CHEAP = 0.1  # of the range of prices, above the least


def valley_ends(workspace: Workspace) -> Floats:
    """The times up to the horizon at which the cheapest hours end."""
    prices, horizon = workspace.evaluator.arrays.hourly_prices, workspace.grid.horizon
    is_cheap = prices.price <= prices.price.min() + CHEAP * np.ptp(prices.price)
    in_a_cycle = prices.edges[1:][is_cheap & ~np.roll(is_cheap, -1)]
    ends: Floats = np.add.outer(np.arange(0, horizon, prices.cycle), in_a_cycle).ravel()
    return ends.compress(ends <= horizon)
