"""One `solve` for every algorithm on every shop."""

import copy
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pymoo.core.algorithm import Algorithm

from peakshift.algorithms.base import Search
from peakshift.algorithms.compiling import compiling_off_the_clock
from peakshift.algorithms.registry import DEFAULT_ALGORITHM, make_algorithm
from peakshift.algorithms.result import Result, verify
from peakshift.algorithms.seeding import seeded_draws
from peakshift.algorithms.stock import families_of, guard
from peakshift.algorithms.termination import UntilSpent
from peakshift.algorithms.warm_up import warm_up
from peakshift.problems.budget import Budget, BudgetSpent
from peakshift.problems.errors import InputError
from peakshift.problems.files.loading import load_instance
from peakshift.problems.horizons import refuse_hopeless
from peakshift.problems.model.shop import Shop
from peakshift.problems.problem import ShopProblem, make_problem


def solve(
    instance: Shop | str | Path,
    algorithm: Algorithm | str = DEFAULT_ALGORITHM,
    budget: Budget | None = None,
    seed: int = 1,
    *,
    stop_on_interrupt: bool = False,
) -> Result:
    """Run one algorithm on one shop. Every schedule returned has passed the checker.

    Parameters
    ----------
    instance
        A shop, a bundled name or a path.
    algorithm
        A bundled name, or any pymoo algorithm, which is copied and not changed. The default is
        our own solver.
    budget
        What the run may spend. By default a bundled algorithm gets its own, which for a published
        one is that of its paper. Any other algorithm needs one.
    seed
        A whole number from 0 up. It fixes the result, unless the budget is in seconds.
    stop_on_interrupt
        Let Ctrl-C end the search and return the front so far.

    Returns
    -------
    Result
        The front of makespan against cost, its schedules, and what the run spent.

    Raises
    ------
    InputError
        If the algorithm does not take this kind of shop, or the horizon is plainly too short.

    Examples
    --------
    >>> result = solve("hfs-10-3-2", "nsga2", Budget(evaluations=500), seed=1)
    >>> result.evaluations
    500
    """
    shop = load_instance(instance)
    search = make_algorithm(algorithm) if isinstance(algorithm, str) else copy.deepcopy(algorithm)
    if seed < 0:
        raise InputError(f"the seed is {seed}. Give a whole number from 0 up.")
    if isinstance(search, Search):
        search.refuse_unsuitable(shop)
        budget = budget or search.budget_for(shop)
    elif budget is None:
        raise InputError(f"{type(search).__name__} has no budget of its own. Give one.")
    refuse_hopeless(shop)
    problem = make_problem(shop)
    guard(search, problem.encoding)
    # Only the archive is reported, and a seed must give the front that stored runs have.
    problem.marks_overruns = not families_of(type(search))
    warm_up(search)

    problem.start(budget)
    meter = problem.meter
    with (
        suppress(BudgetSpent),
        _interruptible(problem, stop_on_interrupt),
        compiling_off_the_clock(meter),
        seeded_draws(seed),
    ):
        search.setup(problem, termination=UntilSpent(search, meter), seed=seed)
        while search.has_next():
            search.next()
    seconds, cpu_seconds, front = meter.seconds, meter.cpu_seconds, problem.front()
    meter.note(front)
    schedules = problem.front_schedules()
    findings = search.findings() if isinstance(search, Search) else {}
    spent = problem.evaluations, seconds, cpu_seconds
    result = Result(shop, front, schedules, *spent, meter.trace, **findings)
    verify(result)
    return result


@contextmanager
def _interruptible(problem: ShopProblem, wanted: bool) -> Iterator[None]:
    """Turn Ctrl-C into a spent budget, so that it never lands in the middle of an update."""
    if not wanted:
        yield
        return
    usual = signal.signal(signal.SIGINT, lambda *_: problem.meter.stop())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
