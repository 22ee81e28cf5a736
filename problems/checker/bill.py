"""The bill of a schedule, worked out by walking through time from one change to the next."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from peakshift.problems.checker.demand import DemandPeak, demand_peaks, metered_until
from peakshift.problems.checker.loads import SITE, Load, drawn_until, list_loads, power_steps
from peakshift.problems.checker.sequences import Sequences
from peakshift.problems.checker.supply import Supply, mean_prices, supplies
from peakshift.problems.model.billing import Billing, first_month_weight
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import highest_idle_kw
from peakshift.problems.model.tariff import DAY_H

CAUSES = (
    "processing",
    "setup",
    "standby",
    "blocking",
    "warm-up",
    "shut-down",
    "transport",
    "common load",
    "idle site",
    "demand",
    "inventory",
    "tardiness",
)
LONGEST_DAY_H = DAY_H + 2  # on which the clocks go back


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
    """A time over which the site's load and the tariff period stay the same."""

    start: float
    end: float
    kw: float
    period: int
    price: float  # of the plan's kWh: with the ladder, and with solar at its export price


@dataclass(frozen=True)
class Bill:
    """What a schedule adds to the idle site's bill, and the same cost split three ways.

    Attributes
    ----------
    cost
        Electricity and all other money, in the tariff's currency.
    energy_kwh
        All the electricity that the schedule uses.
    peak_kw
        The site's highest load at any moment, before solar, with the base load and running work.
    co2_tonnes
        By the shop's `carbon`, or else its `co2_t_per_mwh`, on the energy that is bought.
    by_cause
        A `Charge` for each that occurs of `processing`, `setup`, `standby`, `blocking`,
        `warm-up`, `shut-down`, `transport`, `common load`, `demand`, `inventory` and `tardiness`.
        `idle site` is what that site pays more, as the schedule lifts it over the steps of a
        ladder or of tiers.
    by_machine
        A `Charge` for each machine, keyed by its stage and name. With `site`, they make the total.
    by_period
        A `Charge` for each of the tariff's periods, by name, and one for `solar`. They hold the
        energy's cost alone.
    loads
        Each activity, with its `cause`, `machine` (an index, or -1 for the site), `start`, `end`,
        `kw`, and the `money` that it costs beside electricity.
    timeline
        The site's load, in stretches that each have a `start`, an `end`, a constant `kw`, the index
        of their tariff `period`, and the mean `price` of the schedule's kWh.
    site
        The `Charge` that belongs to no machine: the common load, the idle site and demand charges.
    solar_kwh
        The part of the energy that came from the site's panels.
    demand
        For each peak that is billed: its charge's `name`, the `start` of the highest window, the
        site's mean `kw` from the grid then, the `paid_kw` that are paid for without the schedule,
        the `cost` for the period, and the `monthly_cost` of a whole month with that peak.
    forgone_export
        What the solar energy would have earned. It is a part of `energy_cost`.
    forecast
        The `Charge` for the electricity that is bought at forecast prices. It is a part of
        `bought_cost`.
    bought_cost
        What `energy_cost` has beside the forgone export.
    billed_peak_kw
        The highest peak that is paid for under any demand charge; None if there is none.
    monthly_demand_cost
        The demand charges of a whole month with these peaks.
    energy_cost, demand_cost, penalties, other_cost
        The cost in four parts: the energy; the demand charges; inventory and tardiness; and the
        money for running, setting up and transport.

    Examples
    --------
    >>> from peakshift.problems import Machine, Operation, Shop, Tariff, check
    >>> shop = Shop(
    ...     jobs=["A"], machines=[Machine("saw")], time=[[2]], power_kw=[[30]],
    ...     tariff=Tariff.flat(0.5), common_load_kw=5,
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
    forgone_export: float = 0.0
    forecast: Charge = field(default_factory=Charge)

    @property
    def energy_cost(self) -> float:
        """What the kWh cost."""
        return sum(charge.cost for charge in self.by_period.values())

    @property
    def bought_cost(self) -> float:
        """What the kWh from the grid cost."""
        return self.energy_cost - self.forgone_export

    @property
    def billed_peak_kw(self) -> float | None:
        """The highest peak that is paid for."""
        return max((max(peak.kw, peak.paid_kw) for peak in self.demand), default=None)

    @property
    def monthly_demand_cost(self) -> float:
        """What a whole month with these peaks costs."""
        return sum(peak.monthly_cost for peak in self.demand)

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


def make_bill(shop: Shop, plan: Sequences, billing: Billing) -> Bill | None:
    """Price every load, unless they outlast the prices.

    A ladder's surcharge is shared among the loads that run at the time.
    """
    loads, tariff = list_loads(shop, plan), shop.tariff
    until = drawn_until(plan, loads) if shop.longest_shut_down else plan.makespan
    if until > priced_until(shop):
        return None
    steps, metered = power_steps(loads), metered_until(shop, until)
    counted_until = _counted_until(shop, billing, until)
    ends = plan.makespan, metered, counted_until
    stretches = supplies(shop, billing, steps, [0.0, *(ends if highest_idle_kw(shop) else ())])
    by_period: dict[str, Charge] = defaultdict(Charge)
    by_cause = {cause: Charge() for cause in CAUSES}
    by_place = {place: Charge() for place in (*range(len(shop.machines)), SITE)}
    paid_per_kw, solar, timeline = {min([0.0, *steps]): 0.0}, Charge(), []
    last, forecast = max([plan.makespan, *steps]), Charge()
    prices = _prices(shop, billing, stretches, counted_until)
    for one, (price, idle_extra) in zip(stretches, prices, strict=True):
        hours, name = (one.end - one.start) * shop.hours_per_unit, tariff.names[one.period]
        if one.start < last:
            mixed = price + (one.solar_kw and one.solar_kw / one.kw * (one.export_price - price))
            paid_per_kw[one.end] = paid_per_kw[one.start] + mixed * hours
            timeline.append(Stretch(one.start, one.end, one.kw + one.idle_kw, one.period, mixed))
            by_period[name].energy_kwh += one.bought_kw * hours
            by_period[name].cost += one.bought_kw * hours * price
            solar.energy_kwh += one.solar_kw * hours
            solar.cost += one.solar_kw * hours * one.export_price
        for charge in (
            (by_period[name], by_cause["idle site"], by_place[SITE]) if idle_extra else ()
        ):
            charge.cost += idle_extra
        if tariff.forecast_h is not None and tariff.edges_h[one.period] >= tariff.forecast_h:
            kwh = one.bought_kw * hours * (one.start < last)
            forecast.energy_kwh += kwh
            forecast.cost += kwh * price + idle_extra
    if solar.energy_kwh:
        by_period["own solar" if "solar" in by_period else "solar"] = solar

    for cause, machine, start, end, kw, money in loads:
        drawn = kw if end > start else 0.0
        cost = money + (drawn and drawn * (paid_per_kw[end] - paid_per_kw[start]))
        for charge in by_cause[cause], by_place[machine]:
            charge.energy_kwh += drawn * (end - start) * shop.hours_per_unit
            charge.cost += cost

    demand = demand_peaks(shop, billing, [one for one in stretches if one.start < metered])
    for charge in by_cause["demand"], by_place[SITE]:
        charge.cost += sum(peak.cost for peak in demand)
    energy_kwh = sum(charge.energy_kwh for charge in by_place.values())
    bought_kwh = energy_kwh - solar.energy_kwh
    names = [(machine.stage, machine.name) for machine in shop.machines]
    return Bill(
        cost=sum(charge.cost for charge in by_place.values()),
        energy_kwh=energy_kwh,
        peak_kw=max((at.kw for at in timeline if at.end - at.start > TOLERANCE), default=0.0),
        co2_tonnes=_co2_tonnes(shop, [one for one in stretches if one.start < last], bought_kwh),
        by_cause={cause: one for cause, one in by_cause.items() if one.cost or one.energy_kwh},
        by_machine={name: by_place[index] for index, name in enumerate(names)},
        by_period=dict(by_period),
        loads=loads,
        timeline=timeline,
        site=by_place[SITE],
        solar_kwh=solar.energy_kwh,
        demand=demand,
        forgone_export=solar.cost,
        forecast=forecast,
    )


def priced_until(shop: Shop) -> float:
    """The latest end of a load that can be priced."""
    return shop.priced_h / shop.hours_per_unit + TOLERANCE


def _counted_until(shop: Shop, billing: Billing, makespan: float) -> float:
    """How far the idle site's energy counts: over the period, or to the end of a day or month."""
    tariff, unit_h = shop.tariff, shop.hours_per_unit
    if tariff.tiers and not billing.counts_whole_months:
        return min(billing.period_h, tariff.span_h) / unit_h
    longest_h = LONGEST_DAY_H * (31 if tariff.tiers else bool(tariff.ladder))
    return min(makespan + longest_h / unit_h, tariff.span_h / unit_h)


