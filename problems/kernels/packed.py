"""A shop and a schedule as the flat arrays that kernels work on."""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.kernels.calendars import Calendars, calendar_times, pack_calendars
from peakshift.problems.kernels.jit import inlined
from peakshift.problems.kernels.prices import whole_if_near
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.kernels.rules import Rules, pack_rules, rule_times
from peakshift.problems.kernels.usage import Usage, empty_usage
from peakshift.problems.model.description import STANDBY_RULES
from peakshift.problems.model.features import CALENDARS, HANDOVERS, JUDGED_RULES
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import highest_base_kw
from peakshift.problems.model.tariff import Tariff
from peakshift.problems.model.usable import usable_modes

MOST_DECIMALS = 6


@by_reference
class PackedShop(NamedTuple):
    """Time is in ticks and energy in kW ticks. A feature that is off is all zeros.

    Operations and modes are numbered as in `Shop.operations`, and -1 stands for none.
    """

    # By job:
    first_operation: Ints
    operation_at: Ints  # and by stage, or by place in the route
    release: Floats
    due: Floats
    binding_due: Floats  # less the margin; infinite where no date binds
    inventory_rate: Floats
    tardiness_rate: Floats
    load: Floats
    # By operation:
    job: Ints
    predecessor: Ints  # in its job, as is the next
    successor: Ints
    first_mode: Ints
    family: Ints
    lead_share: Floats  # negative where the successor waits for the end
    # By mode:
    machine: Ints
    duration: Floats
    power_kw: Floats
    is_usable: Bools
    # By machine:
    setup: Floats  # and by two families; the last row is for the machine's first operation
    standby_kw: Floats  # 0 for one that is switched off, whose loads `switching.py` has
    setup_kw: Floats
    setup_rate: Floats
    running_rate: Floats
    free_from: Floats
    running_kw: Floats  # of the work that it has until then, for `power_ceiling` alone
    calendars: Calendars
    # By sending and receiving machine:
    transport_time: Floats
    transport_energy: Floats
    transport_cost: Floats
    # Of the whole shop:
    rules: Rules
    first_machine: Ints  # by stage; with routes, all machines are one stage
    has_stages: bool
    has_setups: bool
    has_handovers: bool  # leads, transport or least waits
    has_due_dates: bool
    has_binding_dates: bool
    has_calendars: bool
    has_limit: bool
    has_rules: bool  # any of the next nine
    has_max_waits: bool
    has_precedences: bool
    has_needs: bool
    has_blocking: bool
    has_factories: bool
    has_permutation: bool
    has_switching: bool
    sets_up_before_job: bool
    has_windows: bool
    due_margin: float
    limit_kw: float
    standby_rule: int
    least_idle_kw: float  # what the idle site draws above this is in the rules' level of power
    highest_base_kw: float
    common_load_kw: float
    horizon: float
    ticks_per_unit: float


_STRETCH = np.dtype([("since", float), ("until", float), ("kw", float), ("next", int)], align=True)
# `tried` is the stretch in which the operation last tried would start, or one just before.
_CAP = np.dtype(
    [("cap_kw", float), ("spare_kw", float), ("size", int), ("tried", int), ("knows_list", bool)],
    align=True,
)


@by_reference
class Headroom(NamedTuple):
    """The load of a plan that is being built under a cap, above that of the idle shop."""

    state: np.ndarray  # one record
    stretches: np.ndarray  # of constant load, each linked to the next in time
    cursor: Ints  # by machine: the stretch that begins when it falls free
    held_until: Floats  # by machine: until when power is kept free for its next setup
    longest_setup: Floats  # by machine and by the family before it
    # Where the whole list of operations is known beforehand:
    first: Ints  # by machine: its first operation, or -1
    follower: Ints  # by operation: the next on its machine, or -1


@by_reference
class Placing(NamedTuple):
    """Working space to judge a plan by the rules, and to place it. Without rules it is empty."""

    order: Ints  # the list of the operations
    counts: Ints  # for sorting it
    wanted: Ints  # by operation, as are the next four: its mode
    release: Floats  # the time before which it is not to start
    not_before: Floats  # the same, with what its chain has shown
    state: Ints
    entries: Ints  # in the usage's journal before its own
    waiting: Ints  # by job: for how many others
    stack: Ints
    usage: Usage
    spare_kw: Floats  # one element: what the idle shop leaves of a cap
    has_bitten: Bools  # one element: whether any plan so far has broken a rule


