"""What a shop has switched on, and the shortcuts that are sound for only some of it.

A feature is a field of the model that is not at its default. So a new field is a new feature by
itself, and every shortcut stands aside for it until it is added to that shortcut's list.
"""

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, fields, is_dataclass
from typing import Any, Protocol

import numpy as np

from peakshift.problems.model.description import Description

# Fields that every shop has, or that only spell out the feature which holds them.
_NO_FEATURES = {
    "": {
        "name",
        "time",
        "power_kw",
        "tariff",
        "time_unit",
        "standby",
        "co2_t_per_mwh",
        "carbon",
        "quantity",
        "due_margin",
        "old_plan",
        "demand_window_min",
        "demand_floor_kw",
        # These tell only through a ladder, tiers or site power, which are features themselves.
        "base_load_kw",
        "base_load",
        "peaks_so_far",
        "period",
        "monthly_share",
        # The rules go by what they come to: see `_rules_of`.
        "min_wait",
        "max_wait",
        "no_wait",
        "blocking",
        "permutation",
        "setup_timing",
        "resources",
        "needs",
        "commitments",
    },
    "carbon": {"repeats"},
    "solar": {"export_price"},
    "base_load": {"until"},
    "machines": {"stage", "pauses", "power_kw", "factory"}
    | {"warm_up", "warm_up_kw", "shut_down", "shut_down_kw"},
    "tariff": {
        "repeats",
        "start_h",
        "currency",
        "clock",
        "gap_follows",
        "stamps",
        "demand_window_min",
        "export_prices",
        "fee",
        "forecast_h",
    },
    "setups": {"first", "names", "after_unordered"},
    "transport": {"kwh", "cost", "time"},
    "routes": {"number", "power_kw", "name", "min_wait", "max_wait"},
}

# Fields of a shop's parts that go by their own name. Any other is named after its part too, so that
# it cannot pass for a feature of the same name elsewhere.
_PLAINLY_NAMED = {
    "machines": {"standby_kw", "setup_kw", "setup_cost_per_h", "running_cost_per_h"},
    "tariff": {"ladder", "tiers"},
    "routes": {"lead_share"},
}

DATES = ("release", "due", "horizon")
RATES = ("running_cost_per_h", "common_load_kw")
STANDBY = ("standby_kw", "none", "between_jobs", "until_last_job", "whole_run")
SETUPS = ("setups", "setup_kw", "setup_cost_per_h")
HANDOVERS = ("lead_share", "transport")
LADDERS = ("ladder", "tiers")
CALENDARS = ("machines.shifts", "machines.downtime", "machines.free_from")
BINDING_DATES = ("due.binds",)
SITE_POWER = ("power_limit_kw", "demand_charge", "tariff.demand", "solar")
# A method that ignores these still finds feasible plans as long as they do not bite.
LOOSE_RULES = ("max_wait", "precedences", "needs")
# Given the modes and sequences, these ask no more of the times than a transport does.
SEQUENCE_RULES = ("min_wait", "factories", "permutation")
RULES = (*LOOSE_RULES, *SEQUENCE_RULES, "blocking", "switching", "before_job")
# Under any of these, the kernels judge a plan by `violations.py`.
JUDGED_RULES = frozenset({*RULES, "windows"} - {"min_wait"})


def features_of(shop: Description) -> frozenset[str]:
    """Those fields' names, the standby rule's name, and `stages` if there are several."""
    steps = [step for route in shop.routes or () for step in route]
    parts = {
        "": [shop],
        "machines": shop.machines,
        "routes": [*steps, *(mode for step in steps for mode in step.modes)],
    } | {name: [value] for name, value in vars(shop).items() if is_dataclass(value)}
    found = {
        name if not part or name in _PLAINLY_NAMED.get(part, ()) else f"{part}.{name}"
        for part, records in parts.items()
        for record in records
        for name in _switched_on(record)
        if name not in _NO_FEATURES.get(part, ())
    }
    has_stages = not shop.routes and len(shop.stages) > 1
    return frozenset({*found, shop.standby, *["stages"] * has_stages, *_rules_of(shop)})


def _rules_of(shop: Description) -> Iterator[str]:
    """Those of `RULES` that can make a difference, however they are stated, and `windows`."""
    has_steps = shop.depth > 1
    is_on = {
        "min_wait": shop.operations.min_wait.any(),
        "max_wait": np.isfinite(shop.max_waits).any(),
        "needs": len(shop.mode_needs.mode),
        "blocking": shop.blocking and has_steps,
        "factories": len(shop.factories) > 1 and has_steps,
        "permutation": shop.permutation and has_steps,
        "switching": any(one.warm_up is not None for one in shop.machines),
        "before_job": shop.sets_up_before_job and shop.setups,
        "windows": (its := shop.commitments) and (its.earliest.any() or its.latest.min() < np.inf),
    }
    return (name for name, value in is_on.items() if value)


def _switched_on(record: Any) -> Iterator[str]:
    for item in fields(record):
        default = item.default if item.default_factory is MISSING else item.default_factory()
        value = getattr(record, item.name)
        if default is not MISSING and (isinstance(value, np.ndarray) or value != default):
            yield item.name


class HasFeatures(Protocol):
    """A `Shop`, which keeps its features once they are worked out."""

    @property
    def features(self) -> frozenset[str]: ...


@dataclass(frozen=True)
class Shortcut:
    """A quicker or narrower method, and the features under which it is sound."""

    supports: tuple[str, ...]

    def unsupported(self, shop: HasFeatures) -> list[str]:
        """The shop's features for which it must stand aside."""
        return sorted(shop.features.difference(self.supports))

    def applies(self, shop: HasFeatures) -> bool:
        """Whether it supports all that the shop has."""
        return not self.unsupported(shop)
