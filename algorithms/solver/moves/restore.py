"""Restoring: an operation, or its whole job, goes back to where the old plan had it."""

from peakshift.algorithms.solver.core.parameters import WHOLE_JOB_SHARE
from peakshift.algorithms.solver.core.pushing import aim
from peakshift.algorithms.solver.core.solution import Solution, gap_at, lift, put, set_start
from peakshift.algorithms.solver.moves.modes import keeps_factories
from peakshift.operators.kernels.chance import Rng, uniform
from peakshift.problems.kernels.changes import is_as_planned
from peakshift.problems.kernels.jit import inlined, jitted


@jitted
def next_moved(solution: Solution, op: int) -> int:
    """The first operation from this one on, round the list, that is new or changed; or else it."""
    count = len(solution.cost)
    for each in range(op, op + count):
        if not is_as_planned(solution.shop, solution.plan, each - count * (each >= count)):
            return each - count * (each >= count)
    return op


@inlined
def _can_go_back(solution: Solution, op: int) -> bool:
    shop, mode = solution.shop, solution.shop.rules.old_mode[op]
    return bool(mode >= 0 and shop.is_usable[mode] and not is_as_planned(shop, solution.kept, op))


@jitted
def restore(solution: Solution, op: int, rng: Rng) -> bool:
    """False if nothing can go back, or the job would leave its factory. Then it must be undone."""
    shop, first, stop, has_moved = solution.shop, op, op + 1, False
    if uniform(rng) < WHOLE_JOB_SHARE:
        first, stop = shop.first_operation[shop.job[op]], shop.first_operation[shop.job[op] + 1]
    for each in range(first, stop):
        if _can_go_back(solution, each):
            lift(solution, each)
            has_moved = True
    for each in range(first, stop):
        if _can_go_back(solution, each):
            mode, start = shop.rules.old_mode[each], shop.rules.old_start[each]
            # What starts before this time gives way to the left, and all else to the right.
            time = start + shop.duration[mode] * (2 * uniform(rng) - 0.5)
            before, after = gap_at(solution, shop.machine[mode], time)
            put(solution, each, mode, before, after)
            set_start(solution, each, start)
    if not has_moved or (shop.has_factories and not keeps_factories(solution)):
        return False
    for each in range(first, stop):
        if _can_go_back(solution, each):
            aim(solution, each, solution.plan.start[each])
    return True
