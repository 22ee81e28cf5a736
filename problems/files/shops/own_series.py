"""The solar power, the base load and the carbon intensities that a shop file holds or names."""

from dataclasses import replace
from pathlib import Path

from peakshift.problems.errors import located, warn
from peakshift.problems.files.series.base_load import read_base_load, with_base_load
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.series.solar import SolarOptions, read_solar, with_solar
from peakshift.problems.files.shops.own_tariff import elapsed_edges, own_reading
from peakshift.problems.files.shops.sources import ShopSource
from peakshift.problems.files.tables.cells import Grid
from peakshift.problems.model.carbon import CarbonIntensity
from peakshift.problems.model.shop import Shop


def with_own_solar(shop: Shop, source: ShopSource, options: SolarOptions) -> Shop:
    """The shop with its solar power. Options override settings, and a named file the table."""
    settings, reading, grid = source.settings, options.reading, source.grids.get("solar")
    own, has_rows = own_reading(source, "solar", reading), _has_rows(grid)
    reading = replace(reading, timezone=own.timezone)
    if options.file:
        solar = read_solar(options.file, shop, reading, settings.export_price)
    elif settings.solar:
        if has_rows:
            warn(f'{source.name}: the table "solar" is not read, as the settings name a file.')
        solar = read_solar(source.folder / settings.solar, shop, own, settings.export_price)
    elif grid and has_rows:
        solar = read_solar(grid, shop, own, settings.export_price)
    else:
        if settings.export_price:
            warn(f"{source.name}: export_price has no effect without solar power.")
        return with_solar(shop, options)
    return with_solar(replace(shop, solar=solar), SolarOptions(export_price=options.export_price))


def with_own_base_load(
    shop: Shop, source: ShopSource, file: Path | Grid | None, reading: TariffOptions
) -> Shop:
    """The shop with its base load. A given file overrides a named one, and that the table."""
    settings, grid = source.settings, source.grids.get("base_load")
    own = own_reading(source, "base_load", reading)
    if file is None and settings.base_load:
        if _has_rows(grid):
            warn(f'{source.name}: the table "base_load" is not read, as the settings name a file.')
        load = read_base_load(source.folder / settings.base_load, shop, own)
    elif file is None and grid and _has_rows(grid):
        load = read_base_load(grid, shop, own)
    else:
        return with_base_load(shop, file, replace(reading, timezone=own.timezone))
    with located(source.name):
        return replace(shop, base_load=replace(load, until=load.until or settings.base_load_until))


def _has_rows(grid: Grid | None) -> bool:
    return bool(grid and any(char.isdecimal() for _, row in grid.rows[-50:] for char in str(row)))


def own_carbon(source: ShopSource) -> CarbonIntensity | None:
    """The intensities in `co2_periods`, whose hours count from the file's own time 0."""
    table = source.table("co2_periods")
    if not table:
        return None
    edges = elapsed_edges(table, "table")
    values = table.refuse_outside("t_per_mwh", table.numbers("t_per_mwh"))
    with located(table.source):
        return CarbonIntensity(edges, tuple(values), source.settings.co2_repeats)
