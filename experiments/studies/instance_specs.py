"""The shops that a config names: patterns, files and generators, each under every tariff."""

import fnmatch
import glob
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from peakshift.experiments.analysis.references import read_references, reference_named
from peakshift.experiments.studies.config import (
    SUITES,
    InstanceConfig,
    StudyConfig,
    TariffConfig,
    bundled_configs,
    read_config,
)
from peakshift.experiments.studies.generators import find_generator
from peakshift.experiments.studies.problem_specs import ProblemBuilder
from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, located, suggest
from peakshift.problems.files.loading import load_instance
from peakshift.problems.files.series.forecast import REPEAT
from peakshift.problems.files.shops.public import companions
from peakshift.problems.files.tables.instants import read_period
from peakshift.problems.instances.catalog import INSTANCES
from peakshift.problems.instances.named_tariffs import TARIFFS
from peakshift.problems.model.objectives import DEFAULT_OBJECTIVES
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import LadderStep, Period, Tariff


@dataclass(frozen=True)
class InstanceSpec:
    """One instance of a study."""

    label: str
    shop: Shop
    reference: Floats | None
    objectives: tuple[str, ...] = DEFAULT_OBJECTIVES


def sweep(grid: Mapping[str, list[Any]]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each combination of the lists, with words for the values that vary."""
    for values in product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        yield (
            chosen,
            " ".join(f"{key}={value}" for key, value in chosen.items() if len(grid[key]) > 1),
        )


def sweep_size(grid: Mapping[str, list[Any]]) -> int:
    """How many combinations `sweep` gives."""
    return math.prod(map(len, grid.values()))


def count_instances(config: StudyConfig, folder: Path) -> int:
    """How many there are, without making any."""
    shops = 0
    for at, entry in _entries(config, folder):
        with located(f"instances[{at}]"):
            count = (
                sweep_size(_grid(entry.settings)) if entry.generator else len(_named(entry, folder))
            )
            shops += count * sweep_size(_grid(entry.recipe or {}))
    return shops * max(len(config.tariffs), 1)


def load_instance_specs(
    config: StudyConfig, folder: Path, problems: ProblemBuilder
) -> list[InstanceSpec]:
    """Every instance, loaded and checked. Paths are relative to `folder`."""

    @cache
    def references(name: str | None, objectives: tuple[str, ...]) -> dict[str, Floats]:
        return read_references(folder / name, None, objectives) if name else {}

    instances = []
    tariffs: list[TariffConfig | None] = [*config.tariffs] or [None]
    for at, entry in _entries(config, folder):
        with located(f"instances[{at}]"):
            sources = _generated(entry, folder) if entry.generator else _named(entry, folder)
            recipes = [(None, "")] if entry.recipe is None else [*sweep(_grid(entry.recipe))]
        for (label, source), (recipe, words), tariff in product(sources.items(), recipes, tariffs):
            with located(f"instances[{at}]" + (f' under "{tariff.name}"' if tariff else "")):
                shop = _loaded(source, entry, recipe, tariff, folder)
                shop = _with_settings(shop, entry)
                name = (
                    f"{entry.label} {label}"
                    if entry.label and len(sources) > 1
                    else entry.label or label
                )
                name += f" {words}" * bool(words)
                if entry.start and not entry.label:
                    name += f" from {entry.start}"
                if tariff and len(config.tariffs) > 1:
                    name += f" @ {tariff.label or Path(tariff.name).stem}"
                objectives: tuple[str, ...] = DEFAULT_OBJECTIVES
                if problems.identity(None):
                    objectives = problems.build(shop).objectives
                own = references(entry.reference, objectives)
                reference = reference_named(own or references(config.reference, objectives), name)
                if own and reference is None:
                    raise InputError(
                        f'{entry.reference} has no front for "{name}". {suggest(name, own)}'
                    )
            instances.append(InstanceSpec(name, shop, reference, objectives))
    return instances


def _with_settings(shop: Shop, entry: InstanceConfig) -> Shop:
    """Those that the config gives in place of the shop's own."""
    settings = entry.model_dump(include={"standby", "monthly_share"}, exclude_none=True)
    if entry.period is not None:
        with located("period"):
            settings["period"] = read_period(entry.period, shop.tariff, shop.time_unit)
    return replace(shop, **settings) if settings else shop


def _entries(config: StudyConfig, folder: Path) -> Iterator[tuple[int, InstanceConfig]]:
    """With their places in the config. A suite's name stands for its own."""
    for at, entry in enumerate(config.instances):
        if entry.name in SUITES and not (folder / entry.name).exists():
            changes = {
                key: getattr(entry, key) for key in entry.model_fields_set - {"name", "label"}
            }
            path = bundled_configs()[entry.name]
            members = _entries(read_config(path), path.parent)
            yield from ((at, one.model_copy(update=changes)) for _, one in members)
        else:
            yield at, entry


def _named(entry: InstanceConfig, folder: Path) -> dict[str, Shop | str | Path]:
    if entry.name is None or entry.settings:
        raise InputError('give either a "name", or a "generator" with its "settings".')
    if names := fnmatch.filter(INSTANCES, entry.name):
        return {name: name for name in names}
    path = folder / entry.name
    if path.exists() or not glob.has_magic(entry.name):
        return {path.stem: path}
    matches = [folder / name for name in sorted(glob.glob(entry.name, root_dir=folder))]
    if not matches:
        raise InputError(
            f'no instance or file matches "{entry.name}". {suggest(entry.name, INSTANCES)}'
        )
    paths = list(dict.fromkeys((companions(path) or [path])[0] for path in matches))
    distinct = len({path.stem for path in paths}) == len(paths)
    return {path.stem if distinct else f"{path.parent.name}/{path.name}": path for path in paths}


def _grid(settings: dict[str, Any]) -> dict[str, list[Any]]:
    for key in (key for key, value in settings.items() if value == []):
        raise InputError(f'the setting "{key}" is an empty list. Give at least one value.')
    return {key: one if isinstance(one, list) else [one] for key, one in settings.items()}


def _generated(entry: InstanceConfig, folder: Path) -> dict[str, Shop | str | Path]:
    name, generate = find_generator(str(entry.generator), folder)
    shops: dict[str, Shop | str | Path] = {}
    for settings, words in sweep(_grid(entry.settings)):
        shop = generate(settings)
        shops[f"{name} {words}" if words else shop.name] = shop
    return shops


def _loaded(
    source: Shop | str | Path,
    entry: InstanceConfig,
    recipe: dict[str, Any] | None,
    tariff: TariffConfig | None,
    folder: Path,
) -> Shop:
    options: dict[str, Any] = entry.model_dump(include={"file_encoding", "time_unit", "rename"})
    options["recipe"] = recipe
    series = {"carbon": entry.carbon, "base_load": entry.base_load}
    for name, file in (series | {"forecast": tariff.forecast if tariff else None}).items():
        if file:
            options |= {f"{name}_{key}": value for key, value in file if key != "name"}
            options[name] = REPEAT if file.name == REPEAT else folder / file.name
    if tariff is None:
        return load_instance(source, start=entry.start, **options)
    options |= tariff.model_dump(exclude={"name", "label", "periods", "ladder", "forecast"})
    options["rename"] = entry.rename | tariff.rename
    options["start"] = entry.start or tariff.start
    options["file_encoding"] = tariff.file_encoding or entry.file_encoding
    prices: Tariff | str | Path = (
        tariff.name if tariff.name.lower() in TARIFFS else folder / tariff.name
    )
    if tariff.periods:
        prices = Tariff.daily(Period(**dict(period)) for period in tariff.periods)
    shop = load_instance(source, prices, **options)
    ladder = tuple(LadderStep(**dict(step)) for step in tariff.ladder)
    return replace(shop, tariff=replace(shop.tariff, ladder=ladder)) if ladder else shop
