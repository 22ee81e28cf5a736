"""The evaluator, which alone owns the count of evaluations, the budget and the archive."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.checker import check
from peakshift.problems.checker.own_rules import Rule, own_violations
from peakshift.problems.derived.period import billing_of
from peakshift.problems.errors import InputError
from peakshift.problems.evaluation.batches import batch_of
from peakshift.problems.evaluation.budget import Budget, BudgetSpent, Meter
from peakshift.problems.kernels.archive import empty_archive, with_room
from peakshift.problems.kernels.callback import Callback, address_of
from peakshift.problems.kernels.costs import most_loads
from peakshift.problems.kernels.decoders import Decoder
from peakshift.problems.kernels.evaluation import (
    BROKEN,
    CALLBACK,
    EVALUATIONS,
    LIMIT,
    OPERATIONS,
    RULES_CALLBACK,
    PackedEvaluator,
    admit_values,
    score_plan,
)
from peakshift.problems.kernels.genes import evaluate_batch
from peakshift.problems.kernels.merging import admit_all
from peakshift.problems.kernels.objectives import (
    FUNCTION_CEILING,
    MAKESPAN,
    OF_ARCHIVE,
    OF_PLAN,
    against_archive,
    kinds_of,
    needs_loads,
    pack_objectives,
    penalise,
)
from peakshift.problems.kernels.packed import PackedShop, Plan, empty_plan, pack_shop
from peakshift.problems.kernels.plans import append_in_order
from peakshift.problems.kernels.prices import by_the_hour, pack_prices, whole_if_near
from peakshift.problems.kernels.profile import empty_profile
from peakshift.problems.kernels.schedules import Batch, evaluate_schedules, inspect_schedule
from peakshift.problems.kernels.site import pack_site
from peakshift.problems.kernels.timing import lateness_of, longest_makespan
from peakshift.problems.model.features import LOOSE_RULES, SITE_POWER
from peakshift.problems.model.objectives import (
    DEFAULT_OBJECTIVES,
    Objective,
    first_sum,
    name_of,
    priced_by,
)
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.site import highest_idle_kw

UNLIMITED = 1 << 62
LONGEST_WAIT_H = 366 * 24


class Judged(NamedTuple):
    """A row for each plan. Times are in the shop's unit."""

    points: Floats  # its objectives, or penalties if it is infeasible
    violations: Floats  # 0 unless it is
    lateness: Floats  # against the due dates that bind; 0 if it is infeasible


