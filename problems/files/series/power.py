"""What files of solar power and of a base load share: units, elapsed times, and doubts."""

import re
import unicodedata
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.errors import InputError, ask, located, warn
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.series.plausibility import doubt_unit
from peakshift.problems.files.series.readings import are_instants, mean_power
from peakshift.problems.files.series.solar_layouts import grid_in
from peakshift.problems.files.series.units import PRICE_WORD, unit_in
from peakshift.problems.files.tables.cells import Grid, is_comment, plain
from peakshift.problems.files.tables.instants import read_spans_of_time
from peakshift.problems.files.tables.table import Columns, Table, find_table
from peakshift.problems.model.limits import MOST_SOLAR_ROWS, SOLAR_DAYS, refuse_too_many_rows
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import DAY_H

UNITS = "kW, W or MW, or kWh or Wh for each interval"
MOST_KW = 1e6  # above this, watts have been taken for kilowatts
MOST_OF_LOAD = 100  # and so they have above this many times the shop's whole load
LEAST_OF_LOAD = 1e-3  # a base load below this share of it has kilowatts taken for watts
MOST_OF_USUAL = 10  # times the peak of the other values: more is a logger's slip
FEWEST_FOR_A_PEAK = 6  # so many values above 0 show what is usual
DUSK_H, DARK_H = 23.0, 4.0  # from 23:00 to 03:00 it is dark all year, outside the Arctic
_IN_A_KW = {"": 1000.0, "k": 1.0, "m": 1e-3}
# Neither irradiance (W/m2), nor a yield for each kWp, nor the panels' rating.
_UNIT = re.compile(
    r"(?<![a-z/])(k(?:ilo)?|m(?:ega)?|)w(?:att)?s?(h?|[ -]?hours?)(?:ac|el)?"
    r"(?![a-z]|[ -]?hours?|\s*(?:/|per\b|m-?2))"
)
_EXPORT_WORD = re.compile("export|feedin|sell|einspeise|vergütung|上网")


class ElapsedRows(NamedTuple):
    """A table's rows, by their starts."""

    start: Floats
    end: Floats
    kw: Floats
    table: Table
    order: Ints  # of the table's own rows


def power_grid(source: Path | Grid, options: TariffOptions) -> Grid:
    """The rows of a file or a table, without its comments."""
    grid = source if isinstance(source, Grid) else grid_in(source, options)
    return replace(grid, rows=[row for row in grid.rows if not is_comment(row[1][0])])


def in_elapsed_times(
    grid: Grid, columns: Columns, shop: Shop, options: TariffOptions, is_a_file: bool
) -> ElapsedRows:
    """The rows of a table whose times count from time 0."""
    energy = {"kw": (*columns["kw"], "kwh", "w", "mw", *filter(None, [options.price_column]))}
    table = find_table(grid, {**columns, **energy}, ("start", "end", "kw"))
    with located(grid.source):
        refuse_too_many_rows(len(table), MOST_SOLAR_ROWS, options.singular)
    if options.where:
        flag = options.flag("where")
        raise InputError(f"{grid.source}: {flag} is not for elapsed times. Leave it out.")
    table.mention_unread(columns)
    start, end = read_spans_of_time(table, shop.time_unit, shop.tariff)
    start_h, says_unit = shop.tariff.start_h % DAY_H, bool(table.bracketed("start"))
    if is_a_file and start_h and end.max() <= DAY_H and not says_unit:
        # As hours of the day these may be daylight, where as elapsed hours they are not.
        (ask if start_h + end.max() * shop.hours_per_unit >= DUSK_H else warn)(
            f"{grid.source}: plain numbers are times since time 0, and hold once. If that is "
            f'meant, give --rename "{table.heading("start")}=start ({shop.time_unit})". For a '
            "typical day, write them like 10:00."
        )
    order = np.argsort(start, kind="stable")
    for row in np.flatnonzero(end <= start)[:1]:
        raise table.error(row, "end", "the end is not after the start. Check both.")
    for at in np.flatnonzero(start[order[1:]] < end[order[:-1]])[:1]:
        problem = (
            f"this overlaps row {table.rows[order[at]][0]}. Add up what both give, in one row."
        )
        raise table.error(order[at + 1], "start", problem)
    unit = options.price_unit or table.bracketed("kw") or table.heading("kw")
    if not (divisor := kw_divisor(unit)):
        raise InputError(f'{grid.source}: "{unit}" names no known unit. Give {UNITS}.')
    start, end, seconds = start[order], end[order], 3600 * shop.hours_per_unit
    kw = table.refuse_outside("kw", table.numbers("kw"))[order] / divisor
    hours = np.clip(start_h + start * shop.hours_per_unit, 0, SOLAR_DAYS * DAY_H)
    shown = [datetime.min + timedelta(hours=one) for one in hours]
    if is_energy(unit) and are_instants(table, shown, kw, True, True, options):
        kw = mean_power(shown, start * seconds, (end - start) * seconds, kw, True)[2]
        start = np.append(start[0], end[:-1])
    elif is_energy(unit):
        kw = kw / ((end - start) * shop.hours_per_unit)
    elif options.stamps == "instant":
        flag = options.flag("stamps")
        raise InputError(f"{grid.source}: its power holds over intervals. Drop {flag}.")
    if is_a_file:
        doubt_peak(grid.source, kw, shop, options)
    return ElapsedRows(start, end, kw, table, order)


