"""Instances and tariffs, by name or from a file."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from peakshift.problems.errors import InputError, unknown
from peakshift.problems.instances.catalog import INSTANCES
from peakshift.problems.readers.moments import read_start
from peakshift.problems.readers.shops import read_shop, repriced
from peakshift.problems.readers.tariffs import read_tariff
from peakshift.problems.readers.tariffs.options import TariffOptions
from peakshift.problems.shop import Shop
from peakshift.problems.tariff import Tariff


def load_instance(
    instance: Shop | str | Path,
    tariff: Tariff | str | Path | None = None,
    *,
    start: datetime | str | None = None,
    price_column: str | None = None,
    price_unit: str | None = None,
    currency: str | None = None,
    timezone: str | None = None,
) -> Shop:
    """A bundled instance or one from a path, under its own tariff unless another is given.

    `start` and the other options are those of `load_tariff`.
    """
    options = _options(start, price_column, price_unit, currency, timezone)
    if isinstance(instance, Shop):
        return repriced(instance, tariff, options)
    if instance in INSTANCES:
        return repriced(replace(INSTANCES[str(instance)](), name=str(instance)), tariff, options)
    path = Path(instance)
    if not str(instance):
        raise InputError("the instance has no name. Give a bundled name or a path.")
    if not (path.suffix or path.exists()):
        raise unknown("instance", path.name, INSTANCES)
    return read_shop(path, tariff, options)


def load_tariff(
    source: str | Path,
    *,
    start: datetime | str | None = None,
    price_column: str | None = None,
    price_unit: str | None = None,
    currency: str | None = None,
    timezone: str | None = None,
) -> Tariff:
    """A tariff by name, or from a period table, a dated price series or a URDB record.

    Parameters
    ----------
    start
        The shop's time 0, on the file's own clock: a date and time, or a time of day.
    price_column
        The heading, or a part of it, where several columns hold prices.
    price_unit
        Such as `EUR/MWh` or `p/kWh`, where the file names none.
    timezone
        Such as `Europe/Berlin`, for the changes of the clocks where the file does not show them.
    """
    return read_tariff(source, _options(start, price_column, price_unit, currency, timezone))


def _options(
    start: datetime | str | None,
    column: str | None,
    unit: str | None,
    currency: str | None,
    timezone: str | None,
) -> TariffOptions:
    return TariffOptions(
        start=read_start(start) if isinstance(start, str) else start,
        price_column=column,
        price_unit=unit,
        currency=currency,
        timezone=timezone,
    )
