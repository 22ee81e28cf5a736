"""Reinserting: a few jobs leave a stretch of time, and each goes back where it costs least.

A dynamic programme along a job's steps chooses their modes and starts together, in the gaps that
the other jobs leave. It tries one start in each slot of the stretch, with noise on the costs.
"""

import math
from typing import NamedTuple

import numpy as np

from peakshift.algorithms.solver.core.parameters import (
    LOOK_BACK,
    MOST_REINSERTED,
    MOST_SLOTS,
    REINSERTION_NOISE,
    SLOTS_AN_OPERATION,
)
from peakshift.algorithms.solver.core.scoring import Score
from peakshift.algorithms.solver.core.shortages import hold_for
from peakshift.algorithms.solver.core.solution import (
    TIMED,
    Solution,
    gap_at,
    lift,
    neighbours_at,
    put,
    set_start,
)
from peakshift.algorithms.solver.core.state import State
from peakshift.algorithms.solver.core.terms import COST, LATENESS, OVERRUN, TARDINESS
from peakshift.algorithms.solver.moves.guide import Guide, on_grid
from peakshift.algorithms.solver.moves.modes import any_mode
from peakshift.algorithms.solver.moves.outlook import (
    Outlook,
    add_load,
    empty_outlook,
    look,
    sum_up,
    summed_until,
)
from peakshift.algorithms.solver.moves.transfers import setups_between
from peakshift.operators.kernels.chance import Rng, below, uniform
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.costs import (
    Pricing,
    completion_cost,
    is_off_after_last,
    is_off_before_first,
    operation_cost_in,
    standby_cost,
    work_kw,
)
from peakshift.problems.kernels.factories import can_use, factory_of
from peakshift.problems.kernels.jit import inlined, jitted, unsigned
from peakshift.problems.kernels.needs import start_with_needs
from peakshift.problems.kernels.packed import PackedShop, depth_of
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.kernels.switching import can_switch, idle_cost, shut_down_cost, warm_up_cost
from peakshift.problems.kernels.timing import (
    end_of,
    free_time,
    job_lag,
    job_lateness,
    open_start,
    past_window,
    ready_time,
    setup_end,
    setup_span,
    setup_time,
    start_ending_at,
)
from peakshift.problems.kernels.usage import roll_back

# The cheapest way to do a job up to one step, by when its machine must then be left, and the slot
# of its label for the step before. `best` is the slot of the cheapest label up to this one.
_TIMES = "start", "end", "left_by"
LABEL = np.dtype(
    [*((x, float) for x in ("cost", *_TIMES)), *((x, int) for x in ("mode", "back", "best"))]
)
SINCE, UNTIL, PHASE = range(3)


@by_reference
class Reinsertion(NamedTuple):
    """Working space."""

    outlook: Outlook
    labels: np.ndarray  # by step, and by the slot by whose end the step has ended
    steps: Ints  # by job that is taken out: its first operation in the stretch, and its last
    stretch: Floats  # SINCE and UNTIL when; and a PHASE of 1 to align ends with slots, not starts


def make_reinsertion(shop: PackedShop, usual_time: float, hour: float, step: float) -> Reinsertion:
    """Slots are an hour times a power of two, rounded to the grid, so that they meet the prices."""
    length = hour * 2.0 ** round(math.log2(usual_time / SLOTS_AN_OPERATION / hour))
    length = max(round(length / step), 1) * step if step else length
    return Reinsertion(
        empty_outlook(length, MOST_SLOTS),
        np.zeros((depth_of(shop), MOST_SLOTS), LABEL),
        np.zeros((MOST_REINSERTED, 2), dtype=np.int64),
        np.zeros(3),
    )


@inlined
def _end_cost(shop: PackedShop, score: Score, state: State, op: int, end: float) -> float:
    """What an operation's end adds: past the deadline and, for a job's last, against its dates."""
    weights, penalty = score.weights, score.weights[OVERRUN] * max(end - state.deadline, 0.0)
    if shop.successor[unsigned(op)] >= 0 or not shop.has_due_dates:
        return float(penalty * state.penalty_scale)
    job = unsigned(shop.job[unsigned(op)])
    penalty += weights[LATENESS] * job_lateness(shop, job, end, 0.0)
    cost = weights[TARDINESS] * max(end - score.due[job], 0.0) / shop.ticks_per_unit
    return float(
        penalty * state.penalty_scale + cost + weights[COST] * completion_cost(shop, job, end)
    )