@by_reference
class Plan(NamedTuple):
    """A schedule being built or changed. The first seven are by operation."""

    mode: Ints
    machine: Ints
    start: Floats
    end: Floats
    previous: Ints  # the operation before it on its machine
    follower: Ints  # the next one; see `link_followers`, as not all keep it up to date
    stay_on: Bools  # empty unless machines are switched off
    last: Ints  # by machine: its last operation
    free: Floats  # by machine: the end of that
    job_cost: Floats  # as last priced
    reusable: Ints  # one element: how many of the genes last decoded it still holds, with costs
    headroom: Headroom
    placing: Placing


def ticks_per_unit(*times: Floats) -> float | None:
    """The least power of ten that makes all these times whole, if there is one.

    Sums of whole numbers are exact in floats, so that ties in a decoder are true ties.
    """
    values = np.unique(np.concatenate([each.ravel() for each in times]))
    for decimals in range(MOST_DECIMALS + 1):
        ticks = whole_if_near(values * 10.0**decimals)
        if (ticks == np.rint(ticks)).all():
            return 10.0**decimals
    return None


def pack_shop(shop: Shop, tariff: Tariff | None = None) -> PackedShop:
    """Flatten a shop, with its times in ticks. Machines are switched by `tariff`, or by its own."""
    jobs, machines, operations = len(shop.jobs), len(shop.machines), shop.operations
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
    times = operations.time, setup, release, transport_time
    has_calendars, binds = not shop.features.isdisjoint(CALENDARS), due.binds if due else None
    ticks = ticks_per_unit(*times, calendar_times(shop), rule_times(shop))
    ticks = ticks or ticks_per_unit(*times) or 1.0
    due_ticks = filled(due.time if due else None, jobs) * ticks
    wanted_ticks = whole_if_near(due_ticks - shop.due_margin * ticks)
    tick_h = shop.hours_per_unit / ticks
    numbers, operation_at = np.arange(len(operations.job)), np.full(shop.visits.shape, -1)
    operation_at[shop.visits] = numbers
    rules, features = pack_rules(shop, ticks, tariff or shop.tariff), shop.features
    return PackedShop(
        first_operation=operations.first_operation.copy(),
        operation_at=operation_at,
        release=whole_if_near(release * ticks),
        due=due_ticks,
        binding_due=np.where(False if binds is None else binds, wanted_ticks, np.inf),
        inventory_rate=filled(due.inventory_rate if due else None, jobs) / ticks,
        tardiness_rate=filled(due.tardiness_rate if due else None, jobs) / ticks,
        load=filled(transport.load if transport else None, jobs),
        job=operations.job.copy(),
        predecessor=np.where(np.diff(operations.job, prepend=-1), -1, numbers - 1),
        successor=np.where(np.diff(operations.job, append=-1), -1, numbers + 1),
        first_mode=operations.first_mode.copy(),
        family=setups.family[operations.job] if setups else np.zeros_like(numbers),
        lead_share=np.nan_to_num(operations.lead_share, nan=-1),
        machine=operations.machine.copy(),
        duration=whole_if_near(operations.time * ticks),
        power_kw=operations.power_kw.copy(),
        is_usable=usable_modes(shop) & (shop.commitments.latest >= 0 if shop.commitments else True),
        setup=whole_if_near(setup * ticks),
        standby_kw=by_machine("standby_kw")
        * (shop.standby != "none")
        * ~rules.switch["can_switch"],
        setup_kw=by_machine("setup_kw"),
        setup_rate=by_machine("setup_cost_per_h") * tick_h,
        running_rate=by_machine("running_cost_per_h") * tick_h,
        free_from=whole_if_near(by_machine("free_from") * ticks),
        running_kw=by_machine("power_kw"),
        calendars=pack_calendars(shop, ticks),
        transport_time=whole_if_near(transport_time * ticks),
        transport_energy=filled(transport.kwh if transport else None, *pairs) / tick_h,
        transport_cost=filled(transport.cost if transport else None, *pairs),
        rules=rules,
        first_machine=shop.first_machine.copy(),
        has_stages=operations.has_stages,
        has_setups=bool(setup.any()),
        has_handovers=not features.isdisjoint((*HANDOVERS, "min_wait")),
        has_due_dates=due is not None,
        has_binding_dates=binds is not None,
        has_calendars=has_calendars,
        has_limit=shop.power_limit_kw is not None,
        has_rules=not features.isdisjoint(JUDGED_RULES),
        has_max_waits="max_wait" in features,
        has_precedences="precedences" in features,
        has_needs="needs" in features,
        has_blocking="blocking" in features,
        has_factories="factories" in features,
        has_permutation="permutation" in features,
        has_switching="switching" in features,
        sets_up_before_job="before_job" in features,
        has_windows="windows" in features,
        due_margin=float(shop.due_margin * ticks),
        limit_kw=float(shop.power_limit_kw or np.inf),
        standby_rule=STANDBY_RULES.index(shop.standby),
        least_idle_kw=shop.least_idle_kw,
        highest_base_kw=highest_base_kw(shop),
        common_load_kw=float(shop.common_load_kw),
        horizon=float(whole_if_near(np.array(shop.latest_end * ticks))),
        ticks_per_unit=ticks,
    )


