"""Three ways from a permutation to a plan. Each starts every operation as early as it can."""

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined, jitted, signed, unsigned
from peakshift.problems.kernels.packed import PackedShop, Plan, ready_time, setup_time
from peakshift.problems.kernels.prefetch import prefetch

STAGE_BY_STAGE, JOB_BY_JOB, SEPARATORS = range(3)
# A job that trails its last stage ends at the same time on every fast line, but for float noise.
TIE = 1 + 1e-13
CACHED_SETUPS = 30_000  # about as many as stay in a processor's cache


@inlined
def clear_machines(plan: Plan) -> None:
    """Make every machine free from time 0."""
    for machine in range(len(plan.free)):
        plan.free[machine] = 0.0
        plan.last_job[machine] = -1


@inlined
def earliest_start(shop: PackedShop, plan: Plan, job: int, stage: int, machine: int) -> float:
    """When the job could start if it were the machine's next."""
    set_up = plan.free[machine] + setup_time(shop, machine, plan.last_job[machine], job)
    return float(max(set_up, ready_time(shop, plan, job, stage, machine)))


@inlined
def append(shop: PackedShop, plan: Plan, job: int, stage: int, machine: int, start: float) -> None:
    """Make the job the machine's last."""
    end = start + shop.time[job, machine]
    plan.machine[job, stage] = machine
    plan.start[job, stage] = start
    plan.end[job, stage] = end
    plan.previous[job, stage] = plan.last_job[machine]
    plan.last_job[machine] = job
    plan.free[machine] = end


@inlined
def append_where_it_ends_first(shop: PackedShop, plan: Plan, job: int, stage: int) -> None:
    """Ties go to the machine that is free first, then to the lowest.

    Among identical machines without setups, this is the machine that is free first.
    """
    best, best_start, best_end, best_free = unsigned(0), 0.0, np.inf, np.inf
    row, column = unsigned(job), unsigned(stage)
    first, stop = unsigned(shop.first_machine[column]), unsigned(shop.first_machine[stage + 1])
    for machine in range(first, stop):
        start = earliest_start(shop, plan, row, column, machine)
        end, free = start + shop.time[row, machine], plan.free[machine]
        # Without short circuits this compiles to selects, which a processor cannot mispredict.
        if (end * TIE < best_end) | ((end <= best_end * TIE) & (free < best_free)):
            best, best_start, best_end, best_free = machine, start, end, free
    append(shop, plan, row, column, best, best_start)


@inlined
def _append_where_free_first(
    shop: PackedShop, plan: Plan, job: int, stage: int, ready: float
) -> float:
    """The same among like machines, and quicker. Returns the operation's end."""
    best, one = unsigned(shop.first_machine[stage]), unsigned(1)
    free = plan.free[best]
    for machine in range(best + one, unsigned(shop.first_machine[stage + one])):
        sooner = plan.free[machine] < free
        best, free = machine if sooner else best, plan.free[machine] if sooner else free
    append(shop, plan, job, stage, best, max(free, ready))
    return float(plan.end[job, stage])


@jitted
def decode_stage_by_stage(
    shop: PackedShop, plan: Plan, genes: Ints, queue: Ints, arrival: Floats
) -> None:
    """The genes order the first stage. Later stages go first in, first out."""
    clear_machines(plan)
    for at in range(len(genes)):
        queue[at] = genes[at]
        arrival[at] = shop.release[genes[at]]
    one = unsigned(1)
    for stage in range(unsigned(shop.visits.shape[1])):
        for at in range(unsigned(len(genes))):
            job, leaves = unsigned(queue[at]), arrival[at]
            if shop.visits[job, stage] and shop.has_like_machines:
                leaves = _append_where_free_first(shop, plan, job, stage, leaves)
            elif shop.visits[job, stage]:
                append_where_it_ends_first(shop, plan, queue[at], signed(stage))
                leaves = plan.end[job, stage]
            # Jobs leave nearly in order, so insertion is the quickest stable sort.
            slot = at
            while slot > 0 and arrival[slot - one] > leaves:
                queue[slot], arrival[slot] = queue[slot - one], arrival[slot - one]
                slot -= one
            queue[slot], arrival[slot] = job, leaves


@inlined
def _prefetch_next(shop: PackedShop, plan: Plan, job: int, job_after: int) -> None:
    machines, rows, columns = shop.setup.shape
    for machine in range(machines):
        row = machine * rows + shop.family[plan.last_job[machine]]
        prefetch(shop.setup, row * columns + shop.family[job])
    for table in shop.time, shop.power_kw:
        prefetch(table, job_after * machines)
        prefetch(table, (job_after + 1) * machines - 1)


@jitted
def decode_job_by_job(shop: PackedShop, plan: Plan, genes: Ints, kept: int) -> None:
    """Each job in turn passes through all stages. The first `kept` are in the plan already."""
    stages = shop.visits.shape[1]
    clear_machines(plan)
    # The latest kept job of each machine is all that the rest depends on.
    unseen = len(plan.free)
    for at in range(kept - 1, -1, -1):
        for stage in range(stages):
            machine = plan.machine[genes[at], stage]
            if machine >= 0 and plan.last_job[machine] < 0:
                plan.last_job[machine] = genes[at]
                plan.free[machine] = plan.end[genes[at], stage]
                unseen -= 1
        if unseen == 0:
            break
    for at in range(kept, len(genes)):
        if shop.setup.size > CACHED_SETUPS and at + 2 < len(genes):
            _prefetch_next(shop, plan, genes[at + 1], genes[at + 2])
        for stage in range(stages):
            if shop.visits[genes[at], stage]:
                append_where_it_ends_first(shop, plan, genes[at], stage)


@jitted
def decode_separators(shop: PackedShop, plan: Plan, genes: Ints, left_over: Ints) -> None:
    """A gene beyond the last job moves on to the next machine.

    Jobs that their machine cannot run, or not within the horizon, go last, where they end first.
    """
    clear_machines(plan)
    machine, left = 0, 0
    for at in range(len(genes)):
        job = genes[at]
        if job >= len(shop.time):
            machine += 1
            continue
        start = earliest_start(shop, plan, job, 0, machine)
        end = start + shop.time[job, machine]
        if end <= shop.horizon and end < np.inf:
            append(shop, plan, job, 0, machine, start)
        else:
            left_over[left] = job
            left += 1
    for at in range(left):
        append_where_it_ends_first(shop, plan, left_over[at], 0)
