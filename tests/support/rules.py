"""Random shops with waits, precedences, resources, switching off and factories."""

from dataclasses import replace

import numpy as np

from peakshift.problems import Machine, Mode, Need, Resource, ResourceShift, Step
from support.plants import any_plant
from support.shops import any_shop

RULES = ("min_wait", "max_wait", "no_wait", "blocking", "precedences", "needs", "crews")
RULES += "switching", "factories", "permutation", "before_job"


def any_ruled_shop(seed, rules=None, features=None):
    """A random shop or plant with one of `RULES`, or a mix. Some plan always exists."""
    rng = np.random.default_rng([seed, 4])
    if rules is None:
        rules = {*rng.choice(RULES, rng.choice([1, 2, 4, 8]), replace=False)}
    is_plant = rng.random() < 0.6 if features is None else len(features)
    shop = any_plant(seed, features) if is_plant else any_shop(seed)
    shop = _without_leads(shop)
    if "permutation" in rules:
        shop = _as_lines(shop, rng, 2 if "factories" in rules else 1)
    elif "factories" in rules:
        shop = _in_factories(shop, rng)
    for name, change in _CHANGES.items():
        shop = change(shop, rng) if name in rules else shop
    if shop.power_limit_kw and shop.base_load and not {"switching", "blocking"}.isdisjoint(rules):
        shop = replace(shop, power_limit_kw=shop.power_limit_kw + shop.base_load.kw.max())
    if shop.power_limit_kw:
        more = sum(one.warming_kw + one.shut_down_kw for one in shop.machines if one.warm_up)
        shop = replace(shop, power_limit_kw=shop.power_limit_kw + more / 2 + _first_loads(shop))
    return shop


def _first_loads(shop):
    """Room for the warm-ups before first setups that cannot wait, as all are made at once."""
    is_fixed = shop.setups and shop.setups.first is not None and not shop.sets_up_before_job
    return sum(one.warming_kw for one in shop.machines if one.warm_up and is_fixed)


def _without_leads(shop):
    if not shop.routes:
        return replace(shop, lead_share=None)
    return replace(shop, routes=[[replace(x, lead_share=None) for x in r] for r in shop.routes])


