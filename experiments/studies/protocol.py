"""`protocol.json`: the terms on which the runs of a `fronts.csv` were made."""

import hashlib
from pathlib import Path
from typing import Self

from pydantic import NonNegativeInt, model_validator

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.studies.histories import HISTORIES, encode_histories
from peakshift.experiments.studies.records import Limits
from peakshift.experiments.studies.store import Store, read_versioned
from peakshift.problems.files.writers.files import write_file
from peakshift.problems.validation import Checked

PROTOCOL = "protocol.json"
VERSION = 2  # that is written, and the newest that is read. It added the fields with a default


class Terms(Checked):
    """The terms on which one algorithm ran on one instance."""

    budget: Limits
    workload: int = 0  # of the calibration that scaled the budget, if one did
    keys: dict[str, str]  # of its runs, by seed
    points: dict[str, int]  # in each run's front, which shows a table that has lost rows
    elsewhere: dict[str, NonNegativeInt] = {}  # by seed: which of the `other_environments`


class InstanceTerms(Checked):
    fingerprint: str
    algorithms: dict[str, Terms]


class Protocol(Checked):
    format: str = "peakshift-protocol"
    version: int = VERSION
    objectives: list[str]
    own_code: str  # a checksum of a user's problem and objectives, if there are such
    algorithms: list[str]
    names: dict[str, str] = {}  # by label: the `name` that the config gave each algorithm
    run_once: list[str]
    environment: dict[str, str]  # of the first run
    other_environments: list[dict[str, str]] = []
    histories: str = ""  # the SHA-256 of their file
    instances: dict[str, InstanceTerms]

    @model_validator(mode="after")
    def _refuse_unlisted_environments(self) -> Self:
        terms = (one for shop in self.instances.values() for one in shop.algorithms.values())
        if any(at >= len(self.other_environments) for x in terms for at in x.elsewhere.values()):
            raise ValueError("a run's environment is not listed. Use the file as it was written.")
        return self

    def environment_of(self, terms: Terms, seed: str) -> dict[str, str]:
        """The versions and hardware behind one run."""
        at = terms.elsewhere.get(seed)
        return self.environment if at is None else self.other_environments[at]


def write_protocol(comparison: Comparison, store: Store, folder: Path) -> None:
    """Write the protocol of a stored study, and the histories whose checksum it has.

    Fronts are counted as `fronts.csv` has them.
    """
    manifest, histories = store.read_manifest(), encode_histories(comparison)
    environments: list[dict[str, str]] = []
    names: dict[str, str] = {}
    instances = {
        one.label: InstanceTerms(fingerprint=one.fingerprint, algorithms={})
        for one in manifest.instances
    }
    keys = {(instance, name, str(seed)): key for instance, name, seed, key in manifest.runs}
    for instance, instance_runs in comparison.instances.items():
        for name, seed, run in instance_runs.all_runs():
            key = keys[instance, name, seed]
            if not (stored := store.read_run(key)):
                continue
            first = Terms(
                budget=stored["budget"], workload=stored.get("workload", 0), keys={}, points={}
            )
            terms = instances[instance].algorithms.setdefault(name, first)
            terms.keys[seed], terms.points[seed] = stored.get("made_as", key), len(run.front)
            if "algorithm" in stored:
                names[name] = stored["algorithm"]
            if stored["environment"] not in environments:
                environments.append(stored["environment"])
            if at := environments.index(stored["environment"]):
                terms.elsewhere[seed] = at - 1
    protocol = Protocol(
        objectives=manifest.objectives,
        own_code=manifest.own_code,
        algorithms=manifest.algorithms,
        names=names,
        run_once=manifest.run_once,
        environment=next(iter(environments), {}),
        other_environments=environments[1:],
        histories=hashlib.sha256(histories).hexdigest(),
        instances=instances,
    )
    write_file(folder / HISTORIES, histories)
    write_file(folder / PROTOCOL, protocol.model_dump_json() + "\n")


def read_protocol(path: Path) -> Protocol:
    """The protocol, or an error that says how to get one."""
    advice = "`peakshift report FOLDER` writes it again in the study's own folder."
    return read_versioned(Protocol, path, advice)
