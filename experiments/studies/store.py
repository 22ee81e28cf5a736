"""A study's folder: its plan, its shops and its finished runs, each written whole or not at all."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from peakshift.experiments.analysis.options import AnalysisOptions
from peakshift.experiments.studies.records import (
    MEND,
    TOO_NEW,
    checked_lines,
    decode_run,
    schedule_of_record,
)
from peakshift.problems.derived.fingerprint import fingerprint
from peakshift.problems.derived.period import with_period_stated
from peakshift.problems.errors import InputError, located, warn
from peakshift.problems.files.shops.reading import shop_of_document
from peakshift.problems.files.tables.text import read_bytes
from peakshift.problems.files.writers.files import write_file
from peakshift.problems.files.writers.shops import document_text, shop_document
from peakshift.problems.model.objectives import DEFAULT_OBJECTIVES
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop
from peakshift.problems.validation import Checked, Model, validated

VERSION = 2  # that is written, and the newest that is read
_RUN_AGAIN = "Run the config again: finished runs are kept."


class StoredInstance(Checked):
    label: str
    fingerprint: str
    time_unit: str
    currency: str
    reference: list[list[float]] | None = None


class Manifest(Checked):
    """`study.json`: which runs make up the study, and under which labels."""

    format: str = "peakshift-study"
    version: int = VERSION
    name: str
    description: str = ""
    config: str
    analysis: AnalysisOptions
    instances: list[StoredInstance]
    algorithms: list[str]
    run_once: list[str] = []
    runs: list[tuple[str, str, int, str]]  # instance, algorithm, seed and key
    failures: dict[str, str] = {}  # why a run does not count, even if it has a file, by key
    warnings: list[str] = []  # from reading its files
    objectives: list[str] = list(DEFAULT_OBJECTIVES)
    has_own_values: bool = False  # a user's code has a part in them, whatever they are called
    own_code: str = ""  # a checksum of that code

    @model_validator(mode="after")
    def _names_are_its_own(self) -> Self:
        instances, algorithms = {one.label for one in self.instances}, set(self.algorithms)
        for instance, algorithm, *_ in self.runs:
            if instance not in instances or algorithm not in algorithms:
                raise ValueError(f'"{algorithm}" on "{instance}" is not in the study. {_RUN_AGAIN}')
        return self


@dataclass(frozen=True)
class Store:
    """Reads and writes one study's folder, or reads the zip file of an archive."""

    folder: Path
    entries: Mapping[str, bytes] | None = field(default=None, repr=False)  # of that file, by name

    def has(self, path: Path) -> bool:
        """Whether there is a file at this path under `folder`."""
        return path.is_file() if self.entries is None else self._name(path) in self.entries

    def read(self, path: Path) -> bytes:
        """The content of a file under `folder`."""
        if self.entries is None:
            return path.read_bytes()
        if not self.has(path):
            raise FileNotFoundError(path)
        return self.entries[self._name(path)]

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _checked(self, checksum: str) -> str:
        """One that is to name a file. A study may come from anyone."""
        if not re.fullmatch(r"\w{1,64}", str(checksum), re.ASCII):
            raise InputError(f"{self.folder}: {checksum!r} stands for a checksum. {_RUN_AGAIN}")
        return checksum

    def drop_unfinished(self) -> None:
        """Remove what a killed command had begun to write. The caller holds the folder's lock."""
        for draft in self.folder.glob("runs/*/.*.jsonl.*.tmp"):
            draft.unlink()

    @property
    def manifest_path(self) -> Path:
        """Where the manifest is."""
        return self.folder / "study.json"

    def write_manifest(self, manifest: Manifest) -> None:
        """Replace the manifest."""
        newest = manifest.model_copy(update={"version": VERSION})
        write_file(self.manifest_path, newest.model_dump_json(), durable=True)

    def read_manifest(self) -> Manifest:
        """The manifest, or an error that says how to get one."""
        path = self.manifest_path
        if not self.has(path):
            raise InputError(
                f"{self.folder}: there is no study here. Name the --out folder of a run."
            )
        return versioned(Manifest, self.read(path), path, _RUN_AGAIN)

    def run_path(self, key: str) -> Path:
        """Where a run is, or will be."""
        return self.folder / "runs" / self._checked(key)[:2] / f"{key}.jsonl"

    def write_run(self, key: str, content: bytes, durable: bool = True) -> None:
        """Store a finished run."""
        write_file(self.run_path(key), content, durable=durable)

    def run_lines(self, key: str) -> tuple[bytes, bytes] | None:
        """A stored run's JSON and its schedules'; None if it is missing, or damaged and named."""
        path = self.run_path(key)
        try:
            with located(path):
                lines = checked_lines(self.read(path), key)
        except (FileNotFoundError, NotADirectoryError):
            return None
        if lines is None:
            warn(f"{path} is damaged, and its run counts as not done.")
        return lines

    def read_run(self, key: str) -> dict[str, Any] | None:
        """A stored run's record; None where it has no `run_lines`."""
        lines = self.run_lines(key)
        with located(self.run_path(key)):
            return decode_run(lines[0]) if lines else None

    def shop_path(self, its_fingerprint: str) -> Path:
        """Where a shop is kept, so that reports need no file outside the study."""
        return self.folder / "instances" / f"{self._checked(its_fingerprint)[:32]}.json"

    def write_shop(self, shop: Shop) -> None:
        """Keep a shop in the JSON form, with the period that its runs were billed for."""
        path = self.shop_path(fingerprint(shop))
        content = document_text(shop_document(with_period_stated(shop))).encode()
        if not path.is_file() or path.read_bytes() != content:
            write_file(path, content, durable=True)

    def read_schedules(self, key: str) -> list[Schedule]:
        """The schedules of a stored run, in the order of its front."""
        lines = self.run_lines(key)
        if lines is None:
            raise InputError(f"{self.run_path(key)} is missing. Run the config again.")
        run: dict[str, Any] = json.loads(lines[0])
        damaged = InputError(f"{self.run_path(key)}: its schedules cannot be read. {MEND}")
        if "instance" not in run:
            raise damaged
        shop = self.read_shop(run["instance"])
        try:
            return [schedule_of_record(record, shop) for record in json.loads(lines[1])]
        except (LookupError, ValueError, TypeError, AttributeError):
            raise damaged from None

    def read_shop(self, its_fingerprint: str) -> Shop:
        """A kept shop."""
        path = self.shop_path(its_fingerprint)
        try:
            return shop_of_document(json.loads(self.read(path)), str(path))
        except (OSError, ValueError):
            raise InputError(
                f"{path} is missing or damaged. Run the config again to restore it."
            ) from None


def read_versioned(model: type[Model], path: Path, mend: str) -> Model:
    """A JSON file as a model, whose default `version` is the newest that is read."""
    return versioned(model, read_bytes(path), path, mend)


def versioned(model: type[Model], content: bytes, path: Path, mend: str) -> Model:
    """The same for the content of the file at `path`."""
    try:
        data = json.loads(content)
        is_newer = data["version"] > model.model_fields["version"].default
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged. {mend}") from None
    if is_newer:
        raise InputError(f"{path}: {TOO_NEW}")
    return validated(model, data, str(path))
