"""From a config to the list of its runs."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from peakshift.algorithms.base import Search
from peakshift.experiments.studies.cases import Case, load_cases
from peakshift.experiments.studies.config import MOST_RUNS, StudyConfig
from peakshift.experiments.studies.entrants import Entrant, load_entrants
from peakshift.experiments.studies.store import Manifest, StoredInstance
from peakshift.experiments.studies.tasks import Task, run_key
from peakshift.problems.errors import InputError, located, recorded_warnings, unknown
from peakshift.problems.files.readers.text import read_text
from peakshift.problems.fingerprint import fingerprint
from peakshift.problems.horizons import refuse_hopeless
from peakshift.problems.instances.catalog import INSTANCES


@dataclass(frozen=True)
class StudyPlan:
    """What a study consists of. Runs of the same content share one task."""

    manifest: Manifest
    tasks: dict[str, Task]
    inputs: list[Path]


def plan_study(config: StudyConfig, path: Path) -> StudyPlan:
    """Load and check all that the config at `path` names."""
    with located(path), recorded_warnings() as warnings:
        entrants, cases = load_entrants(config, path.parent), load_cases(config, path.parent)
        _refuse_faults(config, cases, entrants)
        runs, tasks, run_once = [], {}, []
        for entrant in entrants:
            algorithm, identity = entrant.recipe.build(), entrant.recipe.identity()
            search = algorithm if isinstance(algorithm, Search) else None
            once = bool(search and search.runs_once)
            run_once += [entrant.label] * once
            for case in cases:
                if len(case.shop.jobs) > (entrant.most_jobs or len(case.shop.jobs)):
                    continue
                with located(f'"{entrant.label}" on "{case.label}"'):
                    if search:
                        search.refuse_unsuitable(case.shop)
                    if entrant.budget:
                        budget = entrant.budget.for_shop(case.shop)
                    elif search:
                        budget = search.budget_for(case.shop)
                    else:
                        raise InputError("this algorithm has no budget of its own. Add a [budget].")
                for seed in config.seeds[:1] if once else config.seeds:
                    key = run_key(case.shop, identity, budget, 0 if once else seed)
                    tasks[key] = Task(key, case.shop, entrant.recipe, budget, seed)
                    runs.append((case.label, entrant.label, seed, key))
    manifest = Manifest(
        name=config.name,
        description=config.description,
        config=read_text(path),
        analysis=config.analysis,
        instances=[_stored(case) for case in cases],
        algorithms=[entrant.label for entrant in entrants],
        run_once=run_once,
        runs=runs,
        warnings=warnings,
    )
    named = [
        config.reference,
        *(name for one in config.instances for name in (one.name, one.reference)),
        *(one.name for one in config.tariffs),
    ]
    return StudyPlan(
        manifest,
        tasks,
        [
            path,
            *(
                path.parent / name
                for name in named
                if name and (Path(name).suffix or name not in INSTANCES)
            ),
        ],
    )


def _refuse_faults(config: StudyConfig, cases: list[Case], entrants: list[Entrant]) -> None:
    labels = [entrant.label for entrant in entrants]
    for kind, names in ("instances", [case.label for case in cases]), ("algorithms", labels):
        name, count = Counter(names).most_common(1)[0]
        if count > 1:
            raise InputError(f'{count} {kind} are called "{name}". Give each a label of its own.')
    if config.analysis.control not in (None, *labels):
        raise InputError(
            f"analysis.control: {unknown('algorithm', str(config.analysis.control), labels)}"
        )
    if len(cases) * len(entrants) * len(config.seeds) > MOST_RUNS:
        raise InputError(f"a study has at most {MOST_RUNS:,} runs. Split this one.")
    for case in cases:
        with located(f'"{case.label}"'):
            refuse_hopeless(case.shop)


def _stored(case: Case) -> StoredInstance:
    return StoredInstance(
        label=case.label,
        fingerprint=fingerprint(case.shop),
        time_unit=case.shop.time_unit,
        currency=case.shop.tariff.currency,
        reference=None if case.reference is None else case.reference.tolist(),
    )