def _prices(
    shop: Shop, billing: Billing, stretches: Sequence[Supply], counted_until: float
) -> list[tuple[float, float]]:
    """By stretch: the price of a kWh that is bought, and what the idle site pays more."""
    unit_h, (month_end_h, weight) = shop.hours_per_unit, first_month_weight(shop, billing)
    hours = [(one.end - one.start) * unit_h for one in stretches]
    idle_kwh = [
        one.idle_bought_kw
        * its
        * (one.start < counted_until)
        * (weight if (one.start + one.end) / 2 * unit_h < month_end_h else 1.0)
        for one, its in zip(stretches, hours, strict=True)
    ]
    site_kwh = [
        one.bought_kw * its + idle
        for one, its, idle in zip(stretches, hours, idle_kwh, strict=True)
    ]
    prices = mean_prices(shop, billing, stretches, site_kwh)
    alone = mean_prices(shop, billing, stretches, idle_kwh) if any(idle_kwh) else prices
    return [(new, (new - old) * kwh) for new, old, kwh in zip(prices, alone, idle_kwh, strict=True)]


def _co2_tonnes(shop: Shop, stretches: Sequence[Supply], energy_kwh: float) -> float:
    carbon, tonnes = shop.carbon, 0.0
    if carbon is None:
        return energy_kwh / 1000 * shop.co2_t_per_mwh
    for one in stretches:
        hour, until = max(one.start, 0.0) * shop.hours_per_unit, one.end * shop.hours_per_unit
        cycle = int(hour // carbon.edges_h[-1])
        at = bisect_right(carbon.edges_h, hour % carbon.edges_h[-1]) - 1
        while hour < until:
            end = min(cycle * carbon.edges_h[-1] + carbon.edges_h[at + 1], until)
            tonnes += one.bought_kw * (end - hour) / 1000 * carbon.t_per_mwh[at]
            hour, (more, at) = end, divmod(at + 1, len(carbon.t_per_mwh))
            cycle += more
    return tonnes
