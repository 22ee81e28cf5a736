"""A sweep: the least makespan first, and then the least cost at deadlines along the front.

A large shop spends its whole budget on one sweep. A small one makes many, each a little different.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.annealers import (
    Effort,
    GraphAnnealer,
    OrderAnnealer,
    TabuSearcher,
    TimetableAnnealer,
)
from peakshift.algorithms.solver.graph import SOLUTION_GRAPH
from peakshift.algorithms.solver.pouring import POURING, pour
from peakshift.algorithms.solver.tabu import TABU_SEARCH
from peakshift.algorithms.solver.valleys import thin_out, valley_ends
from peakshift.algorithms.workspace import Workspace
from peakshift.operators.kernels.chance import spawn_rng

MOST_ORDER_RUNS = 10
MOVES_AN_OPERATION = 3000  # in a round on the graph, at most
MOST_JOBS_REORDERED = 200  # for cost; beyond that, each order takes too long to price
ON_THE_FRONT = 0.75  # the share of later sweeps that end just beyond the cheapest plan so far
TIGHT = 1.15  # a deadline up to this many times the least makespan
FILL_DEADLINES = 40
# Deadlines for the order annealer, as shares above the least makespan.
FRESH_SLACKS = (0.0, 0.03, 0.01, 0.02, 0.04)
REFINED_SLACKS = (0.0, 0.003, 0.007, 0.014, 0.025, 0.045, 0.08)


class Parts(NamedTuple):
    """Which parts are switched on."""

    orders: bool
    graph: bool
    timing: bool


class Task(NamedTuple):
    """Some work, to be called with its share of the budget, and its weight in the sharing."""

    work: Callable[[float], Iterator[None]]
    weight: float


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
        self.is_first = True

    def sweep(self, is_first: bool) -> Iterator[None]:
        """One sweep, planned for all that is left of the budget."""
        workspace, self.is_first = self.workspace, is_first
        if not workspace.shop.has_costs:
            yield from self.shorten(self._left())
            return
        if is_first or workspace.fastest() > workspace.grid.least_makespan + 1e-9:
            share = 0.15 if self.depth == 1 else 0.2
            if workspace.shop.routes:  # under a base load, a faster plan is a cheaper one too
                share = 0.6 if workspace.shop.base_load_kw else 0.3
            yield from self.shorten(share * self._left())
        tasks = self._tasks(shift=1.0 if is_first else self.chance.random())
        for at, task in enumerate(tasks):
            yield from task.work(self._left() * task.weight / sum(one.weight for one in tasks[at:]))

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
            yield from self.timetables.shorten(effort, (0.1 * self._temperature_factor(), 0.003))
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
        if self.parts.timing:
            self.workspace.retime(deadline)
        if self.parts.graph:
            yield from self._anneal(deadline, effort, temperature_factor)
        self.time_plan(deadline)
        self.workspace.recall(deadline)
        self.time_plan(deadline)
        yield

    def time_plan(self, deadline: float) -> None:
        """Offer the plan with optimal timing."""
        if self.parts.timing:
            self.workspace.offer_timings(deadline)

    def _anneal(self, deadline: float, effort: Effort, temperature_factor: float) -> Iterator[None]:
        """On the timetable. In a tight plan, moves that close their gaps also get further."""
        is_tight = deadline < TIGHT * self.workspace.fastest() and self.has_graph
        if is_tight and not self.is_first and self.chance.random() < 0.5:
            yield from self.graphs.cheapen(deadline, effort, temperature_factor)
            return
        if self.workspace.shop.routes and not self.is_first:
            temperature_factor *= 10 ** self.chance.random()
        yield from self.timetables.cheapen(deadline, effort, (0.08 * temperature_factor, 0.003))

    def _left(self) -> float:
        return max(1 - self.spent(), 0.05)

    def _temperature_factor(self, most: float = 4) -> float:
        return 1.0 if self.is_first else most ** self.chance.uniform(-0.2, 1)

    def _tasks(self, shift: float) -> list[Task]:
        """`shift`, from 0 to 1, moves all the deadlines a little."""
        tasks, stretch = [], 0.3 + 0.7 * shift
        if self.is_deep and self.reorders:
            tasks += [
                Task(partial(self._reorder, stretch), 10),
                Task(partial(self._refine, stretch), 8),
            ]
        if self.is_deep:
            spaced = self._spaced(5, shift)[1:-1]
        else:
            spaced = [self._beyond_fastest(0.0), *self._spaced(7, shift)]
        rounds = [(one, 1.0) for one in spaced] + [(one, 4.0) for one in self.wanted]
        tasks += [Task(partial(self._round, one), weight) for one, weight in sorted(rounds)]
        if self.is_deep:
            tasks += self._valley_tasks()
        if self.depth > 1:
            weight = 2.0 if self.is_deep else 1.0
            tasks += [Task(self._fill_in, weight), Task(self._retime_between, weight / 2)]
        return tasks

    def _valley_tasks(self) -> list[Task]:
        """The cheap end of a front lies where the last cheap hours end."""
        workspace, ends = self.workspace, valley_ends(self.workspace)
        is_ahead = len(ends) and ends[-1] > workspace.fastest()
        deadline = workspace.on_grid(ends[-1] if is_ahead else workspace.grid.horizon)
        tasks = [Task(partial(self._round, deadline), 1.5)]
        if workspace.evaluator.packed.standby_kw.any():
            after = ends[0] if len(ends) and ends[0] < workspace.fastest() else 0.0
            tasks.append(Task(partial(self._thin_round, after, deadline), 1.5))
        return tasks

    def _beyond_fastest(self, slack: float) -> float:
        return self.workspace.on_grid(self.workspace.fastest() * (1 + slack))

    def _spaced(self, count: int, shift: float) -> list[float]:
        """Deadlines up to the horizon, closest together near the least makespan."""
        fastest, shares = self._beyond_fastest(0.0), (np.arange(count) + shift) / count
        shares **= 1.3 if self.depth == 1 else 2.0
        last, front = self.workspace.grid.horizon, self.workspace.evaluator.front()
        if len(front) and not self.is_first and self.chance.random() < ON_THE_FRONT:
            last = min(last, 1.1 * front[-1, 0] * self.workspace.ticks)
        deadlines = fastest * (last / max(fastest, 1e-9)) ** shares
        return sorted(set(map(self.workspace.on_grid, deadlines.tolist())))

    def _pour(self, deadline: float) -> None:
        """Offer a plan that is poured for this deadline, with the fastest plan's order of jobs."""
        workspace, evaluator = self.workspace, self.workspace.evaluator
        if self.pours and self.is_first:
            workspace.recall(0.0)
            starts = evaluator.plan.start[evaluator.packed.first_operation[:-1]]
            pour(evaluator, np.argsort(starts, kind="stable"), deadline)
            if workspace.makespan() <= workspace.grid.horizon:
                evaluator.evaluate_plan()

    def _round(self, deadline: float, share: float) -> Iterator[None]:
        self._pour(deadline)
        self.workspace.recall(
            deadline, beyond=int(not self.is_first and self.chance.random() < 0.3)
        )
        yield from self._polish(deadline, self.spent() + share, self._temperature_factor())

    def _thin_round(self, after: float, deadline: float, share: float) -> Iterator[None]:
        self.workspace.recall(self._beyond_fastest(0.03))
        if thin_out(self.workspace, after, deadline):
            yield from self._polish(deadline, self.spent() + share, self._temperature_factor())

    def _polish(self, deadline: float, until: float, temperature_factor: float) -> Iterator[None]:
        effort = Effort(until - self.spent(), MOVES_AN_OPERATION * self.graphs.operations)
        yield from self.cheapen(deadline, effort, temperature_factor)

    def _reorder(self, stretch: float, share: float) -> Iterator[None]:
        """As many fresh orders as there is time for, each then polished on the graph."""
        until = self.spent() + share
        for slack in FRESH_SLACKS:
            begun, deadline = self.spent(), self._beyond_fastest(slack * stretch)
            stop = min(until, begun + share / 2)
            yield from self.orders.cheapen(deadline, 0.9 * (stop - begun))
            yield from self._polish(
                deadline, stop, self._temperature_factor() * self.orders.temperature_factor
            )
            if until - self.spent() < (self.spent() - begun) / 2:
                return

    def _refine(self, stretch: float, share: float) -> Iterator[None]:
        """Carry the best orders to tighter deadlines, and then back out with a polish at each."""
        until, inward = self.spent() + share, REFINED_SLACKS[-3::-1]
        for done, slack in enumerate(inward + REFINED_SLACKS):
            deadline = self._beyond_fastest(slack * stretch)
            part = (until - self.spent()) / (len(inward + REFINED_SLACKS) - done)
            if done < len(inward):
                yield from self.orders.refine(deadline, part, beyond=1)
                continue
            stop = self.spent() + part
            yield from self.orders.refine(deadline, 0.6 * part)
            self.workspace.recall(deadline)
            yield from self._polish(deadline, stop, self.orders.temperature_factor)

    def _fill_in(self, share: float) -> Iterator[None]:
        """Carry what the rounds found to the deadlines between them: down, and then up."""
        until, deadlines = self.spent() + share, self._spaced(FILL_DEADLINES, self.chance.random())
        visits = [(one, 1) for one in reversed(deadlines)] + [(one, 0) for one in deadlines]
        for done, (deadline, beyond) in enumerate(visits):
            if (rest := until - self.spent()) <= 0:
                return
            if beyond:
                self._pour(deadline)
            self.workspace.recall(deadline, beyond)
            effort = Effort(rest / (len(visits) - done), 60 * self.graphs.operations)
            yield from self.cheapen(deadline, effort, temperature_factor=0.2)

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
