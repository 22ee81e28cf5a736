"""A plan's work list for the planner's page: as tables to print, and as a file to download."""

import base64
import gzip
import json
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any

from peakshift.experiments.phrases import day_in_words
from peakshift.experiments.reporting.selected_plans import SelectedPlan
from peakshift.experiments.reporting.work_lists import work_list
from peakshift.problems.files.writers.sheets import csv_text


def packed_lists(plan: SelectedPlan) -> str:
    """JSON, compressed and in base 64. The page unpacks it only when it is asked for."""
    (headings, *rows), layout = work_list(plan)
    printed = [
        at
        for at, heading in enumerate(headings[: layout.printed_columns])
        if heading not in layout.hidden
    ]
    machines = [
        {
            "title": rows[first][headings.index("machine")],
            "rows": [[_printed(row[at]) for at in printed] for row in rows[first:end]],
            "marked": [at + 1 in layout.marked for at in range(first, end)],
        }
        for first, end in pairwise([0, *layout.page_ends, len(rows)])
    ]
    lists = {
        "headings": [headings[at] for at in printed],
        "machines": machines,
        "csv": csv_text([headings, *([*map(_stored, row)] for row in rows)]),
    }
    return base64.b64encode(gzip.compress(json.dumps(lists).encode(), 3, mtime=0)).decode()


@lru_cache(maxsize=4096, typed=True)
def _printed(cell: Any) -> str:
    if isinstance(cell, datetime):
        return f"{day_in_words(cell)} {cell:%H:%M}"
    if isinstance(cell, date):
        return day_in_words(cell)
    if isinstance(cell, timedelta):
        return str(_stored(cell)).rpartition(":")[0]
    if isinstance(cell, float):
        return f"{cell:,.2f}".rstrip("0").rstrip(".")
    return "" if cell is None else str(cell)


def _stored(cell: Any) -> Any:
    """Times are cut to the second, which spreadsheets read. The elapsed times stay exact."""
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return cell