class Evaluator:
    """Lends its arrays to kernels, and holds whatever they evaluate to one budget.

    Attributes
    ----------
    shop
        The shop as the kernels see it, whose cost is the first sum among the objectives.
    reach
        The latest start, in ticks, that can be priced: the horizon, or a year after the work.
    arrays
        For reading, and for filling the plan. To evaluate, a kernel gets them from `lend`.
    rules
        A user's own. A plan that breaks one is infeasible, by a time unit for each violation.
    fewest_violations
        What those rules said of the plan that broke them least.
    """

    rules: tuple[Rule, ...] = ()
    fewest_violations: Sequence[str] = ()

    def __init__(self, shop: Shop, objectives: Sequence[Objective] = DEFAULT_OBJECTIVES) -> None:
        if shop.history:
            raise InputError(
                f"{shop.name} has facts, which no search may move. Give `replan` today's shop and "
                "the plan."
            )
        self.given_shop, self.objectives, self.meter = shop, tuple(objectives), Meter()
        billing_of(shop)  # the checker bills every plan, so a doubt is raised before any search
        self.shop = priced_by(shop, first_sum(objectives))
        packed = pack_shop(self.shop, shop.tariff)
        tick_h, longest = shop.hours_per_unit / packed.ticks_per_unit, longest_makespan(packed)
        lists_loads = needs_loads(objectives) or not self.shop.features.isdisjoint(SITE_POWER)
        billing, has_idle_load = billing_of(self.shop), highest_idle_kw(shop) > 0
        prices = pack_prices(self.shop.tariff, tick_h, lists_loads, billing, has_idle_load)
        self.reach = horizon = packed.horizon
        if np.isinf(horizon):
            wait_h = min(LONGEST_WAIT_H, self.shop.tariff.longest_priced_h / 2)
            self.reach = longest + wait_h / tick_h
            horizon = self.reach + longest
        site = pack_site(
            self.shop, billing, packed.ticks_per_unit, horizon + packed.rules.longest_shut_down
        )
        self.arrays = PackedEvaluator(
            shop=packed,
            prices=prices,
            hourly_prices=by_the_hour(prices),
            profile=empty_profile(prices, site, 0.0, 0),
            plan=empty_plan(packed),
            objectives=pack_objectives(shop, objectives, packed, prices, site, horizon),
            archive=empty_archive(0, len(packed.job), len(objectives), packed.has_switching),
            jobs=np.arange(len(shop.jobs)),
            counters=np.array([0, UNLIMITED, 0, 0, 0, 0]),
            genes=np.zeros(0, dtype=np.int64),
        )
        self._places = np.argsort(np.argsort(kinds_of(objectives), kind="stable"))
        self._functions = [one for one in objectives if callable(one)]
        self._judge_genes: Callable[[Ints], None] | None = None
        self._priced_until = 0.0
        if shop.draws_power:
            self.shop.tariff.refuse_too_long(min(longest, horizon) * tick_h)
        self.price_until(longest)

    @property
    def packed(self) -> PackedShop:
        """The shop as the kernels see it."""
        return self.arrays.shop

    @property
    def plan(self) -> Plan:
        """The schedule that the kernels work on."""
        return self.arrays.plan

    @property
    def features(self) -> frozenset[str]:
        """The shop's, but for its `LOOSE_RULES` as long as no plan has broken any."""
        return self.shop.features.difference(() if self.plan.placing.has_bitten[0] else LOOSE_RULES)

    @property
    def evaluations(self) -> int:
        """Schedules priced so far, also inside repairs and local searches."""
        return int(self.arrays.counters[EVALUATIONS])

    @property
    def lateness(self) -> float:
        """The lateness, against the due dates that bind, that all the archive's plans have."""
        ticks = self.arrays.objectives.lateness[OF_ARCHIVE] if self.arrays.archive.size[0] else 0.0
        return float(ticks / self.packed.ticks_per_unit)

    def start(self, budget: Budget | None) -> None:
        """Empty the archive, and hold all evaluations from now on to this budget."""
        self.arrays.archive.size[0] = 0
        self.arrays.counters[EVALUATIONS] = self.arrays.counters[OPERATIONS] = 0
        self.arrays.objectives.lateness[OF_ARCHIVE] = np.inf
        self.plan.placing.has_bitten[0] = False
        self.meter = Meter(budget)

    def lift_budget(self) -> None:
        """After a run, keep its count and archive, and allow more evaluations."""
        self.meter = Meter()

    def take_over(self, other: "Evaluator") -> None:
        """Having made another's run again, carry on under its budget."""
        self.meter = other.meter

    def hand_genes_to(self, judge: Callable[[Ints], None], length: int) -> None:
        """From now on kernels decode no genes, but call `judge`, which must `submit` them."""
        self._judge_genes = judge
        self.arrays = self.arrays._replace(genes=np.zeros(length, dtype=np.int64))

    def use_plan(self, plan: Plan) -> None:
        """From now on, work on this plan of the same shop."""
        self.arrays = self.arrays._replace(plan=plan)

    def price_until(self, ticks: float) -> None:
        """Make room for plans that wait, and so end as late as this."""
        arrays = self.arrays
        longest = min(ticks, arrays.objectives.horizon)
        if longest > self._priced_until:
            unit, loads = arrays.shop.ticks_per_unit, most_loads(arrays.shop)
            prices_end = self.shop.tariff.span_h / self.shop.hours_per_unit * unit
            until = longest + arrays.shop.rules.longest_shut_down
            profile = empty_profile(arrays.prices, arrays.profile.site, until, loads, prices_end)
            self.arrays, self._priced_until = arrays._replace(profile=profile), longest

    @contextmanager
    def lend(self, room: int) -> Iterator[PackedEvaluator]:
        """The arrays, for a kernel that archives up to `room` plans. Then the budget is applied."""
        archive, counters = with_room(self.arrays.archive, room), self.arrays.counters
        if archive is not self.arrays.archive:
            self.arrays = self.arrays._replace(archive=archive)
        counters[LIMIT] = limit = int(min(self.meter.evaluation_limit(), UNLIMITED))
        self.plan.reusable[0] = 0  # anything may have changed the plan since the last call
        failures: list[BaseException] = []
        if self._functions:
            callback = Callback(lambda: self._answer_kernel(self._ask_objectives, failures))
            counters[CALLBACK] = address_of(callback)
        if self.rules:
            of_rules = Callback(lambda: self._answer_kernel(self._ask_rules, failures))
            counters[RULES_CALLBACK] = address_of(of_rules)
        least_lateness = self.arrays.objectives.lateness[OF_ARCHIVE]
        self.meter.begin_call()
        yield self.arrays
        if failures:
            raise failures[0]
        if self.arrays.objectives.lateness[OF_ARCHIVE] < least_lateness:
            self.meter.forget_points()
        self.meter.update(self.evaluations, self.results)
        if self.evaluations >= limit or self.meter.share_spent >= 1:
            raise BudgetSpent

    def _answer_kernel(self, ask: Callable[[], None], failures: list[BaseException]) -> None:
        """Run the user's code for a kernel. An exception is kept, and the kernel told to stop."""
        counters = self.arrays.counters
        try:
            if failures:
                return
            ask()
            if self.meter.share_spent >= 1:  # a user's code can be slow
                counters[LIMIT] = 0
        except BaseException as failure:
            failures.append(failure)
            counters[LIMIT] = -1

    def _ask_objectives(self) -> None:
        if self._judge_genes:
            self._judge_genes(self.arrays.genes)
        else:
            values = [_value_of(one, self.plan_schedule()) for one in self._functions]
            self.arrays.objectives.values[-1 - len(values) : -1] = values

    def _ask_rules(self) -> None:
        found = own_violations(self.rules, self.plan_schedule())
        self.arrays.counters[BROKEN] = len(found)
        if found:
            self.fewest_violations = min(self.fewest_violations or found, found, key=len)

    def evaluate_plan(self) -> Judged:
        """One evaluation of the plan as it stands."""
        with self.lend(1) as arrays:
            score_plan(arrays)
        objectives = arrays.objectives
        return self._judged(
            np.append(objectives.values[self._places], objectives.lateness[OF_PLAN])[None, :]
        )

    def evaluate_genes(self, decoder: Decoder, genes: Ints) -> Judged:
        """One evaluation of each row."""
        table = np.empty((len(genes), len(self.objectives) + 1))
        with self.lend(len(genes)) as arrays:
            evaluate_batch(arrays, decoder, genes, table)
        return self._judged(table)

    def evaluate_batch(self, batch: Batch) -> Judged:
        """One evaluation of each schedule."""
        table = np.empty((len(batch.start), len(self.objectives) + 1))
        self.price_until(np.inf)
        with self.lend(len(table)) as arrays:
            evaluate_schedules(arrays, batch, table)
        return self._judged(table)

    def _judged(self, table: Floats) -> Judged:
        points = table[:, :-1].copy()
        return Judged(points, self.violations(points), table[:, -1] / self.packed.ticks_per_unit)

    def inspect(self, batch: Batch, row: int) -> float:
        """Put a schedule in the plan as it stands, uncounted. Returns its violation in ticks."""
        return inspect_schedule(self.packed, self.plan, batch, row, self.arrays.objectives.horizon)

    def refuse_infeasible(self, schedule: Schedule, may_overrun: bool = False) -> None:
        """Raise, in the checker's words."""
        shop = self.given_shop
        overruns = schedule.makespan > shop.latest_end and not may_overrun
        if (
            self.inspect(batch_of(shop, [schedule]), 0)
            or overruns
            or (self.packed.has_limit and not may_overrun)
        ):
            faults = check(shop, replace(schedule, shop=shop)).violations
            if faults or schedule.makespan * self.packed.ticks_per_unit > self.reach * (1 + 1e-6):
                raise InputError(
                    f"the schedule must be feasible. {[*faults, 'It waits for over a year.'][0]}"
                )

    def charge(self, evaluations: int) -> None:
        """Count work that prices no whole schedule, such as a relaxation's, up to the budget."""
        with self.lend(0) as arrays:
            arrays.counters[EVALUATIONS] = min(
                self.evaluations + evaluations, arrays.counters[LIMIT]
            )

    def take_plans(self, other: "Evaluator") -> None:
        """Archive those of another evaluator of the same problem, uncounted."""
        given, objectives = other.arrays.archive, self.arrays.objectives
        lateness = other.arrays.objectives.lateness[OF_ARCHIVE]
        later = against_archive(objectives, lateness) if given.size[0] else 0
        if later < 0:
            self.arrays.archive.size[0], objectives.lateness[OF_ARCHIVE] = 0, lateness
            self.meter.forget_points()
        if later <= 0:
            archive = with_room(self.arrays.archive, int(given.size[0]))
            self.arrays = self.arrays._replace(archive=archive)
            admit_all(archive, given)

    def count(self, evaluations: int) -> None:
        """Add those that another evaluator made for the same run, up to a budget of evaluations."""
        most = (self.meter.budget and self.meter.budget.evaluations) or UNLIMITED
        self.arrays.counters[EVALUATIONS] = min(self.evaluations + evaluations, most)
        self.meter.evaluations = self.evaluations

    def submit(
        self, judged: Judged, row: int, schedule: Callable[[int], Schedule], evaluations: int
    ) -> None:
        """While the arrays are lent, count and archive a point that a user's code worked out."""
        objectives, archive, counters = (
            self.arrays.objectives,
            self.arrays.archive,
            self.arrays.counters,
        )
        is_paid_for = self.evaluations + evaluations <= counters[LIMIT]
        counters[EVALUATIONS] += min(evaluations, max(counters[LIMIT] - self.evaluations, 0))
        unit, objectives.values[self._places] = self.packed.ticks_per_unit, judged.points[row]
        objectives.lateness[OF_PLAN] = judged.lateness[row] * unit
        if judged.violations[row] > 0:
            penalise(
                objectives, self.packed, judged.violations[row] * unit + 1e-12 * objectives.horizon
            )
        elif is_paid_for and (slot := admit_values(objectives, archive)) >= 0:
            found, visits = schedule(row), self.shop.visits
            archive.mode[slot] = found.modes()
            archive.start[slot], archive.end[slot] = (
                found.start[visits] * unit,
                found.end[visits] * unit,
            )
            archive.stay_on[slot] = self._stays_on(found)

    def _stays_on(self, schedule: Schedule) -> Bools | bool:
        """A schedule's `stay_on`, to fill a plan's with."""
        if schedule.stay_on is None or not self.packed.has_switching:
            return False
        return np.asarray(schedule.stay_on[self.shop.visits], dtype=bool)

    def violations(self, points: Floats) -> Floats:
        """What each row of penalties stands for, in the shop's time unit; 0 for a true point."""
        objectives, unit = self.arrays.objectives, self.packed.ticks_per_unit
        ceilings = (objectives.ceilings / np.where(objectives.kinds == MAKESPAN, unit, 1.0))[
            self._places
        ]
        # A makespan is rounded, perhaps to beyond the horizon. Only a penalty tops every ceiling.
        is_penalty = (points > ceilings).all(axis=1)
        excess = (points[:, 0] - ceilings[0]) * (objectives.horizon / unit / ceilings[0])
        return np.where(is_penalty, excess, 0.0)

    def penalties(self, lateness: Floats) -> Floats:
        """By plan and objective: what the kernels add to the points of late plans."""
        objectives = self.arrays.objectives
        times = (1 + lateness * self.packed.ticks_per_unit / objectives.penalty_time) * (
            lateness > 0
        )
        return np.outer(times, objectives.penalties[self._places])

    def without_penalties(self, points: Floats, schedules: Sequence[Schedule]) -> Judged:
        """What the points stand for that a kernel gave these schedules."""
        violations, lateness = self.violations(points), np.zeros(len(points))
        unit = self.packed.ticks_per_unit
        for row in np.flatnonzero((violations == 0) & self.packed.has_binding_dates).tolist():
            plan = self.plan._replace(end=schedules[row].end[self.shop.visits] * unit)
            lateness[row] = lateness_of(self.packed, plan) / unit
        return Judged(points - self.penalties(lateness), violations, lateness)

    def front(self) -> Floats:
        """The archive's points as the kernels hold them: see `PackedObjectives`."""
        archive = self.arrays.archive
        return archive.points[: archive.size[0]].copy()

    def ranking(self) -> Ints:
        """The rows of `front` by the first objective that was asked for, then by the next."""
        return np.lexsort(self.front()[:, self._places[::-1]].T)

    def results(self) -> Floats:
        """The non-dominated feasible points in that order, with the columns as asked for."""
        return self.front()[np.ix_(self.ranking(), self._places)]

    def result_schedules(self) -> list[Schedule]:
        """The schedule of each row of `results`."""
        archive = self.arrays.archive
        slots = archive.slots[self.ranking()]
        return [
            self._schedule(
                archive.mode[at], archive.start[at], archive.end[at], archive.stay_on[at]
            )
            for at in slots
        ]

    def plan_schedule(self) -> Schedule:
        """A copy of the plan, in the shop's time unit."""
        return self._schedule(self.plan.mode, self.plan.start, self.plan.end, self.plan.stay_on)

    def _schedule(self, modes: Ints, starts: Floats, ends: Floats, stay_on: Bools) -> Schedule:
        unit = self.packed.ticks_per_unit
        return Schedule.from_modes(self.given_shop, modes, starts / unit, ends / unit, stay_on)

    def order_by(self, starts: Floats) -> Ints:
        """The operations by their starts, but none before its predecessor."""
        visits = self.shop.visits
        table = np.zeros(visits.shape)
        table[visits] = starts
        return np.argsort(np.maximum.accumulate(table, axis=1)[visits], kind="stable")

    def load_plan(
        self, modes: Ints, starts: Floats, keeps_waits: bool, cap_kw: float = np.inf
    ) -> None:
        """Each machine takes its operations in the order of `starts`: then, or as soon as it can.

        The arrays are by operation, and the starts in ticks.
        """
        shop = self.shop
        # Stage by stage, every machine can keep to that order, whatever the starts.
        if shop.operations.has_stages and cap_kw == np.inf and not self.packed.has_rules:
            order = np.lexsort((starts, shop.operations.column))
        else:
            order = self.order_by(starts)
        not_before, modes = np.array(starts, dtype=float) * keeps_waits, np.array(modes, np.int64)
        append_in_order(self.packed, self.plan, order, modes, not_before, cap_kw)

    def load_schedule(self, schedule: Schedule) -> Ints:
        """Put a feasible schedule in the plan. Returns its operations by their starts."""
        starts = whole_if_near(schedule.start[self.shop.visits] * self.packed.ticks_per_unit)
        self.load_plan(schedule.modes(), starts, keeps_waits=True)
        self.plan.stay_on[:] = self._stays_on(schedule)
        return self.order_by(self.plan.start)

    def load_point(self, index: int) -> None:
        """Put the schedule of one point of the front in the plan."""
        archive = self.arrays.archive
        slot = archive.slots[index]
        self.load_plan(archive.mode[slot], archive.start[slot], keeps_waits=True)
        self.plan.stay_on[:] = archive.stay_on[slot]


def _value_of(function: Callable[[Schedule], float], schedule: Schedule) -> float:
    value = function(schedule)
    number = value[()] if isinstance(value, np.ndarray) else value
    if not (isinstance(number, Real | np.bool_) and abs(float(number)) < FUNCTION_CEILING):
        raise InputError(
            f'the objective "{name_of(function)}" returned {repr(value)[:60]}. It must return one '
            f"finite number, below {FUNCTION_CEILING:g}, for every schedule."
        )
    return float(number)
