"""Keeping the rows of one zone, node or auction, where several share a file."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence

from peakshift.problems.errors import MOST_NAMES_LISTED, InputError, ask, suggest, warn
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.series.price_column import columns_called, is_number
from peakshift.problems.files.series.units import PRICE_WORD
from peakshift.problems.files.tables.cells import plain, words_of
from peakshift.problems.files.tables.table import Table

MOST_COLUMNS_NAMED = 3
_AUCTION = re.compile("(?:auction|sequence)+(?:n[or]|number|id)?")
_CLOCK_FLAG = re.compile("dst|repeat|timezone")
_ZONE_WORDS = {"area", "zone", "region", "node", "pnode", "location", "country", "hub", "地区"}


def keep_where(table: Table, options: TariffOptions) -> None:
    """Keep the rows that meet all conditions. Several values for one column are alternatives."""
    wanted: dict[int, list[str]] = {}
    for column, value in options.where:
        found = columns_called(table, column, range(len(table.header)))
        if len(found) != 1:
            headings = [str(table.header[at]) for at in found] or map(str, table.header)
            raise InputError(
                f'{table.source}: {options.flag("where")} names no single column "{column}". '
                f"{suggest(column, filter(None, headings))}"
            )
        wanted.setdefault(found[0], []).append(value)
    for at, values in wanted.items():
        texts = table.texts_at(at)
        kept = {text for value in values for text in _meant(table, at, value, texts)}
        table.rows = [row for row, text in zip(table.rows, texts, strict=True) if text in kept]


def _meant(table: Table, at: int, value: str, texts: list[str]) -> list[str]:
    """The value itself, or else the only one that has it as whole words: `FR` for `BZN|FR`."""
    present = list(dict.fromkeys(texts))
    exact = [text for text in present if text.casefold() == value.casefold()]
    within = re.compile(rf"(?<![\w.-]){re.escape(value)}(?![\w.-])", re.IGNORECASE)
    partial = [text for text in present if value and within.search(text)]
    if not exact and len(partial) != 1:
        raise InputError(
            f'{table.source}: no row that is left has "{value}" in the column '
            f'"{table.header[at]}", which has {_listed(present)}. Choose one of these.'
        )
    return [value] if value in exact else exact or partial


def keep_first_auction(table: Table, options: TariffOptions) -> None:
    """Some zones have a second, smaller day-ahead auction. Contracts follow the first."""
    for at, heading in enumerate(table.header):
        texts = table.texts_at(at) if _AUCTION.fullmatch(plain(heading)) else []
        numbered = {text[-1]: text for text in texts if re.fullmatch(r"\D*[1-3]", text)}
        is_of_labels = not any(map(is_number, set(texts) - set(numbered.values())))
        if is_of_labels and numbered.pop("1", "") and numbered:
            rows = zip(table.rows, texts, strict=True)
            table.rows = [row for row, text in rows if text not in numbered.values()]
            warn(
                f"{table.source}: it has {len(numbered) + 1} auctions, and the first is read. For "
                f'another, give {options.flag("where")} "{heading}={min(numbered.values())}".'
            )


def several_series(table: Table, times: Sequence[Hashable], options: TariffOptions) -> str:
    """The question that names the columns in which rows for the same time differ, if any do."""
    counts = Counter(times)
    repeated = [row for row, time in enumerate(times) if counts[time] > 1]
    distinct, labels = len({times[row] for row in repeated}), []
    for at, heading in enumerate(table.header):
        if at in table.positions.values() or _CLOCK_FLAG.search(plain(heading)):
            continue
        texts = table.texts_at(at)
        values = {texts[row] for row in repeated}
        parted = len({(times[row], texts[row]) for row in repeated})
        is_text = not any(map(is_number, values))
        is_id = all(map(str.isdecimal, values)) and not PRICE_WORD.search(str(heading))
        if parted > distinct and (is_text or (is_id and len(values) <= max(counts.values()))):
            labels.append((not is_text, -parted, at))
    if not (found := [at for *_, at in sorted(labels)[:MOST_COLUMNS_NAMED]]):
        return ""
    differences = "".join(
        f'\n  "{table.header[at]}" has {_listed(table.texts_at(at))}' for at in found
    )
    flag, example = options.flag("where"), table.texts_at(found[0])[repeated[0]]
    return (
        f"{table.source}: several rows give a {options.singular} for the same time. Choose among "
        f'them as in {flag} "{table.header[found[0]]}={example}". They differ in:{differences}'
    )


def ask_about_zones(table: Table, options: TariffOptions) -> None:
    """Zones that follow each other in time make one series only if the user names them all."""
    columns = range(len(table.header))
    chosen = {at for name, _ in options.where for at in columns_called(table, name, columns)}
    for at, heading in enumerate(table.header):
        if _ZONE_WORDS & set(words_of(heading)) and not _CLOCK_FLAG.search(plain(heading)):
            values = sorted(set(table.texts_at(at)) - {""})
            if at not in chosen and len(values) > 1 and not any(map(is_number, values)):
                ask(
                    f'{table.source}: its rows have {_listed(values)} under "{heading}". Give '
                    f'{options.flag("where")} "{heading}={values[0]}", and the like for each '
                    "other one that belongs to the series."
                )


def _listed(texts: list[str]) -> str:
    values = list(dict.fromkeys(texts))
    more = len(values) - MOST_NAMES_LISTED
    listed = ", ".join(f'"{value[:60]}"' for value in values[:MOST_NAMES_LISTED])
    return f"{listed} and {more:,} more" if more > 0 else listed
