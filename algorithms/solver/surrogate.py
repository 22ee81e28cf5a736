"""A quick sketch of an order's schedule, for flow shops whose stages have like machines.

Among like machines, the job on the machine that falls free first is also the next to leave the
stage. So with the machines kept in order nothing needs sorting, and with whole numbers and a table
of prices nothing needs a branch. The makespan is exact. The cost only guides the search: it leaves
out the ladder, and its right shift tries three starts for each operation.
"""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.decoders import STAGE_BY_STAGE
from peakshift.problems.kernels.evaluation import Bench
from peakshift.problems.kernels.jit import inlined, signed, unsigned
from peakshift.problems.kernels.packed import BETWEEN_JOBS, WHOLE_RUN, longest_makespan
from peakshift.problems.kernels.prices import PriceCurve

PLACE_BITS = 20  # a machine's key is its end, and below that the place of its job in the queue
PLACE = (1 << PLACE_BITS) - 1
TABLE_BITS = 16
LONGEST = 1 << 40


class Sketch(NamedTuple):
    """Times are in steps. The tables are by time, less its last `coarse` bits."""

    step: float  # in ticks; 0 if the shop cannot be sketched
    coarse: int
    time: Ints  # by stage and job, as is the next
    working_kw: Floats
    release: Ints
    integral: Floats  # a table of the price's integral
    last_rise: Ints  # a table of when the price last went up
    keys: Ints  # by machine, in order within each stage
    queue: Ints  # by stage and place, as are the next two
    start: Ints
    previous: Ints  # the place of the job before it on its machine, plus one
    ready: Ints  # by job
    limit: Ints  # by place plus one: when the next job on its machine starts


def make_sketch(bench: Bench, guide: PriceCurve, grid: float, horizon: float) -> Sketch:
    """The tables and working space for one problem."""
    shop, firsts = bench.shop, bench.shop.first_machine[:-1]
    like_first = np.repeat(firsts, np.diff(shop.first_machine))
    longest = max(horizon, longest_makespan(shop)) / (grid or 1.0)
    fits = (
        bench.decoder == STAGE_BY_STAGE
        and shop.has_like_machines
        and np.array_equal(shop.power_kw, shop.power_kw[:, like_first])
        and bool(shop.visits.all() and not shop.has_due_dates and longest < LONGEST)
    )
    step = grid if fits else 0.0
    per_tick, steps = (1 / step, int(longest) + 2) if step else (0.0, 1)
    coarse = max(steps.bit_length() - TABLE_BITS, 0)
    times = np.arange((steps >> coarse) + 2) << coarse
    cycles, within = np.divmod(times * step, guide.cycle)
    integral = cycles * guide.integral[-1] + np.interp(within, guide.edges, guide.integral)
    rises = np.diff(integral, 2, prepend=0.0, append=0.0) > 1e-11 * np.abs(integral).max()
    time = np.rint(np.nan_to_num(shop.time[:, firsts], posinf=0.0).T * per_tick).astype(np.int64)
    return Sketch(
        step=float(step),
        coarse=coarse,
        time=np.ascontiguousarray(time),
        working_kw=np.ascontiguousarray((shop.power_kw - shop.standby_kw)[:, firsts].T),
        release=np.rint(shop.release * per_tick).astype(np.int64),
        integral=integral,
        last_rise=np.maximum.accumulate(times * rises),
        keys=np.zeros(len(like_first), dtype=np.int64),
        queue=np.zeros((len(time) + 1, time.shape[1] + 1), dtype=np.int64),
        start=np.zeros(time.shape, dtype=np.int64),
        previous=np.zeros(time.shape, dtype=np.int64),
        ready=np.zeros(time.shape[1], dtype=np.int64),
        limit=np.zeros(time.shape[1] + 1, dtype=np.int64),
    )


@inlined
def _integral(sketch: Sketch, time: int) -> float:
    return float(sketch.integral[unsigned(time >> sketch.coarse)])


@inlined
def sketch_order(bench: Bench, sketch: Sketch, genes: Ints) -> float:
    """Start everything as early as it can. Returns about the bill, and fills the plan's `free`."""
    keys, ready, one, jobs = sketch.keys, sketch.ready, unsigned(1), unsigned(len(genes))
    for at in range(jobs):
        sketch.queue[0, at + one], ready[at] = genes[at], sketch.release[at]
    high, cost = unsigned(0), 0.0
    for stage in range(unsigned(len(sketch.time))):
        low, high = high, unsigned(bench.shop.first_machine[stage + one])
        queue, onward = sketch.queue[stage], sketch.queue[stage + one]
        for machine in range(low, high):
            keys[machine] = 0
        first, left = 0, 0
        for at in range(jobs):
            job, place = unsigned(queue[at + one]), first & PLACE
            left += place > 0
            onward[unsigned(left)] = queue[unsigned(place)]
            start = max(first >> PLACE_BITS, ready[job])
            end = ready[job] = start + sketch.time[stage, job]
            sketch.start[stage, at], sketch.previous[stage, at] = start, place
            one_kw = _integral(sketch, end) - _integral(sketch, start)
            cost += sketch.working_kw[stage, job] * one_kw
            first = end << PLACE_BITS | signed(at + one)
            for behind in range(one, high - low):
                key = keys[high - behind]
                keys[high - behind], first = max(key, first), min(key, first)
        keys[low] = first
        for machine in range(low, high):
            place, end = keys[machine] & PLACE, keys[machine] >> PLACE_BITS
            left += place > 0
            onward[unsigned(left)] = queue[unsigned(place)]
            bench.plan.free[machine] = end * sketch.step
            cost += bench.shop.standby_kw[low] * _integral(sketch, end)
    return cost


@inlined
def _cost_from(sketch: Sketch, start: int, time: int, steps_kw: tuple[float, float]) -> float:
    return steps_kw[1] * _integral(sketch, start + time) - steps_kw[0] * _integral(sketch, start)


@inlined
def shift_sketch(bench: Bench, sketch: Sketch, deadline: int) -> float:
    """The bill of the order last sketched, after a right shift up to a deadline that it meets."""
    shop, due, limit, one, cost = bench.shop, sketch.ready, sketch.limit, unsigned(1), 0.0
    for job in range(len(due)):
        due[job] = deadline
    for stage in range(len(sketch.time) - 1, -1, -1):
        standby_kw = shop.standby_kw[shop.first_machine[stage]]
        first_kw = standby_kw if shop.standby_rule == BETWEEN_JOBS else 0.0
        last_kw = standby_kw if shop.standby_rule != WHOLE_RUN else 0.0
        for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
            limit[sketch.keys[machine] & PLACE] = LONGEST
            cost += (standby_kw - last_kw) * _integral(sketch, deadline)
        queue, times, working_kw = sketch.queue[stage], sketch.time[stage], sketch.working_kw[stage]
        for place in range(len(due) - 1, -1, -1):
            at = unsigned(place)
            job, before = unsigned(queue[at + one]), unsigned(sketch.previous[stage, at])
            time, kw, follows = times[job], working_kw[job], limit[at + one]
            steps_kw = kw + first_kw * (before == 0), kw + last_kw * (follows == LONGEST)
            best, end = sketch.start[stage, at], min(follows, due[job])
            least = _cost_from(sketch, best, time, steps_kw)
            before_rise = max(sketch.last_rise[unsigned(end >> sketch.coarse)] - time, best)
            for start in before_rise, end - time:
                its = _cost_from(sketch, start, time, steps_kw)
                best, least = start if its <= least + 1e-9 else best, min(its, least)
            cost += least
            due[job] = limit[before] = best
    return cost
