"""The plain-Python judge of schedules, written apart from the kernels."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from peakshift.problems.checker.bill import Bill, make_bill, priced_until
from peakshift.problems.checker.changes import changed_operations
from peakshift.problems.checker.own_rules import Rules, checked_rules, own_violations
from peakshift.problems.checker.sequences import sequences_of
from peakshift.problems.checker.timing import binding_lateness, lateness
from peakshift.problems.checker.violations import find_violations
from peakshift.problems.derived.period import billing_of
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.model.shop import Shop


@dataclass(frozen=True)
class Verdict:
    """What the checker found.

    Attributes
    ----------
    violations
        A sentence for each broken rule.
    makespan
        When the last operation ends, in the shop's time unit.
    bill
        What the schedule costs as it stands, feasible or not; None if it outlasts the prices.
    late
        By name, the jobs that end after their due dates: by how much. That breaks no rule.
    lateness
        The sum of those times over the dates that bind. Under a `due_margin`, it is the time past
        the margins, and 1,000 times more that past the dates themselves.
    tardiness
        Their sum over all jobs.
    changes
        In a shop from `replan`: how many of the old plan's operations have been moved.
    feasible
        Whether there are no violations.
    objectives
        The built-in objectives by name. Without a bill, only the makespan and the tardiness.

    Examples
    --------
    >>> from peakshift.problems import Machine, Shop, check
    >>> shop = Shop(jobs=["A"], machines=[Machine("saw")], time=[[2]], power_kw=[[30]])
    >>> verdict = check(shop, [])
    >>> verdict.feasible, verdict.violations
    (False, ['Job A has no operation at stage 1, on machine saw.'])
    """

    violations: list[str]
    makespan: float
    bill: Bill | None
    late: dict[str, float] = field(default_factory=dict)
    lateness: float = 0.0
    tardiness: float = 0.0
    changes: int | None = None

    @property
    def feasible(self) -> bool:
        """Whether the schedule breaks no rule."""
        return not self.violations

    @property
    def objectives(self) -> dict[str, float]:
        """The built-in objectives by name."""
        bill, times = self.bill, {"makespan": self.makespan, "tardiness": self.tardiness}
        times |= {} if self.changes is None else {"changes": self.changes}
        if bill is None:
            return times
        return times | {
            "cost": bill.cost,
            "energy": bill.energy_kwh,
            "co2": bill.co2_tonnes,
            "peak": bill.peak_kw,
        }


def check(shop: Shop, schedule: Iterable[Operation], rules: Rules = ()) -> Verdict:
    """Test a schedule against every rule of the shop, and price it as it stands.

    Parameters
    ----------
    shop
        The jobs, machines and tariff.
    schedule
        A `Schedule`, or its operations in any order. In a shop with routes their `stage` is
        ignored. Of a job's operations without a `step`, the earliest is for the first step that
        its machine can run, and so on. One without a `mode` is in the machine's mode that lasts
        as long; if several do and they differ in power, that is a violation.
    rules
        Your own: functions that return or yield a sentence for each violation in a `Schedule`.
        They are asked once it keeps the shop's rules.

    Returns
    -------
    Verdict
        The broken rules, the makespan and the bill.

    Examples
    --------
    >>> from peakshift.problems import Machine, Mode, Operation, Shop, Step
    >>> cut = Step([Mode("saw", 2, 30, "slow"), Mode("saw", 1, 70, "fast")])
    >>> shop = Shop(jobs=["A"], machines=[Machine("saw")], routes=[[cut]])
    >>> check(shop, [Operation("A", "", "saw", 0, 1)]).bill.energy_kwh
    70.0
    >>> check(shop, [Operation("A", "", "saw", 0, 1, mode="slow")]).violations
    ['Job A at step 1 on machine saw lasts 1 h, but needs 2 h in mode "slow".']
    >>> def not_at_once(schedule):
    ...     return [f"Job {one.job} starts at once." for one in schedule if one.start == 0]
    >>> check(shop, [Operation("A", "", "saw", 0, 1)], rules=[not_at_once]).violations
    ['Job A starts at once.']
    """
    rules, operations = checked_rules(rules), list(schedule)
    plan = sequences_of(shop, operations)
    bill = make_bill(shop, plan, billing_of(shop)) if plan.makespan <= priced_until(shop) else None
    exact = lateness(shop, plan)
    late = {job: time for job, time in exact.items() if time > TOLERANCE}
    named = {shop.jobs[job]: time for job, time in late.items()}
    violations = list(find_violations(shop, plan))
    if rules and not violations:
        violations = own_violations(rules, Schedule.of(shop, operations))
    times = binding_lateness(shop, plan), sum(exact.values(), 0.0)
    changes = len(changed_operations(shop, plan)) if shop.old_plan else None
    return Verdict(violations, plan.makespan, bill, named, *times, changes)
