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


def thin_out(workspace: Workspace, after: float, deadline: float) -> bool:
    """Put a flow shop's work after some time on as few machines a stage as meet the deadline.

    The others can then be switched off. Single moves seldom get there, because a machine's standby
    is only saved when the last of its late jobs has gone.
    """
    evaluator, operations = workspace.evaluator, workspace.shop.operations
    shop, modes, start = evaluator.packed, evaluator.plan.mode.copy(), evaluator.plan.start.copy()
    rank = shop.machine - shop.first_machine[operations.column[operations.operation]]
    late = [op for op in np.argsort(start, kind="stable").tolist() if start[op] >= after]
    for kept in range(1, np.diff(shop.first_machine).max()):
        moved, loads = modes.copy(), np.zeros(len(shop.setup))
        for op in late:
            if choices := [mode for mode in operations.modes_of(op) if rank[mode] < kept]:
                mode = choices[np.argmin(loads[shop.machine[choices]] + shop.duration[choices])]
                moved[op] = mode
                loads[shop.machine[mode]] += shop.duration[mode]
        evaluator.load_plan(moved, start, keeps_waits=False)
        if workspace.makespan() <= deadline:
            return True
    return False