@jitted
def _idling(pricing: Pricing, machine: int, since: float, until: float) -> float:
    """What a gap costs on a machine that is switched off. It is the first if `since` is -1."""
    shop, prices, profile = pricing
    if until == np.inf:
        return shut_down_cost(shop, prices, profile, machine, since)
    if since < 0:
        return warm_up_cost(shop, prices, profile, machine, until)
    return idle_cost(shop, prices, profile, machine, (since, until), False)


@inlined
def _standby_beside(
    pricing: Pricing, machine: int, gap: tuple[float, float], start: float, end: float
) -> float:
    """How much longer a machine is on. `gap` runs from its last end, or -1, to its next start."""
    shop, (free, next_start), cost = pricing.shop, gap, 0.0
    if can_switch(shop, machine):
        cost = _idling(pricing, machine, free, start) + _idling(pricing, machine, end, next_start)
        cost -= (
            _idling(pricing, machine, free, next_start) if free >= 0 or next_start < np.inf else 0.0
        )
    elif shop.standby_kw[machine] and next_start == np.inf and is_off_after_last(shop):
        on = start if free < 0 and is_off_before_first(shop) else max(free, 0.0)
        cost = standby_cost(pricing, machine, on, end)
    elif shop.standby_kw[machine] and free < 0 and is_off_before_first(shop):
        cost = standby_cost(pricing, machine, start, next_start)
    return cost


@inlined
def _label_before(
    shop: PackedShop, earlier: np.ndarray, place: tuple[int, int], slot: int, time: float
) -> tuple[int, float]:
    """The cheapest label that an operation can follow in a mode, at or near a time; and its start.

    The label is -1 if there is none.
    """
    (op, mode), best, start = place, -1, time
    is_tied = shop.has_blocking or (shop.has_max_waits and shop.rules.max_wait[op] < np.inf)
    for back in range(-1, min(slot + 1, LOOK_BACK * is_tied)):
        at = slot - back if back >= 0 else earlier[unsigned(slot)]["best"]
        label = earlier[unsigned(at)]
        if label["cost"] < (earlier[best]["cost"] if best >= 0 else np.inf):
            lag = job_lag(shop, op - 1, label["mode"], mode)
            ready, last = label["end"] - shop.duration[label["mode"]] + lag, np.inf
            if is_tied:
                last = ready + shop.rules.max_wait[op] - shop.rules.min_wait[op]
                last = min(last, label["left_by"])
            if max(time, ready) <= last + 1e-9:
                best, start = at, max(time, ready)
                if back < 0:
                    break
    return best, start


@jitted
def _start_with_needs(
    solution: Solution, mode: int, gap: tuple[float, float], start: float, latest: float
) -> float:
    """The first start from this one on with room for a mode's needs, or one past the `latest`."""
    shop, (free, setup), tried = solution.shop, gap, -1.0
    while tried < start <= latest + 1e-9:
        tried = open_start(shop, mode, start)
        since, until = setup_span(shop, shop.machine[mode], free, setup, tried)
        busy = since, until, tried, end_of(shop, mode, tried)
        start = start_with_needs(shop, solution.usage, mode, busy, setup)
    return start


