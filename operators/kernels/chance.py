"""Random numbers inside kernels: SplitMix64 on a one-element array.

Handing NumPy's `Generator` to a kernel costs more than a whole evaluation, and numba's own
generator is shared by everything in the process.
"""

import numpy as np
from numpy.typing import NDArray

from peakshift.problems.kernels.jit import inlined

Rng = NDArray[np.uint64]


def spawn_rng(random_state: np.random.Generator) -> Rng:
    """A kernel's generator, seeded from the one that pymoo hands to an operator."""
    return random_state.integers(0, 1 << 64, size=1, dtype=np.uint64)


@inlined
def uniform(rng: Rng) -> float:
    """A draw from [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53)


@inlined
def below(rng: Rng, stop: int) -> int:
    """A whole number from 0 to `stop` - 1."""
    return int(uniform(rng) * stop)


@inlined
def two_below(rng: Rng, stop: int) -> tuple[int, int]:
    """Two different whole numbers from 0 to `stop` - 1; both 0 if there is only one."""
    first = below(rng, stop)
    return first, (first + 1 + below(rng, stop - 1)) % stop
