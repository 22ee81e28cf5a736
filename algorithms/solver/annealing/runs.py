"""Runs of the search: for what, how hot, and for how long."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from peakshift.algorithms.runtime.workspace import Workspace
from peakshift.algorithms.solver.annealing.anneal import Annealing, anneal, load_solution
from peakshift.algorithms.solver.core import parameters
from peakshift.algorithms.solver.core.demand import set_caps
from peakshift.algorithms.solver.core.scoring import make_score
from peakshift.algorithms.solver.core.solution import empty_solution
from peakshift.algorithms.solver.core.state import first_state, set_usual_cost
from peakshift.algorithms.solver.core.terms import (
    CHANGES,
    EXCESS,
    FUNCTIONS,
    LATENESS,
    OVERLOAD,
    OVERRUN,
)
from peakshift.algorithms.solver.moves.choice import learn, make_choice
from peakshift.algorithms.solver.moves.guide import make_guide
from peakshift.algorithms.solver.moves.reinsert import make_reinsertion
from peakshift.operators.kernels.chance import Rng
from peakshift.problems.kernels import site
from peakshift.problems.kernels.evaluation import last_cost
from peakshift.problems.kernels.objectives import needs_loads
from peakshift.problems.kernels.packed import PackedShop
from peakshift.problems.model.features import JUDGED_RULES

# The temperature, from a run's progress and from about how many moves it will make in all.
Cooling = Callable[[float, float], float]


class Effort(NamedTuple):
    """A run ends after this share of the budget or this many moves, whichever comes first."""

    share: float
    moves: float


class Target(NamedTuple):
    """What a run minimises: a weighted sum of costs, by a deadline and under a cap on the load."""

    deadline: float
    cap_kw: float = np.inf
    weights: tuple[float, ...] = (1.0, 1.0, *[0.0] * (OVERRUN - 2))  # by term, up to the violations
    function_weights: tuple[float, ...] = (0.0,)  # by objective


def geometric(hot: float, cold: float, heat: float = 1.0) -> Cooling:
    """A cooling for a run of any length, with both temperatures times `heat`."""
    return lambda progress, _: float(heat * hot * (cold / hot) ** progress)


def in_steps(
    effort: Effort, spent: Callable[[], float], step: Callable[[float, float, int], int]
) -> Iterator[None]:
    """Take steps until the effort is spent, and yield after each.

    A step gets the progress, the expected number of moves in all, and how many it may make. It
    returns how many it made.
    """
    begun, made, progress, count = spent(), 0, 0.0, parameters.FEWEST_MOVES_A_STEP
    while progress < 1:
        made += max(step(progress, made / progress if made else 1.0, count), 1)
        yield
        progress = max(made / effort.moves, (spent() - begun) / max(effort.share, 1e-9))
        count = max(int(made / progress / parameters.FEWEST_STEPS), parameters.FEWEST_MOVES_A_STEP)


class Annealer:
    """Starts from the evaluator's plan, and leaves its result there. Its runs are generators."""

    def __init__(
        self, workspace: Workspace, spent: Callable[[], float], rng: Rng, without: list[str]
    ) -> None:
        self.workspace, self.spent, self.rng = workspace, spent, rng
        evaluator, grid = workspace.evaluator, workspace.grid
        shop, hour = evaluator.packed, workspace.ticks / workspace.shop.hours_per_unit
        self.state = first_state(shop, grid.end + 1e-9)
        self.state.overload_unit = 1 / (shop.power_kw.mean() or 1.0)
        self.without = without
        # A limit and demand charges are left out until a plan shows that they bite.
        self.follows_site = bool(workspace.shop.solar) or needs_loads(evaluator.objectives)
        self.features = evaluator.features
        self._choose_moves()
        self.work = Annealing(
            solution=empty_solution(shop, evaluator.plan)._replace(shop=self._known_shop()),
            score=make_score(evaluator.arrays, grid.end, self.follows_site),
            guide=make_guide(evaluator, grid.step, grid.horizon),
            reinsertion=make_reinsertion(shop, self.state.usual_time, hour, grid.step),
            choice=self.choices[0],
            function_weights=np.zeros(len(evaluator.objectives)),
        )
        self.operations, self.runs = len(shop.job), 0
        self._weights: tuple[float, ...] = ()  # those for which the scale has been learnt

    def load(self, target: Target) -> None:
        """Take the plan as it stands."""
        score, state, shop = self.work.score, self.state, self.workspace.evaluator.packed
        score.weights[:OVERRUN], self.work.function_weights[:] = (
            target.weights,
            target.function_weights,
        )
        score.weights[OVERRUN:] = parameters.FIRST_PENALTIES
        score.weights[OVERLOAD] *= state.overload_unit
        score.profile.cap_kw[0] = min(target.cap_kw, shop.limit_kw) if self.follows_site else np.inf
        state.deadline = target.deadline
        state.closes_up = state.makespan = state.penalty_rate = 0.0
        state.site_gain = score.profile.is_needed
        with self.workspace.evaluator.lend(1) as arrays:
            load_solution(arrays, self.work, state)
        if self._weights != target.weights:
            self._weights = target.weights
            set_usual_cost(state, self._cost(target) / self.operations)

    def _cost(self, target: Target) -> float:
        """About what the plan's weighted costs come to."""
        totals, front = self.work.score.totals, self.workspace.evaluator.front()
        functions = np.abs(front * self.work.function_weights).sum(axis=1).max(initial=0.0)
        changes = target.weights[CHANGES] * self.operations
        sums = np.abs(totals[:CHANGES] * target.weights[:CHANGES]).sum()
        return float(sums + changes + functions)

    def cooling(self, heat: float) -> Cooling:
        """One that starts hotter in a longer run. A short one could not mend what heat breaks.

        It falls nearly in a line: a geometric fall would spend most moves on a frozen plan.
        """
        if not np.ptp(self.workspace.evaluator.arrays.prices.price):
            heat *= parameters.FLAT_PRICE_HEAT
        hottest = parameters.HOTTEST
        if self.follows_site:
            hottest *= parameters.SITE_HEAT
        elif not self.workspace.shop.operations.has_stages:
            heat *= parameters.ROUTES_HEAT

        def cooling(progress: float, moves: float) -> float:
            length = (moves / self.operations / 100) ** parameters.HOT_EXPONENT
            hot = min(parameters.HOT_AT_100_MOVES * length, hottest) * heat
            cold = min(hot / 4, parameters.COLDEST)
            return float(cold + (hot - cold) * (1 - progress) ** parameters.COOLING_EXPONENT)

        return cooling

    def check_site(self) -> None:
        """Follow the site from now on if the plan breaks the limit or pays a demand charge.

        The same goes for the loose rules.
        """
        evaluator = self.workspace.evaluator
        self._check_rules()
        if self.follows_site or not evaluator.arrays.prices.lists_loads:
            return
        self.workspace.evaluate()
        its = evaluator.arrays.profile.site
        charges = site.demand_cost(its) if its.window else 0.0
        if its.found[site.OVERLOAD] or charges > parameters.BITING_SHARE * abs(
            last_cost(evaluator.arrays)
        ):
            self.follow_site()

    def _check_rules(self) -> None:
        """Keep the loose rules from now on, if this plan or any before has broken one."""
        evaluator, plan = self.workspace.evaluator, self.workspace.evaluator.plan
        if self.features != evaluator.shop.features:
            self.workspace.evaluate()
        if self.features != evaluator.features:
            evaluator.load_plan(plan.mode, plan.start, keeps_waits=True)
            self.features, solution = evaluator.features, self.work.solution
            self.work = self.work._replace(solution=solution._replace(shop=self._known_shop()))
            self.workspace.choose_timing()
            self._choose_moves()

    def _known_shop(self) -> PackedShop:
        """The shop without the rules that have yet to bite."""
        shop = self.workspace.evaluator.packed
        if self.features == self.workspace.shop.features:
            return shop
        has_rules = not self.features.isdisjoint(JUDGED_RULES)
        return shop._replace(
            has_rules=has_rules, has_max_waits=False, has_precedences=False, has_needs=False
        )

    @property
    def can_close_up(self) -> bool:
        """Whether pushing alone can make every operation start as early as it can."""
        return self.features.isdisjoint(("max_wait", "blocking", "needs"))

    def follow_site(self) -> None:
        """Price every move from now on against the site's load, up to the workspace's horizon."""
        self.follows_site, self.state.horizon = True, self.workspace.grid.end + 1e-9
        score = make_score(self.workspace.evaluator.arrays, self.workspace.grid.end, True)
        self.work = self.work._replace(score=score)
        self._choose_moves()

    def _choose_moves(self) -> None:
        shop = self._known_shop()
        self.choices = [
            make_choice(shop, self.without, self.follows_site, it) for it in (False, True)
        ]

    def run(
        self, target: Target, effort: Effort, cooling: Cooling, parts: int = 1
    ) -> Iterator[None]:
        """Anneal for a target. Starts may lie on so many parts of a step of the grid."""
        self.check_site()
        guide = self.work.guide
        self.load(target)
        work = self.work._replace(guide=guide._replace(step=guide.step / parts))
        yield from self._cool(work._replace(choice=self.choices[0]), effort, cooling)

    def press(
        self, target: Target, effort: Effort, cooling: Cooling, closes_up: bool
    ) -> Iterator[None]:
        """Anneal for the least overrun, whose penalty is fixed, past a deadline that lies ahead.

        Where it `closes_up`, everything starts as early as it can, whatever the site's load.
        """
        self.check_site()
        evaluator, work = self.workspace.evaluator, self.work
        closes_up &= self.can_close_up
        if closes_up:
            evaluator.load_plan(evaluator.plan.mode, evaluator.plan.start, keeps_waits=False)
        self.load(target)
        self.state.closes_up, self.state.makespan = closes_up, self.workspace.makespan()
        work.score.weights[[OVERRUN, LATENESS]] = parameters.PRESSING_PENALTIES
        guide, choice = work.guide._replace(cheap_share=0.0), self.choices[closes_up]
        yield from self._cool(work._replace(guide=guide, choice=choice), effort, cooling)

    def _cool(self, work: Annealing, effort: Effort, cooling: Cooling) -> Iterator[None]:
        state, demand = self.state, work.score.profile.demand
        if not work.choice.shares.any():
            return
        shop = work.solution.shop
        may_stay_on = shop.has_switching and (
            work.score.profile.is_needed or "cost" not in self.workspace.evaluator.objectives
        )
        work = work._replace(guide=work.guide._replace(may_stay_on=may_stay_on))
        first, last = parameters.WINDOWS_ABOVE_CAP
        self.runs += 1
        avoids_until = parameters.AVOIDING_UNTIL * (self.runs % 2)

        def step(progress: float, moves: float, count: int) -> int:
            state.progress, state.temperature = progress, cooling(progress, moves)
            if progress and not state.closes_up:
                state.penalty_rate = parameters.PENALTY_ADAPTATION / moves
            if demand.is_billed and not state.closes_up:
                share = first * (last / first) ** progress**parameters.CAP_EXPONENT
                work.score.totals[EXCESS] = set_caps(
                    demand, state.deadline, share, progress < avoids_until
                )
            return self._call(work, count)

        yield from in_steps(effort, self.spent, step)
        learn(work.choice)
        state.progress = 1.0
        self._call(work, 0)
        self.check_site()

    def _call(self, work: Annealing, count: int) -> int:
        room = parameters.PLANS_A_STEP
        if work.score.weights[FUNCTIONS] or self.workspace.evaluator.rules:
            count = min(count, room)
        with self.workspace.evaluator.lend(room) as arrays:
            return anneal(arrays, work, self.state, count, self.rng)
