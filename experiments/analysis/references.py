"""Reference fronts: from a table, or the best that we know."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from peakshift.experiments.analysis.front_files import is_bare, read_sets
from peakshift.experiments.analysis.indicators import non_dominated
from peakshift.problems.arrays import Floats
from peakshift.problems.files.readers.table import Table, read_table

BUNDLED = Path(__file__).parents[1] / "data" / "reference_fronts.csv"
FINGERPRINT_DIGITS = 16  # as many as that file keeps
COLUMNS = {
    "instance": ("problem",),
    "algorithm": ("method",),
    "run": ("seed",),
    "makespan": ("cmax",),
    "cost": ("tec", "cost cny", "cost eur", "cost gbp", "cost usd"),
}


def read_references(path: Path, encoding: str | None = None) -> dict[str, Floats]:
    """Reference fronts by instance; under "" if the file has no such column."""
    if path.is_dir():
        files = (file for file in sorted(path.iterdir()) if file.is_file() and is_bare(file))
        return {file.stem: read_references(file)[""] for file in files}
    if is_bare(path):
        return {"": non_dominated(np.concatenate(read_sets(path)))}
    table = read_table(path, COLUMNS, ("makespan", "cost"), encoding)
    return {name: non_dominated(front) for (name,), front in fronts_by(table, "instance").items()}


def reference_named(references: dict[str, Floats], instance: str) -> Floats | None:
    """An instance's front. The public sets list `Data_p31` as `31`."""
    names = instance, re.sub("^Data_[pec]", "", instance), ""
    return next((references[name] for name in names if name in references), None)


def best_known_front(fingerprint: str) -> tuple[Floats, str] | None:
    """The bundled reference front of the shop with this content, and whether it is proven."""
    rows = bundled_fronts()[bundled_fronts().fingerprint == fingerprint[:FINGERPRINT_DIGITS]]
    return (rows[["makespan", "cost"]].to_numpy(float), rows.front.iloc[0]) if len(rows) else None


@cache
def bundled_fronts() -> pd.DataFrame:
    """A row for each point of the best fronts known for the bundled instances."""
    return pd.read_csv(BUNDLED, dtype={"fingerprint": str})


def fronts_by(table: Table, *columns: str) -> dict[tuple[str, ...], Floats]:
    """A table's points, grouped by some of its columns."""
    points = np.column_stack(
        [table.refuse_outside("makespan", table.numbers("makespan")), table.numbers("cost")]
    )
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(
        zip(*(table.texts(column, column in table) for column in columns), strict=True)
    ):
        rows.setdefault(key, []).append(row)
    return {key: points[its_rows] for key, its_rows in rows.items()}
