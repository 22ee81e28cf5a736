"""The ε-constraint method: the cheapest plan for each deadline on the shop's grid."""

import math
from collections import deque
from typing import Any

import numpy as np
from pydantic import PositiveFloat

from peakshift.algorithms.bounds.diving import Diver
from peakshift.algorithms.bounds.network import Network
from peakshift.algorithms.bounds.relaxation import Relaxation, is_small
from peakshift.algorithms.exact.milp import FlowModel, tolerance
from peakshift.algorithms.waiting import Desk, WaitingSearch
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.budget import Budget
from peakshift.problems.deadlines import Outlook, look_ahead
from peakshift.problems.errors import InputError
from peakshift.problems.instances.parallel_machines import generate_parallel_machines
from peakshift.problems.model.shop import Shop
from peakshift.problems.problem import ShopProblem, make_problem
from peakshift.problems.validation import Checked

REPAIRS = 4
MOST_ARCS = 1_000_000
FIRST_SHARE_OF_TIME = 1 / 16


class ExactSettings(Checked):
    """`time_limit` is in seconds, and holds under a budget of evaluations or generations."""

    time_limit: PositiveFloat = 3600.0


class Exact(WaitingSearch[ExactSettings]):
    """Exact fronts of single-stage shops, by ε-constraint over a MILP (Karimi et al. 2021).

    Each step settles one stair of the front so far, the one with most to gain first, so that a run
    which is cut short still spans the whole front.
    """

    settings_type = ExactSettings
    default_budget = Budget(seconds=3600)
    runs_once = True
    diver: Diver | None = None

    def refuse_unsuitable(self, shop: Shop) -> None:
        if len(shop.stages) > 1:
            raise _refusal(f"solves shops of one stage, and this one has {len(shop.stages)}")
        if shop.tariff.ladder or shop.tariff.tiers:
            raise _refusal("needs prices that depend on the hour alone, with no ladder or tiers")
        problem = make_problem(shop)
        outlook = look_ahead(problem)
        if not outlook.grid:
            raise _refusal("needs times that are multiples of one step, such as 0.1 h")
        network = _network(problem, outlook)
        if network.most_arcs > MOST_ARCS:
            step = outlook.grid / problem.bench.shop.ticks_per_unit
            raise _refusal(
                f"would need a model too large to build: {network.most_arcs:,} arcs for "
                f"{len(network.job_classes):,} kinds of job, {len(network.machine_classes):,} of "
                f"machine and {network.slots:,} steps of {step:g} {shop.time_unit}, where the "
                f"limit is {MOST_ARCS:,}. A shorter horizon makes it smaller, but leaves out "
                "the later plans"
            )

    def warm_up_shops(self) -> list[Shop]:
        return [generate_parallel_machines(3, 2)]

    def begin(self) -> None:
        self.desk = Desk(self.problem)
        self.network = _network(self.problem, self.desk.outlook)
        times = np.arange(self.network.slots + 1, dtype=np.float64) * self.desk.outlook.grid
        self.desk.timing = self.desk.timing._replace(deadlines=times)
        self.bounds = np.where(times < self.desk.outlook.least_makespan - 1e-9, np.inf, -np.inf)
        self.attempts = np.zeros(len(times), dtype=np.int64)
        self.desk.dispatch()
        self.desk.offer_timings(times[-1])
        self.model = FlowModel(self.network, self.is_out_of_time)
        if is_small(self.network):
            self.diver = Diver(Relaxation(self.problem, self.network), np.random.default_rng(0))

    def step(self) -> None:
        known = self.known_costs()
        tops = self.open_deadlines(known)
        if len(tops) == 0 or self.is_out_of_time():
            self.termination.terminate()
            return
        widths = np.array([np.count_nonzero(known[: top + 1] == known[top]) for top in tops])
        gaps = np.minimum(known[tops] - self.bounds[tops], 1e18)
        deadline = int(tops[np.lexsort((-tops, -gaps * widths, self.attempts[tops]))[0]])
        self.attempts[deadline] += 1
        if self.diver and self.attempts[deadline] == 1:
            self.round_relaxation(self.diver, deadline, known[deadline])
            return
        with self.problem.meter.paused():
            self.model.restore()
        share = max(FIRST_SHARE_OF_TIME * 2.0 ** min(self.attempts[deadline] - 1, 4), 1 / len(tops))
        answer = self.model.cheapest(deadline, known[deadline], share * self.seconds_left())
        # What holds for a deadline holds for all before it, unless it had to be the very makespan.
        settled = slice(deadline if self.network.idles_to_the_end else 0, deadline + 1)
        self.bounds[settled] = np.maximum(self.bounds[settled], answer.bound)
        if answer.paths is not None:
            self.network.lay_out(answer.paths)
            self.desk.offer_timings(deadline * self.desk.outlook.grid)

    def round_relaxation(self, diver: Diver, deadline: int, known: float) -> None:
        """Where the rounded relaxation meets its own bound, as it often does, no MILP is needed."""
        deque(diver.improve(deadline, known, REPAIRS), maxlen=0)
        self.bounds = np.maximum(self.bounds, diver.relaxation.bounds)
        if diver.lay_out_if_better(deadline, known):
            self.desk.offer_timings(deadline * self.desk.outlook.grid)

    def seconds_left(self) -> float:
        """By the budget if that is in seconds, and otherwise by the time limit."""
        meter = self.problem.meter
        allowed = (meter.budget and meter.budget.seconds) or self.settings.time_limit
        return 0.0 if meter.share_spent >= 1 else allowed - meter.seconds

    def is_out_of_time(self) -> bool:
        """HiGHS asks too, while it runs."""
        return self.seconds_left() <= 0

    def known_costs(self) -> Floats:
        """By slot: the least cost found so far."""
        return self.desk.costs_by(self.desk.timing.deadlines)

    def open_deadlines(self, known: Floats) -> Ints:
        """The last slot of each stretch in which a cheaper plan may yet exist."""
        is_open = self.bounds < known - 2 * np.array([tolerance(cost) for cost in known])
        goes_on = np.append(is_open[1:] & (known[1:] == known[:-1]), False)
        return np.flatnonzero(is_open & (self.network.idles_to_the_end | ~goes_on))

    def findings(self) -> dict[str, Any]:
        front, ticks, known = self.problem.front(), self.desk.ticks, self.known_costs()
        bounds = np.minimum.accumulate(np.minimum(self.bounds, known))
        proven, gaps = [], []
        for makespan, cost in front.tolist():
            slot = round(makespan * ticks / self.desk.outlook.grid)
            gap = max(cost - bounds[slot], 0.0) if bounds[slot] < cost - 2 * tolerance(cost) else 0
            proven.append(bool(gap == 0 and bounds[slot - 1] > cost + tolerance(cost)))
            gaps.append(float(gap / (abs(cost) or 1.0)) if math.isfinite(gap) else math.inf)
        rows = np.column_stack([self.desk.timing.deadlines / ticks, bounds])
        return {
            "notes": {"proven": proven, "gap": gaps},
            "proven": len(self.open_deadlines(known)) == 0,
            "cost_bounds": rows[np.isfinite(bounds)],
        }


def _network(problem: ShopProblem, outlook: Outlook) -> Network:
    # Without costs, no schedule that is longer than one already known is of interest.
    dispatched = float(problem.bench.plan.free.max())
    horizon = outlook.horizon if problem.shop.has_costs else min(outlook.horizon, dispatched)
    return Network(problem.bench, outlook.grid, round(horizon / outlook.grid))


def _refusal(reason: str) -> InputError:
    return InputError(f'"exact" {reason}. The algorithm "peakshift" takes any shop.')
