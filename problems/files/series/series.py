"""Dated price series, as exchanges and suppliers export them."""

import math
from dataclasses import replace
from datetime import UTC, datetime, time, timezone

import numpy as np

from peakshift.problems.arrays import Bools, Floats, Ints
from peakshift.problems.errors import InputError, ask, located, warn
from peakshift.problems.files.series.headings import Headed
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.series.plausibility import check_prices
from peakshift.problems.files.series.price_column import choose_price, read_prices
from peakshift.problems.files.series.readings import are_instants, mean_power
from peakshift.problems.files.series.selection import (
    ask_about_zones,
    keep_first_auction,
    several_series,
)
from peakshift.problems.files.series.stamps import Stamps, read_stamps
from peakshift.problems.files.series.time_columns import find_sources, times_of
from peakshift.problems.files.series.timeline import (
    Timeline,
    clock_in,
    from_offsets,
    from_wall_clock,
)
from peakshift.problems.files.series.units import PriceUnit
from peakshift.problems.files.series.utc import left_in_utc
from peakshift.problems.files.tables.cells import Cell
from peakshift.problems.files.tables.moments import hours_of
from peakshift.problems.files.tables.table import Table
from peakshift.problems.model.clock import HOUR, Clock, written
from peakshift.problems.model.tariff import DAY_H, Tariff, midnight_of

MOST_ROWS = 1_000_000
GAP = "(no value)"  # the name of a period for which a file has no value


def series_tariff(table: Headed, options: TariffOptions) -> Tariff:
    """The unbroken stretch of values that holds the start."""
    if len(table) > MOST_ROWS:
        raise InputError(
            f"{table.source}: {MOST_ROWS:,} rows are the limit. Export a shorter time."
        )
    keep_first_auction(table, options)
    sources = find_sources(table)
    times = times_of(table, sources[0])
    if len(set(times)) <= 0.6 * len(times) and (question := several_series(table, times, options)):
        ask(question)
    choose_price(table, options)
    values, unit = _values(table, options)
    priced, values = ~np.isnan(values), values / unit.divisor
    stamps = read_stamps(table, sources, priced, options)
    clock, seconds = _timeline(table, stamps, priced, options)
    rows = _in_order(table, stamps, seconds, priced, times, options)
    ask_about_zones(table, options)
    valued = rows[priced[rows]]
    shown, is_sided = [stamps.shown[row] for row in valued], bool(stamps.side)
    if options.is_power and are_instants(
        table, shown, values[valued], unit.is_total, is_sided, options
    ):
        lengths_s = np.zeros(len(table)) if stamps.lengths_s is None else stamps.lengths_s
        gap_kw = math.nan if options.is_load else 0.0
        starts, ends, values = mean_power(
            shown, seconds[valued], lengths_s[valued], values[valued], unit.is_total, gap_kw
        )
    else:
        starts, ends = _intervals(table, stamps, rows, seconds[rows])
        values = values[rows]
        values = values * 3600 / (ends - starts) if unit.is_total else _by_the_hour(starts, values)
    known = ~np.isnan(values)
    if not known.any() or (unit.is_total and np.median(ends - starts) > DAY_H / 2 * 3600):
        what = "the power is drawn" if options.is_load else "the sun shines"
        kind = "daily totals, or coarser ones" if unit.is_total else "samples hours apart"
        raise InputError(
            f"{table.source}: it has {kind}, which do not say when {what}. Export hourly or finer "
            "values."
        )
    if (zone := options.zone()) and clock.utc_offset_h is not None:
        last_h = ends[-1] / 3600
        if isinstance(options.start, datetime):
            last_h = max(last_h, (options.start.replace(tzinfo=None) - clock.origin) / HOUR + DAY_H)
        clock = clock_in(clock, last_h, zone)
    with located(table.source):
        tariff = _stretch(clock, starts[known] / 3600, ends[known] / 3600, values[known], options)
    if stamps.is_utc and not zone:
        example = "Europe/London" if _is_octopus(table.rows[0][1]) else "Europe/Berlin"
        tariff = left_in_utc(tariff, table.source, options, example)
    if tariff.gap_follows and not (options.is_forecast or options.forecast):
        end = written(tariff.clock_from_start.clock_at(tariff.span_h))
        warn(
            f"{table.source}: the {options.plural} have a gap from {end}, so a schedule must end "
            "by then."
        )
    check_prices(table, values[known], unit.currency, options, asks=True)
    return replace(tariff, currency=unit.currency, stamps=stamps.side or "start")


def _values(table: Headed, options: TariffOptions) -> tuple[Floats, PriceUnit]:
    prices, unit, is_named = read_prices(table, options, blank=math.nan)
    if np.isnan(prices).all():
        raise table.error(0, "price", "this column has no number in any row. Choose another.")
    if not is_named and _is_octopus(table.rows[0][1]):
        warn(f"{table.source}: read as Octopus Agile prices, which are in pence per kWh.")
        return prices, PriceUnit(100.0, options.currency or "GBP")
    if not is_named:
        raise InputError(
            f'{table.source}: the column "{table.heading("price")}" does not name its unit. '
            f"Give {options.flag('unit')}, such as EUR/MWh or p/kWh."
        )
    return prices, unit


