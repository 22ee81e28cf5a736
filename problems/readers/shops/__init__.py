"""Shops from files, whose format is recognised from their content."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from peakshift.problems.readers.grids import is_workbook
from peakshift.problems.readers.shops.assembly import assemble
from peakshift.problems.readers.shops.own_tariff import own_tariff, with_own_start
from peakshift.problems.readers.shops.public import read_public
from peakshift.problems.readers.shops.sources import ShopSource, from_document, from_tables
from peakshift.problems.readers.tariffs import read_tariff
from peakshift.problems.readers.tariffs.options import TariffOptions
from peakshift.problems.readers.text import is_json, read_json
from peakshift.problems.shop import Shop
from peakshift.problems.tariff import DAY_H, Tariff


def read_shop(path: Path, tariff: Tariff | str | Path | None, options: TariffOptions) -> Shop:
    """The shop in a file or folder, under its own tariff or under another."""
    if path.is_dir() or is_workbook(path):
        return _assembled(from_tables(path), tariff, options)
    if is_json(path) or path.suffix.lower() == ".json":
        return _assembled(from_document(read_json(path), str(path), path.parent), tariff, options)
    if shop := read_public(path):
        return repriced(shop, tariff, options)
    return _assembled(from_tables(path), tariff, options)


def shop_of_document(document: Any, name: str) -> Shop:
    """The shop in the JSON form."""
    return _assembled(from_document(document, name, Path()), None, TariffOptions())


def repriced(shop: Shop, tariff: Tariff | str | Path | None, options: TariffOptions) -> Shop:
    """The shop under another tariff or start. Unless told otherwise, it starts when it did."""
    if tariff is None and options == TariffOptions():
        return shop
    if options.start is None and isinstance(tariff, str | Path):
        own = shop.tariff.clock_at(0) or shop.tariff.start_h % DAY_H or None
        options = replace(options, start=own)
    return replace(shop, tariff=read_tariff(tariff or shop.tariff, options))


def _assembled(
    source: ShopSource, tariff: Tariff | str | Path | None, options: TariffOptions
) -> Shop:
    if tariff is None:
        return assemble(source, own_tariff(source, options))
    return assemble(source, read_tariff(tariff, with_own_start(source, options)))
