"""The full encoding: real genes that can stand for every feasible schedule."""

import numpy as np
from numpy.typing import ArrayLike

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.encodings.orders import Permutation
from peakshift.problems.errors import InputError
from peakshift.problems.evaluation.deadlines import deadline_grid
from peakshift.problems.evaluation.evaluator import Evaluator
from peakshift.problems.kernels.costs import power_ceiling, usual_cost
from peakshift.problems.kernels.decoders import FULL, Scales, make_decoder
from peakshift.problems.kernels.full import (
    CAP,
    FAR,
    GRAIN,
    LAG,
    LITERAL,
    MODE,
    PATIENCE,
    STAY_ON,
    UNUSED,
    WAIT,
    top_for_start,
)
from peakshift.problems.kernels.timing import earliest_start
from peakshift.problems.model.schedule import Schedule

# In random genes, about this many operations overrule the rule. More would spoil a large plan.
OVERRULING_OPERATIONS, LEAST_EXPLICIT, MOST_EXPLICIT = 3, 0.002, 0.2


class FullEncoding(Permutation):
    """A key for each job, two or three genes for the whole plan, and up to four an operation.

    All lie from 0 to 1. The kernels hold them as an order of the jobs and whole numbers, so that
    every operator on permutations and modes works on them.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        packed, jobs = evaluator.packed, len(evaluator.shop.jobs)
        has_gene = np.ones((len(packed.job), 4), dtype=bool)
        has_gene[:, STAY_ON] = packed.has_switching
        has_gene[:, LAG], has_gene[:, MODE] = (
            packed.predecessor >= 0,
            np.diff(packed.first_mode) > 1,
        )
        from_the_end = np.cumsum(has_gene.ravel()[::-1])[::-1].reshape(has_gene.shape)
        scales = _scales(evaluator, from_the_end * has_gene)
        self.evaluator, self.job = evaluator, np.arange(jobs)
        self.choices = np.full(CAP + bool(scales.least_cap) + has_gene.sum(), GRAIN)
        self.decoder = make_decoder(evaluator.shop, FULL)._replace(
            mode_genes=len(self.choices), scales=scales
        )
        evaluator.price_until(np.inf)

    @property
    def upper_bounds(self) -> Ints:
        return np.ones(self.length, dtype=np.int64)

    def random(self, count: int, random_state: np.random.Generator) -> Ints:
        return self.from_keys(random_state.random((count, self.length)))

    def read(self, genes: ArrayLike) -> Ints:
        rows = self._rows(genes).astype(float)
        for row in np.flatnonzero(np.isnan(rows).any(axis=1))[:1]:
            raise InputError(f"row {row} of the genes holds NaN. Give numbers from 0 to 1.")
        return self.from_keys(rows)

    def shown(self, genes: Ints) -> Floats:
        evenly = (np.arange(self.length) + 0.5) / self.ordered
        return self.to_keys(np.tile(evenly, (len(genes), 1)), genes)

    def from_keys(self, keys: Floats) -> Ints:
        parts = np.clip(keys[:, self.ordered :] * GRAIN, 0, GRAIN - 1).astype(np.int64)
        return np.ascontiguousarray(np.hstack([super().from_keys(keys[:, : self.ordered]), parts]))

    def to_keys(self, keys: Floats, genes: Ints) -> Floats:
        jobs = super().to_keys(keys[:, : self.ordered], genes[:, : self.ordered])
        return np.hstack([jobs, (genes[:, self.ordered :] + 0.5) / GRAIN])

    def reordered(self, given: Ints | Floats, genes: Ints) -> Floats:
        return self.to_keys(given[None, :].astype(float), genes[None, :])[0]  # type: ignore[no-any-return]

    def encode(self, schedule: Schedule) -> Floats:
        """Genes in which every operation overrules the rule. The schedule must be feasible."""
        evaluator, scales = self.evaluator, self.decoder.scales
        shop, plan = evaluator.packed, evaluator.plan
        order = evaluator.load_schedule(schedule)
        if plan.start.max() >= scales.reach:
            reach = f"{scales.reach / shop.ticks_per_unit:g} {evaluator.shop.time_unit}"
            raise InputError(
                f"genes can stand for starts up to {reach}, and this schedule's are later."
            )
        is_far = plan.start.max() >= scales.horizon
        until = scales.reach if is_far else scales.horizon

        # Keys rise evenly along the order, from one job's first operation to the next job's.
        firsts = np.flatnonzero(shop.predecessor[order] < 0)
        keys = np.empty(len(order))
        places = np.interp(np.arange(len(order)), [*firsts, len(order)], np.arange(len(firsts) + 1))
        keys[order] = places * scales.spacing
        lags = (keys - keys[shop.predecessor]) / scales.usual_time * (shop.predecessor >= 0)

        own = np.zeros((len(order), 4))
        own[:, LAG] = lags / (1 + lags)
        own[:, MODE] = (plan.mode - shop.first_mode[:-1] + 0.5) / np.diff(shop.first_mode)
        for op, previous in enumerate(plan.previous.tolist()):
            free = plan.end[previous] if previous >= 0 else 0.0
            earliest = earliest_start(shop, plan, op, plan.mode[op], previous, free)
            own[op, WAIT] = top_for_start(scales, earliest, float(plan.start[op]), until)
        own = 1 - scales.explicit * (1 - own)
        own[: len(plan.stay_on), STAY_ON] = np.where(plan.stay_on, 1 - scales.explicit / 2, 0.5)

        genes = np.full(self.length, UNUSED * 0.8)
        genes[shop.job[order[firsts]]] = (np.arange(self.ordered) + 0.5) / self.ordered
        genes[self.ordered + PATIENCE] = FAR if is_far else LITERAL
        genes[-scales.genes[scales.genes > 0]] = own[scales.genes > 0]
        return genes


def _scales(evaluator: Evaluator, genes: Ints) -> Scales:
    shop, operations, grid = evaluator.packed, evaluator.shop.operations, deadline_grid(evaluator)
    least = operations.least(shop.duration)
    usual_time, jobs = float(least.mean()), len(shop.release)
    # The jobs begin one after another, at the pace at which the shop gets through them.
    spread = max(grid.least_makespan - least.sum() / jobs * 2, usual_time)
    least_cap = 0.0
    if "peak" in evaluator.objectives or evaluator.arrays.profile.site.window:
        idle_kw = shop.highest_base_kw + shop.common_load_kw + shop.standby_kw.sum()
        idle_kw += shop.rules.switch["standby_kw"].sum()
        work_kw = operations.least(shop.power_kw)
        # Work that a cap has no room for waits for the least base load, which may never last.
        room_kw = work_kw.max() if evaluator.shop.base_load else work_kw.mean() / 2
        least_cap = max(idle_kw + room_kw, 1e-9)
    return Scales(
        genes=genes,
        spacing=float(spread / jobs),
        usual_time=usual_time,
        time_per_cost=usual_time / (usual_cost(shop, evaluator.arrays.prices) or 1.0),
        explicit=min(max(OVERRULING_OPERATIONS / len(least), LEAST_EXPLICIT), MOST_EXPLICIT),
        makespan=float(grid.least_makespan),
        horizon=float(grid.horizon),
        reach=float(evaluator.reach),
        least_cap=float(least_cap),
        most_cap=max(min(power_ceiling(shop), shop.limit_kw), 1e-9),
    )
