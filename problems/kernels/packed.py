"""A shop and a schedule as the flat arrays that kernels work on."""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.kernels.jit import inlined, unsigned
from peakshift.problems.kernels.prices import whole_if_near
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.shop_validation import STANDBY_RULES

BETWEEN_JOBS = STANDBY_RULES.index("between_jobs")
WHOLE_RUN = STANDBY_RULES.index("whole_run")
MOST_DECIMALS = 6


class PackedShop(NamedTuple):
    """Time is in ticks and energy in kW ticks. A feature that is off is all zeros."""

    time: Floats  # infinite where the machine cannot run the job
    power_kw: Floats
    first_machine: Ints
    visits: Bools
    source: Ints  # by job and stage: the last stage visited before it, or -1
    release: Floats
    lead_share: Floats  # negative where the next stage waits for the end
    family: Ints
    setup: Floats  # the last row of each machine is for its first job
    standby_kw: Floats
    setup_kw: Floats
    setup_rate: Floats
    running_rate: Floats
    load: Floats
    transport_time: Floats
    transport_energy: Floats
    transport_cost: Floats
    due: Floats
    inventory_rate: Floats
    tardiness_rate: Floats
    has_setups: bool
    has_handovers: bool  # leads or transport
    has_due_dates: bool
    has_like_machines: bool  # within each stage, and neither setups nor handovers tell them apart
    standby_rule: int
    horizon: float
    ticks_per_unit: float


class Plan(NamedTuple):
    """A schedule being built or changed. The first four are by job and stage."""

    machine: Ints
    start: Floats
    end: Floats
    previous: Ints  # the job before it on the machine, or -1
    last_job: Ints  # by machine, or -1
    free: Floats  # by machine: the end of its last job


def ticks_per_unit(*times: Floats) -> float | None:
    """The least power of ten that makes all these times whole, if there is one.

    Sums of whole numbers are exact in floats, so that ties in a decoder are true ties.
    """
    values = np.unique(np.concatenate([each[np.isfinite(each)] for each in times]))
    for decimals in range(MOST_DECIMALS + 1):
        ticks = whole_if_near(values * 10.0**decimals)
        if (ticks == np.rint(ticks)).all():
            return 10.0**decimals
    return None


def pack_shop(shop: Shop) -> PackedShop:
    """Flatten a shop, with its times in ticks."""
    jobs, machines, stages = len(shop.jobs), len(shop.machines), len(shop.stages)
    pairs = (machines, machines)
    setups, transport, due = shop.setups, shop.transport, shop.due

    def filled(values: Floats | None, *shape: int) -> Floats:
        return np.zeros(shape) if values is None else np.array(values)

    def by_machine(rate: str) -> Floats:
        return np.array([getattr(machine, rate) for machine in shop.machines], dtype=float)

    setup = filled(setups.time if setups else None, machines, 1, 1)
    first = filled(setups.first if setups else None, machines, setup.shape[2])
    setup = np.concatenate([setup, first[:, None, :]], axis=1)
    release = filled(shop.release, jobs)
    transport_time = filled(transport.time if transport else None, *pairs)
    ticks = ticks_per_unit(shop.time, setup, release, transport_time) or 1.0
    tick_h = shop.hours_per_unit / ticks
    last_visit = np.maximum.accumulate(np.where(shop.visits, np.arange(stages), -1), axis=1)
    no_leads = np.full((jobs, stages), np.nan)
    has_handovers = transport is not None or shop.lead_share is not None
    firsts = np.repeat(shop.first_machine[:-1], np.diff(shop.first_machine))
    alike = np.array_equal(shop.time, shop.time[:, firsts], equal_nan=True)
    return PackedShop(
        time=whole_if_near(np.nan_to_num(shop.time * ticks, nan=np.inf)),
        power_kw=np.array(shop.power_kw),
        first_machine=shop.first_machine.copy(),
        visits=np.ascontiguousarray(shop.visits),
        source=np.ascontiguousarray(np.insert(last_visit[:, :-1], 0, -1, axis=1), dtype=np.int64),
        release=whole_if_near(release * ticks),
        lead_share=np.nan_to_num(no_leads if shop.lead_share is None else shop.lead_share, nan=-1),
        family=np.array(setups.family) if setups else np.zeros(jobs, dtype=np.int64),
        setup=whole_if_near(setup * ticks),
        standby_kw=by_machine("standby_kw") * (shop.standby != "none"),
        setup_kw=by_machine("setup_kw"),
        setup_rate=by_machine("setup_cost_per_h") * tick_h,
        running_rate=by_machine("running_cost_per_h") * tick_h,
        load=filled(transport.load if transport else None, jobs),
        transport_time=whole_if_near(transport_time * ticks),
        transport_energy=filled(transport.kwh if transport else None, *pairs) / tick_h,
        transport_cost=filled(transport.cost if transport else None, *pairs),
        due=filled(due.time if due else None, jobs) * ticks,
        inventory_rate=filled(due.inventory_rate if due else None, jobs) / ticks,
        tardiness_rate=filled(due.tardiness_rate if due else None, jobs) / ticks,
        has_setups=bool(setup.any()),
        has_handovers=has_handovers,
        has_due_dates=due is not None,
        has_like_machines=alike and not (setup.any() or has_handovers),
        standby_rule=STANDBY_RULES.index(shop.standby),
        horizon=float(whole_if_near(np.array(shop.latest_end * ticks))),
        ticks_per_unit=ticks,
    )


