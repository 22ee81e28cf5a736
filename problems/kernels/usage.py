"""How much of each resource is held over time, with a journal to take holds back."""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined, jitted, unsigned
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.kernels.rules import Rules

HOLD = np.dtype([("resource", int), ("since", float), ("until", float), ("amount", float)])


@by_reference
class Usage(NamedTuple):
    """A resource's steps lie from its `first` up to its `stop`, which begins at infinity."""

    first: Ints  # by resource, as is the next
    stop: Ints
    since: Floats  # by step, as is the next
    held: Floats
    journal: np.ndarray  # the holds since it was last emptied
    entries: Ints  # one element: how many


def empty_usage(steps: Ints, holds: int) -> Usage:
    """Room for so many steps of each resource, and so many holds in the journal."""
    first = np.cumsum(steps + 2) - steps - 2
    since, held = np.zeros((2, int(steps.sum()) + 2 * len(steps)))
    return Usage(first, first + 1, since, held, np.zeros(holds, HOLD), np.zeros(1, dtype=np.int64))


@inlined
def clear_usage(usage: Usage) -> None:
    """Begin with nothing held."""
    usage.entries[0] = 0
    for resource in range(len(usage.first)):
        first = usage.first[resource]
        usage.since[first], usage.held[first] = -np.inf, 0.0
        usage.since[first + 1], usage.stop[resource] = np.inf, first + 1


@inlined
def _step_at(since: Floats, first: int, stop: int, time: float) -> int:
    """The last of a range that has begun by a time, or else the first."""
    size = stop - first
    while size > 1:
        half = size >> 1
        first += half * (since[unsigned(first + half)] <= time)
        size -= half
    return first


@inlined
def level_at(rules: Rules, resource: int, time: float) -> tuple[float, float]:
    """A resource's capacity, and when that next changes."""
    first, stop = rules.first_level[unsigned(resource)], rules.first_level[unsigned(resource + 1)]
    at = _step_at(rules.level_since, first, stop, time)
    return rules.level[unsigned(at)], rules.level_since[at + 1] if at + 1 < stop else np.inf


@inlined
def _split(usage: Usage, resource: int, at: int, time: float) -> int:
    """The step that begins at a time which `at` holds. It is made if there is none."""
    if usage.since[unsigned(at)] == time:
        return at
    for later in range(usage.stop[resource], at - 1, -1):
        usage.since[unsigned(later + 1)] = usage.since[unsigned(later)]
        usage.held[unsigned(later + 1)] = usage.held[unsigned(later)]
    usage.since[unsigned(at + 1)] = time
    usage.stop[resource] += 1
    return at + 1


@inlined
def _merge(usage: Usage, resource: int, at: int) -> None:
    """Drop a step at which nothing changes."""
    if usage.held[unsigned(at)] == usage.held[unsigned(at - 1)]:
        for later in range(at, usage.stop[resource]):
            usage.since[unsigned(later)] = usage.since[unsigned(later + 1)]
            usage.held[unsigned(later)] = usage.held[unsigned(later + 1)]
        usage.stop[resource] -= 1


@jitted
def _add(usage: Usage, resource: int, since: float, until: float, amount: float) -> None:
    at = _step_at(usage.since, usage.first[resource], usage.stop[resource], since)
    first = at = _split(usage, resource, at, since)
    while usage.since[unsigned(at + 1)] <= until:
        at += 1
    stop = _split(usage, resource, at, until)
    for at in range(first, stop):
        usage.held[unsigned(at)] += amount
    _merge(usage, resource, stop)
    _merge(usage, resource, first)


@inlined
def hold(usage: Usage, resource: int, since: float, until: float, amount: float) -> None:
    """Hold an amount over [since, until). A negative one is released."""
    if until > since and amount:
        entry = usage.journal[unsigned(usage.entries[0])]
        entry["resource"], entry["amount"] = resource, amount
        entry["since"], entry["until"] = since, until
        usage.entries[0] += 1
        _add(usage, resource, since, until, amount)


@jitted
def roll_back(usage: Usage, entries: int) -> None:
    """Take back all but so many holds of the journal."""
    while usage.entries[0] > entries:
        usage.entries[0] -= 1
        entry = usage.journal[unsigned(usage.entries[0])]
        _add(usage, entry["resource"], entry["since"], entry["until"], -entry["amount"])


@jitted
def shortage(
    rules: Rules,
    usage: Usage,
    resource: int,
    span: tuple[float, float],
    amount: float,
    instant: float,
) -> tuple[float, float]:
    """What an amount more would do to the overload in a span, and until when there is too little.

    The overload is the amount above the capacity, times its duration. The time is 0 if there is
    enough. Neither counts what lasts only an `instant`.
    """
    (time, until), added, short_until = span, 0.0, 0.0
    at = _step_at(usage.since, usage.first[resource], usage.stop[resource], time)
    level, changes = level_at(rules, resource, time)
    while time < until:
        following = min(usage.since[unsigned(at + 1)], changes)
        over, length = usage.held[unsigned(at)] - level, min(following, until) - time
        if max(over, over + amount) > 0 and length > instant:
            added += (max(over + amount, 0.0) - max(over, 0.0)) * length
            short_until = following
        time, at = following, at + (usage.since[unsigned(at + 1)] == following)
        if time == changes and time < until:
            level, changes = level_at(rules, resource, time)
    return added, short_until
