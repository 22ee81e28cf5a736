"""The layouts that only files of power have: elapsed times, and the years of PVGIS and PVWatts."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from statistics import fmean

from peakshift.problems.errors import InputError, ask, warn
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.series.price_column import columns_called
from peakshift.problems.files.series.prices import grid_of_text
from peakshift.problems.files.series.records import grid_of_records
from peakshift.problems.files.series.utc import is_left_in_utc
from peakshift.problems.files.tables.cells import Grid, Row, cell_at, plain
from peakshift.problems.files.tables.renaming import renamed
from peakshift.problems.files.tables.table import HEADER_WITHIN_ROWS, Table, match_headings
from peakshift.problems.files.tables.text import is_json, read_json
from peakshift.problems.files.tables.workbooks import is_workbook, read_sheets
from peakshift.problems.model.clock import HOUR
from peakshift.problems.model.limits import SOLAR_DAYS
from peakshift.problems.model.tariff import Tariff, midnight_of

COLUMNS = {
    "start": ("from", "begin", "start time", "start date"),
    "end": ("to", "until", "finish", "end time", "end date"),
    "kw": ("power", "power_kw", "solar", "pv"),
    "export_price": ("feed-in tariff",),
}
LOAD_COLUMNS = {
    "start": COLUMNS["start"],
    "end": COLUMNS["end"],
    "kw": ("power", "power_kw", "load", "load_kw", "base load", "base_load_kw"),
}
_PVGIS_STAMP = re.compile(r"\d{4}(\d\d)(\d\d):(\d\d)\d\d")
_PVWATTS_COLUMNS = dict.fromkeys(("month", "day", "hour"), ())
# Neither 0800, nor a date such as 20250303 or 3.3.2025.
_ELAPSED = re.compile(r"-?(?!0\d{3}$)\d{1,7}(?:[.,]\d+)?(?:e-\d+)?(?: ?h| ?min)?")
Hour = tuple[int, int, int]  # a month, a day and an hour


def grid_in(path: Path, options: TariffOptions) -> Grid:
    """A file's rows. Of a workbook, those of the sheet with its option's name, or of the first."""
    encoding, title = options.file_encoding, options.titles[0]
    if is_json(path):
        data = read_json(path, encoding)
        outputs = data.get("outputs") if isinstance(data, dict) else None
        hourly = outputs.get("hourly") if isinstance(outputs, dict) else None  # PVGIS
        return renamed(grid_of_records(hourly or data, str(path)))
    if not is_workbook(path):
        return grid_of_text(path, encoding)
    sheets = {plain(name): grid for name, grid in read_sheets(path).items() if grid.rows}
    grid = sheets.get(plain(title)) or next(iter(sheets.values()), Grid(str(path), []))
    if len(sheets) > 1 and plain(title) not in sheets:
        warn(f'{grid.source} is read, and no other. One called "{title}" would go first.')
    return grid


def is_elapsed(grid: Grid) -> bool:
    """Whether it has a `start` and an `end` that are no dates or times of day."""
    for at, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN_ROWS]):
        found = match_headings(cells, {**COLUMNS, "date": ("day", "days", "month", "months")})
        if {"start", "end"} <= found.keys() and "date" not in found:
            starts = (cell_at(row, found["start"][0]) for _, row in grid.rows[at + 1 : at + 50])
            return any(_ELAPSED.fullmatch(str(cell)) for cell in starts)
    return False


def over_the_plan(grid: Grid, plant: Tariff, options: TariffOptions) -> tuple[Grid, TariffOptions]:
    """A year of PVGIS or PVWatts as a dated series from time 0. Others stay as they are."""
    for at, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN_ROWS]):
        stamped = [n for n, cell in enumerate(cells) if _PVGIS_STAMP.fullmatch(str(cell))]
        found = match_headings(cells, _PVWATTS_COLUMNS)
        if stamped and at:
            table = Table(grid, at - 1, {"time": stamped[0]})
            unit = _choose_power(table, options.price_column or "P", "W", options)
            return _dated(table, _pvgis_hours(table), unit, plant, options, UTC)
        if len(found) == len(_PVWATTS_COLUMNS) and "year" not in map(plain, cells):
            table = Table(grid, at, {name: its[0] for name, its in found.items()})
            others = [
                str(cell) for n, cell in enumerate(cells) if n not in table.positions.values()
            ]
            usual = others[0] if len(others) == 1 else "AC System Output"
            unit = _choose_power(table, options.price_column or usual, "", options)
            return _dated(table, _pvwatts_hours(table), unit, plant, options, None)
    return grid, options


def _choose_power(table: Table, name: str, unit: str, options: TariffOptions) -> str:
    """Returns its heading, with the unit that the layout implies."""
    found = columns_called(table, name, range(len(table.header)))
    if len(found) != 1 or (name == "P" and plain(table.header[found[0]]) != "p"):
        if options.is_load:
            raise InputError(f"{table.source}: choose one column with {options.flag('column')}.")
        raise InputError(
            f'{table.source}: there is no one column "{name}" of the panels\' power. Export the PV '
            "power and not just the irradiance, or choose a column with --solar-column."
        )
    table.positions["power"] = found[0]
    return table.heading("power") + f" ({unit})" * bool(unit)


def _pvgis_hours(table: Table) -> list[Hour]:
    """The minutes are those of the satellite's pass. The value stands for its whole hour."""
    stamps = list(map(_PVGIS_STAMP.fullmatch, table.texts("time", False)))
    table.rows = [row for row, stamp in zip(table.rows, stamps, strict=True) if stamp]
    return [(int(one[1]), int(one[2]), int(one[3])) for one in stamps if one]


