"""Solar power, from a table in elapsed times or in any layout of prices."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, ask, located, warn
from peakshift.problems.files.series.options import Quantity, TariffOptions
from peakshift.problems.files.series.power import (
    DARK_H,
    DUSK_H,
    UNITS,
    doubt_peak,
    in_elapsed_times,
    is_energy,
    is_export_price,
    kw_divisor,
    power_grid,
)
from peakshift.problems.files.series.profiles import Profile, read_profile
from peakshift.problems.files.series.solar_layouts import (
    COLUMNS,
    is_elapsed,
    over_the_plan,
)
from peakshift.problems.files.series.units import unit_in
from peakshift.problems.files.tables.cells import Grid, plain, words_of
from peakshift.problems.files.tables.money import are_different, currency_in
from peakshift.problems.files.tables.table import HEADER_WITHIN_ROWS
from peakshift.problems.model.limits import MOST_SOLAR_ROWS, SOLAR_DAYS, refuse_too_many_rows
from peakshift.problems.model.parts import Solar
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import DAY_H

NIGHT_DRAW = 0.02  # the share of its peak that an inverter may show as negative
NIGHT_SHARE = 0.02  # of the peak: more power at night than this is no sun
_SOLAR_WORD = re.compile("solar|pv|generat|produc|yield|output|erzeug|ertrag|光伏|发电")
Rows = tuple[Floats, Floats, Floats, Floats]  # start, end, kW, and the export price or NaN


@dataclass(frozen=True)
class SolarOptions:
    """The command line's `--solar`, the options that read that file, and `--export-price`."""

    file: Path | Grid | None = None
    reading: TariffOptions = field(default_factory=TariffOptions)
    export_price: float | None = None


def with_solar(shop: Shop, options: SolarOptions) -> Shop:
    """The shop with the solar power and the export price that the options give, if any."""
    reading, price = options.reading, options.export_price
    if options.file:
        shop = replace(shop, solar=read_solar(options.file, shop, reading))
    elif reading.reads_a_file:
        raise InputError("there are options for a solar file, but no file. Give --solar.")
    if price is not None:
        if not (solar := shop.solar):
            raise InputError("there is an export price, but no solar power. Give --solar.")
        with located("--export-price"):
            shop = replace(shop, solar=replace(solar, export_price=np.full(len(solar.kw), price)))
    if shop.solar and shop.solar.export_price is not None:
        earned, dearest = shop.solar.export_price.max(initial=0.0), max(shop.tariff.prices)
        if earned > 3 * dearest > 0:
            warn(
                f"{shop.name}: an exported kWh earns {earned:g}, and a bought one costs at most "
                f"{dearest:g}. If the export price is in cents, divide it by 100."
            )
    return shop


def read_solar(
    source: Path | Grid, shop: Shop, options: TariffOptions, export_price: float | None = None
) -> Solar | None:
    """On the shop's clock. `export_price` serves where the file has none."""
    options = replace(options, quantity=_POWER)
    grid = power_grid(source, options)
    if is_elapsed(grid):
        is_a_file = isinstance(source, Path)
        start, end, kw, table, order = in_elapsed_times(grid, COLUMNS, shop, options, is_a_file)
        heading = table.heading("export_price")
        _refuse_other_currency(heading, shop, grid.source)
        price = table.numbers("export_price", np.nan)[order] / (_price_divisor(heading) or 1.0)
    else:
        start, end, kw, price = _on_the_clock(grid, shop, options)
    if not len(kw):
        (ask if isinstance(source, Path) else warn)(
            f"{grid.source}: there is no solar power from time 0 on. Check its dates and --start, "
            "or plan without it. For a typical day, give times without dates."
        )
        return None
    with located(grid.source):
        refuse_too_many_rows(len(kw), MOST_SOLAR_ROWS, "solar power")
    if export_price is None and np.isnan(price).all():
        return Solar(start, end, kw)
    return Solar(start, end, kw, np.nan_to_num(price, nan=export_price or 0.0))


