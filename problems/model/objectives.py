"""What can be minimised: the built-in objectives, and a user's functions of a schedule."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from peakshift.problems.errors import InputError, unknown
from peakshift.problems.model.parts import DueDates
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import Tariff

Objective = str | Callable[[Schedule], float]
DEFAULT_OBJECTIVES = ("makespan", "cost")
# These are sums over operations and gaps, so that each is the cost of some shop.
SUMS = ("cost", "co2", "energy", "tardiness")


class Wording(NamedTuple):
    """How an objective is shown. Its unit may name the shop's `{time}` and `{money}`."""

    title: str
    unit: str


BUILT_IN = {
    "makespan": Wording("Makespan", "{time}"),
    "cost": Wording("Cost", "{money}"),
    "energy": Wording("Energy", "kWh"),
    "co2": Wording("CO2", "t"),
    "peak": Wording("Peak load", "kW"),
    "tardiness": Wording("Tardiness", "{time}"),
    "changes": Wording("Changes", ""),
}


def wording(name: str, time_unit: str = "", currency: str = "") -> Wording:
    """An objective's title and unit. A user's own has its name, and no unit."""
    title, unit = BUILT_IN.get(name, Wording(name, ""))
    return Wording(title, unit.format(time=time_unit, money=currency))


def with_unit(title: str, unit: str) -> str:
    """A heading, or an axis label."""
    return f"{title} ({unit})" if unit else title


def name_of(objective: Objective) -> str:
    """What its column is called."""
    if isinstance(objective, str):
        return objective
    name = getattr(getattr(objective, "func", objective), "__name__", type(objective).__name__)
    return "objective" if name == "<lambda>" else str(name)


def checked_objectives(objectives: Sequence[Objective], shop: Shop) -> tuple[Objective, ...]:
    """Raise unless they are two or three that this shop has."""
    if isinstance(objectives, str) or not isinstance(objectives, Sequence):
        raise InputError('give the objectives as a list, such as ["makespan", "peak"].')
    if not 2 <= len(objectives) <= 3:
        raise InputError(f"give two or three objectives, not {len(objectives)}.")
    for one in objectives:
        if not callable(one) and (not isinstance(one, str) or one not in BUILT_IN):
            raise unknown("objective", str(one), BUILT_IN)
    if any(a == b for a, b in combinations(objectives, 2)):
        raise InputError("an objective is given twice. Give two or three different ones.")
    if "tardiness" in objectives and not (shop.due and shop.due.is_set.any()):
        raise InputError(f'the objective "tardiness" needs due dates, and {shop.name} has none.')
    if "changes" in objectives and not shop.old_plan:
        raise InputError(
            'the objective "changes" needs an old plan. Give one with --from, or to `replan`.'
        )
    return tuple(objectives)


def names_of(objectives: Sequence[Objective]) -> tuple[str, ...]:
    """The objectives' names as columns. Of two with one name, the later gets its place added."""
    names: list[str] = []
    for place, name in enumerate(map(name_of, objectives), 1):
        names.append(f"{name}_{place}" if name in names else name)
    return tuple(names)


def first_sum(objectives: Sequence[Objective]) -> str | None:
    """The objective that timing lowers, if any: the first of `SUMS` that is among them."""
    return next((name for name in SUMS if name in objectives), None)


def priced_by(shop: Shop, objective: str | None) -> Shop:
    """The shop whose cost is one of `SUMS`, or is 0 for None. It has the same feasible plans.

    So all that lowers a bill, from the right shift to the exact model, lowers that objective.
    """
    if objective == "cost":
        return shop
    tariff = (
        carbon_tariff(shop) if objective == "co2" else Tariff.flat(float(objective == "energy"))
    )
    due = shop.due
    if due:
        rates = due.is_set * float(objective == "tardiness")
        due = DueDates(due.time, np.zeros(len(rates)), np.asarray(rates, float), due.binds)
    return replace(
        shop,
        machines=[replace(one, setup_cost_per_h=0, running_cost_per_h=0) for one in shop.machines],
        tariff=replace(tariff, clock=shop.tariff.clock_from_start) if shop.has_shifts else tariff,
        transport=shop.transport and replace(shop.transport, cost=None),
        due=due if due and (objective == "tardiness" or due.binds is not None) else None,
        horizon=shop.horizon if np.isinf(shop.priced_h) else shop.latest_end,
        carbon=None,
        demand_charge=0.0,
        solar=replace(shop.solar, export_price=None) if shop.solar and objective == "co2" else None,
    )


def carbon_tariff(shop: Shop) -> Tariff:
    """One whose price is the tonnes of CO2 in a kWh."""
    if not shop.carbon:
        return Tariff.flat(shop.co2_t_per_mwh / 1000)
    prices = tuple(one / 1000 for one in shop.carbon.t_per_mwh)
    return Tariff(shop.carbon.edges_h, prices, ("",) * len(prices), shop.carbon.repeats)
