"""Every schedule of a tiny shop, judged by the checker alone."""

import math
from itertools import pairwise, product

from peakshift.problems import Operation, check


def all_points(shop, machines=None, order=None):
    """Makespan and cost of each feasible schedule on whole hours, perhaps with given sequences."""
    horizon, options = int(shop.latest_end), []
    for job, name in enumerate(shop.jobs):
        options.append(
            [
                Operation(name, machine.stage, machine.name, start, start + time)
                for at, machine in enumerate(shop.machines)
                if not math.isnan(time := shop.time[job, at])
                and (not machines or machines[job] == at)
                for start in range(horizon + 1 - int(time))
            ]
        )
    for schedule in product(*options):
        if _overlaps(schedule, order):
            continue
        verdict = check(shop, schedule)
        if verdict.feasible:
            yield verdict.makespan, round(verdict.bill.cost, 8)


def all_routed_points(shop):
    """The same for a shop with routes."""
    options = [
        [
            Operation(job, "", mode.machine, start, start + mode.time, step.number, mode.name)
            for mode in step.modes
            for start in range(int(shop.latest_end - mode.time) + 1)
        ]
        for job, route in zip(shop.jobs, shop.routes, strict=True)
        for step in route
    ]
    for schedule in product(*options):
        in_order = all(a.job != b.job or a.end <= b.start for a, b in pairwise(schedule))
        if (
            in_order
            and not _overlaps(schedule, None)
            and (verdict := check(shop, schedule)).feasible
        ):
            yield verdict.makespan, round(verdict.bill.cost, 8)


def _overlaps(schedule, order):
    return any(
        a.machine == b.machine
        and (
            a.end > b.start
            if order and order[i] < order[k]
            else a.start < b.end and b.start < a.end
        )
        for i, a in enumerate(schedule)
        for k, b in enumerate(schedule)
        if i != k
    )


def best_of(points):
    front = []
    for makespan, cost in sorted(points):
        if not front or cost < front[-1][1] - 1e-7:
            front.append([makespan, cost])
    return front
