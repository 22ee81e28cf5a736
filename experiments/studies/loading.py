"""A stored study as a comparison."""

from functools import partial
from pathlib import Path

import numpy as np

from peakshift.experiments.analysis.comparison import NOT_RUN, Comparison
from peakshift.experiments.analysis.instance_runs import InstanceRuns, Run
from peakshift.experiments.studies.archive_format import open_store, references_of
from peakshift.experiments.studies.records import MEND, budget_in_words
from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, located
from peakshift.problems.evaluation.budget import Budget


def load_study(folder: Path | str) -> Comparison:
    """The finished runs in a study's folder or archive. Nothing is run or written.

    Parameters
    ----------
    folder
        One that `run_study` or `peakshift run` has written to, also if it was cut short. Or
        an archive that `peakshift archive` wrote.

    Returns
    -------
    Comparison
        The runs that the folder lacks are listed in its `missing`.

    Examples
    --------
    With the study that `peakshift run quickstart` leaves:

    >>> study = load_study("out/quickstart")
    >>> study.means("hv").shape, study.missing
    ((3, 4), [])
    """
    store = open_store(Path(folder))
    manifest = store.read_manifest()
    objectives = tuple(manifest.objectives)
    points_of = partial(_points, width=len(objectives))
    instances = {
        one.label: InstanceRuns(one.label, {}, one.time_unit, one.currency, objectives=objectives)
        for one in manifest.instances
    }
    missing, environments, names = [], {}, {}
    for instance, algorithm, seed, key in manifest.runs:
        stored = None if key in manifest.failures else store.read_run(key)
        if stored is None:
            missing.append((instance, algorithm, seed, manifest.failures.get(key, NOT_RUN)))
            continue
        environments[str(stored["environment"])] = stored["environment"]
        if "algorithm" in stored:
            names[algorithm] = stored["algorithm"]
        with located(store.run_path(key)):
            budget, front = Budget(**stored["budget"]), points_of(stored["front"])
            trace = [(count, seconds, points_of(rows)) for count, seconds, rows in stored["trace"]]
        instances[instance].budgets[algorithm] = budget_in_words(budget, stored.get("workload", 0))
        instances[instance].has_own_problem |= "problem" in stored.get("choices", ())
        instances[instance].by_algorithm.setdefault(algorithm, {})[str(seed)] = Run(
            front=front,
            evaluations=stored["evaluations"],
            seconds=stored["seconds"],
            cpu_seconds=stored["cpu_seconds"],
            trace=trace,
            proven=stored["proven"],
            schedules=None if "published" in stored else partial(store.read_schedules, key),
            lateness=stored.get("lateness", 0.0),
            is_published="published" in stored,
            budget=budget,
            calibration=stored.get("calibration"),
        )
    references = references_of(store, manifest)
    for one in manifest.instances:
        instance_runs = instances[one.label]
        instance_runs.has_own_values = manifest.has_own_values
        instance_runs.shop = partial(store.read_shop, one.fingerprint)
        instance_runs.drop_late_fronts()
        proven = [
            run.front for _, _, run in instance_runs.all_runs() if run.proven and len(run.front)
        ]
        if one.reference:
            instance_runs.reference, instance_runs.reference_kind = (
                points_of(one.reference),
                "given",
            )
        elif proven:
            instance_runs.reference, instance_runs.reference_kind = proven[0], "proven"
        elif not manifest.has_own_values and (known := references[one.fingerprint]):
            instance_runs.reference = points_of(known.front)
            instance_runs.reference_kind = known.kind
            instance_runs.reference_edition = known.edition
    return Comparison(
        name=manifest.name,
        description=manifest.description,
        algorithms=manifest.algorithms,
        instances={label: runs for label, runs in instances.items() if runs.by_algorithm},
        options=manifest.analysis,
        run_once=manifest.run_once,
        missing=missing,
        warnings=manifest.warnings,
        environments=list(environments.values()),
        objectives=objectives,
        algorithm_names=names,
    )


def _points(rows: list[list[float]], width: int) -> Floats:
    if any(len(row) != width for row in rows):
        raise InputError(f"a point does not have the study's {width} objectives. {MEND}")
    return np.array(rows, dtype=float).reshape(-1, width)
