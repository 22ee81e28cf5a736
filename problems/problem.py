"""A shop as a pymoo problem: an encoding, and an evaluator of what its genes stand for."""

import math
import zlib
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.individual import Individual
from pymoo.problems.static import StaticProblem

from peakshift.problems.arrays import Floats
from peakshift.problems.checker import check
from peakshift.problems.checker.own_rules import Rule, Rules, checked_rules
from peakshift.problems.derived.refusals import refuse_unsearchable
from peakshift.problems.encodings.full import FullEncoding
from peakshift.problems.encodings.orders import OperationSequence, Permutation
from peakshift.problems.errors import InputError, unknown
from peakshift.problems.evaluation.batches import as_schedule, batch_of, batch_of_arrays
from peakshift.problems.evaluation.budget import Budget, Meter
from peakshift.problems.evaluation.evaluator import Evaluator, Judged
from peakshift.problems.evaluation.individuals import (
    SchedulingProblem,
    expect_schedules,
    schedule_on,
)
from peakshift.problems.evaluation.own_evaluation import OwnEvaluation
from peakshift.problems.kernels.decoders import OPERATION_SEQUENCE, SEPARATORS, usual_decoder
from peakshift.problems.kernels.genes import decode_row
from peakshift.problems.kernels.prices import whole_if_near
from peakshift.problems.kernels.timing import most_lateness
from peakshift.problems.model.objectives import (
    DEFAULT_OBJECTIVES,
    Objective,
    checked_objectives,
    names_of,
)
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.model.shop import Shop

ENCODINGS = ("order", "full")
TIE_BREAK = 1e-7  # of a violation, at most: far below any true difference, far above float noise


