"""Shops from files, whose format is recognised from their content."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from peakshift.problems.errors import located
from peakshift.problems.files.readers.carbon import carried_over
from peakshift.problems.files.readers.shops.assembly import assemble
from peakshift.problems.files.readers.shops.own_carbon import own_carbon
from peakshift.problems.files.readers.shops.own_tariff import own_tariff, start_of, with_own_start
from peakshift.problems.files.readers.shops.public import read_public
from peakshift.problems.files.readers.shops.sources import ShopSource, from_document, from_tables
from peakshift.problems.files.readers.tariffs import read_tariff
from peakshift.problems.files.readers.tariffs.options import NeedsDate, TariffOptions
from peakshift.problems.files.readers.text import is_json, read_json
from peakshift.problems.files.readers.workbooks import is_workbook
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import Tariff


def read_shop(
    path: Path,
    tariff: Tariff | str | Path | None,
    options: TariffOptions,
    keeps_carbon: bool = True,
) -> Shop:
    """The shop in a file or folder, under its own tariff or under another."""
    source = _source(path, options.file_encoding)
    if isinstance(source, Shop):
        return repriced(source, tariff, options)
    return _assembled(source, tariff, options, keeps_carbon)


def named_tariff_file(path: Path, encoding: str | None) -> Path | None:
    """The file that a shop's settings name as its tariff."""
    source = _source(path, encoding)
    if isinstance(source, Shop) or not source.settings.tariff:
        return None
    return source.folder / source.settings.tariff


def shop_of_document(document: Any, name: str) -> Shop:
    """The shop in the JSON form as we wrote it, with every name as it stands."""
    return _assembled(from_document(document, name, Path(), spaces=""), None, TariffOptions())


def repriced(shop: Shop, tariff: Tariff | str | Path | None, options: TariffOptions) -> Shop:
    """The shop under another tariff or start. Unless told otherwise, it starts when it did."""
    if tariff is None and options == TariffOptions(file_encoding=options.file_encoding):
        return shop
    if options.start is None and tariff and not _has_start(tariff):
        options = replace(options, start=start_of(shop.tariff))
    new = read_tariff(tariff or shop.tariff, options)
    carbon = shop.carbon and carried_over(shop.carbon, shop.tariff, new)
    return replace(shop, tariff=new, carbon=carbon)


def _has_start(tariff: Tariff | str | Path) -> bool:
    return isinstance(tariff, Tariff) and bool(start_of(tariff) or not tariff.repeats)


def _source(path: Path, encoding: str | None) -> Shop | ShopSource:
    if path.is_dir() or is_workbook(path):
        return from_tables(path, encoding)
    if is_json(path) or path.suffix.lower() == ".json":
        return from_document(read_json(path, encoding), str(path), path.parent)
    return read_public(path, encoding) or from_tables(path, encoding)


def _assembled(
    source: ShopSource,
    tariff: Tariff | str | Path | None,
    options: TariffOptions,
    keeps_carbon: bool = True,
) -> Shop:
    shop = assemble(source, _tariff(source, tariff, options))
    carbon = own_carbon(source) if keeps_carbon else None
    if carbon and (tariff or options.start is not None):
        usual = TariffOptions(file_encoding=options.file_encoding) if tariff else options
        with suppress(NeedsDate):  # a file without a start of its own fits any
            before = own_tariff(source, replace(usual, start=None))
            with located(source.name):
                carbon = carried_over(carbon, before, shop.tariff)
    return replace(shop, carbon=carbon) if carbon else shop


def _tariff(
    source: ShopSource, tariff: Tariff | str | Path | None, options: TariffOptions
) -> Tariff:
    if tariff is None:
        return own_tariff(source, options)
    if not _has_start(tariff):
        options = with_own_start(source, options, is_replaced=True)
    return read_tariff(tariff, options)
