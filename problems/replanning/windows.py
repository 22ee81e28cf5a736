"""When, and in which modes, the facts and the rows that stay let each open operation start."""

from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import compress, pairwise

import numpy as np

from peakshift.problems.arrays import Bools, Floats
from peakshift.problems.checker.sequences import Sequences
from peakshift.problems.checker.timing import ready_time
from peakshift.problems.errors import InputError
from peakshift.problems.model.matching import Placed, place_in_words
from peakshift.problems.model.shop import Shop
from peakshift.problems.replanning.rows import Key, keys_of
from peakshift.problems.replanning.situation import Situation


@dataclass
class Ties:
    """What holds the open work, by the numbers of the joined shop."""

    is_allowed: Bools  # by mode, as are the next two
    earliest: Floats
    latest: Floats
    blocks_until: dict[int, float] = field(default_factory=dict)  # by fact, at the latest
    precedences: list[tuple[int, int]] = field(default_factory=list)  # between open jobs
    first_jobs: list[int] = field(default_factory=list)  # that have begun a permutation, in order


def ties_of(situation: Situation, joined: Shop, facts: Sequences) -> Ties:
    """Where a fact blocks a machine, or has begun an order of the jobs, no window says enough.

    The next step is then `promised` a start, by which the others go. A repair may have to delay it.
    """
    assert joined.history is not None and joined.old_plan is not None
    operations, is_fact, keys = joined.operations, joined.history.is_fact, keys_of(joined)
    count = len(operations.time)
    release = np.zeros(len(joined.jobs)) if joined.release is None else joined.release
    earliest = release[operations.job[operations.operation]]
    ties = Ties(~is_fact[operations.operation], earliest, np.full(count, np.inf))
    for route in filter(None, facts.routes):
        _keep_in_factory(joined, ties, route)
        for sent in route:
            if (
                sent.operation + 1 in operations.of_job(sent.job)
                and not is_fact[sent.operation + 1]
            ):
                _follow_fact(situation, joined, ties, sent, keys[sent.operation + 1])
    _follow_parts(joined, ties, facts)
    if "permutation" in joined.features:
        _keep_order(situation, joined, ties, facts)
    for op, key in enumerate(keys):
        modes = operations.modes_of(op)
        if key in situation.promised:
            ties.latest[modes] = np.minimum(ties.latest[modes], situation.promised[key])
        if key in situation.pinned:
            mode, start = joined.old_plan.mode[op], joined.old_plan.start[op]
            ties.earliest[mode] = max(ties.earliest[mode], start)
            ties.latest[modes] = np.where(
                np.equal(modes, mode), ties.latest[modes].clip(max=start), -1
            )
    return ties


def _promise(situation: Situation, key: Key) -> float:
    old_start = situation.planned[key].start if key in situation.planned else 0.0
    return situation.promised.setdefault(key, max(old_start, situation.now))


def _keep_in_factory(joined: Shop, ties: Ties, facts: list[Placed]) -> None:
    operations, of_machine = joined.operations, joined.machine_factory
    for factory in [of_machine[one.machine] for one in facts if of_machine[one.machine] >= 0][-1:]:
        for op in operations.of_job(facts[0].job):
            modes, was_open = operations.modes_of(op), ties.is_allowed[operations.first_mode[op]]
            ties.is_allowed[modes] &= np.isin(of_machine[operations.machine[modes]], (factory, -1))
            if was_open and not ties.is_allowed[modes].any():
                raise InputError(
                    f"job {joined.jobs[facts[0].job]} has begun in the factory "
                    f"{joined.factories[factory]}, which has no machine for its "
                    f"{place_in_words(joined, op)}. Give it one, or mend the job's rows."
                )


def _follow_fact(situation: Situation, joined: Shop, ties: Ties, sent: Placed, key: Key) -> None:
    operations, op, is_tied = joined.operations, sent.operation + 1, key not in situation.untied
    for mode in operations.modes_of(op):
        machine, time = operations.machine.item(mode), operations.time.item(mode)
        ready = ready_time(joined, sent, sent._replace(start=0.0, end=time, machine=machine))
        ties.earliest[mode] = max(ties.earliest[mode], ready + operations.min_wait[op])
        ties.latest[mode] = ready + joined.max_waits[op] if is_tied else np.inf
    if joined.blocking and is_tied:
        ties.blocks_until[sent.operation] = max(_promise(situation, key), sent.end)


def _follow_parts(joined: Shop, ties: Ties, facts: Sequences) -> None:
    operations = joined.operations
    for before, after in joined.precedence_pairs.tolist():
        first, parts = operations.first_operation[after], facts.routes[before]
        if not (facts.routes[after] and facts.routes[after][0].operation == first):
            modes, done = operations.modes_of(first), max((one.end for one in parts), default=0.0)
            ties.earliest[modes] = np.maximum(ties.earliest[modes], done)
            if len(parts) < len(operations.of_job(before)):
                ties.precedences.append((before, after))


def _keep_order(situation: Situation, joined: Shop, ties: Ties, facts: Sequences) -> None:
    """The jobs that have begun keep their order, and the others come after them."""
    operations, keys, whole = joined.operations, keys_of(joined), situation.standing
    begun = {joined.jobs[route[0].job]: route[0].job for route in facts.routes if route}
    sorter, last = TopologicalSorter[str](dict.fromkeys(begun, ())), np.zeros(len(joined.machines))
    for queue in compress(whole.plan.queues, joined.takes_one_order):
        for first, then in pairwise(whole.shop.jobs[one.job] for one in queue):
            sorter.add(then, first)
    try:
        ties.first_jobs = [begun[job] for job in sorter.static_order() if job in begun]
    except CycleError:
        ties.first_jobs = sorted(begun.values(), key=lambda job: facts.routes[job][0].start)
    is_ordered = ties.is_allowed & joined.takes_one_order[operations.machine]
    is_first = np.isin(operations.job[operations.operation], ties.first_jobs)
    for mode in np.flatnonzero(is_ordered & is_first):
        start, machine = (
            _promise(situation, keys[operations.operation[mode]]),
            operations.machine[mode],
        )
        ties.earliest[mode], last[machine] = (
            max(ties.earliest[mode], start),
            max(last[machine], start),
        )
    others = is_ordered & ~is_first
    ties.earliest[others] = np.maximum(ties.earliest, last[operations.machine])[others]
