"""Runs of the two annealing kernels. Each is a generator, which yields when the budget is checked."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.annealing import anneal, load
from peakshift.algorithms.solver.board import Board, empty_board
from peakshift.algorithms.solver.moves import Moves, make_moves
from peakshift.algorithms.solver.ordering import Order, anneal_order
from peakshift.algorithms.solver.state import (
    COST,
    DEADLINE,
    FINE,
    FINE_RATE,
    HEAT,
    LEAST_FINE,
    OVERRUN,
    USUAL_TIME,
    first_state,
)
from peakshift.operators.kernels.chance import Rng
from peakshift.problems.arrays import Floats
from peakshift.problems.kernels.evaluation import Bench, decode_only
from peakshift.problems.kernels.prices import PriceCurve
from peakshift.problems.outlook import Outlook
from peakshift.problems.problem import ShopProblem

T = eval("dict(%s)" % os.environ.get("TUNE", ""))
FEWEST_CALLS = 20  # in a run, between which it cools
FINE_ADAPTATION = 30  # how many times over a run the fine can grow by a factor e


class Effort(NamedTuple):
    """A run ends after this share of the budget or this many moves, whichever comes first."""

    share: float
    moves: float


@dataclass
class Annealer:
    """Starts from the problem's plan, and leaves its result there."""

    problem: ShopProblem
    outlook: Outlook
    guide: PriceCurve
    spent: Callable[[], float]
    rng: Rng

    def __post_init__(self) -> None:
        self.operations = int(self.problem.shop.visits.sum())
        dearest = np.abs(self.problem.front()[:, 1]).max(initial=0.0)
        self.state: Floats = first_state(self.problem.bench.shop, self.outlook.horizon + 1e-9, dearest)

    def _cool(
        self, effort: Effort, heats: tuple[float, float], most_a_call: int, call: Callable[[Bench, int], None], adapts: bool
    ) -> Iterator[None]:
        """Call a kernel until the effort is spent, cooling geometrically."""
        (hot, cold), begun, made, progress = heats, self.spent(), 0, 0.0
        count = min(most_a_call, 10)
        self.state[FINE_RATE] = 0.0
        while progress < 1:
            self.state[HEAT] = hot * (cold / hot) ** progress
            with self.problem.evaluating(min(count, 256)) as bench:
                call(bench, count)
            yield
            made += count
            progress = max(made / effort.moves, (self.spent() - begun) / max(effort.share, 1e-9), 1e-9)
            self.state[FINE_RATE] = min(FINE_ADAPTATION * progress / made, 0.01) * adapts
            count = min(max(int(made / progress / FEWEST_CALLS), 5), most_a_call)


class OrderAnnealer(Annealer):
    """Anneals the order of the jobs. A long order cannot be searched through, so it is kept cooler."""

    def shorten(self, share: float) -> Iterator[None]:
        """For the least makespan."""
        heats = T.get("ohot", 0.07) * self._coolness**0.5, T.get("ocold", 0.035) * self._coolness**1.2
        yield from self._run(0.0, share, heats, 1.0)

    def cheapen(self, deadline: float, share: float) -> Iterator[None]:
        """For the least cost by a deadline."""
        heats = T.get("rhot", 0.4) * self._coolness, T.get("rcold", 0.05) * self._coolness**2
        yield from self._run(deadline, share, heats, T.get("rfine", 2.0) * self._coolness)

    @property
    def _coolness(self) -> float:
        return float(min(max((15 / len(self.problem.shop.jobs)) ** 0.8, 0.25), 1.0))

    def _run(self, deadline: float, share: float, heats: tuple[float, float], fine: float) -> Iterator[None]:
        plan, state = self.problem.bench.plan, self.state
        genes = np.argsort(np.where(plan.machine >= 0, plan.start, np.inf).min(axis=1), kind="stable")
        order = Order(genes, self.guide, np.zeros((len(plan.free), 2), dtype=np.int64))
        state[[DEADLINE, FINE, LEAST_FINE, COST, OVERRUN]] = deadline, fine, fine, np.inf, np.inf
        yield from self._cool(
            Effort(share, T.get("olong", 450) * len(genes) ** 2),
            heats,
            max(30_000 // self.operations, 1),
            lambda bench, count: anneal_order(bench, order, state, count, self.rng),
            adapts=deadline > 0 and T.get("oadapt", True),
        )
        decode_only(self.problem.bench, genes)


class BoardAnnealer(Annealer):
    """Anneals each operation's machine, place and start."""

    def cheapen(self, deadline: float, effort: Effort, hot: float) -> Iterator[None]:
        """For the least cost by a deadline."""
        self.state[[FINE, LEAST_FINE]] = T.get("fine", 3.0), 0.02
        yield from self._run(deadline, effort, (hot, min(hot, T.get("cold", 0.004))), waits=True)

    def shorten(self, effort: Effort, hot: float, fastest: Callable[[], float]) -> Iterator[None]:
        """For the least makespan, by a deadline that stays just ahead of the fastest plan so far.

        A deadline well ahead presses on every machine, and a close one evens out their ends.
        """
        steps, cold = 20, T.get("scold", 0.006)
        least_step = self.outlook.grid or 0.002 * self.state[USUAL_TIME]
        self.state[FINE] = T.get("sfine", 10.0)
        for at in range(steps):
            margin = T.get("margin", 0.03) * (1 - at / (steps - 1)) ** 2
            deadline = min(fastest() * (1 - margin) - least_step, self.outlook.horizon)
            begins, ends = (hot * (cold / hot) ** (step / steps) for step in (at, at + 1))
            part = Effort(effort.share / steps, effort.moves / steps)
            yield from self._run(deadline, part, (begins, ends), waits=False)

    @cached_property
    def _board(self) -> Board:
        return empty_board(self.problem.bench, self.guide)

    @cached_property
    def _moves(self) -> Moves:
        stages = len(self.problem.shop.stages)
        counts = T.get("kinds", [3, 3, 1, 0, 0, 2] if stages == 1 else [3, 2, 1, 3, 2, 2])
        far = T.get("far", {1: 0.7, 2: 0.3}.get(stages, 0.2))
        return make_moves(self.problem.bench.shop, self.outlook.grid, counts, far)

    def _run(self, deadline: float, effort: Effort, heats: tuple[float, float], waits: bool) -> Iterator[None]:
        board, moves, state = self._board, self._moves, self.state
        state[DEADLINE], moves.wait_until[0] = deadline, deadline * waits
        load(self.problem.bench, board, state, waits)
        yield from self._cool(
            effort,
            heats,
            min(max(1_000_000 // self.operations, 1), 2000),
            lambda bench, count: anneal(bench, board, moves, state, count, self.rng),
            adapts=waits,
        )
