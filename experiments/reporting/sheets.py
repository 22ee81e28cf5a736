"""A table for people to read, whether as text, HTML or LaTeX."""

import math
from typing import NamedTuple

from peakshift.experiments.console import print_table


class Entry(NamedTuple):
    """One cell."""

    text: str
    best: bool = False
    mark: str = ""


class Sheet(NamedTuple):
    """A table with a label in front of each row. `name` is that of its file."""

    name: str
    caption: str
    corner: str
    columns: list[str]
    rows: list[tuple[str, list[Entry]]]
    footer: tuple[str, list[Entry]] | None = None


def figure_text(value: float, digits: int = 4) -> str:
    """About this many digits, without an exponent; a dash for none."""
    if not math.isfinite(value):
        return "–"
    decimals = max(digits - len(str(int(abs(value)))), 0)
    # A small value must not pass for 0, nor a ratio just short of 1 for 1.
    while decimals < 6 and round(value, decimals) in {0, 1} - {round(value, 6)}:
        decimals += 1
    return f"{value:,.{decimals}f}"


def print_sheet(sheet: Sheet) -> None:
    """A table as text. A star stands in for bold."""
    rows = [
        [label, *(f"{'*' * one.best}{one.text} {one.mark or ' '}" for one in entries)]
        for label, entries in (*sheet.rows, *filter(None, [sheet.footer]))
    ]
    print_table([[sheet.corner, *(f"{name}  " for name in sheet.columns)], *rows])
