"""What a Gantt chart shows, as numbers. The printed figures and the planner's page both draw it.

Times are in the shop's unit, and a row is a machine's place from the top of the chart.
"""

import re
from itertools import groupby, pairwise, takewhile
from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.checker.bill import Bill
from peakshift.problems.checker.demand import NUDGE_H
from peakshift.problems.checker.sequences import sequences_of
from peakshift.problems.checker.switching import SHUT_DOWN, WARM_UP, off_spans
from peakshift.problems.derived.period import billing_of
from peakshift.problems.model.billing import demand_accounts
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop

# What the charts call each cause of a load that they draw beside the work.
STATES = {WARM_UP: "warming up", SHUT_DOWN: "shutting down", "blocking": "blocked"}
OFF = "switched off"


class Spans(NamedTuple):
    """Stretches of time. Each belongs to what its function names: an operation or a row."""

    owner: Ints
    start: Floats
    end: Floats


class Steps(NamedTuple):
    """A value that holds from each time until the next."""

    time: Floats
    value: Floats


class DueMarks(NamedTuple):
    """The jobs that have a due date, each with the row of its last operation."""

    job: Ints
    row: Ints
    time: Floats


class PeakLine(NamedTuple):
    """A demand charge's levels in kW, over the spans of time in which it is metered."""

    name: str
    spans: list[tuple[float, float]]
    time: float  # at which the highest window starts
    bought_kw: float  # in that window, on the mean
    floor_kw: float  # what is paid for anyway
    billed_kw: float


def row_machines(shop: Shop) -> Ints:
    """By row: its machine. They are in the shop's order, but factory by factory."""
    return np.argsort(shop.machine_factory % (len(shop.factories) + 1), kind="stable")


def machine_rows(shop: Shop) -> Ints:
    """By machine: its row."""
    return np.argsort(row_machines(shop))


def row_labels(shop: Shop) -> list[str]:
    """By row: its machine's name, after its factory's unless it begins with that."""
    labels = []
    for at in row_machines(shop).tolist():
        label, factory = shop.machine_labels[at], shop.machines[at].factory
        is_told = not factory or re.match(rf"{re.escape(factory)}(?![^\W_])", label)
        labels.append(label if is_told else f"{factory}: {label}")
    return labels


def short_names(shop: Shop) -> list[str]:
    """By job: its name without a beginning that all share, such as `WO-` before their numbers."""
    same = takewhile(lambda letters: len({*letters}) == 1, zip(*shop.jobs, strict=False))
    shared = re.match(r".*[\W_]|\D*(?=\d)", "".join(letters[0] for letters in same))
    cut = shared.end() if shared and len(shop.jobs) > 1 else 0
    return [name[cut:] or name for name in shop.jobs]


def last_moment(schedule: Schedule, bill: Bill | None) -> float:
    """The makespan, or the end of a later shut-down."""
    ends = (one.end for one in (bill.loads if bill else ()) if one.cause == SHUT_DOWN)
    return max([schedule.makespan, *ends])


def work_and_pauses(schedule: Schedule) -> tuple[Spans, Spans]:
    """When each operation works and when it waits, by its place in the schedule."""
    shop, used = schedule.shop, schedule.machine >= 0
    rows, starts, ends = schedule.machine[used], schedule.start[used], schedule.end[used]
    if not any(machine.pauses for machine in shop.machines):
        return Spans(np.arange(len(rows)), starts, ends), _spans([])
    work, pauses = [], []
    for at, (row, *whole) in enumerate(np.column_stack([rows, starts, ends]).tolist()):
        may_pause = shop.machines[int(row)].pauses
        spans = (may_pause and shop.calendars[int(row)].open_spans(*whole)) or [whole]
        work += [(at, *span) for span in spans]
        pauses += [(at, before[1], after[0]) for before, after in pairwise(spans)]
    return _spans(work), _spans(pauses)


def load_spans(shop: Shop, bill: Bill | None, cause: str) -> Spans:
    """By row: the loads of one cause, such as `setup`."""
    rows, loads = machine_rows(shop).tolist(), bill.loads if bill else ()
    return _spans([(rows[one.machine], one.start, one.end) for one in loads if one.cause == cause])


def state_spans(schedule: Schedule, bill: Bill | None, until: float) -> dict[str, Spans]:
    """By row: the time off and the `STATES`, for those that occur before `until`."""
    shop, states = schedule.shop, {}
    if any(machine.warm_up is not None for machine in shop.machines):
        by_machine = off_spans(shop, sequences_of(shop, schedule), until)
        rows = zip(machine_rows(shop).tolist(), by_machine, strict=True)
        states[OFF] = _spans([(row, *span) for row, spans in rows for span in spans])
    states |= {name: _joined(load_spans(shop, bill, cause)) for cause, name in STATES.items()}
    return {name: spans for name, spans in states.items() if (spans.start < until).any()}


