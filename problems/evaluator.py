"""The evaluator, which alone owns the count of evaluations, the budget and the archive."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.budget import Budget, BudgetSpent, Meter
from peakshift.problems.kernels.archive import empty_archive, with_room
from peakshift.problems.kernels.costs import cost_ceiling
from peakshift.problems.kernels.evaluation import PackedEvaluator, score_plan
from peakshift.problems.kernels.packed import PackedShop, Plan, empty_plan, pack_shop
from peakshift.problems.kernels.plans import append_in_order
from peakshift.problems.kernels.prices import pack_prices
from peakshift.problems.kernels.profile import empty_profile
from peakshift.problems.kernels.timing import longest_makespan
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop

UNLIMITED = 1 << 62


class Evaluator:
    """Lends its arrays to kernels, and holds whatever they evaluate to one budget.

    Attributes
    ----------
    arrays
        For reading, and for filling the plan. To evaluate, a kernel gets them from `lend`.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop, self.meter = shop, Meter()
        packed = pack_shop(shop)
        prices = pack_prices(shop.tariff, shop.hours_per_unit / packed.ticks_per_unit)
        self.arrays = PackedEvaluator(
            shop=packed,
            prices=prices,
            profile=empty_profile(prices, 0.0),
            plan=empty_plan(packed),
            archive=empty_archive(0, len(packed.job)),
            jobs=np.arange(len(shop.jobs)),
            ceiling=cost_ceiling(packed, prices),
            evaluations=np.zeros(1, dtype=np.int64),
            limit=np.array([UNLIMITED]),
        )
        self._priced_until = 0.0
        self.price_until(longest_makespan(packed))

    @property
    def packed(self) -> PackedShop:
        """The shop as the kernels see it."""
        return self.arrays.shop

    @property
    def plan(self) -> Plan:
        """The schedule that the kernels work on."""
        return self.arrays.plan

    @property
    def evaluations(self) -> int:
        """Schedules priced so far, also inside repairs and local searches."""
        return int(self.arrays.evaluations[0])

    def start(self, budget: Budget) -> None:
        """Empty the archive, and hold all evaluations from now on to this budget."""
        self.arrays.archive.size[0] = self.arrays.evaluations[0] = 0
        self.meter = Meter(budget)

    def take_over(self, other: "Evaluator") -> None:
        """Having made another's run again, carry on under its budget."""
        self.meter = other.meter

    def price_until(self, ticks: float) -> None:
        """Make room for plans that wait, and so end as late as this."""
        shop, longest = self.shop, min(ticks, self.packed.horizon)
        if longest > self._priced_until:
            if shop.draws_power:
                hours = longest / self.packed.ticks_per_unit * shop.hours_per_unit
                shop.tariff.refuse_too_long(hours)
            self.arrays = self.arrays._replace(profile=empty_profile(self.arrays.prices, longest))
            self._priced_until = longest

    @contextmanager
    def lend(self, room: int) -> Iterator[PackedEvaluator]:
        """For a kernel that archives up to `room` plans. Afterwards the budget is applied."""
        archive = with_room(self.arrays.archive, room)
        if archive is not self.arrays.archive:
            self.arrays = self.arrays._replace(archive=archive)
        self.arrays.limit[0] = limit = int(min(self.meter.evaluation_limit(), UNLIMITED))
        self.plan.reusable[0] = 0  # anything may have changed the plan since the last call
        yield self.arrays
        self.meter.update(self.evaluations, archive.points[: archive.size[0]])
        if self.evaluations >= limit or self.meter.share_spent >= 1:
            raise BudgetSpent

    def evaluate_plan(self) -> None:
        """One evaluation of the plan as it stands."""
        with self.lend(1) as arrays:
            score_plan(arrays)

    def charge(self, evaluations: int) -> None:
        """Count work that prices no whole schedule, such as a relaxation's, up to the budget."""
        with self.lend(0) as arrays:
            arrays.evaluations[0] = min(arrays.evaluations[0] + evaluations, arrays.limit[0])

    def front(self) -> Floats:
        """Makespan and cost of the non-dominated feasible schedules evaluated, fastest first."""
        archive = self.arrays.archive
        return archive.points[: archive.size[0]].copy()

    def front_schedules(self) -> list[Schedule]:
        """The schedule of each point of `front`."""
        archive = self.arrays.archive
        slots = archive.slots[: archive.size[0]]
        return [
            self._schedule(archive.mode[at], archive.start[at], archive.end[at]) for at in slots
        ]

    def plan_schedule(self) -> Schedule:
        """A copy of the plan, in the shop's time unit."""
        return self._schedule(self.plan.mode, self.plan.start, self.plan.end)

    def _schedule(self, modes: Ints, starts: Floats, ends: Floats) -> Schedule:
        unit = self.packed.ticks_per_unit
        return Schedule.from_modes(self.shop, modes, starts / unit, ends / unit)

    def load_plan(self, modes: Ints, starts: Floats, keeps_waits: bool) -> None:
        """Each machine takes its operations in the order of `starts`: then, or as soon as it can.

        The arrays are by operation, and the starts in ticks.
        """
        shop, keys = self.shop, starts
        if shop.routes:
            # Float noise must not put an operation before its predecessor.
            table = np.zeros(shop.visits.shape)
            table[shop.visits] = starts
            keys = np.maximum.accumulate(table, axis=1)[shop.visits]
        order = np.lexsort((keys, shop.operations.column * (not shop.routes)))
        not_before = np.array(starts, dtype=float) * keeps_waits
        append_in_order(self.packed, self.plan, order, np.array(modes, dtype=np.int64), not_before)

    def load_point(self, index: int) -> None:
        """Put the schedule of one point of the front in the plan."""
        archive = self.arrays.archive
        slot = archive.slots[index]
        self.load_plan(archive.mode[slot], archive.start[slot], keeps_waits=True)
