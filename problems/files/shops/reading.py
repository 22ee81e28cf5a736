"""Shops from files, whose format is recognised from their content."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from peakshift.problems.errors import InputError, located, unheard_warnings, unknown, warn
from peakshift.problems.files.series.base_load import with_base_load
from peakshift.problems.files.series.carbon import carried_over
from peakshift.problems.files.series.fee import charged, fee_in_words
from peakshift.problems.files.series.forecast import read_continued
from peakshift.problems.files.series.options import NeedsDate, TariffOptions
from peakshift.problems.files.series.periods import with_clock_changes
from peakshift.problems.files.series.prices import TariffSource
from peakshift.problems.files.series.profiles import hours_between
from peakshift.problems.files.series.solar import SolarOptions, with_solar
from peakshift.problems.files.series.solar_layouts import is_elapsed
from peakshift.problems.files.series.utc import ask_for_zone
from peakshift.problems.files.shops.assembly import assemble
from peakshift.problems.files.shops.currencies import refuse_two_currencies
from peakshift.problems.files.shops.own_series import own_carbon, with_own_base_load, with_own_solar
from peakshift.problems.files.shops.own_tariff import (
    own_currency,
    own_tariff,
    start_of,
    with_own_forecast,
    with_own_start,
)
from peakshift.problems.files.shops.public import read_public
from peakshift.problems.files.shops.schema import MACHINE_TIMES
from peakshift.problems.files.shops.sources import (
    ShopSource,
    from_document,
    from_named,
    from_tables,
)
from peakshift.problems.files.shops.time_unit import refuse_other_unit
from peakshift.problems.files.shops.upgrade import upgraded
from peakshift.problems.files.tables.cells import Cell, Grid
from peakshift.problems.files.tables.frames import PathOrFrame, grid_of_frame
from peakshift.problems.files.tables.renaming import new_name
from peakshift.problems.files.tables.text import is_json, read_json
from peakshift.problems.files.tables.workbooks import is_workbook
from peakshift.problems.instances.catalog import INSTANCES
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import Tariff

Instance: TypeAlias = "Shop | PathOrFrame | Mapping[str, PathOrFrame]"


def read_shop(
    instance: Instance,
    tariff: TariffSource | None,
    options: TariffOptions,
    keeps_carbon: bool,
    solar: SolarOptions,
    base_load: tuple[Path | Grid | None, TariffOptions],
    time_unit: str | None,
) -> Shop:
    """A shop in any form, under its own tariff or under another."""
    source = _source(instance, options.file_encoding)
    if isinstance(source, Shop):
        refuse_other_unit(source.name, source.time_unit, time_unit)
        shop = source if keeps_carbon else replace(source, carbon=None)
        shop = replace(shop, solar=None) if solar.file else shop
        shop = replace(shop, base_load=None) if base_load[0] else shop
        return with_solar(with_base_load(_repriced(shop, tariff, options), *base_load), solar)
    refuse_other_unit(source.name, source.settings.time_unit, time_unit)
    if time_unit:
        source = replace(
            source, settings=source.settings.model_copy(update={"time_unit": time_unit})
        )
    try:
        shop = _assembled(source, tariff, options, keeps_carbon)
        shop = with_own_solar(with_own_base_load(shop, source, *base_load), source, solar)
    except InputError:
        # Not checked up front, so that a file whose zone is never needed still opens.
        if not options.timezone:
            with located(f'{source.name}, setting "timezone"'):
                TariffOptions(timezone=source.settings.timezone).zone()
        raise
    currency = own_currency(source, options.file_encoding) if tariff else shop.tariff.currency
    # An export price from the options is in the money of the tariff that goes with them.
    is_own = solar.export_price is None and (source.settings.export_price or not solar.file)
    refuse_two_currencies(shop if is_own else replace(shop, solar=None), currency, source)
    return shop


def named_files(path: Path, encoding: str | None) -> list[Path]:
    """The files that a shop's settings name."""
    source = _source(path, encoding)
    if isinstance(source, Shop):
        return []
    return [source.folder / name for name in source.settings.files]


@unheard_warnings()
def shop_of_document(document: Any, name: str) -> Shop:
    """A study's copy of a shop, with every name as it stands and the bill that it had."""
    source = from_document(upgraded(document), name, Path(), spaces="")
    if source.settings.files:
        raise InputError(f"{name}: a study's copy of a shop names no other file.")
    shop = _assembled(source, None, TariffOptions())
    shop = with_own_base_load(shop, source, None, TariffOptions())
    return with_own_solar(shop, source, SolarOptions())


