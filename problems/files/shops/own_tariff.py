"""The tariff that a shop file holds or names."""

import math
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from peakshift.problems.errors import InputError, located, unheard_warnings, unknown
from peakshift.problems.files.series.forecast import (
    forecast_of,
    read_continued,
    refuse_more_than_prices,
)
from peakshift.problems.files.series.options import TariffOptions, Where, conditions_of
from peakshift.problems.files.series.units import price_unit
from peakshift.problems.files.shops.amounts import read_amounts, read_kwh, read_shares
from peakshift.problems.files.shops.schema import TABLES
from peakshift.problems.files.shops.sources import ShopSource
from peakshift.problems.files.tables.moments import read_start
from peakshift.problems.files.tables.table import Table, match_headings
from peakshift.problems.instances.named_tariffs import TARIFFS
from peakshift.problems.model.clock import Clock
from peakshift.problems.model.tariff import DAY_H, DemandRate, LadderStep, Tariff, Tier


def completed(
    options: TariffOptions,
    column: str | None,
    unit: str | None,
    where: Where | None,
    stamps: str | None,
) -> TariffOptions:
    """The options, with these for a file's column, unit, rows and stamps where they give none."""
    return replace(
        options,
        price_column=options.price_column or column or None,
        price_unit=options.price_unit or unit or None,
        where=options.where or conditions_of(where),
        stamps=options.stamps or stamps or None,
    )


def own_reading(source: ShopSource, name: str, options: TariffOptions) -> TariffOptions:
    """The options for the file that a setting names, with the settings' where they give none."""
    settings = source.settings
    column, unit, where, stamps = (
        getattr(settings, f"{name}_{part}") for part in ("column", "unit", "where", "stamps")
    )
    with located(source.name):
        return completed(
            replace(
                options,
                timezone=options.timezone or settings.timezone or None,
                file_encoding=options.file_encoding or settings.file_encoding or None,
            ),
            column,
            unit,
            filter(str.strip, where.split(";")),
            stamps,
        )


def with_own_forecast(source: ShopSource, options: TariffOptions) -> TariffOptions:
    """The options, with the forecast of the settings if they give none."""
    if options.forecast or not (name := source.settings.forecast):
        return options
    reading = own_reading(source, "forecast", TariffOptions())
    return replace(options, forecast=forecast_of(name, source.folder, reading))


def start_of(tariff: Tariff) -> datetime | float | None:
    """Its time 0 as a date and time, or else as a time of day; None for an undated midnight."""
    return tariff.clock_at(0) or tariff.start_h % DAY_H or None


def with_own_start(
    source: ShopSource, options: TariffOptions, is_replaced: bool = False
) -> TariffOptions:
    """The options, with the start and the zone of the settings where they give none.

    A tariff in elapsed hours holds its own start, which it hands on if it `is_replaced`.
    """
    settings, start = source.settings, options.start
    with located(source.name):
        own = read_start(settings.start) if settings.start else None
    if own is None and is_replaced and (settings.hour_zero or settings.start_hour):
        own = start_of(_in_elapsed_hours(source))
    if isinstance(own, datetime) and isinstance(start, float):
        start = Tariff.flat(0).starting_at(own).starting_at(start).clock_at(0)
    return replace(
        options,
        start=own if start is None else start,
        timezone=options.timezone or settings.timezone or None,
    )


def own_tariff(source: ShopSource, options: TariffOptions) -> Tariff:
    """The options take precedence over the settings."""
    settings, grid = source.settings, source.grids.get("tariff")
    where = filter(str.strip, settings.where.split(";"))
    options = completed(options, settings.price_column, settings.price_unit, where, settings.stamps)
    options = replace(
        with_own_forecast(source, with_own_start(source, options)),
        currency=options.currency or settings.currency or None,
        file_encoding=options.file_encoding or settings.file_encoding or None,
    )
    if settings.tariff:
        named = settings.tariff.lower() in TARIFFS
        tariff = read_continued(
            settings.tariff if named else source.folder / settings.tariff, options
        )
    elif grid is None or not grid.rows:
        tariff = read_continued(Tariff.flat(0.0), options)
    elif any(
        "from_hour" in match_headings(cells, TABLES["tariff"][0]) for _, cells in grid.rows[:50]
    ):
        # The export of a shop without a tariff has these headings, and no rows.
        is_empty = not source.table("tariff")
        tariff = read_continued(
            Tariff.flat(0.0) if is_empty else _in_elapsed_hours(source), options
        )
    else:
        tariff = read_continued(grid, options)
    ladder, tiers = source.table("ladder"), source.table("tiers")
    steps = tuple(
        map(LadderStep, read_kwh(ladder, "above_kwh", None), read_shares(ladder, "factor"))
    )
    above_kwh = read_kwh(tiers, "above_kwh", None).tolist()
    monthly = tuple(map(Tier, tiers.texts("name"), above_kwh, _prices(tiers, settings.currency)[0]))
    demand = _demand_rates(source.table("demand_rates"), source.table("demand_tiers"))
    sold = source.table("export_prices")
    earned = [None if math.isnan(one) else one for one in sold.numbers("price", math.nan).tolist()]
    with located(source.name):
        tariff = replace(
            tariff,
            ladder=steps or tariff.ladder,
            tiers=monthly or tariff.tiers,
            demand=demand or tariff.demand,
            export_prices=tuple(zip(sold.texts("name"), earned, strict=True))
            or tariff.export_prices,
            demand_window_min=settings.tariff_window_min or tariff.demand_window_min,
        )
        if options.forecast and tariff.forecast_h is not None:
            refuse_more_than_prices(tariff)
    return tariff


