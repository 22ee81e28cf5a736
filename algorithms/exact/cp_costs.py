"""A bill in a constraint programme: terms that are looked up by a time, in whole numbers."""

from typing import Any

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.evaluator import Evaluator
from peakshift.problems.kernels.prices import price_integrals

Variable = Any
FINEST = 1e8  # parts of a unit of money, which keeps a bill's rounding below the tolerance
FOLDED_FROM = 10  # cycles of the prices, from which a table of one serves, but propagates less
LARGEST = 1e15  # of a sum in those parts


class CostTerms:
    """Collects the terms as floats, and scales them together."""

    def __init__(self, model: Any, evaluator: Evaluator, step: float, deadline: int) -> None:
        self.model, self.evaluator, self.step, self.deadline = model, evaluator, step, deadline
        self.terms: list[tuple[Variable, Floats, Variable | None]] = []
        cycle = evaluator.arrays.prices.cycle / step
        self.cycle = round(cycle) if abs(cycle - round(cycle)) < 1e-9 else 0

    def add_table(self, time: Variable, costs: Floats, only_if: Variable | None = None) -> None:
        """A cost for each slot."""
        if costs.any():
            self.terms.append((time, costs, only_if))

    def add_draw(self, until: Variable, kw: float, machine: int | None = None) -> None:
        """Power from time 0 on, while a machine is open or else all the time."""
        prices = np.diff(self._integral(np.arange(self.deadline + 1)))
        if machine is not None:
            calendar, unit = self.evaluator.shop.calendars[machine], self.evaluator.packed
            middles = (np.arange(self.deadline) + 0.5) * self.step / unit.ticks_per_unit
            prices *= [calendar.next_open(time) == time for time in middles.tolist()]
        self.add_table(until, kw * np.append(0.0, np.cumsum(prices)))

    def add_work(self, start: Variable, ways: list[tuple[Variable, int, float, float]]) -> None:
        """Work that runs in at most one of these ways: whether it does, its slots, kW and money."""
        slots = np.arange(self.deadline + 1)
        if 0 < FOLDED_FROM * self.cycle < self.deadline:
            slots, whole = slots[: self.cycle], start
            start = self.model.new_int_var(0, self.cycle - 1, "")
            cycles = self.model.new_int_var(0, self.deadline // self.cycle, "")
            self.model.add(whole == cycles * self.cycle + start)
        for is_taken, length, kw, money in ways:
            energy = kw * (self._integral(slots + length) - self._integral(slots))
            self.add_table(start, energy + money, is_taken)

    def total(self) -> tuple[Variable, float]:
        """The bill, and the number that stands for one unit of money in it."""
        largest = sum(np.abs(costs).max() for _, costs, _ in self.terms)
        scale = min(FINEST, 10.0 ** np.floor(np.log10(LARGEST / (largest or 1.0))))
        tables = [np.rint(costs * scale).astype(np.int64) for _, costs, _ in self.terms]
        common = int(np.gcd.reduce(np.concatenate([[0], *tables]))) or 1
        parts = [self.model.new_constant(0)]
        for (time, _, only_if), table in zip(self.terms, tables, strict=True):
            values = (table // common).tolist()
            part = self.model.new_int_var(min(values), max(values), "")
            self.model.add_element(time, values, part)
            if only_if is not None:
                whole, part = part, self.model.new_int_var(min(*values, 0), max(*values, 0), "")
                self.model.add(part == whole).only_enforce_if(only_if)
                self.model.add(part == 0).only_enforce_if(~only_if)
                self.model.add(part >= min(values) * only_if)
            parts.append(part)
        return sum(parts), scale / common

    def _integral(self, slots: np.ndarray) -> Floats:
        return price_integrals(self.evaluator.arrays.prices, slots * self.step)
