"""The tables of a shop, out of a JSON document, a workbook, a folder, one CSV file or frames."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from peakshift.problems.errors import InputError, ask, located, suggest, warn
from peakshift.problems.files.shops.headings import shop_table
from peakshift.problems.files.shops.hints import hint
from peakshift.problems.files.shops.schema import (
    NEWEST_VERSION,
    NUMERIC_SETTINGS,
    ORDER_BOOK_TABLES,
    TABLES,
    Settings,
)
from peakshift.problems.files.tables.cells import (
    SPACES,
    Grid,
    Row,
    cell_of,
    is_comment,
    plain,
    text_of,
)
from peakshift.problems.files.tables.grids import read_grids
from peakshift.problems.files.tables.moments import hours_of
from peakshift.problems.files.tables.renaming import new_name, renamed
from peakshift.problems.files.tables.table import Table
from peakshift.problems.model.tariff import time_of_day
from peakshift.problems.validation import validated


@dataclass(frozen=True)
class ShopSource:
    """A shop's settings and its grids by table name. Paths in it are relative to `folder`."""

    name: str
    folder: Path
    settings: Settings
    grids: dict[str, Grid]
    _tables: dict[str, Table] = field(default_factory=dict)

    def table(self, name: str) -> Table:
        """One of the tables; an empty one if the source lacks it."""
        if name not in self._tables:
            self._tables[name] = shop_table(self.grids, name)
        return self._tables[name]


def from_document(document: Any, name: str, folder: Path, spaces: str = SPACES) -> ShopSource:
    """The JSON form: settings as plain values, and each table as a list of objects.

    `spaces` are trimmed from its texts.
    """
    if isinstance(document, dict):
        document = {new_name(key): value for key, value in document.items()}
    if not isinstance(document, dict) or "operations" not in document:
        raise InputError(
            f'{name}: this is no shop, as it has no "operations". '
            "`peakshift export --template --out shop.json` writes an example."
        )
    _refuse_newer(document.get("version"), name)
    document = {key: value for key, value in document.items() if not is_comment(key)}
    tables = {key: value for key, value in document.items() if isinstance(value, list)}
    for key in tables.keys() - TABLES.keys():
        raise InputError(f'{name} has no table "{key}". {suggest(key, TABLES)}{hint(key)}')
    for key in document.keys() & TABLES.keys() - tables.keys() - {"tariff", "solar", "base_load"}:
        raise InputError(f'{name}: "{key}" must be a list of objects, one for each row.')
    plain_values = {
        key: value.strip(spaces) if isinstance(value, str) else value
        for key, value in document.items()
        if key not in tables and value is not None
    }
    grids = {key: _grid_of(records, f'{name}, "{key}"', spaces) for key, records in tables.items()}
    return ShopSource(name, folder, _validated(plain_values, name, "key"), grids)


def _grid_of(records: list[Any], source: str, spaces: str) -> Grid:
    keys: dict[str, None] = {}
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict) or any(
            isinstance(value, list | dict) for value in record.values()
        ):
            raise InputError(
                f"{source}, row {number}: this must be an object of names and numbers."
            )
        keys.update(record)
    rows: list[Row] = [(0, [*keys])] if records else []
    for number, record in enumerate(records, 1):
        rows.append((number, [cell_of(record.get(key), spaces) for key in keys]))
    return renamed(Grid(source, rows))


def from_tables(path: Path, encoding: str | None) -> ShopSource:
    """A folder of CSV files, a workbook, or the operations alone."""
    if not path.is_dir():
        sheets = {name: grid for name, grid in read_grids(path, encoding).items() if grid.rows}
        if len(sheets) == 1:
            sheets = {"operations": next(iter(sheets.values()))}
        return from_named([*sheets.items()], str(path), path.parent, None)
    files = [
        (new_name(file.stem), file)
        for file in sorted(path.iterdir())
        if file.suffix.lower() in (".csv", ".tsv", ".txt") and not file.name.startswith((".", "~"))
    ]
    return from_named(files, str(path), path, encoding)


def from_named(
    tables: Sequence[tuple[str, Path | Grid]], source: str, folder: Path, encoding: str | None
) -> ShopSource:
    """Sheets, frames or files, by their names. Only files that are the shop's tables are opened."""

    def grid_of(table: Path | Grid) -> Grid:
        return next(iter(read_grids(table, encoding).values()))

    stated = {plain(name): grid_of(one) for name, one in tables if plain(name) == "settings"}
    settings = _settings(shop_table(stated, "settings"))
    series = [folder / one for one in (settings.forecast, settings.solar, settings.base_load)]
    tables = [(name, one) for name, one in tables if one not in series]
    known = _by_table_name([name for name, _ in tables], source)
    if "operations" not in known:
        raise InputError(
            f'{source}: there is no table "operations", so this is no shop. If it has another '
            "name, give --rename NAME=operations. `peakshift export --template --out shop.xlsx` "
            "writes an example."
        )
    grids = {table: grid_of(dict(tables)[name]) for table, name in known.items()}
    return ShopSource(source, folder, settings, grids)


def _by_table_name(names: list[str], path: str) -> dict[str, str]:
    ours = {plain(one): one for one in TABLES}
    known = {ours[plain(name)]: name for name in names if plain(name) in ours}
    for table, others in ORDER_BOOK_TABLES.items() if "operations" not in known else ():
        for name in (name for name in names if plain(name) in others):
            known.setdefault(table, name)
    absent = [table for table in ours.values() if table not in known]
    for name in (name for name in names if name not in known.values() or names.count(name) > 1):
        if plain(name) in ours:
            raise InputError(
                f'{path}: two tables are called "{name}". Join them, or rename the '
                "one that is not meant."
            )
        if near := get_close_matches(plain(name), absent, n=1, cutoff=0.8):
            ask(
                f'{path}: unknown table "{name}". Did you mean "{near[0]}"? If so, give --rename '
                f'"{name}={near[0]}". If not, --rename "{name}=notes" leaves it unread.'
            )
        else:
            unread = f'"{name}" is none of the shop\'s tables, and is not read as one.'
            warn(f"{path}: {unread}{hint(name)}")
    return known


def _settings(table: Table) -> Settings:
    ours = {plain(name): name for name in Settings.model_fields}
    values: dict[str, Any] = {}
    for row, (key, cell) in enumerate(
        zip(table.texts("setting"), table.cells("value"), strict=True)
    ):
        name = ours.get(plain(key), key)
        if name in values:
            raise table.error(row, "setting", f'"{key}" is set twice. Check which value holds.')
        if cell == "":
            continue
        with located(table.place(row)):
            if name in NUMERIC_SETTINGS:
                values[name] = table.number(cell)
            elif not isinstance(cell, str) and (hours := hours_of(cell)) is not None:
                values[name] = time_of_day(hours)
            else:
                values[name] = cell.isoformat() if isinstance(cell, datetime) else text_of(cell)
    for name in values.keys() & {"standby", "setup_timing"}:
        values[name] = values[name].lower().replace(" ", "_")
    return _validated(values, table.source, "setting")


def _validated(values: dict[str, Any], source: str, noun: str) -> Settings:
    _refuse_newer(values.get("version"), source)
    settings = validated(Settings, values, source, noun)
    _refuse_newer(settings.version, source)  # it may have been a text
    return settings


def _refuse_newer(version: object, source: str) -> None:
    if isinstance(version, int | float) and not 1 <= version <= NEWEST_VERSION:
        raise InputError(
            f"{source}: this is version {version} of the shop format, and this peakshift reads "
            f"up to version {NEWEST_VERSION}. Upgrade peakshift to read it."
        )
