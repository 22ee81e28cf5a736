"""Telling a period table from a dated series, however either is laid out."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from peakshift.problems.errors import InputError, warn
from peakshift.problems.files.series.day_kinds import read_days
from peakshift.problems.files.series.day_parts import (
    SHORTEST_DAY,
    day_run,
    part_of,
    ranges_of,
    side_named,
)
from peakshift.problems.files.series.headings import JOINER, Headed, date_in_titles, headed
from peakshift.problems.files.series.numbered import change_of_clocks
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.series.periods import COLUMNS, period_tariff
from peakshift.problems.files.series.price_column import is_number
from peakshift.problems.files.series.selection import keep_where
from peakshift.problems.files.series.series import series_tariff
from peakshift.problems.files.series.spellings import (
    SAMPLE_ROWS,
    dates_in,
    spell_out_dates,
)
from peakshift.problems.files.series.units import PRICE_WORD
from peakshift.problems.files.series.wide import from_wide, joined_blocks
from peakshift.problems.files.tables.cells import Cell, Grid, cell_at, plain
from peakshift.problems.files.tables.table import (
    HEADER_WITHIN_ROWS,
    Table,
    match_headings,
    refuse_twins,
)
from peakshift.problems.model.tariff import DAY_H, Tariff, midnight_of

_HOURS = {"hour": ("hours", "hour of day", "hour ending", "stunde", "heure", "hora", "ora", "小时")}
_ABOUT_THE_TABLE = re.compile("valid|effective|updated|changed|since|gültig|生效|执行")


class NoTariff(InputError):
    """A grid has none of the layouts."""


def tariff_of_grid(grid: Grid, options: TariffOptions) -> Tariff:
    """Read whichever layout the grid has."""
    if options.stamps == "instant" and not options.is_power:
        raise InputError(f"{options.flag('stamps')} takes start or end. Only power has instants.")
    if not grid.rows:
        raise NoTariff(f"{grid.source}: there are no rows. Add the {options.plural}.")
    margin = min(next((at for at, cell in enumerate(row) if cell != ""), 0) for _, row in grid.rows)
    grid = replace(grid, rows=[(number, cells[margin:]) for number, cells in grid.rows])
    spell_out_dates(grid)
    grid = joined_blocks(grid)
    table, options = from_wide(grid, options) or (headed(grid, _first_row(grid, options)), options)
    keep_where(table, options)
    if not table:
        raise InputError(
            f"{table.source}: there are no {options.plural} under the header. Add them."
        )
    if _is_dated(table) or _takes_a_date(table, options):
        tariff = series_tariff(table, options)
    else:
        _name_period_columns(table, options)
        tariff = period_tariff(table, options)
    if options.sets_the_clock and not tariff.currency:
        warn(f"{table.source}: no currency is named. Give --currency to have one shown.")
    return tariff


def _unknown_layout(source: str, options: TariffOptions) -> NoTariff:
    return NoTariff(
        f"{source}: this layout is not known. The {options.plural} need a column beside dates, "
        "times or both, or beside the columns start and end. Give a column such a heading with "
        "--rename OLD=start, or in Python give a pandas Series in place of the file."
    )


def _first_row(grid: Grid, options: TariffOptions) -> int:
    """The first row of data: under `start` and `end`, with a date, or with a part of the day."""
    rows = [cells for _, cells in grid.rows[: HEADER_WITHIN_ROWS + SAMPLE_ROWS]]
    for at, cells in enumerate(rows[:HEADER_WITHIN_ROWS]):
        found = match_headings(cells, COLUMNS)
        if {"start", "end"} <= found.keys() and not dates_in(cells):
            below = rows[at + 1] if at + 1 < len(rows) else ["0"]
            return min(at + 1 + (not re.search(r"\d", str(below))), len(grid.rows))
    dates = [dates_in(cells) for cells in rows]
    priced = [
        at for at, cells in enumerate(rows[:HEADER_WITHIN_ROWS]) if any(map(is_number, cells))
    ]
    dated = [at for at in priced if dates[at]]
    timed = [at for at in priced if _begins_a_day(rows[at:])]
    # A title may have a date and a number too, but then the next row is not like it.
    in_a_block = [at for at in dated if dates[at : at + 2] == [dates[at]] * 2]
    under_hours = [at for at in priced if at and match_headings(rows[at - 1], _HOURS)]
    first = min([*in_a_block[:1], *timed[:1]] or dated or under_hours, default=None)
    if first is None:
        raise _unknown_layout(grid.source, options)
    while first > 0 and dates[first] and dates[first - 1] == dates[first]:
        first -= 1  # rows without a price
    return first


def _begins_a_day(rows: list[list[Cell]]) -> bool:
    for at, cell in enumerate(rows[0][:6]):
        part = part_of(cell)
        has_price = any(is_number(other) for n, other in enumerate(rows[0]) if n != at)
        below = [cell_at(cells, at) for cells in rows]
        is_time = (
            part and not part.is_number and (part.end is not None or all(map(part_of, below[:2])))
        )
        if has_price and (is_time or ranges_of(cell) or day_run(below)):
            return True
    return False


def _is_dated(table: Table) -> bool:
    """In a period table, some rows may be for dates, but others are for days of the week."""
    dated = dates_in(table.rows[0][1])
    named = match_headings(table.header, COLUMNS)
    has_hours = {"start", "end"} <= named.keys() and named["start"][0] not in dated
    if has_hours and all(_ABOUT_THE_TABLE.search(plain(table.header[at])) for at in dated):
        return False
    is_short = has_hours and len(table) < SHORTEST_DAY  # only then does a blank mean every day
    for at in set(dated) & set(named.get("days", ())):
        for cell in {cell_at(cells, at) for _, cells in table.rows[:SAMPLE_ROWS]}:
            with suppress(InputError):
                if (cell != "" or is_short) and read_days(cell, True).weekdays:
                    return False
    return bool(dated)


def _takes_a_date(table: Headed, options: TariffOptions) -> bool:
    """Give one day's hours the date above them, or the start's if it has as many, 23 or 25."""
    day, start = date_in_titles(table.titles), options.start
    named = match_headings(table.header, COLUMNS).keys()
    if len(table) < SHORTEST_DAY or named & {"days", "months"} or {"start", "end"} <= named:
        return False
    if isinstance(start, datetime) and not day:
        changes = change_of_clocks(midnight_of(start), DAY_H - len(table), options.zone())
        day = None if changes is None else midnight_of(start)
    if day is None or any(_ABOUT_THE_TABLE.search(text.lower()) for text in table.title_texts):
        return False
    table.header = ["date", *table.header]
    table.rows = [(number, [day, *cells]) for number, cells in table.rows]
    return True


def _name_period_columns(table: Table, options: TariffOptions) -> None:
    found = match_headings([str(cell).split(JOINER)[0] for cell in table.header], COLUMNS)
    refuse_twins(table.source, table.header, found | {"name": []})
    if not {"start", "end"} <= found.keys():
        kinds = {*found.get("days", ()), *found.get("months", ())}
        headings = dict(enumerate(map(str, table.header)))
        cells = {at: cell for at, cell in enumerate(table.rows[0][1]) if at not in kinds}
        times = [at for at, cell in cells.items() if (part := part_of(cell)) and not part.is_number]
        ranges = [at for at, cell in cells.items() if ranges_of(cell)]
        counts = [at for at in cells if day_run([cell_at(row, at) for _, row in table.rows[:300]])]
        counts.sort(key=lambda at: bool(PRICE_WORD.search(headings.get(at, ""))))
        counts += match_headings(table.header, _HOURS).get("hour", [])
        times.sort(key=lambda at: side_named(headings.get(at, "")) == "end")
        if not (hours := ranges or times or counts[:1]):
            raise _unknown_layout(table.source, options)
        taken = {"start": [times[0]], "end": [times[1]]} if len(times) > 1 else {"hours": hours[:1]}
        found = {
            name: free
            for name, positions in found.items()
            if name not in ("start", "end")
            and (free := [at for at in positions if at not in hours])
        } | taken
        if "hours" in taken and len(table) >= SHORTEST_DAY and not kinds:
            warn(f"{table.source}: it has no dates, so its {options.plural} hold on every day.")
    table.positions |= {name: positions[0] for name, positions in found.items()}
