"""How a site's load and its monthly charges are billed, in words."""

from collections.abc import Iterator

from peakshift.experiments.phrases import counted, listed, moment, money
from peakshift.experiments.reporting.forecasts import prices_in_words
from peakshift.problems.derived.period import billing_of, rests_on_period
from peakshift.problems.model.billing import (
    OWN_CHARGE,
    demand_accounts,
    demand_rules,
    has_monthly_charges,
    holds_at_all_hours,
    peaks_so_far,
)
from peakshift.problems.model.declaration import declarations
from peakshift.problems.model.parts import BaseLoad
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import highest_idle_kw, solar_rows
from peakshift.problems.model.tariff import DAY_H, DemandRate


def site_in_words(shop: Shop) -> Iterator[str]:
    """Sentences on the prices, the idle site, settings, demand charges, the period and solar."""
    yield from prices_in_words(shop.tariff)
    if highest_idle_kw(shop):
        running_kw = sum(one.power_kw for one in shop.machines)
        loads = [f"a base load of {shop.base_load_kw:,.6g} kW"] * bool(shop.base_load_kw)
        loads += [_changing_load(shop, shop.base_load)] if shop.base_load else []
        loads += [f"{running_kw:,.6g} kW for work that is running at the start"] * bool(running_kw)
        yield (
            f"The idle site draws {listed(loads)}. A plan's cost, kWh and CO2 are what it adds to "
            "that site's."
        )
    for name, setting in declarations(shop).items():
        if (value := getattr(shop, name)) != setting.default and setting.summary != "":
            shown = f"{value:,.6g}" if setting.is_number else value
            yield (setting.summary or f"{name} is {{}}.").format(shown)
    yield from _demand_charges(shop)
    if has_monthly_charges(shop):
        yield _period(shop)
    if len(rows := solar_rows(shop)):
        first, last = (moment(shop, float(at)) for at in (max(rows[0, 0], 0), rows[-1, 1]))
        yield f"Solar: up to {rows[:, 2].max():,.6g} kW, from {first} to {last}."
        if rows[:, 3].any():
            earned = f"{rows[:, 3].max():g} {shop.tariff.currency}".strip()
            by_tariff = shop.solar and shop.solar.export_price is None
            yield f"An exported kWh earns up to {earned}{', by the tariff' * bool(by_tariff)}."


def period_length(shop: Shop) -> str:
    """Such as `7 days` or `36 h`."""
    hours = billing_of(shop).period_h
    return f"{hours:,.6g} h" if hours % DAY_H else counted(int(hours / DAY_H), "day")


def _changing_load(shop: Shop, load: BaseLoad) -> str:
    kind = "on top of that another" if shop.base_load_kw else "a base load"
    if load.until:
        return f"{kind} of {load.kw.min():,.6g} to {load.kw.max():,.6g} kW"
    first, last = (moment(shop, float(at)) for at in (max(load.start[0], 0), load.end[-1]))
    return f"{kind} of up to {load.kw.max():,.6g} kW from {first} to {last} only"


def _demand_charges(shop: Shop) -> Iterator[str]:
    rates, window_h, _ = demand_rules(shop)
    if not rates:
        return
    prices = [_price(shop, one) for one in rates]
    yield f"Demand charge: {listed(prices)} a month, on the highest {window_h * 60:g} min."
    if shop.demand_floor_kw:
        floored = [one.name for one in rates if holds_at_all_hours(shop, one)]
        under = f" under {listed(floored) or 'no charge'}: a floor serves those on all hours"
        yield (
            f"A peak of {shop.demand_floor_kw:,.6g} kW is paid for anyway"
            f"{under * (len(floored) < len(rates))}."
        )
    if so_far := peaks_so_far(shop, rates):
        peaks = [f"{so_far.get(one.name, 0):,.6g} kW{_name(one)}" for one in rates]
        yield f"This month's peak so far: {listed(peaks)}. Only a higher one costs more this month."


def _price(shop: Shop, rate: DemandRate) -> str:
    tiers = (f", or {money(shop, per_kw)} above {above:,.6g} kW" for above, per_kw in rate.tiers)
    return f"{money(shop, rate.per_kw)} a kW{''.join(tiers)}{_name(rate)}"


def _name(rate: DemandRate) -> str:
    return f" ({rate.name})" * (rate.name != OWN_CHARGE)


def _period(shop: Shop) -> str:
    billing, has_rates = billing_of(shop), bool(demand_rules(shop).rates)
    charges = listed(["demand charges"] * has_rates + ["tiers"] * bool(shop.tariff.tiers))
    origin = "" if shop.period else ", for which these orders are taken to be the plant's work"
    period = f"Period: {period_length(shop)}{origin} (--period). " * rests_on_period(shop)
    if billing.is_by_month:
        share = "in full" if billing.share == 1 else f"at {billing.share:.1%}"
        return f"{period}Each calendar month's {charges} are billed apart, {share}."
    sentence = f"{period}A plan bears {billing.share:.1%} of a month's {charges}"
    if shop.peaks_so_far and has_rates:
        this_month = max(demand_accounts(shop, billing, 0.0), key=lambda one: one.share).share
        return f"{sentence}, but {this_month:.1%} of what it adds to this month's peak."
    return f"{sentence}."
