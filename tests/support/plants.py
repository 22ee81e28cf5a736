"""Plants worked out on paper, and random ones with calendars, binding dates and site power."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from peakshift.problems import (
    BaseLoad,
    DueDates,
    Machine,
    Mode,
    Operation,
    Period,
    Setups,
    Shift,
    Shop,
    Solar,
    Step,
    Tariff,
)
from peakshift.problems.model.clock import Clock
from peakshift.problems.model.load_curve import summed_loads
from peakshift.problems.model.tariff import DemandRate
from support.shops import any_shop

PRICES = Tariff.daily([Period(0, 8, 0.1), Period(8, 20, 0.3), Period(20, 24, 0.2)], currency="EUR")
SHIFTS = Shop(
    name="shifts",
    jobs=["A", "B"],
    machines=[
        Machine("press", standby_kw=4, setup_kw=6, shifts=[Shift(6, 22, range(5))], pauses=True),
        Machine("kiln", standby_kw=2, setup_kw=2, downtime=[(16, 19)]),
    ],
    routes=[
        [Step([Mode("press", 15, 30)]), Step([Mode("kiln", 4, 50)])],
        [Step([Mode("press", 18, 20)])],
    ],
    setups=Setups([0, 1], [[[0, 2], [0, 0]], [[0, 0], [0, 0]]], names=["cap", "lid"]),
    due=DueDates([24, 80], [0, 0], [0, 0], binds=[True, True]),
    tariff=PRICES.starting_at(datetime(2025, 3, 7, 6)),
)
SHIFTS_PLAN = [
    Operation("A", "1", "press", 0, 15, 1),
    Operation("A", "1", "kiln", 19, 23, 2),
    Operation("B", "1", "press", 73, 99, 1),
]
SITE = Shop(
    name="site",
    jobs=["A", "B", "C"],
    machines=[Machine("M1"), Machine("M2")],
    routes=[[Step([Mode(*one)])] for one in (("M1", 3.1, 100), ("M2", 2, 120), ("M2", 1, 60))],
    tariff=PRICES.starting_at(datetime(2025, 3, 3, 6)),
    common_load_kw=20,
    power_limit_kw=250,
    demand_charge=12,
    demand_floor_kw=100,
    monthly_share=1,
    solar=Solar([2, 4], [4, 7], [50, 150], [0.05, 0.05]),
)
SITE_PLAN = [
    Operation("A", "1", "M1", 0, 3.1, 1),
    Operation("B", "1", "M2", 2.9, 4.9, 1),
    Operation("C", "1", "M2", 5, 6, 1),
]
FEATURES = ("shifts", "downtime", "free_from", "binds", "limit", "demand", "rates", "solar")
FEATURES += "base", "tiers", "metered", "fee"


def any_plant(seed, features=None, **options):
    """A random shop with one of `FEATURES`, or a mix. Some plan always exists."""
    shop, rng = any_shop(seed, **options), np.random.default_rng([seed, 3])
    if features is None:
        features = rng.choice(FEATURES, rng.choice([1, 1, 3, 6, 12]), replace=False)
    jobs, changes = len(shop.jobs), {"tariff": _dated(shop.tariff, rng, features)}
    changes["base_load_kw"] = float(rng.choice([4, 45])) * ("base" in features)
    changes["period"] = rng.choice([7.3, 48, 168, 800])
    changes["monthly_share"] = rng.choice([None, None, 1, 0.3])
    changes["machines"] = [_with_calendar(shop, one, rng, features) for one in shop.machines]
    if "binds" in features:
        times = rng.integers(-2, 90, jobs), rng.integers(0, 3, jobs), np.zeros(jobs)
        changes["due"] = DueDates(*times, binds=np.append(True, rng.random(jobs - 1) < 0.7))
    if "limit" in features:
        idle = shop.common_load_kw + sum(max(one.standby_kw, one.setup_kw) for one in shop.machines)
        idle += changes["base_load_kw"] + max(one.power_kw for one in changes["machines"])
        moving = 1 / shop.operations.time.min() if shop.transport else 0
        changes["power_limit_kw"] = (
            idle + moving + shop.operations.power_kw.max() + rng.integers(1, 30)
        )
    if "demand" in features:
        changes |= {"demand_charge": 7.0, "demand_floor_kw": float(rng.choice([0, 25]))}
        changes["demand_window_min"] = rng.choice([None, 30, 60])
        changes["peaks_so_far"] = {"": 60.0} if rng.random() < 0.3 else {}
    if "solar" in features:
        edges = np.cumsum(rng.choice([0.5, 2.25, 5], 17)) - 3
        rows = rng.random(16) < 0.7
        rows[0] = True
        columns = edges[:-1], edges[1:], rng.integers(0, 60, 16), rng.uniform(-0.5, 2, 16)
        changes["solar"] = Solar(*(column[rows] for column in columns[: rng.integers(3, 5)]))
    if "metered" in features:
        start, kw = rng.uniform(-8, 60, 30), rng.uniform(0, 25, 30)
        changes["base_load"] = load = BaseLoad(start, start + rng.uniform(0.01, 5, 30), kw)
        # It lies off the grid. Where work alone draws power, it is at times above the limit.
        if shop.features.isdisjoint(["common_load_kw", "standby_kw", "setup_kw"]):
            kw[0] *= 100
        elif "limit" in features:
            changes["power_limit_kw"] += summed_loads(load.rows).kw.max()
    if "fee" in features:
        changes["tariff"] = changes["tariff"].with_fee(0.7)
    return replace(shop, **changes)


def _with_calendar(shop, machine, rng, features):
    changes = {}
    if "shifts" in features and rng.random() < 0.8:
        start, days = rng.integers(48) / 2, rng.choice(7, rng.integers(3, 8), replace=False)
        changes["shifts"] = [
            Shift(start, (start + rng.integers(11, 20)) % 24, days),
            Shift(6, 9.5),
        ][: rng.integers(1, 3)]
    if "downtime" in features:
        changes["downtime"] = [(at, at + rng.choice([0.5, 4, 30])) for at in rng.integers(0, 40, 2)]
    if "free_from" in features:
        changes["free_from"] = rng.choice([0, 1.5, 7])
        changes["power_kw"] = 30.0 * (machine is shop.machines[0])
    return replace(
        machine, pauses="lead_share" not in shop.features and rng.random() < 0.5, **changes
    )


def _dated(tariff, rng, features):
    """From the last days of March, and at times for 200 days, with a change of the clocks."""
    origin = datetime(2025, 3, rng.integers(29, 32))
    has_rates, has_tiers = "rates" in features, "tiers" in features
    if not (has_rates or has_tiers) and rng.random() < 0.5:
        return replace(tariff, clock=Clock(origin))
    edges = [0, *(day * 24 + hour for day in range(200) for hour in tariff.edges_h[1:])]
    spans = [(day * 24 + 8, day * 24 + 18) for day in range(200)]
    tiers = [(20, 8), (50, 1)][: rng.integers(3)]
    rates = [DemandRate("day", 5, spans, tiers), DemandRate("spring", 2, [(0, 30), (50, 4800)])]
    names, late = sorted(set(tariff.names)), DemandRate("late", 3, [(80, 4800)])
    steps = [(name, above, rng.uniform(0, 2)) for name in names[:2] for above in (300, 6000)]
    return replace(
        tariff,
        edges_h=tuple(edges),
        prices=tariff.prices * 200,
        names=tariff.names * 200,
        repeats=False,
        clock=Clock(origin, ((26.0, float(rng.choice([-1, 1]))),)),
        demand=[*rates, late, DemandRate("March", 4, [(0, 20)])] * has_rates,
        ladder=() if has_tiers else tariff.ladder,
        tiers=steps * has_tiers,
        export_prices=[(name, rng.uniform(0, 1)) for name in names[::2]],
    )