class ShopProblem(SchedulingProblem):
    """Minimises a shop's objectives. It counts evaluations, and archives the best schedules.

    In the order encoding, a row of genes is a permutation of `range(n_var)`, and any other row of
    floats is read as random keys, so that pymoo's real-valued operators work too.

    An infeasible schedule, such as one past the horizon, has a positive last column of `G`, and
    its objectives are penalties that any feasible schedule dominates. They steer any algorithm, so
    `n_ieq_constr` leaves that column out: pymoo's MOEA/D refuses a problem that declares one.

    Lateness against due dates that bind is in that column too. Under `solve`, where an algorithm
    may take no constraints, it also adds penalties to the objectives, which are never reported.

    A subclass may override `_evaluate`. Its `F` and `G` are then what is archived and reported,
    and it may name the columns of `F` by a class attribute `objective_names`.

    Parameters
    ----------
    shop
        The shop to schedule. It stays as the attribute `shop`.
    encoding
        `order`, as in the papers, or `full`: real genes from 0 to 1, for order, modes and waits.
    objectives
        Two or three of `makespan`, `cost`, `energy`, `co2`, `peak` and `tardiness`, or functions
        from a `Schedule` to a number. The attribute `objectives` has their names.
    rules
        Your own: functions that return or yield a sentence for each violation in a `Schedule`. One
        that has any is infeasible. They stay as the attribute `rules`.

    Examples
    --------
    >>> from peakshift.problems import load_instance
    >>> problem = ShopProblem(load_instance("hfs-10-3-2"))
    >>> problem.evaluate(np.arange(10)).shape, problem.evaluations
    ((2,), 1)
    """

    decoder: ClassVar[int | None] = None  # of the order encoding; by default, by the shop
    objective_names: ClassVar[Sequence[str] | None] = None
    marks_overruns = True  # in `G`; `solve` turns it off where the penalties alone are to steer
    penalises_lateness = False  # in `F`; `solve` turns it on

    def __init__(
        self,
        shop: Shop,
        encoding: str = "order",
        objectives: Sequence[Objective] = DEFAULT_OBJECTIVES,
        rules: Rules = (),
    ) -> None:
        self.order_decoder = kind = usual_decoder(shop) if self.decoder is None else self.decoder
        if not shop.operations.has_stages and kind != OPERATION_SEQUENCE:
            raise InputError(
                f"{type(self).__name__} is for jobs that all pass through the stages in one order, "
                "and this shop has routes. Use JobShop, or make_problem."
            )
        if kind == SEPARATORS and len(shop.stages) > 1:
            raise InputError(f"parallel machines are one stage; this shop has {len(shop.stages)}.")
        if encoding not in ENCODINGS:
            raise unknown("encoding", str(encoding), ENCODINGS)
        refuse_unsearchable(shop)
        # Behind `super()._evaluate`. Unless that is overridden, it is also the run's evaluator.
        self.built_in = Evaluator(shop, checked_objectives(objectives, shop))
        self.built_in.rules = checked_rules(rules)
        order = OperationSequence if kind == OPERATION_SEQUENCE else Permutation
        self.encoding = FullEncoding(self.built_in) if encoding == "full" else order(shop, kind)
        super().__init__(
            n_var=self.encoding.length,
            n_obj=len(objectives),
            xl=0,
            xu=self.encoding.upper_bounds.astype(float),
            vtype=float if encoding == "full" else int,
        )
        self.shop = shop

    @cached_property
    def _own(self) -> OwnEvaluation | None:
        """Made at first use, by when a subclass has said how many objectives it has."""
        is_ours = getattr(self._evaluate, "__func__", None) is ShopProblem._evaluate
        return None if is_ours or isinstance(self, StaticProblem) else OwnEvaluation(self)

    @property
    def has_own_evaluate(self) -> bool:
        """Whether `_evaluate` is overridden."""
        return self._own is not None

    def overrides(self, method: str) -> bool:
        """Whether a subclass has its own `method` of this name. Not part of the public API."""
        return getattr(type(self), method) is not getattr(ShopProblem, method)

    @property
    def evaluator(self) -> Evaluator:
        """The owner of the count, the budget and the archive. It is not part of the public API."""
        return self._own.evaluator if self._own else self.built_in

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Your own rules, which every schedule of the front keeps."""
        return self.built_in.rules

    @cached_property
    def objectives(self) -> tuple[str, ...]:
        """The names of the columns of `F`."""
        if self.objective_names is None or not self._own:
            more = (
                f"f{number}" for number in range(len(self.built_in.objectives) + 1, self.n_obj + 1)
            )
            return (*names_of(self.built_in.objectives), *more)[: self.n_obj]
        if not len(set(self.objective_names)) == len(self.objective_names) == self.n_obj:
            raise InputError(
                f"{type(self).__name__} has n_obj = {self.n_obj}, so its objective_names must be "
                "that many different names. To change n_obj, set it after super().__init__."
            )
        return tuple(self.objective_names)

    def start(self, budget: Budget) -> None:
        """Empty the archive, and begin to count from 0.

        Parameters
        ----------
        budget
            All evaluations from now on are held to it.
        """
        self.evaluator.start(budget)
        self.built_in.fewest_violations = ()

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
            A row of objectives for each, by the first objective, rising.
        """
        return self.evaluator.results()

    def front_schedules(self) -> list[Schedule]:
        """The same as schedules.

        Returns
        -------
        list of Schedule
            One for each row of `front`.
        """
        return self.evaluator.result_schedules()

    def schedule(self, solution: Individual | ArrayLike) -> Schedule:
        """Decode a solution, without counting an evaluation.

        Parameters
        ----------
        solution
            A row of genes, or one of pymoo's individuals.

        Returns
        -------
        Schedule
            The one that a repair left on the individual, or else that of the genes.
        """
        expect_schedules()
        if isinstance(solution, Individual):
            if kept := schedule_on(solution, self.shop):
                return kept
            solution = solution.X
        arrays, genes = self.built_in.arrays, self.encoding.read(solution)[0]
        decode_row(arrays, self.encoding.decoder, genes)
        return self.built_in.plan_schedule()

    def build_schedule(
        self, machine: ArrayLike, not_before: ArrayLike, mode: ArrayLike | None = None
    ) -> Schedule:
        """A schedule from choices that may clash, without counting an evaluation.

        Each machine takes its operations in the order of `not_before`, and starts each at that
        time or as soon after as the shop's rules allow. Only a horizon can then be missed, or a
        power limit that the machines' setups and standby alone exceed.

        Parameters
        ----------
        machine, not_before, mode
            Arrays like a `Schedule`'s `machine`, `start` and `mode`.

        Returns
        -------
        Schedule
            With these machines and modes.

        Examples
        --------
        >>> from peakshift.problems import Machine
        >>> shop = Shop(jobs="AB", machines=[Machine("saw")], time=[[2], [3]], power_kw=[[9], [9]])
        >>> ShopProblem(shop).build_schedule([[0], [0]], [[5], [4]]).start.tolist()
        [[7.0], [4.0]]
        """
        expect_schedules()
        shop, evaluator = self.shop, self.built_in
        batch = batch_of_arrays(shop, machine, not_before, mode=mode)
        if len(batch.start) != 1 or not np.isfinite(batch.start[0, batch.cell]).all():
            raise InputError(
                "not_before must be one schedule's array, with a time for each operation."
            )
        on, times, named = (
            one.reshape(shop.visits.shape) if len(one) else None
            for one in (batch.machine, batch.start, batch.mode)
        )
        modes = Schedule(shop, on, times, times, named).modes()  # type: ignore[arg-type]
        for op in np.flatnonzero(modes < 0)[:1]:
            job, column = shop.operations.job[op], shop.operations.column[op]
            raise InputError(
                f"machine[{job}, {column}] is {batch.machine[0, batch.cell[op]]}, which cannot run "
                f"that operation of job {shop.jobs[job]}. shop.operations lists those that can."
            )
        starts = whole_if_near(batch.start[0, batch.cell] * evaluator.packed.ticks_per_unit)
        evaluator.load_plan(modes, starts, keeps_waits=True)
        if evaluator.packed.has_limit and not check(shop, evaluator.plan_schedule()).feasible:
            evaluator.load_plan(modes, starts, keeps_waits=True, cap_kw=evaluator.packed.limit_kw)
        return evaluator.plan_schedule()

    def encode(self, schedule: Schedule) -> Floats:
        """The way back from `schedule`, in the full encoding.

        Parameters
        ----------
        schedule
            Any feasible schedule of the shop.

        Returns
        -------
        array
            Genes that decode to it.

        Examples
        --------
        >>> from peakshift.problems import load_instance
        >>> shop = load_instance("hfs-10-3-2")
        >>> plan, full = ShopProblem(shop).schedule(range(10)), ShopProblem(shop, encoding="full")
        >>> full.schedule(full.encode(plan)).start.tolist() == plan.start.tolist()
        True
        """
        if not isinstance(self.encoding, FullEncoding):
            raise InputError('an order cannot stand for every schedule. Use encoding="full".')
        self.built_in.refuse_infeasible(as_schedule(schedule))
        return self.encoding.encode(schedule)

    def evaluate_schedules(
        self,
        schedules: Iterable[Iterable[Operation]] | None = None,
        *,
        machine: ArrayLike | None = None,
        start: ArrayLike | None = None,
        mode: ArrayLike | None = None,
        with_violations: bool = False,
    ) -> Any:
        """Validate, price, count and archive schedules, as `evaluate` does genes.

        Parameters
        ----------
        schedules
            Each a `Schedule`, or a list of `Operation`.
        machine, start, mode
            Instead, the arrays of many schedules, stacked along a first axis. This is the quickest
            way. `mode` is needed only where a step has several modes on one machine.
        with_violations
            Return each schedule's violation too.

        Returns
        -------
        objectives : array
            A row for each schedule. An infeasible one is not archived, and gets penalties.
        violations : array
            If asked for: 0 for a feasible schedule, and otherwise the time by which its operations
            start too soon, last too long or too short, overrun the horizon or overload the site. A
            feasible one that misses binding due dates has its lateness, which is always less.
            Each violation of your own rules counts as one time unit.

        Examples
        --------
        >>> from peakshift.problems import Machine
        >>> shop = Shop(jobs="AB", machines=[Machine("saw")], time=[[2], [3]], power_kw=[[9], [9]])
        >>> starts = [[[0], [2]], [[0], [1.5]]]
        >>> points, violations = ShopProblem(shop).evaluate_schedules(
        ...     machine=np.zeros((2, 2, 1)), start=starts, with_violations=True
        ... )
        >>> points[0].tolist(), violations.round(6).tolist()
        ([5.0, 0.0], [0.0, 0.5])
        """
        if schedules is not None and machine is None and start is None and mode is None:
            batch = batch_of(
                self.shop, [schedules] if isinstance(schedules, Schedule) else schedules
            )
        elif schedules is None and machine is not None and start is not None:
            batch = batch_of_arrays(self.shop, machine, start, mode=mode)
        else:
            raise InputError("give either a list of schedules, or the arrays machine and start.")
        if self._own:
            self._own.note(batch)
        judged = self.built_in.evaluate_batch(batch)
        points = self._with_penalties(self.built_in, judged)
        return (points, self._excess(judged)) if with_violations else points

    def _judge(self, schedules: list[Schedule]) -> tuple[Floats, Floats, Floats]:
        batch = batch_of(self.shop, schedules)
        if self._own:
            self._own.note(batch)
        judged = self.evaluator.evaluate_batch(batch)
        return *self._values(batch.start, judged), judged.violations

    def _values(self, genes: ArrayLike, judged: Judged) -> tuple[Floats, Floats]:
        """pymoo's `F` and `G` for rows that the run's evaluator has judged."""
        # A subclass's own constraints have gone into the penalties, and share their violation.
        own = np.repeat(judged.violations[:, None], self.n_ieq_constr, axis=1)
        column = self._column(self.evaluator, genes, judged)
        return self._with_penalties(self.evaluator, judged), np.hstack([own, column])

    def _with_penalties(self, evaluator: Evaluator, judged: Judged) -> Floats:
        """The points with penalties for lateness. A subclass's `_evaluate` gets the true ones."""
        is_penalised = (
            self.penalises_lateness and evaluator is self.evaluator and judged.lateness.any()
        )
        return (
            judged.points + evaluator.penalties(judged.lateness) if is_penalised else judged.points
        )

    def _excess(self, judged: Judged) -> Floats:
        """By plan, its lateness, or for an infeasible one a violation above any lateness."""
        packed, horizon = self.built_in.packed, self.built_in.arrays.objectives.horizon
        most = most_lateness(packed, horizon) / packed.ticks_per_unit
        return np.where(judged.violations > 0, most + judged.violations, judged.lateness)

    def _column(self, evaluator: Evaluator, genes: ArrayLike, judged: Judged) -> Floats:
        """Our column of `G`, if there is one. A plan that is in time has its time to spare."""
        if not self._has_overrun_column:
            return np.empty((len(judged.points), 0))
        excess, spare = self._excess(judged), np.zeros(len(judged.points))
        if "makespan" in evaluator.objectives and math.isfinite(self.shop.latest_end):
            makespans = judged.points[:, evaluator.objectives.index("makespan")]
            spare = np.minimum(makespans - self.shop.latest_end, 0.0)
        # NSGA-III settles equal violations by a draw that no seed fixes, so the genes part them.
        late_rows = np.atleast_2d(genes)[excess > 0].astype(float)
        checksums = np.array([zlib.crc32(row.tobytes()) for row in late_rows])
        excess[excess > 0] *= 1 + TIE_BREAK * checksums / 2**32
        return np.where(excess > 0, excess, spare)[:, None]

    @property
    def _has_overrun_column(self) -> bool:
        packed = self.built_in.packed
        is_bounded = math.isfinite(packed.horizon) or packed.has_limit or packed.has_binding_dates
        return self.marks_overruns and (is_bounded or bool(self.rules))

    def has_constraints(self) -> bool:
        """Whether pymoo's survival must read `G`, where lateness shows unless it is penalised."""
        is_bound = self.built_in.packed.has_binding_dates and not self.penalises_lateness
        return bool(super().has_constraints() or is_bound)

    def do(self, X: Any, return_values_of: list[str], *args: Any, **kwargs: Any) -> dict[str, Any]:
        """Evaluate rows as pymoo does, and add our column of `G` after any of a subclass."""
        usual = super().do
        out: dict[str, Any]
        if self._own and not self._own.is_running:
            out = self._own.evaluate(X, lambda rows: usual(rows, return_values_of, *args, **kwargs))
        else:
            out = usual(X, return_values_of, *args, **kwargs)
        overrun = out.pop("overrun", None)
        if self._has_overrun_column and "G" in out:
            if overrun is None:  # values from elsewhere, which may be penalties that we gave out
                is_like_ours = np.shape(out.get("F", ())) == (len(X), len(self.built_in.objectives))
                overrun = self.built_in.violations(out["F"]) if is_like_ours else np.zeros(len(X))
            out["G"] = np.column_stack([out["G"], np.ravel(overrun)])
        return out

    def _format_dict(self, out: dict[str, Any], count: int, wanted: list[str]) -> Any:
        """Shape the values as pymoo does, and set aside our column of a `G` that has come back."""
        if self._own and self._own.is_running:
            self._own.refuse_misshapen(out, count)
        given = np.asarray(out.get("G"))
        if self._has_overrun_column and given.shape == (count, self.n_ieq_constr + 1):
            out["G"], out["overrun"] = np.hsplit(given, [self.n_ieq_constr])
        return super()._format_dict(out, count, wanted)

    def _evaluate(self, x: ArrayLike, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        genes = self.encoding.read(x)
        judged = self.built_in.evaluate_genes(self.encoding.decoder, genes)
        if self._own and self._own.is_running:
            self._own.handed_on.append((genes, judged._replace(points=judged.points.copy())))
        out["F"] = self._with_penalties(self.built_in, judged)
        out["overrun"] = self._column(self.built_in, x, judged)
