"""A shop's table of setups."""

import re
from collections.abc import Collection

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import ask, located, suggest, warn
from peakshift.problems.files.shops.machines import Machines
from peakshift.problems.files.shops.names import confirm, general_first, indices, refuse_repeats
from peakshift.problems.files.shops.route_questions import ask_about_rival_groups
from peakshift.problems.files.shops.sources import ShopSource
from peakshift.problems.files.tables.cells import plain
from peakshift.problems.files.tables.durations import read_durations
from peakshift.problems.files.tables.table import Table
from peakshift.problems.model.limits import MOST_SETUP_TIMES, refuse_too_large
from peakshift.problems.model.parts import Setups

ANY_FAMILY = ("*", "any", "Any", "ANY")


def read_setups(
    source: ShopSource, jobs: list[str], machines: Machines, unit: str, is_order_book: bool
) -> Setups | None:
    """The setups. An order book keeps its families without any, for its work lists to show."""
    table, job_table, machine_table = map(source.table, ("setups", "jobs", "machines"))
    columns = (job_table.texts(column, False) or jobs for column in ("family", "product"))
    of_job = [family or product or job for family, product, job in zip(*columns, jobs, strict=True)]
    names = sorted(
        set(of_job),
        key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name) + name,
    )
    index, count = {name: at for at, name in enumerate(names)}, len(names)
    family = np.array([index[name] for name in of_job])
    present = [name or None for name in machine_table.texts("first_family", False)]
    if not table:
        if any(present):
            warn(f'{machine_table.source}: first_family has no effect without a table "setups".')
        is_kept = is_order_book and of_job != jobs and len(machines) * count**2 <= MOST_SETUP_TIMES
        return (
            Setups(family, np.zeros((len(machines), count, count)), None, names)
            if is_kept
            else None
        )
    if "from" not in table:
        warn(
            f'{table.source}: there is no column "from", so each setup follows any other family, '
            "and also comes before a machine's first job."
        )
    elif not (any(table.texts("from", False)) or "format" in source.settings.model_fields_set):
        confirm(
            table,
            "from",
            f'{table.source}: "from" is empty, so only each machine\'s first job has a setup. For '
            "a setup after any other family, write * there.",
        )
    products = source.table("operations").texts("product", False)
    known = names + _unordered(table, machine_table, {*names}, products, is_order_book)
    time = _times(table, known, machines, unit)
    for machine, name in enumerate(machines.by_machine(machine_table, "first_family", present)):
        if name:
            time[machine, -1] = time[machine, known.index(name)]
    first = time[:, -1, :count]
    unordered = {name: time[:, at, :count] for at, name in enumerate(known) if at >= count}
    return Setups(family, time[:, :count, :count], first if first.any() else None, names, unordered)


def _unordered(
    table: Table,
    machine_table: Table,
    families: set[str],
    products: Collection[str],
    is_order_book: bool,
) -> list[str]:
    """Families that no job has. A plant's tables outlast its orders, but may also have slips."""
    present = set(machine_table.texts("first_family", False)) - {"", *families}
    listed = {*table.texts("from", False), *table.texts("to")} - {"", *ANY_FAMILY, *families}
    if not (is_order_book or present):
        return []
    spelling = {plain(name): name for name in families}
    unordered = sorted((present ^ listed) - {*products})
    for name in (name for name in unordered if plain(name) in spelling):
        ask(
            f'{table.source}: no job has the family "{name}", but one has "{spelling[plain(name)]}"'
            ". If they are one, spell them alike. If not, give one of them another name."
        )
    for name in unordered[:1]:
        more = f" or {len(unordered) - 1:,} more" * (len(unordered) > 1)
        warn(
            f'{table.source}: no job has the family "{name}"{more}. Rows for it are not used, and '
            f"as a first_family only setups from * follow it. {suggest(name, sorted(families))}"
        )
    return sorted(present | listed)


def _times(table: Table, names: list[str], machines: Machines, unit: str) -> Floats:
    """Setup times by machine, previous family and next. With no `from`, a row is for any."""
    with located(table.source):
        refuse_too_large(1, len(machines), len(names))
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
    ask_about_rival_groups(table, machines, list(zip(before, after, strict=True)), times.tolist())
    # The last row of each machine, which an empty "from" points to, is for its first job.
    time = np.zeros((len(machines), count + 1, count))
    for row in sorted(general_first(meant), key=lambda row: before[row] != count):
        if before[row] == count:
            time[meant[row], :, after[row]] = times[row] * (np.arange(count + 1) != after[row])
        else:
            time[meant[row], before[row], after[row]] = times[row]
    return time