@jitted
def _label_mode(
    solution: Solution,
    work: Reinsertion,
    guide: Guide,
    context: tuple[Score, Pricing, State],
    place: tuple[int, int, int],
    window: tuple[float, float],
    rng: Rng,
) -> None:
    """Label the slots in which an operation can end in one mode, gap by gap.

    `place` is the operation, its mode, and its number among the steps that are put back.
    """
    (score, pricing, state), (op, mode, step), (first, last) = context, place, window
    shop, plan, outlook, since = solution.shop, solution.plan, work.outlook, work.stretch[SINCE]
    machine, duration, length = shop.machine[mode], shop.duration[mode], outlook.length
    labels, earlier = work.labels[step], work.labels[max(step - 1, 0)]
    count = int((work.stretch[UNTIL] - since) / length + 0.5)
    phase = work.stretch[PHASE] * (-duration % length)
    waited = int(shop.rules.min_wait[op] / length)
    noise = REINSERTION_NOISE * state.temperature * state.scale
    before, after = gap_at(solution, machine, first)
    while True:
        left, setup = free_time(shop, plan, machine, before), setup_time(shop, machine, before, op)
        free = left if before >= 0 else -1.0
        next_start = plan.start[unsigned(after)] if after >= 0 else np.inf
        low = setup_end(shop, machine, left, setup)
        high = next_start - setup_time(shop, machine, op, after) if after >= 0 else np.inf
        left_by = high if shop.has_blocking else np.inf
        low, high = max(low, first), min(high, last)
        if low + duration <= high + 1e-9:
            slot, stop = int((low - since) / length), min(int((high - since) / length) + 1, count)
            latest = start_ending_at(shop, mode, high)
            setups = guide.setup_price[machine] * setups_between(shop, machine, before, op, after)
            if score.profile.is_needed:
                sum_up(outlook, slot, stop, shop.power_kw[mode] - shop.standby_kw[machine])
            time = low
            while slot < stop and time <= latest + 1e-9:
                start, cost, back = time, 0.0, 0
                if step:
                    back, start = _label_before(
                        shop, earlier, (op, mode), max(slot - waited, 0), time
                    )
                    cost = earlier[back]["cost"] if back >= 0 else np.inf
                if shop.has_windows:
                    start = max(start, shop.rules.earliest[mode])
                    cost = np.inf if past_window(shop, mode, start) > 1e-9 else cost
                start = open_start(shop, mode, start)
                if shop.has_needs and cost < np.inf:
                    start = _start_with_needs(solution, mode, (left, setup), start, latest)
                if cost < np.inf and start <= latest + 1e-9:
                    end, where = end_of(shop, mode, start), (unsigned(mode), unsigned(machine))
                    own = operation_cost_in(pricing, plan, op, where, start, end) + setups
                    own += _standby_beside(pricing, machine, (free, next_start), start, end)
                    cost += score.weights[COST] * own + _end_cost(shop, score, state, op, end)
                    if score.profile.is_needed:
                        site = summed_until(outlook, end - since, stop)
                        site -= summed_until(outlook, start - since, stop)
                        cost += site * duration / max(end - start, 1e-300)
                    cost += noise * uniform(rng)
                    new = labels[unsigned(min(int((end - since) / length + 1e-9), count - 1))]
                    if cost < new["cost"]:
                        new["cost"], new["start"], new["end"] = cost, start, end
                        new["mode"], new["back"], new["left_by"] = mode, back, left_by
                    solution.sizes[TIMED] += 1
                if time >= latest - 1e-9 or (shop.has_needs and start > latest + 1e-9):
                    break
                slot = max(slot + 1, int((start - since) / length))
                time = min(on_grid(guide, since + slot * length + phase), latest)
                slot = min(slot, stop - 1)
        if next_start >= last:
            return
        before, after = after, solution.plan.follower[unsigned(after)]


@inlined
def _factory_for(solution: Solution, steps: tuple[int, int], rng: Rng) -> int:
    """A job's own factory, or where it is put back whole, any that it can use."""
    shop, plan, (first, last) = solution.shop, solution.plan, steps
    is_whole = shop.predecessor[first] < 0 and shop.successor[last] < 0
    for op in range(
        shop.first_operation[shop.job[first]], shop.first_operation[shop.job[first] + 1]
    ):
        mode = any_mode(shop, op, rng) if is_whole else plan.mode[op]
        if factory_of(shop, mode) >= 0 and shop.is_usable[mode]:
            return factory_of(shop, mode)
    return len(shop.setup)  # no machine is in this one