def _is_octopus(row: list[Cell]) -> bool:
    """UTC time, a time of day, the region's letter and name, and the price."""
    return len(row) >= 5 and hours_of(row[1]) is not None and row[2] in list("ABCDEFGHJKLMNP")


def _timeline(table: Table, stamps: Stamps, priced: Bools, options: TariffOptions) -> Timeline:
    aware = [moment.tzinfo is not None for moment in stamps.moments]
    if all(aware):
        timeline = from_offsets(stamps.moments)
        _refuse_stray_offset(table, stamps, timeline)
        return timeline
    if any(aware):
        problem = "only some times have an offset from UTC. Give the others theirs."
        raise table.error(aware.index(not aware[0]), stamps.column, problem)
    zone, step = stamps.zone or options.zone(), stamps.step if stamps.side == "end" else None
    timeline = from_wall_clock(stamps.moments, priced, zone, step)
    if isinstance(zone, timezone) and zone != UTC and options.timezone:
        warn(f"{table.source}: its times are read as {zone} all year, and are converted.")
    for at_h, forward in () if zone else timeline.clock.shifts[:2]:
        when, way = timeline.clock.clock_at(at_h).date(), "forward" if forward > 0 else "back"
        if at_h * 3600 <= np.nanmax(timeline.seconds):
            warn(f"{table.source}: the rows of {when} are read as the clocks going {way} an hour.")
    return timeline


def _refuse_stray_offset(table: Table, stamps: Stamps, timeline: Timeline) -> None:
    """Where the clocks change, the times shown jump. Where only the offset does, it is a slip."""
    offsets = [moment.utcoffset() for moment in stamps.moments]
    for row in range(1, len(offsets)) if timeline.clock.shifts else ():
        keeps_step = abs(stamps.shown[row] - stamps.shown[row - 1]) == stamps.step <= HOUR
        if keeps_step and offsets[row] != offsets[row - 1]:
            odd = min(row - 1, row, key=lambda one: offsets.count(offsets[one]))
            problem = (
                f"the offset from UTC of {written(stamps.moments[odd])} is unlike those of the "
                "rows around it, and puts it out of step. Check that offset."
            )
            raise table.error(odd, stamps.column, problem)


def _in_order(
    table: Table,
    stamps: Stamps,
    seconds: Floats,
    priced: Bools,
    times: list[tuple[Cell, ...]],
    options: TariffOptions,
) -> Ints:
    """The rows by time. An empty one for an hour that the day lacks is left out."""
    rows = np.lexsort((~priced, seconds))[: np.count_nonzero(~np.isnan(seconds))]
    is_repeat = np.append(False, np.diff(seconds[rows]) == 0)[: len(rows)]
    for at in np.flatnonzero(is_repeat & priced[rows])[:1]:
        (number, cells), again = table.rows[rows[at - 1]], table.rows[rows[at]][1]
        advice = (
            "The two rows are the same, so one can go."
            if cells == again
            else "If the clocks went back then, give --timezone. If not, check the two times."
        )
        if all(moment.time() == time(0) for moment in stamps.moments) and cells != again:
            advice = "No column of times was recognised. They are written like 06:00 or 06:15."
        problem = f"{written(stamps.moments[rows[at]])} is listed twice, also in row {number}."
        if question := several_series(table, times, options):
            raise InputError(question)
        raise table.error(rows[at], stamps.column, f"{problem} {advice}")
    for row in np.flatnonzero(np.isnan(seconds) & priced)[:1]:
        raise table.error(
            row,
            stamps.column,
            "the clocks skip this time, yet it has a value. Check --timezone. If the file keeps "
            "standard time all year, name only its offset in this heading, as in (UTC+10).",
        )
    return np.asarray(rows[~is_repeat])


def _intervals(table: Table, stamps: Stamps, rows: Ints, seconds: Floats) -> tuple[Floats, Floats]:
    given = np.full(len(rows), np.nan) if stamps.lengths_s is None else stamps.lengths_s[rows]
    if len(rows) == 1 and not given[0] > 0:
        problem = "one row does not show how long its value holds. Export a longer time."
        raise table.error(0, stamps.column, problem)
    if stamps.side == "end":
        return seconds - _lengths(-seconds[::-1], given)[::-1], seconds
    return seconds, seconds + _lengths(seconds, given)


