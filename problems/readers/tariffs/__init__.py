"""Tariffs by name, and from period tables, dated series and URDB records."""

from pathlib import Path

from peakshift.problems.errors import InputError, suggest
from peakshift.problems.named_tariffs import TARIFFS, named_tariff
from peakshift.problems.readers.grids import is_workbook, read_grids
from peakshift.problems.readers.table import plain
from peakshift.problems.readers.tariffs.layouts import tariff_of_grid
from peakshift.problems.readers.tariffs.options import TariffOptions
from peakshift.problems.readers.tariffs.periods import daily_from
from peakshift.problems.readers.tariffs.urdb import urdb_tariff
from peakshift.problems.readers.text import is_json, read_json
from peakshift.problems.tariff import Tariff


def read_tariff(source: Tariff | str | Path, options: TariffOptions) -> Tariff:
    """A tariff, one by name, or one from a file whose layout is recognised from its content."""
    if isinstance(source, Tariff):
        return daily_from(source, options)
    if isinstance(source, str) and source.lower() in TARIFFS:
        return daily_from(named_tariff(source), options)
    path = Path(source)
    if not path.suffix and not path.exists():
        hint = suggest(path.name, TARIFFS)
        raise InputError(f'"{source}" is neither a file nor a known tariff. {hint}')
    if not is_workbook(path) and is_json(path):
        return urdb_tariff(read_json(path), str(path), options)
    grids = {plain(name): grid for name, grid in read_grids(path).items() if grid.rows}
    if not grids:
        raise InputError(f"{path}: there are no rows. Add the prices.")
    return tariff_of_grid(
        grids.get("tariff") or grids.get("prices") or next(iter(grids.values())), options
    )
