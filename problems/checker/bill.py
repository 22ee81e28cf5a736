"""The bill of a schedule, worked out by walking through time from one change to the next."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from peakshift.problems.checker.loads import SITE, Load, list_loads
from peakshift.problems.checker.sequences import Sequences
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import Tariff

CAUSES = ("processing", "setup", "standby", "transport", "base load", "inventory", "tardiness")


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
    price: float  # per kWh, the ladder included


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
        The highest load at any moment.
    co2_tonnes
        By the shop's `carbon`, or else its `co2_t_per_mwh`.
    by_cause
        A `Charge` for each that occurs of `processing`, `setup`, `standby`, `transport`,
        `base load`, `inventory` and `tardiness`.
    by_machine
        A `Charge` for each machine, keyed by its stage and name. With `site`, they make the total.
    by_period
        A `Charge` for each of the tariff's periods, by name. It holds electricity alone.
    loads
        Each activity, with its `cause`, `machine` (an index, or -1 for the site), `start`, `end`,
        `kw`, and the `money` that it costs beside electricity.
    timeline
        The whole load, in stretches that each have a `start`, an `end`, a constant `kw`, the index
        of their tariff `period`, and their mean `price` for a kWh.
    site
        The `Charge` that belongs to no machine: the base load's.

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


def make_bill(shop: Shop, plan: Sequences) -> Bill:
    """Price every load. The ladder's surcharge is shared among the loads that run at the time."""
    loads = list_loads(shop, plan)
    timeline = list(_timeline(shop, loads))
    by_period: dict[str, Charge] = defaultdict(Charge)
    paid_per_kw = {timeline[0].start if timeline else 0.0: 0.0}
    for start, end, kw, period, price in timeline:
        hours = (end - start) * shop.hours_per_unit
        paid_per_kw[end] = paid_per_kw[start] + price * hours
        charge = by_period[shop.tariff.names[period]]
        charge.energy_kwh += kw * hours
        charge.cost += kw * hours * price

    by_cause = {cause: Charge() for cause in CAUSES}
    by_place = {place: Charge() for place in (*range(len(shop.machines)), SITE)}
    for cause, machine, start, end, kw, money in loads:
        drawn = kw if end > start else 0.0
        cost = money + (drawn and drawn * (paid_per_kw[end] - paid_per_kw[start]))
        for charge in by_cause[cause], by_place[machine]:
            charge.energy_kwh += drawn * (end - start) * shop.hours_per_unit
            charge.cost += cost

    energy_kwh = sum(charge.energy_kwh for charge in by_place.values())
    names = [(machine.stage, machine.name) for machine in shop.machines]
    return Bill(
        cost=sum(charge.cost for charge in by_place.values()),
        energy_kwh=energy_kwh,
        peak_kw=max((at.kw for at in timeline if at.end - at.start > TOLERANCE), default=0.0),
        co2_tonnes=_co2_tonnes(shop, timeline, energy_kwh),
        by_cause={cause: one for cause, one in by_cause.items() if one.cost or one.energy_kwh},
        by_machine={name: by_place[index] for index, name in enumerate(names)},
        by_period=dict(by_period),
        loads=loads,
        timeline=timeline,
        site=by_place[SITE],
    )


def _co2_tonnes(shop: Shop, timeline: list[Stretch], energy_kwh: float) -> float:
    carbon, tonnes = shop.carbon, 0.0
    if carbon is None:
        return energy_kwh / 1000 * shop.co2_t_per_mwh
    for stretch in timeline:
        hour, until = (
            max(stretch.start, 0.0) * shop.hours_per_unit,
            stretch.end * shop.hours_per_unit,
        )
        cycle = int(hour // carbon.edges_h[-1])
        at = bisect_right(carbon.edges_h, hour % carbon.edges_h[-1]) - 1
        while hour < until:
            end = min(cycle * carbon.edges_h[-1] + carbon.edges_h[at + 1], until)
            tonnes += stretch.kw * (end - hour) / 1000 * carbon.t_per_mwh[at]
            hour, (more, at) = end, divmod(at + 1, len(carbon.t_per_mwh))
            cycle += more
    return tonnes


def _timeline(shop: Shop, loads: list[Load]) -> Iterator[Stretch]:
    tariff, unit_h = shop.tariff, shop.hours_per_unit
    steps: dict[float, float] = defaultdict(float)
    for load in loads:
        if load.kw and load.end > load.start:
            steps[load.start] += load.kw
            steps[load.end] -= load.kw
    if not steps:
        return
    first, last = min(0.0, *steps), max(steps)
    changes = (hour / unit_h for hour in _changes_h(tariff, first * unit_h, last * unit_h))
    cuts = sorted({first, *steps, *(time for time in changes if first < time < last)})
    kw, counting, counted = 0.0, (0.0, 0), 0.0
    for start, end in pairwise(cuts):
        kw += steps.get(start, 0.0)
        cycle, hour = divmod(tariff.start_h + (start + end) / 2 * unit_h, tariff.edges_h[-1])
        period = min(bisect_right(tariff.edges_h, hour), len(tariff.prices)) - 1
        day_or_month = cycle, bisect_right(tariff.count_restarts_h, hour)
        if day_or_month != counting:
            counting, counted = day_or_month, 0.0
        kwh = kw * (end - start) * unit_h
        yield Stretch(start, end, kw, period, _mean_price(tariff, period, counted, kwh))
        counted += kwh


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
