"""What a schedule draws from the grid, and what it costs beside electricity."""

from collections.abc import Iterator
from typing import NamedTuple

from peakshift.problems.checker.sequences import Sequences
from peakshift.problems.checker.timing import setup_time
from peakshift.problems.model.matching import Placed
from peakshift.problems.model.shop import Shop

SITE = -1  # the machine of a load that belongs to none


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
    loads = [load for queue in plan.queues for load in _machine_loads(shop, queue, plan)]
    loads += _transport_loads(shop, plan)
    loads += _due_date_loads(shop, plan)
    if shop.base_load_kw:
        loads.append(Load("base load", SITE, 0.0, plan.makespan, float(shop.base_load_kw)))
    return [load for load in loads if load.end > load.start or load.money]


def _machine_loads(shop: Shop, queue: list[Placed], plan: Sequences) -> Iterator[Load]:
    if not queue:
        return
    index = queue[0].machine
    machine = shop.machines[index]
    standby_kw = 0.0 if shop.standby == "none" else machine.standby_kw
    previous = None
    for operation in queue:
        free = previous.end if previous else 0.0
        setup = setup_time(shop, previous, operation)
        if setup:
            money = machine.setup_cost_per_h * setup * shop.hours_per_unit
            yield Load("setup", index, free, free + setup, machine.setup_kw, money)
        if standby_kw and (previous or shop.standby != "between_jobs"):
            yield Load("standby", index, free + setup, operation.start, standby_kw)
        money = machine.running_cost_per_h * (operation.end - operation.start) * shop.hours_per_unit
        yield Load("processing", index, operation.start, operation.end, operation.power_kw, money)
        previous = operation
    if standby_kw and shop.standby == "whole_run":
        yield Load("standby", index, queue[-1].end, plan.makespan, standby_kw)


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
        hours = (received.end - received.start) * shop.hours_per_unit
        kw = kwh / hours if hours > 0 else 0.0
        yield Load("transport", received.machine, received.start, received.end, kw, money)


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
