"""The one shop description under every model. Each paper switches some of its features on."""

import math
from dataclasses import dataclass
from functools import cached_property

from peakshift.problems.model.calendars import Calendar, calendars_of
from peakshift.problems.model.declaration import documented
from peakshift.problems.model.description import Description
from peakshift.problems.model.features import features_of
from peakshift.problems.model.limits import SHIFT_DAYS
from peakshift.problems.model.plant_validation import validate_plant
from peakshift.problems.model.resources import Capacity, capacity_of
from peakshift.problems.model.rule_validation import validate_rules
from peakshift.problems.model.shop_validation import validate_shop
from peakshift.problems.model.tariff import DAY_H


@documented
@dataclass(frozen=True, eq=False, kw_only=True)
class Shop(Description):
    """Jobs, the machines that run them, and a tariff.

    A flow shop is given by `time` and `power_kw`: all jobs pass through the stages in one order.
    A job shop is given by `routes`. All times are in `time_unit`, from the shop's time 0.

    Attributes
    ----------
    name
        What reports call it.
    jobs
        Their names.
    machines
        Without routes, they are listed stage by stage, in the order in which jobs visit them.
    time, power_kw
        By job and machine. A time of NaN means that the machine cannot run the job. A job skips
        a stage in which no machine can run it. Both are None in a shop with routes.
    routes
        By job: its steps, in order. A job may return to a machine.
    tariff
        The price of electricity, and the date and clock time of time 0. By default it is free.
    time_unit
        `h`, `min`, `s`, or `slot`, which lasts an hour.
    setups
        The changeovers between families, if there are any.
    lead_share
        By job and stage. Where it is not NaN, the next stage may start once this share of the job
        is made, provided that it does not then run out of material. With routes, each step has
        its own.
    min_wait, max_wait
        By job and stage, or NaN: the least and the most time that may pass before that stage, from
        the end of the job's previous one and its transport. With routes, each step has its own.
    precedences
        Pairs of jobs' names. The second starts once the first has ended.
    resources, needs
        Each `Resource` beside the machines, and each `Need` of one.
    transport
        The time, energy and money of moving jobs between machines, if that takes any.
    due
        The jobs' due dates, if they have any.
    release
        By job: the time before which it cannot start.
    carbon
        CO2 that changes over time, in place of `co2_t_per_mwh`.
    peaks_so_far
        This month's peaks before time 0, in kW by the name of a demand charge. An empty name is
        for those on all hours. The rest of this month is then billed apart, above these peaks.
    solar
        The power of the site's own panels, if it has any.
    base_load
        A `BaseLoad`: what the site draws beside `base_load_kw`, where that changes over time.
    quantity
        By job, or NaN. Work lists show it. No time or cost depends on it, and it is not saved.
    history, old_plan, commitments
        Replanning sets these, and they are not saved. A shop with a `history` is the checker's
        alone: it knows which operations are facts.

    Examples
    --------
    >>> from peakshift.problems import Machine, Mode, Step
    >>> machines = [Machine("saw", "cutting"), Machine("kiln", "drying")]
    >>> Shop(jobs=["A"], machines=machines, time=[[2, 5]], power_kw=[[30, 90]])
    Shop('shop': 1 jobs, 2 machines)
    >>> dry, cut = Step([Mode("kiln", 5, 90)]), Step([Mode("saw", 2), Mode("saw", 1, 70, "fast")])
    >>> Shop(jobs=["A"], machines=machines, routes=[[dry, cut]]).operations.time
    array([5., 2., 1.])
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "jobs", tuple(self.jobs))
        object.__setattr__(self, "machines", tuple(self.machines))
        validate_shop(self)
        validate_plant(self)
        validate_rules(self)

    def __repr__(self) -> str:
        return f"Shop({self.name!r}: {len(self.jobs)} jobs, {len(self.machines)} machines)"

    def __deepcopy__(self, memo: object) -> "Shop":
        return self

    @cached_property
    def calendars(self) -> list[Calendar]:
        """By machine: when it is open. Each has the lists `opens` and `closes`."""
        hours = [(one.shifts, one.downtime, one.free_from) for one in self.machines]
        return calendars_of(hours, self.tariff.clock_from_start, self.hours_per_unit)

    @cached_property
    def capacities(self) -> list[Capacity]:
        """By resource: how much there is of it. Each has the arrays `times` and `levels`."""
        clock = self.tariff.clock_from_start
        capacities = [capacity_of(one, clock, self.hours_per_unit) for one in self.resources]
        for resource, *hold in self.commitments.held if self.commitments else ():
            capacities[resource] = capacities[resource].less(*hold)
        return capacities

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of what it has switched on, such as `setups` or `routes`."""
        return features_of(self)

    @property
    def latest_end(self) -> float:
        """The first to come of the horizon and the end of prices, other series or shifts."""
        shifts_h = SHIFT_DAYS * DAY_H if self.has_shifts else math.inf
        metered = (self.base_load and self.base_load.until) or math.inf
        known = min(self.priced_h / self.hours_per_unit, metered) - self.longest_shut_down
        return min(self.horizon or math.inf, known, shifts_h / self.hours_per_unit)

    @cached_property
    def least_idle_kw(self) -> float:
        """The least that the idle site draws at any time at which a plan can run."""
        return float(self.idle_load.between(0.0, self.latest_end)[1].min())

    @cached_property
    def longest_shut_down(self) -> float:
        """For how long a plan can draw power past its makespan, which needs prices too."""
        return float(max(one.shut_down * bool(one.shut_down_kw) for one in self.machines))
