"""The solver as a pymoo algorithm."""

import copy
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
from pydantic import PositiveFloat

from peakshift.algorithms.bounds.lagrangian import cost_bounds, tightest
from peakshift.algorithms.bounds.relaxation import Relaxation
from peakshift.algorithms.runtime.dispatch_plans import usual_rule
from peakshift.algorithms.runtime.waiting import USUAL_GENERATIONS, WaitingSearch
from peakshift.algorithms.runtime.workspace import Workspace
from peakshift.algorithms.solver.annealing.runs import Effort
from peakshift.algorithms.solver.changes import search_changes
from peakshift.algorithms.solver.constructions.insertion_runs import TIES
from peakshift.algorithms.solver.constructions.rounding import round_relaxation, small_relaxation
from peakshift.algorithms.solver.constructions.slot_sweeps import sweep_slots
from peakshift.algorithms.solver.constructions.slots import has_slots
from peakshift.algorithms.solver.core import parameters
from peakshift.algorithms.solver.deadlines import ALONE
from peakshift.algorithms.solver.front import Sweeper
from peakshift.algorithms.solver.makespan import Shortener
from peakshift.algorithms.solver.targets import search_targets
from peakshift.problems.evaluation.budget import Budget, BudgetSpent
from peakshift.problems.instances.flow_shops import generate_flow_shop
from peakshift.problems.instances.job_shops import generate_job_shop
from peakshift.problems.instances.parallel_machines import generate_parallel_machines
from peakshift.problems.kernels.objectives import CHANGES, MAKESPAN, PRICED
from peakshift.problems.model.parts import Machine
from peakshift.problems.model.shop import Shop
from peakshift.problems.validation import Checked

A_GENERATION = 1000  # evaluations
Part = Literal[
    "slide", "relocate", "exchange", "exchange_alike", "exchange_jobs", "reinsert",
    "relocate_job", "restore", "priority_list", "tabu", "line_insertion", "job_insertion", "greedy",
    "slots", "random_plans",
]  # fmt: skip


class SolverSettings(Checked):
    """`deadlines` get most of the budget. The rest leave parts out, for ablations."""

    deadlines: list[PositiveFloat] = []
    without: list[Part] = []
    order_annealing: bool = True
    board_annealing: bool = True
    relaxation: bool = True
    optimal_timing: bool = True

    def left_out(self) -> list[str]:
        """The names of the parts. `board_annealing` stands for all that `without` can name."""
        switches = "order_annealing", "relaxation", "optimal_timing"
        parts = self.without if self.board_annealing else get_args(Part)
        return [*parts, *(name for name in switches if not getattr(self, name))]


