"""What the generators share."""

from importlib.resources import files

import numpy as np

from peakshift.problems.arrays import Floats


def numbered(count: int) -> list[str]:
    """Names for things that the source only numbers."""
    return [str(number) for number in range(1, count + 1)]


def frozen_random(*seed: int) -> np.random.RandomState:
    """NumPy promises never to change this generator's stream, unlike that of `default_rng`."""
    return np.random.RandomState(list(seed))


def whole_numbers(random: np.random.RandomState, low: int, high: int, *shape: int) -> Floats:
    """Discrete uniform draws with both ends included."""
    return random.randint(low, high + 1, size=shape, dtype=np.int64).astype(float)


def case_study(name: str) -> tuple[Floats, Floats]:
    """Hours and kW of a paper's case study, by job and by stage or machine."""
    lines = files(__package__).joinpath("data", f"{name}.csv").read_text().splitlines()
    rows = np.loadtxt(lines, delimiter=",", skiprows=1)
    table = rows.reshape(int(rows[-1, 0]), -1, 4)
    return table[:, :, 2], table[:, :, 3]