def _as_lines(shop, rng, count):
    """Each factory has one machine for each of some steps, which a job may skip."""
    depth, times = max(len(shop.machines) // count, 1), np.unique(shop.operations.time)
    count = min(count, len(shop.machines))
    names = "AB" if count > 1 else [""]
    machines = [
        replace(one, factory=names[at % count] * (at < depth * count))
        for at, one in enumerate(shop.machines)
    ]

    def step(place):
        on = machines[place * count : (place + 1) * count]
        speeds = range(rng.integers(1, 3))
        return Step(
            [Mode(x.name, rng.choice(times), rng.integers(30), f"m{k}") for x in on for k in speeds]
        )

    routes = [
        [step(place) for place in range(depth) if place == kept or rng.random() < 0.8]
        for kept in rng.integers(depth, size=len(shop.jobs))
    ]
    limit_kw = shop.power_limit_kw and shop.power_limit_kw + 30
    flow_shop = dict.fromkeys(["time", "power_kw"])
    return replace(shop, machines=machines, routes=routes, power_limit_kw=limit_kw, **flow_shop)


def _in_factories(shop, rng):
    """Every step has a mode in factory A, or in none."""
    operations, names = shop.operations, rng.choice(["A", "B", "B", ""], len(shop.machines))
    for op in range(len(operations.job)):
        its = operations.machine[operations.modes_of(op)]
        if (names[its] == "B").all():
            names[its[0]] = rng.choice(["A", ""])
    named = zip(shop.machines, names.tolist(), strict=True)
    return replace(shop, machines=[replace(one, factory=name) for one, name in named])


def _with_waits(shop, name, draw):
    """`draw` gives a wait, or None, from a step's least."""
    least = shop.operations.min_wait
    waits = [draw(one) for one in least]
    for op in shop.operations.first_operation[:-1]:
        waits[op] = None
    if shop.routes:
        left = iter(waits)
        return replace(
            shop, routes=[[replace(x, **{name: next(left)}) for x in r] for r in shop.routes]
        )
    table = np.full(shop.visits.shape, np.nan)
    table[shop.visits] = np.array(waits, dtype=float)
    return replace(shop, **{name: table})


def _can_follow(shop):
    """The same shop, in which a job's steps can follow each other at once."""
    machines = [replace(one, shifts=()) for one in shop.machines]
    setups = shop.setups
    if setups:
        setups = replace(setups, time=setups.time * ~np.eye(setups.time.shape[1], dtype=bool))
    return replace(shop, machines=machines, setups=setups)


def _min_waits(shop, rng):
    return _with_waits(shop, "min_wait", lambda _: rng.choice([None, 0.5, 2, 11]))


def _max_waits(shop, rng):
    if any(one.shifts for one in shop.machines) and rng.random() < 0.7:
        return _with_waits(shop, "max_wait", lambda least: least + rng.choice([130, 200]))
    draws = [None, 0, 0.5, 3]
    return _with_waits(
        _can_follow(shop),
        "max_wait",
        lambda least: None if (more := rng.choice(draws)) is None else least + more,
    )


def _no_wait(shop, rng):
    shop = _with_waits(_can_follow(shop), "max_wait", lambda least: least or None)
    return replace(shop, no_wait=True)


def _blocking(shop, rng):
    return replace(shop, blocking=True, setups=_can_follow(shop).setups)


def _precedences(shop, rng):
    order = rng.permutation(shop.jobs).tolist()
    pairs = [(a, b) for at, a in enumerate(order) for b in order[at + 1 :] if rng.random() < 0.4]
    return replace(shop, precedences=pairs)


def _needs(shop, rng):
    """Operators, at times in shifts, and tools. All are held during work."""
    shifts = [ResourceShift(0, 24, capacity=1.5), ResourceShift(6, 14)] * (rng.random() < 0.5)
    machine, job = rng.choice([one.name for one in shop.machines]), rng.choice(shop.jobs)
    needs = [
        Need("operator", amount=rng.choice([1, 0.5, 1 / 3]), first=rng.choice([None, 0.5, 2])),
        Need("operator", machine=str(machine), amount=0.5),
        Need("tool", job=str(job)),
        Need("tool", stage=shop.machines[-1].stage, amount=0.7, first=1.5),
    ]
    resources = [Resource("operator", 1.5, shifts), Resource("tool", 1.7)]
    return replace(shop, resources=resources, needs=[x for x in needs if rng.random() < 0.8])


def _crews(shop, rng):
    """Setters and moulds. A tied step has no setup that its own job could stand in the way of."""
    is_tied = shop.blocking or "max_wait" in shop.features
    needs = [Need("setter", during="setup", first=rng.choice([None, 0.5]))]
    needs += [Need("mould", job=job, during="both") for job in shop.jobs if rng.random() < 0.6]
    resources = [Resource("setter", 1 + 3 * is_tied), Resource("mould", 1 + 3 * is_tied)]
    return replace(shop, resources=[*shop.resources, *resources], needs=[*shop.needs, *needs])


def _switching(shop, rng):
    def switched(machine: Machine):
        return replace(
            machine,
            standby_kw=float(rng.choice([machine.standby_kw, 4])),
            warm_up=rng.choice([0, 0.5, 2]),
            warm_up_kw=rng.choice([None, 1, 9]),
            shut_down=rng.choice([0, 0.5, 3]),
            shut_down_kw=rng.choice([0, 1, 5]),
        )

    machines = [
        switched(x) if x is shop.machines[0] or rng.random() < 0.7 else x for x in shop.machines
    ]
    limit_kw = shop.power_limit_kw and shop.power_limit_kw + 9 * len(machines)
    return replace(shop, machines=machines, power_limit_kw=limit_kw)


_CHANGES = {
    "min_wait": _min_waits,
    "max_wait": _max_waits,
    "no_wait": _no_wait,
    "blocking": _blocking,
    "precedences": _precedences,
    "needs": _needs,
    "crews": _crews,
    "switching": _switching,
    "before_job": lambda shop, _: replace(shop, setup_timing="before_job"),
}
