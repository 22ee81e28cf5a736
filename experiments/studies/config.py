"""A study's TOML config, checked before anything runs."""

import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from peakshift.experiments.analysis.options import AnalysisOptions
from peakshift.problems.errors import InputError, suggest, unknown
from peakshift.problems.evaluation.budget import Budget
from peakshift.problems.files.tables.text import read_text
from peakshift.problems.model.shop import Shop
from peakshift.problems.validation import Checked, validated

MOST_RUNS = 1_000_000
SUITES = ("suite", "suite-timed")  # configs whose names stand for their shops, budget and runs
Label = Annotated[str, Field(min_length=1, max_length=200)]
# TOML reads a date or a time without quotes as one.
Start = Annotated[
    str | None, BeforeValidator(lambda one: one.isoformat() if hasattr(one, "isoformat") else one)
]
T = TypeVar("T")
# The shorthands of a config: a name for a table that has only its name, and one entry for a list.
OrName = Annotated[T, BeforeValidator(lambda one: {"name": one} if isinstance(one, str) else one)]
OrOne = Annotated[list[T], BeforeValidator(lambda one: one if isinstance(one, list) else [one])]


class BudgetConfig(Checked):
    """A config's budget. With `per`, it is for each job, operation, or job and machine."""

    model_config = ConfigDict(strict=True)
    evaluations: PositiveInt | None = None
    seconds: PositiveFloat | None = None
    cpu_seconds: PositiveFloat | None = None
    generations: PositiveInt | None = None
    per: Literal["run", "job", "operation", "job_and_machine"] = "run"
    calibrated: bool = False  # the CPU seconds are those of the reference machine

    @model_validator(mode="before")
    @classmethod
    def _of_a_suite(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        if given not in SUITES:
            raise ValueError(
                "give a table, as in { evaluations = 20000 }, or the name of a suite. "
                + suggest(given, SUITES)
            )
        return read_config(bundled_configs()[given]).model_dump()["budget"]

    @model_validator(mode="after")
    def _refuse_calibrating_others(self) -> Self:
        if self.calibrated and not self.cpu_seconds:
            raise ValueError("only cpu_seconds can be calibrated. Give those, or leave it out.")
        return self

    def for_shop(self, shop: Shop) -> Budget:
        """The budget of one run."""
        sizes = {
            "job": len(shop.jobs),
            "operation": len(shop.operations.job),
            "job_and_machine": len(shop.jobs) * len(shop.machines),
        }
        given = self.model_dump(exclude={"per", "calibrated"}, exclude_none=True)
        amounts = {kind: amount * sizes.get(self.per, 1) for kind, amount in given.items()}
        if self.cpu_seconds:  # without float noise, so that it equals the same sum written out
            amounts["cpu_seconds"] = float(f"{amounts['cpu_seconds']:.12g}")
        return Budget(**amounts)


class PeriodConfig(Checked):
    start: str | float
    end: str | float
    price: float
    name: str = ""


class StepConfig(Checked):
    above_kwh: float
    factor: float


class SeriesConfig(Checked):
    """A file of carbon intensities, a base load or a forecast, and how it is read."""

    name: Label
    column: str | None = None
    unit: str | None = None
    where: dict[str, str | int] | list[str] | str | None = None
    stamps: Literal["start", "end", "instant"] | None = None


class TariffConfig(Checked):
    """A tariff by name or path, or with its own `periods` under that name."""

    name: Label
    label: Label | None = None
    periods: list[PeriodConfig] = []
    ladder: list[StepConfig] = []
    start: Start = None
    price_column: str | None = None
    price_unit: str | None = None
    currency: str | None = None
    timezone: str | None = None
    where: dict[str, str | int] | list[str] | str | None = None
    stamps: Literal["start", "end"] | None = None
    file_encoding: str | None = None
    rename: dict[str, str] = {}
    forecast: OrName[SeriesConfig] | None = None
    fee: str | float | None = None


class InstanceConfig(Checked):
    """A name, pattern or path; or a generator and its `settings`. Their lists are swept.

    So are those of the `recipe` for a classic instance.
    """

    name: Label | None = None
    generator: str | None = None
    settings: dict[str, Any] = {}
    recipe: dict[str, Any] | None = None
    label: Label | None = None
    start: Start = None
    standby: str | None = None
    time_unit: str | None = None
    rename: dict[str, str] = {}
    period: Annotated[str | None, BeforeValidator(str)] = None
    monthly_share: float | None = None
    file_encoding: str | None = None
    reference: str | None = None
    carbon: OrName[SeriesConfig] | None = None
    base_load: OrName[SeriesConfig] | None = None


class CodeConfig(Checked):
    """A name that may be that of a user's code, with the data `files` that the code reads."""

    name: Label
    files: OrOne[str] = []


class AlgorithmConfig(CodeConfig):
    """Any other key is a parameter of the algorithm, or its `encoding`, which is swept like one."""

    model_config = ConfigDict(extra="allow")
    label: Label | None = None
    budget: BudgetConfig | None = None
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    most_jobs: PositiveInt | None = None


class TuneConfig(Checked):
    design: Literal["L9", "L27"] | None = None
    response: Literal["saw", "hv"] = "saw"
    factors: Annotated[
        dict[str, Annotated[list[Any], Field(min_length=3, max_length=3)]], Field(min_length=1)
    ]


class StudyConfig(Checked):
    """The top level of a config."""

    name: Label = "study"
    description: str = ""
    instances: Annotated[OrOne[OrName[InstanceConfig]], Field(min_length=1)]
    algorithms: Annotated[OrOne[OrName[AlgorithmConfig]], Field(min_length=1)]
    seeds: Annotated[list[NonNegativeInt], Field(min_length=1)] = list(range(1, 11))
    budget: BudgetConfig | None = None
    objectives: list[OrName[CodeConfig]] | None = None
    problem: OrName[CodeConfig] | None = None
    rules: OrOne[OrName[CodeConfig]] = []
    tariffs: OrOne[OrName[TariffConfig]] = []
    reference: str | None = None
    published: OrOne[str] = []
    analysis: AnalysisOptions = AnalysisOptions()
    tune: TuneConfig | None = None

    @field_validator("seeds", mode="before")
    @classmethod
    def _count_as_list(cls, seeds: Any) -> Any:
        if isinstance(seeds, list) and len(set(map(str, seeds))) == len(seeds):
            return seeds
        if type(seeds) is not int or not 1 <= seeds <= MOST_RUNS:
            raise ValueError(f"give a count from 1 to {MOST_RUNS:,}, or a list of different seeds.")
        return list(range(1, seeds + 1))


def bundled_configs() -> dict[str, Path]:
    """The configs that come with peakshift, by name."""
    folder = Path(str(files("peakshift.experiments") / "configs"))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_config(config: str | Path) -> Path:
    """A file, or else a bundled config of this name."""
    path, bundled = Path(config), bundled_configs()
    if path.is_file() or path.suffix:
        return path
    if str(config) not in bundled:
        raise unknown("config", str(config), bundled)
    return bundled[str(config)]


def read_config(path: Path) -> StudyConfig:
    """Errors begin with the file's name."""
    try:
        data = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML. {error}. Mend it there.") from None
    return validated(StudyConfig, {"name": path.stem} | data, str(path))