def doubt_peak(source: str, kw: Floats, shop: Shop, options: TariffOptions) -> None:
    """Doubt a peak far above any site's, the other solar values, or all that the shop draws."""
    peak, levels = kw.max(initial=0.0), np.unique(kw[kw > 0])
    is_long = len(levels) > 1 and np.count_nonzero(kw > 0) >= FEWEST_FOR_A_PEAK
    usual = np.quantile(levels, 0.99, method="lower") if is_long and not options.is_load else peak
    by_machine = np.zeros(len(shop.machines))
    np.maximum.at(by_machine, shop.operations.machine, shop.operations.power_kw)
    load = by_machine.sum() + shop.base_load_kw + shop.common_load_kw
    finding = f"{source}: it comes to {peak:,.0f} kW"
    if peak > MOST_KW:
        doubt_unit(
            f"{finding}, more than any site's {'load' if options.is_load else 'panels'}.", options
        )
    elif peak > MOST_OF_USUAL * usual:
        mend = "Mend that value if it is a slip."
        doubt_unit(f"{finding}, where its usual peak is {usual:,.4g} kW. {mend}", options)
    elif peak > MOST_OF_LOAD * load > 0:
        finding += f", and the whole shop draws {load:,.4g} kW. The values may be in watts."
        doubt_unit(finding, options, asks=options.is_load or not options.stamps)
    elif options.is_load and 0 < peak < LEAST_OF_LOAD * load:
        finding = f"{source}: it comes to only {peak:.3g} kW, beside the shop's {load:,.4g} kW."
        doubt_unit(finding, options)


def _unit_in(text: str) -> re.Match[str] | None:
    """One in brackets goes first, and a lone W last: in `Roof W (kW)` it is for west."""
    if is_export_price(text) or unit_in(text).is_price:
        return None
    text = unicodedata.normalize("NFKC", text.replace("_", " ")).lower()
    text = re.sub(r"\b([km]) w(?=h|\b)", r"\1w", text)
    if re.search(r"[(\[](?:%|[km]?wh?\s?/)", text):
        return None
    in_brackets = (_UNIT.search(one) for one in re.findall(r"[(\[](\D*?)[)\]]", text))
    others = sorted(_UNIT.finditer(text), key=lambda unit: unit[0] == "w")
    return next(filter(None, (*in_brackets, *others)), None)


def kw_divisor(text: str) -> float | None:
    """How many of the unit that a text names make a kW or a kWh; None if it names none."""
    return _IN_A_KW[unit[1][:1]] if (unit := _unit_in(text)) else None


def is_energy(text: str) -> bool:
    """Whether a text names a unit of energy, and not one of power."""
    return bool((unit := _unit_in(text)) and unit[2])


def is_export_price(heading: str) -> bool:
    """Whether a column holds what exported power earns."""
    is_price = PRICE_WORD.search(heading) or unit_in(heading).is_price
    return bool(_EXPORT_WORD.search(plain(heading)) and is_price)
