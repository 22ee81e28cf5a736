"""What goes into a study's archive."""

import fnmatch
import json
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from peakshift.experiments.studies.archive_format import (
    INPUT_FOLDER,
    README,
    RECORD,
    Archive,
    archive_of,
    input_files,
    references_of,
    stays_inside,
)
from peakshift.experiments.studies.archive_paths import PATH_START, Layout
from peakshift.experiments.studies.archive_privacy import (
    refuse_private_paths,
    without_folders,
    without_saved_folder,
)
from peakshift.experiments.studies.config import StudyConfig, bundled_configs
from peakshift.experiments.studies.inputs import Inputs, read_inputs
from peakshift.experiments.studies.records import with_run_line
from peakshift.experiments.studies.store import Manifest, Store
from peakshift.experiments.studies.user_code import names_code
from peakshift.experiments.studies.user_files import relative
from peakshift.problems.errors import InputError
from peakshift.problems.files.series.forecast import REPEAT
from peakshift.problems.files.writers.files import file_name
from peakshift.problems.instances.catalog import INSTANCES
from peakshift.problems.instances.named_tariffs import TARIFFS
from peakshift.problems.validation import validated

_README = """\
This is the archive of a study that was made with peakshift. With peakshift installed:

    peakshift report ARCHIVE    writes its tables and figures, and runs none of its code
    peakshift run ARCHIVE       runs it again, with its code, and compares the fronts

ARCHIVE is the zip file, or the folder to which it was unzipped.

    {config}: the config, with its shops, prices, code and data around it
    study.json, runs, instances: the study, its runs, and its shops as they were run
    archive.json: the versions of the packages, and the reference fronts
"""
_NUMBERS = "front", "trace"  # the fields of a run that are long, and have no text


@dataclass
class _Tree:
    """The inputs as they lie in the archive, and what `Archive` says of them."""

    files: dict[str, bytes]
    config: str
    working_folder: str
    lacks: list[str]
    left_out: list[str] = field(default_factory=list)
    packages: dict[str, str] = field(default_factory=dict)
    originals: list[Path] = field(default_factory=list)
    rewritten: Callable[[str], str] = str  # a text with its paths as they are in the archive
    given_folder: str = "."


def archive_entries(store: Store, keep_paths: bool) -> tuple[Archive, dict[str, bytes]]:
    """The record, and the content of each file by its name. None of the study's code is run."""
    manifest, former = store.read_manifest(), archive_of(store)
    if kept := read_inputs(store, manifest):
        tree = _of_copies(*kept)
    elif former:
        carried = former.model_dump(include={one.name for one in fields(_Tree)})
        tree = _Tree(input_files(store, former), **carried)
    else:
        tree = _of_config_alone(manifest, store)

    def cleaned(text: str) -> str:
        return without_folders(tree.rewritten(text), manifest.config)

    runs, environments = {}, {}
    for key, content, run in _runs(store, manifest):
        clean = {name: x if name in _NUMBERS else _mapped(x, cleaned) for name, x in run.items()}
        runs[store.run_path(key)] = content if clean == run else with_run_line(content, key, clean)
        if "published" not in run:
            environments[str(run["environment"])] = run["environment"]
    shops = (store.shop_path(one.fingerprint) for one in manifest.instances)
    stored = runs | {path: store.read(path) for path in shops if store.has(path)}
    archive = Archive(
        config=tree.config,
        working_folder=tree.working_folder,
        inputs=sorted(tree.files),
        lacks=_mapped(tree.lacks, cleaned),
        left_out=tree.left_out,
        references=references_of(store, manifest),
        environments=list(environments.values()),
        packages=tree.packages,
    )
    given = re.compile(PATH_START + re.escape(f"{tree.given_folder}/"))
    study = manifest.model_dump() | {"warnings": [given.sub("", x) for x in manifest.warnings]}
    entries = {
        README: _README.format(config=tree.config).encode(),
        RECORD: archive.model_dump_json().encode(),
        **tree.files,
        store.manifest_path.name: json.dumps(_mapped(study, cleaned)).encode(),
        **{relative(path, store.folder): content for path, content in stored.items()},
    }
    if not keep_paths:
        refuse_private_paths(entries, tree.originals)
    return archive, entries


