"""A shop's table of setups."""

import re

import numpy as np

from peakshift.problems.errors import located, warn
from peakshift.problems.files.readers.durations import read_durations
from peakshift.problems.files.readers.shops.machines import Machines
from peakshift.problems.files.readers.shops.names import (
    general_first,
    indices,
    refuse_repeats,
)
from peakshift.problems.files.readers.shops.route_warnings import mention_rival_groups
from peakshift.problems.files.readers.table import Table
from peakshift.problems.model.limits import refuse_too_large
from peakshift.problems.model.shop import Setups

ANY_FAMILY = ("*", "any", "Any", "ANY")


def read_setups(
    table: Table, job_table: Table, jobs: list[str], machines: Machines, unit: str
) -> Setups | None:
    """With no column `from`, a row is for every change to its family, and for a first job."""
    if not table:
        return None
    of_job = [
        family or job
        for family, job in zip(job_table.texts("family", False) or jobs, jobs, strict=True)
    ]
    names = sorted(
        set(of_job),
        key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name) + name,
    )
    with located(table.source):
        refuse_too_large(len(jobs), len(machines), len(names))
    meant, count = list(machines.meant(table)), len(names)
    wildcards = [word for word in ANY_FAMILY if word not in names]
    before = (
        [min(at, count) for at in indices(table, "from", names + wildcards, "family", blank=True)]
        if "from" in table
        else [count] * len(table)
    )
    after = indices(table, "to", names, "family")
    refuse_repeats(table, "to", zip(map(tuple, meant), before, after, strict=True))
    times = read_durations(table, "time", unit)
    mention_rival_groups(table, machines, list(zip(before, after, strict=True)), times.tolist())
    # The last row of each machine, which an empty "from" points to, is for its first job.
    time = np.zeros((len(machines), count + 1, count))
    for row in sorted(general_first(meant), key=lambda row: before[row] != count):
        if before[row] == count:
            time[meant[row], :, after[row]] = times[row] * (np.arange(count + 1) != after[row])
        else:
            time[meant[row], before[row], after[row]] = times[row]
    index = {name: at for at, name in enumerate(names)}
    family = np.array([index[name] for name in of_job])
    return Setups(family, time[:, :-1], time[:, -1] if time[:, -1].any() else None, names)


def mention_origins(table: Table) -> None:
    """An empty `from` and a missing one look alike to a planner, and mean different things."""
    if table and "from" not in table:
        warn(
            f'{table.source}: there is no column "from", so each setup follows any other family, '
            "and also comes before a machine's first job."
        )
    if table and "from" in table and not any(table.texts("from", False)):
        warn(
            f'{table.source}: "from" is empty, so only each machine\'s first job has a setup. For '
            "a setup after any other family, write * there."
        )
