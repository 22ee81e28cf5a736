"""Delimited text and workbook sheets as rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path

from peakshift.problems.errors import InputError
from peakshift.problems.readers.text import read_bytes, read_text, refuse_oversize

Cell = str | float | datetime | time | timedelta  # an empty cell is ""
FORMULA_START = re.compile(r"'*[=+\-@\t]")
MOST_CELLS = 20_000_000
_SPACES = " \t\n\xa0\u202f\u3000\u200b"


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, each with its number in the file."""

    source: str
    rows: list[tuple[int, list[Cell]]]
    delimiter: str = ""


def is_workbook(path: Path) -> bool:
    """Whether a file is a zip archive, as `.xlsx` is, whatever its name."""
    try:
        with path.open("rb") as file:
            head = file.read(4)
    except OSError:
        return False
    if head == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: this is an old or a locked workbook. Save it as a plain .xlsx.")
    return head == b"PK\x03\x04"


def read_grids(path: Path) -> dict[str, Grid]:
    """Each sheet of a workbook by name, or the one grid of a text file."""
    return _sheets(path) if is_workbook(path) else {path.stem: _delimited(path)}


def _delimited(path: Path) -> Grid:
    text = read_text(path)
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _likely_delimiter(text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[Cell]]] = []
    guarded, line = "'" in text, 1
    try:
        for row in reader:
            cells = [cell.strip(_SPACES) for cell in row]
            if any(cells) and not (declared and line == 1):
                rows.append((line, [*(map(_unguarded, cells) if guarded else cells)]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: {error}. Look for an unclosed quote.") from None
    return Grid(str(path), rows, delimiter)


def _unguarded(cell: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell) else cell


def _likely_delimiter(text: str) -> str:
    """The comma comes last, since it also occurs inside numbers and titles."""
    unquoted = re.sub(r'"[^"]*"', "x", text[:20_000])
    lines = [line.strip(" ") for line in unquoted.split("\n") if line.strip()][:60]
    inner = {mark: [mark in line.strip("\t") for line in lines] for mark in "\t;|,"}
    for mark, found in inner.items():
        if 2 * sum(found) > len(found) or (len(found) > 1 and all(found[-2:])):
            return mark
    return max(",;\t|", key=lambda mark: sum(inner[mark]))


def _sheets(path: Path) -> dict[str, Grid]:
    import openpyxl

    data = io.BytesIO(read_bytes(path))
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(data).infolist())
        refuse_oversize(f"{path}, unpacked", unpacked)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            grids, cells = {}, 0
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # the stated ones are often wrong
                grid = grids[sheet.title] = Grid(f'{path}, sheet "{sheet.title}"', [])
                for number, row in enumerate(sheet.iter_rows(), 1):
                    cells += len(row) + 1
                    if cells > MOST_CELLS:
                        raise InputError(f"{path}: more than {MOST_CELLS:,} cells is the limit.")
                    values = [_cell(cell.value, cell.number_format or "") for cell in row]
                    if any(value != "" for value in values):
                        grid.rows.append((number, values))
    except InputError:
        raise
    except Exception as error:  # a damaged archive can raise nearly anything
        raise InputError(
            f"{path}: this workbook is damaged ({type(error).__name__}). Save it again as .xlsx."
        ) from None
    return grids


def _cell(value: object, number_format: str) -> Cell:
    if isinstance(value, bool | str):
        return str(value).strip(_SPACES)
    if isinstance(value, int) and re.fullmatch("00+", number_format):
        return str(value).zfill(len(number_format))  # 7 shown as 007
    if isinstance(value, int | float | datetime | time | timedelta):
        return value
    return "" if value is None else str(value)
