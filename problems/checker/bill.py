"""The bill of a schedule, worked out by walking through time from one change to the next."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from peakshift.problems.checker.demand import DemandPeak, demand_peaks
from peakshift.problems.checker.loads import SITE, Load, list_loads, power_steps
from peakshift.problems.checker.sequences import Sequences
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import Tariff

CAUSES = (
    "processing",
    "setup",
    "standby",
    "transport",
    "base load",
    "demand",
    "inventory",
    "tardiness",
)


@dataclass
class Charge:
    """One line of a bill.

    Attributes
    ----------
    energy_kwh
        The electricity that it uses.
    cost
        In the tariff's currency: that electricity, and any other money.

    Examples
    --------
    >>> Charge(energy_kwh=60, cost=30).cost
    30
    """

    energy_kwh: float = 0.0
    cost: float = 0.0


class Stretch(NamedTuple):
    """A time over which the shop's power and the tariff period stay the same."""

    start: float
    end: float
    kw: float
    period: int
    price: float  # per kWh, with the ladder, and with solar at its export price


@dataclass(frozen=True)
class Bill:
    """A schedule's totals, and the same cost split three ways.

    Attributes
    ----------
    cost
        Electricity and all other money, in the tariff's currency.
    energy_kwh
        All the electricity used.
    peak_kw
        The highest load at any moment, before solar.
    co2_tonnes
        By the shop's `carbon`, or else its `co2_t_per_mwh`, on the energy that is bought.
    by_cause
        A `Charge` for each that occurs of `processing`, `setup`, `standby`, `transport`,
        `base load`, `demand`, `inventory` and `tardiness`.
    by_machine
        A `Charge` for each machine, keyed by its stage and name. With `site`, they make the total.
    by_period
        A `Charge` for each of the tariff's periods, by name, and one for `solar`. They hold the
        energy's cost alone.
    loads
        Each activity, with its `cause`, `machine` (an index, or -1 for the site), `start`, `end`,
        `kw`, and the `money` that it costs beside electricity.
    timeline
        The whole load, in stretches that each have a `start`, an `end`, a constant `kw`, the index
        of their tariff `period`, and their mean `price` for a kWh.
    site
        The `Charge` that belongs to no machine: the base load's, and the demand charges.
    solar_kwh
        The part of the energy that came from the site's panels.
    demand
        For each demand charge and calendar month, its `name`, the `start` of its highest window,
        that window's mean `kw` from the grid, and the `cost`.
    energy_cost, demand_cost, penalties, other_cost
        The cost in four parts: the energy; the demand charges; inventory and tardiness; and the
        money for running, setting up and transport.

    Examples
    --------
    >>> from peakshift.problems import Machine, Operation, Shop, Tariff, check
    >>> shop = Shop(
    ...     jobs=["A"], machines=[Machine("saw")], time=[[2]], power_kw=[[30]],
    ...     tariff=Tariff.flat(0.5), base_load_kw=5,
    ... )
    >>> bill = check(shop, [Operation("A", "1", "saw", 0, 2)]).bill
    >>> bill.cost, bill.peak_kw, bill.by_machine["1", "saw"].cost, bill.site.cost
    (35.0, 35.0, 30.0, 5.0)
    """

    cost: float
    energy_kwh: float
    peak_kw: float
    co2_tonnes: float
    by_cause: dict[str, Charge]
    by_machine: dict[tuple[str, str], Charge]
    by_period: dict[str, Charge]
    loads: list[Load]
    timeline: list[Stretch]
    site: Charge = field(default_factory=Charge)
    solar_kwh: float = 0.0
    demand: list[DemandPeak] = field(default_factory=list)

    @property
    def energy_cost(self) -> float:
        """What the kWh cost."""
        return sum(charge.cost for charge in self.by_period.values())

    @property
    def demand_cost(self) -> float:
        """What the highest purchases cost."""
        return sum(peak.cost for peak in self.demand)

    @property
    def penalties(self) -> float:
        """The money for ending early or late."""
        return sum(load.money for load in self.loads if load.cause in ("inventory", "tardiness"))

    @property
    def other_cost(self) -> float:
        """The money for running, setting up and transport, beside their energy."""
        return sum(load.money for load in self.loads) - self.penalties


def make_bill(shop: Shop, plan: Sequences) -> Bill:
    """Price every load. The ladder's surcharge is shared among the loads that run at the time."""
    loads = list_loads(shop, plan)
    supplied = list(_timeline(shop, loads))
    timeline = [stretch for stretch, _, _ in supplied]
    purchases = [(one.start, one.end, one.kw - solar_kw) for one, solar_kw, _ in supplied]
    by_period: dict[str, Charge] = defaultdict(Charge)
    paid_per_kw, solar = {timeline[0].start if timeline else 0.0: 0.0}, Charge()
    for (start, end, kw, period, price), solar_kw, export_price in supplied:
        hours = (end - start) * shop.hours_per_unit
        paid_per_kw[end] = paid_per_kw[start] + price * hours
        charge = by_period[shop.tariff.names[period]]
        charge.energy_kwh += (kw - solar_kw) * hours
        charge.cost += kw * hours * price - solar_kw * hours * export_price
        solar.energy_kwh += solar_kw * hours
        solar.cost += solar_kw * hours * export_price
    if solar.energy_kwh:
        by_period["own solar" if "solar" in by_period else "solar"] = solar

    by_cause = {cause: Charge() for cause in CAUSES}
    by_place = {place: Charge() for place in (*range(len(shop.machines)), SITE)}
    for cause, machine, start, end, kw, money in loads:
        drawn = kw if end > start else 0.0
        cost = money + (drawn and drawn * (paid_per_kw[end] - paid_per_kw[start]))
        for charge in by_cause[cause], by_place[machine]:
            charge.energy_kwh += drawn * (end - start) * shop.hours_per_unit
            charge.cost += cost

    demand = demand_peaks(shop, purchases)
    for charge in by_cause["demand"], by_place[SITE]:
        charge.cost += sum(peak.cost for peak in demand)
    energy_kwh = sum(charge.energy_kwh for charge in by_place.values())
    names = [(machine.stage, machine.name) for machine in shop.machines]
    return Bill(
        cost=sum(charge.cost for charge in by_place.values()),
        energy_kwh=energy_kwh,
        peak_kw=max((at.kw for at in timeline if at.end - at.start > TOLERANCE), default=0.0),
        co2_tonnes=_co2_tonnes(shop, purchases, energy_kwh - solar.energy_kwh),
        by_cause={cause: one for cause, one in by_cause.items() if one.cost or one.energy_kwh},
        by_machine={name: by_place[index] for index, name in enumerate(names)},
        by_period=dict(by_period),
        loads=loads,
        timeline=timeline,
        site=by_place[SITE],
        solar_kwh=solar.energy_kwh,
        demand=demand,
    )


