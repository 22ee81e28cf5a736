"""The shops that a config names: patterns, files and generators, each under every tariff."""

import fnmatch
import glob
import inspect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import create_model

from peakshift.experiments.analysis.references import read_references, reference_named
from peakshift.experiments.studies.config import InstanceConfig, StudyConfig, TariffConfig
from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, located, suggest, unknown
from peakshift.problems.files.loading import load_instance
from peakshift.problems.files.readers.shops.public import companions
from peakshift.problems.instances.catalog import GENERATORS, INSTANCES
from peakshift.problems.instances.named_tariffs import TARIFFS
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import LadderStep, Period, Tariff
from peakshift.problems.validation import Checked, validated


@dataclass(frozen=True)
class InstanceSpec:
    """One instance of a study."""

    label: str
    shop: Shop
    reference: Floats | None


def sweep(grid: Mapping[str, list[Any]]) -> Iterator[tuple[dict[str, Any], str]]:
    """Each combination of the lists, with words for the values that vary."""
    for values in product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        yield (
            chosen,
            " ".join(f"{key}={value}" for key, value in chosen.items() if len(grid[key]) > 1),
        )


def load_instance_specs(config: StudyConfig, folder: Path) -> list[InstanceSpec]:
    """Every instance, loaded and checked. Paths are relative to `folder`."""
    shared = read_references(folder / config.reference) if config.reference else {}
    instances = []
    tariffs: list[TariffConfig | None] = [*config.tariffs] or [None]
    for at, entry in enumerate(config.instances):
        with located(f"instances[{at}]"):
            sources = _generated(entry) if entry.generator else _named(entry, folder)
            own = read_references(folder / entry.reference) if entry.reference else {}
        for (label, source), tariff in product(sources.items(), tariffs):
            with located(f"instances[{at}]" + (f' under "{tariff.name}"' if tariff else "")):
                shop = _loaded(source, entry, tariff, folder)
                shop = replace(shop, standby=entry.standby) if entry.standby else shop
                name = (
                    f"{entry.label} {label}"
                    if entry.label and len(sources) > 1
                    else entry.label or label
                )
                if tariff and len(config.tariffs) > 1:
                    name += f" @ {tariff.label or Path(tariff.name).stem}"
                reference = reference_named(own or shared, name)
                if own and reference is None:
                    raise InputError(
                        f'{entry.reference} has no front for "{name}". {suggest(name, own)}'
                    )
            instances.append(InstanceSpec(name, shop, reference))
    return instances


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


def _generated(entry: InstanceConfig) -> dict[str, Shop | str | Path]:
    if entry.generator not in GENERATORS:
        raise unknown("generator", str(entry.generator), GENERATORS)
    generator = GENERATORS[entry.generator]
    fields: dict[str, Any] = {
        name: (one.annotation, ... if one.default is one.empty else one.default)
        for name, one in inspect.signature(generator).parameters.items()
    }
    model = create_model("Settings", __base__=Checked, **fields)
    grid = {
        key: value if isinstance(value, list) else [value] for key, value in entry.settings.items()
    }
    shops: dict[str, Shop | str | Path] = {}
    for settings, words in sweep(grid):
        checked = dict(validated(model, settings, f'the generator "{entry.generator}"', "setting"))
        if not 0 <= checked["seed"] < 2**32:
            raise InputError(f"a generator's seed is from 0 to {2**32 - 1}.")
        shop = generator(**checked)
        shops[f"{entry.generator} {words}" if words else shop.name] = shop
    return shops


def _loaded(
    source: Shop | str | Path, entry: InstanceConfig, tariff: TariffConfig | None, folder: Path
) -> Shop:
    options: dict[str, Any] = {"file_encoding": entry.file_encoding}
    if carbon := entry.carbon:
        options |= {f"carbon_{key}": value for key, value in carbon if key != "name"}
        options["carbon"] = folder / carbon.name
    if tariff is None:
        return load_instance(source, **options)
    options |= tariff.model_dump(exclude={"name", "label", "periods", "ladder"})
    options["file_encoding"] = tariff.file_encoding or entry.file_encoding
    prices: Tariff | str | Path = (
        tariff.name if tariff.name.lower() in TARIFFS else folder / tariff.name
    )
    if tariff.periods:
        prices = Tariff.daily(Period(**dict(period)) for period in tariff.periods)
    shop = load_instance(source, prices, **options)
    ladder = tuple(LadderStep(**dict(step)) for step in tariff.ladder)
    return replace(shop, tariff=replace(shop.tariff, ladder=ladder)) if ladder else shop