def closed_blocks(shop: Shop, until: float) -> list[tuple[int, int, float, float]]:
    """First row, last row, start and end. Neighbours with the same hours share their blocks."""
    blocks = []
    calendars = [shop.calendars[int(at)] for at in row_machines(shop)]
    for calendar, group in groupby(range(len(calendars)), calendars.__getitem__):
        rows = list(group)
        blocks += [(rows[0], rows[-1], *span) for span in calendar.closed_spans(0, until)]
    return blocks


def due_marks(schedule: Schedule) -> DueMarks:
    """An order that is overdue from the outset has a negative time."""
    due = schedule.shop.due
    jobs = np.flatnonzero(due.is_set if due else [])
    last = np.where(schedule.machine >= 0, schedule.end, -np.inf)[jobs].argmax(axis=1)
    rows = machine_rows(schedule.shop)[schedule.machine[jobs, last]]
    return DueMarks(jobs, rows, due.time[jobs] if due else np.zeros(0))


def group_starts(shop: Shop) -> list[int]:
    """The rows at which a factory, or else a stage or a group, begins, if a line tells that."""
    if shop.factories:
        return [*(np.flatnonzero(np.diff(shop.machine_factory[row_machines(shop)])) + 1).tolist()]
    pairs = enumerate(pairwise(shop.machines), 1)
    starts = [row for row, (above, below) in pairs if above.stage != below.stage]
    # A group may be scattered over the rows, or every machine may be its own.
    is_telling = len(starts) + 1 == len(shop.stages) < len(shop.machines)
    return starts if is_telling else []


def load_steps(shop: Shop, bill: Bill | None, until: float) -> Steps:
    """The site's load in kW, before solar. It rises from 0, and goes on as the idle site's."""
    timeline = bill.timeline if bill else []
    end = timeline[-1].end if timeline else 0.0
    edges, idle_kw = shop.idle_load.between(end, max(end, until))
    times = [0.0, *(one.start for one in timeline), *edges]
    kw = [0.0, *(one.kw for one in timeline), *idle_kw, idle_kw[-1]]
    return Steps(np.array(times), np.array(kw))


def solar_steps(shop: Shop, until: float) -> Steps | None:
    """What the panels give, in kW; None if that is nothing in this time."""
    solar = shop.solar
    if solar is None or not (shown := (solar.end > 0) & (solar.start < until)).any():
        return None
    times = np.unique(np.clip([0, until, *solar.start[shown], *solar.end[shown]], 0, until))
    row = np.searchsorted(solar.start, times, side="right") - 1
    return Steps(times, np.where((row >= 0) & (times < solar.end[row]), solar.kw[row], 0.0))


def bought_steps(shop: Shop, bill: Bill | None, until: float) -> Steps | None:
    """The load that solar power leaves to the grid, in kW; None if that is all of it."""
    if not (solar := solar_steps(shop, until)):
        return None
    load = load_steps(shop, bill, until)
    times = np.union1d(load.time, solar.time)
    drawn, sun = (one.value[one.time.searchsorted(times, "right") - 1] for one in (load, solar))
    return Steps(times, np.maximum(drawn - sun, 0.0))


def peak_lines(shop: Shop, bill: Bill | None, until: float) -> list[PeakLine]:
    """One for each peak of the bill."""
    if not (bill and bill.demand):
        return []
    unit_h, lines = shop.hours_per_unit, []
    accounts = demand_accounts(shop, billing_of(shop), until * unit_h)
    for peak in bill.demand:
        time = max(peak.start, 0.0)
        spans = [
            (max(start / unit_h, 0.0), min(end / unit_h, until))
            for one in accounts
            if one.name == peak.name
            and any(start <= time * unit_h + NUDGE_H < end for start, end in one.spans_h)
            for start, end in one.spans_h
            if start / unit_h < until
        ]
        levels = peak.kw, peak.paid_kw, max(peak.kw, peak.paid_kw)
        lines.append(PeakLine(peak.name, spans, time, *levels))
    return lines


def _joined(spans: Spans) -> Spans:
    """Those of one owner that meet become one, as blocking does across closed hours."""
    owner, start, end = (column[np.lexsort((spans.start, spans.owner))] for column in spans)
    meets = np.flatnonzero((np.diff(owner) == 0) & (start[1:] == end[:-1]))
    return Spans(np.delete(owner, meets), np.delete(start, meets + 1), np.delete(end, meets))


def _spans(rows: list[tuple[int, float, float]]) -> Spans:
    owners, starts, ends = np.array(rows, dtype=float).reshape(-1, 3).T
    return Spans(owners.astype(np.int64), starts, ends)
