"""The cheapest hours of a tariff, and plans that wait for them on few machines."""

import numpy as np

from peakshift.algorithms.waiting import Desk
from peakshift.problems.arrays import Floats
from peakshift.problems.plans import lay_out

CHEAP = 0.1  # of the range of prices, above the least


def valley_ends(desk: Desk) -> Floats:
    """The times up to the horizon at which the cheapest hours end."""
    prices, horizon = desk.timing.guide, desk.outlook.horizon
    is_cheap = prices.price <= prices.price.min() + CHEAP * np.ptp(prices.price)
    in_a_cycle = prices.edges[1:][is_cheap & ~np.roll(is_cheap, -1)]
    ends: Floats = np.add.outer(np.arange(0, horizon, prices.cycle), in_a_cycle).ravel()
    return ends.compress(ends <= horizon)


def thin_out(desk: Desk, after: float, deadline: float) -> bool:
    """Put the plan's work after some time on as few machines a stage as meet the deadline.

    The others can then be switched off. Single moves seldom get there, because a machine's standby
    is only saved when the last of its late jobs has gone.
    """
    bench = desk.problem.bench
    first, machine, start = bench.shop.first_machine, bench.plan.machine, bench.plan.start
    machine, start = machine.copy(), start.copy()
    for kept in range(1, np.diff(first).max()):
        moved = machine.copy()
        for stage in range(machine.shape[1]):
            times = bench.shop.time[:, first[stage] : min(first[stage] + kept, first[stage + 1])]
            loads = np.zeros(times.shape[1])
            for job in np.argsort(start[:, stage]):
                if start[job, stage] >= after and np.isfinite(times[job]).any():
                    at = np.argmin(loads + times[job])
                    moved[job, stage], loads[at] = first[stage] + at, loads[at] + times[job, at]
        lay_out(bench, moved, start, keeps_waits=False)
        if desk.makespan() <= deadline:
            return True
    return False