def longest_makespan(shop: PackedShop) -> float:
    """No schedule in which every operation starts as early as it can is longer than this."""
    longest = np.where(np.isfinite(shop.time), shop.time, 0.0)
    work = np.maximum.reduceat(longest, shop.first_machine[:-1], axis=1).sum()
    waits = shop.visits.sum() * (shop.setup.max() + shop.transport_time.max())
    # A lead can hold the next stage back for up to twice the operation's time.
    return float(shop.release.max() + 2 * work + waits)


def empty_plan(shop: PackedShop) -> Plan:
    """A plan with no operation in it."""
    shape, machines = shop.visits.shape, shop.time.shape[1]
    return Plan(
        machine=np.full(shape, -1, dtype=np.int64),
        start=np.zeros(shape),
        end=np.zeros(shape),
        previous=np.full(shape, -1, dtype=np.int64),
        last_job=np.full(machines, -1, dtype=np.int64),
        free=np.zeros(machines),
    )


@inlined
def setup_time(shop: PackedShop, machine: int, previous: int, job: int) -> float:
    """The setup before `job` when it follows `previous`, which is -1 for none."""
    if not shop.has_setups:
        return 0.0
    row = shop.family[unsigned(previous)] if previous >= 0 else shop.setup.shape[2]
    return float(shop.setup[machine, unsigned(row), unsigned(shop.family[job])])


@inlined
def start_lag(shop: PackedShop, job: int, stage: int, sender: int, receiver: int) -> float:
    """The least time from a job's start at `stage` on `sender` to its start on `receiver`."""
    lag = shop.time[job, sender]
    if shop.has_handovers:
        share = shop.lead_share[job, stage]
        if share >= 0:
            lag = share * lag + max(0.0, lag - shop.time[job, receiver])
        lag += shop.transport_time[sender, receiver]
    return float(lag)


@inlined
def ready_time(shop: PackedShop, plan: Plan, job: int, stage: int, machine: int) -> float:
    """The earliest start on `machine` that the job's own past allows."""
    source = shop.source[job, stage]
    if source < 0:
        return float(shop.release[job])
    if not shop.has_handovers:
        return float(plan.end[job, source])
    left = unsigned(source)
    lag = start_lag(shop, job, left, unsigned(plan.machine[job, left]), machine)
    return float(plan.start[job, left] + lag)


@inlined
def makespan_of(plan: Plan) -> float:
    """The time at which the last machine falls free."""
    makespan = 0.0
    for machine in range(len(plan.free)):
        makespan = max(makespan, plan.free[machine])
    return makespan
