"""Runs of the two annealing kernels: how hot, for how long, and from where."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.annealing import anneal, load
from peakshift.algorithms.solver.graph import Board, empty_board
from peakshift.algorithms.solver.moves import Moves, make_moves
from peakshift.algorithms.solver.ordering import Order, anneal_order
from peakshift.algorithms.solver.state import (
    COST,
    DEADLINE,
    FINE,
    FINE_RATE,
    HEAT,
    LEAST_FINE,
    MEAN_CHANGE,
    MOST_FINE,
    OVERRUN,
    SCALE,
    SMALL_CHANGE,
    USUAL_TIME,
    first_state,
)
from peakshift.algorithms.solver.surrogate import make_sketch
from peakshift.algorithms.waiting import Desk
from peakshift.operators.kernels.chance import Rng
from peakshift.problems.arrays import Ints
from peakshift.problems.kernels.archive import empty_archive, points_up_to
from peakshift.problems.kernels.evaluation import Bench, decode_only

MOVES_A_PAIR_OF_JOBS = 450  # in a run on the order, at most
MOST_ORDERS = 2000
FEWEST_CALLS = 20  # in a run, between which it cools
FINE_ADAPTATION = 30  # how often in a run the fine can grow by a factor e
Heats = tuple[float, float]  # at the start and at the end


class Effort(NamedTuple):
    """A run ends after this share of the budget or this many moves, whichever comes first."""

    share: float
    moves: float


class Annealer:
    """Starts from the problem's plan, and leaves its result there. Its runs are generators."""

    work_a_call: int  # moves times operations, for some milliseconds

    def __init__(self, desk: Desk, spent: Callable[[], float], rng: Rng) -> None:
        self.desk, self.problem, self.spent, self.rng = desk, desk.problem, spent, rng
        self.operations = int(self.problem.shop.visits.sum())
        dearest = np.abs(self.problem.front()[:, 1]).max(initial=0.0)
        self.state = first_state(self.problem.bench.shop, desk.outlook.horizon + 1e-9, dearest)

    def _bounded(self, heat: float, progress: float) -> float:
        return heat

    def _cool(
        self, effort: Effort, heats: Heats, call: Callable[[Bench, int], None], adapts: bool
    ) -> Iterator[None]:
        """Call a kernel until the effort is spent, cooling geometrically."""
        (hot, cold), begun, made, progress = heats, self.spent(), 0, 0.0
        most_a_call = min(max(self.work_a_call // self.operations, 1), 2000)
        count, self.state[FINE_RATE] = min(most_a_call, 10), 0.0
        while progress < 1:
            self.state[HEAT] = self._bounded(hot * (cold / hot) ** progress, progress)
            with self.problem.evaluating(min(count, 256)) as bench:
                call(bench, count)
            yield
            made += count
            progress = max(made / effort.moves, (self.spent() - begun) / max(effort.share, 1e-9))
            self.state[FINE_RATE] = min(FINE_ADAPTATION * progress / made, 0.01) * adapts
            count = min(max(int(made / progress / FEWEST_CALLS), 5), most_a_call)


class OrderAnnealer(Annealer):
    """Anneals the order of the jobs, and keeps the best orders of all its runs."""

    work_a_call = 100_000

    @property
    def coolness(self) -> float:
        """From 1 down. A long order cannot be searched through, and does better kept cooler."""
        return float(min(max((15 / len(self.problem.shop.jobs)) ** 0.8, 0.25), 1.0))

    def shorten(self, share: float, genes: Ints | None) -> Iterator[None]:
        """For the least makespan, from these genes or else from the plan."""
        # The more machines end the shop, the finer is the slope that they give the makespan.
        fineness = min(2 / np.diff(self.problem.shop.first_machine)[-1], 1.0) ** 0.8
        heats = 0.07 * self.coolness**0.5 * fineness, 0.035 * self.coolness**1.2 * fineness
        self._order.genes[:] = self._plan_order() if genes is None else genes
        yield from self._run(0.0, self._effort(share), heats)

    def cheapen(self, deadline: float, share: float) -> Iterator[None]:
        """For the least cost by a deadline, from so hot that the start hardly matters."""
        self._recall(deadline)
        heats = 0.45 * self.coolness**0.6, self._cold
        yield from self._run(deadline, self._effort(share), heats)

    def refine(self, deadline: float, share: float, beyond: int = 0) -> Iterator[None]:
        """Improve the best order for a deadline, or one that many points further along."""
        self._recall(deadline, beyond)
        heats = 3 * self._cold, self._cold
        yield from self._run(deadline, self._effort(share, part=0.1), heats)

    @cached_property
    def _order(self) -> Order:
        bench, outlook, guide = self.problem.bench, self.desk.outlook, self.desk.timing.guide
        jobs = len(bench.shop.time)
        genes, cursors = np.arange(jobs), np.zeros((len(bench.plan.free), 2), dtype=np.int64)
        as_plan = bench.plan._replace(machine=genes.reshape(jobs, 1), start=np.zeros((jobs, 1)))
        sketch = make_sketch(bench, guide, outlook.grid, outlook.horizon)
        return Order(genes, guide, cursors, sketch, empty_archive(MOST_ORDERS, jobs, 1), as_plan)

    @property
    def _cold(self) -> float:
        return float(0.06 * self.coolness**1.7)

    def _bounded(self, heat: float, progress: float) -> float:
        """Keep the heat in reach of what moves change, which is little under a single price."""
        if not self.state[DEADLINE]:
            return heat
        small, mean = self.state[[SMALL_CHANGE, MEAN_CHANGE]] / self.state[SCALE]
        return float(max(min(heat, 0.3 * mean * 0.15**progress), 0.05 * small))

    def _effort(self, share: float, part: float = 1.0) -> Effort:
        return Effort(share, part * MOVES_A_PAIR_OF_JOBS * len(self.problem.shop.jobs) ** 2)

    def _plan_order(self) -> Ints:
        plan = self.problem.bench.plan
        first_starts = np.where(plan.machine >= 0, plan.start, np.inf).min(axis=1)
        return np.argsort(first_starts, kind="stable")

    def _recall(self, deadline: float, beyond: int = 0) -> None:
        best = self._order.best
        if size := int(best.size[0]):
            at = min(max(points_up_to(best, deadline) - 1 + beyond, 0), size - 1)
            self._order.genes[:] = best.machine[best.slots[at], :, 0]

    def _run(self, deadline: float, effort: Effort, heats: Heats) -> Iterator[None]:
        order, state = self._order, self.state
        fine = 1.5 * self.coolness**0.4 if deadline else 1.0
        state[[DEADLINE, FINE, COST, OVERRUN]] = deadline, fine, np.inf, np.inf
        # A far higher fine would freeze the cost wherever the deadline is out of reach.
        state[[LEAST_FINE, MOST_FINE]] = fine, 2 * fine

        def call(bench: Bench, count: int) -> None:
            anneal_order(bench, order, state, count, self.rng)

        yield from self._cool(effort, heats, call, adapts=deadline > 0)
        decode_only(self.problem.bench, order.genes)


class BoardAnnealer(Annealer):
    """Anneals each operation's machine, place and start."""

    work_a_call = 1_000_000

    def cheapen(self, deadline: float, effort: Effort, warmth: float) -> Iterator[None]:
        """For the least cost by a deadline."""
        self.state[[FINE, LEAST_FINE]] = 3.0, 0.02
        yield from self._run(deadline, effort, (max(0.05 * warmth, 0.004), 0.004), waits=True)

    def shorten(self, effort: Effort, warmth: float) -> Iterator[None]:
        """For the least makespan, by a deadline that stays just ahead of the fastest plan so far.

        A deadline well ahead presses on every machine, and a close one evens out their ends.
        """
        outlook, steps = self.desk.outlook, 20
        widest = 0.1 if len(self.problem.shop.stages) == 1 else 0.03
        heats = np.geomspace(0.1 * warmth, max(0.02 * (warmth - 1), 0.006), steps + 1).tolist()
        least_step = outlook.grid or 0.002 * self.state[USUAL_TIME]
        part, self.state[FINE] = Effort(effort.share / steps, effort.moves / steps), 10.0
        for at in range(steps):
            margin = widest * (1 - at / (steps - 1)) ** 2
            deadline = min(self.desk.fastest() * (1 - margin) - least_step, outlook.horizon)
            yield from self._run(max(deadline, 0.0), part, (heats[at], heats[at + 1]), waits=False)

    @cached_property
    def _board(self) -> Board:
        return empty_board(self.problem.bench, self.desk.timing.guide)

    @cached_property
    def _moves(self) -> Moves:
        return make_moves(self.problem.bench.shop, self.desk.outlook.grid)

    def _run(self, deadline: float, effort: Effort, heats: Heats, waits: bool) -> Iterator[None]:
        board, moves, state = self._board, self._moves, self.state
        state[DEADLINE], moves.wait_until[0] = deadline, deadline * waits
        load(self.problem.bench, board, state, waits)

        def call(bench: Bench, count: int) -> None:
            anneal(bench, board, moves, state, count, self.rng)

        yield from self._cool(effort, heats, call, adapts=waits)
