"""An annealer's numbers, in one array so that kernels can change them."""

import math

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.kernels.jit import inlined
from peakshift.problems.kernels.packed import PackedShop

# HEAT and FINE are relative to SCALE, about the cost of an operation, and FINE is for running over
# the deadline by the USUAL_TIME of one. So one setting of them suits any shop.
DEADLINE, HORIZON, HEAT, LEAST_FINE, FINE, FINE_RATE, SCALE, USUAL_TIME = range(8)
# OFFSET is what the true bill had above COST, and CREDIT rations working it out again.
COST, OVERRUN, OFFSET, CREDIT = range(8, 12)
USUAL_COST, SMALL_CHANGE, OFFSET_CHANGE, MEAN_CHANGE, MOST_FINE, STATE_SIZE = range(12, 18)


def first_state(shop: PackedShop, horizon: float, cost: float) -> Floats:
    """`cost` is that of any plan."""
    state = np.zeros(STATE_SIZE)
    setup = shop.setup[:, :-1].mean()
    fastest = np.minimum.reduceat(shop.time, shop.first_machine[:-1], axis=1)
    state[[HORIZON, USUAL_TIME]] = horizon, fastest[shop.visits].mean() + setup
    state[[SCALE, USUAL_COST, SMALL_CHANGE, MEAN_CHANGE]] = abs(cost) / shop.visits.sum() or 1.0
    state[MOST_FINE] = 300.0
    return state


@inlined
def adapt_fine(state: Floats, late_share: float) -> None:
    """The fine rises while the plan is late, and falls while it is not.

    It is steady when the plan is late for `late_share` of the moves.
    """
    is_late = state[OVERRUN] > 1e-6 * state[USUAL_TIME]
    fine = state[FINE] * (1 + 2 * state[FINE_RATE] * (is_late - late_share))
    state[FINE] = min(max(fine, state[LEAST_FINE]), state[MOST_FINE])


@inlined
def note_change(state: Floats, dearer: float) -> None:
    """Follow the lower quartile of the changes in cost, and keep SCALE within reach of it.

    An operation's cost misleads where most of it is fixed, or where negative prices cancel it.
    """
    if 1e-9 * abs(state[COST]) + 1e-12 < abs(dearer) < math.inf:
        state[MEAN_CHANGE] += 0.002 * (abs(dearer) - state[MEAN_CHANGE])
        small = state[SMALL_CHANGE] * (1.002 if abs(dearer) > state[SMALL_CHANGE] else 0.994)
        state[SMALL_CHANGE], state[SCALE] = (
            small,
            min(max(state[USUAL_COST], small / 4), 40 * small),
        )
