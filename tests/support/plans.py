"""A job shop worked out on paper, and plain ways to make a feasible plan for any routed shop."""

import numpy as np

from peakshift.problems import Machine, Mode, Operation, Period, Shop, Step, Tariff

SHAFT_AND_DIE = Shop(
    name="routes",
    jobs=["shaft", "die"],
    machines=[Machine("lathe", standby_kw=1), Machine("oven", standby_kw=5)],
    routes=[
        [
            Step([Mode("lathe", 2, 15, "slow"), Mode("lathe", 1, 40, "fast")], 10),
            Step([Mode("oven", 3, 60)], 20),
            Step([Mode("lathe", 0.5, 10)], 30),
        ],
        [Step([Mode("oven", 2, 60)], 10), Step([Mode("lathe", 1.5, 20)], 20)],
    ],
    tariff=Tariff.daily(
        [Period(0, 8, 0.1), Period(8, 20, 0.3), Period(20, 24, 0.2)], start="06:00"
    ),
)
SHAFT_AND_DIE_PLAN = [
    Operation("shaft", "1", "lathe", 0, 2, 10, "slow"),
    Operation("shaft", "1", "oven", 2, 5, 20),
    Operation("shaft", "1", "lathe", 5, 5.5, 30),
    Operation("die", "1", "oven", 0, 2, 10),
    Operation("die", "1", "lathe", 2.5, 4, 20),
]


def random_plan(shop, seed=0):
    """Steps in a random order and random modes, each as early as it can be. Listed job by job."""
    rng = np.random.default_rng(seed)
    index = {machine.name: at for at, machine in enumerate(shop.machines)}
    plans, last_on = [[] for _ in shop.jobs], {}
    for job in rng.permutation([job for job, route in enumerate(shop.routes) for _ in route]):
        route, done = shop.routes[job], plans[job]
        step = route[len(done)]
        mode = step.modes[rng.integers(len(step.modes))]
        at = index[mode.machine]
        before, start = last_on.get(at, (None, 0.0))
        if (setups := shop.setups) and before is not None:
            start += setups.time[at, setups.family[before], setups.family[job]]
        elif setups and setups.first is not None:
            start += setups.first[at, setups.family[job]]
        ready = 0.0 if shop.release is None else shop.release[job]
        if done:
            sent, share = done[-1], route[len(done) - 1].lead_share
            ready, made = sent.end, sent.end - sent.start
            if share is not None:
                ready += share * made - min(made, mode.time)
            if shop.transport and shop.transport.time is not None:
                ready += shop.transport.time[index[sent.machine], at]
        start = float(max(start, ready))
        names = shop.jobs[job], shop.machines[at].stage, mode.machine
        done.append(Operation(*names, start, start + float(mode.time), step.number, mode.name))
        last_on[at] = job, done[-1].end
    return [operation for done in plans for operation in done]
