"""Telling a period table from a dated series, and finding the times and prices in either."""

import re

from peakshift.problems.errors import InputError, suggest, warn
from peakshift.problems.readers.grids import Cell, Grid
from peakshift.problems.readers.moments import hours_of, is_moment
from peakshift.problems.readers.table import (
    HEADER_WITHIN_ROWS,
    Table,
    find_table,
    match_headings,
    plain,
)
from peakshift.problems.readers.tariffs.options import PriceUnit, TariffOptions, price_unit, unit_in
from peakshift.problems.readers.tariffs.periods import period_tariff
from peakshift.problems.readers.tariffs.series import series_tariff, split_interval
from peakshift.problems.tariff import Tariff

PERIOD_COLUMNS = {
    "start": ("from", "start time", "begin"),
    "end": ("to", "until", "end time"),
    "name": ("period", "band", "label"),
    "days": ("day", "day type", "weekdays"),
    "months": ("month", "season"),
    "currency": (),
    "unit": (),
}
_PRICE_WORD = re.compile(r"price|preis|prix|prezzo|precio|rate|cost|电价|价格", re.IGNORECASE)
_END_WORD = re.compile(r"(?<![a-z])(end|ending|to|until|bis|fin|ende)(?![a-z])", re.IGNORECASE)


def tariff_of_grid(grid: Grid, options: TariffOptions) -> Tariff:
    """Read whichever layout the grid has."""
    for at, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN_ROWS]):
        if {"start", "end"} <= match_headings(cells, PERIOD_COLUMNS).keys():
            below = grid.rows[at + 1][1] if at + 1 < len(grid.rows) else []
            if not _dates_in(below):
                return _periods(grid, options)
    dated = [
        bool(_dates_in(cells)) and any(map(_is_number, cells))
        for _, cells in grid.rows[:HEADER_WITHIN_ROWS]
    ]
    if not any(dated):
        raise InputError(
            f"{grid.source}: this is no tariff. It needs the columns start, end and price, or a "
            "column of dates and times beside one of prices."
        )
    first = dated.index(True)
    while first > 0 and _dates_in(grid.rows[first - 1][1]) == _dates_in(grid.rows[first][1]):
        first -= 1  # rows without a price
    return _series(grid, first, options)


def _periods(grid: Grid, options: TariffOptions) -> Tariff:
    table = find_table(grid, PERIOD_COLUMNS, ("start", "end"))
    if not table:
        raise InputError(f"{table.source}: there are no periods under the header. Add them.")
    unit = _choose_price(table, grid, options)
    if not options.price_column:
        table.mention_unread(PERIOD_COLUMNS)
    if unit is None:
        warn(f'{table.source}: "{table.heading("price")}" names no unit, and is read as per kWh.')
        unit = price_unit(options, "kWh", *table.texts("currency", False)[:1])
    return period_tariff(table, unit or PriceUnit(1.0, ""), options)


def _series(grid: Grid, first: int, options: TariffOptions) -> Tariff:
    row = grid.rows[first][1]
    dates = _dates_in(row)
    has_header = first > 0 and sum(cell != "" for cell in grid.rows[first - 1][1]) > 1
    headings = grid.rows[first - 1][1] if has_header else []
    if not has_header:
        grid = Grid(grid.source, [*grid.rows[first:]], grid.delimiter)
    heading = dict(enumerate(map(str, headings)))
    clocks = [at for at, cell in enumerate(row) if hours_of(split_interval(cell)[0]) is not None]
    only_days = all(
        re.search(r"\d:\d\d", str(cell).replace("00:00:00", "").replace("00:00", "")) is None
        for _, cells in grid.rows[:200]
        for cell in cells[dates[0] : dates[0] + 1]
    )
    times = clocks if clocks and only_days else dates
    ends = [at for at in times if _END_WORD.search(heading.get(at, ""))]
    starts = [at for at in times if at not in ends]
    if not starts:
        raise InputError(
            f'{grid.source}: "{heading[ends[0]]}" says when each price ends. Add a column of '
            "starts."
        )
    positions = {"start": starts[0]}
    if times is clocks:
        positions["date"] = dates[0]
    if ends:
        positions["end"] = ends[0]
    found = match_headings(headings, {"currency": (), "unit": ()})
    table = Table(
        grid,
        first - 1 if has_header else None,
        positions | {name: at[0] for name, at in found.items()},
    )
    unit = _choose_price(table, grid, options)
    if unit is None and _is_octopus(row):
        warn(f"{grid.source}: read as Octopus Agile prices, which are in pence per kWh.")
        unit = PriceUnit(100.0, options.currency or "GBP")
    if unit is None:
        raise InputError(
            f'{grid.source}: the column "{table.heading("price")}" does not name its unit. '
            "Give --price-unit, such as EUR/MWh or p/kWh."
        )
    return series_tariff(table, unit, options)


