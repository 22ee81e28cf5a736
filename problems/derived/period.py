"""The time for which an order book is the plant's work, where the shop does not state it."""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from peakshift.problems.errors import InputError, located
from peakshift.problems.kernels.decoders import decode_only, make_dispatcher
from peakshift.problems.kernels.packed import empty_plan, pack_shop
from peakshift.problems.model.billing import (
    MONTH_H,
    NO_MONTHLY_CHARGES,
    Billing,
    billing_over,
    has_monthly_charges,
)
from peakshift.problems.model.limits import SHIFT_DAYS
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import highest_idle_kw
from peakshift.problems.model.tariff import DAY_H

_known: WeakKeyDictionary[Shop, Billing] = WeakKeyDictionary()


def billing_of(shop: Shop) -> Billing:
    """The terms of a shop's demand charges and tiers. Raises if its period is in doubt."""
    if shop not in _known:
        with located(shop.name):
            is_monthly = has_monthly_charges(shop)
            _known[shop] = billing_over(shop, _period_h(shop)) if is_monthly else NO_MONTHLY_CHARGES
    return _known[shop]


def rests_on_period(shop: Shop) -> bool:
    """Whether a plan's bill would differ under another period."""
    return has_monthly_charges(shop) and (shop.monthly_share is None or highest_idle_kw(shop) > 0)


def with_period_stated(shop: Shop) -> Shop:
    """The same shop, with a bill that does not rest on how its default period is found."""
    if shop.period is not None or not rests_on_period(shop):
        return shop
    period_h = min(billing_of(shop).period_h, SHIFT_DAYS * DAY_H)
    return replace(shop, period=period_h / shop.hours_per_unit)


def _period_h(shop: Shop) -> float:
    if shop.period is not None:
        return round(shop.period * shop.hours_per_unit, 9)
    if not rests_on_period(shop):
        return MONTH_H
    whole_h = 7 * DAY_H if shop.has_shifts else DAY_H
    end = max(_arrival_makespan(shop), shop.history.now if shop.history else 0.0)
    period_h = math.ceil(end * shop.hours_per_unit / whole_h - 1e-9) * whole_h
    period_h, due = max(period_h, whole_h), shop.due_times
    last_due_h = due[np.isfinite(due)].max(initial=0.0) * shop.hours_per_unit
    if last_due_h > 2 * period_h * (1 + 1e-9):
        work, dates = period_h / DAY_H, math.ceil(last_due_h / DAY_H - 1e-9)
        raise InputError(
            f"these orders can be done within {work:g} day{'s' * (work > 1)}, but the last is due "
            f"in {dates}. The plan's share of a month's demand charges and tiers depends on how "
            f"long they are all the plant's work. Give that as --period, or as the setting "
            f'"period": {work:g}d if other orders follow at once, or {dates}d if none do.'
        )
    return period_h


def _arrival_makespan(shop: Shop) -> float:
    packed = pack_shop(shop)
    plan = empty_plan(packed)
    decode_only(packed, plan, make_dispatcher(shop), np.argsort(packed.release, kind="stable"))
    return float(plan.free.max() / packed.ticks_per_unit)
