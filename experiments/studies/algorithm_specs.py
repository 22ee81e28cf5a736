"""The algorithms that a config names, one for each point of a parameter grid."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm

from peakshift.algorithms.base import Search
from peakshift.algorithms.registry import algorithm_type
from peakshift.algorithms.revisions import revision_of
from peakshift.experiments.studies.config import AlgorithmConfig, BudgetConfig, StudyConfig
from peakshift.experiments.studies.instance_specs import sweep
from peakshift.experiments.studies.problem_specs import checked_encoding
from peakshift.experiments.studies.user_code import (
    Sources,
    build_foreign,
    code_digest,
    find_factory,
    gather_sources,
    names_code,
)
from peakshift.problems.errors import located
from peakshift.problems.validation import validated


@dataclass(frozen=True)
class AlgorithmBuilder:
    """All that a worker needs to make an algorithm."""

    name: str
    parameters: dict[str, Any]
    sources: Sources = ()
    encoding: str | None = None  # of the problem that it is run on
    objectives: int = 2  # how many, which pymoo's reference directions must know

    def build(self) -> Algorithm:
        """A fresh algorithm."""
        if names_code(self.name):
            factory = find_factory(self.name, self.sources)
            return build_foreign(factory, self.parameters, self.objectives, self.encoding == "full")
        return algorithm_type(self.name)(**self.parameters)

    def identity(self) -> dict[str, Any]:
        """What makes two runs the same. Giving a default by hand makes no difference."""
        algorithm = self.build()
        identity: dict[str, Any] = {"name": self.name, "parameters": self.parameters}
        if names_code(self.name):
            identity["code"] = code_digest(self.name, self.sources)
        else:
            identity["parameters"] = algorithm.settings.model_dump(exclude_defaults=True)
        # Runs that were stored without a revision are those of the first.
        if (revision := revision_of(algorithm)) > 1:
            identity["revision"] = revision
        return identity

    def description(self, algorithm: Algorithm) -> dict[str, Any]:
        """What a stored run says of the built algorithm, with the defaults where they are known."""
        is_ours = isinstance(algorithm, Search)
        return {
            "algorithm": self.name,
            "revision": revision_of(algorithm),
            "parameters": algorithm.settings.model_dump() if is_ours else self.parameters,
        }


@dataclass(frozen=True)
class AlgorithmSpec:
    """One algorithm of a study, with its label, its budget and the largest shop that it takes."""

    label: str
    builder: AlgorithmBuilder
    budget: BudgetConfig | None
    most_jobs: int | None


def make_builder(
    name: str, parameters: dict[str, Any], folder: Path, place: str, objectives: int = 2
) -> AlgorithmBuilder:
    """A builder that is known to work. Errors begin with `place`."""
    parameters = dict(parameters)
    with located(place):
        encoding = checked_encoding(parameters.pop("encoding", None))
        sources = gather_sources(name, folder) if names_code(name) else ()
        builder = AlgorithmBuilder(name, parameters, sources, encoding, objectives)
        kind = builder.build() if names_code(name) else algorithm_type(name)
    if not names_code(name):
        validated(kind.settings_type, parameters, place, "parameter")
    return builder


def load_algorithm_specs(
    config: StudyConfig, folder: Path, objectives: int = 2
) -> list[AlgorithmSpec]:
    """Every algorithm, built once to show that it can be."""
    return [
        spec
        for at, entry in enumerate(config.algorithms)
        for spec in _specs(entry, config, folder, f"algorithms[{at}]", objectives)
    ]


def _specs(
    entry: AlgorithmConfig, config: StudyConfig, folder: Path, place: str, objectives: int
) -> list[AlgorithmSpec]:
    label = entry.label or entry.name.removesuffix(".py").replace(":", ".").rpartition(".")[2]
    return [
        AlgorithmSpec(
            label=f"{label} {words}".strip(),
            builder=make_builder(
                entry.name, (entry.model_extra or {}) | swept, folder, place, objectives
            ),
            budget=entry.budget or config.budget,
            most_jobs=entry.most_jobs,
        )
        for swept, words in sweep(entry.grid)
    ]
