"""The plain-Python judge of schedules, written apart from the kernels."""

from collections.abc import Iterable
from dataclasses import dataclass

from peakshift.problems.checker.bill import Bill, make_bill
from peakshift.problems.checker.layout import TOLERANCE, lay_out
from peakshift.problems.checker.violations import find_violations
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop


@dataclass(frozen=True)
class Verdict:
    """What the checker found. There is no bill for a schedule that outlasts the prices."""

    violations: list[str]
    makespan: float
    bill: Bill | None

    @property
    def feasible(self) -> bool:
        """Whether the schedule breaks no rule."""
        return not self.violations


def check(shop: Shop, schedule: Iterable[Operation]) -> Verdict:
    """Test a schedule against every rule of the shop, and price it as it stands."""
    layout = lay_out(shop, schedule)
    priced = layout.makespan <= shop.tariff.span_h / shop.hours_per_unit + TOLERANCE
    bill = make_bill(shop, layout) if priced else None
    return Verdict(list(find_violations(shop, layout)), layout.makespan, bill)
