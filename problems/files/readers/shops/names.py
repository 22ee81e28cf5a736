"""Finding the jobs and machines that the rows of a table refer to."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from peakshift.problems.errors import InputError, unknown, warn
from peakshift.problems.files.readers.table import Table
from peakshift.problems.model.shop import ONLY, Machine


def mention_look_alikes(table: Table, column: str) -> None:
    """A slip in typing a name would otherwise add a job, stage or machine without a word."""
    first_spelling: dict[str, str] = {}
    for name in dict.fromkeys(table.texts(column, False)):
        bare = re.sub(r"\s|\.$", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := first_spelling.setdefault(bare, name)) != name:
            warn(
                f'{table.source}: "{other}" and "{name}" count as two in the column "{column}". '
                "If they are one, spell them alike."
            )
            return


def refuse_repeats(table: Table, column: str, keys: Iterable[object]) -> None:
    """Raise at the first row whose key an earlier row has."""
    seen: dict[object, int] = {}
    for row, key in enumerate(keys):
        if seen.setdefault(key, row) != row:
            raise table.error(
                row,
                column,
                f"this repeats row {table.rows[seen[key]][0]}. If the two are different things, "
                "give them different names. If they are one, make one row of them.",
            )


def indices(
    table: Table, column: str, names: Sequence[str], kind: str, blank: bool = False
) -> list[int]:
    """The index of each cell's name; -1 for an empty cell, where that is allowed."""
    index = {"": -1} | {name: at for at, name in enumerate(names)}
    texts = table.texts(column, required=not blank)
    for row, text in enumerate(texts):
        if text not in index:
            raise table.error(row, column, unknown(kind, text, names))
    return [index[text] for text in texts]


def machines_meant(
    table: Table, machines: Sequence[Machine], prefix: str = ""
) -> Iterator[list[int]]:
    """Each row's machines. An empty machine means all of the stage; an empty stage means any."""
    groups: dict[tuple[str, str], list[int]] = {}
    for at, one in enumerate(machines):
        for key in (one.stage, one.name), (one.stage, ""), ("", one.name), ("", ""):
            groups.setdefault(key, []).append(at)
    columns = f"{prefix}stage", f"{prefix}machine"
    for row, (stage, name) in enumerate(
        zip(*(table.texts(column, False) for column in columns), strict=True)
    ):
        if (stage, "") not in groups:
            raise table.error(
                row, columns[0], unknown("stage", stage, [one.stage for one in machines])
            )
        if (stage, name) not in groups:
            raise table.error(
                row,
                columns[1],
                unknown("machine", name, [machines[at].name for at in groups[stage, ""]]),
            )
        if name and len(groups[stage, name]) > 1:
            raise table.error(
                row, columns[1], f'several stages have a machine "{name}". Give its stage too.'
            )
        yield groups[stage, name]


def machines_of_operations(operations: Table) -> list[Machine]:
    """The machines of a shop that does not list them. Stages follow each job's own rows."""
    stages = operations.texts("stage") if "stage" in operations else [ONLY] * len(operations)
    routes: dict[str, dict[str, None]] = {}
    for job, stage in zip(operations.texts("job"), stages, strict=True):
        routes.setdefault(job, {})[stage] = None
    order: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(stages, ()))
    for route in routes.values():
        for earlier, later in pairwise(route):
            order.add(later, earlier)
    names: dict[str, dict[str, None]] = {stage: {} for stage in stages}
    for stage, name in zip(stages, operations.texts("machine", False), strict=True):
        if name:
            names[stage][name] = None
    try:
        return [
            Machine(name, stage)
            for stage in order.static_order()
            for name in names[stage] or [ONLY]
        ]
    except CycleError:
        raise InputError(
            f"{operations.source}: the jobs list their stages in different orders, but all jobs "
            "must pass through the stages in one order. If they do, and the rows are only out of "
            'order, add a table "machines" that lists the stages in that order. Jobs with routes '
            "of their own cannot be planned."
        ) from None


def general_first(meant: list[list[int]]) -> list[int]:
    """Rows in an order in which one for fewer machines overrides one for more."""
    return sorted(range(len(meant)), key=lambda row: -len(meant[row]))