def _pvwatts_hours(table: Table) -> list[Hour]:
    months = table.texts("month", False)
    table.rows = [
        row for row, text in zip(table.rows, months, strict=True) if plain(text)[:5] != "total"
    ]
    month, day, hour = (table.numbers(name).astype(int) for name in _PVWATTS_COLUMNS)
    hour -= len(hour) > 0 and hour.max() == 24  # hours that are numbered by their ends
    return list(zip(month.tolist(), day.tolist(), hour.tolist(), strict=True))


def _dated(
    table: Table,
    hours: list[Hour],
    heading: str,
    plant: Tariff,
    options: TariffOptions,
    zone: tzinfo | None,
) -> tuple[Grid, TariffOptions]:
    """Several years count by their mean. Without a `zone`, the hours are in local standard time."""
    start = TariffOptions(start=plant.clock_at(0)).dated_start(
        f"{table.source}: {options.singular} depends on the day"
    )
    clock = plant.clock
    assert clock
    own = replace(options, timezone=options.timezone or clock.zone).zone()
    if is_left_in_utc(plant, options) or not (own or (zone and clock.utc_offset_h is not None)):
        ask(
            f"{table.source}: its hours are in {'UTC' if zone else 'standard time all year'}, and "
            "the plant's clock has no zone. Give --timezone, such as Europe/Berlin."
        )
        options = replace(options, timezone="UTC")
    values: dict[Hour, list[float]] = defaultdict(list)
    for hour, value in zip(hours, table.numbers("power").tolist(), strict=True):
        values[hour].append(value)
    if own and not zone:
        offsets = (datetime(start.year, month, 1, tzinfo=own).utcoffset() for month in (1, 7))
        zone = timezone(min(offset or timedelta() for offset in offsets))
    rows: list[Row] = [(0, ["start", heading])]
    first = midnight_of(start).replace(tzinfo=zone) - 24 * HOUR
    for moment in (first + count * HOUR for count in range(24 * (SOLAR_DAYS + 3))):
        month, day = moment.month, moment.day
        day -= (month, day) == (2, 29) and (2, 29, 12) not in values
        its = values.get((month, day, moment.hour), [] if options.is_load else [0.0])
        rows.append((len(rows), [moment.isoformat(" ", "minutes"), fmean(its) if its else ""]))
    return Grid(table.source, rows), replace(
        options, price_column=None, stamps=options.stamps or "start"
    )
