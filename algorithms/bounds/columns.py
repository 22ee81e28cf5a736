"""Column generation for the network's linear relaxation.

A column is one machine's path. There is a row for each class of job and of machine, so few that a
dense simplex inside the kernel does a whole solve in the time that a library takes for one call.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakshift.algorithms.bounds.network import SINK, SOURCE
from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.kernels.jit import inlined, jitted, kernel
from peakshift.problems.kernels.references import by_reference

Indices = NDArray[np.uint32]  # unsigned, which spares the innermost loop a test for wrapping


@by_reference
class Paths(NamedTuple):
    """The network's arcs, and working space for shortest paths."""

    tail: Indices
    head: Indices
    row: Indices  # the job class; for other arcs, the row after the last
    cost: Floats
    slot: Ints
    first_node: Ints
    spans: Ints  # by machine class: its first arc, and the end of those within the deadline
    distance: Floats
    reached_by: Indices


@by_reference
class Master(NamedTuple):
    """The pool of columns, and the simplex over them. The first columns are never replaced."""

    entries: Floats  # by column and row
    cost: Floats
    end_slot: Ints
    usable: Bools
    permanent: int
    cursor: Ints  # one element: the column to replace next
    wanted: Floats  # by row
    basis: Ints
    inverse: Floats
    amounts: Floats
    duals: Floats  # by row, and a 0 after them
    direction: Floats


@kernel
def shortest_paths(paths: Paths, duals: Floats, machine_class: int) -> float:
    """Distances under reduced costs. Returns that of the sink."""
    first, distance = paths.first_node[machine_class], paths.distance
    for node in range(first, paths.first_node[machine_class + 1]):
        distance[node] = np.inf
    distance[first + SOURCE] = 0.0
    for arc in range(
        np.uint64(paths.spans[machine_class, 0]), np.uint64(paths.spans[machine_class, 1])
    ):
        length = distance[paths.tail[arc]] + paths.cost[arc] - duals[paths.row[arc]]
        if length < distance[paths.head[arc]]:
            distance[paths.head[arc]], paths.reached_by[paths.head[arc]] = length, arc
    return float(distance[first + SINK])


@inlined
def _add_column(paths: Paths, master: Master, machine_class: int) -> None:
    """Put the shortest path in place of the oldest column that is not in the basis."""
    rows, taken, column = len(master.wanted), True, master.cursor[0]
    while taken:
        column, taken = column + 1 if column + 1 < len(master.cost) else master.permanent, False
        for row in range(rows):
            taken |= master.basis[row] == column
    for row in range(rows):
        master.entries[column, row] = 0.0
    master.entries[column, rows - len(paths.spans) + machine_class] = 1.0
    node, cost = paths.first_node[machine_class] + SINK, 0.0
    master.end_slot[column] = paths.slot[paths.reached_by[node]]
    while node != paths.first_node[machine_class] + SOURCE:
        arc = paths.reached_by[node]
        node, cost = np.int64(paths.tail[arc]), cost + paths.cost[arc]
        if paths.row[arc] < rows:
            master.entries[column, paths.row[arc]] += 1.0
    master.cursor[0], master.cost[column], master.usable[column] = column, cost, True


@jitted
def _entering(master: Master, tolerance: float) -> int:
    """Work out the duals. Returns the column with the least reduced cost, or -1 if none gains."""
    rows = len(master.wanted)
    for row in range(rows):
        master.duals[row] = 0.0
    for at in range(rows):
        for row in range(rows):
            master.duals[row] += master.cost[master.basis[at]] * master.inverse[at, row]
    best, least = -1, -tolerance
    for column in range(len(master.cost)):
        if master.usable[column]:
            reduced = master.cost[column]
            for row in range(rows):
                reduced -= master.duals[row] * master.entries[column, row]
            if reduced < least:
                best, least = column, reduced
    return best


@jitted
def _pivot(master: Master, column: int) -> bool:
    """Bring a column into the basis. False if rounding has left no row to do it in."""
    rows, leaving, step = len(master.wanted), -1, np.inf
    for at in range(rows):
        total = 0.0
        for row in range(rows):
            total += master.inverse[at, row] * master.entries[column, row]
        master.direction[at] = total
        if total > 1e-7 and max(master.amounts[at], 0.0) / total < step:
            leaving, step = at, max(master.amounts[at], 0.0) / total
    if leaving < 0:
        return False
    for row in range(rows):
        master.inverse[leaving, row] /= master.direction[leaving]
    for at in range(rows):
        if at != leaving:
            master.amounts[at] -= step * master.direction[at]
            for row in range(rows):
                master.inverse[at, row] -= master.direction[at] * master.inverse[leaving, row]
    master.amounts[leaving], master.basis[leaving] = step, column
    return True


@kernel
def generate_columns(
    paths: Paths, master: Master, rounds: int, tolerance: float
) -> tuple[bool, int]:
    """Up to `rounds` of simplex and pricing. Returns whether it is done, and the paths priced."""
    rows, priced = len(master.wanted), 0
    job_rows = rows - len(paths.spans)
    for _ in range(rounds):
        for _ in range(20 * rows):
            column = _entering(master, tolerance / 2)
            if column < 0:
                break
            if not _pivot(master, column):
                return True, priced
        _entering(master, tolerance)
        for row in range(job_rows):
            if master.wanted[row] < 0.5:
                master.duals[row] = -np.inf
        done = True
        for machine_class in range(len(paths.spans)):
            if master.wanted[job_rows + machine_class] > 0.5:
                length, priced = shortest_paths(paths, master.duals, machine_class), priced + 1
                if length - master.duals[job_rows + machine_class] < -tolerance:
                    _add_column(paths, master, machine_class)
                    done = False
        if done:
            return True, priced
    return False, priced
