"""The objectives as the kernels see them, and their values for a plan that has been priced."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.callback import call_back
from peakshift.problems.kernels.changes import changes_of
from peakshift.problems.kernels.costs import cost_ceiling, power_ceiling
from peakshift.problems.kernels.jit import inlined, jitted
from peakshift.problems.kernels.loads import priced_under, total_energy
from peakshift.problems.kernels.packed import PackedShop, Plan, makespan_of
from peakshift.problems.kernels.prices import PriceCurve, pack_prices, tidy
from peakshift.problems.kernels.profile import LoadProfile
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.kernels.site import PEAK_KW, Site
from peakshift.problems.kernels.timing import last_opening, longest_makespan, most_lateness
from peakshift.problems.model.objectives import Objective, carbon_tariff, first_sum
from peakshift.problems.model.shop import Shop

# PRICED is the objective that the packed shop's cost stands for: see `priced_by`.
MAKESPAN, PRICED, ENERGY, CO2, PEAK, TARDINESS, CHANGES, FUNCTION = range(8)
_KINDS = {"makespan": MAKESPAN, "energy": ENERGY, "co2": CO2, "peak": PEAK, "tardiness": TARDINESS}
_KINDS |= {"changes": CHANGES}
FUNCTION_CEILING = 1e18  # a user's objective must stay below it
FUNCTION_PENALTY = 1e9  # for being late, on an objective whose scale is not known
OF_PLAN, OF_ARCHIVE = range(2)
Point = tuple[float, float, float]  # the third is 0 where there are two objectives


@by_reference
class PackedObjectives(NamedTuple):
    """The objectives as arrays, with their values for the plan last judged.

    Values are kept with the makespan first and the priced objective next, where there are such.

    A `Point` has them in the order in which they were asked for. It steers a search, so a plan that
    misses binding dates has penalties added.
    """

    kinds: Ints  # by value
    values: Floats  # of the plan last judged; zeros follow, so that any point can be read
    ceilings: Floats  # by value: above that of any feasible plan. A makespan's is in ticks
    penalties: Floats  # by value: for being late, and again for each `penalty_time` of it
    penalty_time: float
    lateness: Floats  # against binding dates: OF_PLAN, and OF_ARCHIVE, whose plans all have one
    places: tuple[int, int, int]  # by objective of a point: its value
    is_makespan_and_priced: bool
    horizon: float  # the shop's, or else the end of the longest plan that can be priced
    hours_per_tick: float
    due: Floats  # by job; infinite for none
    carbon: PriceCurve


def kinds_of(objectives: Sequence[Objective]) -> list[int]:
    """The kind of each objective."""
    priced = first_sum(objectives)
    return [
        FUNCTION if callable(one) else PRICED if one == priced else _KINDS[one]
        for one in objectives
    ]


def needs_loads(objectives: Sequence[Objective]) -> bool:
    """Whether any objective is worked out from the list of loads."""
    return not {ENERGY, CO2, PEAK}.isdisjoint(kinds_of(objectives))


def pack_objectives(
    shop: Shop,
    objectives: Sequence[Objective],
    packed: PackedShop,
    prices: PriceCurve,
    site: Site,
    horizon: float,
) -> PackedObjectives:
    """The objectives as arrays. `packed` and `prices` are priced by the first sum among them."""
    asked, tick_h = np.array(kinds_of(objectives)), shop.hours_per_unit / packed.ticks_per_unit
    order = np.argsort(asked, kind="stable")
    carbon = pack_prices(carbon_tariff(shop), tick_h) if CO2 in asked else prices
    due = shop.due_times * packed.ticks_per_unit
    kw, kinds, unit = power_ceiling(packed), asked[order].tolist(), packed.ticks_per_unit

    def ceilings_by(end: float) -> Floats:
        by_kind = {
            MAKESPAN: end,
            PRICED: cost_ceiling(packed, prices, site, end),
            ENERGY: 1 + kw * end * tick_h,
            CO2: 1 + kw * end * np.abs(carbon.price).max(),
            PEAK: 1 + kw,
            TARDINESS: 1 + np.maximum(end - due, 0).sum() / unit,
            CHANGES: 1 + len(packed.job),
            FUNCTION: FUNCTION_CEILING,
        }
        return np.array([by_kind[kind] for kind in kinds], dtype=float)

    ceilings, penalties = ceilings_by(horizon), np.zeros(len(kinds) + 1)
    penalty_time = packed.duration.mean()
    if packed.has_binding_dates:
        # A penalty is above what any sensible plan comes to, and a ceiling above all penalties.
        sensible = longest_makespan(packed) - last_opening(packed) + 168 / tick_h
        penalties[:-1] = np.where(
            np.equal(kinds, FUNCTION), FUNCTION_PENALTY, 2 * ceilings_by(sensible)
        )
        ceilings += penalties[:-1] * (2 + most_lateness(packed, horizon) / penalty_time)
        penalties[:-1] /= np.where(np.equal(kinds, MAKESPAN), unit, 1.0)
    places = [*np.argsort(order).tolist(), len(asked), len(asked)]
    return PackedObjectives(
        kinds=asked[order],
        values=np.zeros(len(asked) + 1),
        ceilings=ceilings,
        penalties=penalties,
        penalty_time=float(penalty_time),
        lateness=np.array([0.0, np.inf]),
        places=(places[0], places[1], places[2]),
        is_makespan_and_priced=asked[order].tolist() == [MAKESPAN, PRICED],
        horizon=float(horizon),
        hours_per_tick=tick_h,
        due=due,
        carbon=carbon,
    )


@inlined
def point_of(objectives: PackedObjectives) -> Point:
    """The point of the plan last judged."""
    (a, b, c), values, penalties, lateness = (
        objectives.places,
        objectives.values,
        objectives.penalties,
        objectives.lateness[OF_PLAN],
    )
    if lateness == 0:
        return values[a], values[b], values[c]
    times = 1 + lateness / objectives.penalty_time
    return (
        values[a] + times * penalties[a],
        values[b] + times * penalties[b],
        values[c] + times * penalties[c],
    )


@inlined
def put_values(objectives: PackedObjectives, table: Floats, row: int) -> None:
    """Fill a row with the true objectives of the plan last judged, and after them its lateness."""
    count = table.shape[1] - 1
    for at in range(count):
        table[row, at] = objectives.values[objectives.places[at]]
    table[row, count] = objectives.lateness[OF_PLAN]


@inlined
def against_archive(objectives: PackedObjectives, lateness: float) -> int:
    """1 if a lateness is greater than that of the archive's plans, -1 if it is less, or else 0."""
    least, noise = objectives.lateness[OF_ARCHIVE], 1e-10 * lateness
    return int(lateness - noise > least) - int(lateness + noise < least)