def own_currency(source: ShopSource, encoding: str | None) -> str:
    """That of the settings, or else of the shop's own tariff, if that can still be read."""
    if source.settings.currency:
        return source.settings.currency
    with suppress(InputError), unheard_warnings():
        return own_tariff(source, TariffOptions(file_encoding=encoding)).currency
    return ""


def _demand_rates(table: Table, tiers: Table) -> tuple[DemandRate, ...]:
    """Rows of one name and price are one charge. One without hours never holds."""
    spans: dict[tuple[str, float], list[tuple[float, float]]] = {}
    hours = (table.numbers(side, math.nan).tolist() for side in ("from_hour", "to_hour"))
    prices = read_amounts(table, "per_kw", None).tolist()
    for name, per_kw, start, end in zip(table.texts("name"), prices, *hours, strict=True):
        its = spans.setdefault((name, per_kw), [])
        if not (math.isnan(start) and math.isnan(end)):
            its.append((start, end))
    steps: dict[str, list[tuple[float, float]]] = {name: [] for name, _ in spans}
    columns = (read_amounts(tiers, column, None).tolist() for column in ("above_kw", "per_kw"))
    for row, (name, above_kw, per_kw) in enumerate(zip(tiers.texts("name"), *columns, strict=True)):
        if name not in steps:
            raise tiers.error(row, "name", str(unknown("demand charge", name, steps)))
        steps[name].append((above_kw, per_kw))
    return tuple(
        DemandRate(name, per_kw, tuple(its), tuple(sorted(steps[name])))
        for (name, per_kw), its in spans.items()
    )


def _prices(table: Table, currency: str) -> tuple[list[float], str]:
    """Per kWh, unless the heading names another unit."""
    options, heading = TariffOptions(currency=currency or None), table.heading("price")
    money, kwh = price_unit(options, table.source, [heading], [])
    return (table.numbers("price") / (money.per_whole * (kwh or 1))).tolist(), money.currency


def elapsed_edges(table: Table, noun: str) -> tuple[float, ...]:
    """The edges of rows that follow one another from hour 0."""
    starts, ends = table.numbers("from_hour").tolist(), table.numbers("to_hour").tolist()
    for row, (start, before) in enumerate(zip(starts, [0.0, *ends], strict=False)):
        if start != before:
            fault = "a gap" if start > before else "an overlap"
            raise table.error(
                row,
                "from_hour",
                f"the {noun} has {fault} here: the row before it ends at {before:g}. Check "
                "both, and whether a row is missing.",
            )
    return 0.0, *ends


def _in_elapsed_hours(source: ShopSource) -> Tariff:
    settings, table = source.settings, source.table("tariff")
    edges = elapsed_edges(table, "tariff")
    prices, currency = _prices(table, settings.currency)
    names = [
        name or f"{price:g}" for name, price in zip(table.texts("name", False), prices, strict=True)
    ]
    changes = (source.table("clock_changes").numbers(one).tolist() for one in ("hour", "forward_h"))
    shifts = tuple(sorted(zip(*changes, strict=True)))
    with located(source.name):
        origin = read_start(settings.hour_zero) if settings.hour_zero else None
        if isinstance(origin, float):
            raise InputError("hour_zero needs a date. Write it as 2024-03-29 00:00.")
        return Tariff(
            edges_h=edges,
            prices=tuple(prices),
            names=tuple(names),
            repeats=settings.repeats,
            currency=currency,
            start_h=settings.start_hour,
            clock=Clock(origin.replace(tzinfo=None), shifts, settings.utc_offset_h)
            if origin
            else None,
            gap_follows=settings.gap_follows,
            forecast_h=settings.forecast_hour,
        )
