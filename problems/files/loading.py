"""Instances, tariffs and carbon intensities, by name, from a file or from pandas."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from peakshift.problems.errors import InputError, asking_at_once, located
from peakshift.problems.files.series.carbon import read_carbon
from peakshift.problems.files.series.fee import charged
from peakshift.problems.files.series.forecast import forecast_of, read_continued
from peakshift.problems.files.series.options import Forecast, TariffOptions, Where
from peakshift.problems.files.series.prices import TariffSource
from peakshift.problems.files.series.solar import SolarOptions
from peakshift.problems.files.shops.own_tariff import completed
from peakshift.problems.files.shops.reading import read_shop
from peakshift.problems.files.tables.frames import PathOrFrame, source_of
from peakshift.problems.files.tables.moments import read_start
from peakshift.problems.files.tables.renaming import Rename, renaming
from peakshift.problems.instances.recipe import with_recipe
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import Tariff


@asking_at_once()
def load_instance(
    instance: "Shop | PathOrFrame | Mapping[str, PathOrFrame]",
    tariff: "Tariff | PathOrFrame | None" = None,
    *,
    start: datetime | str | None = None,
    price_column: str | None = None,
    price_unit: str | None = None,
    currency: str | None = None,
    timezone: str | None = None,
    where: Where | None = None,
    stamps: str | None = None,
    file_encoding: str | None = None,
    rename: Rename | None = None,
    time_unit: str | None = None,
    carbon: "PathOrFrame | None" = None,
    carbon_column: str | None = None,
    carbon_unit: str | None = None,
    carbon_where: Where | None = None,
    carbon_stamps: str | None = None,
    solar: "PathOrFrame | None" = None,
    solar_column: str | None = None,
    solar_unit: str | None = None,
    solar_where: Where | None = None,
    solar_stamps: str | None = None,
    export_price: float | None = None,
    base_load: "PathOrFrame | None" = None,
    base_load_column: str | None = None,
    base_load_unit: str | None = None,
    base_load_where: Where | None = None,
    base_load_stamps: str | None = None,
    forecast: "PathOrFrame | None" = None,
    forecast_column: str | None = None,
    forecast_unit: str | None = None,
    forecast_where: Where | None = None,
    forecast_stamps: str | None = None,
    fee: str | float | None = None,
    recipe: Mapping[str, Any] | None = None,
) -> Shop:
    """A bundled instance or one from a path, under its own tariff unless another is given.

    Parameters
    ----------
    instance
        A bundled name (`peakshift list` shows them), a shop, or the path of a JSON file, a
        workbook, a table, a folder of tables or a file in a public benchmark's layout. Or
        a DataFrame of the operations, or a dict of DataFrames by the names of their tables.
    tariff
        One to replace the shop's own: a tariff, a bundled name, a path, a Series or a DataFrame.
    start
        The shop's time 0, on the plant's clock: a date and time, or a time of day. By default the
        shop keeps its own, unless `tariff` is a `Tariff` that has one.
    price_column, price_unit, currency, timezone, where, stamps
        How the prices are read; see `load_tariff`.
    file_encoding
        Such as `cp1251`, for files of the shop or the tariff that are not Unicode.
    rename
        Other names for headings, sheets or tables in any of the files: `{"Auftrag": "job"}`.
    time_unit
        `h`, `min` or `s`, for a shop's times whose headings and settings name no unit.
    carbon
        A file or Series of carbon intensities, in any layout of prices, to replace the shop's own.
    carbon_column, carbon_unit, carbon_where, carbon_stamps
        How that file is read, like the options for prices. A unit is such as `g/kWh` or `lb/MWh`.
    solar
        A file or Series of solar power, in any layout of prices or from PVGIS or PVWatts, to
        replace the shop's own.
    solar_column, solar_unit, solar_where, solar_stamps
        How that file is read. A unit is such as `kW` or `W`, or `kWh` for each interval's energy.
    export_price
        What an exported kWh earns, in place of the shop's or the file's own price.
    base_load
        A file or Series of the site's other load, in any layout of solar power, to replace the
        shop's own and its `base_load_kw`. A dated one is continued by weekday and clock time.
    base_load_column, base_load_unit, base_load_where, base_load_stamps
        How that file is read, like the options for solar power.
    forecast, forecast_column, forecast_unit, forecast_where, forecast_stamps, fee
        What continues the prices, and what is added to them, in place of the shop's own; see
        `load_tariff`.
    recipe
        The settings of the recipe that gives a classic instance powers, speeds and a tariff: any of
        `seed`, `speeds`, `tariff`, `minutes`, `standby_kw`, `permutation` and `version`, as in
        `{"seed": 1}`. The other parameters then apply to the shop that it makes.

    Returns
    -------
    Shop
        With its tariff, ready to solve.

    Raises
    ------
    InputError
        If a name is unknown, or a file cannot be read or leaves its meaning in doubt.

    Examples
    --------
    >>> shop = load_instance("stamping", tariff="guangdong", start="06:00")
    >>> len(shop.jobs), shop.tariff.start_h
    (15, 6.0)
    """
    shared = TariffOptions(timezone=timezone, file_encoding=file_encoding)
    options = completed(shared, price_column, price_unit, where, stamps)
    options = replace(options, start=_start(start), currency=currency, fee=fee)
    with located("the options for --base-load"):
        of_load = completed(
            shared, base_load_column, base_load_unit, base_load_where, base_load_stamps
        )
    with located("the options for --solar"):
        of_solar = completed(shared, solar_column, solar_unit, solar_where, solar_stamps)
    with located("the options for --carbon"):
        of_carbon = completed(shared, carbon_column, carbon_unit, carbon_where, carbon_stamps)
    if carbon is None and of_carbon.reads_a_file:
        raise InputError("there are options for a carbon file, but no file. Give --carbon.")
    if recipe is not None:
        classic = load_instance(
            instance, file_encoding=file_encoding, rename=rename, time_unit=time_unit
        )
        instance, time_unit = with_recipe(classic, recipe), None
    with renaming(rename):
        ahead = _forecast(forecast, forecast_column, forecast_unit, forecast_where, forecast_stamps)
        options = replace(options, forecast=ahead)
        file = None if solar is None else source_of(solar, "solar power")
        prices = None if tariff is None else _tariff_source(tariff)
        panels = SolarOptions(file, of_solar, export_price)
        meter = None if base_load is None else source_of(base_load, "base load"), of_load
        shop = read_shop(instance, prices, options, carbon is None, panels, meter, time_unit)
        if carbon is None:
            return shop
        intensities = source_of(carbon, "carbon intensity")
        return replace(shop, carbon=read_carbon(intensities, shop.tariff, of_carbon))


def _forecast(
    given: "PathOrFrame | None",
    column: str | None,
    unit: str | None,
    where: Where | None,
    stamps: str | None,
) -> Forecast | None:
    with located("the options for --forecast"):
        reading = completed(TariffOptions(is_forecast=True), column, unit, where, stamps)
    source = given if given is None or isinstance(given, str) else source_of(given, "forecast")
    forecast = None if source is None else forecast_of(source, Path(), reading)
    if reading.reads_a_file and not (forecast and forecast.file):
        raise InputError(
            "there are options for a forecast's file, but no file. Give --forecast FILE."
        )
    return forecast


def _tariff_source(given: "Tariff | PathOrFrame") -> TariffSource:
    return given if isinstance(given, Tariff | str) else source_of(given, "price")


@asking_at_once()
def load_tariff(
    source: PathOrFrame,
    *,
    start: datetime | str | None = None,
    price_column: str | None = None,
    price_unit: str | None = None,
    currency: str | None = None,
    timezone: str | None = None,
    where: Where | None = None,
    stamps: str | None = None,
    file_encoding: str | None = None,
    rename: Rename | None = None,
    forecast: "PathOrFrame | None" = None,
    forecast_column: str | None = None,
    forecast_unit: str | None = None,
    forecast_where: Where | None = None,
    forecast_stamps: str | None = None,
    fee: str | float | None = None,
) -> Tariff:
    """A tariff by name, or from a period table, a dated price series or a URDB record.

    Parameters
    ----------
    source
        A bundled name (`peakshift list` shows them), a path, a DataFrame, or a Series with its
        times as the index. The layout is recognised from the content. URDB is the US Utility Rate
        Database.
    start
        The shop's time 0, on the plant's clock: a date and time, or a time of day.
    price_column
        The heading, or a part of it, where several columns hold prices.
    price_unit
        Such as `EUR/MWh` or `p/kWh`, where the file names none.
    currency
        What the money is called, where the file does not say. Nothing is converted.
    timezone
        The plant's, such as `Europe/Berlin`. Times in UTC, with offsets or in another named zone
        are converted to it, and others are taken to be in it.
    where
        The rows to keep where several zones share a file: `{"Area": "DK1"}`, `"Area=DK1"`, or a
        list of such texts.
    stamps
        `start` or `end`: which end of its interval a time names, if not as the file suggests.
    file_encoding
        Such as `cp1251`, for files that are not Unicode.
    rename
        Other names for headings or sheets, such as `{"Preis": "price"}`.
    forecast
        A file or Series that continues dated prices where they end, or `"repeat"` for their last
        week, by weekday and clock time.
    forecast_column, forecast_unit, forecast_where, forecast_stamps
        How that file is read, like the options for the prices.
    fee
        Added to the price of every kWh that is bought: a text such as `"12 ct/kWh"`, or a number
        in the tariff's money per kWh.

    Returns
    -------
    Tariff
        With prices per kWh, whatever the file's unit.

    Raises
    ------
    InputError
        If the name is unknown, or the file cannot be read or leaves its meaning in doubt.

    Examples
    --------
    >>> load_tariff("anhui", start="08:00").currency
    'CNY'
    """
    shared = TariffOptions(start=_start(start), timezone=timezone, file_encoding=file_encoding)
    options = completed(shared, price_column, price_unit, where, stamps)
    with renaming(rename):
        ahead = _forecast(forecast, forecast_column, forecast_unit, forecast_where, forecast_stamps)
        options = replace(options, currency=currency, forecast=ahead)
        return charged(read_continued(_tariff_source(source), options), fee)


def _start(start: datetime | str | None) -> datetime | float | None:
    return read_start(start) if isinstance(start, str) else start
