"""The one shop description under every model. Each paper switches some of its features on."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.errors import InputError, unknown
from peakshift.problems.tariff import Tariff

HOURS_PER_UNIT = {"h": 1.0, "min": 1 / 60, "s": 1 / 3600, "slot": 1.0}
STANDBY_RULES = ("none", "between_jobs", "until_last_job", "whole_run")
MOST_JOBS = 10_000
MOST_MACHINES = 1_000
MOST_SETUP_TIMES = 50_000_000
LARGEST_NUMBER = 1e12
_NAME = re.compile("[^\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]{1,200}")


@dataclass(frozen=True)
class Machine:
    """A machine of one stage. The two costs are money beside electricity, such as steam."""

    name: str
    stage: str
    standby_kw: float = 0.0
    setup_kw: float = 0.0
    setup_cost_per_h: float = 0.0
    running_cost_per_h: float = 0.0


@dataclass(frozen=True, eq=False)
class Setups:
    """Changeovers between product families. One begins when the machine's previous job ends.

    Attributes
    ----------
    family
        Each job's family, numbered from 0.
    time
        Setup time by machine, previous family and next family.
    first
        Setup time by machine and family before the machine's first job. It begins at time 0.
    names
        What the families are called in files. By default they are numbered from 1.
    """

    family: Ints
    time: Floats
    first: Floats | None = None
    names: Sequence[str] | None = None


@dataclass(frozen=True, eq=False)
class Transport:
    """Moving a job between stages. The tables are by sending and receiving machine.

    Attributes
    ----------
    load
        The amount moved for each job.
    kwh, cost
        Per unit of load. The energy is spread evenly over the receiving operation.
    time
        The delay, whatever the load.
    """

    load: Floats
    kwh: Floats | None = None
    cost: Floats | None = None
    time: Floats | None = None


@dataclass(frozen=True, eq=False)
class DueDates:
    """Each job's due time, and its cost per time unit of ending early or late.

    A job that is overdue at time 0 has a negative due time.
    """

    time: Floats
    inventory_rate: Floats
    tardiness_rate: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Shop:
    """Jobs that pass through stages of parallel machines, under a tariff.

    Attributes
    ----------
    machines
        Listed stage by stage, in the order in which jobs visit the stages.
    time, power_kw
        By job and machine. A time of NaN means that the machine cannot run the job. A job skips
        a stage in which no machine can run it.
    standby
        When a machine that is used draws standby power: one of `STANDBY_RULES`.
    lead_share
        By job and stage. Where it is not NaN, the next stage may start once this share of the job
        is made, provided that it does not then run out of material.
    """

    name: str = "shop"
    jobs: Sequence[str]
    machines: Sequence[Machine]
    time: Floats
    power_kw: Floats
    tariff: Tariff = field(default_factory=lambda: Tariff.flat(0.0))
    time_unit: str = "h"
    standby: str = "until_last_job"
    setups: Setups | None = None
    lead_share: Floats | None = None
    transport: Transport | None = None
    due: DueDates | None = None
    release: Floats | None = None
    horizon: float | None = None
    co2_t_per_mwh: float = 0.604

    def __post_init__(self) -> None:
        object.__setattr__(self, "jobs", tuple(self.jobs))
        object.__setattr__(self, "machines", tuple(self.machines))
        _validate_names(self)
        _validate_numbers(self)

    def __repr__(self) -> str:
        return f"Shop({self.name!r}: {len(self.jobs)} jobs, {len(self.machines)} machines)"

    def __deepcopy__(self, memo: object) -> "Shop":
        return self

    @cached_property
    def stages(self) -> tuple[str, ...]:
        """Stage names, in the order in which jobs visit them."""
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
        """Stage `s` has the machines from `first_machine[s]` up to `first_machine[s + 1]`."""
        sizes = Counter(machine.stage for machine in self.machines)
        return np.cumsum([0, *sizes.values()], dtype=np.int64)

    @cached_property
    def visits(self) -> Bools:
        """By job and stage: whether the job has an operation there."""
        return np.logical_or.reduceat(~np.isnan(self.time), self.first_machine[:-1], axis=1)

    @property
    def hours_per_unit(self) -> float:
        """Length of the shop's time unit in hours."""
        return HOURS_PER_UNIT[self.time_unit]

    @property
    def latest_end(self) -> float:
        """The horizon or the end of the prices, whichever comes first; infinite without either."""
        return min(self.horizon or math.inf, self.tariff.span_h / self.hours_per_unit)

    @property
    def has_costs(self) -> bool:
        """Whether any schedule can cost anything."""
        rates = [one.setup_cost_per_h + one.running_cost_per_h for one in self.machines]
        moving = self.transport is not None and self.transport.cost is not None
        priced = any(self.tariff.prices) or bool(self.tariff.tiers)
        return bool(any(rates) or moving or self.due or (priced and self.draws_power))

    @property
    def draws_power(self) -> bool:
        """Whether anything in the shop uses electricity."""
        idling = any(one.standby_kw or one.setup_kw for one in self.machines)
        moving = self.transport is not None and self.transport.kwh is not None
        return bool(self.power_kw.any() or idling or moving)