def empty_plan(shop: PackedShop) -> Plan:
    """A plan with no operation in it."""
    operations, machines = len(shop.job), len(shop.setup)
    return Plan(
        mode=np.full(operations, -1),
        machine=np.full(operations, -1),
        start=np.zeros(operations),
        end=np.zeros(operations),
        previous=np.full(operations, -1),
        follower=np.full(operations, -1),
        stay_on=np.zeros(operations * shop.has_switching, dtype=bool),
        last=np.full(machines, -1),
        free=np.zeros(machines),
        job_cost=np.zeros(len(shop.release)),
        reusable=np.zeros(1, dtype=np.int64),
        headroom=Headroom(
            state=np.array([(np.inf, np.inf, 0, 0, False)], _CAP),
            stretches=np.zeros(4 * operations + 2 * machines + 2, _STRETCH),
            cursor=np.zeros(machines, dtype=np.int64),
            held_until=np.zeros(machines),
            longest_setup=shop.setup.max(axis=2),
            first=np.full(machines, -1),
            follower=np.full(operations, -1),
        ),
        placing=_empty_placing(shop),
    )


def _empty_placing(shop: PackedShop) -> Placing:
    count = len(shop.job) * shop.has_rules
    order, wanted, state, entries = np.zeros((4, count), dtype=np.int64)
    (release, not_before), (counts, stack) = (
        np.zeros((2, count)),
        np.zeros((2, count + 1), np.int64),
    )
    return Placing(
        order=order,
        counts=counts,
        wanted=wanted,
        release=release,
        not_before=not_before,
        state=state,
        entries=entries,
        waiting=np.zeros(len(shop.release) * shop.has_rules, dtype=np.int64),
        stack=stack,
        usage=usage_of(shop),
        spare_kw=np.zeros(1),
        has_bitten=np.zeros(1, dtype=bool),
    )


def closings_of(shop: PackedShop) -> int:
    """How often machines close, all counted apart."""
    spans = shop.calendars.first_span[:, -1] - shop.calendars.first_span[:, 0] + 1
    return int(spans[shop.calendars.calendar].sum()) * shop.has_calendars


def usage_of(shop: PackedShop) -> Usage:
    """An empty one, with room for any plan's needs and power, and to release and take them all."""
    rules, closings = shop.rules, closings_of(shop) * shop.has_rules
    holds = np.bincount(rules.need["resource"], minlength=len(rules.first_level) - 1)
    holds[-1] = 5 * (len(shop.job) + len(shop.setup)) * shop.has_rules + closings
    steps = 2 * holds + 2 * min(closings, len(shop.calendars.spans)) + 2
    most_needs = int(np.diff(rules.first_need).max())
    return empty_usage(steps, 2 * int(holds.sum() + most_needs * closings))


@inlined
def makespan_of(plan: Plan) -> float:
    """The time at which the last machine falls free."""
    makespan = 0.0
    for machine in range(len(plan.free)):
        makespan = max(makespan, plan.free[machine])
    return makespan


@inlined
def depth_of(shop: PackedShop) -> int:
    """The number of stages, or of steps in the longest route."""
    return int(shop.operation_at.shape[1])
