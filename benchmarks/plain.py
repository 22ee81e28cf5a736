"""The decoders and a bill as one would write them in plain Python: slow, and easy to trust.

The benchmarks time the kernels against them, and the tests hold the kernels to their results.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence

from peakshift.problems import Mode, Operation, Shop, Step


class PlainPlan:
    """A schedule that is built one operation at a time."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.free = [0.0] * len(shop.machines)
        self.last: list[int | None] = [None] * len(shop.machines)
        self.routes: list[list[tuple[int, int, float, float]]] = [[] for _ in shop.jobs]
        self.loads: list[tuple[float, float, float]] = []  # start, end and kW

    def setup(self, job: int, machine: int) -> float:
        """The setup if this job came next on this machine."""
        setups, last = self.shop.setups, self.last[machine]
        if setups is None or (last is None and setups.first is None):
            return 0.0
        table = setups.first[machine] if last is None else setups.time[machine, setups.family[last]]
        return float(table[setups.family[job]])

    def earliest(self, job: int, machine: int) -> float:
        """Its start if it came next there."""
        shop = self.shop
        ready = 0.0 if shop.release is None else float(shop.release[job])
        for stage, sender, start, end in self.routes[job][-1:]:
            share = math.nan if shop.lead_share is None else shop.lead_share[job, stage]
            lasts = end - start
            lead = share * lasts + max(0.0, lasts - shop.time[job, machine])
            ready = end if math.isnan(share) else start + lead
            if shop.transport and shop.transport.time is not None:
                ready += shop.transport.time[sender, machine]
        return max(ready, self.free[machine] + self.setup(job, machine))

    def put(self, job: int, stage: int, machine: int) -> None:
        """Make it the machine's next."""
        shop, start = self.shop, self.earliest(job, machine)
        end, kw = start + float(shop.time[job, machine]), float(shop.power_kw[job, machine])
        if self.routes[job] and shop.transport and shop.transport.kwh is not None:
            kwh = shop.transport.load[job] * shop.transport.kwh[self.routes[job][-1][1], machine]
            kw += kwh / ((end - start) * shop.hours_per_unit)
        set_up = self.free[machine] + self.setup(job, machine)
        self.loads += [(self.free[machine], set_up, shop.machines[machine].setup_kw)]
        self.loads += [(start, end, kw)]
        self.routes[job].append((stage, machine, start, end))
        self.free[machine], self.last[machine] = end, job

    def put_where_it_ends_first(self, job: int, stage: int) -> None:
        """Ties go to the machine that is free first, then to the lowest."""
        options = [
            (round(self.earliest(job, machine) + time, 9), round(self.free[machine], 9), machine)
            for machine in range(*self.shop.first_machine[stage : stage + 2])
            if not math.isnan(time := self.shop.time[job, machine])
        ]
        if options:
            self.put(job, stage, min(options)[2])

    def operations(self) -> list[Operation]:
        """By job and stage."""
        return [
            Operation(job, self.shop.stages[stage], self.shop.machines[machine].name, start, end)
            for job, route in zip(self.shop.jobs, self.routes, strict=True)
            for stage, machine, start, end in route
        ]

    def energy_cost(self) -> float:
        """Of work, setups and transport, under a repeating tariff without a ladder."""
        tariff, cost = self.shop.tariff, 0.0
        for start, end, kw in self.loads:
            hour, until = (tariff.start_h + at * self.shop.hours_per_unit for at in (start, end))
            days = hour // tariff.edges_h[-1] * tariff.edges_h[-1]
            hour, until = hour - days, until - days
            while hour < until:
                period = bisect_right(tariff.edges_h, hour) - 1
                edge = tariff.edges_h[period + 1]
                cost += kw * tariff.prices[period] * (min(edge, until) - hour)
                hour, until = (0.0, until - edge) if edge == tariff.edges_h[-1] else (edge, until)
        return cost


