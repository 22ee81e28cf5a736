"""Which part of the solver works when."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from pydantic import PositiveFloat

from peakshift.algorithms.network import Network
from peakshift.algorithms.solver.annealers import T, BoardAnnealer, Effort, OrderAnnealer
from peakshift.algorithms.solver.diving import Diver
from peakshift.algorithms.solver.relaxation import Relaxation, is_small
from peakshift.algorithms.waiting import WaitingSearch
from peakshift.operators.kernels.chance import spawn_rng
from peakshift.problems.budget import Budget
from peakshift.problems.instances.flow_shops import generate_flow_shop
from peakshift.problems.instances.parallel_machines import generate_parallel_machines
from peakshift.problems.shop import Shop
from peakshift.problems.validation import Checked

A_GENERATION = 10_000  # evaluations
MOST_ORDER_RUNS = 8


class Round(NamedTuple):
    """A search for the least cost by one deadline."""

    deadline: float
    weight: float  # in the sharing out of the budget
    reorders: bool


class SolverSettings(Checked):
    """`deadlines` get searches of their own. The switches are for ablations."""

    deadlines: list[PositiveFloat] = []
    order_annealing: bool = True
    board_annealing: bool = True
    relaxation: bool = True
    timing: bool = True


class Solver(WaitingSearch[SolverSettings]):
    """Our own: annealing over machines, order and time, with optimal timing and LP rounding."""

    settings_type = SolverSettings
    default_budget = Budget(seconds=10)
    relaxation: Relaxation | None = None

    def warm_up_shops(self) -> list[Shop]:
        return [generate_flow_shop(4, 2, 1), generate_parallel_machines(3, 2)]

    def begin(self) -> None:
        self.prepare(self.settings.deadlines)
        self.dispatch()
        shared = self.problem, self.outlook, self.timing.guide, self.spent, spawn_rng(self.random_state)
        self.orders, self.boards = OrderAnnealer(*shared), BoardAnnealer(*shared)
        self.is_flow_shop = len(self.problem.shop.stages) > 1
        self.is_deep = len(self.problem.shop.stages) > 2
        self.reorders = self.is_flow_shop and self.settings.order_annealing
        self.work = self.all_work()
        self.step()

    def step(self) -> None:
        until = (self.problem.evaluations // A_GENERATION + 1) * A_GENERATION
        while self.problem.evaluations < until:
            next(self.work)

    def __getstate__(self) -> dict[str, Any]:
        """pymoo's history copies the algorithm, and a generator cannot be copied."""
        return {name: value for name, value in vars(self).items() if name != "work"}

    def spent(self) -> float:
        """The share of the budget that is used, also within a generation."""
        meter = self.problem.meter
        if meter.budget and not meter.budget.generations:
            return meter.share_spent
        generations = meter.budget and meter.budget.generations
        generations = generations or getattr(self.termination, "n_max_gen", 100)
        return float(self.problem.evaluations / (generations * A_GENERATION))

    def fastest(self) -> float:
        """The least makespan so far, in ticks; the plan's if none has met the horizon."""
        front = self.problem.front()
        return front[0, 0] * self.problem.bench.shop.ticks_per_unit if len(front) else self.makespan()

    def all_work(self) -> Iterator[None]:
        """A first front at once, and then the searches, without end."""
        self.time_plan(self.outlook.horizon)
        if network := self.small_network():
            self.relaxation = Relaxation(self.problem, network)
            yield from self.shorten(0.03, 1.0)
            yield from self.round_relaxation(self.relaxation)
        for sweep in count():
            yield from self.sweep(is_first=sweep == 0)

    def small_network(self) -> Network | None:
        """The shop's network, if it has one whose relaxation is worth solving."""
        shop, grid = self.problem.shop, self.outlook.grid
        applies = grid and not (self.is_flow_shop or shop.tariff.ladder or shop.tariff.tiers)
        if not (applies and shop.has_costs and self.settings.relaxation):
            return None
        network = Network(self.problem.bench, grid, round(self.outlook.horizon / grid))
        return network if is_small(network) else None

    def time_plan(self, deadline: float) -> None:
        """Offer the plan with optimal timing."""
        if self.settings.timing:
            self.offer_timings(deadline)

    def left(self) -> float:
        """The share of the budget to plan with."""
        return max(1 - self.spent(), 0.05)

    def sweep(self, is_first: bool) -> Iterator[None]:
        """Search for the least makespan, and then for the least cost at a range of deadlines.

        A large shop uses the whole budget on one sweep. A small one makes many, each a little other.
        """
        chance = self.random_state

        def warmth() -> float:
            return 1.0 if is_first else math.exp(chance.uniform(-0.7, 1.4))

        if not self.problem.shop.has_costs:
            yield from self.shorten(self.left(), warmth())
            return
        if is_first or self.fastest() > self.outlook.least_makespan + 1e-9:
            yield from self.shorten(self.left() * T.get("sshare", 0.22 if self.is_flow_shop else 0.15), warmth())
        rounds = self.rounds(1.0 if is_first else chance.random())
        weights = [one.weight for one in rounds] + [T.get("fw", 3.0 if self.is_deep else 1.5) * self.is_flow_shop]
        for at, (deadline, weight, reorders) in enumerate(rounds):
            share = self.left() * weight / sum(weights[at:])
            until = self.spent() + share
            self.recall(deadline, beyond=int(not is_first and chance.random() < 0.3))
            if reorders:
                yield from self.orders.cheapen(deadline, share * T.get("rshare", 0.7))
            effort = Effort(until - self.spent(), T.get("long", 1500) * self.boards.operations)
            yield from self.cheapen(deadline, effort, T.get("hot", 0.05) * warmth())
        if self.is_flow_shop:
            yield from self.fill_in(self.left() * 0.65)
            yield from self.retime_between(self.left() * 0.9)

    def rounds(self, shift: float) -> list[Round]:
        """The deadlines of a sweep. `shift`, from 0 to 1, moves them all a little."""
        ticks, fastest = self.problem.bench.shop.ticks_per_unit, self.fastest()
        reorders = self.is_deep and self.reorders
        tight = [fastest * (1 + slack * (0.5 + shift / 2)) for slack in T.get("tights", (0.01, 0.025, 0.045))] * reorders
        stressed = map(self.on_grid, (*tight, *(one * ticks for one in self.settings.deadlines)))
        spaced = self.spaced(T.get("K", 5 if self.is_deep else 7), shift)
        return sorted(
            [Round(one, T.get("tw", 3.5), reorders and one < 1.2 * fastest) for one in stressed]
            + [Round(one, 1.0, False) for one in (self.on_grid(fastest), *spaced)]
        )

    def spaced(self, count: int, shift: float) -> list[float]:
        """Deadlines up to the horizon, closest together near the least makespan."""
        fastest, shares = self.on_grid(self.fastest()), (np.arange(count) + shift) / count
        skew = T.get("skew", 2.0 if self.is_flow_shop else 1.3)
        deadlines = fastest * (self.outlook.horizon / fastest) ** shares**skew
        return sorted(set(map(self.on_grid, deadlines)))

    def on_grid(self, time: float) -> float:
        """The last time on the grid, and within the horizon, that is not later."""
        grid = self.outlook.grid
        return min(math.floor(time / grid + 1e-7) * grid if grid else time, self.outlook.horizon)

    def fill_in(self, share: float) -> Iterator[None]:
        """Carry what the rounds found to the deadlines between them: down, and then up."""
        deadlines = self.spaced(T.get("fills", 40), self.random_state.random())
        effort = Effort(share / len(deadlines) / 2, 60 * self.boards.operations)
        for beyond, order in (1, deadlines[::-1]), (0, deadlines):
            for deadline in order:
                self.recall(deadline, beyond)
                yield from self.cheapen(deadline, effort, T.get("fhot", 0.01))

    def retime_between(self, share: float) -> Iterator[None]:
        """Give every deadline the timing of the plan before it, coarsely first."""
        until, deadlines = self.spent() + share, self.outlook.deadlines
        places = np.flatnonzero(deadlines > self.fastest())
        for at in places[np.argsort(-np.gcd(places, 16), kind="stable")]:
            if self.spent() >= until or not self.settings.timing:
                return
            self.recall(deadlines[at])
            self.retime(deadlines[at])
            yield

    def shorten(self, share: float, warmth: float) -> Iterator[None]:
        """Spend up to this share of the budget on the least makespan."""
        until = self.spent() + share
        for_board = share * T.get("bshare", 0.1 if self.is_deep else 0.8)
        for _ in range(MOST_ORDER_RUNS * self.reorders):
            if (rest := until - for_board - self.spent()) > share / 20:
                self.recall(0.0)
                yield from self.orders.shorten(rest)
        self.recall(0.0)
        if self.settings.board_annealing:
            effort = Effort(until - self.spent(), 4000 * self.boards.operations)
            yield from self.boards.shorten(effort, T.get("shot", 0.1) * warmth, self.fastest)
            self.recall(0.0)
        self.time_plan(self.makespan())

    def cheapen(self, deadline: float, effort: Effort, hot: float) -> Iterator[None]:
        """Retime the plan for a deadline, anneal it, and retime the result."""
        if self.settings.timing:
            self.retime(deadline)
        if self.settings.board_annealing:
            yield from self.boards.cheapen(deadline, effort, hot)
        self.time_plan(deadline)
        self.recall(deadline)
        self.time_plan(deadline)
        yield

    def round_relaxation(self, relaxation: Relaxation) -> Iterator[None]:
        """Work on the deadline with the widest gap to its bound, while rounding is what pays."""
        deadlines = self.outlook.deadlines[::-1]
        deadlines = deadlines[deadlines >= self.outlook.least_makespan - 1e-9]
        slots = np.rint(deadlines / self.outlook.grid).astype(np.int64)
        diver, tries = Diver(relaxation, self.random_state), np.zeros(len(slots), dtype=np.int64)
        first_gaps: list[float] = []
        while len(costs := self.problem.front()[:, 1]):
            # A deadline that no plan has met yet counts as met at a cost above all others.
            span = np.ptp(costs) + 1e-3 * abs(costs[0]) + relaxation.tolerance
            known = np.minimum(self.costs_by(deadlines), costs[0] + span)
            gaps = np.minimum(known - relaxation.bounds[slots], 100 * span)
            at = int(np.argmax(gaps / (1 + tries) ** 2))
            if gaps[at] <= 2 * relaxation.tolerance:
                return
            tries[at] += 1
            deadline, slot, tried = deadlines[at], int(slots[at]), int(tries[at])
            if tried % 3 == 0:
                self.recall(deadline)
                yield from self.cheapen(deadline, Effort(0.01, 20 * tried * self.boards.operations), 0.05)
                continue
            yield from diver.improve(slot, known[at], repairs=2 * tried - 1)
            if diver.lay_out_if_better(slot, known[at]):
                self.offer_timings(deadline) if self.settings.timing else self.retime(deadline)
            if tried == 1 and len(first_gaps) < 8 and deadline >= self.fastest():
                first_gaps.append((self.costs_by(deadline) - relaxation.bounds[slot]) / span)
                if self.spent() > 0.3 or (len(first_gaps) == 8 and np.median(first_gaps) > 0.005):
                    return

    def findings(self) -> dict[str, Any]:
        if self.relaxation is None:
            return {}
        bounds = self.relaxation.bounds
        times = np.arange(len(bounds)) * self.outlook.grid
        rows = np.column_stack([times / self.problem.bench.shop.ticks_per_unit, bounds])
        return {"cost_bounds": rows[np.isfinite(self.costs_by(times)) & np.isfinite(bounds)]}
