"""Copies of the files that a study was run from, so that a later edit cannot reach its archive."""

import hashlib
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, packages_distributions, requires, version
from pathlib import Path
from typing import Annotated

from pydantic import Field

from peakshift.experiments.studies.file_reads import is_library
from peakshift.experiments.studies.store import Manifest, Store, read_versioned
from peakshift.experiments.studies.user_code import Code, recorded_code
from peakshift.experiments.studies.user_files import checksum, imports_of, relative
from peakshift.problems.errors import InputError, unheard_warnings
from peakshift.problems.files.tables.text import recorded_files
from peakshift.problems.files.writers.files import write_file
from peakshift.problems.validation import Checked

COPIES = "copies"
INPUTS = f"{COPIES}/inputs.json"
Checksum = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class Inputs(Checked):
    """`inputs.json`. Files are named from the config's folder, and copied under their checksums."""

    format: str = "peakshift-inputs"
    version: int = 1
    study: str  # the `stamp` of the manifest that it goes with
    config: str
    folder: str  # the config's, as an absolute path
    given_folder: str  # as the command spelt it, and its warnings do
    working_folder: str
    files: dict[str, Checksum]
    of_code: list[str]  # those that are a user's code, or its data
    packages: dict[str, str]  # the versions of what peakshift and that code import
    left_out: list[str]  # hidden files that the code read, and modules from outside any package


@dataclass(frozen=True)
class Recording:
    """What was read and loaded while a study was planned."""

    config: Path
    files: dict[Path, bytes]
    codes: list[Code]


@contextmanager
def recording(config: Path) -> Iterator[Recording]:
    """Gathers the inputs of the study that is planned inside."""
    with recorded_files() as files, recorded_code() as codes:
        yield Recording(config, files, codes)


def stamp(manifest: Manifest) -> str:
    """A checksum of a study's config and of which runs it has."""
    return _checksum(json.dumps([manifest.config, manifest.runs]).encode())


def keep_inputs(recorded: Recording, manifest: Manifest, store: Store) -> None:
    """Copy them into the store, in place of the last command's. The store must be locked."""
    folder = recorded.config.parent
    of_code, hidden = _of_code(recorded, manifest, store)
    contents = {
        relative(path, folder): content
        for path, content in recorded.files.items()
        if path == recorded.config or not is_library(path.absolute())
    } | of_code
    files = {name: _checksum(content) for name, content in sorted(contents.items())}
    for name, its in files.items():
        if checksum(store.folder / COPIES / its) != its:
            write_file(store.folder / COPIES / its, contents[name], durable=True)
    former: set[str] = set()
    with suppress(InputError, OSError):
        former = set(read_versioned(Inputs, store.folder / INPUTS, "").files.values())
    packages, modules = _packages(recorded.codes, of_code)
    inputs = Inputs(
        study=stamp(manifest),
        config=recorded.config.name,
        folder=Path(os.path.abspath(folder)).as_posix(),
        given_folder=folder.as_posix(),
        working_folder=relative(Path(), folder),
        files=files,
        of_code=sorted(of_code),
        packages=packages,
        left_out=[*hidden, *modules],
    )
    write_file(store.folder / INPUTS, inputs.model_dump_json(indent=1), durable=True)
    for its in former.difference(files.values()):
        (store.folder / COPIES / its).unlink(missing_ok=True)


def read_inputs(store: Store, manifest: Manifest) -> tuple[Inputs, dict[str, bytes]] | None:
    """The record and each file's content; None if the study's last run left none."""
    path, mend = store.folder / INPUTS, "Run the config again: finished runs are kept."
    inputs = read_versioned(Inputs, path, mend) if path.is_file() else None
    if inputs is None or inputs.study != stamp(manifest):
        return None
    copies = {name: store.folder / COPIES / its for name, its in inputs.files.items()}
    for name, copy in copies.items():
        if checksum(copy) != copy.name:
            raise InputError(f"{copy}, the copy of {name}, is missing or damaged. {mend}")
    return inputs, {name: copy.read_bytes() for name, copy in copies.items()}


def _of_code(
    recorded: Recording, manifest: Manifest, store: Store
) -> tuple[dict[str, bytes], list[str]]:
    """A user's code, the data that `files` names, and what it read here or in a stored run.

    A hidden file that it read, such as `.env`, may hold secrets. Those are only named, second.
    """
    folder = recorded.config.parent
    contents: dict[str, bytes] = {}
    read: dict[str, str] = {}
    as_read = {relative(path, folder): content for path, content in recorded.files.items()}
    for code in recorded.codes:
        sources = (folder / code.bundle.folder / f"{name}.py" for name, _ in code.bundle.sources)
        contents |= {(name := relative(path, folder)): as_read[name] for path in sources}
        contents |= dict(code.bundle.data)
        read |= code.modules.files_read()
    keys = {key for *_, key in manifest.runs if recorded.codes} - manifest.failures.keys()
    with unheard_warnings():  # a damaged run is named elsewhere
        for run in filter(None, map(store.read_run, keys)):
            read |= run.get("read", {})
    found = {name for name, its in read.items() if its and checksum(folder / name) == its}
    hidden = {name for name in found - contents.keys() if Path(name).name.startswith(".")}
    contents = {name: (folder / name).read_bytes() for name in found - hidden} | contents
    return contents, sorted(hidden)


def _packages(codes: list[Code], kept: dict[str, bytes]) -> tuple[dict[str, str], list[str]]:
    """The versions of the packages in use, and the imported modules that are in none."""
    needed = (re.split(r"[^\w.-]", one)[0] for one in requires("peakshift") or () if ";" not in one)
    names, foreign = {"peakshift", *needed}, []
    imported = {code.module for code in codes if not code.bundle.sources}
    for source in (content for name, content in kept.items() if name.endswith(".py")):
        with suppress(SyntaxError, ValueError):  # one that `files` names need not be valid
            imported.update(imports_of(source))
    modules = {one.partition(".")[0] for one in imported} - names - sys.stdlib_module_names
    modules -= {Path(part).stem for name in kept for part in Path(name).parts}
    providers = packages_distributions() if modules else {}
    for module in sorted(modules):
        names.update(providers.get(module, ()))
        foreign += [module] * (module in sys.modules and module not in providers)
    return dict(_versions(sorted(names))), foreign


def _versions(packages: Iterable[str]) -> Iterator[tuple[str, str]]:
    for package in packages:
        with suppress(PackageNotFoundError):
            yield package, version(package)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