@inlined
def point_in(points: Floats, row: int) -> Point:
    """A row of a table with a column for each objective."""
    return points[row, 0], points[row, 1], points[row, 2] if points.shape[1] > 2 else 0.0


@inlined
def put_point(points: Floats, row: int, point: Point) -> None:
    """The inverse of `point_in`."""
    points[row, 0], points[row, 1] = point[0], point[1]
    if points.shape[1] > 2:
        points[row, 2] = point[2]


@inlined
def penalise(objectives: PackedObjectives, shop: PackedShop, violation: float) -> None:
    """Values that grow with a violation, in ticks, and that any feasible plan dominates."""
    stretch, objectives.lateness[OF_PLAN] = 1 + violation / objectives.horizon, 0.0
    for at in range(len(objectives.kinds)):
        unit = shop.ticks_per_unit if objectives.kinds[at] == MAKESPAN else 1.0
        objectives.values[at] = objectives.ceilings[at] * stretch / unit


@inlined
def _tardiness(objectives: PackedObjectives, shop: PackedShop, plan: Plan) -> float:
    late = 0.0
    for job in range(len(objectives.due)):
        late += max(plan.end[shop.first_operation[job + 1] - 1] - objectives.due[job], 0.0)
    return late / shop.ticks_per_unit


@jitted
def measure(
    objectives: PackedObjectives,
    shop: PackedShop,
    plan: Plan,
    profile: LoadProfile,
    cost: float,
    callback: int,
) -> None:
    """Work out the values of a plan that has just been priced."""
    makespan, value = makespan_of(plan), 0.0
    for at in range(len(objectives.kinds)):
        kind = objectives.kinds[at]
        if kind == FUNCTION:
            call_back(callback)  # fills in this value and any after it
            return
        if kind == MAKESPAN:
            value = makespan / shop.ticks_per_unit
        elif kind == PRICED:
            value = cost
        elif kind == ENERGY:
            value = total_energy(profile.loads) * objectives.hours_per_tick
        elif kind == CO2:
            value = priced_under(profile.loads, objectives.carbon)
        elif kind == PEAK:
            value = profile.site.found[PEAK_KW]
        elif kind == CHANGES:
            value = changes_of(shop, plan)
        else:
            value = _tardiness(objectives, shop, plan)
        objectives.values[at] = tidy(value)
