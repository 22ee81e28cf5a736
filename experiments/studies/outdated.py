"""Which stored runs no longer follow from the files that their code read."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from peakshift.experiments.studies.store import Store
from peakshift.experiments.studies.tasks import Task
from peakshift.experiments.studies.user_files import checksum


def outdated_runs(tasks: Iterable[Task], store: Store) -> dict[str, str]:
    """By key, a file that the stored run read and that has changed, from the config's folder."""
    checksum_now = cache(checksum)
    outdated: dict[str, str] = {}
    for task in tasks:
        if not (task.codes and (run := store.read_run(task.key))):
            continue
        home = Path(task.codes[0].bundle.home)
        named = {name: its for code in task.codes for name, its in code.bundle.checksums.items()}
        # A run that does not say what it read may have read whatever the code has read here.
        unknown = {name: None for name, its in task.files_read().items() if its}
        for name, its in run.get("read", unknown).items():
            if its != (named.get(name) or checksum_now(home / name)):
                outdated.setdefault(task.key, name)
    return outdated