def _choose_price(table: Table, grid: Grid, options: TariffOptions) -> PriceUnit | None:
    """Set the table's price column, and return its unit if anything names one."""
    width = (
        max(len(cells) for _, cells in table.rows[:100]) if not table.header else len(table.header)
    )
    free = [at for at in range(width) if at not in table.positions.values()]
    names = {at: str(table.header[at]) if table.header else str(at + 1) for at in free}
    filled = [
        at
        for at in free
        if any(at < len(cells) and _is_number(cells[at]) for _, cells in table.rows)
    ]
    likely = [at for at in filled if unit_in(names[at]) or _PRICE_WORD.search(names[at])] or filled
    listed = "".join(f'\n  "{names[at]}"' for at in likely)
    if options.price_column:
        wanted = plain(options.price_column)
        exact = [
            at
            for at in free
            if wanted in (plain(names[at]), plain(re.split(r"[\[(]", names[at])[0]))
        ]
        likely = exact or [at for at in free if wanted and wanted in plain(names[at])]
        if not likely:
            hint = suggest(
                options.price_column, [re.split(r" *[\[(]", name)[0] for name in names.values()]
            )
            raise InputError(f'{table.source}: there is no column "{options.price_column}". {hint}')
        listed = "".join(f'\n  "{names[at]}"' for at in likely)
    if not likely:
        raise InputError(
            f'{table.source}: no column holds prices. Add one, such as "price (EUR/kWh)".'
        )
    if len(likely) > 1:
        raise InputError(
            f"{table.source}: several columns hold prices. Choose one with --price-column:{listed}"
        )
    table.positions["price"] = likely[0]
    beside = [
        text for column in ("unit", "currency") for text in set(table.texts(column, False)) if text
    ]
    if len(beside) > len({"unit", "currency"} & table.positions.keys()):
        raise InputError(
            f"{table.source}: the rows mix {', '.join(sorted(beside))}. Convert them to one."
        )
    titles = [
        str(cell)
        for _, cells in grid.rows[: len(grid.rows) - len(table.rows)]
        for cell in cells
        if cells is not table.header
    ]
    unit = price_unit(options, table.heading("price"), *beside, *titles[:20])
    if unit and not unit.currency:
        warn(f"{table.source}: no currency is named. Give --currency to have one shown.")
    return unit


def _dates_in(cells: list[Cell]) -> list[int]:
    return [at for at, cell in enumerate(cells[:50]) if is_moment(split_interval(cell)[0])]


def _is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        digits = re.fullmatch(r"[+\-\u2212]?[\d.,' \xa0\u202f]*\d(?:[eE][+-]?\d+)?", cell)
        return bool(digits) and not is_moment(cell)
    return isinstance(cell, int | float)


def _is_octopus(row: list[Cell]) -> bool:
    """UTC time, local time, the region's letter and name, and the price."""
    return (
        len(row) >= 5 and hours_of(row[1]) is not None and bool(re.fullmatch("[A-P]", str(row[2])))
    )
