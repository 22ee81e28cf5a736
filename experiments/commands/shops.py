"""The shop that a command line names, under the options that go with it."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from peakshift.problems.errors import InputError, asking_at_once, located, warn
from peakshift.problems.files.loading import load_instance
from peakshift.problems.files.shops.reading import named_files
from peakshift.problems.files.shops.schema import TABLES
from peakshift.problems.files.tables.instants import read_length, read_period
from peakshift.problems.files.tables.moments import is_moment
from peakshift.problems.files.tables.renaming import renaming
from peakshift.problems.files.writers.files import refuse_overwriting
from peakshift.problems.files.writers.shops import save_instance
from peakshift.problems.files.writers.template import save_template
from peakshift.problems.instances.catalog import INSTANCES
from peakshift.problems.instances.named_tariffs import TARIFFS
from peakshift.problems.model.shop import Shop

# The options that set a field of the shop once it is read. All others are `load_instance`'s.
_FIELDS = {
    "standby": "standby",
    "co2_factor": "co2_t_per_mwh",
    "power_limit": "power_limit_kw",
    "demand_charge": "demand_charge",
    "period": "period",
    "monthly_share": "monthly_share",
    "due_margin": "due_margin",
}


@dataclass(frozen=True)
class ShopRequest:
    """An instance and all that may change it."""

    instance: str
    options: dict[str, Any]  # the command's, by their names in Python

    @contextmanager
    def reading(self) -> Iterator[None]:
        """All files that are read inside share `--rename`, and one message for their questions."""
        with asking_at_once(), renaming(self.options["rename"]):
            yield

    def load(self) -> Shop:
        """Read it, and say so if it can have no bill."""
        options = {name: value for name, value in self.options.items() if value is not None}
        if {"co2_factor", "carbon"} <= options.keys():
            raise InputError("--co2-factor and --carbon both say what a MWh emits. Give one.")
        changes = {name: options.pop(name) for name in _FIELDS if name in options}
        if "recipe" in options:
            options["recipe"] = read_assignments(options["recipe"].split(","), "--recipe", "seed=1")
        shop = load_instance(self.instance, **options)
        if "co2_factor" in changes:
            shop = replace(shop, carbon=None)
        for name, value in changes.items():
            with located(f"--{name.replace('_', '-')}"):
                if name == "period":
                    value = read_period(value, shop.tariff, shop.time_unit)
                elif name == "due_margin":
                    if is_moment(value):
                        raise InputError(f'"{value}" is a date. Give a length of time, such as 4h.')
                    value = read_length(value, shop)
                shop = replace(shop, **{_FIELDS[name]: value})
        self._mention_site(shop)
        if shop.due_margin and (shop.due is None or shop.due.binds is None):
            warn(f"{self.instance}: due_margin has no effect, as no due date binds.")
        if any(shop.tariff.prices) and not shop.operations.power_kw.any():
            free = "work draws no electricity" if shop.draws_power else "electricity costs nothing"
            warn(
                f"{self.instance}: there is no power_kw, so {free}. Give what each machine draws "
                'at work, in a column "power_kw".'
            )
        is_billed = any(shop.tariff.prices) or shop.tariff.demand or shop.demand_charge
        if shop.draws_power and not (is_billed or "tariff" in options):
            warn(f"{self.instance}: it has no prices, so electricity costs nothing. Give --tariff.")
        return shop

    def _mention_site(self, shop: Shop) -> None:
        has_demand = bool(shop.demand_charge or shop.tariff.demand)
        if shop.demand_charge and shop.tariff.demand:
            warn(f"{self.instance}: its demand_charge is billed on top of the tariff's own.")
        for name in "demand_window_min", "demand_floor_kw", "peaks_so_far":
            if getattr(shop, name) and not has_demand:
                warn(f"{self.instance}: {name} has no effect without a demand_charge.")
        if shop.solar and shop.solar.export_price is not None and shop.tariff.export_prices:
            warn(
                f"{self.instance}: its own export_price is used, and not what the tariff pays for "
                "solar power. To have the tariff's, leave yours out."
            )
        unpowered = [one.name for one in shop.machines if one.free_from and not one.power_kw]
        if unpowered and (has_demand or shop.power_limit_kw or shop.solar):
            warn(
                f'{self.instance}: the work that is running on "{unpowered[0]}" draws nothing, as '
                'that machine has no power_kw in the table "machines". Give it, if it is at work.'
            )

    def export(self, out: Path, as_template: bool = False) -> None:
        """Write it out, but never over what it was read from."""
        if not self.instance:
            return self._export_example(out, as_template)
        with self.reading():
            shop, inputs = self.load(), self.paths
            if self.instance not in INSTANCES and out.exists():
                inputs += named_files(Path(self.instance), self.file_encoding)
        refuse_overwriting([out, *(out / f"{name}.csv" for name in TABLES)], inputs)
        return save_template(out, shop) if as_template else save_instance(shop, out)

    def _export_example(self, out: Path, as_template: bool) -> None:
        if not as_template or any(self.options.values()):
            raise InputError("there is no shop to export. Name one, or give --template alone.")
        # The example is what a planner edits, so a second command must not undo that work.
        if out.is_file() or any(out.glob("*.csv")):
            raise InputError(f"{out} exists, and may hold your work. Choose another --out.")
        save_template(out)

    @property
    def file_encoding(self) -> str | None:
        """That of any file of the command whose encoding cannot be told."""
        return self.options.get("file_encoding")

    @property
    def paths(self) -> list[Path]:
        """The files and folders that it names."""
        named = (self.instance, INSTANCES), (self.options["tariff"], TARIFFS)
        files = [name for name, bundled in named if name not in bundled]
        series = map(self.options.get, ("forecast", "carbon", "solar", "base_load"))
        return [Path(name) for name in (*files, *series) if name]


def read_assignments(assignments: list[str], option: str, example: str) -> dict[str, Any]:
    """The names and values of an option. A value is read as in a config, or else is a text."""
    values = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(
                f'{option} takes a name and a value, as in {example}, not "{assignment}".'
            )
        try:
            values[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            values[key.strip()] = text.strip()
    return values
