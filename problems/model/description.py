"""The fields of a shop, and what follows from them at once. `Shop` checks them."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.model.carbon import CarbonIntensity
from peakshift.problems.model.declaration import declared
from peakshift.problems.model.history import Commitments, History, OldPlan
from peakshift.problems.model.load_curve import LoadCurve, summed_loads
from peakshift.problems.model.operations import (
    Operations,
    operations_of_routes,
    operations_of_stages,
)
from peakshift.problems.model.parts import BaseLoad, DueDates, Machine, Setups, Solar, Transport
from peakshift.problems.model.resources import ModeNeeds, Need, Resource, needs_by_mode
from peakshift.problems.model.routes import Routes
from peakshift.problems.model.tariff import Tariff

HOURS_PER_UNIT = {"h": 1.0, "min": 1 / 60, "s": 1 / 3600, "slot": 1.0}
SETUP_TIMINGS = ("after_previous", "before_job")
# Under a margin, time past the due date itself counts so many times more than time in the margin.
PAST_THE_DATE = 1000.0
STANDBY_RULES = ("none", "between_jobs", "until_last_job", "whole_run")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Description:
    """A shop as it is given. Each declared field is also a setting of its files."""

    name: str = "shop"
    jobs: Sequence[str]
    machines: Sequence[Machine]
    time: Floats | None = None
    power_kw: Floats | None = None
    routes: Routes | None = None
    tariff: Tariff = field(default_factory=lambda: Tariff.flat(0.0))
    time_unit: str = "h"
    setups: Setups | None = None
    lead_share: Floats | None = None
    min_wait: Floats | None = None
    max_wait: Floats | None = None
    precedences: Sequence[tuple[str, str]] = ()
    resources: Sequence[Resource] = ()
    needs: Sequence[Need] = ()
    transport: Transport | None = None
    due: DueDates | None = None
    release: Floats | None = None
    quantity: Floats | None = None
    carbon: CarbonIntensity | None = None
    solar: Solar | None = None
    base_load: BaseLoad | None = None
    peaks_so_far: Mapping[str, float] = field(default_factory=dict)
    history: History | None = None
    old_plan: OldPlan | None = None
    commitments: Commitments | None = None
    standby: str = declared(
        "until_last_job",
        "word",
        "When a machine draws standby power: until_last_job, between_jobs, whole_run or none.",
        choices=STANDBY_RULES,
        summary="",
    )
    horizon: float | None = declared(
        None, "time", "The time by which all jobs must end, if there is one.", summary=""
    )
    due_margin: float = declared(
        0.0,
        "time",
        "How long before a due date that binds its job is to end, where that makes no other late.",
        summary="",
    )
    co2_t_per_mwh: float = declared(0.604, "t/MWh", "Tonnes of CO2 for each MWh.", summary="")
    base_load_kw: float = declared(
        0.0, "kW", "What the site always draws. A plan's bill is what it adds to that.", summary=""
    )
    common_load_kw: float = declared(
        0.0,
        "kW",
        "What a plan draws beside its machines, from time 0 until the makespan.",
        summary="Common load: {} kW, until a plan's last job ends.",
    )
    power_limit_kw: float | None = declared(
        None,
        "kW",
        "The site's whole load, before solar, may not be above it while a plan draws power.",
        summary="Power limit: {} kW, before solar.",
    )
    demand_charge: float = declared(
        0.0,
        "money/kW",
        "Money a month for each kW of the highest mean purchase in any window.",
        summary="",
    )
    demand_window_min: float | None = declared(
        None,
        "min",
        "The windows' minutes, from midnight: by default the tariff's, or 15.",
        summary="",
    )
    demand_floor_kw: float = declared(
        0.0, "kW", "The peak that is paid for anyway, under the charges on all hours.", summary=""
    )
    period: float | None = declared(
        None,
        "moment",
        "For how long these jobs are the plant's work. They bear that share of a month's charges.",
        summary="",
    )
    monthly_share: float | None = declared(
        None,
        "share",
        "Bills each calendar month apart, at this share. With 1 that is the bare invoice.",
        summary="",
    )
    no_wait: bool = declared(
        False,
        "flag",
        "Whether each step follows the one before at once, unless it has a max_wait.",
        summary="No job waits between its steps, unless a max_wait allows it.",
    )
    blocking: bool = declared(
        False,
        "flag",
        "Whether a job holds its machine until its next step starts.",
        summary="Each job blocks its machine until its next step starts.",
    )
    permutation: bool = declared(
        False,
        "flag",
        "Whether all machines of a factory, or of a shop without any, take the jobs in one order.",
        summary="The machines of a factory take the jobs in one order.",
    )
    setup_timing: str = declared(
        "",
        "word",
        "When setups are made: after_previous, or before_job, the default if they hold a resource.",
        choices=SETUP_TIMINGS,
        summary="",
    )

    @cached_property
    def operations(self) -> Operations:
        """All operations in one list, with their modes, however the shop was given."""
        if self.routes:
            return operations_of_routes(self.routes, [one.name for one in self.machines])
        assert self.time is not None and self.power_kw is not None
        of_steps = self.lead_share, self.min_wait, self.max_wait
        return operations_of_stages(self.time, self.power_kw, of_steps, self.first_machine)

    @cached_property
    def idle_load(self) -> LoadCurve:
        """What the site draws without a plan: its base loads, and the work that is running."""
        running = [(0.0, one.free_from, one.power_kw) for one in self.machines if one.power_kw]
        metered = self.base_load.rows.tolist() if self.base_load else []
        return summed_loads([*running, *metered], self.base_load_kw)

    @cached_property
    def max_waits(self) -> Floats:
        """By operation: the longest wait before it, under `no_wait` too. A first step has none."""
        given = self.operations.max_wait
        waits = np.where(np.isinf(given) & self.no_wait, 0.0, given)
        waits[self.operations.first_operation[:-1]] = np.inf
        return waits

    @cached_property
    def precedence_pairs(self) -> Ints:
        """A row for each precedence: the numbers of the job before, and of the job after."""
        number = {job: at for at, job in enumerate(self.jobs)}
        pairs = [[number[job] for job in pair] for pair in self.precedences]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def mode_needs(self) -> ModeNeeds:
        """What each mode holds of the resources."""
        return needs_by_mode(self.needs, self.resources, self.operations, self.jobs, self.machines)

    @property
    def sets_up_before_job(self) -> bool:
        """Whether a setup takes the last open time before its job, and not the first."""
        if self.setup_timing:
            return self.setup_timing == "before_job"
        return any(one.during != "work" for one in self.needs)

    @cached_property
    def factories(self) -> tuple[str, ...]:
        """The names of those that its machines name."""
        return tuple(dict.fromkeys(one.factory for one in self.machines if one.factory))

    @cached_property
    def machine_factory(self) -> Ints:
        """By machine: the number of its factory, or -1."""
        number = {name: at for at, name in enumerate(self.factories)}
        return np.array([number.get(one.factory, -1) for one in self.machines], dtype=np.int64)

    @cached_property
    def takes_one_order(self) -> Bools:
        """By machine: whether `permutation` holds for it."""
        return ((self.machine_factory >= 0) | (not self.factories)) & bool(self.permutation)

    @property
    def has_shifts(self) -> bool:
        """Whether any machine or resource has."""
        return any(one.shifts for one in self.machines) or any(x.shifts for x in self.resources)

    @cached_property
    def stages(self) -> tuple[str, ...]:
        """Stage names, in the order in which jobs visit them. With routes, the groups' names."""
        return tuple(dict.fromkeys(machine.stage for machine in self.machines))

    @cached_property
    def machine_labels(self) -> list[str]:
        """Each machine's name, after its stage's if names repeat."""
        names = [machine.name for machine in self.machines]
        if len(set(names)) == len(names):
            return names
        return [f"{machine.stage} / {machine.name}" for machine in self.machines]

    @cached_property
    def first_machine(self) -> Ints:
        """Where each stage begins among the machines, and last their number."""
        # Work never returns to an earlier stage. So with routes, all machines count as one.
        sizes = Counter("" if self.routes else machine.stage for machine in self.machines)
        return np.cumsum([0, *sizes.values()], dtype=np.int64)

    @cached_property
    def visits(self) -> Bools:
        """By job and stage, or by job and place in its route: whether there is an operation."""
        depth = max(map(len, self.routes)) if self.routes else len(self.stages)
        visits = np.zeros((len(self.jobs), depth), dtype=bool)
        visits[self.operations.job, self.operations.column] = True
        return visits

    @property
    def depth(self) -> int:
        """The number of stages, or of steps in the longest route."""
        return int(self.visits.shape[1])

    @property
    def hours_per_unit(self) -> float:
        """Length of the shop's time unit in hours."""
        return HOURS_PER_UNIT[self.time_unit]

    @property
    def due_times(self) -> Floats:
        """By job: its due date, or infinity if it has none."""
        never = np.full(len(self.jobs), np.inf)
        return np.where(self.due.is_set, self.due.time, never) if self.due else never

    @property
    def priced_h(self) -> float:
        """Hours from time 0 for which there are prices, and intensities if the shop has any."""
        return min(self.tariff.span_h, self.carbon.span_h if self.carbon else math.inf)

    @property
    def has_costs(self) -> bool:
        """Whether any schedule can cost anything."""
        rates = [one.setup_cost_per_h + one.running_cost_per_h for one in self.machines]
        moving = self.transport is not None and self.transport.cost is not None
        priced = any(self.tariff.prices) or bool(self.tariff.tiers or self.tariff.demand)
        priced |= bool(self.demand_charge or self.solar)
        return bool(any(rates) or moving or self.due or (priced and self.draws_power))

    @property
    def draws_power(self) -> bool:
        """Whether a plan uses any electricity."""
        idling = any(
            one.standby_kw or one.setup_kw or one.warm_up_kw or one.shut_down_kw
            for one in self.machines
        )
        moving = self.transport is not None and self.transport.kwh is not None
        return bool(self.operations.power_kw.any() or idling or moving or self.common_load_kw)
