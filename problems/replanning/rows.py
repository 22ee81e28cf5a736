"""A plan as rows that can outlive their shop: each has its power, its family and its setup."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from peakshift.problems.checker.sequences import Sequences, sequences_of
from peakshift.problems.checker.switching import WARM_UP, idle_states
from peakshift.problems.checker.timing import setup_spans, setup_time
from peakshift.problems.model.history import History, Stored
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.model.shop import Shop

Key = tuple[str, str | float | None]  # of an operation: its job, and its stage or its step's number


def key_of(shop: Shop, row: Operation) -> Key:
    """Which operation a row is for."""
    return row.job, row.stage if shop.operations.has_stages else row.step


def keys_of(shop: Shop) -> list[Key]:
    """Those of all its operations."""
    operations = shop.operations
    places = operations.places(shop.stages, range(len(operations.job)))
    return [(shop.jobs[job], place) for job, place in zip(operations.job, places, strict=True)]


def family_names(shop: Shop) -> list[str]:
    """As files have them."""
    if shop.setups is None:
        return []
    return [*(shop.setups.names or map(str, range(1, shop.setups.time.shape[2] + 1)))]


def beginnings(shop: Shop, plan: Sequences) -> dict[int, float]:
    """By operation: when its warm-up begins, or else its setup, or else its work."""
    setups, found = setup_spans(shop, plan), {}
    for machine, queue in enumerate(plan.queues):
        can_switch = shop.machines[machine].warm_up is not None
        states = idle_states(shop, plan, machine, setups) if can_switch else ()
        warm_ups = {one.end: one.start for one in states if one.name == WARM_UP}
        for one in queue:
            first = min(setups.get(one.operation, [(one.start, 0.0)])[0][0], one.start)
            found[one.operation] = warm_ups.get(first, first)
    return found


def stored_rows(shop: Shop, plan: Iterable[Operation]) -> list[Operation]:
    """The rows of a plan in their order, each with its step, its mode and all that is `stored`."""
    rows = list(plan)
    sequences, names, history = sequences_of(shop, rows), family_names(shop), shop.history
    begins, operations = beginnings(shop, sequences), shop.operations
    for queue in sequences.queues:
        for previous, one in zip([None, *queue], queue, strict=False):
            op, row = one.operation, rows[one.row]
            stored = Stored(
                power_kw=one.power_kw,
                family=names[shop.setups.family[one.job]] if shop.setups else "",
                setup=setup_time(shop, previous, one),
                load=float(shop.transport.load[one.job]) if shop.transport else 0.0,
                start=one.start,
                begins=begins[op],
            )
            if history:
                stored = stored._replace(
                    not_before=history.not_before.item(op),
                    on_until=history.on_until.item(op),
                    is_untied=history.is_untied.item(op),
                )
            rows[one.row] = row._replace(
                stage=shop.machines[one.machine].stage,
                step=operations.step[op],
                mode=operations.mode_name[one.mode],
                locked=history.is_locked.item(op) if history else row.locked,
                stored=stored,
            )
    return rows


def rows_of(plan: Iterable[Operation]) -> list[Operation]:
    """A `Schedule` knows its shop, and so all that its rows would have stored."""
    return stored_rows(plan.shop, plan) if isinstance(plan, Schedule) else list(plan)


def last_planned(rows: Iterable[Operation]) -> float:
    """The `now` of the replanning that made them, or 0."""
    return max((row.stored.not_before for row in rows), default=0.0)


def with_history(shop: Shop, rows: Sequence[Operation], now: float, facts: Iterable[Key]) -> Shop:
    """The shop with what its rows have stored. An operation that has none is planned `now`."""
    keys, by_key, facts = keys_of(shop), {key_of(shop, row): row for row in rows}, {*facts}
    stored = [by_key[key].stored if key in by_key else Stored(not_before=now) for key in keys]
    history = History(
        now=now,
        is_fact=np.array([key in facts for key in keys]),
        fact_end=np.array([by_key[key].end if key in facts else 0.0 for key in keys], dtype=float),
        not_before=np.array([one.not_before for one in stored], dtype=float),
        on_until=np.array([one.on_until for one in stored], dtype=float),
        is_untied=np.array([one.is_untied for one in stored]),
        is_locked=np.array([key in by_key and by_key[key].locked for key in keys]),
    )
    # A job that has not begun cannot begin in the past. Bounds and the default period go by that.
    begun = {row.job for row in rows if row.start < now}
    release = np.array([now * (job not in begun) for job in shop.jobs])
    release = release if shop.release is None else np.maximum(shop.release, release)
    return replace(shop, history=history, release=release if now else shop.release)


def with_stored(row: Operation, **changes: Any) -> Operation:
    """The row with other values in its `stored`."""
    return row._replace(stored=row.stored._replace(**changes))
