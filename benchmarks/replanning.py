"""Replanning at noon on the second day of the made-up plants, with one rush order.

The search gets 5 CPU seconds, so that reading, checking and writing fit in ten.
"""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

import numpy as np
from variants import HOURLY_BY_64_H, KEPT_PLANTS, PLANTS, REAL_PLANTS, real_plant

from common import main, needs, report
from peakshift.algorithms import Budget, replan, solve
from peakshift.problems import DueDates, Shop, check, load_instance
from peakshift.problems.derived.earliest import earliest_finish
from peakshift.problems.derived.period import with_period_stated
from peakshift.problems.errors import unheard_warnings

NOW_H = 30


def with_rush_order(shop: Shop, like: int, now: float, slack: float) -> Shop:
    """With a copy of a job, due after `slack` times what it would take in the empty shop."""
    jobs, count = [*range(len(shop.jobs)), like], len(shop.jobs)
    names = "time", "power_kw", "lead_share", "min_wait", "max_wait", "quantity"
    arrays = {name: its[jobs] for name in names if (its := getattr(shop, name)) is not None}
    release = np.zeros(count) if shop.release is None else shop.release
    due = shop.due or DueDates(*np.zeros((3, count)))
    shop = replace(
        shop,
        **arrays,
        jobs=[*shop.jobs, "rush"],
        routes=shop.routes and [shop.routes[job] for job in jobs],
        release=np.append(release, now),
        setups=shop.setups and replace(shop.setups, family=shop.setups.family[jobs]),
        needs=[
            *shop.needs,
            *(replace(x, job="rush") for x in shop.needs if x.job == shop.jobs[like]),
        ],
        due=None,
    )
    time = np.append(due.time, now + slack * (earliest_finish(shop, count) - now))
    rates = (np.append(one, 0) for one in (due.inventory_rate, due.tardiness_rate))
    binds = np.append(np.zeros(count, bool) if due.binds is None else due.binds, True)
    return replace(shop, due=DueDates(time, *rates, binds))


def rush_orders(options: Namespace) -> None:
    for name in [*HOURLY_BY_64_H, *REAL_PLANTS, *KEPT_PLANTS]:
        is_hourly = name in HOURLY_BY_64_H
        shop = load_instance(needs(PLANTS / f"{name}.json")) if is_hourly else real_plant(name)
        shop, now, found = with_period_stated(shop), NOW_H / shop.hours_per_unit, []
        plans = solve(shop, budget=Budget(cpu_seconds=3)).schedules
        for seed in range(1, options.seeds + 1):
            chance = np.random.default_rng(seed)
            today = with_rush_order(shop, int(chance.integers(len(shop.jobs))), now, options.slack)
            with unheard_warnings():
                result = replan(
                    today, plans[len(plans) // 2], now, budget=Budget(cpu_seconds=5), seed=seed
                )
            verdicts = [check(result.shop, one) for one in result.schedules]
            fewest = min((one.changes for one in verdicts if not one.lateness), default=np.inf)
            found.append(fewest)
        count = len(result.situation.planned)
        measured = f"{', '.join(map(str, found))} of {count}"
        report(f"`{name}`: changes, with no order late", measured, "< 10%", max(found) < count / 10)


if __name__ == "__main__":
    more = ArgumentParser(add_help=False)
    more.add_argument("--slack", type=float, default=1.5, help="see with_rush_order")
    main(__doc__, [rush_orders], [more])
