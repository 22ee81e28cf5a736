"""Whole plans from the relaxation: machines get paths one by one, and the worst are made again."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from peakshift.algorithms.bounds.relaxation import Relaxation
from peakshift.algorithms.bounds.rounding import Share, empty_walk, fair_path
from peakshift.operators.kernels.chance import spawn_rng
from peakshift.problems.arrays import Floats, Ints

WORST_REDONE, OTHERS_REDONE = 4, 2  # at most
STEPS = 4000


class Path(NamedTuple):
    """One machine's plan."""

    arcs: Ints
    entries: Floats  # what it takes of each row of the relaxation
    cost: float


class Draft(NamedTuple):
    """The best paths so far for one deadline, and that deadline's duals."""

    paths: list[Path]
    duals: Floats
    cost: float


class Diver:
    """Keeps a draft for each deadline that it has been asked for."""

    def __init__(self, relaxation: Relaxation, chance: np.random.Generator) -> None:
        self.relaxation, self.network, self.chance = relaxation, relaxation.network, chance
        self.jobs = relaxation.job_rows
        self.walk, self.rng = empty_walk(self.network), spawn_rng(chance)
        self.drafts: dict[int, Draft] = {}
        self.loaded: dict[int, float] = {}

    def improve(self, deadline: int, known: float, repairs: int) -> Iterator[None]:
        """Work on a deadline's draft, unless it or the `known` cost meets the bound."""
        relaxation = self.relaxation
        if deadline not in self.drafts:
            yield from relaxation.bound(deadline)
            self.drafts[deadline] = Draft([], relaxation.master.duals[:-1].copy(), np.inf)
        draft = self.drafts[deadline]
        for _ in range(1 + repairs):
            if min(draft.cost, known) <= relaxation.bounds[deadline] + relaxation.tolerance:
                break
            paths = yield from self._complete(self._kept(draft), deadline, draft.cost)
            missing = self._left_by(paths)[: self.jobs]
            cost = sum(path.cost for path in paths) + 2 * np.abs(draft.duals[: self.jobs]) @ missing
            if cost <= draft.cost + relaxation.tolerance:
                draft = Draft(paths, draft.duals, cost)
        self.drafts[deadline] = draft

    def load_if_better(self, deadline: int, known: float) -> bool:
        """Put a deadline's draft in the plan, if it is new and may beat the `known` cost."""
        draft = self.drafts[deadline]
        if draft.cost >= min(self.loaded.get(deadline, np.inf), known) - self.relaxation.tolerance:
            return False
        self.loaded[deadline] = draft.cost
        self.network.load_paths([path.arcs for path in draft.paths])
        return True

    def _left_by(self, paths: list[Path]) -> Floats:
        return np.maximum(self.network.supplies - sum(path.entries for path in paths), 0.0)

    def _kept(self, draft: Draft) -> list[Path]:
        """All but a few of the paths that cost most above the relaxation, and a few others."""
        paths, chance = draft.paths, self.chance
        excess = np.array([path.cost - path.entries @ draft.duals for path in paths])
        worst_first = np.argsort(-excess * chance.random(len(paths)), kind="stable")
        rest = chance.permutation(worst_first[chance.integers(1, WORST_REDONE + 1) :])
        return [paths[at] for at in rest[chance.integers(1, OTHERS_REDONE + 1) :]]

    def _complete(
        self, paths: list[Path], deadline: int, to_beat: float
    ) -> Generator[None, None, list[Path]]:
        master, jobs = self.relaxation.master, self.jobs
        # Repairs would otherwise make the same choices again.
        noise = self.chance.choice([0, 0, 0.5, 1]) if to_beat < np.inf else 0.0
        while (left := self._left_by(paths))[:jobs].any() and left[jobs:].any():
            yield from self.relaxation.solve(deadline, left)
            least = sum(path.cost for path in paths) + master.cost[master.basis] @ master.amounts
            if least > to_beat + 10 * self.relaxation.tolerance:
                break
            more = list(self._fair_paths(left, noise))
            if not more:
                break
            paths += more
        return paths

    def _fair_paths(self, left: Floats, noise: float) -> Iterator[Path]:
        """Paths for some machines of the busiest class, each taken off `left` as it is made."""
        master, arcs, jobs, walk = (
            self.relaxation.master,
            self.relaxation.paths,
            self.jobs,
            self.walk,
        )
        amounts = np.where(master.basis >= master.permanent, master.amounts, 0.0)
        entries, duals = master.entries[master.basis], master.duals.copy()
        taken = (entries[:, jobs:].T * amounts) @ entries[:, :jobs]
        used = np.minimum(np.ceil(amounts @ entries[:, jobs:] - 1e-3), left[jobs:]).astype(int)
        sizes = np.where(left[:jobs] > 0, np.abs(duals[:jobs]), 0.0)
        usual = float(sizes @ left[:jobs] / left[:jobs].sum()) or 1.0
        loads = taken @ sizes / usual
        busy = (1 + loads) / np.maximum(used, 1) * (used > 0)
        chosen = int(np.argmax(busy * self.chance.lognormal(0, noise, len(busy))))
        wanted = taken[chosen] * self.chance.lognormal(0, noise / 2, jobs)
        count = min(used[chosen], max(used.sum() // 4, 1))
        for remaining in range(used[chosen], used[chosen] - count, -1):
            duals[:jobs][left[:jobs] == 0] = -np.inf
            least = left[:jobs] * (used.sum() == 1)
            fair = wanted / remaining
            enough = ((fair - np.rint(fair)) ** 2).sum() + 1
            share = Share(fair, least, left[:jobs], 1.5 * sizes / usual, usual, enough)
            steps = STEPS * (3 if used.sum() <= 2 else 1)
            length = fair_path(arcs, duals, walk, chosen, share, steps, self.rng)
            if length == 0:
                return
            route = walk.arc_into[walk.on_path[:length]][::-1]
            takes = walk.counts[:-1].copy()
            takes[jobs + chosen] = 1
            wanted, left = wanted - takes[:jobs], np.maximum(left - takes, 0.0)
            yield Path(route, takes, float(arcs.cost[route].sum()))
