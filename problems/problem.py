"""Shops as pymoo problems: an encoding, and an evaluator of what its genes stand for."""

import math
import zlib
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.individual import Individual
from pymoo.core.problem import Problem

from peakshift.problems.arrays import Floats
from peakshift.problems.budget import Budget, Meter
from peakshift.problems.encodings import OperationSequence, Permutation
from peakshift.problems.errors import InputError
from peakshift.problems.evaluator import Evaluator
from peakshift.problems.kernels.decoders import (
    JOB_BY_JOB,
    OPERATION_SEQUENCE,
    SEPARATORS,
    STAGE_BY_STAGE,
    decode_only,
)
from peakshift.problems.kernels.genes import evaluate_batch
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop

TIE_BREAK = 1e-7  # of a violation, at most: far below any true difference, far above float noise


class ShopProblem(Problem):
    """Minimises makespan and cost. It counts evaluations, and archives the best schedules.

    A row of genes is a permutation of `range(n_var)`. Any other row of floats is read as random
    keys, so that pymoo's real-valued operators work too. A subclass says what the genes mean.

    A schedule past the horizon is infeasible by the last column of `G`, and its objectives are
    penalties that any feasible schedule dominates. The penalties steer any algorithm, so
    `n_ieq_constr` leaves that column out: pymoo's MOEA/D refuses a problem that declares one.

    Parameters
    ----------
    shop
        The shop to schedule. It stays as the attribute `shop`.

    Examples
    --------
    >>> from peakshift.problems import load_instance
    >>> problem = make_problem(load_instance("hfs-10-3-2"))
    >>> problem.evaluate(np.arange(10)).shape, problem.evaluations
    ((2,), 1)
    """

    decoder: ClassVar[int]
    marks_overruns = True  # in `G`; `solve` turns it off where the penalties alone are to steer

    def __init__(self, shop: Shop) -> None:
        is_sequence = self.decoder == OPERATION_SEQUENCE
        if shop.routes and not is_sequence:
            raise InputError(
                f"{type(self).__name__} is for jobs that all pass through the stages in one order, "
                "and this shop has routes. Use JobShop, or make_problem."
            )
        self.encoding = (OperationSequence if is_sequence else Permutation)(shop, self.decoder)
        length, most = self.encoding.length, self.encoding.upper_bounds.astype(float)
        super().__init__(n_var=length, n_obj=2, xl=0, xu=most, vtype=int)
        self.shop = shop
        self.evaluator = Evaluator(shop)

    def start(self, budget: Budget) -> None:
        """Empty the archive, and begin to count from 0.

        Parameters
        ----------
        budget
            All evaluations from now on are held to it.
        """
        self.evaluator.start(budget)

    @property
    def meter(self) -> Meter:
        """What has been spent of the budget."""
        return self.evaluator.meter

    @property
    def evaluations(self) -> int:
        """Schedules priced so far, also inside repairs and local searches."""
        return self.evaluator.evaluations

    def front(self) -> Floats:
        """The non-dominated feasible schedules evaluated so far.

        Returns
        -------
        array
            A row of makespan and cost for each, fastest first.
        """
        return self.evaluator.front()

    def front_schedules(self) -> list[Schedule]:
        """The same as schedules.

        Returns
        -------
        list of Schedule
            One for each row of `front`.
        """
        return self.evaluator.front_schedules()

    def schedule(self, solution: Individual | ArrayLike) -> Schedule:
        """Decode a solution, without counting an evaluation.

        Parameters
        ----------
        solution
            A row of genes, or one of pymoo's individuals.

        Returns
        -------
        Schedule
            The one that a hook left on the individual, or else that of the genes.
        """
        if isinstance(solution, Individual):
            if kept := solution.get("schedule"):
                return kept  # type: ignore[no-any-return]
            solution = solution.X
        evaluator, genes = self.evaluator, self.encoding.read(solution)[0]
        decode_only(evaluator.packed, evaluator.plan, self.encoding.decoder, genes)
        return evaluator.plan_schedule()

    @property
    def _horizon(self) -> float:
        return self.evaluator.packed.horizon / self.evaluator.packed.ticks_per_unit

    def violations(self, genes: ArrayLike, points: Floats) -> Floats:
        """pymoo's `G` for evaluated rows: one column if the shop has a horizon, or else none.

        Parameters
        ----------
        genes, points
            The rows, and their objectives.

        Returns
        -------
        array
            The time by which all machines together overrun the horizon, or else the time to
            spare, as a negative number.
        """
        if not self._has_overrun_column:
            return np.empty((len(points), 0))
        excess = points[:, 0] - self._horizon
        # A makespan is rounded, perhaps to beyond the horizon. Only a penalty tops the ceiling.
        is_late = points[:, 1] > self.evaluator.arrays.ceiling
        # NSGA-III settles equal violations by a draw that no seed fixes, so the genes part them.
        late_rows = np.atleast_2d(genes)[is_late].astype(float)
        checksums = np.array([zlib.crc32(row.tobytes()) for row in late_rows])
        excess[is_late] *= 1 + TIE_BREAK * checksums / 2**32
        return np.where(is_late, excess, np.minimum(excess, 0.0))[:, None]

    @property
    def _has_overrun_column(self) -> bool:
        return self.marks_overruns and math.isfinite(self._horizon)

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
        horizon = self._horizon
        stretches = points / [horizon, self.evaluator.arrays.ceiling]
        is_penalty = (stretches[:, 0] > 1) & np.isclose(stretches[:, 0], stretches[:, 1], 1e-9)
        return np.where(is_penalty, points[:, 0] - horizon, 0.0)

    def _format_dict(self, out: dict[str, Any], count: int, wanted: list[str]) -> Any:
        """A `G` that we gave out may come back, as through pymoo's `StaticProblem`."""
        given = np.asarray(out.get("G"))
        if self._has_overrun_column and given.shape == (count, self.n_ieq_constr + 1):
            out["G"], out["overrun"] = np.hsplit(given, [self.n_ieq_constr])
        return super()._format_dict(out, count, wanted)

    def _evaluate(self, x: ArrayLike, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        genes = self.encoding.read(x)
        out["F"] = np.empty((len(genes), 2))
        with self.evaluator.lend(len(genes)) as evaluator:
            evaluate_batch(evaluator, self.encoding.decoder, genes, out["F"])
        out["overrun"] = self.violations(x, out["F"])


class HybridFlowShop(ShopProblem):
    """Chen et al. 2022. The genes order the first stage; later stages go first in, first out.

    Parameters
    ----------
    shop
        Any shop without routes.
    """

    decoder = STAGE_BY_STAGE


class TissueEnergyMill(ShopProblem):
    """Zeng et al. 2021. Each job in turn goes to the line of each stage on which it ends first.

    Parameters
    ----------
    shop
        Any shop without routes.
    """

    decoder = JOB_BY_JOB


class TissueCostMill(ShopProblem):
    """Zhang et al. 2022. Decoded like the energy mill; its shops have due dates and money costs.

    Parameters
    ----------
    shop
        Any shop without routes.
    """

    decoder = JOB_BY_JOB


class ParallelMachines(ShopProblem):
    """Karimi et al. 2021. Genes beyond the last job separate one machine's jobs from the next's.

    Parameters
    ----------
    shop
        A shop of one stage, without routes.
    """

    decoder = SEPARATORS

    def __init__(self, shop: Shop) -> None:
        if len(shop.stages) > 1 and not shop.routes:
            raise InputError(f"parallel machines are one stage; this shop has {len(shop.stages)}.")
        super().__init__(shop)


class JobShop(ShopProblem):
    """Job shops and flexible job shops, by an operation sequence and a mode assignment.

    The first genes are a permutation of the operations, which are numbered job by job. Each stands
    for its job's next operation, so the jobs' numbers serve as well, each once for every step.
    Then comes a gene for each operation that has several modes: the index of its mode. In the
    order of the sequence, each operation goes last on its machine, as early as it can.

    Random keys and permutations of `range(n_var)` are read too, so any operator works.

    Parameters
    ----------
    shop
        Any shop. In one without routes, an operation's modes are the machines that can run it.

    Examples
    --------
    Job B, then both steps of job A, the first of them in its second mode:

    >>> from peakshift.problems import Machine, Mode, Step
    >>> a = [Step([Mode("saw", 4), Mode("saw", 2, name="fast")]), Step([Mode("kiln", 5)])]
    >>> machines, b = [Machine("saw"), Machine("kiln")], [Step([Mode("kiln", 3)])]
    >>> problem = JobShop(Shop(jobs=["A", "B"], machines=machines, routes=[a, b]))
    >>> problem.schedule([1, 0, 0, 1]).makespan
    8.0
    """

    decoder = OPERATION_SEQUENCE


def make_problem(shop: Shop) -> ShopProblem:
    """The pymoo problem for a shop.

    Parameters
    ----------
    shop
        The shop to schedule.

    Returns
    -------
    ShopProblem
        The one whose encoding suits the shop's structure.

    Examples
    --------
    >>> from peakshift.problems import load_instance
    >>> type(make_problem(load_instance("milling"))).__name__
    'ParallelMachines'
    """
    if shop.routes:
        return JobShop(shop)
    if len(shop.stages) == 1:
        return ParallelMachines(shop)
    if shop.lead_share is None:
        return HybridFlowShop(shop)
    return TissueCostMill(shop) if shop.due else TissueEnergyMill(shop)
