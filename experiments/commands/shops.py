"""The shop that a command line names, under the options that go with it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from peakshift.problems.errors import InputError, warn
from peakshift.problems.files.loading import load_instance
from peakshift.problems.files.readers.shops import named_tariff_file
from peakshift.problems.files.readers.shops.schema import TABLES
from peakshift.problems.files.writers.files import refuse_overwriting
from peakshift.problems.files.writers.shops import save_instance
from peakshift.problems.instances.catalog import INSTANCES
from peakshift.problems.instances.named_tariffs import TARIFFS
from peakshift.problems.model.shop import Shop


@dataclass(frozen=True)
class ShopRequest:
    """An instance and all that may change it."""

    instance: str
    tariff: str | None
    options: dict[str, Any]  # of `load_instance`
    standby: str | None = None
    co2_factor: float | None = None

    def load(self) -> Shop:
        """Read it, and say so if it can have no bill."""
        shop = load_instance(self.instance, self.tariff, **self.options)
        if self.standby:
            shop = replace(shop, standby=self.standby)
        if self.co2_factor is not None:
            if self.options.get("carbon"):
                raise InputError("--co2-factor and --carbon both say what a MWh emits. Give one.")
            shop = replace(shop, co2_t_per_mwh=self.co2_factor, carbon=None)
        if any(shop.tariff.prices) and not shop.draws_power:
            warn(f"{self.instance}: there is no power_kw, so electricity costs nothing.")
        if shop.draws_power and not (any(shop.tariff.prices) or self.tariff):
            warn(
                f"{self.instance}: there is no tariff, so electricity costs nothing. Give --tariff."
            )
        return shop

    def export(self, out: Path) -> None:
        """Write it out, but never over what it was read from."""
        shop = self.load()
        tables = [out / f"{name}.csv" for name in TABLES]
        inputs = self.paths
        if self.instance not in INSTANCES and out.exists():
            inputs += filter(None, [named_tariff_file(Path(self.instance), self.file_encoding)])
        refuse_overwriting([out, *tables], inputs)
        save_instance(shop, out)

    @property
    def file_encoding(self) -> str | None:
        """That of any file of the command whose encoding cannot be told."""
        return self.options.get("file_encoding")

    @property
    def paths(self) -> list[Path]:
        """The files and folders that it names."""
        named = (self.instance, INSTANCES), (self.tariff, TARIFFS), (self.options.get("carbon"), ())
        return [Path(name) for name, bundled in named if name and name not in bundled]
