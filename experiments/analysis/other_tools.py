"""Comparing fronts that other tools made."""

from pathlib import Path

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.contest import Contest, Run
from peakshift.experiments.analysis.indicators import non_dominated
from peakshift.experiments.analysis.references import (
    COLUMNS,
    fronts_by,
    read_references,
    reference_named,
)
from peakshift.problems.errors import warn
from peakshift.problems.readers.durations import column_unit
from peakshift.problems.readers.table import read_table


def read_fronts(path: Path | str, reference: Path | str | None = None) -> Comparison:
    """Compare the fronts in a table of instance, algorithm, run, makespan and cost.

    `reference` is a table of reference fronts.
    """
    table = read_table(Path(path), COLUMNS, list(COLUMNS))
    references = read_references(Path(reference)) if reference else {}
    unit = column_unit(table, "makespan", "")
    contests: dict[str, Contest] = {}
    fronts = fronts_by(table, "instance", "algorithm", "run")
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
