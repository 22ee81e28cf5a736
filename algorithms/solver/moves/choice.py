"""The list of moves, the shops that each suits, and drawing one."""

from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.core import parameters
from peakshift.algorithms.solver.core.solution import Solution
from peakshift.algorithms.solver.moves.exchange import exchange, exchange_alike, exchange_jobs
from peakshift.algorithms.solver.moves.guide import Guide, Scope
from peakshift.algorithms.solver.moves.relocate import relocate
from peakshift.algorithms.solver.moves.slide import slide
from peakshift.operators.kernels.chance import Rng
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined, unsigned
from peakshift.problems.kernels.packed import PackedShop, depth_of
from peakshift.problems.kernels.references import by_reference

MOVES = (
    "slide",
    "relocate",
    "exchange",
    "exchange_alike",
    "exchange_jobs",
    "reinsert",
    "relocate_job",
    "restore",
)
SLIDE, RELOCATE, EXCHANGE, EXCHANGE_ALIKE, EXCHANGE_JOBS, REINSERT, RELOCATE_JOB, RESTORE = range(8)
DRAWS = 1024


@by_reference
class Choice(NamedTuple):
    """How often each kind of move is drawn, and what each has lately done."""

    kinds: Ints  # drawn from evenly, so a kind is listed as often as it should be tried
    shares: Floats  # by kind, as are the rest: its share of the work before anything is learnt
    made: Floats
    work: Floats  # in operations timed or priced
    gain: Floats  # the sum of its improvements


def make_choice(
    shop: PackedShop, without: list[str], follows_site: bool, closes_up: bool
) -> Choice:
    """The moves that suit a shop, but for those named in `without`."""
    shares = np.array(parameters.CLOSED_UP_SHARES if closes_up else parameters.MOVE_SHARES, float)
    # Whole jobs can change places only where they share their stages, and on routes operations of
    # one size have little else in common.
    is_flow_shop = _is_flow_shop(shop)
    shares[EXCHANGE_JOBS] *= is_flow_shop and depth_of(shop) > 1
    shares[EXCHANGE_ALIKE] *= 1 if is_flow_shop else parameters.RARELY
    # Where steps are tied to each other or to a factory, only whole jobs get far.
    is_tied = shop.has_max_waits or shop.has_blocking or shop.has_permutation
    shares[RELOCATE_JOB] *= is_tied or shop.has_factories
    shares[[EXCHANGE, EXCHANGE_ALIKE]] *= not shop.rules.takes_one_order.all()
    # The other moves aim by the prices alone, and find room as if no machine closed.
    shares[REINSERT] *= (
        1 if follows_site or shop.has_calendars or shop.has_needs else parameters.RARELY
    )
    shares[RESTORE] *= len(shop.rules.old_mode) > 0
    shares[[MOVES.index(name) for name in without if name in MOVES]] = 0.0
    work = np.ones(len(MOVES))
    work[REINSERT] = parameters.MOST_SLOTS
    choice = Choice(np.zeros(DRAWS, np.int64), shares, np.ones(len(MOVES)), work, 0 * work)
    if shares.any():
        learn(choice)
    return choice


def _is_flow_shop(shop: PackedShop) -> bool:
    """Whether each machine serves one place on the routes, however the shop is stated."""
    places = np.arange(len(shop.job)) - shop.first_operation[shop.job]
    pairs = shop.machine * depth_of(shop) + np.repeat(places, np.diff(shop.first_mode))
    return shop.has_stages or len(np.unique(pairs)) == len(np.unique(shop.machine))


def learn(choice: Choice) -> None:
    """Give more of the work to the moves that have lately gained more by theirs."""
    payoff = choice.gain / choice.work
    mean = payoff @ choice.shares / choice.shares.sum()
    favour = np.clip(payoff / mean, *parameters.FAVOUR_RANGE) if mean > 0 else 1.0
    odds = np.cumsum(choice.shares * favour**parameters.LEARNING * choice.made / choice.work)
    choice.kinds[:] = np.searchsorted(odds, (np.arange(DRAWS) + 0.5) * odds[-1] / DRAWS)
    kept = np.minimum(parameters.MEMORY_WORK / choice.work, 1.0)
    for tally in choice.made, choice.work, choice.gain:
        tally *= kept


@inlined
def propose(solution: Solution, guide: Guide, kind: int, op: int, scope: Scope, rng: Rng) -> int:
    """Make a slide, or list another move's transfers. Returns their number."""
    if kind == SLIDE:
        slide(solution, guide, op, scope, rng)
        return 0
    if kind == RELOCATE:
        return relocate(solution, guide, op, scope, rng)
    if kind == EXCHANGE:
        return exchange(solution, guide, op, scope, rng)
    if kind == EXCHANGE_ALIKE:
        return exchange_alike(solution, guide, op, scope, rng)
    return exchange_jobs(solution, guide, solution.shop.job[unsigned(op)], scope, rng)
