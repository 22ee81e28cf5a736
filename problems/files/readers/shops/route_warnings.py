"""Warnings for operations that can be read, but may have been meant as other routes."""

import re
from collections.abc import Iterable

from peakshift.problems.errors import warn
from peakshift.problems.files.readers.cells import plain
from peakshift.problems.files.readers.shops.machines import Member, members_in
from peakshift.problems.files.readers.shops.operations import OperationRows
from peakshift.problems.files.readers.shops.schema import MACHINE_RATES
from peakshift.problems.files.readers.shops.step_column import how_to_add_steps
from peakshift.problems.files.readers.table import Table

MOST_MACHINES_NAMED = 4
# A name that says only which of a stage's machines it is: 2, M2, Line 2, B. Not Lathe 2.
_COUNTED = re.compile(
    r"(?P<stem>mc|no|nr|machine|maschine|line|linie|unit|station|[a-z](?=\d)|)"
    r"(?:no|nr)?(?P<place>\d{1,3}|[a-z])"
)


def mention_doubtful_routes(rows: OperationRows, machine_table: Table, states_format: bool) -> None:
    """Each kind at most once, and none for a file as we export it."""
    if "step" in rows.table:
        _mention_merged_machines(rows.table, members_in(machine_table) + members_in(rows.table))
        if rows.version != 2:
            _mention_stages_of_one_step(rows)
        return
    _mention_rows_out_of_order(rows)
    if not (states_format and all(rate in machine_table for rate in MACHINE_RATES)):
        _mention_split_machines(rows)
    if "stage" not in rows.table and "stage" not in machine_table:
        _mention_alternatives(rows)


def _mention_rows_out_of_order(rows: OperationRows) -> None:
    latest: dict[int, float] = {}
    against: dict[int, tuple[int, float, float]] = {}
    for row, (job, step) in enumerate(zip(rows.job, rows.step, strict=True)):
        if step < latest.get(job, step):
            against.setdefault(job, (row, step, latest[job]))
        latest[job] = step
    for job, (row, *steps) in list(against.items())[:1]:
        early, late = (rows.stages[int(step) - 1] for step in steps)
        more = f", like those of {len(against) - 1:,} more" * (len(against) > 1)
        warn(
            f'{rows.table.source}, row {rows.table.rows[row][0]}: job "{rows.jobs[job]}" is '
            f'planned with "{early}" before "{late}", against the order of its rows{more}. All '
            "jobs pass through the stages once, in one order. If each has its own route, "
            f"{how_to_add_steps(rows.version)}."
        )


def _mention_alternatives(rows: OperationRows) -> None:
    named: dict[int, dict[str, None]] = {}
    for job, name in zip(rows.job, rows.table.texts("machine", False), strict=True):
        if name:
            named.setdefault(job, {})[f'"{name}"'] = None
    for job, (*others, last) in [item for item in named.items() if len(item[1]) > 1][:1]:
        if (unnamed := len(others) + 1 - MOST_MACHINES_NAMED) > 1:
            others, last = others[:MOST_MACHINES_NAMED], f"one of {unnamed:,} more"
        warn(
            f'{rows.table.source}: a job\'s rows are read as alternatives, so "{rows.jobs[job]}" '
            f"runs once, on {', '.join(others)} or {last}. That is right for parallel machines. "
            f"If a job visits them in turn, {how_to_add_steps(rows.version)}."
        )


def _mention_split_machines(rows: OperationRows) -> None:
    members = [(one.stage, one.name) for one in rows.machines.listed]
    # Numbered stages in which no job has a choice are likely steps, and M1 a machine's full name.
    has_choice = sum(map(len, rows.meant)) > len(set(zip(rows.job, rows.step, strict=True)))
    may_be_steps = not has_choice and all(map(str.isdecimal, rows.stages))
    counted = _counted_by_stage(members)
    for name, stages in _in_several_stages(members).items():
        if name not in counted or (may_be_steps and not name.isdecimal()):
            warn(
                f'{rows.table.source}: "{name}" is in the stages "{stages[0]}" and "{stages[1]}", '
                "and is read as two machines, which can work at the same time. If it is one "
                f"machine, {how_to_add_steps(rows.version)}."
            )
            return


def _mention_merged_machines(table: Table, members: list[Member]) -> None:
    # Stages that are numbers only repeat the steps, and are no groups with machines of their own.
    members = [one for one in dict.fromkeys(members) if all(one) and not one[0].isdecimal()]
    counted = _counted_by_stage(members)
    for name, stages in _in_several_stages(members).items():
        if name in counted:
            warn(
                f'{table.source}: "{name}" is in the stages "{stages[0]}" and "{stages[1]}", and '
                "is read as one machine, as the jobs have steps. If they are two, give each its "
                "own name."
            )
            return


def _mention_stages_of_one_step(rows: OperationRows) -> None:
    table = rows.table
    first_stage: dict[tuple[int, float], str] = {}
    for row, stage in enumerate(table.texts("stage", False)):
        job, step = rows.job[row], rows.step[row]
        if stage and (other := first_stage.setdefault((job, step), stage)) != stage:
            warn(
                f'{table.source}, row {table.rows[row][0]}: job "{rows.jobs[job]}" has "{other}" '
                f'and "{stage}" as step {step:.12g}, so it visits only one of them. If it needs '
                f'both, give them two numbers in the column "{table.heading("step")}".'
            )
            return


def _in_several_stages(members: Iterable[Member]) -> dict[str, list[str]]:
    stages: dict[str, list[str]] = {}
    for stage, name in members:
        stages.setdefault(name, []).append(stage)
    return {name: its for name, its in stages.items() if len(its) > 1}


def _counted_by_stage(members: Iterable[Member]) -> set[str]:
    """Names such as 1 or M2, where each stage counts those of their kind afresh, with no gap."""
    places: dict[tuple[str, str], set[int]] = {}
    stems = {}
    for stage, name in members:
        if match := _COUNTED.fullmatch(plain(name)):
            stems[name], place = match["stem"], match["place"]
            number = int(place) if place.isdecimal() else ord(place) - ord("a") + 1
            places.setdefault((match["stem"], stage), set()).add(number)
    with_gaps = {stem for (stem, _), its in places.items() if max(its) > len(its - {0})}
    return {name for name, stem in stems.items() if stem not in with_gaps}
