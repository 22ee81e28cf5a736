"""Tariffs by name, and from period tables, dated series and URDB records."""

from contextlib import suppress
from pathlib import Path

from peakshift.problems.errors import InputError, ask, suggest, unheard_warnings, warn
from peakshift.problems.files.series.layouts import NoTariff, tariff_of_grid
from peakshift.problems.files.series.market_xml import grid_of_xml, is_xml
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.series.periods import daily_from
from peakshift.problems.files.series.records import grid_of_records
from peakshift.problems.files.series.urdb import urdb_records, urdb_tariff
from peakshift.problems.files.tables.cells import Grid, plain
from peakshift.problems.files.tables.grids import delimited
from peakshift.problems.files.tables.renaming import renamed
from peakshift.problems.files.tables.text import is_json, read_json, read_text
from peakshift.problems.files.tables.workbooks import is_workbook, read_sheets
from peakshift.problems.instances.named_tariffs import TARIFFS, named_tariff
from peakshift.problems.model.tariff import Tariff

TariffSource = Tariff | str | Path | Grid


def read_tariff(source: TariffSource, options: TariffOptions) -> Tariff:
    """A tariff, one by name, or one from a file whose layout is recognised from its content."""
    if isinstance(source, str) and source.lower() in TARIFFS:
        source = named_tariff(source)
    if isinstance(source, Tariff):
        _mention_unused(options, "price_column", "price_unit", "stamps", "where")
        return daily_from(source, options)
    path = source if isinstance(source, Grid) else Path(source)
    if isinstance(path, Path) and not path.suffix and not path.exists():
        hint = suggest(path.name, TARIFFS)
        raise InputError(f'"{source}" is neither a file nor a known tariff. {hint}')
    return read_file(path, options)


def read_file(path: Path | Grid, options: TariffOptions) -> Tariff:
    """The prices in a file or frame, or in their place the values of the options' quantity."""
    if isinstance(path, Grid):
        return tariff_of_grid(path, options)
    if is_workbook(path):
        return _of_workbook(path, options)
    if is_json(path):
        data = read_json(path, options.file_encoding)
        if not options.quantity and (records := urdb_records(data)):
            _mention_unused(options, "price_column", "price_unit", "stamps")
            return urdb_tariff(records, str(path), options)
        return tariff_of_grid(renamed(grid_of_records(data, str(path))), options)
    return tariff_of_grid(grid_of_text(path, options.file_encoding), options)


def grid_of_text(path: Path, encoding: str | None) -> Grid:
    """The rows of XML or of delimited text."""
    text = read_text(path, encoding)
    return renamed(grid_of_xml(text, str(path))) if is_xml(text) else delimited(text, path)


def _of_workbook(path: Path, options: TariffOptions) -> Tariff:
    """The sheet that is called a tariff, or else the one that is."""
    grids = {name: grid for name, grid in read_sheets(path).items() if grid.rows}
    titles = options.titles
    named = [name for wanted in titles for name in grids if plain(name) == plain(wanted)]
    names, errors = named[:1] or list(grids), []
    for at, name in enumerate(names):
        try:
            tariff = tariff_of_grid(grids[name], options)
        except NoTariff as error:
            errors.append(error)
            continue
        if others := [one for one in names[at + 1 :] if _is_tariff(grids[one], options)]:
            ask(
                f'{path}: the sheets "{name}" and "{others[0]}" could both be meant. Choose one, '
                f'as in --rename "{name}={titles[-1]}".'
            )
        elif names[at + 1 :]:
            warn(f'{path}: only the sheet "{name}" is read.')
        return tariff
    raise errors[0] if errors else InputError(f"{path}: there are no rows. Add the prices.")


def _is_tariff(grid: Grid, options: TariffOptions) -> bool:
    with suppress(InputError), unheard_warnings():
        return bool(tariff_of_grid(grid, options))
    return False


def _mention_unused(options: TariffOptions, *names: str) -> None:
    for name in names:
        if getattr(options, name):
            warn(f"--{name.replace('_', '-')} is not used: it is for a table of prices.")
