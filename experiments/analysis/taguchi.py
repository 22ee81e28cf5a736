"""Taguchi's designs and signal-to-noise ratios, and SAW with entropy weights."""

from itertools import product

import numpy as np
from scipy.stats import entropy

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.errors import InputError

# Each column of a design is a sum of its base columns, modulo 3. The independent ones come first.
_COLUMNS = {
    "L9": ("10", "01", "11", "21"),
    "L27": (
        "100",
        "010",
        "001",
        "111",
        "121",
        "112",
        "122",
        "110",
        "120",
        "101",
        "102",
        "011",
        "012",
    ),
}


def orthogonal_array(design: str, factors: int) -> Ints:
    """The level, 0 to 2, of each factor (column) in each trial (row)."""
    columns = np.array([[*map(int, column)] for column in _COLUMNS[design]])
    if factors > len(columns):
        raise InputError(f"{design} takes at most {len(columns)} factors, not {factors}.")
    bases: Ints = np.array(list(product(range(3), repeat=columns.shape[1])))
    return np.asarray(bases @ columns[:factors].T % 3)


def entropy_weights(criteria: Floats) -> Floats:
    """More weight for a criterion (column) that differs more between the alternatives (rows)."""
    varies = np.ptp(criteria, axis=0) > 0
    spread = np.zeros(len(varies))
    spread[varies] = 1 - entropy(criteria[:, varies], base=len(criteria))
    return spread / spread.sum() if spread.any() else np.full(len(varies), 1 / len(varies))


def saw(criteria: Floats, higher_is_better: Bools) -> Floats:
    """Simple additive weighting: Equations 27 and 28 of Karimi et al. 2021. Higher is better."""
    above = np.where(higher_is_better, criteria, criteria.min(axis=0))
    below = np.where(higher_is_better, criteria.max(axis=0), criteria)
    return np.divide(above, below, out=np.ones_like(criteria), where=below > 0) @ entropy_weights(
        criteria
    )


def main_effects(levels: Ints, responses: Floats) -> Floats:
    """The mean larger-is-better S/N ratio, in dB, by factor and level."""
    ratios = signal_to_noise(responses)
    return np.array([[ratios[column == level].mean() for level in range(3)] for column in levels.T])


def signal_to_noise(responses: Floats) -> Floats:
    """−10 log(1 / y²) of each trial's response."""
    return 20 * np.log10(np.maximum(responses, 1e-12))