def stage_by_stage(shop: Shop, genes: Sequence[int]) -> PlainPlan:
    """The genes order the first stage, and later stages go first in, first out."""
    plan, queue = PlainPlan(shop), list(genes)

    def leaves(job: int) -> float:
        release = 0.0 if shop.release is None else shop.release[job]
        return round(plan.routes[job][-1][3] if plan.routes[job] else release, 9)

    for stage in range(len(shop.stages)):
        for job in queue:
            plan.put_where_it_ends_first(job, stage)
        queue.sort(key=leaves)
    return plan


def job_by_job(shop: Shop, genes: Sequence[int]) -> PlainPlan:
    """Each job in turn passes through all stages."""
    plan = PlainPlan(shop)
    for job in genes:
        for stage in range(len(shop.stages)):
            plan.put_where_it_ends_first(job, stage)
    return plan


def separators(shop: Shop, genes: Sequence[int]) -> PlainPlan:
    """A gene beyond the last job moves on to the next machine."""
    plan, machine, left_over = PlainPlan(shop), 0, []
    for job in genes:
        if job >= len(shop.jobs):
            machine += 1
        elif plan.earliest(job, machine) + shop.time[job, machine] <= shop.latest_end + 1e-9:
            plan.put(job, 0, machine)
        else:
            left_over.append(job)
    for job in left_over:
        plan.put_where_it_ends_first(job, 0)
    return plan


class PlainRoutes(PlainPlan):
    """The same for a shop with routes."""

    def __init__(self, shop: Shop) -> None:
        super().__init__(shop)
        self.index = {machine.name: at for at, machine in enumerate(shop.machines)}
        self.done: list[list[Operation]] = [[] for _ in shop.jobs]

    def next_step(self, job: int) -> Step:
        """The first that is not in the plan."""
        return self.shop.routes[job][len(self.done[job])]

    def start_in(self, job: int, mode: Mode) -> float:
        """That of the job's next step, if it came next on the mode's machine."""
        shop, machine = self.shop, self.index[mode.machine]
        ready = 0.0 if shop.release is None else float(shop.release[job])
        for sent in self.done[job][-1:]:
            share, lasts = (
                shop.routes[job][len(self.done[job]) - 1].lead_share,
                sent.end - sent.start,
            )
            ready = sent.end if share is None else sent.end + share * lasts - min(lasts, mode.time)
            if shop.transport and shop.transport.time is not None:
                ready += shop.transport.time[self.index[sent.machine], machine]
        return max(ready, self.free[machine] + self.setup(job, machine))

    def put_in(self, job: int, mode: Mode) -> None:
        """Make it the machine's next."""
        shop, machine, start = self.shop, self.index[mode.machine], self.start_in(job, mode)
        names, end = (shop.jobs[job], shop.machines[machine].stage, mode.machine), start + mode.time
        self.done[job].append(Operation(*names, start, end, self.next_step(job).number, mode.name))
        self.free[machine], self.last[machine] = end, job

    def operations(self) -> list[Operation]:
        """By job and step."""
        return [operation for done in self.done for operation in done]


def operation_sequence(shop: Shop, genes: Sequence[int]) -> list[Operation]:
    """Each gene of the sequence is its job's turn. The genes after it pick the modes."""
    plan, job_of = PlainRoutes(shop), [job for job, route in enumerate(shop.routes) for _ in route]
    picks = iter(genes[len(job_of) :])
    modes = [
        [step.modes[next(picks) if len(step.modes) > 1 else 0] for step in route]
        for route in shop.routes
    ]
    for gene in genes[: len(job_of)]:
        plan.put_in(job_of[gene], modes[job_of[gene]].pop(0))
    return plan.operations()


def non_delay(shop: Shop) -> list[Operation]:
    """Without a choice of modes: what can start first goes next, and in a tie the first job's."""
    plan = PlainRoutes(shop)
    while left := [
        job for job, route in enumerate(shop.routes) if len(plan.done[job]) < len(route)
    ]:
        job = min(left, key=lambda job: plan.start_in(job, plan.next_step(job).modes[0]))
        plan.put_in(job, plan.next_step(job).modes[0])
    return plan.operations()
