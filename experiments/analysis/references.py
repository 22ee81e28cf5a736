"""Fronts from files: those of other tools, and reference fronts."""

import json
import re
from importlib.resources import files
from pathlib import Path

import numpy as np

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.contest import Contest, Run
from peakshift.experiments.analysis.indicators import non_dominated
from peakshift.problems.arrays import Floats
from peakshift.problems.errors import warn
from peakshift.problems.readers.durations import column_unit
from peakshift.problems.readers.table import Table, read_table

COLUMNS = {
    "instance": ("problem",),
    "algorithm": ("method",),
    "run": ("seed",),
    "makespan": ("cmax",),
    "cost": ("tec", "cost cny", "cost eur", "cost gbp", "cost usd"),
}


def read_fronts(path: Path | str, reference: Path | str | None = None) -> Comparison:
    """Compare the fronts in a table of instance, algorithm, run, makespan and cost.

    `reference` is a table of reference fronts.
    """
    table = read_table(Path(path), COLUMNS, list(COLUMNS))
    references = read_references(Path(reference)) if reference else {}
    unit = column_unit(table, "makespan", "")
    contests: dict[str, Contest] = {}
    fronts = _grouped(table, "instance", "algorithm", "run")
    for (instance, algorithm, run), front in fronts.items():
        if instance not in contests:
            contests[instance] = Contest(
                instance, {}, unit, "", reference_named(references, instance), "given"
            )
        contests[instance].runs.setdefault(algorithm, {})[run] = Run(front)
    if untidy := sum(len(non_dominated(front)) < len(front) for front in fronts.values()):
        warn(
            f"{path}: {untidy} fronts hold repeated or dominated points, which count as they stand."
        )
    if references and (
        lacking := [name for name, one in contests.items() if one.reference is None]
    ):
        warn(f"{reference} has no front for: {', '.join(lacking)}.")
    algorithms = list(dict.fromkeys(algorithm for _, algorithm, _ in fronts))
    return Comparison(Path(path).stem, algorithms, contests)


def read_references(path: Path) -> dict[str, Floats]:
    """Reference fronts by instance; under "" if the file has no such column."""
    table = read_table(path, COLUMNS, ("makespan", "cost"))
    return {name: non_dominated(front) for (name,), front in _grouped(table, "instance").items()}


def reference_named(references: dict[str, Floats], instance: str) -> Floats | None:
    """An instance's front. The public sets list `Data_p31` as `31`."""
    names = instance, re.sub("^Data_[pec]", "", instance), ""
    return next((references[name] for name in names if name in references), None)


def best_known_front(fingerprint: str) -> tuple[Floats, str] | None:
    """The bundled reference front of the shop with this content, and whether it is proven."""
    file = files("peakshift.experiments") / "data" / "reference_fronts.json"
    known = json.loads(file.read_text())["fronts"].get(fingerprint) if file.is_file() else None
    if known is None:
        return None
    points = np.array(known["points"], dtype=float)
    return points[:, :2], "proven" if known["whole_front_proven"] else "best known"


def _grouped(table: Table, *columns: str) -> dict[tuple[str, ...], Floats]:
    points = np.column_stack(
        [table.refuse_outside("makespan", table.numbers("makespan")), table.numbers("cost")]
    )
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(
        zip(*(table.texts(column, column in table) for column in columns), strict=True)
    ):
        rows.setdefault(key, []).append(row)
    return {key: points[its_rows] for key, its_rows in rows.items()}
