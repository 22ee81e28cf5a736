"""One plan as tables for the shop floor: by machine, by order and by resource."""

import math
from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from peakshift.experiments.figures.gantt_parts import row_machines
from peakshift.experiments.figures.resource_use import resource_use
from peakshift.experiments.phrases import moment
from peakshift.experiments.reporting.late_orders import has_due_dates
from peakshift.experiments.reporting.needs import needs_in_words, setters_in_words
from peakshift.experiments.reporting.selected_plans import SelectedPlan
from peakshift.experiments.reporting.switching_times import switching_times
from peakshift.problems.checker.sequences import Sequences, is_fact, sequences_of
from peakshift.problems.checker.timing import setup_spans, setup_time
from peakshift.problems.files.plans.edits import PLANNED_AS, planned_as
from peakshift.problems.files.plans.schedules import stay_on_column
from peakshift.problems.files.plans.stored import STORED, stored_columns
from peakshift.problems.files.writers.printing import Layout
from peakshift.problems.model.matching import Placed, working_time
from peakshift.problems.model.shop import Shop
from peakshift.problems.replanning.rows import rows_of

Columns = dict[str, list[Any]]  # by heading
_HELD_FOR = {"work": "work", "setup": "setup", "both": "setup and work"}


def mode_names(shop: Shop) -> set[str]:
    """Those that its routes have."""
    return set(filter(None, shop.operations.mode_name))


def route_columns(shop: Shop) -> list[str]:
    """The attributes of an `Operation` that this shop's plans need beside its five items."""
    return ["step"] * (not shop.operations.has_stages) + ["mode"] * bool(mode_names(shop))


def on_clock(shop: Shop, elapsed: float) -> datetime | timedelta:
    """Without a date, the clock counts on from the first midnight."""
    hours = elapsed * shop.hours_per_unit
    return shop.tariff.clock_at(hours) or timedelta(hours=shop.tariff.start_h + hours)


def work_list(plan: SelectedPlan) -> tuple[list[list[Any]], Layout]:
    """A row for each operation. Its setup is in the same row, so that sorting cannot part them."""
    shop, operations = plan.schedule.shop, rows_of(plan.schedule)
    sequences, unit = sequences_of(shop, operations), shop.time_unit
    queues = [sequences.queues[machine] for machine in row_machines(shop)]
    pairs = [pair for queue in queues for pair in zip([None, *queue], queue, strict=False)]
    placed = [one for _, one in pairs]
    rows, jobs = [operations[one.row] for one in placed], [one.job for one in placed]
    names = "stage", "machine", "job", *route_columns(shop)
    columns = _filled({"factory": [shop.machines[one.machine].factory for one in placed]})
    columns |= {name: [getattr(row, name) for row in rows] for name in names}
    columns["start"] = [on_clock(shop, one.start) for one in placed]
    columns["end"] = [on_clock(shop, one.end) for one in placed]
    if any(machine.pauses for machine in shop.machines):
        work = [working_time(shop, one.machine, one.start, one.end) for one in placed]
        columns[f"work ({unit})"] = work
    columns |= _families(shop, jobs) | _quantities(shop, jobs)
    if shop.setups and (shop.setups.time.any() or shop.setups.first is not None):
        setups = [setup_time(shop, *pair) or None for pair in pairs]
        begins = {at: spans[0][0] for at, spans in setup_spans(shop, sequences).items()}
        columns["setup from"] = _times(shop, [begins.get(one.operation) for one in placed])
        columns[f"setup ({unit})"] = setups
        setters = [setters_in_words(shop, one.mode) * (one.operation in begins) for one in placed]
        columns |= _filled({"setup by": setters})
    columns |= _filled({"needs": [needs_in_words(shop, one.mode) for one in placed]})
    columns |= _machine_times(shop, sequences, placed)
    columns |= _filled({"status": [_status(shop, one) for one in placed]})
    columns |= stay_on_column(rows) | _due_dates(plan, jobs)
    # These let `check` tell what the planner has edited, and keep the rest exact.
    unprinted: Columns = {
        **stored_columns(shop, rows),
        f"elapsed start ({unit})": [one.start for one in placed],
        f"elapsed end ({unit})": [one.end for one in placed],
        PLANNED_AS: [planned_as(row) for row in rows],
    }
    changes = [at for at, (a, b) in enumerate(pairwise(placed), 1) if a.machine != b.machine]
    layout = Layout(
        printed_columns=len(columns),
        hidden=[PLANNED_AS, STORED, *["stage"] * (len(shop.stages) == 1)],
        page_ends=changes,
        marked=_late_rows(plan, jobs),
    )
    return _rows(columns | unprinted), layout


