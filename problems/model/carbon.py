"""The CO2 in electricity, as it changes over time."""

import math
from dataclasses import dataclass
from itertools import pairwise

from peakshift.problems.errors import InputError


@dataclass(frozen=True)
class CarbonIntensity:
    """Tonnes of CO2 for each MWh, period by period from the shop's time 0.

    Attributes
    ----------
    edges_h
        The hours at which it changes, from 0 to the end of the last period.
    t_per_mwh
        Its value in each period. A tonne for each MWh is 1,000 g for each kWh.
    repeats
        Whether the periods start again after the last one. If not, their end is a horizon.

    Examples
    --------
    >>> CarbonIntensity(edges_h=(0, 10, 24), t_per_mwh=(0.5, 0.2), repeats=True).span_h
    inf
    """

    edges_h: tuple[float, ...]
    t_per_mwh: tuple[float, ...]
    repeats: bool = False

    def __post_init__(self) -> None:
        for name in "edges_h", "t_per_mwh":
            object.__setattr__(self, name, tuple(map(float, getattr(self, name))))
        if not len(self.edges_h) - 1 == len(self.t_per_mwh) > 0:
            raise InputError("carbon intensities need at least one period, and a value for each.")
        if self.edges_h[0] != 0 or not all(a < b < math.inf for a, b in pairwise(self.edges_h)):
            raise InputError("the periods of carbon intensities must start at hour 0, and rise.")
        if not all(0 <= one < math.inf for one in self.t_per_mwh):
            raise InputError("a carbon intensity must be a finite number that is not negative.")

    @property
    def span_h(self) -> float:
        """Hours from the shop's time 0 for which there are intensities."""
        return math.inf if self.repeats else self.edges_h[-1]
