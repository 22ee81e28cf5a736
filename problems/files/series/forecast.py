"""Dated prices that are continued where they end: from a file, or by their own last week."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from peakshift.problems.errors import InputError, warn
from peakshift.problems.files.series.options import Forecast, TariffOptions
from peakshift.problems.files.series.plausibility import doubt_unit
from peakshift.problems.files.series.prices import TariffSource, read_tariff
from peakshift.problems.files.series.profiles import read_beside
from peakshift.problems.files.series.recurring import zone_clock
from peakshift.problems.files.series.series import GAP
from peakshift.problems.files.series.timeline import RULES
from peakshift.problems.files.series.weeks import (
    HOUR_S,
    Steps,
    clock_until,
    continued,
    steps_of,
)
from peakshift.problems.files.tables.cells import Grid
from peakshift.problems.files.tables.money import are_different
from peakshift.problems.model.clock import HOUR, written
from peakshift.problems.model.tariff import DAY_H, Tariff

REPEAT = "repeat"  # in place of a file
FORECAST = "forecast"  # the name of its periods
FORECAST_H = 366 * DAY_H  # for so long prices are repeated. Any that last longer need no forecast
MOST_RATIO = 30  # of the known prices' level and the forecast's: more is taken for another unit
NEAR_H = 28 * DAY_H  # a change of the clocks within this time is worth a warning


def forecast_of(source: str | Path | Grid, folder: Path, reading: TariffOptions) -> Forecast:
    """The forecast that an option or a setting names."""
    if isinstance(source, str) and source.strip().lower() == REPEAT:
        return Forecast(None, reading)
    return Forecast(source if isinstance(source, Grid) else folder / source, reading)


def read_continued(source: TariffSource, options: TariffOptions) -> Tariff:
    """A tariff as `read_tariff` gives it, with the options' forecast in place of any it has."""
    if not (forecast := options.forecast):
        return read_tariff(source, options)
    ends = isinstance(source, Tariff) and _ends_soon(source)
    known = read_tariff(source, replace(options, start=None) if ends else options)
    if not _ends_soon(known):
        warn("the forecast is not used, as the prices repeat or last for over a year.")
        return known
    padded = _padded(known, options)
    if forecast.file is None:
        ahead = _repeated(padded, options)
    else:
        padded, ahead = _from_file(padded, forecast.file, forecast.reading, options)
    tariff = replace(
        padded,
        edges_h=(*padded.edges_h[:-2], *(padded.start_h + ahead.edges / HOUR_S).tolist()),
        prices=(*padded.prices[:-1], *ahead.values.tolist()),
        names=(*padded.names[:-1], *[FORECAST] * len(ahead.values)),
        start_h=0.0,
        forecast_h=padded.start_h,
    ).with_fee(known.fee)
    if isinstance(options.start, datetime):
        return tariff.starting_at(options.start)
    tariff = replace(tariff, start_h=known.start_h)
    return tariff if options.start is None else tariff.starting_at(options.start)


def refuse_more_than_prices(tariff: Tariff, whose: str = "the tariff") -> None:
    """Raise if a forecast would lose a part of the tariff that goes by its periods or hours."""
    if tariff.tiers or tariff.demand or tariff.export_prices:
        raise InputError(
            f"{whose} has monthly tiers, demand charges or export prices of its own, and a "
            "forecast can only continue prices. Give a tariff that lasts, and no --forecast."
        )


def _ends_soon(tariff: Tariff) -> bool:
    return tariff.known_h <= FORECAST_H


def _padded(given: Tariff, options: TariffOptions) -> Tariff:
    """The known prices without their fee, and one long period after them that begins at time 0."""
    if not (clock := given.clock):
        raise InputError(
            "a forecast continues prices that have dates, and these have none. Give dated prices, "
            "or no --forecast."
        )
    if given.gap_follows:
        raise InputError(
            f"{given.where_prices_end()}, and a forecast only continues prices that end. Fill "
            "that gap, or delete the rows after it."
        )
    refuse_more_than_prices(given)
    known, start = given.with_fee(0.0), options.start
    end_h = known.edges_h[-1] if known.forecast_h is None else known.forecast_h
    waits_h = 0.0
    if isinstance(start, datetime):
        waits_h = (start.replace(tzinfo=None) - clock.clock_at(end_h)) // HOUR
    count = known.edges_h.index(end_h)
    last_h = end_h + min(max(waits_h, 0.0), FORECAST_H) + FORECAST_H
    return replace(
        known,
        edges_h=(*known.edges_h[: count + 1], last_h),
        prices=(*known.prices[:count], 0.0),
        names=(*known.names[:count], FORECAST),
        start_h=end_h,
        clock=clock_until(clock, last_h, options.timezone or clock.zone),
        forecast_h=None,
    )


def _repeated(padded: Tariff, options: TariffOptions) -> Steps:
    end = padded.clock_from_start.origin
    known = replace(padded, names=(*padded.names[:-1], GAP))
    ahead, lacks_days = continued(known, padded, 0.0, round(padded.span_h * HOUR_S))
    if len(ahead.gaps):
        raise InputError(
            f"only {padded.start_h:g} h of prices are known, and to repeat them takes a whole day. "
            "Give more of them, or --forecast FILE."
        )
    if lacks_days:
        warn(
            f"only {padded.start_h:g} h of prices are known, and not a week. So in the forecast, a "
            "weekday that they lack has the prices of the day before it, even at a weekend."
        )
    has_zone = options.timezone or (padded.clock and padded.clock.zone)
    if not has_zone and any(zone_clock(end, NEAR_H, rule).shifts for rule in RULES):
        warn(
            "the forecast keeps the clock on which the prices end. If yours change within the "
            "plan, give --timezone, such as Europe/Berlin."
        )
    return ahead


def _from_file(
    padded: Tariff, file: Path | Grid, reading: TariffOptions, options: TariffOptions
) -> tuple[Tariff, Steps]:
    """The forecast from the end of the known prices, which may take its changes of the clocks."""
    shared = {name: getattr(options, name) for name in ("timezone", "file_encoding", "currency")}
    reading = replace(reading, is_forecast=True, **shared)
    read = read_beside(file, padded, reading)
    refuse_more_than_prices(read, str(file))
    if are_different(read.currency, padded.currency):
        raise InputError(
            f"{file}: the forecast is in {read.currency}, and the known prices in "
            f"{padded.currency}. Nothing is converted: give a forecast in {padded.currency}."
        )
    if read.gap_follows:
        end = written(read.clock_from_start.clock_at(read.span_h))
        raise InputError(
            f"{file}: the forecast has a gap from {end}. Fill it, or delete the rows after it."
        )
    until = round(min(read.span_h, padded.span_h) * HOUR_S)
    ahead = steps_of(read, 0.0, until).between(0.0, until)
    known, level = np.abs(padded.prices[:-1]).mean(), np.abs(ahead.values).mean()
    if not known / MOST_RATIO <= level <= known * MOST_RATIO and known:
        doubt_unit(
            f"{file}: by its unit, a kWh costs about {level:.3g} in the forecast, and "
            f"{known:.3g} at the known prices.",
            reading,
        )
    clock, its = padded.clock, read.clock_from_start
    assert clock
    # Without a zone, only a forecast on the same clock can show where that changes.
    if not (reading.timezone or clock.zone) and its.origin == padded.clock_at(0):
        later = ((padded.start_h + at, forward) for at, forward in its.shifts)
        passed = (one for one in clock.shifts if one[0] <= padded.start_h)
        padded = replace(padded, clock=replace(clock, shifts=(*passed, *later)))
    return padded, ahead
