"""Sorting by time, in about as many steps as there are times. NumPy's own would allocate."""

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined, jitted, unsigned

CROWDED = 48  # times in one bucket, from which plain insertion is too slow


@inlined
def _bucket(time: float, per_tick: float, count: int) -> int:
    return unsigned(int(min(max(time * per_tick, 0.0), count - 1.0)))


@jitted
def sort_times(times: Floats, latest: float, order: Ints, counts: Ints) -> None:
    """Fill the head of `order` with the indices of the rising times, which are up to `latest`.

    `counts` is working space, one longer than the times.
    """
    count, most = len(times), 0
    per_tick = count / latest if latest > 1e-9 else 0.0
    for bucket in range(count + 1):
        counts[bucket] = 0
    for at in range(count):
        counts[_bucket(times[at], per_tick, count) + unsigned(1)] += 1
    for bucket in range(count):
        most = max(most, counts[bucket + 1])
        counts[bucket + 1] += counts[bucket]
    for at in range(count):
        bucket = _bucket(times[at], per_tick, count)
        order[unsigned(counts[bucket])] = at
        counts[bucket] += 1
    gap = 1
    while most > CROWDED and gap < most // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for at in range(gap, count):
            item, slot = order[unsigned(at)], at
            time = times[unsigned(item)]
            while slot >= gap and times[unsigned(order[unsigned(slot - gap)])] > time:
                order[unsigned(slot)] = order[unsigned(slot - gap)]
                slot -= gap
            order[unsigned(slot)] = item
        gap //= 3
