"""MOSA (Ulungu et al. 1999), as Karimi et al. 2021 use it."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from peakshift.algorithms.base import PermutationSearch
from peakshift.algorithms.published.kernels.chains import Chains, anneal_chains
from peakshift.algorithms.published.presets import PresetSettings
from peakshift.algorithms.published.weights import spread_weights
from peakshift.operators.hooks import in_slices
from peakshift.operators.kernels.hooks import evaluations_each
from peakshift.problems.budget import Budget

PRESETS = {
    "small": {"patience": 150, "moves": 5},
    "large": {"patience": 200, "moves": 15},
}  # Table 7
SAMPLING_ITERATIONS = 5
COLDEST = 1e-300


class MOSASettings(PresetSettings):
    initial_temperature: PositiveFloat | Literal["sampled"] = 300.0
    cooling: Annotated[float, Field(gt=0, lt=1)] = 0.8
    moves: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    patience: PositiveInt | None = None
    chains: Annotated[int, Field(ge=1, le=10_000)] = 5


class MOSA(PermutationSearch[MOSASettings]):
    """Simulated annealing on several weighted sums (Karimi et al. 2021).

    After `patience` iterations without improvement it stops, or, under a budget of evaluations or
    seconds, is heated again so as to spend what its rivals do.
    """

    settings_type = MOSASettings
    default_budget = Budget(generations=3000)

    def begin(self) -> None:
        self.values = self.settings.filled(PRESETS, self.problem.shop)
        self.members = self.first_members(self.settings.chains)
        # The temperature is in money, or else in the last objective. The others are converted at
        # the first solutions' ratio.
        names, chains = self.problem.objectives, self.settings.chains
        sizes = np.abs(self.members.points).mean(axis=0)
        money = sizes[names.index("cost") if "cost" in names else -1]
        rates = np.divide(money, sizes, out=np.ones(len(names)), where=(sizes > 0) & (money > 0))
        shares = np.linspace(0.01, 0.99, chains) if chains > 1 else np.array([0.5])
        weights = spread_weights(shares, len(names)) * rates
        moves, choices = self.values["moves"], self.problem.encoding.choices
        neighbour = self.members.genes[0].copy()
        self.chains = Chains(*self.members, weights, moves, choices, neighbour, np.zeros(1))
        given = self.settings.initial_temperature
        self.initial_temperature = (
            self.sampled_temperature() if given == "sampled" else float(given)
        )
        self.reheat()

    def sampled_temperature(self) -> float:
        """The greatest change between consecutive solutions of a random walk."""
        for _ in range(SAMPLING_ITERATIONS):
            self.iterate(math.inf)
        return float(self.chains.greatest_change[0])

    def reheat(self) -> None:
        """Start the cooling from the initial temperature."""
        self.temperature, self.idle_iterations = self.initial_temperature, 0
        self.least_sums = np.full(self.settings.chains, np.inf)

    def iterate(self, temperature: float) -> None:
        """The inner loop, on every chain."""
        in_slices(
            self.problem,
            self.settings.chains * self.chains.moves,
            evaluations_each(self.hooks),
            lambda evaluator, *steps: anneal_chains(
                evaluator, self.hooks, self.chains, max(temperature, COLDEST), steps, self.rng
            ),
        )

    def step(self) -> None:
        self.iterate(self.temperature)
        self.temperature *= self.settings.cooling
        sums = (self.chains.weights * self.chains.points).sum(axis=1)
        self.idle_iterations = 0 if (sums < self.least_sums).any() else self.idle_iterations + 1
        self.least_sums = np.minimum(self.least_sums, sums)
        if self.idle_iterations >= self.values["patience"]:
            budget = self.problem.meter.budget
            if budget and not budget.generations:
                self.reheat()
            else:
                self.termination.terminate()
