"""What a shop is made of beside its routes: machines, setups, transport, dates and the site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.model.calendars import Shift
from peakshift.problems.model.declaration import declared, documented

ONLY = "1"  # the name of a stage or machine that is given none


@documented
@dataclass(frozen=True)
class Machine:
    """A machine, with what it draws and costs beside its work.

    Attributes
    ----------
    name
        Two machines may share it only if they are in two stages of a shop without routes.
    stage
        Its stage. In a shop with routes, this is only the name of its group.
    shifts
        Each a `Shift`. If it has any, it is closed outside them. A closed machine draws nothing.
    downtime
        Pairs of a start and an end, in the shop's time unit, between which it is closed.
    warming_kw
        Its `warm_up_kw`, or else its standby power.
    starts_cold
        Whether it is off at time 0, having a `warm_up` and no running work.

    Examples
    --------
    >>> Machine("L1", "turning", standby_kw=2).setup_kw
    0.0
    """

    name: str
    stage: str = ONLY
    standby_kw: float = declared(
        0.0, "kW", "What it draws while it is on and idle.", headings=("standby", "standby power")
    )
    setup_kw: float = declared(
        0.0, "kW", "What it draws during a setup.", headings=("setup", "setup power")
    )
    setup_cost_per_h: float = declared(
        0.0, "money/h", "Money beside electricity for an hour of setup.", headings=("setup_cost",)
    )
    running_cost_per_h: float = declared(
        0.0, "money/h", "Money such as steam's for an hour of work.", headings=("running_cost",)
    )
    shifts: Sequence[Shift] = ()
    downtime: Sequence[tuple[float, float]] = ()
    pauses: bool = declared(
        False,
        "flag",
        "Whether work may stop while it is closed, and then resume. A setup always may.",
        headings=("pause", "can pause", "may pause"),
    )
    free_from: float = declared(
        0.0,
        "moment",
        "When the work that it has at time 0 ends. Until then it counts as closed.",
        headings=("available from", "busy until"),
    )
    power_kw: float = declared(
        0.0,
        "kW",
        "What that running work draws. In a file, it also serves operations that give none.",
        headings=("power",),
    )
    warm_up: float | None = declared(
        None,
        "time",
        "How long it takes to come on. With one, even of 0, it is switched off wherever that pays.",
        headings=("warmup", "warm up time", "reheat", "start up"),
    )
    warm_up_kw: float | None = declared(
        None,
        "kW",
        "What it draws while it warms up: by default its standby power.",
        headings=("warm up power", "warmup power"),
    )
    shut_down: float = declared(
        0.0, "time", "How long it takes to go off.", headings=("shutdown", "shut down time")
    )
    shut_down_kw: float = declared(
        0.0, "kW", "What it draws while it shuts down.", headings=("shut down power",)
    )
    factory: str = declared(
        "", "word", "All of a job's machines that name a factory name the same."
    )

    @property
    def warming_kw(self) -> float:
        """Its `warm_up_kw`, or else its standby power."""
        return self.standby_kw if self.warm_up_kw is None else self.warm_up_kw

    @property
    def starts_cold(self) -> bool:
        """Whether it is switched off at time 0: it has a `warm_up`, and no running work."""
        return self.warm_up is not None and not self.free_from


@dataclass(frozen=True, eq=False)
class Setups:
    """Changeovers between product families. The shop's `setup_timing` says when they are made.

    Attributes
    ----------
    family
        Each job's family, numbered from 0.
    time
        Setup time by machine, previous family and next family.
    first
        Setup time by machine and family before the machine's first job.
    names
        What the families are called in files. By default they are numbered from 1.
    after_unordered
        By the name of a family that no job has: the setup time after it, by machine and next
        family. Only replanning needs it, after an order that has left. It is not saved.

    Examples
    --------
    Three jobs of two families, on one machine that takes 2 to change either way:

    >>> setups = Setups(family=[0, 0, 1], time=[[[0, 2], [2, 0]]], names=["cap", "lid"])
    """

    family: Ints
    time: Floats
    first: Floats | None = None
    names: Sequence[str] | None = None
    after_unordered: Mapping[str, Floats] | None = None


@dataclass(frozen=True, eq=False)
class Transport:
    """Moving a job to its next operation. The tables are by sending and receiving machine.

    Attributes
    ----------
    load
        The amount moved for each job.
    kwh, cost
        Per unit of load. The energy is spread evenly over the receiving operation.
    time
        The delay, whatever the load.

    Examples
    --------
    Three jobs, which each take half a time unit from the first machine to the second:

    >>> transport = Transport(load=[1, 1, 1], time=[[0, 0.5], [0, 0]])
    """

    load: Floats
    kwh: Floats | None = None
    cost: Floats | None = None
    time: Floats | None = None


@dataclass(frozen=True, eq=False)
class DueDates:
    """When each job is wanted, and what missing that time costs. The arrays are by job.

    Attributes
    ----------
    time
        The due time. A job that is overdue at time 0 has a negative one.
    inventory_rate, tardiness_rate
        Money for each time unit by which the job ends early, and late.
    binds
        Whether the date binds. Of two plans, the one with less total lateness against such dates is
        better, whatever its objectives. By default none binds.

    Examples
    --------
    >>> due = DueDates(time=[8, 24], inventory_rate=[0, 0], tardiness_rate=[50, 20])
    """

    time: Floats
    inventory_rate: Floats
    tardiness_rate: Floats
    binds: Bools | None = None

    @cached_property
    def is_set(self) -> Bools:
        """By job: whether it has a due date. One that has none has the time 0, and no rates."""
        is_priced = np.abs(self.time) + self.inventory_rate + self.tardiness_rate > 0
        return is_priced if self.binds is None else is_priced | self.binds


@dataclass(frozen=True, eq=False)
class Solar:
    """The power of the site's panels, row by row. Outside the rows there is none.

    Load is met from it first, and the idle site's before the plan's. Only the rest is bought, and
    counts towards ladders, tiers, demand charges and CO2.

    Attributes
    ----------
    start, end
        In the shop's time unit. The rows rise, and do not overlap.
    kw
        What the panels give.
    export_price
        What a kWh would earn if it were exported, and so what it costs to use. By default, what
        the tariff pays for it, or else 0.

    Examples
    --------
    >>> solar = Solar(start=[9, 12], end=[12, 15], kw=[50, 150], export_price=[0.05, 0.05])
    """

    start: Floats
    end: Floats
    kw: Floats
    export_price: Floats | None = None


@dataclass(frozen=True, eq=False)
class BaseLoad:
    """The site's other load, row by row. It adds to `base_load_kw`. Outside the rows there is none.

    It is a part of the idle site: it takes solar power first, and counts towards the power limit,
    the peak, ladders, tiers and demand charges.

    Attributes
    ----------
    start, end
        In the shop's time unit. Rows that overlap add up, and a shop keeps their sum.
    kw
        What is drawn.
    until
        If the load is known only so far, no plan may run past this time.

    Examples
    --------
    >>> base_load = BaseLoad(start=[0, 8], end=[8, 18], kw=[20, 65])
    """

    start: Floats
    end: Floats
    kw: Floats
    until: float | None = None

    @property
    def rows(self) -> Floats:
        """A table of the start, the end and the kW."""
        return np.column_stack([self.start, self.end, self.kw])
