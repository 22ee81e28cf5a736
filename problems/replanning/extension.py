"""Today's shop, with the jobs, steps and modes that only an old plan still has."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from peakshift.problems.errors import InputError
from peakshift.problems.model.matching import match_plan, working_time
from peakshift.problems.model.parts import DueDates, Setups
from peakshift.problems.model.routes import Mode, Step
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop
from peakshift.problems.replanning.rows import family_names, key_of, keys_of


def machine_of(shop: Shop, row: Operation) -> int | None:
    """The number of a row's machine, if the shop has it."""
    has_stages = shop.operations.has_stages
    named = (at for at, one in enumerate(shop.machines) if one.name == row.machine)
    return next(
        (at for at in named if not has_stages or shop.machines[at].stage == row.stage), None
    )


def numbered(shop: Shop, rows: Sequence[Operation]) -> list[Operation]:
    """The rows, each with its step. Those of a job that has left go by their order in time."""
    rows, jobs, steps = list(rows), {*shop.jobs}, dict[str, int]()
    placed, faults = match_plan(shop, rows)
    for one in placed:
        rows[one.row] = rows[one.row]._replace(step=shop.operations.step[one.operation])
    for at in sorted(range(len(rows)), key=lambda at: rows[at].start):
        row = rows[at]
        if key_of(shop, row)[1] is None:
            if row.job in jobs:
                fault = next((one for one in faults if row.job in one), "")
                raise InputError(f'{fault} Give each of its rows its "step".'.strip())
            steps[row.job] = steps.get(row.job, 0) + 1
            rows[at] = row._replace(step=steps[row.job])
    seen = set()
    for row in rows:
        if (key := key_of(shop, row)) in seen:
            raise InputError(
                f"job {row.job} has two rows for {shop.operations.place_word} {key[1]}. If one was "
                f'aborted, call its job "{row.job} (aborted)". If not, delete one.'
            )
        seen.add(key)
    return rows


def unknown_rows(shop: Shop, rows: Sequence[Operation]) -> list[Operation]:
    """Of `numbered` rows, those whose job, step, machine or mode the shop does not offer."""
    operations, keys = shop.operations, keys_of(shop)
    offered = {
        (keys[op], shop.machines[machine].name, name)
        for op, machine, own in zip(
            operations.operation, operations.machine, operations.mode_name, strict=True
        )
        for name in ("", own)
    }
    return [row for row in rows if (key_of(shop, row), row.machine, row.mode) not in offered]


def with_rows(shop: Shop, rows: Sequence[Operation], plan: Sequence[Operation]) -> Shop:
    """The shop in which these rows can run. The whole `plan` tells of their setups."""
    if not (rows := unknown_rows(shop, rows)):
        return shop
    first_row = {row.job: row for row in rows}
    more = sorted(first_row.keys() - {*shop.jobs})
    jobs, stored = [*shop.jobs, *more], [first_row[job].stored for job in more]

    def longer(values: Any, fill: float) -> Any:
        if values is None:
            return None
        return np.concatenate([values, np.full((len(more), *np.shape(values)[1:]), fill)])

    changes = {name: longer(getattr(shop, name), np.nan) for name in _WITH_GAPS}
    changes |= {"power_kw": longer(shop.power_kw, 0), "release": longer(shop.release, 0)}
    if shop.due:
        changes["due"] = DueDates(
            *(longer(one, 0) for one in (shop.due.time, shop.due.inventory_rate)),
            *(longer(one, 0) for one in (shop.due.tardiness_rate, shop.due.binds)),
        )
    if shop.transport:
        load = [*shop.transport.load, *(one.load for one in stored)]
        changes["transport"] = replace(shop.transport, load=np.array(load))
    if shop.setups:
        families = [one.family or job for job, one in zip(more, stored, strict=True)]
        changes["setups"] = _with_families(shop, dict(zip(more, families, strict=True)), plan)
    if shop.routes:
        changes["routes"] = _with_modes(shop, jobs, rows)
    for row in () if shop.routes else rows:
        at = jobs.index(row.job), machine_of(shop, row)
        changes["time"][at], changes["power_kw"][at] = _time(shop, row), row.stored.power_kw or 0.0
    return replace(shop, jobs=jobs, **changes)


_WITH_GAPS = "time", "lead_share", "min_wait", "max_wait", "quantity"


def _time(shop: Shop, row: Operation) -> float:
    """A mode must take some time. A fact is not held to it."""
    return max(working_time(shop, machine_of(shop, row) or 0, row.start, row.end), 1e-3)


def _with_modes(shop: Shop, jobs: list[str], rows: Sequence[Operation]) -> list[list[Step]]:
    routes = {job: dict[Any, Step]() for job in jobs}
    for job, route in zip(shop.jobs, shop.routes or (), strict=False):
        routes[job] = {step.number: step for step in route}
    for row in rows:
        step = routes[row.job].get(row.step, Step([], row.step))
        mode = Mode(row.machine, _time(shop, row), row.stored.power_kw or 0.0, row.mode)
        routes[row.job][row.step] = replace(step, modes=[*step.modes, mode])
    return [[route[number] for number in sorted(route)] for route in routes.values()]


def _with_families(shop: Shop, of_job: dict[str, str], plan: Sequence[Operation]) -> Setups:
    """A setup after a family that today's table lacks is the plan's own, or else the longest."""
    setups, known = shop.setups, family_names(shop)
    assert setups is not None
    names, count = [*dict.fromkeys([*known, *of_job.values()])], len(known)
    # The last row of each machine is for its first job.
    time = np.zeros((len(shop.machines), len(names) + 1, len(names)))
    time[:, :count, :count] = setups.time
    time[:, -1, :count] = 0.0 if setups.first is None else setups.first
    unordered = setups.after_unordered or {}
    for at, name in enumerate(names[count:], count):
        time[:, at, :count] = unordered.get(name, time[:, [*range(count), -1], :count].max(axis=1))
    family = [*setups.family.tolist(), *map(names.index, of_job.values())]
    by_job = dict(zip([*shop.jobs, *of_job], family, strict=True))
    queue = sorted(plan, key=lambda row: (row.stage, row.machine, row.start))
    for previous, row in pairwise([None, *queue]):
        assert row is not None
        is_first = previous is None or previous[1:3] != row[1:3]
        before = -1 if previous is None or is_first else by_job.get(previous.job)
        after, machine = by_job.get(row.job), machine_of(shop, row)
        if None not in (before, after, machine, row.stored.setup):
            assert before is not None and after is not None
            if after >= count or (before >= count and names[before] not in unordered):
                time[machine, before, after] = row.stored.setup
    return Setups(np.array(family), time[:, :-1], time[:, -1], names)
