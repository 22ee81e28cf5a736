"""One evaluation: decode, price, count, and offer to the archive."""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.archive import Archive, empty_archive, insert, is_covered
from peakshift.problems.kernels.decoders import (
    JOB_BY_JOB,
    STAGE_BY_STAGE,
    decode_job_by_job,
    decode_separators,
    decode_stage_by_stage,
)
from peakshift.problems.kernels.integrator import Tally, cost_ceiling, empty_tally, plan_cost
from peakshift.problems.kernels.jit import inlined, jitted, kernel
from peakshift.problems.kernels.packed import (
    PackedShop,
    Plan,
    empty_plan,
    longest_makespan,
    makespan_of,
    pack_shop,
)
from peakshift.problems.kernels.prices import PriceCurve, pack_prices, tidy
from peakshift.problems.model.shop import Shop

MADE, LIMIT, REUSABLE = range(3)
UNLIMITED = 1 << 62


class Bench(NamedTuple):
    """All that an evaluation reads and writes."""

    shop: PackedShop
    prices: PriceCurve
    plan: Plan
    tally: Tally
    archive: Archive
    decoder: int
    ceiling: float
    counts: Ints  # evaluations MADE, their LIMIT, and how many genes of `decoded` are REUSABLE
    decoded: Ints
    queue: Ints
    arrival: Floats


def make_bench(shop: Shop, decoder: int) -> Bench:
    """Pack a shop, and allocate the working space for evaluating it."""
    packed = pack_shop(shop)
    tick_h = shop.hours_per_unit / packed.ticks_per_unit
    prices = pack_prices(shop.tariff, tick_h)
    longest = min(packed.horizon, longest_makespan(packed))
    if shop.draws_power:
        shop.tariff.refuse_too_long(longest * tick_h)
    jobs, stages = packed.visits.shape
    return Bench(
        shop=packed,
        prices=prices,
        plan=empty_plan(packed),
        tally=empty_tally(packed, prices, longest),
        archive=empty_archive(0, jobs, stages),
        decoder=decoder,
        ceiling=cost_ceiling(packed, prices),
        counts=np.array([0, UNLIMITED, 0], dtype=np.int64),
        decoded=np.zeros(jobs, dtype=np.int64),
        queue=np.zeros(jobs, dtype=np.int64),
        arrival=np.zeros(jobs),
    )


@inlined
def is_spent(bench: Bench) -> bool:
    """Whether the budget allows no more evaluations. Every jitted search loop asks."""
    return bool(bench.counts[MADE] >= bench.counts[LIMIT])


@inlined
def is_late(shop: PackedShop, makespan: float) -> bool:
    """Whether a makespan lies past the horizon by more than float noise."""
    return makespan > shop.horizon * (1 + 1e-14)


@jitted
def decode(bench: Bench, genes: Ints) -> int:
    """Fill the plan. Returns how many leading genes were spared, being as in the last call."""
    kept = 0
    if bench.decoder == STAGE_BY_STAGE:
        decode_stage_by_stage(bench.shop, bench.plan, genes, bench.queue, bench.arrival)
    elif bench.decoder == JOB_BY_JOB:
        reusable = min(bench.counts[REUSABLE], len(genes))
        while kept < reusable and genes[kept] == bench.decoded[kept]:
            kept += 1
        decode_job_by_job(bench.shop, bench.plan, genes, kept)
        for at in range(kept, len(genes)):
            bench.decoded[at] = genes[at]
    else:
        decode_separators(bench.shop, bench.plan, genes, bench.queue)
    bench.counts[REUSABLE] = 0
    return kept


@jitted
def score(bench: Bench, genes: Ints, kept: int) -> tuple[float, float]:
    """Price the plan, count it and archive it. Returns makespan, in time units, and cost.

    A plan past the horizon gets values that grow with its machines' total overrun, and that any
    feasible plan dominates.
    """
    shop, plan = bench.shop, bench.plan
    bench.counts[MADE] += 1
    makespan = makespan_of(plan)
    if is_late(shop, makespan):
        overrun = 0.0
        for machine in range(len(plan.free)):
            overrun += max(0.0, plan.free[machine] - shop.horizon)
        stretch = 1 + overrun / shop.horizon
        return shop.horizon * stretch / shop.ticks_per_unit, bench.ceiling * stretch
    cost = tidy(plan_cost(shop, bench.prices, bench.tally, plan, genes, kept))
    makespan = tidy(makespan / shop.ticks_per_unit)
    if not is_covered(bench.archive, makespan, cost):
        insert(bench.archive, plan, makespan, cost)
    return makespan, cost


@inlined
def evaluate(bench: Bench, genes: Ints) -> tuple[float, float]:
    """Decode and score a permutation."""
    objectives = score(bench, genes, decode(bench, genes))
    if not is_late(bench.shop, makespan_of(bench.plan)):
        bench.counts[REUSABLE] = len(genes)
    return objectives


@kernel
def evaluate_batch(bench: Bench, genes: Ints, objectives: Floats) -> None:
    """Evaluate each row of `genes`, as far as the budget goes."""
    for row in range(len(genes)):
        if is_spent(bench):
            return
        objectives[row, 0], objectives[row, 1] = evaluate(bench, genes[row])


@kernel
def decode_only(bench: Bench, genes: Ints) -> None:
    """Fill the plan without counting an evaluation."""
    decode(bench, genes)
