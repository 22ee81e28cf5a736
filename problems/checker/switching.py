"""What a machine that can be switched off does between its setups, work and blocking."""

from collections.abc import Iterator
from typing import NamedTuple

from peakshift.problems.checker.sequences import Sequences
from peakshift.problems.checker.supply import cost_per_kw
from peakshift.problems.checker.timing import had_shut_down, on_until, setup_spans, working_spans
from peakshift.problems.model.calendars import NOISE, Span
from peakshift.problems.model.parts import Machine
from peakshift.problems.model.shop import Shop

OFF = "off"
SWITCHES = WARM_UP, SHUT_DOWN = "warm-up", "shut-down"
LEAST_SAVING = 1e-9  # as a share of both costs: in a tie the machine stays on


class State(NamedTuple):
    """A time of `standby`, `shut-down`, `off` or `warm-up`. It may have no length."""

    name: str
    start: float
    end: float
    kw: float = 0.0


def idle_states(
    shop: Shop, plan: Sequences, index: int, setups: dict[int, list[Span]], until: float = 0.0
) -> Iterator[State]:
    """The states of a machine with a `warm_up`, from when it is free to the makespan or `until`."""
    machine, queue = shop.machines[index], plan.queues[index]
    is_cold, since = machine.starts_cold, float(machine.free_from)
    for one in queue:
        work = working_spans(shop, one) or [(one.start, one.end)]
        for start, end in (*setups.get(one.operation, ()), *work):
            if is_cold:
                warming = _warming(machine, start)
                yield from (State(OFF, 0.0, warming.start), warming)
            elif start > since:
                was_off = one is not queue[0] and had_shut_down(shop, one, since)
                yield from _gap(shop, machine, since, start, one.stay_on, was_off)
            is_cold, since = False, max(since, end)
        since = max(since, plan.leaves(one))
        if (stayed := on_until(shop, one, since)) > since:
            yield State("standby", since, stayed, machine.standby_kw)
            since = stayed
    if queue:
        yield (last := _shutting(machine, since))
        since = last.end
    yield State(OFF, since, max(plan.makespan, until))


def off_spans(shop: Shop, plan: Sequences, until: float = 0.0) -> list[list[Span]]:
    """By machine: when it is switched off, between time 0 and the makespan, or a later `until`."""
    setups = setup_spans(shop, plan)
    return [
        [
            (one.start, one.end)
            for one in idle_states(shop, plan, index, setups, until)
            if one.name == OFF and one.end - one.start > NOISE
        ]
        if machine.warm_up is not None
        else []
        for index, machine in enumerate(shop.machines)
    ]


def _warming(machine: Machine, end: float) -> State:
    return State(WARM_UP, end - (machine.warm_up or 0.0), end, machine.warming_kw)


def _shutting(machine: Machine, start: float) -> State:
    return State(SHUT_DOWN, start, start + machine.shut_down, machine.shut_down_kw)


def _gap(
    shop: Shop, machine: Machine, start: float, end: float, stay_on: bool, was_off: bool
) -> list[State]:
    """Switched off if there is time, and it `was_off` or may be and costs less. Or on standby."""
    down, up = _shutting(machine, start), _warming(machine, end)
    standby = State("standby", start, end, machine.standby_kw)
    if (stay_on and not was_off) or down.end > up.start + NOISE:
        return [standby]
    on, *parts = (one.kw * cost_per_kw(shop, one.start, one.end) for one in (standby, down, up))
    off = sum(parts)
    if was_off or off < on - LEAST_SAVING * (abs(on) + abs(off)):
        return [down, State(OFF, down.end, up.start), up]
    return [standby]