def _co2_tonnes(
    shop: Shop, purchases: list[tuple[float, float, float]], energy_kwh: float
) -> float:
    carbon, tonnes = shop.carbon, 0.0
    if carbon is None:
        return energy_kwh / 1000 * shop.co2_t_per_mwh
    for start, stop, kw in purchases:
        hour, until = (
            max(start, 0.0) * shop.hours_per_unit,
            stop * shop.hours_per_unit,
        )
        cycle = int(hour // carbon.edges_h[-1])
        at = bisect_right(carbon.edges_h, hour % carbon.edges_h[-1]) - 1
        while hour < until:
            end = min(cycle * carbon.edges_h[-1] + carbon.edges_h[at + 1], until)
            tonnes += kw * (end - hour) / 1000 * carbon.t_per_mwh[at]
            hour, (more, at) = end, divmod(at + 1, len(carbon.t_per_mwh))
            cycle += more
    return tonnes


def _timeline(shop: Shop, loads: list[Load]) -> Iterator[tuple[Stretch, float, float]]:
    """Each stretch with the solar kW that it uses, and their price."""
    tariff, unit_h, steps = shop.tariff, shop.hours_per_unit, power_steps(loads)
    if not steps:
        return
    first, last = min(0.0, *steps), max(steps)
    changes = (hour / unit_h for hour in _changes_h(tariff, first * unit_h, last * unit_h))
    sun = _solar_rows(shop, first, last)
    others = *changes, *(time for row in sun for time in row[:2])
    cuts = sorted({first, *steps, *(time for time in others if first < time < last)})
    kw, counting, counted = 0.0, (0.0, 0), 0.0
    for start, end in pairwise(cuts):
        kw += steps.get(start, 0.0)
        cycle, hour = divmod(tariff.start_h + (start + end) / 2 * unit_h, tariff.edges_h[-1])
        period = min(bisect_right(tariff.edges_h, hour), len(tariff.prices)) - 1
        day_or_month = cycle, bisect_right(tariff.count_restarts_h, hour)
        if day_or_month != counting:
            counting, counted = day_or_month, 0.0
        while sun and sun[-1][1] <= start:
            sun.pop()
        solar_kw, export_price = sun[-1][2:] if sun and sun[-1][0] <= start else (0.0, 0.0)
        solar_kw = min(solar_kw, max(kw, 0.0))
        kwh = (kw - solar_kw) * (end - start) * unit_h
        price = _mean_price(tariff, period, counted, kwh)
        if solar_kw:
            price += solar_kw / kw * (export_price - price)
        yield Stretch(start, end, kw, period, price), solar_kw, export_price
        counted += kwh


def _solar_rows(shop: Shop, first: float, last: float) -> list[tuple[float, float, float, float]]:
    """Those between two times, the latest first: start, end, kW and export price."""
    if (solar := shop.solar) is None or solar.export_price is None:
        return []
    within = (solar.end > first) & (solar.start < last)
    columns = solar.start, solar.end, solar.kw, solar.export_price
    return list(zip(*(column[within].tolist() for column in columns), strict=True))[::-1]


def _changes_h(tariff: Tariff, first_h: float, last_h: float) -> Iterator[float]:
    """Hours from time 0 at which a period or a count begins: at least those in the given span."""
    tariff.refuse_too_long(last_h - first_h)
    first, last, cycle_h = first_h + tariff.start_h, last_h + tariff.start_h, tariff.edges_h[-1]
    for cycle in range(math.floor(first / cycle_h), math.ceil(last / cycle_h)):
        for edges in tariff.edges_h, tariff.count_restarts_h:
            low, high = (bisect_right(edges, hour - cycle * cycle_h) for hour in (first, last))
            yield from (cycle * cycle_h + edge - tariff.start_h for edge in edges[low:high])


def _mean_price(tariff: Tariff, period: int, kwh_before: float, kwh: float) -> float:
    """A period's price under the ladder or the tiers, averaged over the next `kwh`."""
    mean = price_below = tariff.prices[period]
    for above_kwh, price in tariff.steps(period):
        if kwh_before >= above_kwh:
            mean = price
        elif kwh_before + kwh > above_kwh:
            mean += (price - price_below) * (kwh_before + kwh - above_kwh) / kwh
        price_below = price
    return mean
