"""A sweep: the least makespan first, and then the least cost at deadlines along the front.

A large shop spends its whole budget on one sweep. A small one makes many, each a little different.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.annealers import (
    Cooling,
    Effort,
    GraphAnnealer,
    OrderAnnealer,
    TabuSearcher,
    TimetableAnnealer,P,
)
from peakshift.algorithms.solver.graph import SOLUTION_GRAPH
from peakshift.algorithms.solver.pouring import POURING, pour
from peakshift.algorithms.solver.tabu import TABU_SEARCH
from peakshift.algorithms.solver.valleys import valley_ends
from peakshift.algorithms.workspace import Workspace
from peakshift.operators.kernels.chance import spawn_rng

MOST_ORDER_RUNS = 10
MOVES_AN_OPERATION = 3000  # in a round on the graph, at most
MOST_JOBS_REORDERED = 200  # for cost; beyond that, each order takes too long to price
TIGHT = 1.15  # a deadline up to this many times the least makespan


class Parts(NamedTuple):
    """Which parts are switched on."""

    orders: bool
    graph: bool
    timing: bool


class Sweeper:
    """Its methods are generators, which yield whenever the budget has been checked."""

    def __init__(
        self,
        workspace: Workspace,
        parts: Parts,
        wanted_deadlines: Sequence[float],
        spent: Callable[[], float],
        chance: np.random.Generator,
    ) -> None:
        self.workspace, self.parts, self.spent, self.chance = workspace, parts, spent, chance
        self.wanted = [
            workspace.on_grid(deadline * workspace.ticks) for deadline in wanted_deadlines
        ]
        rng = spawn_rng(chance)
        self.orders, self.graphs = (
            OrderAnnealer(workspace, spent, rng),
            GraphAnnealer(workspace, spent, rng),
        )
        self.timetables = TimetableAnnealer(workspace, spent, rng)
        self.tabu = TabuSearcher(workspace, spent, rng)
        self.depth, self.has_graph = workspace.shop.depth, SOLUTION_GRAPH.applies(workspace.shop)
        self.pours = parts.graph and POURING.applies(workspace.shop)
        # The order annealer is blind to dates that bind.
        is_ordered = not (workspace.shop.routes or workspace.evaluator.packed.has_binding_dates)
        self.reorders = parts.orders and self.depth > 1 and is_ordered and self.has_graph
        # With more than two stages, a move on the graph upsets too much of a tight plan.
        self.is_deep = (
            self.depth > 2 and is_ordered and len(workspace.shop.jobs) <= MOST_JOBS_REORDERED
        )
        self.sweeps = 0

    @property
    def is_first(self) -> bool:
        """Whether no sweep is complete."""
        return self.sweeps == 0

    def sweep(self) -> Iterator[None]:
        """One sweep, planned for a part of what is left of the budget."""
        workspace, left = self.workspace, self._left()
        if not workspace.shop.has_costs:
            yield from self.shorten(left)
        elif self.is_first:
            yield from self.shorten(self._makespan_share() * left)
            yield from self._first_sweep(self.spent() + P["first"] * self._left())
        else:
            front = workspace.evaluator.front()
            is_narrow = not len(front) or front[-1, 0] < 1.05 * front[0, 0]
            if (left > 0.35 or is_narrow) and workspace.fastest() > workspace.grid.least_makespan + 1e-9:
                yield from self.shorten(max(self._makespan_share() * 0.7, 0.5 * is_narrow) * left)
            yield from self._later_sweep(self.spent() + max(self._left() / 2, 0.1))
        self.sweeps += 1

    def _makespan_share(self) -> float:
        shop = self.workspace.shop
        if shop.routes:  # under a base load, a faster plan is a cheaper one too
            return 0.6 if shop.base_load_kw else 0.3
        return P["shortd"] if self.is_deep or self.depth == 1 else P["short"]

    def _first_sweep(self, until: float) -> Iterator[None]:
        workspace, by_order = self.workspace, self._by_order(np.inf)
        count = P["stopso"] if by_order else P["stops"]
        stops = dict.fromkeys(self._spaced(count, 1.0, workspace.grid.horizon), 1.0)
        ends = [one for one in valley_ends(workspace) if one > workspace.fastest()]
        stops |= dict.fromkeys(map(workspace.on_grid, ends if len(ends) < 3 else []), 1.5)
        slack, weight = (P["slacko"], P["deepo"]) if self._by_order(0) else (P["slack"], P["deep"])
        stops |= {self._beyond_fastest(0): P['tight'], self._beyond_fastest(slack): weight} | dict.fromkeys(self.wanted, 4.0)
        skips = False
        for deadline in sorted(stops):
            share = (until - self.spent()) * stops[deadline] / sum(stops.values())
            if stops.pop(deadline) == 1 and skips:
                skips = False
                continue
            self._pour(deadline)
            yield from self._visit(deadline, share, beyond=0)
            front = workspace.evaluator.front()
            skips = len(front) and front[-1, 0] * workspace.ticks < deadline * 0.97

    def _later_sweep(self, until: float) -> Iterator[None]:
        workspace, front, chance = self.workspace, self.workspace.evaluator.front(), self.chance
        last, is_down = workspace.grid.horizon, self.sweeps % 2
        if len(front):
            last = min(last, (front[-1, 0] + 0.1 * np.ptp(front[:, 0])) * workspace.ticks * 1.01)
        count = P["no"] if self._by_order(np.inf) else P["n"]
        is_coarse = self._left() > 0.35 and chance.random() < 0.5
        stops = dict.fromkeys(self._spaced(8 if is_coarse else count, chance.random(), last), 1.0)
        if self._left() > 0.35:
            stops[workspace.on_grid(last + chance.random() * (workspace.grid.horizon - last))] = 1.0
        if (faster := workspace.fastest() - workspace.grid.step) >= workspace.grid.least_makespan:
            stops[workspace.on_grid(faster)] = 1.0
        stops |= {self._beyond_fastest(0.0): 2.0} | dict.fromkeys(self.wanted, 4.0)
        for deadline in sorted(stops, reverse=bool(is_down)):
            share = (until - self.spent()) * stops[deadline] / sum(stops.values())
            del stops[deadline]
            if self.sweeps == 1:
                self._pour(deadline)
            yield from self._visit(deadline, share, beyond=is_down)
        yield from self._retime_between(P['between'])

    def _by_order(self, deadline: float) -> bool:
        """Whether the order is annealed for this deadline."""
        if not self.reorders or len(self.workspace.shop.jobs) > MOST_JOBS_REORDERED:
            return False
        is_tight = deadline < TIGHT * self.workspace.fastest()
        return self.orders.has_surrogate or (self.is_deep and is_tight)

    def _visit(self, deadline: float, share: float, beyond: int) -> Iterator[None]:
        workspace, until, heat = self.workspace, self.spent() + share, self._temperature_factor()
        moves = P["cap"] * self.graphs.operations * max(self.graphs.operations, 30)
        if self._by_order(deadline) and (self.is_first or self.chance.random() < 0.8):
            yield from self.orders.cheapen(deadline, (1 - P["polish"]) * share, beyond, heat)
            heat, moves = heat * 0.5, moves / 4
            if self.chance.random() < 0.5 or workspace.makespan() > deadline:
                workspace.recall(deadline, beyond * (self.chance.random() < 0.3))
        else:
            workspace.recall(deadline, beyond)
        yield from self.cheapen(deadline, Effort(until - self.spent(), moves), heat)

    def shorten(self, share: float) -> Iterator[None]:
        """Spend up to this share of the budget on the least makespan."""
        workspace, until = self.workspace, self.spent() + share
        for_graph = share * (0.1 if self.is_deep else 0.8) * self.parts.graph
        workspace.recall(0.0)
        for run in range(MOST_ORDER_RUNS if self.reorders else 0):
            if (rest := until - for_graph - self.spent()) > share / 20:
                afresh = self.chance.permutation(len(workspace.shop.jobs)) if run else None
                yield from self.orders.shorten(rest, afresh)
        workspace.recall(0.0)
        effort = Effort(until - self.spent(), 3 * MOVES_AN_OPERATION * self.graphs.operations)
        if self.parts.graph and not self.has_graph:
            yield from self.timetables.shorten(effort, self._cooling(self._temperature_factor()))
            workspace.recall(0.0)
        elif self.parts.graph and TABU_SEARCH.applies(workspace.shop):
            yield from self.tabu.shorten(effort._replace(moves=effort.moves * 3))
            workspace.recall(0.0)
        elif self.parts.graph:
            # Leaving a basin takes a far higher temperature here, where the penalty is high.
            temperature_factor = self._temperature_factor(most=20) * (5 if self.depth == 1 else 1)
            yield from self.graphs.shorten(effort, temperature_factor)
            workspace.recall(0.0)
        self.time_plan(workspace.makespan())

    def cheapen(self, deadline: float, effort: Effort, temperature_factor: float) -> Iterator[None]:
        """Retime the plan for a deadline, anneal it, and retime the result and the best known."""
        if self.parts.timing and P["pre"]:
            self.workspace.retime(deadline)
        if self.parts.graph:
            yield from self._anneal(deadline, effort, temperature_factor)
        if self.depth == 1:
            self.time_plan(deadline)
            self.workspace.recall(deadline)
        if self.is_first or P["post"]:
            self.time_plan(deadline)
        yield

    def time_plan(self, deadline: float) -> None:
        """Offer the plan with optimal timing."""
        if self.parts.timing:
            self.workspace.offer_timings(deadline)

    def _anneal(self, deadline: float, effort: Effort, temperature_factor: float) -> Iterator[None]:
        """On the timetable. In a tight plan, moves that close their gaps also get further."""
        is_tight = deadline < TIGHT * self.workspace.fastest() and self.has_graph
        annealer: GraphAnnealer | TimetableAnnealer = self.timetables
        if is_tight and not self.is_first and self.chance.random() < P["graph"]:
            annealer, effort = self.graphs, effort._replace(moves=effort.moves / 4)
        if self.workspace.shop.routes and not self.is_first:
            temperature_factor *= 10 ** self.chance.random()
        yield from annealer.cheapen(deadline, effort, self._cooling(temperature_factor))

    def _cooling(self, factor: float) -> Cooling:
        """A short run has no time to mend what a hot start breaks."""

        def cooling(moves: float) -> tuple[float, float]:
            hot = min(P["t"] * (moves / self.graphs.operations / 100) ** 0.85, P["hot"]) * factor
            return hot, min(hot, P["cold"])

        return cooling

    def _left(self) -> float:
        return max(1 - self.spent(), 0.05)

    def _temperature_factor(self, most: float = 4) -> float:
        is_early = not self.is_first and self._left() > 0.35
        return most ** self.chance.uniform(-0.2, 1) if is_early else 1.0

    def _beyond_fastest(self, slack: float) -> float:
        return self.workspace.on_grid(self.workspace.fastest() * (1 + slack))

    def _spaced(self, count: int, shift: float, last: float) -> list[float]:
        """Deadlines up to the last, closest together near the least makespan."""
        fastest, shares = self._beyond_fastest(0.0), (np.arange(count) + shift) / count
        deadlines = fastest * (last / max(fastest, 1e-9)) ** (shares ** P["pw"] if last < 2.5 * fastest else shares)
        return sorted(set(map(self.workspace.on_grid, deadlines.tolist())))

    def _pour(self, deadline: float) -> None:
        """Offer a plan that is poured for this deadline, with the fastest plan's order of jobs."""
        workspace, evaluator = self.workspace, self.workspace.evaluator
        if self.pours:
            workspace.recall(0.0)
            starts = evaluator.plan.start[evaluator.packed.first_operation[:-1]]
            pour(evaluator, np.argsort(starts, kind="stable"), deadline)
            if workspace.makespan() <= workspace.grid.horizon:
                evaluator.evaluate_plan()

    def _retime_between(self, share: float) -> Iterator[None]:
        """Give every deadline the timing of the plan before it, coarsely first."""
        until, deadlines = self.spent() + share, self.workspace.grid.deadlines
        places = np.flatnonzero(deadlines > self.workspace.fastest())
        for at in places[np.argsort(-np.gcd(places, 16), kind="stable")]:
            if self.spent() >= until or not self.parts.timing:
                return
            self.workspace.recall(deadlines[at])
            self.workspace.retime(deadlines[at])
            yield