@inlined
def _put_back(
    solution: Solution,
    work: Reinsertion,
    guide: Guide,
    context: tuple[Score, Pricing, State],
    steps: tuple[int, int],
    rng: Rng,
) -> bool:
    """A job's operations from the first to the last of `steps`. False if they find no room."""
    shop, plan, (first, last), since = solution.shop, solution.plan, steps, work.stretch[SINCE]
    until, count = (
        work.stretch[UNTIL],
        int((work.stretch[UNTIL] - since) / work.outlook.length + 0.5),
    )
    if shop.successor[last] >= 0:
        until = min(until, plan.start[last + 1] - shop.rules.min_wait[last + 1])
    elif shop.has_precedences:
        rules, job = shop.rules, shop.job[last]
        for other in rules.assembly[rules.first_assembly[job] : rules.first_assembly[job + 1]]:
            until = min(until, plan.start[other])
    soonest, factory = since, _factory_for(solution, steps, rng) if shop.has_factories else -1
    for op in range(first, last + 1):
        labels = work.labels[op - first]
        for slot in range(count):
            labels[slot]["cost"] = np.inf
        for mode in range(shop.first_mode[op], shop.first_mode[op + 1]):
            if can_use(shop, mode, factory):
                ready = max(ready_time(shop, plan, op, mode), since) if op == first else soonest
                _label_mode(
                    solution, work, guide, context, (op, mode, op - first), (ready, until), rng
                )
        soonest = np.inf
        for slot in range(count):
            if labels[slot]["cost"] < np.inf:
                soonest = min(soonest, labels[slot]["end"])
            best = labels[slot - 1]["best"] if slot else 0
            labels[slot]["best"] = best if labels[best]["cost"] <= labels[slot]["cost"] else slot
        if soonest == np.inf:
            return False
    slot = work.labels[last - first, count - 1]["best"]
    for op in range(last, first - 1, -1):
        label = work.labels[op - first, slot]
        before, after = gap_at(solution, shop.machine[label["mode"]], label["start"])
        put(solution, op, label["mode"], before, after)
        set_start(solution, op, label["start"])
        add_load(
            work.outlook, label["start"] - since, label["end"] - since, work_kw(shop, plan, op)
        )
        slot = label["back"]
    for op in range(first, last + 1 if shop.has_needs else first):
        hold_for(solution, plan, op, 1.0, -1.0)
    return True


@inlined
def _take_out(solution: Solution, work: Reinsertion, op: int, taken: int) -> int:
    """Lift the steps of an operation's job that lie in the stretch. Returns 1, or 0 if none do."""
    shop, plan, since, until = (
        solution.shop,
        solution.plan,
        work.stretch[SINCE],
        work.stretch[UNTIL],
    )
    job = shop.job[op]
    first, last = shop.first_operation[job], shop.first_operation[job + 1] - 1
    for other in range(taken):
        if shop.job[work.steps[other, 0]] == job:
            return 0
    while first <= last and plan.start[first] < since:
        first += 1
    while first <= last and plan.end[last] > until:
        last -= 1
    for each in range(first, last + 1):
        if shop.has_needs:
            hold_for(solution, solution.kept, each, -1.0, -1.0)
        lift(solution, each)
        kw = work_kw(shop, plan, each)
        add_load(work.outlook, plan.start[each] - since, plan.end[each] - since, -kw)
    work.steps[taken, 0], work.steps[taken, 1] = first, last
    return int(first <= last)


@jitted
def reinsert(
    solution: Solution,
    work: Reinsertion,
    guide: Guide,
    context: tuple[Score, Pricing, State],
    op: int,
    rng: Rng,
) -> bool:
    """Take out an operation's job and some that are in its way, and put them back.

    If one finds no room, this returns False, and the move must be undone.
    """
    shop, plan, (score, _, state), length = (
        solution.shop,
        solution.plan,
        context,
        work.outlook.length,
    )
    slots = math.ceil(max(state.deadline, state.makespan, plan.end[op]) / length - 1e-9)
    count = min(slots, len(work.outlook.slots))
    first = int((plan.start[op] + plan.end[op]) / 2 / length - count * (0.25 + 0.5 * uniform(rng)))
    since = min(max(first, 0), slots - count) * length
    work.stretch[SINCE], work.stretch[UNTIL] = since, since + count * length
    work.stretch[PHASE] = below(rng, 2)
    if score.profile.is_needed:
        look(work.outlook, score, since, count, state.penalty_scale)
    taken = _take_out(solution, work, op, 0)
    for _ in range(below(rng, len(work.steps)) * taken):
        own = work.steps[0, 0] + below(rng, work.steps[0, 1] + 1 - work.steps[0, 0])
        machine = shop.machine[any_mode(shop, own, rng)]
        other = neighbours_at(solution, machine, since + count * length * uniform(rng))[1]
        taken += _take_out(solution, work, other, taken) if other >= 0 else 0
    for left in range(taken, 0, -1):
        at = below(rng, left)
        steps = work.steps[at, 0], work.steps[at, 1]
        work.steps[at, 0], work.steps[at, 1] = work.steps[left - 1, 0], work.steps[left - 1, 1]
        if not _put_back(solution, work, guide, context, steps, rng):
            return False
    roll_back(solution.usage, 0)
    return taken > 0
