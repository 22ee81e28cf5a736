"""Plants of up to three operations that draw every feature, and their plans on quarter hours."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from peakshift.problems import (
    BaseLoad,
    DueDates,
    InputError,
    Machine,
    Mode,
    Need,
    Resource,
    ResourceShift,
    Setups,
    Shop,
    Solar,
    Step,
    Tariff,
    Transport,
    make_problem,
)
from peakshift.problems.evaluation.batches import batch_of_arrays
from peakshift.problems.model.clock import Clock
from peakshift.problems.model.description import STANDBY_RULES
from peakshift.problems.model.tariff import DemandRate

QUARTER, HORIZON = 0.25, 6
TINY_RULES = ("min_wait", "max_wait", "no_wait", "blocking", "precedences", "work", "setup", "both")
TINY_RULES += "switching", "factories", "permutation", "before_job"


def tiny_plant(seed):
    """Some have few features, so that the slack of one does not hide a fault in another."""
    rng = np.random.default_rng([seed, 4])
    chance = rng.choice([0.1, 0.2, 0.5])

    def has():
        return bool(rng.random() < chance)

    def times(least, most, *shape):
        return rng.integers(least / QUARTER, most / QUARTER + 1, shape or None) * QUARTER

    def machine(name):
        rates = rng.integers(0, 25, 4) * (rng.random(4) < [0.6, 0.6, chance, chance])
        closing = [(at, at + times(0.25, 1.5)) for at in times(0, 5, 2) if has()]
        running = {"free_from": times(0.25, 1), "power_kw": rng.choice([0, 20])} if has() else {}
        pauses = not has_leads and rng.random() < 0.6
        return Machine(name, "1", *rates * 1.0, downtime=closing, pauses=pauses, **running)

    def step(number):
        on = rng.choice(["A", "B"], rng.integers(1, 3)).tolist()
        modes = [Mode(at, times(0.25, 2), rng.integers(40), f"m{k}") for k, at in enumerate(on)]
        if are_alike:
            modes = [replace(modes[0], machine=at) for at in "AB"]
        return Step(modes, number, rng.choice([0, 0.5]) if has_leads else None)

    has_leads, are_alike = has(), has()
    lengths = [[1], [2], [3], [1, 1], [2, 1], [1, 1, 1]][rng.integers(6)]
    jobs, first, given = len(lengths), machine("A"), {}
    if has():
        given["setups"] = Setups(np.arange(jobs) % 2, times(0, 1, 2, 2, 2), times(0, 1, 2, 2))
    if has():
        tables = rng.uniform(0, 30, (2, 2, 2))
        given["transport"] = Transport(rng.random(jobs), *tables, times(0, 1, 2, 2))
    if has():
        rates = rng.integers(0, 40, (2, jobs))
        given["due"] = DueDates(times(-1, 6, jobs), *rates, binds=rng.random(jobs) < 0.5)
    if has():
        edges = np.cumsum(times(0.25, 2, 4)) - 0.5
        given["solar"] = Solar(edges[:-1], edges[1:], rng.integers(0, 50, 3), rng.uniform(-1, 4, 3))
    if has():
        given |= {"demand_charge": 5.0, "demand_floor_kw": rng.choice([0, 10])}
        given["peaks_so_far"] = {"demand": 15.0} if has() else {}
    if (meter := np.random.default_rng([seed, 7])).random() < 0.4:
        start, length = meter.integers([[-8], [1]], [[HORIZON / QUARTER], [8]], (2, 4)) * QUARTER
        given["base_load"] = BaseLoad(start, start + length, meter.choice([5, 20, 95], 4))
    return Shop(
        jobs=list("XYZ"[:jobs]),
        machines=[first, replace(first, name="B") if are_alike else machine("B")],
        routes=[[step(at + 1) for at in range(count)] for count in lengths],
        tariff=_tariff(rng, has, times),
        horizon=HORIZON,
        standby=str(rng.choice(STANDBY_RULES)),
        release=times(0, 2, jobs) if has() else None,
        base_load_kw=12.0 * has(),
        common_load_kw=8.0 * has(),
        power_limit_kw=rng.integers(50, 90) if has() else None,
        demand_window_min=rng.choice([15, 30, 60]),
        period=rng.choice([2, 24, 800]),
        monthly_share=rng.choice([1, 0.5]),
        **given,
    )


def _tariff(rng, has, times):
    """From the last hours of a month."""
    lengths = [*times(0.25, 2, 5), 1000]
    prices = Tariff.series(lengths, rng.uniform(-3 if has() else 0.5, 6, 6))
    start = datetime(2025, 4, 30, 19) + timedelta(hours=times(0, 4))
    changes = {"repeats": False, "names": tuple("abcdef"), "clock": Clock(start.replace(hour=0))}
    before = start.hour + start.minute / 60
    changes["edges_h"] = (0.0, *(before + edge for edge in prices.edges_h[1:]))
    steps = zip(np.cumsum(rng.uniform(1, 40, 2)), rng.uniform(0.5, 2, 2).cumsum(), strict=True)
    if has():
        changes["ladder"] = list(steps)
    elif has():
        changes["tiers"] = [(name, above, 3 * one) for above, one in steps for name in "abdf"]
    if has():
        since, tiers = before + times(0, 3), [(10, rng.choice([1, 9]))]
        spans = [(since, since + times(0.5, 3))]
        changes["demand"] = [DemandRate("some", 4, spans, tiers), DemandRate("all", 2, [(0, 900)])]
    return replace(prices, start_h=before, **changes)


def tiny_workshop(seed, rules=None, horizon=7):
    """Three or four operations on whole hours, with rules and all else that `exact` states."""
    rng = np.random.default_rng([seed, 6])
    has_setups = rng.random() < 0.4 or not {"setup", "both", "before_job"}.isdisjoint(rules or ())

    def has():
        return bool(rng.random() < 0.25)

    def machine(name):
        rates, at = rng.integers(0, 12, 4) * (rng.random(4) < 0.5), int(rng.integers(1, 4))
        if (has_setups and name != "C") or rng.random() < 0.5:
            return Machine(name, "1", *rates * 1.0)
        closed = [(at, at + int(rng.integers(1, 3))), (5, 6)][: rng.integers(1, 3)]
        return Machine(
            name, "1", *rates * 1.0, downtime=closed, pauses=not has(), free_from=1.0 * has()
        )

    def step(place):
        on = ["ABC"[place]] if "permutation" in (rules or ()) else ["AB"[rng.integers(2)]]
        on += [str(rng.choice([*"ABC"]))] * (has() or "factories" in (rules or ()))
        times = rng.choice([1, 1, 2], len(on))
        return Step([Mode(x, times[k], rng.integers(40), f"m{k}") for k, x in enumerate(on)])

    lengths = [[2, 1], [2, 1], [2, 2], [1, 1, 1], [3]][rng.integers(5)]
    lengths, given = [2, 2] if "permutation" in (rules or ()) else lengths, {}
    jobs = len(lengths)
    if has_setups:
        times = rng.integers(0, 2, (3, 3, 2)) * [[[1]], [[1]], [[0]]]
        given["setups"] = Setups(np.arange(jobs) % 2, times[:, :2], times[:, 2])
    if has():
        given["transport"] = Transport(np.ones(jobs), *rng.integers(0, 2, (3, 3, 3)))
    if has():
        given["due"] = DueDates(*rng.integers(0, 7, (3, jobs)))
    shop = Shop(
        jobs=list("XYZ"[:jobs]),
        machines=[machine(name) for name in "ABC"],
        routes=[[step(at) for at in range(count)] for count in lengths],
        tariff=Tariff.series([1] * 12, rng.integers(-3 if has() else 1, 7, 12)),
        horizon=horizon,
        standby=str(rng.choice(STANDBY_RULES)),
        release=rng.integers(0, 3, jobs) if has() else None,
        common_load_kw=4.0 * has(),
        **given,
    )
    return with_rules(shop, seed, rules, unit=1)


def with_rules(shop, seed, rules=None, unit=QUARTER):
    """A tiny shop with routes, given some of `TINY_RULES`. Their times are multiples of `unit`."""
    rng = np.random.default_rng([seed, 5])
    rules = rules or rng.choice(TINY_RULES, rng.choice([1, 2, 4]), replace=False).tolist()

    def time(least, most):
        return float(rng.integers(np.ceil(least / unit), most / unit + 1) * unit)

    def waiting(step, is_first):
        least = time(0, 2) if "min_wait" in rules and not is_first else None
        most = (least or 0) + time(0, 1) if "max_wait" in rules and not is_first else None
        return replace(step, lead_share=None, min_wait=least, max_wait=most)

    def machine(one, at):
        if "switching" in rules and (not at or rng.random() < 0.6):
            kw = rng.choice([0, 3, 12, 30], 3).tolist()
            one = replace(one, standby_kw=kw[0], warm_up_kw=kw[1], shut_down_kw=kw[2])
            one = replace(one, warm_up=time(0, 1), shut_down=time(0, 2))
        return replace(one, factory="AB "[at % 3].strip()) if "factories" in rules else one

    def need(during):
        amount, first = rng.choice([1, 1, 0.6, 1 / 3]), time(unit, 2)
        job = rng.choice([None, None, *shop.jobs])
        return Need("crew", job, amount=amount, during=during, first=rng.choice([None, first]))

    given = {rule: True for rule in ("no_wait", "blocking", "permutation") if rule in rules}
    if "precedences" in rules:
        given["precedences"] = list(pairwise(rng.permutation(shop.jobs).tolist()))
    if "before_job" in rules:
        given["setup_timing"] = "before_job"
    if needs := [need(during) for during in ("work", "setup", "both") * 2 if during in rules]:
        hour = shop.tariff.clock_from_start.hour_of_origin
        since, until = ((hour + at) % 24 for at in (time(0, 2), time(3, 6)))
        shifts = [ResourceShift(0, 24, capacity=rng.choice([0.4, 1])), ResourceShift(since, until)]
        crew = Resource("crew", rng.choice([1, 1.2, 2]), shifts * (rng.random() < 0.4))
        given |= {"resources": [crew], "needs": needs}
    return replace(
        shop,
        routes=[[waiting(one, not at) for at, one in enumerate(route)] for route in shop.routes],
        machines=[machine(one, at) for at, one in enumerate(shop.machines)],
        **given,
    )


def tiny_plants(seeds, has_rules=False):
    """Each seed with its plant, but for those that are refused."""
    for seed in seeds:
        with suppress(InputError):
            shop = tiny_plant(seed)
            yield seed, make_problem(with_rules(shop, seed) if has_rules else shop).shop


def enumerated(shop, objectives=("makespan", "cost")):
    """An evaluator whose archive holds the best of all those plans; None if there is no plan."""
    evaluator = make_problem(shop, objectives=objectives).evaluator
    operations, starts = shop.operations, np.arange(0, HORIZON, QUARTER)
    counts = np.diff(operations.first_mode)
    choices = np.indices(counts * len(starts)).reshape(len(counts), -1).T
    mode, start = choices // len(starts), starts[choices % len(starts)]
    is_first = np.diff(operations.job, prepend=-1) > 0
    is_in_order = ((np.diff(start, prepend=0) >= 0) | is_first).all(axis=1)
    mode, start = mode[is_in_order], start[is_in_order]
    tables = np.zeros((3, len(mode), *shop.visits.shape))
    tables[:, :, shop.visits] = operations.machine[operations.first_mode[:-1] + mode], start, mode
    evaluator.start(None)
    for stay_on in [None, np.ones_like(tables[0])][: 1 + ("switching" in shop.features)]:
        evaluator.evaluate_batch(batch_of_arrays(shop, *tables[:2], None, tables[2], stay_on))
    return evaluator if len(evaluator.front()) else None