def refuse_too_large(jobs: int, machines: int, families: int = 1) -> None:
    """Raise for a size outside the stated limits, before anything is allocated for it."""
    for count, most, kind in ((jobs, MOST_JOBS, "jobs"), (machines, MOST_MACHINES, "machines")):
        if not 1 <= count <= most:
            raise InputError(f"a shop has from 1 to {most:,} {kind}, not {count:,}.")
    if machines * families**2 > MOST_SETUP_TIMES:
        raise InputError(
            f"{families:,} families on {machines:,} machines have more than "
            f"{MOST_SETUP_TIMES:,} setup times, which is the limit. Plan fewer families at a time."
        )


def _validate_names(shop: Shop) -> None:
    refuse_too_large(len(shop.jobs), len(shop.machines))
    if shop.time_unit not in HOURS_PER_UNIT:
        raise unknown("time unit", shop.time_unit, HOURS_PER_UNIT)
    if shop.standby not in STANDBY_RULES:
        raise unknown("standby rule", shop.standby, STANDBY_RULES)
    for name in (
        shop.name,
        *shop.jobs,
        *(text for one in shop.machines for text in (one.name, one.stage)),
    ):
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError(
                f"{repr(name)[:60]} cannot be a name. Use 1 to 200 printable characters."
            )
    for labels in _job_labels(shop), _machine_labels(shop):
        label, count = Counter(labels).most_common(1)[0]
        if count > 1:
            raise InputError(f"{label} is listed {count} times. Give each its own name.")
    order = [shop.stages.index(machine.stage) for machine in shop.machines]
    if order != sorted(order):
        raise InputError("machines must be listed stage by stage.")


def _job_labels(shop: Shop) -> list[str]:
    return [f'job "{job}"' for job in shop.jobs]


def _machine_labels(shop: Shop) -> list[str]:
    return [f'machine "{machine.name}" of stage "{machine.stage}"' for machine in shop.machines]


def _validate_numbers(shop: Shop) -> None:
    jobs, machines = _job_labels(shop), _machine_labels(shop)
    _freeze(shop, "time", jobs, machines, gaps=True)
    _freeze(shop, "power_kw", jobs, machines)
    _freeze(shop, "lead_share", jobs, [f'stage "{name}"' for name in shop.stages], gaps=True)
    _freeze(shop, "release", jobs)
    for job, machine in np.argwhere(shop.time == 0)[:1]:
        raise InputError(
            f"time of {jobs[job]}, {machines[machine]} is 0. If the job does not use "
            "this machine, its time is NaN."
        )
    for job in np.flatnonzero(~shop.visits.any(axis=1))[:1]:
        raise InputError(f"no machine can run {jobs[job]}. Give it a time on at least one.")
    if shop.lead_share is not None and (shop.lead_share > 1).any():
        raise InputError("lead_share is a share of the job, from 0 to 1: 20% is 0.2.")
    for rate in ("standby_kw", "setup_kw", "setup_cost_per_h", "running_cost_per_h"):
        _numbers(rate, [getattr(machine, rate) for machine in shop.machines], [machines])
    _numbers("co2_t_per_mwh", shop.co2_t_per_mwh, [])
    if shop.horizon is not None and not 0 < shop.horizon <= LARGEST_NUMBER:
        raise InputError(f"the horizon is {shop.horizon}. Give a positive time, or none.")
    if shop.setups:
        _validate_setups(shop.setups, jobs, machines)
    if shop.transport:
        _freeze(shop.transport, "load", jobs)
        for table in ("kwh", "cost", "time"):
            _freeze(shop.transport, table, machines, machines)
    if shop.due:
        for item in fields(shop.due):
            _freeze(shop.due, item.name, jobs, signed=item.name == "time")


def _validate_setups(setups: Setups, jobs: list[str], machines: list[str]) -> None:
    count = np.atleast_1d(setups.time).shape[-1]
    families = [f"family {number}" for number in range(count)]
    _freeze(setups, "time", machines, families, families)
    _freeze(setups, "first", machines, families)
    family = _numbers("setups.family", setups.family, [jobs])
    for job in np.flatnonzero(~np.isin(family, range(count)))[:1]:
        raise InputError(
            f"{jobs[job]} has family {family[job]:g}. Give a whole number from 0 to {count - 1}."
        )
    if setups.names is not None and not len(setups.names) == len(set(setups.names)) == count:
        raise InputError(f"setups.names must hold {count} different names, one for each family.")
    object.__setattr__(setups, "family", family.astype(np.int64))


def _freeze(
    owner: object, name: str, *axes: list[str], gaps: bool = False, signed: bool = False
) -> None:
    """Replace a field by a validated, read-only copy, so that a shop cannot change later."""
    if (value := getattr(owner, name)) is not None:
        label = name if isinstance(owner, Shop) else f"{type(owner).__name__.lower()}.{name}"
        object.__setattr__(owner, name, _numbers(label, value, axes, gaps, signed))


def _numbers(
    name: str, value: Any, axes: Sequence[list[str]], gaps: bool = False, signed: bool = False
) -> Floats:
    try:
        array = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a table of numbers with rows of one length.") from None
    shape = tuple(map(len, axes))
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, but this shop needs {shape}.")
    valid = ((signed | (array >= 0)) & (np.abs(array) <= LARGEST_NUMBER)) | (gaps & np.isnan(array))
    for index in np.argwhere(~valid)[:1]:
        place = ", ".join(axis[at] for axis, at in zip(axes, index, strict=True)) or "the shop"
        raise InputError(
            f"{name} of {place} is {array[tuple(index)]:g}. "
            f"It must be a number that is {'' if signed else 'not negative, and '}at most "
            f"{LARGEST_NUMBER:g}. Check it and its unit."
        )
    array.flags.writeable = False
    return array