def _of_copies(inputs: Inputs, contents: dict[str, bytes]) -> _Tree:
    """A user's code and its data stay as they are: their checksums identify the runs."""
    texts = {
        name: content.decode(errors="surrogateescape")
        for name, content in contents.items()
        if name not in inputs.of_code or name.endswith(".py") or name == inputs.config
    }
    layout, files = Layout(inputs, texts), {}
    for name, path in layout.files.items():
        content = contents[name]
        if name not in inputs.of_code and content.startswith(b"PK"):
            content = without_saved_folder(content)
        elif name not in inputs.of_code:
            text = layout.rewritten(texts[name], None if name == inputs.config else name)
            content = text.encode(errors="surrogateescape")
        if not stays_inside(member := layout.member(path)):
            raise InputError(f"{path}: not every system can unpack a file of this name. Rename it.")
        files[member] = content
    return _Tree(
        files,
        layout.member(layout.files[inputs.config]),
        layout.member(layout.working_folder),
        [],
        inputs.left_out,
        inputs.packages,
        list(layout.files.values()),
        layout.rewritten,
        inputs.given_folder,
    )


def _of_config_alone(manifest: Manifest, store: Store) -> _Tree:
    """For a study that kept no copies: one of release 0.2.0, or one whose command was killed."""
    path = f"{INPUT_FOLDER}/{file_name(manifest.name)}.toml"
    try:
        data = tomllib.loads(manifest.config)
    except tomllib.TOMLDecodeError:
        raise InputError(f"{store.manifest_path} is damaged. Run the config again.") from None
    config = validated(StudyConfig, data, str(store.manifest_path))
    text = without_folders(manifest.config, manifest.config)
    return _Tree({path: text.encode()}, path, INPUT_FOLDER, [*dict.fromkeys(_own_files(config))])


def _own_files(config: StudyConfig) -> Iterator[str]:
    """What a config names that does not come with peakshift or pymoo."""
    bundled = [*INSTANCES, *bundled_configs()]
    for one in config.instances:
        is_own = one.name and not fnmatch.filter(bundled, one.name)
        series = (file.name for file in (one.carbon, one.base_load) if file)
        names = one.name if is_own else None, one.reference, *series
        yield from (str(name) for name in names if name)
    yield from (x.name for x in config.tariffs if not x.periods and x.name.lower() not in TARIFFS)
    yield from (x.forecast.name for x in config.tariffs if x.forecast and x.forecast.name != REPEAT)
    yield from (x for x in (config.reference, *config.published) if x and x not in bundled)
    codes = [*config.algorithms, *(config.objectives or ()), *config.rules, config.problem]
    yield from (name for code in codes if code for name in code.files)
    for name in *(x.generator or "" for x in config.instances), *(x.name for x in codes if x):
        if names_code(name) and not name.startswith(("pymoo.", "peakshift.")):
            yield name


def _runs(store: Store, manifest: Manifest) -> Iterator[tuple[str, bytes, dict[str, Any]]]:
    """The key, file and record of each run that counts. Those of earlier configs stay behind."""
    for key in dict.fromkeys(key for *_, key in manifest.runs if key not in manifest.failures):
        if run := store.read_run(key):
            yield key, store.read(store.run_path(key)), run


def _mapped(value: Any, change: Callable[[str], str]) -> Any:
    """Plain data with each of its texts changed."""
    if isinstance(value, dict):
        return {change(key): _mapped(each, change) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_mapped(each, change) for each in value]
    return change(value) if isinstance(value, str) else value