def _lengths(seconds: Floats, given: Floats) -> Floats:
    """How long each price holds. In a regular file, a step out of the ordinary holds a gap."""
    steps = np.diff(seconds)
    if len(steps) == 0:
        return given
    padded = np.concatenate([[np.nan] * 2, steps, [np.nan] * 2])
    in_threes = (padded[:-2] == padded[1:-1]) & (padded[1:-1] == padded[2:])
    regular = in_threes[:-2] | in_threes[1:-1] | in_threes[2:]
    # A stray time within a step does not set a new, shorter one.
    is_shortest = steps == steps.min()
    if not regular.any() or is_shortest.mean() >= 0.25:
        regular |= is_shortest
    usual = steps
    if regular.mean() >= 0.5:
        latest: Ints = np.maximum.accumulate(np.where(regular, np.arange(len(steps)), -1))
        usual = np.where(latest >= 0, steps[latest], steps[regular].min())
    lengths = np.where(given > 0, given, np.append(usual, usual[-1]))
    return np.asarray(np.minimum(lengths, np.append(steps, np.inf)))


def _by_the_hour(seconds: Floats, prices: Floats) -> Floats:
    """Where hour after hour has a price in its first row alone, it holds for the whole hour."""
    _, firsts, hour = np.unique(seconds // 3600, return_index=True, return_inverse=True)
    known = np.bincount(hour, weights=~np.isnan(prices))
    hourly = (known == 1) & ~np.isnan(prices[firsts]) & (seconds[firsts] % 3600 == 0)
    beside = np.append(False, hourly[:-1]) | np.append(hourly[1:], False)
    return np.where((hourly & beside)[hour], prices[firsts][hour], prices)


def _stretch(
    clock: Clock, starts_h: Floats, ends_h: Floats, prices: Floats, options: TariffOptions
) -> Tariff:
    start = options.start
    if isinstance(start, float):
        start = midnight_of(clock.clock_at(starts_h[0])) + start * HOUR
        if options.quantity and not options.is_power and start < clock.clock_at(starts_h[0]):
            start += DAY_H * HOUR  # the time of day is the tariff's, and any day will do
    elif start and not options.sets_the_clock and clock.utc_offset_h is None:
        start = start.replace(tzinfo=None)  # times without a zone are on the tariff's clock
    start_h = float(starts_h[0]) if start is None else clock.hour_at(start)
    if options.is_power:
        starts_h, ends_h, prices = _with_gaps(starts_h, ends_h, prices, start_h)
    elif options.forecast and start_h >= ends_h[-1]:
        start_h = float(starts_h[-1])  # until the prices have been continued
    row = int(np.searchsorted(starts_h, start_h + 1e-9)) - 1
    if start is not None and (row < 0 or start_h >= ends_h[row]):
        first, last = (written(clock.clock_at(hour)) for hour in (starts_h[0], ends_h[-1]))
        if options.is_forecast:
            raise InputError(
                f"the forecast has no price at {written(start)}, where the known prices end. It "
                f"runs from {first} to {last}. Give one that goes on from there with no gap, or "
                "--forecast repeat."
            )
        or_go_on = ", or --forecast" * (options.sets_the_clock and bool(start_h >= ends_h[-1]))
        raise InputError(
            f"there is no {options.singular} at the start, {written(start)}. "
            f"The {options.plural} run from {first} to {last}; give a start that has one{or_go_on}."
        )
    breaks = np.flatnonzero(starts_h[1:] > ends_h[:-1] + 1e-9) + 1
    low, high = max([0, *breaks[breaks <= row]]), min([len(prices), *breaks[breaks > row]])
    zero = float(starts_h[low])
    passed = sum(forward for at, forward in clock.shifts if at <= zero)
    shifts = tuple(
        (at - zero, forward) for at, forward in clock.shifts if zero < at <= ends_h[high - 1]
    )
    offset = None if clock.utc_offset_h is None else clock.utc_offset_h + passed
    return Tariff(
        edges_h=tuple((np.append(starts_h[low:high], ends_h[high - 1]) - zero).tolist()),
        prices=tuple(np.nan_to_num(prices[low:high]).tolist()),
        names=_bands(prices[low:high]),
        repeats=False,
        start_h=max(start_h - zero, 0.0),
        clock=Clock(clock.clock_at(zero), shifts, offset, clock.zone),
        gap_follows=bool(high < len(prices)),
    )


def _with_gaps(
    starts_h: Floats, ends_h: Floats, values: Floats, start_h: float
) -> tuple[Floats, Floats, Floats]:
    """With a row of NaN in each gap, and between the rows and a start that lies outside them."""
    outside = [start_h] * bool(start_h < starts_h[0]) + [start_h + 1] * bool(start_h >= ends_h[-1])
    edges = np.unique(np.concatenate([starts_h, ends_h, outside]))
    row = np.searchsorted(starts_h, edges[:-1], side="right") - 1
    is_known = (row >= 0) & (edges[:-1] < ends_h[row])
    return edges[:-1], edges[1:], np.where(is_known, values[row], np.nan)


def _bands(prices: Floats) -> tuple[str, ...]:
    """A series has no periods of its own for a bill to be split by."""
    thirds = np.searchsorted(np.nanquantile(prices, [1 / 3, 2 / 3]), prices)
    names = np.array(["cheapest third", "middle third", "dearest third"])[thirds]
    return tuple(np.where(np.isnan(prices), GAP, names).tolist())
