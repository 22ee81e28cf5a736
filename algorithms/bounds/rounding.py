"""One machine's path, chosen so that the relaxation stays as cheap for the machines that remain.

The relaxation mixes lopsided paths, such as one of short jobs alone with one of long jobs. Under
its duals, though, a great many paths are equally short. Among them, a local search finds one whose
jobs are the machine's fair share, by sending a stretch of the path another way at random.
"""

from typing import NamedTuple

import numpy as np

from peakshift.algorithms.bounds.columns import Paths, shortest_paths
from peakshift.algorithms.bounds.network import SINK, SOURCE, Network
from peakshift.operators.kernels.chance import Rng, below, uniform
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.kernels.jit import inlined, jitted, kernel
from peakshift.problems.kernels.references import by_reference

OFF_PATH = -1
TIGHT, LOOSE = range(2)
FIRST_TEMPERATURE = 2.0
LOOSE_CHANCE = 0.1
UNFAIR_PRICE = 2e-4  # of the usual dual


@by_reference
class Walk(NamedTuple):
    """Working space. A node's tight arcs fill its part of `choices` from the front, and its loose
    ones from the back."""

    first_choice: Ints
    choices: Ints
    choice_count: Ints  # by node: TIGHT and LOOSE
    arc_into: Ints  # by node: the path's arc, or OFF_PATH
    on_path: Ints  # its nodes, from the sink back
    detour: Ints
    counts: Floats  # by job class, and one more for arcs without a job
    trial: Floats


@by_reference
class Share(NamedTuple):
    """What one machine should take. The arrays are by job class."""

    fair: Floats
    least: Floats
    most: Floats
    weight: Floats  # the size of a job, relative to the usual one
    usual_dual: float
    enough: float  # the unfairness at which the search may stop


def empty_walk(network: Network) -> Walk:
    """Working space for one network."""
    heads, nodes = network.arcs.head, network.first_node[-1]
    return Walk(
        np.append(0, np.cumsum(np.bincount(heads, minlength=nodes))),
        np.zeros(len(heads), dtype=np.int64),
        np.zeros((nodes, 2), dtype=np.int64),
        *np.zeros((3, nodes), dtype=np.int64),
        *np.zeros((2, len(network.supplies) + 1)),
    )


@inlined
def _slack(paths: Paths, duals: Floats, arc: int) -> float:
    length = paths.distance[paths.tail[arc]] + paths.cost[arc] - duals[paths.row[arc]]
    return float(length - paths.distance[paths.head[arc]])


@inlined
def _list_choices(
    paths: Paths, duals: Floats, walk: Walk, machine_class: int, usual: float
) -> None:
    for node in range(paths.first_node[machine_class], paths.first_node[machine_class + 1]):
        walk.choice_count[node, TIGHT] = walk.choice_count[node, LOOSE] = 0
        walk.arc_into[node] = OFF_PATH
    for arc in range(paths.spans[machine_class, 0], paths.spans[machine_class, 1]):
        slack, node = _slack(paths, duals, arc), paths.head[arc]
        if slack <= 1e-4 * usual:
            walk.choices[walk.first_choice[node] + walk.choice_count[node, TIGHT]] = arc
            walk.choice_count[node, TIGHT] += 1
        elif slack <= usual / 3:
            walk.choice_count[node, LOOSE] += 1
            walk.choices[walk.first_choice[node + 1] - walk.choice_count[node, LOOSE]] = arc


@inlined
def _any_arc_into(walk: Walk, node: int, loose_chance: float, rng: Rng) -> int:
    loose = walk.choice_count[node, LOOSE]
    if loose > 0 and uniform(rng) < loose_chance:
        return int(walk.choices[walk.first_choice[node + 1] - 1 - below(rng, loose)])
    return int(walk.choices[walk.first_choice[node] + below(rng, walk.choice_count[node, TIGHT])])


@jitted
def _misfit(share: Share, counts: Floats) -> tuple[float, float]:
    """How many jobs a path cannot or must take, and how unfair its share is."""
    wrong, uneven, load = 0.0, 0.0, 0.0
    for row in range(len(share.fair)):
        wrong += max(counts[row] - share.most[row], share.least[row] - counts[row], 0.0)
        uneven += (counts[row] - share.fair[row]) ** 2
        load += (counts[row] - share.fair[row]) * share.weight[row]
    return wrong, uneven + load**2


@jitted
def _list_path(paths: Paths, walk: Walk, first: int) -> int:
    node, count = np.int64(first + SINK), 0
    while node != first + SOURCE:
        walk.on_path[count], count = node, count + 1
        node = np.int64(paths.tail[walk.arc_into[node]])
    return count


@kernel
def fair_path(
    paths: Paths, duals: Floats, walk: Walk, machine_class: int, share: Share, steps: int, rng: Rng
) -> int:
    """Leave the path's nodes in `walk.on_path`, and return how many there are; 0 if it has none."""
    if shortest_paths(paths, duals, machine_class) == np.inf:
        return 0
    first = paths.first_node[machine_class]
    _list_choices(paths, duals, walk, machine_class, share.usual_dual)
    for row in range(len(walk.counts)):
        walk.counts[row] = 0.0
    node = first + SINK
    while node != first + SOURCE:
        arc = walk.arc_into[node] = _any_arc_into(walk, node, 0.0, rng)
        walk.counts[paths.row[arc]] += 1
        node = np.int64(paths.tail[arc])
    length, (wrong, unfair) = _list_path(paths, walk, first), _misfit(share, walk.counts)
    for step in range(steps):
        if wrong == 0 and unfair <= share.enough:
            break
        # Only when the shortest paths have failed is money paid to take the right jobs.
        temperature = FIRST_TEMPERATURE * max(1 - 1.3 * step / steps, 0.0)
        loose_chance, per_wrong = (
            (0.0, 1.0) if temperature > 0 else (LOOSE_CHANCE, 0.5 / UNFAIR_PRICE)
        )
        fork = node = walk.on_path[below(rng, length)]
        if walk.choice_count[fork, TIGHT] + walk.choice_count[fork, LOOSE] < 2:
            continue
        for row in range(len(walk.counts)):
            walk.trial[row] = walk.counts[row]
        size, longer = 0, 0.0
        while size == 0 or (node != first + SOURCE and walk.arc_into[node] == OFF_PATH):
            arc = walk.detour[size] = _any_arc_into(walk, node, loose_chance, rng)
            size, longer = size + 1, longer + _slack(paths, duals, arc)
            walk.trial[paths.row[arc]] += 1
            node = np.int64(paths.tail[arc])
        if size == 1 and walk.detour[0] == walk.arc_into[fork]:
            continue
        join, node = node, fork
        while node != join:
            arc = walk.arc_into[node]
            walk.trial[paths.row[arc]] -= 1
            node, longer = np.int64(paths.tail[arc]), longer - _slack(paths, duals, arc)
        trial_wrong, trial_unfair = _misfit(share, walk.trial)
        worse = longer / (UNFAIR_PRICE * share.usual_dual) + per_wrong * (trial_wrong - wrong)
        if worse + trial_unfair - unfair > 1e-3 - temperature * np.log(1 - uniform(rng)):
            continue
        node = fork
        while node != join:
            arc, walk.arc_into[node] = walk.arc_into[node], OFF_PATH
            node = np.int64(paths.tail[arc])
        for at in range(size):
            walk.arc_into[paths.head[walk.detour[at]]] = walk.detour[at]
        for row in range(len(walk.counts)):
            walk.counts[row] = walk.trial[row]
        length, wrong, unfair = _list_path(paths, walk, first), trial_wrong, trial_unfair
    return length