class Solver(WaitingSearch[SolverSettings]):
    """Our own: one incremental annealing of modes, places and starts, for any shop."""

    settings_type = SolverSettings
    default_budget = Budget(seconds=10)
    revision = 4
    warm_up_generations = 10
    share = ALONE  # as is the next, this is set for one of a team
    exchange: Callable[[], None] | None = None
    relaxation: Relaxation | None = None
    work: Iterator[None] | None = None  # a copy has none, and resumes at its next step

    def warm_up_shops(self) -> list[Shop]:
        """For the job order, the relaxation, the slots, tabu search, and the two insertions."""
        parallel = generate_parallel_machines(8, 2, setup=(0, 0))
        alike = Shop(
            jobs=["A", "B"],
            machines=[Machine("1")],
            time=np.array([[1.0], [2.0]]),
            power_kw=np.ones((2, 1)),
            tariff=parallel.tariff,
        )
        return [
            generate_flow_shop(4, 3, 1),
            parallel,
            alike,
            generate_job_shop(3, 3),
            replace(generate_flow_shop(4, 3, 1), permutation=True),
            replace(generate_job_shop(3, 3), blocking=True),
        ]

    def warm_up_shops_for(self, shop: Shop) -> list[Shop]:
        deep, parallel, alike, routed, *tied = self.warm_up_shops()
        tied *= not shop.features.isdisjoint(TIES)
        if not shop.operations.has_stages:
            return [routed, *tied]
        return [parallel, alike] if shop.depth == 1 else [deep, *tied]

    def begin(self) -> None:
        self.origin = copy.deepcopy((self.problem.evaluator, self.random_state))
        self.run_lengths: list[float] = []  # as planned in each generation; a caller may extend it
        self.start_work()
        self.step()

    def step(self) -> None:
        if self.work is None:
            self.resume()
        self.run_lengths.append(self.planned_generations())
        self.work_a_generation(self.run_lengths[-1])

    def start_work(self) -> None:
        """Begin the search, from the dispatch rules' plans and whatever the archive holds."""
        without = self.settings.left_out()
        self.workspace = Workspace(self.problem, self.settings.deadlines, ignores_site=True)
        self.workspace.retimes = "optimal_timing" not in without
        if self.problem.shop.old_plan:
            self.workspace.look_past_archive(1.0)
        for rule in dict.fromkeys((usual_rule(self.problem.shop), "arrival", None)):
            self.workspace.dispatch(rule)
        self.work = self.all_work(Shortener(self.workspace, without, self.spent, self.random_state))

    def work_a_generation(self, run_length: float) -> None:
        """One of a run that is planned to have `run_length` of them."""
        assert self.work is not None
        self.run_length = run_length
        until = (self.problem.evaluations // A_GENERATION + 1) * A_GENERATION
        while self.problem.evaluations < until:
            next(self.work)
            if self.exchange:
                self.exchange()

    def __getstate__(self) -> dict[str, Any]:
        """A generator cannot be copied."""
        return super().__getstate__() | {"work": None}

    def resume(self) -> None:
        """Get the generator back by making the run so far again, off the budget.

        A run by the clock cannot be made again, nor one whose problem others have evaluated
        with. Its searches start afresh from the archive.
        """
        problem, meter, budget = self.problem, self.problem.meter, self.problem.meter.budget
        if not (budget and budget.time_limit):
            kept = problem.evaluator, self.random_state, self.relaxation
            reached = problem.evaluations, problem.front().tolist()
            problem.built_in, self.random_state = copy.deepcopy(self.origin)
            self.relaxation = None
            with meter.paused(), suppress(BudgetSpent):
                self.start_work()
                for run_length in self.run_lengths:
                    self.work_a_generation(run_length)
            is_spent = problem.meter.share_spent >= 1
            if not is_spent and (problem.evaluations, problem.front().tolist()) == reached:
                problem.evaluator.take_over(kept[0])
                return
            problem.built_in, self.random_state, self.relaxation = kept
        self.start_work()

    def planned_generations(self) -> float:
        """How many the run is to have, by the budget or else by pymoo's termination."""
        budget = self.problem.meter.budget
        generations = budget.generations if budget else getattr(self.termination, "n_max_gen", None)
        return generations or USUAL_GENERATIONS

    def spent(self) -> float:
        """The share of the budget that is used, also within a generation."""
        budget = self.problem.meter.budget
        if budget and not budget.generations:
            return self.problem.meter.share_spent
        return self.problem.evaluations / (self.run_length * A_GENERATION)

    def all_work(self, shortener: Shortener) -> Iterator[None]:
        """A first front at once, and then the search, without end."""
        workspace, sweeper = self.workspace, Sweeper(shortener, self.share)
        kinds = workspace.evaluator.arrays.objectives.kinds.tolist()
        if PRICED in kinds:
            workspace.archive_timings(workspace.grid.horizon)
        shortener.annealer.check_site()
        if CHANGES in kinds:
            yield from search_changes(sweeper)
        needs_starts = shortener.annealer.follows_site or shortener.is_small
        if needs_starts and "random_plans" not in shortener.without:
            yield from self.random_plans(shortener)
        yield from shortener.repair(parameters.REPAIR_SHARE)
        if kinds == [MAKESPAN, PRICED]:
            yield from self.construct_in_one_stage(sweeper)
            while True:
                yield from sweeper.sweep()
                workspace.dispatch()  # so that the budget runs out even if nothing is left to do
                yield
        if kinds[:2] == [MAKESPAN, PRICED]:
            yield from sweeper.sweep(parameters.SWEEP_BEFORE_TARGETS)
        elif kinds[0] == MAKESPAN:
            yield from shortener.shorten(parameters.MAKESPAN_SHARE)
        yield from search_targets(shortener)

    def random_plans(self, shortener: Shortener) -> Iterator[None]:
        """Starts from the full encoding, whose decoder can hold the load under a cap."""
        until = self.spent() + parameters.FIRST_PLANS_SHARE
        for _ in range(parameters.MOST_FIRST_PLANS):
            shortener.draw_plan()
            yield
            if self.spent() >= until:
                return

    def construct_in_one_stage(self, sweeper: Sweeper) -> Iterator[None]:
        """Slots and the relaxation come before any sweep, unless site power bites."""
        workspace, shortener, budget = self.workspace, sweeper.shortener, self.problem.meter.budget
        evaluator, grid, shop = workspace.evaluator, workspace.grid, workspace.evaluator.packed
        workspace.recall(0.0)
        if (
            not workspace.shop.has_costs
            or workspace.shop.depth > 1
            or shortener.annealer.follows_site
        ):
            return
        if "slots" not in shortener.without and has_slots(evaluator, grid.step, grid.horizon):
            workspace.evaluate_order(
                np.argsort(-shop.duration[shop.first_mode[:-1]], kind="stable")
            )
            if workspace.fastest() > grid.least_makespan + 1e-9:
                yield from shortener.shorten(parameters.MAKESPAN_SHARE)
            is_timed = budget and budget.time_limit
            until = parameters.SLOTS_SHARE_OF_TIME if is_timed else parameters.SLOTS_SHARE_OF_MOVES
            yield from workspace.until_bitten(
                sweep_slots(workspace, self.spent, until, self.random_state)
            )
        if self.share.number == 0 and "relaxation" not in shortener.without:
            self.relaxation = self.relaxation or small_relaxation(workspace)

        def anneal(deadline: float, tried: int) -> Iterator[None]:
            workspace.recall(deadline)
            effort = Effort(
                parameters.ROUNDING_SHARES[1], parameters.ROUNDING_MOVES * tried**2 * len(shop.job)
            )
            return sweeper.cheapen(
                deadline, effort, parameters.ROUNDING_HEAT ** self.random_state.random()
            )

        if self.relaxation:
            yield from shortener.shorten(parameters.ROUNDING_SHARES[0])
            yield from workspace.until_bitten(
                round_relaxation(workspace, self.relaxation, anneal, self.spent, self.random_state)
            )

    def findings(self) -> dict[str, Any]:
        evaluator, grid = self.problem.evaluator, self.workspace.grid
        if not evaluator.arrays.objectives.is_makespan_and_priced:
            return {}
        rows = cost_bounds(evaluator, grid)
        if self.relaxation:
            bounds = self.relaxation.bounds
            times = np.arange(len(bounds), dtype=np.float64) * grid.step
            more = np.column_stack([times / self.workspace.ticks, bounds])
            rows = tightest(rows, more[np.isfinite(self.workspace.costs_by(times))])
        return {"cost_bounds": rows}
