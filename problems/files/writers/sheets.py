"""Tables as CSV and as workbooks, in which a name such as `=1+1` stays text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from datetime import date, timedelta
from functools import cache, lru_cache
from html import escape
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from peakshift.problems.errors import InputError
from peakshift.problems.files.tables.grids import FORMULA_START
from peakshift.problems.files.writers.files import write_file
from peakshift.problems.files.writers.printing import (
    MARK_COLOUR,
    Layout,
    format_for_print,
    set_up_pages,
)

Rows = Iterable[Sequence[Any]]  # the header, then the data
MOST_SHEET_ROWS, LONGEST_TEXT = 1_048_576, 32_767
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_csv(path: Path, rows: Rows) -> None:
    """Write the `csv_text` in UTF-8."""
    write_file(path, csv_text(rows))


def csv_text(rows: Rows) -> str:
    """A table at full precision. An apostrophe guards text that looks like a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [_csv_cell(cell) for cell in row] for row in rows
    )
    content = text.getvalue()
    # Without a byte-order mark, Excel misreads all but ASCII.
    return content if content.isascii() else "\ufeff" + content


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        return f"'{cell}" if FORMULA_START.match(cell) else cell
    return "" if cell != cell else cell


def write_workbook(
    path: Path,
    sheets: Mapping[str, Rows],
    comments: Mapping[str, Sequence[str]] | None = None,
    layouts: Mapping[str, Layout] | None = None,
    after_row: Callable[[], None] = lambda: None,
) -> None:
    """A sheet for each table, with its header in bold and fixed.

    A sheet may have lines of comment above its header, or else a layout for print. openpyxl
    writes all but the cells, for which it is too slow.
    """
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    tables = {name: list(rows) for name, rows in sheets.items()}
    for name in (name for name, rows in tables.items() if len(rows) > MOST_SHEET_ROWS):
        raise InputError(f'{path}: "{name}" has more rows than a sheet holds. Write JSON or CSV.')
    book, cells = Workbook(write_only=True), {}
    for number, (name, rows) in enumerate(tables.items(), 1):
        sheet = book.create_sheet(name)
        lines, layout = (comments or {}).get(name, ()), (layouts or {}).get(name)
        sheet.freeze_panes = f"A{len(lines) + 2}"
        for at, column in enumerate(zip(*rows[:200], strict=True), 1):
            width = max(len(str(value)) for value in column)
            sheet.column_dimensions[get_column_letter(at)].width = min(width, 40) + 3
        if layout:
            set_up_pages(sheet, rows, layout)
        written = _rows_as_xml(
            sheet, [*([line] for line in lines), *rows], len(lines), layout, after_row
        )
        cells[f"xl/worksheets/sheet{number}.xml"] = f"<sheetData>{''.join(written)}</sheetData>"
    book.save(empty := io.BytesIO())
    content = io.BytesIO()
    with ZipFile(empty) as parts, ZipFile(content, "w", ZIP_DEFLATED, compresslevel=3) as filled:
        for name in parts.namelist():
            around = re.split(rb"<sheetData ?/>|<sheetData></sheetData>", parts.read(name))
            filled.writestr(name, cells.get(name, "").encode().join(around))
    write_file(path, content.getvalue())


def _rows_as_xml(
    sheet: Any,
    rows: Sequence[Sequence[Any]],
    header: int,
    layout: Layout | None,
    after_row: Callable[[], None],
) -> Iterator[str]:
    """Text is never a formula, and a number keeps all its digits."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter
    from openpyxl.utils.datetime import to_excel

    @cache
    def style(kind: Any, is_guarded: bool, is_header: bool, is_marked: bool) -> int:
        cell = WriteOnlyCell(sheet)
        if layout or issubclass(kind, date | timedelta):
            format_for_print(cell, kind)
        font = copy(cell.font)
        font.b, font.color = is_header or is_marked, MARK_COLOUR if is_marked else font.color
        cell.font, cell.quotePrefix = font, is_guarded
        return int(cell.style_id)

    @lru_cache(maxsize=None, typed=True)
    def content(value: Any, is_header: bool, is_marked: bool) -> str:
        is_text = isinstance(value, str)
        is_guarded = is_text and bool(FORMULA_START.match(value))
        styled = f's="{style(value.__class__, is_guarded, is_header, is_marked)}"'
        if is_text:
            text = escape(_NOT_IN_XML.sub("\ufffd", value[:LONGEST_TEXT]), quote=False)
            return f'{styled} t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
        if isinstance(value, bool):
            return f'{styled} t="b"><v>{value:d}</v>'
        number = to_excel(value) if isinstance(value, date | timedelta) else value
        return f"{styled}><v>{number}</v>"

    letters = [get_column_letter(at + 1) for at in range(max(map(len, rows), default=0))]
    for at, row in enumerate(rows):
        is_header, is_marked = at == header, bool(layout and at in layout.marked)
        cells = (
            f'<c r="{letter}{at + 1}" {content(value, is_header, is_marked)}</c>'
            for letter, value in zip(letters, row, strict=False)
            if value is not None and value == value and value != ""
        )
        yield f'<row r="{at + 1}">{"".join(cells)}</row>'
        after_row()