def _repriced(shop: Shop, tariff: TariffSource | None, options: TariffOptions) -> Shop:
    """The shop under another tariff or start. Unless told otherwise, it starts when it did."""
    if tariff is None and options == TariffOptions(file_encoding=options.file_encoding):
        return shop
    if options.start is None and tariff and not _has_start(tariff):
        options = replace(options, start=start_of(shop.tariff))
    new = read_continued(tariff or shop.tariff, options)
    new = _with_fee(new, options, fee_in_words(shop.tariff) if shop.tariff.fee else "")
    if tariff:
        refuse_two_currencies(shop, shop.tariff.currency, paid_in=new.currency)
    if shop.has_shifts or any(one.downtime for one in shop.machines):
        clock = shop.tariff.clock
        new = with_clock_changes(new, options.timezone or (clock.zone if clock else None))
    if shop.solar or shop.base_load or any(one.downtime for one in shop.machines):
        _mention_moved(shop.name, shop.tariff, new)
    carbon = shop.carbon and carried_over(shop.carbon, shop.tariff, new)
    shop = replace(shop, tariff=new, carbon=carbon)
    if tariff:
        ask_for_zone(shop, options)
    return shop


def _mention_moved(name: str, before: Tariff, after: Tariff) -> None:
    if hours := hours_between(before, after):
        warn(
            f"{name}: downtime, solar power, a base load and due dates in elapsed times count from "
            f"time 0, so they move with the start, by {hours:g} h. To have them stay, give their "
            "dates."
        )


def _has_start(tariff: TariffSource) -> bool:
    return isinstance(tariff, Tariff) and bool(start_of(tariff) or not tariff.repeats)


def _source(instance: Instance, encoding: str | None) -> Shop | ShopSource:
    if isinstance(instance, Shop):
        return instance
    if isinstance(instance, str) and instance in INSTANCES:
        return replace(INSTANCES[instance](), name=instance)
    if not isinstance(instance, str | PathLike):
        frames = instance if isinstance(instance, Mapping) else {"operations": instance}
        for name in (name for name, one in frames.items() if isinstance(one, int | float | str)):
            raise InputError(
                f'"{name}" is no table. Give a DataFrame, and put settings in one called '
                '"settings", with the columns setting and value.'
            )
        grids = {new_name(name): grid_of_frame(frame, name) for name, frame in frames.items()}
        return from_named([*grids.items()], "shop", Path(), None)
    path = Path(instance)
    if not str(instance):
        raise InputError("the instance has no name. Give a bundled name or a path.")
    if not (path.suffix or path.exists()):
        raise unknown("instance", path.name, INSTANCES)
    if path.is_dir() or is_workbook(path):
        return from_tables(path, encoding)
    if is_json(path) or path.suffix.lower() == ".json":
        return from_document(read_json(path, encoding), str(path), path.parent)
    return read_public(path, encoding) or from_tables(path, encoding)


def _assembled(
    source: ShopSource,
    tariff: TariffSource | None,
    options: TariffOptions,
    keeps_carbon: bool = True,
) -> Shop:
    prices = _with_fee(_tariff(source, tariff, options), options, source.settings.fee)
    if source.table("shifts") or source.table("downtime"):
        prices = with_clock_changes(prices, options.timezone or source.settings.timezone)
    shop = assemble(source, prices)
    ask_for_zone(shop, with_own_start(source, options), _times_in(source))
    carbon = own_carbon(source) if keeps_carbon else None
    timed = map(source.grids.get, ("downtime", "solar", "base_load"))
    moves = any(map(is_elapsed, filter(None, timed)))
    if (carbon or moves) and (tariff or options.start is not None):
        usual = TariffOptions(file_encoding=options.file_encoding) if tariff else options
        with suppress(NeedsDate):  # a file without a start of its own fits any
            before = own_tariff(source, replace(usual, start=None))
            if moves and start_of(before) is not None:
                _mention_moved(source.name, before, shop.tariff)
            with located(source.name):
                carbon = carbon and carried_over(carbon, before, shop.tariff)
    return replace(shop, carbon=carbon) if carbon else shop


def _times_in(source: ShopSource) -> Iterator[Cell]:
    """The cells of its releases, due dates, running work and downtime."""
    for table in map(source.table, ("jobs", "machines", "downtime")):
        for column in "release", "due", *MACHINE_TIMES, "date", "start", "end":
            yield from table.cells(column)


def _tariff(source: ShopSource, tariff: TariffSource | None, options: TariffOptions) -> Tariff:
    if tariff is None:
        return own_tariff(source, options)
    if not _has_start(tariff):
        options = with_own_start(source, options, is_replaced=True)
    return read_continued(tariff, with_own_forecast(source, options))


def _with_fee(tariff: Tariff, options: TariffOptions, shops: str) -> Tariff:
    """With the fee of the options, or else its own, or else the shop's."""
    if options.fee is not None:
        return charged(tariff, options.fee)
    return charged(tariff, shops) if shops and not tariff.fee else tariff
