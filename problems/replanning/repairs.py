"""Repairs of the old plan: each keeps what can stay, and fits in the rest."""

from dataclasses import replace
from itertools import product

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.checker.words import listed
from peakshift.problems.errors import InputError
from peakshift.problems.evaluation.batches import batch_of
from peakshift.problems.evaluation.evaluator import Evaluator
from peakshift.problems.kernels.decoders import decode_only, make_dispatcher
from peakshift.problems.kernels.packed import PackedShop, empty_plan
from peakshift.problems.kernels.repair import place_again
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.model.shop import Shop
from peakshift.problems.replanning.open_shop import OpenShop, open_shop_of
from peakshift.problems.replanning.rows import Key, keys_of
from peakshift.problems.replanning.situation import Situation

MOST_ROUNDS = 200  # in each, promised starts give way by one more step of a chain


def repaired(situation: Situation, change_cost: float) -> tuple[OpenShop, list[Schedule]]:
    """The open shop, and plans of it. What no repair can keep is given up first, with a note."""
    for _ in range(MOST_ROUNDS):
        opened = open_shop_of(situation, change_cost)
        if opened.shop is None:
            return opened, []
        plans, violations = _repairs(opened, opened.shop)
        late = [_past_windows(opened, plan) for plan in plans]
        best = min(range(len(plans)), key=lambda at: (violations[at] > 0, len(late[at])))
        if not late[best]:
            return opened, [plan for plan, its in zip(plans, late, strict=True) if not its]
        for key, start in late[best].items():
            _give_up(situation, key, start)
    jobs = listed(sorted({job for job, _ in late[best]}))
    raise InputError(
        f"the jobs {jobs} are in each other's way, and none can go on. Check their rows, and where "
        "each has got to."
    )


def _past_windows(opened: OpenShop, plan: Schedule) -> dict[Key, float]:
    keys, starts = keys_of(opened.joined), plan.start[plan.shop.visits]
    is_late = starts > opened.ties.latest[opened.modes[plan.modes()]] + TOLERANCE / 2
    return {keys[opened.ops[op]]: float(starts[op]) for op in np.flatnonzero(is_late)}


def _give_up(situation: Situation, key: Key, start: float) -> None:
    """A row that was to stay, or else a promised start, or else a longest wait."""
    if key in situation.pinned:
        situation.release(key)
        return
    if start <= situation.promised.get(key, np.inf) + TOLERANCE and key not in situation.untied:
        situation.untied.add(key)
        row = situation.planned.get(key, Operation(key[0], "", "any machine", 0, 0))
        situation.note("These can no longer start within their max_wait: {}. Check the parts.", row)
    situation.promised[key] = start


def _repairs(opened: OpenShop, shop: Shop) -> tuple[list[Schedule], Floats]:
    """With how far each breaks the rules, its windows aside."""
    assert shop.commitments is not None
    latest = shop.commitments.latest
    loose = replace(
        shop, commitments=replace(shop.commitments, latest=np.full(len(latest), np.inf))
    )
    evaluator = Evaluator(loose)
    ticks, rules = evaluator.packed.ticks_per_unit, evaluator.packed.rules
    packed = evaluator.packed._replace(
        has_rules=True, has_windows=True, rules=rules._replace(latest=latest * ticks)
    )
    is_limited = shop.operations.least(latest) < np.inf
    is_urgent = _leading_to(packed, is_limited)
    modes, order = _old_modes(evaluator), _old_order(opened, packed)
    old_starts, never = packed.rules.old_start, np.zeros(len(order), dtype=bool)
    # What cannot stay waits for the rest, or pushes it back; or else the urgent goes before all.
    ways = [(order, ~is_urgent, old_starts), (order, never, old_starts)]
    if is_urgent.any():
        hurried = order[np.argsort(~is_urgent[order], kind="stable")]
        ways += [(its, ~is_urgent, old_starts * ~is_urgent) for its in (order, hurried)]
        if "permutation" not in shop.features:
            ways += [(hurried, ~is_urgent | is_limited, old_starts * ~is_urgent)]
    plans, plan = [], empty_plan(packed)
    for way, checks_power in product(ways, [False, True][: 1 + packed.has_limit]):
        plan.placing.order[:], plan.mode[:] = way[0], modes
        place_again(packed, plan, way[1], way[2], checks_power)
        times = plan.start / ticks, plan.end / ticks
        plans.append(Schedule.from_modes(shop, plan.mode, *times, plan.stay_on))
    judged = evaluator.evaluate_batch(batch_of(loose, [replace(x, shop=loose) for x in plans]))
    return plans, judged.violations


def _leading_to(shop: PackedShop, is_limited: Bools) -> Bools:
    """By operation: whether it is one of these, or one of them waits for it."""
    found, rules, stack = np.zeros_like(is_limited), shop.rules, np.flatnonzero(is_limited).tolist()
    while stack:
        if not found[op := stack.pop()]:
            found[op], job = True, shop.job[op]
            parts = rules.part[rules.first_part[job] : rules.first_part[job + 1]]
            stack += [op - 1] if shop.predecessor[op] >= 0 else parts.tolist()
    return found


def can_keep_mode(shop: PackedShop) -> Bools:
    """By operation: whether the old plan has a mode for it that can still be used."""
    usable: Bools = shop.is_usable[shop.rules.old_mode.clip(0)]
    return usable & (shop.rules.old_mode >= 0)


def _old_modes(evaluator: Evaluator) -> Ints:
    """Where an operation has none, a dispatch rule's; under factories, for its whole job."""
    shop, plan = evaluator.packed, evaluator.plan
    decode_only(shop, plan, make_dispatcher(evaluator.shop), np.argsort(shop.release))
    is_old = can_keep_mode(shop)
    if shop.has_factories:
        is_old = np.logical_and.reduceat(is_old, shop.first_operation[:-1])[shop.job]
    return np.where(is_old, shop.rules.old_mode, plan.mode)


def _old_order(opened: OpenShop, shop: PackedShop) -> Ints:
    """Jobs that have begun a permutation come first, and new ones last, by their due dates."""
    rank = {job: at for at, job in enumerate(opened.ties.first_jobs)}
    ranks = [rank.get(job, len(rank)) for job in opened.joined.operations.job[opened.ops].tolist()]
    starts = np.where(shop.rules.old_mode >= 0, shop.rules.old_start, np.inf)
    return np.lexsort((shop.due[shop.job], shop.binding_due[shop.job], starts, np.array(ranks)))
