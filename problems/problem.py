"""Shops as pymoo problems: minimise makespan and cost over permutations."""

import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.individual import Individual
from pymoo.core.problem import Problem

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.budget import Budget, BudgetSpent, Meter
from peakshift.problems.errors import InputError
from peakshift.problems.kernels.archive import with_room
from peakshift.problems.kernels.decoders import JOB_BY_JOB, SEPARATORS, STAGE_BY_STAGE
from peakshift.problems.kernels.evaluation import (
    LIMIT,
    MADE,
    UNLIMITED,
    Bench,
    decode_only,
    evaluate_batch,
    make_bench,
)
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop

TIE_BREAK = 1e-7  # of a violation, at most: far below any true difference, far above float noise


class ShopProblem(Problem):
    """Evaluates a population in one jitted call, counts evaluations and keeps the archive.

    A row of genes is a permutation of `range(n_var)`. Any other row of floats is read as random
    keys, so that pymoo's real-valued operators work too.

    A schedule past the horizon is infeasible by the last column of `G`, and its objectives are
    penalties that any feasible schedule dominates. The penalties steer any algorithm, so
    `n_ieq_constr` leaves that column out: pymoo's MOEA/D refuses a problem that declares one.
    """

    decoder: ClassVar[int]
    marks_overruns = True  # in `G`; `solve` turns it off where the penalties alone are to steer

    def __init__(self, shop: Shop) -> None:
        length = len(shop.jobs) + (len(shop.machines) - 1 if self.decoder == SEPARATORS else 0)
        super().__init__(n_var=length, n_obj=2, xl=0, xu=max(length - 1, 1), vtype=int)
        self.shop = shop
        self.bench = make_bench(shop, self.decoder)
        self.meter = Meter()

    def start(self, budget: Budget) -> None:
        """Empty the archive, and hold all evaluations from now on to this budget."""
        self.bench.archive.size[0] = self.bench.counts[MADE] = 0
        self.meter = Meter(budget)

    @property
    def evaluations(self) -> int:
        """Schedules priced so far, also inside repairs and local searches."""
        return int(self.bench.counts[MADE])

    def front(self) -> Floats:
        """Makespan and cost of the non-dominated feasible schedules evaluated, fastest first."""
        archive = self.bench.archive
        return archive.points[: archive.size[0]].copy()

    def front_schedules(self) -> list[Schedule]:
        """The schedule of each point of `front`."""
        archive = self.bench.archive
        slots = archive.slots[: archive.size[0]]
        return [self.to_schedule(archive.machine[slot], archive.start[slot]) for slot in slots]

    def schedule(self, solution: Individual | ArrayLike) -> Schedule:
        """The schedule that a hook left on an individual, or else that of its genes."""
        if isinstance(solution, Individual):
            if kept := solution.get("schedule"):
                return kept  # type: ignore[no-any-return]
            solution = solution.X
        decode_only(self.bench, self.permutations(solution)[0])
        return self.plan_schedule()

    def plan_schedule(self) -> Schedule:
        """The schedule that the kernels last worked on."""
        return self.to_schedule(self.bench.plan.machine, self.bench.plan.start)

    def to_schedule(self, machine: Ints, start_ticks: Floats) -> Schedule:
        """Copy a plan out of the kernels' arrays, in the shop's time unit."""
        packed = self.bench.shop
        ticks = np.where(machine < 0, 0.0, np.take_along_axis(packed.time, machine, axis=1))
        start, end = start_ticks, start_ticks + ticks
        unit = packed.ticks_per_unit
        return Schedule(self.shop, machine.copy(), start / unit, end / unit)

    def permutations(self, genes: ArrayLike) -> Ints:
        """Validated rows for the kernels, which would read out of bounds without a word."""
        rows = np.atleast_2d(genes)
        if rows.ndim != 2 or rows.shape[1] != self.n_var or rows.dtype.kind not in "iuf":
            raise InputError(f"genes must be rows of {self.n_var} numbers, not {rows.shape}.")
        valid = (np.sort(rows, axis=1) == np.arange(self.n_var)).all(axis=1)
        if not valid.all():
            if rows.dtype.kind != "f" or np.isnan(rows).any():
                raise InputError(
                    f"row {np.argmin(valid)} of the genes is neither a permutation of "
                    f"0 … {self.n_var - 1} nor a row of real-valued keys."
                )
            rows = np.where(valid[:, None], rows, np.argsort(rows, axis=1, kind="stable"))
        return np.array(rows, dtype=np.int64, order="C")

    @contextmanager
    def evaluating(self, at_most: int) -> Iterator[Bench]:
        """Lend the bench to a kernel for up to `at_most` evaluations, then apply the budget."""
        archive = with_room(self.bench.archive, at_most)
        if archive is not self.bench.archive:
            self.bench = self.bench._replace(archive=archive)
        limit = int(min(self.meter.evaluation_limit(), UNLIMITED))
        self.bench.counts[LIMIT] = limit
        yield self.bench
        self.meter.update(self.evaluations, archive.points[: archive.size[0]])
        if self.evaluations >= limit or self.meter.share_spent >= 1:
            raise BudgetSpent

    def violations(self, genes: ArrayLike, points: Floats) -> Floats:
        """pymoo's `G` for evaluated rows: one column if the shop has a horizon, or else none.

        It is the time by which all machines together overrun the horizon, or else the time to
        spare, as a negative number.
        """
        if not self._has_overrun_column:
            return np.empty((len(points), 0))
        excess = points[:, 0] - self.bench.shop.horizon / self.bench.shop.ticks_per_unit
        # A makespan is rounded, perhaps to beyond the horizon. Only a penalty tops the ceiling.
        is_late = points[:, 1] > self.bench.ceiling
        # NSGA-III settles equal violations by a draw that no seed fixes, so the genes part them.
        late_rows = np.atleast_2d(genes)[is_late].astype(float)
        checksums = np.array([zlib.crc32(row.tobytes()) for row in late_rows])
        excess[is_late] *= 1 + TIE_BREAK * checksums / 2**32
        return np.where(is_late, excess, np.minimum(excess, 0.0))[:, None]

    @property
    def _has_overrun_column(self) -> bool:
        return self.marks_overruns and math.isfinite(self.bench.shop.horizon)

    def do(self, X: Any, return_values_of: list[str], *args: Any, **kwargs: Any) -> dict[str, Any]:
        """As pymoo's, with the horizon's column after any constraints that a subclass declares."""
        out: dict[str, Any] = super().do(X, return_values_of, *args, **kwargs)
        overrun = out.pop("overrun", ())
        if self._has_overrun_column and "G" in out:
            if len(overrun) != len(X):
                overrun = self._overruns_shown(X, out.get("F"))
            out["G"] = np.column_stack([out["G"], np.ravel(overrun)])
        return out

    def _overruns_shown(self, genes: Any, points: Floats | None) -> Floats:
        """For a subclass that evaluates in its own way: our penalties, if it has passed any on."""
        if points is None or points.shape[1] != 2:
            return np.zeros(len(genes))
        horizon = self.bench.shop.horizon / self.bench.shop.ticks_per_unit
        stretches = points / [horizon, self.bench.ceiling]
        is_penalty = (stretches[:, 0] > 1) & np.isclose(stretches[:, 0], stretches[:, 1], 1e-9)
        return np.where(is_penalty, points[:, 0] - horizon, 0.0)

    def _format_dict(self, out: dict[str, Any], count: int, wanted: list[str]) -> Any:
        """A `G` that we gave out may come back, as through pymoo's `StaticProblem`."""
        given = np.asarray(out.get("G"))
        if self._has_overrun_column and given.shape == (count, self.n_ieq_constr + 1):
            out["G"], out["overrun"] = np.hsplit(given, [self.n_ieq_constr])
        return super()._format_dict(out, count, wanted)

    def _evaluate(self, x: ArrayLike, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        genes = self.permutations(x)
        out["F"] = np.empty((len(genes), 2))
        with self.evaluating(len(genes)) as bench:
            evaluate_batch(bench, genes, out["F"])
        out["overrun"] = self.violations(x, out["F"])


class HybridFlowShop(ShopProblem):
    """Chen et al. 2022. The genes order the first stage; later stages go first in, first out."""

    decoder = STAGE_BY_STAGE


class TissueEnergyMill(ShopProblem):
    """Zeng et al. 2021. Each job in turn goes to the line of each stage on which it ends first."""

    decoder = JOB_BY_JOB


class TissueCostMill(ShopProblem):
    """Zhang et al. 2022. Decoded like the energy mill; its shops have due dates and money costs."""

    decoder = JOB_BY_JOB


class ParallelMachines(ShopProblem):
    """Karimi et al. 2021. Genes beyond the last job separate one machine's jobs from the next's."""

    decoder = SEPARATORS

    def __init__(self, shop: Shop) -> None:
        if len(shop.stages) > 1:
            raise InputError(f"parallel machines are one stage; this shop has {len(shop.stages)}.")
        super().__init__(shop)


def make_problem(shop: Shop) -> ShopProblem:
    """The problem whose encoding suits the shop's structure."""
    if len(shop.stages) == 1:
        return ParallelMachines(shop)
    if shop.lead_share is None:
        return HybridFlowShop(shop)
    return TissueCostMill(shop) if shop.due else TissueEnergyMill(shop)
