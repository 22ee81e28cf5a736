"""A checksum of what a shop is, whatever it is called and however it was written down.

Stored runs and reference fronts are found by it, so it must never change for a shop that an
earlier release could describe, unless that shop's bill changes. A feature that is off adds nothing
to it, and its keys are frozen, whatever the model now calls their fields.
"""

import hashlib
import json
from dataclasses import asdict
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from peakshift.problems.derived.period import billing_of
from peakshift.problems.model.billing import (
    demand_rules,
    has_monthly_charges,
    holds_at_all_hours,
    peaks_so_far,
)
from peakshift.problems.model.declaration import declarations
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import highest_idle_kw, solar_rows

# The settings that have another key than their name. Those with none count through what they bill.
_KEYS = {"common_load_kw": "base_load_kw", "base_load_kw": "idle_kw"} | dict.fromkeys(
    ("demand_charge", "demand_window_min", "demand_floor_kw", "period", "monthly_share"), ""
)
_KEYS |= {"no_wait": "", "setup_timing": ""}
_known: WeakKeyDictionary[Shop, str] = WeakKeyDictionary()


def fingerprint(shop: Shop) -> str:
    """Sixty-four hexadecimal digits."""
    if shop not in _known:
        text = json.dumps(_digested(_content(shop)), sort_keys=True)
        _known[shop] = hashlib.sha256(text.encode()).hexdigest()
    return _known[shop]


def _content(shop: Shop) -> dict[str, Any]:
    tariff, clock = shop.tariff, shop.tariff.clock
    content: dict[str, Any] = {
        "jobs": shop.jobs,
        "machines": [
            {"name": one.name, "stage": one.stage, "shifts": one.shifts, "downtime": one.downtime}
            | _switched_on(one)
            | {
                "switches_off": one.warm_up is not None,
                "warm_up_kw": one.warm_up and one.warming_kw,
            }
            for one in shop.machines
        ],
        "time_unit": shop.time_unit,
        "standby": shop.standby,
        "release": shop.release,
        "co2_t_per_mwh": shop.co2_t_per_mwh,
        "due": shop.due and asdict(shop.due),
        "transport": shop.transport and vars(shop.transport),
        "edges_h": np.array(tariff.edges_h),
        "prices": np.array(tariff.prices),
        "repeats": tariff.repeats,
        "start_h": tariff.start_h,
        "ladder": tariff.ladder,
        "fee": tariff.ladder and tariff.fee,  # the prices hold it, but a ladder leaves it out
        "currency": tariff.currency,
        "tiers": tariff.tiers and [tariff.tiers, tariff.names, "on the total"],
        "calendar": clock and [clock.origin.isoformat(), clock.shifts],
        "carbon": shop.carbon and vars(shop.carbon),
        "solar": dict(zip(("start", "end", "kw", "export_price"), solar_rows(shop).T, strict=True)),
        "base_load": shop.base_load and vars(shop.base_load),
        **{key: its for name, its in _switched_on(shop).items() if (key := _KEYS.get(name, name))},
        **_monthly_charges(shop),
        **_rules(shop),
    }
    if shop.time is not None and shop.power_kw is not None:
        content["time"] = np.nan_to_num(shop.time)
        content["power_kw"] = np.where(np.isnan(shop.time), 0.0, shop.power_kw)
    if shop.routes:
        content["routes"] = [
            [[one.number, one.lead_share, [vars(mode) for mode in one.modes]] for one in route]
            for route in shop.routes
        ]
    if shop.lead_share is not None:
        content["lead_share"] = np.nan_to_num(shop.lead_share + 1) * shop.visits
    if shop.setups:
        # Families are numbered again, by their first job.
        used, family = list(dict.fromkeys(shop.setups.family)), shop.setups.family
        time = shop.setups.time[:, used][:, :, used]
        first = None if shop.setups.first is None else shop.setups.first[:, used]
        if time.any() or (first is not None and first.any()):
            renumbered = np.argsort(used)[np.searchsorted(sorted(used), family)]
            content["setups"] = {"family": renumbered, "time": time, "first": first}
    return content


def _switched_on(record: object) -> dict[str, Any]:
    """Its declared fields that are not at their defaults."""
    values = ((name, getattr(record, name), one) for name, one in declarations(record).items())
    return {name: value for name, value, one in values if value != one.default}


def _rules(shop: Shop) -> dict[str, Any]:
    """Waits, precedences and resources, by what they come to."""
    needs = shop.mode_needs
    used = np.unique(needs.resource)
    return {
        "min_wait": shop.operations.min_wait,
        "max_wait": np.nan_to_num(shop.max_waits + 1, posinf=0.0),
        "precedences": np.unique(shop.precedence_pairs, axis=0),
        "before_job": "before_job" in shop.features,
        "needs": np.array(needs[1:], dtype=float),
        "resources": [shop.capacities[at] for at in used],
    }


def _monthly_charges(shop: Shop) -> dict[str, Any]:
    """The bare invoice, month by month, adds only the demand charges themselves."""
    rates, *windows = demand_rules(shop)
    is_floored = [holds_at_all_hours(shop, one) for one in rates] if shop.demand_floor_kw else []
    listed = [[*one] if one.tiers else [*one[:-1]] for one in rates]
    content: dict[str, Any] = {
        "demand": rates and [listed, *windows, shop.demand_floor_kw],
        "floored": not all(is_floored) and is_floored,
        "peaks_so_far": sorted(peaks_so_far(shop, rates).items()),
    }
    billing = billing_of(shop)
    if has_monthly_charges(shop) and (highest_idle_kw(shop) or not billing.is_by_month):
        return content | {"billing": billing}
    return content | {"monthly_share": billing.share != 1 and billing.share}


def _digested(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        numbers = np.ascontiguousarray(value, dtype="<f8") + 0.0
        return hashlib.sha256(numbers.tobytes()).hexdigest() if numbers.any() else None
    if isinstance(value, dict):
        return {key: part for key, each in value.items() if (part := _digested(each))}
    if isinstance(value, list | tuple):
        return [_digested(each) for each in value]
    return value if value is None or isinstance(value, str) else float(value)
