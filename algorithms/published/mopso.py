"""MOPSO (Coello, Pulido and Lechuga 2004) on random keys, as Karimi et al. 2021 use it."""

import moocore
import numpy as np
from pydantic import NonNegativeFloat

from peakshift.algorithms.base import Members, PermutationSearch
from peakshift.algorithms.published.presets import PresetSettings
from peakshift.operators.settings import Rate, Size
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.budget import Budget
from peakshift.problems.model.shop import Shop

PRESETS = {  # Table 4
    "small": {"generations": 100, "pop_size": 75, "inertia": 0.6, "c1": 1.5, "c2": 1.0},
    "large": {"generations": 200, "pop_size": 120, "inertia": 0.7, "c1": 2.0, "c2": 1.5},
}


class MOPSOSettings(PresetSettings):
    pop_size: Size | None = None
    inertia: Rate | None = None
    c1: NonNegativeFloat | None = None
    c2: NonNegativeFloat | None = None
    repository_size: Size = 100
    grid_divisions: Size = 30
    mutation_rate: Rate = 0.5


class MOPSO(PermutationSearch[MOPSOSettings]):
    """Particle swarm with a repository on an adaptive grid (Karimi et al. 2021)."""

    settings_type = MOPSOSettings

    def budget_for(self, shop: Shop) -> Budget:
        return Budget(generations=self.settings.filled(PRESETS, shop)["generations"])

    def begin(self) -> None:
        self.values = self.settings.filled(PRESETS, self.problem.shop)
        swarm = self.first_members(self.values["pop_size"])
        keys = self.random_state.random(swarm.genes.shape)
        self.positions = self.problem.encoding.to_keys(keys, swarm.genes)
        self.velocities = np.zeros_like(self.positions)
        self.best_positions, self.best_points = self.positions.copy(), swarm.points.copy()
        self.keep_in_repository(swarm, self.positions)

    def step(self) -> None:
        self.fly()
        self.mutate()
        swarm = self.appraised(self.problem.encoding.from_keys(self.positions))
        if self.hooks.vns_rounds:
            self.positions = self.problem.encoding.to_keys(self.positions, swarm.genes)
        self.remember(swarm.points)
        self.keep_in_repository(
            self.members.join(swarm), np.concatenate([self.repository, self.positions])
        )

    def fly(self) -> None:
        """Towards each particle's own best, and a leader from a thinly populated grid cell."""
        # A cell's chance is inverse to its count, and its members share that chance.
        odds = 1.0 / self.cell_counts(self.members.points) ** 2
        leaders = self.random_state.choice(len(odds), len(self.positions), p=odds / odds.sum())
        own, social = self.random_state.random((2, *self.positions.shape))
        self.velocities *= self.values["inertia"]
        self.velocities += self.values["c1"] * own * (self.best_positions - self.positions)
        self.velocities += self.values["c2"] * social * (self.repository[leaders] - self.positions)
        moved = self.positions + self.velocities
        outside = (moved < 0) | (moved > 1)
        self.velocities[outside] *= -1
        # Keys held at a bound would tie, and ties would sort by job number. So they bounce.
        self.positions = np.where(outside, np.abs((moved + 1) % 2 - 1), moved)

    def mutate(self) -> None:
        """Move one key of some particles. The share and the reach shrink as the run goes on."""
        rate, chance = self.settings.mutation_rate, self.random_state
        reach = max(1 - self.termination.perc, 0.0) ** (5 / rate) if rate else 0.0
        particles = np.flatnonzero(chance.random(len(self.positions)) < reach)
        genes = chance.integers(self.problem.n_var, size=len(particles))
        keys = self.positions[particles, genes]
        self.positions[particles, genes] = chance.uniform(
            np.maximum(keys - reach, 0), np.minimum(keys + reach, 1)
        )

    def remember(self, points: Floats) -> None:
        """Keep the dominating one of a position and the best before it, or else either."""
        no_worse, no_better = (
            (points <= self.best_points).all(axis=1),
            (points >= self.best_points).all(axis=1),
        )
        toss = self.random_state.random(len(points)) < 0.5
        newer = np.where(no_worse == no_better, toss, no_worse)
        self.best_positions[newer], self.best_points[newer] = self.positions[newer], points[newer]

    def keep_in_repository(self, candidates: Members, positions: Floats) -> None:
        """The non-dominated. While there are too many, one goes from the fullest cell."""
        kept = np.flatnonzero(moocore.is_nondominated(candidates.points))
        while len(kept) > self.settings.repository_size:
            counts = self.cell_counts(candidates.points[kept])
            kept = np.delete(kept, self.random_state.choice(np.flatnonzero(counts == counts.max())))
        self.members, self.repository = candidates.take(kept), positions[kept]

    def cell_counts(self, points: Floats) -> Ints:
        """For each point, how many share its cell of the grid over them all."""
        divisions, spans = self.settings.grid_divisions, np.ptp(points, axis=0)
        shares = (points - points.min(axis=0)) / np.where(spans > 0, spans, 1.0)
        places = np.minimum(shares * divisions, divisions - 1).astype(np.int64)
        cells = places @ divisions ** np.arange(points.shape[1])
        _, cell, counts = np.unique(cells, return_inverse=True, return_counts=True)
        return counts[cell]
