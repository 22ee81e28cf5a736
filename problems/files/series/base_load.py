"""The site's other load, from a meter's export or any other layout of a solar file."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from peakshift.problems.errors import InputError, warn
from peakshift.problems.files.series.options import Quantity, TariffOptions
from peakshift.problems.files.series.power import (
    UNITS,
    doubt_peak,
    in_elapsed_times,
    is_energy,
    kw_divisor,
    power_grid,
)
from peakshift.problems.files.series.profiles import read_beside
from peakshift.problems.files.series.solar_layouts import LOAD_COLUMNS, is_elapsed, over_the_plan
from peakshift.problems.files.series.weeks import (
    HOUR_S,
    Steps,
    clock_until,
    continued,
    steps_of,
)
from peakshift.problems.files.tables.cells import Grid, plain
from peakshift.problems.model.clock import written
from peakshift.problems.model.limits import MOST_SOLAR_ROWS, SOLAR_DAYS
from peakshift.problems.model.parts import BaseLoad
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import DAY_H, Tariff, time_of_day

_LOAD_WORD = re.compile("load|consum|demand|usage|import|verbrauch|bezug|lastgang|负荷|用电")
_OTHER_WORD = re.compile("export|feedin|solar|pv|generat|produc|einspeis|erzeug|reactive|blind")


def with_base_load(shop: Shop, file: Path | Grid | None, options: TariffOptions) -> Shop:
    """The shop with the load of `--base-load`, in place of all the base load that it has."""
    if file is None:
        if options.reads_a_file:
            raise InputError(
                "there are options for a base load's file, but no file. Give --base-load."
            )
        return shop
    if shop.base_load_kw:
        warn(
            f"{shop.name}: its base_load_kw of {shop.base_load_kw:g} is left out, as {file} is "
            "taken to hold all the site's other load. To have the two added, name the file in the "
            'setting "base_load".'
        )
    return replace(shop, base_load_kw=0.0, base_load=read_base_load(file, shop, options))


def read_base_load(source: Path | Grid, shop: Shop, options: TariffOptions) -> BaseLoad:
    """On the shop's clock. Unless it is in elapsed times, it is laid out for a year."""
    options = replace(options, quantity=_LOAD)
    grid, is_a_file = power_grid(source, options), isinstance(source, Path)
    if not is_elapsed(grid):
        return _on_the_clock(grid, shop, options)
    start, end, kw = in_elapsed_times(grid, LOAD_COLUMNS, shop, options, is_a_file)[:3]
    if is_a_file and (end[-1] < shop.latest_end or (np.append(0, end[:-1]) < start).any()):
        warn(
            f"{grid.source}: its times count from time 0, and there is no base load outside its "
            f"rows, which end at {end[-1]:g} {shop.time_unit}. A file with dates or times of day "
            "is continued."
        )
    return BaseLoad(start, end, kw)


def _on_the_clock(grid: Grid, shop: Shop, options: TariffOptions) -> BaseLoad:
    grid, options = over_the_plan(grid, shop.tariff, options)
    read, plant = read_beside(grid, shop.tariff, options), shop.tariff
    # A ladder counts the first day from its midnight.
    since = -round(plant.clock_from_start.hour_of_origin * HOUR_S)
    until = SOLAR_DAYS * DAY_H * HOUR_S
    known = steps_of(read, since, until)
    for at in known.edges[:-1][known.values < 0][:1]:
        raise InputError(
            f"{grid.source}: the load is {known.at(at):g} kW at {_moment(read, at)}, and cannot be "
            "negative. If the meter also counts solar power, give the site's consumption, and "
            "the panels with --solar. Or choose another column with --base-load-column."
        )
    if clock := plant.clock:
        last_h = plant.start_h + until / HOUR_S
        plant = replace(plant, clock=clock_until(clock, last_h, clock.zone))
    load, lacks_days = continued(read, plant, since, until, has_seasons=True)
    for at in load.gaps[:1]:
        hour = (plant.clock_from_start.clock_at(at / HOUR_S)).strftime("%H:%M")
        raise InputError(
            f"{grid.source}: on no day does it give the load at {hour}. Give at least one whole "
            "day, with 0 where nothing is drawn."
        )
    if not load.values.any():
        raise InputError(
            f"{grid.source}: the load is 0 at all times. Choose another column with "
            "--base-load-column, or plan without it."
        )
    doubt_peak(grid.source, load.values, shop, options)
    priced = min(shop.latest_end * shop.hours_per_unit * HOUR_S, until)
    if len(known.between(0.0, round(priced)).gaps):
        _mention_continuing(grid.source, read, known, lacks_days)
    times = load.edges[: MOST_SOLAR_ROWS + 1] / HOUR_S / shop.hours_per_unit
    times = times.round(9)
    return BaseLoad(times[:-1], times[1:], load.values[: len(times) - 1], float(times[-1]))


def _mention_continuing(source: str, read: Tariff, known: Steps, lacks_days: bool) -> None:
    rows = np.flatnonzero(~np.isnan(known.values))
    first, last = known.edges[rows[0]], known.edges[rows[-1] + 1]
    gaps = known.between(first, last).gaps
    inside = f", with gaps that begin at {_moment(read, gaps[0])}" if len(gaps) else ""
    warn(
        f"{source}: the load is known from {_moment(read, first)} to {_moment(read, last)}"
        f"{inside}. At other times, it is taken from the same weekday and clock time of another "
        "week."
        + " Where no week has those, the day before serves, even for a weekend."
        * lacks_days
    )


def _moment(read: Tariff, seconds: float) -> str:
    moment = read.clock_at(seconds / HOUR_S)
    return written(moment) if moment else time_of_day((read.start_h + seconds / HOUR_S) % DAY_H)


def _likeness(heading: str) -> int:
    """What is drawn goes before what is fed in."""
    if _OTHER_WORD.search(plain(heading)):
        return 0
    return 1 + 2 * bool(kw_divisor(heading)) + 3 * bool(_LOAD_WORD.search(plain(heading)))


_LOAD = Quantity(
    singular="base load",
    plural="loads",
    flag="--base-load",
    units=UNITS,
    likeness=_likeness,
    divisor_in=kw_divisor,
    is_total=is_energy,
    is_power=True,
    is_load=True,
)
