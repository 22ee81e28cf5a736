"""A plan's operations in the sequence of each machine and of each job."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter

from peakshift.problems.model.matching import Placed, match_plan
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop


@dataclass(frozen=True)
class Sequences:
    """Each machine's operations by time, each job's along its route, and any unclear rows."""

    queues: list[list[Placed]]
    routes: list[list[Placed]]
    unclear: list[str]
    makespan: float
    blocks_until: dict[int, float]  # by operation, for those that hold their machine past their end

    def leaves(self, one: Placed) -> float:
        """When an operation leaves its machine."""
        return self.blocks_until.get(one.operation, one.end)

    def handovers(self) -> Iterator[tuple[Placed, Placed]]:
        """Each pair of one job's consecutive operations."""
        for route in self.routes:
            yield from pairwise(route)


def is_fact(shop: Shop, one: Placed) -> bool:
    """Whether it has happened, so that no rule is held against it."""
    return bool(shop.history and shop.history.is_fact[one.operation])


def is_untied(shop: Shop, one: Placed) -> bool:
    """Whether what has happened has freed it from its longest wait, and from blocking."""
    return bool(shop.history and shop.history.is_untied[one.operation])


def sequences_of(shop: Shop, plan: Iterable[Operation]) -> Sequences:
    """Sort operations by machine and by job, leaving out those that name nothing in the shop."""
    placed, unclear = match_plan(shop, plan)
    queues: list[list[Placed]] = [[] for _ in shop.machines]
    routes: list[list[Placed]] = [[] for _ in shop.jobs]
    for operation in sorted(placed):
        queues[operation.machine].append(operation)
    for operation in sorted(placed, key=attrgetter("operation")):
        routes[operation.job].append(operation)
    makespan = max((operation.end for operation in placed), default=0.0)
    pairs = (pair for route in routes if shop.blocking for pair in pairwise(route))
    blocks_until = {
        sent.operation: then.start
        for sent, then in pairs
        if then.start > sent.end and not is_untied(shop, then)
    }
    return Sequences(queues, routes, unclear, makespan, blocks_until)
