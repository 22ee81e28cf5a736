"""Choosing among several kinds of run by what each has lately gained for its time."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

Kind = TypeVar("Kind")
MEMORY = 0.93  # of the gains, from one run to the next of the same kind
EXPLORATION = 0.25  # the share of the draws that go evenly to all kinds


class Portfolio(Generic[Kind]):
    """Each kind is tried once, in turn. After that, the odds go by the rate of gain."""

    def __init__(self, kinds: Sequence[Kind], chance: np.random.Generator) -> None:
        self.kinds, self.chance = list(kinds), chance
        self.gains, self.efforts = np.zeros((2, len(kinds)))

    def draw(self) -> Kind:
        """The kind of the next run."""
        if not self.efforts.all():
            return self.kinds[int(np.argmin(self.efforts))]
        rates = self.gains / self.efforts
        odds = EXPLORATION / len(rates) + (1 - EXPLORATION) * rates / (rates.sum() or 1.0)
        return self.kinds[self.chance.choice(len(odds), p=odds / odds.sum())]

    def note(self, kind: Kind, gain: float, effort: float) -> None:
        """What a run achieved. A root keeps the large early gains from ruling for long."""
        at = self.kinds.index(kind)
        self.gains[at] = MEMORY * self.gains[at] + max(gain, 0.0) ** 0.5
        self.efforts[at] = MEMORY * self.efforts[at] + max(effort, 1e-12) ** 0.5