def order_list(plan: SelectedPlan) -> tuple[list[list[Any]], Layout]:
    """A row for each order. It has no heading `machine`, so `check` never takes it for a plan."""
    shop = plan.schedule.shop
    routes, jobs = sequences_of(shop, plan.schedule).routes, list(range(len(shop.jobs)))
    columns: Columns = {"order": [*shop.jobs], **_families(shop, jobs)}
    columns |= _quantities(shop, jobs)
    columns["starts"] = [on_clock(shop, route[0].start) for route in routes]
    columns["finishes"] = [on_clock(shop, route[-1].end) for route in routes]
    columns |= _due_dates(plan, jobs)
    factories = (max(shop.machines[one.machine].factory for one in route) for route in routes)
    columns |= _filled({"factory": [*factories]})
    columns["route"] = [
        " → ".join(shop.machine_labels[one.machine] for one in route) for route in routes
    ]
    return _rows(columns), Layout(marked=_late_rows(plan, jobs))


def resource_list(plan: SelectedPlan) -> tuple[list[list[Any]], Layout] | None:
    """A row for each hold, with its resource's load as it begins. None if nothing is held."""
    shop, operations, rows = plan.schedule.shop, list(plan.schedule), []
    steps = ["step"] * (not shop.operations.has_stages)
    for use in resource_use(plan.schedule, plan.schedule.makespan):
        for hold in use.holds:
            one, at = operations[hold.operation], use.step_at(hold.start)
            when = *_times(shop, [hold.start, hold.end]), _HELD_FOR[hold.during]
            what = one.job, *[one.step] * len(steps), shop.machine_labels[hold.machine]
            load = hold.amount, use.held.item(at), use.capacity.item(at)
            rows.append([use.name, *when, *what, *load])
    headings = ["resource", "from", "until", "for", "order", *steps, "on", "amount"]
    return ([[*headings, "in use", "capacity"], *rows], Layout()) if rows else None


def _status(shop: Shop, one: Placed) -> str:
    if not (shop.history and is_fact(shop, one)):
        return ""
    return "done" if one.end <= shop.history.now else "running"


def _machine_times(shop: Shop, plan: Sequences, placed: list[Placed]) -> Columns:
    """Until when each operation blocks its machine, and when that is switched on and off."""
    by_operation = switching_times(shop, plan)
    switching = [by_operation[one.operation] for one in placed]
    columns = {
        "warm up from": [one.warm_up for one in switching],
        "blocked until": [plan.blocks_until.get(one.operation) for one in placed],
        "shut down at": [one.shut_down for one in switching],
    }
    others = [
        ", ".join(f"{state.name} {_written(shop, state.start)}" for state in one.others)
        for one in switching
    ]
    clock_times = {heading: _times(shop, times) for heading, times in columns.items()}
    return _filled(clock_times | {"other switching": others})


def _written(shop: Shop, elapsed: float) -> str:
    """A time in a text, as the cells beside it show theirs."""
    if isinstance(shown := on_clock(shop, elapsed), timedelta):
        return "{}:{:02}".format(*divmod(round(shown.total_seconds() / 60), 60))
    return moment(shop, elapsed)


def _times(shop: Shop, times: list[float | None]) -> list[Any]:
    return [None if one is None else on_clock(shop, one) for one in times]


def _filled(columns: Columns) -> Columns:
    """Those that have something in them."""
    return {name: cells for name, cells in columns.items() if set(cells) - {None, ""}}


def _rows(columns: Columns) -> list[list[Any]]:
    return [[*columns], *map(list, zip(*columns.values(), strict=True))]


def _late_rows(plan: SelectedPlan, jobs: list[int]) -> Collection[int]:
    return {at for at, job in enumerate(jobs, 1) if plan.schedule.shop.jobs[job] in plan.late}


def _families(shop: Shop, jobs: list[int]) -> Columns:
    if (setups := shop.setups) is None:
        return {}
    names = [setups.names[at] if setups.names else at + 1 for at in setups.family.tolist()]
    return {} if names == [*shop.jobs] else {"family": [names[job] for job in jobs]}


def _quantities(shop: Shop, jobs: list[int]) -> Columns:
    if shop.quantity is None:
        return {}
    return {"quantity": [None if math.isnan(one) else one for one in shop.quantity[jobs].tolist()]}


def _due_dates(plan: SelectedPlan, jobs: list[int]) -> Columns:
    shop = plan.schedule.shop
    if not (shop.due and has_due_dates(shop)):
        return {}
    dates = zip(shop.due.time.tolist(), shop.due.is_set, strict=True)
    due = [_due(shop, elapsed) if is_set else None for elapsed, is_set in dates]
    return {
        "due": [due[job] for job in jobs],
        f"late by ({shop.time_unit})": [plan.late.get(shop.jobs[job]) for job in jobs],
    }


def _due(shop: Shop, elapsed: float) -> date | timedelta | str:
    """As a shop's file has it: a date with no time is the end of that day."""
    due = on_clock(shop, elapsed)
    if isinstance(due, timedelta):
        return due if due >= timedelta(0) else "overdue"  # spreadsheets show no negative time
    return due.date() - timedelta(days=1) if due.time() == time(0) else due
