"""What a schedule draws from the grid, and what it costs beside electricity."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from peakshift.problems.checker.sequences import Sequences
from peakshift.problems.checker.switching import OFF, idle_states
from peakshift.problems.checker.timing import setup_spans, working_spans
from peakshift.problems.model.calendars import Span
from peakshift.problems.model.matching import Placed
from peakshift.problems.model.shop import Shop

SITE = -1  # the machine of a load that belongs to none
LIMIT_NOISE = 1e-8  # kW, for each kW of the power limit


class Load(NamedTuple):
    """Constant power from start to end, and any money that the same activity costs."""

    cause: str
    machine: int
    start: float
    end: float
    kw: float = 0.0
    money: float = 0.0


def list_loads(shop: Shop, plan: Sequences) -> list[Load]:
    """Every activity that costs something or occupies a machine."""
    setups = setup_spans(shop, plan)
    loads = [load for queue in plan.queues for load in _machine_loads(shop, queue, plan, setups)]
    loads += _transport_loads(shop, plan)
    loads += _due_date_loads(shop, plan)
    if shop.common_load_kw:
        loads.append(Load("common load", SITE, 0.0, plan.makespan, float(shop.common_load_kw)))
    return [load for load in loads if load.end > load.start or load.money]


def drawn_until(plan: Sequences, loads: list[Load]) -> float:
    """The makespan, or the end of a later shut-down that draws power."""
    return max([plan.makespan, *(one.end for one in loads if one.cause == "shut-down" and one.kw)])


def power_steps(loads: list[Load]) -> dict[float, float]:
    """By time: the change in the whole load."""
    steps: dict[float, float] = defaultdict(float)
    for load in loads:
        if load.kw and load.end > load.start:
            steps[load.start] += load.kw
            steps[load.end] -= load.kw
    return steps


def limited_steps(shop: Shop, loads: list[Load]) -> dict[float, float]:
    """By time: the change in the load that the power limit is for.

    That is the whole site's while the plan draws power, and 0 while it draws none.
    """
    own, noise_kw = power_steps(loads), LIMIT_NOISE * (shop.power_limit_kw or 0.0)
    edges, _ = shop.idle_load.between(min(own, default=0.0), max(own, default=0.0))
    times, steps, kw, before = sorted({*own, *edges.tolist()}), {}, 0.0, 0.0
    for time, idle_kw in zip(times, shop.idle_load.at(times).tolist(), strict=True):
        kw += own.get(time, 0.0)
        level = kw + idle_kw if kw > noise_kw else 0.0
        steps[time], before = level - before, level
    return steps


def _machine_loads(
    shop: Shop, queue: list[Placed], plan: Sequences, setups: dict[int, list[Span]]
) -> Iterator[Load]:
    if not queue:
        return
    index = queue[0].machine
    machine, calendar = shop.machines[index], shop.calendars[index]
    switches = machine.warm_up is not None
    standby_kw = 0.0 if switches or shop.standby == "none" else machine.standby_kw
    free, open_spans = 0.0, calendar.open_spans

    def loads(cause: str, spans: list[Span], kw: float, rate: float = 0.0) -> Iterator[Load]:
        for start, end in spans:
            yield Load(cause, index, start, end, kw, rate * (end - start) * shop.hours_per_unit)

    for operation in queue:
        if setup := setups.get(operation.operation):
            yield from loads("setup", setup, machine.setup_kw, machine.setup_cost_per_h)
        if standby_kw and (operation is not queue[0] or shop.standby != "between_jobs"):
            if setup and setup[0][0] > free:
                yield from loads("standby", open_spans(free, setup[0][0]), standby_kw)
            idle = open_spans(setup[-1][1] if setup else free, operation.start)
            yield from loads("standby", idle, standby_kw)
        spans = working_spans(shop, operation)
        yield from loads("processing", spans, operation.power_kw, machine.running_cost_per_h)
        free = plan.leaves(operation)
        if free > operation.end and standby_kw:
            yield from loads("blocking", open_spans(operation.end, free), standby_kw)
            yield from loads("blocking", calendar.closed_spans(operation.end, free), 0.0)
        elif free > operation.end:
            yield Load("blocking", index, operation.end, free, machine.standby_kw * switches)
    if standby_kw and shop.standby == "whole_run":
        yield from loads("standby", open_spans(free, plan.makespan), standby_kw)
    for state, start, end, kw in idle_states(shop, plan, index, setups) if switches else ():
        if state != OFF and (kw or state != "standby"):
            yield Load(state, index, start, end, kw)


def _transport_loads(shop: Shop, plan: Sequences) -> Iterator[Load]:
    transport = shop.transport
    if transport is None:
        return
    for sent, received in plan.handovers():
        kwh, money = (
            0.0
            if table is None
            else float(table[sent.machine, received.machine] * transport.load[sent.job])
            for table in (transport.kwh, transport.cost)
        )
        spans = working_spans(shop, received) or [(received.start, received.start)]
        hours = sum(end - start for start, end in spans) * shop.hours_per_unit
        for start, end in spans:
            yield Load(
                "transport", received.machine, start, end, kwh / hours if hours > 0 else 0.0, money
            )
            money = 0.0


def _due_date_loads(shop: Shop, plan: Sequences) -> Iterator[Load]:
    due = shop.due
    if due is None:
        return
    for route in filter(None, plan.routes):
        end, job, machine = route[-1].end, route[-1].job, route[-1].machine
        late = end - float(due.time[job])
        if late > 0:
            yield Load("tardiness", machine, end, end, money=late * float(due.tardiness_rate[job]))
        else:
            yield Load("inventory", machine, end, end, money=-late * float(due.inventory_rate[job]))