def _on_the_clock(grid: Grid, shop: Shop, options: TariffOptions) -> Rows:
    grid, options = over_the_plan(grid, shop.tariff, options)
    profiles = [read_profile(grid, _POWER, shop.tariff, options)]
    top = (cell for _, cells in grid.rows[:HEADER_WITHIN_ROWS] if len(cells) > 2 for cell in cells)
    if heading := next((str(cell) for cell in top if is_export_price(str(cell))), None):
        _refuse_other_currency(heading, shop, grid.source)
        side = None if options.stamps == "instant" else options.stamps
        reading = replace(options, price_column=heading, price_unit=None, stamps=side)
        profiles.append(read_profile(grid, _EXPORT_PRICE, shop.tariff, reading))
    laid_out = [_laid_out(one, grid.source) for one in profiles]
    edges = np.unique(np.concatenate([its for its, _ in laid_out]))
    edges = edges[: np.searchsorted(edges, SOLAR_DAYS * DAY_H) + 1]
    kw, *prices = (
        np.append(values, 0.0)[np.searchsorted(its, edges[:-1], side="right") - 1]
        for its, values in laid_out
    )
    if len(kw) and kw.min() < -NIGHT_DRAW * kw.max():
        raise InputError(
            f"{grid.source}: solar power is as low as {kw.min():g} kW, and cannot be negative. "
            "Choose the column of what the panels give with --solar-column, or change its sign."
        )
    _check_power(grid.source, edges, kw, shop, options)
    times, shines = (edges / shop.hours_per_unit).round(9), kw > 0
    if shines.any() and (first_h := edges[:-1][shines][0]) > 2 * DAY_H:
        warn(
            f"{grid.source}: there is no solar power for {first_h:g} h from time 0. Check --start."
        )
    price = prices[0] if prices else np.full(len(kw), np.nan)
    return times[:-1][shines], times[1:][shines], kw[shines], price[shines]


def _check_power(
    source: str, edges_h: Floats, kw: Floats, shop: Shop, options: TariffOptions
) -> None:
    """Doubt power that no panels give: too much, or at night."""
    peak = kw.max(initial=0.0)
    doubt_peak(source, kw, shop, options)
    # Hours from a dusk, so that each day begins with its dark hours.
    hours = edges_h + shop.tariff.clock_from_start.hour_of_origin - DUSK_H
    dark_h = np.diff(hours // DAY_H * DARK_H + np.minimum(hours % DAY_H, DARK_H))
    at_night = kw @ dark_h / max(dark_h.sum(), 1.0)
    if at_night > NIGHT_SHARE * peak:
        (warn if options.stamps else ask)(
            f"{source}: it gives {at_night:,.4g} kW at night, from 23:00 to 03:00. Check "
            "--solar-column, --solar-unit and --timezone. For a meter's readings in kWh, give "
            "--solar-stamps instant. If the values are right, give --solar-stamps start."
        )


def _refuse_other_currency(heading: str, shop: Shop, source: str) -> None:
    if are_different(named := currency_in(heading), shop.tariff.currency):
        raise InputError(
            f'{source}: "{heading}" is in {named}, and the tariff in {shop.tariff.currency}. '
            "Amounts in two currencies cannot be added. Convert the column, and change its heading."
        )


def _laid_out(profile: Profile, source: str) -> tuple[Floats, Floats]:
    edges, values = np.array(profile.edges_h), np.array(profile.values)
    if not profile.repeats:
        return edges.round(9), values
    with located(f"{source}, over {SOLAR_DAYS} days"):
        refuse_too_many_rows(int((values > 0).sum()) * SOLAR_DAYS, MOST_SOLAR_ROWS, "solar power")
    starts = (np.arange(SOLAR_DAYS)[:, None] * DAY_H + edges[:-1]).ravel()
    return np.append(starts, SOLAR_DAYS * DAY_H).round(9), np.tile(values, SOLAR_DAYS)


def _likeness(heading: str) -> int:
    """What leaves the inverter goes before what enters it."""
    if is_export_price(heading):
        return 0
    is_named, is_ac = bool(_SOLAR_WORD.search(plain(heading))), "ac" in words_of(heading)
    return 1 + 2 * bool(kw_divisor(heading)) + 3 * is_named + is_ac


def _price_divisor(text: str) -> float | None:
    unit = unit_in(text)
    if not (unit.is_price or is_export_price(text)):
        return None
    return (unit.money.per_whole if unit.money else 1.0) * (unit.kwh or 1.0)


_POWER = Quantity(
    singular="solar power",
    plural="solar values",
    flag="--solar",
    units=UNITS,
    likeness=_likeness,
    divisor_in=kw_divisor,
    is_total=is_energy,
    is_power=True,
)
_EXPORT_PRICE = replace(
    _POWER, singular="export price", divisor_in=_price_divisor, is_total=lambda text: False
)
