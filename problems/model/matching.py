"""Which of a shop's operations and modes the rows of a plan mean. A plan may come from anywhere."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, permutations
from typing import TYPE_CHECKING, NamedTuple

from peakshift.problems.errors import suggest
from peakshift.problems.model.routes import Routes, Step
from peakshift.problems.model.shop import Shop

if TYPE_CHECKING:
    from peakshift.problems.model.schedule import Operation

TOLERANCE = 1e-6  # time units
_MOST_ORDERS_TRIED = 720  # of one job's simultaneous rows: all orders of up to six


class Placed(NamedTuple):
    """A row of a plan, by indices into the shop."""

    start: float
    end: float
    job: int
    column: int  # its stage or, in a shop with routes, its place in the route
    machine: int
    row: int  # its place in the plan
    time: float  # how long it should last; NaN if the machine cannot run it
    power_kw: float
    mode: int = -1  # in a shop with routes, an index into the step's modes


class _Row(NamedTuple):
    at: int
    machine: str
    mode: str
    start: float
    end: float
    lasts: float  # less any pauses


def match_plan(shop: Shop, plan: Iterable["Operation"]) -> tuple[list[Placed], list[str]]:
    """The rows that mean an operation of the shop, and a sentence on each that is unclear."""
    placed, faults = [], []
    found = _by_routes(shop, shop.routes, plan) if shop.routes else _by_stages(shop, plan)
    for one in found:
        if isinstance(one, str):
            faults.append(one)
        else:
            placed.append(one)
    return placed, list(dict.fromkeys(faults))


def column_in_words(shop: Shop, job: int, column: int) -> str:
    """Such as `stage drying` or `step 20`."""
    if shop.routes:
        return f"step {shop.routes[job][column].number:.12g}"
    return f"stage {shop.stages[column]}"


def in_words(shop: Shop, operation: Placed) -> str:
    """An operation as the subject of a sentence."""
    job, machine = shop.jobs[operation.job], shop.machines[operation.machine].name
    column = column_in_words(shop, operation.job, operation.column)
    if shop.routes:
        return f"Job {job} at {column} on machine {machine}"
    return f"Job {job} on machine {machine} of {column}"


def working_time(shop: Shop, machine: int, start: float, end: float) -> float:
    """From an operation's start to its end, less any pauses."""
    pauses = shop.machines[machine].pauses and start < end
    return shop.calendars[machine].open_time(start, end) if pauses else end - start


def end_of_operation(shop: Shop, machine: int, start: float, time: float) -> float:
    """When so much work ends, with any pauses."""
    pauses = shop.machines[machine].pauses
    return shop.calendars[machine].end_of_work(start, time) if pauses else start + time


def possible_modes(step: Step, machine: str, name: str = "") -> list[int]:
    """The step's modes on a machine: the one of that name, or all if none has it."""
    on_machine = [at for at, mode in enumerate(step.modes) if mode.machine == machine]
    return [at for at in on_machine if name and step.modes[at].name == name] or on_machine


def fitting_modes(step: Step, possible: list[int], lasts: float, within: float) -> list[int]:
    """Those that last as long. One without a name wins: a plan has no other way to ask for it."""
    fitting = [at for at in possible if abs(step.modes[at].time - lasts) <= within]
    return [at for at in fitting if not step.modes[at].name] or fitting


def _no_job(job: str, jobs: Iterable[str]) -> str:
    return f'The shop has no job "{job}". {suggest(job, jobs)}'


def _by_stages(shop: Shop, plan: Iterable["Operation"]) -> Iterator[Placed | str]:
    assert shop.time is not None and shop.power_kw is not None
    time, power_kw = shop.time.item, shop.power_kw.item
    jobs = {name: index for index, name in enumerate(shop.jobs)}
    stages = {name: index for index, name in enumerate(shop.stages)}
    machines = {(one.stage, one.name): index for index, one in enumerate(shop.machines)}
    seen = set()
    for row, (job, stage, machine, start, end) in enumerate(plan):
        if job not in jobs:
            yield _no_job(job, jobs)
        elif stage not in stages:
            yield f'The shop has no stage "{stage}". {suggest(stage, stages)}'
        elif (stage, machine) not in machines:
            hint = suggest(machine, [name for at, name in machines if at == stage])
            yield f'Stage {stage} has no machine "{machine}". {hint}'
        elif not (math.isfinite(start) and math.isfinite(end)):
            yield f"Job {job} has a time at stage {stage} that is not a finite number."
        elif (key := (jobs[job], stages[stage])) in seen:
            yield f"Job {job} is scheduled more than once at stage {stage}."
        else:
            seen.add(key)
            cell = jobs[job], machines[stage, machine]
            yield Placed(start, end, *key, cell[1], row, time(cell), power_kw(cell))


def _by_routes(shop: Shop, routes: Routes, plan: Iterable["Operation"]) -> Iterator[Placed | str]:
    jobs = {name: index for index, name in enumerate(shop.jobs)}
    machines = {one.name: index for index, one in enumerate(shop.machines)}
    places = [{step.number: at for at, step in enumerate(route)} for route in routes]
    rows: list[dict[int, _Row]] = [{} for _ in routes]  # by job and place in its route
    unnumbered: dict[int, list[_Row]] = defaultdict(list)
    for at, operation in enumerate(plan):
        name, _, machine, start, end = operation
        # A plain tuple of five is a row too.
        number, mode = getattr(operation, "step", None), getattr(operation, "mode", "")
        lasts = working_time(shop, machines[machine], start, end) if machine in machines else 0.0
        row = _Row(at, machine, mode, start, end, lasts)
        if (job := jobs.get(name)) is None:
            yield _no_job(name, jobs)
        elif machine not in machines:
            yield f'The shop has no machine "{machine}". {suggest(machine, machines)}'
        elif number is not None and number not in places[job]:
            shown = f"{number:.12g}" if isinstance(number, float) else repr(number)
            listed = ", ".join(f"{one:.12g}" for one in places[job])
            yield f"Job {name} has no step {shown} for machine {machine}. Its steps are {listed}."
        elif not (math.isfinite(start) and math.isfinite(end)):
            step = "" if number is None else f" at step {number:.12g}"
            yield f"Job {name} has a time{step} on machine {machine} that is not a finite number."
        elif number is None:
            unnumbered[job].append(row)
        elif (first := rows[job].setdefault(places[job][number], row)) is not row:
            yield (
                f"Job {name} is scheduled more than once at step {number:.12g}: "
                f"on machine {first.machine}, and again on machine {machine}."
            )
    for job, others in unnumbered.items():
        yield from _fill_free_steps(shop.jobs[job], routes[job], rows[job], others)
    for job, route in enumerate(routes):
        for place, row in rows[job].items():
            yield from _with_mode(shop, route[place], (job, place, machines[row.machine]), row)


def _fill_free_steps(
    job: str, route: Sequence[Step], taken: dict[int, _Row], rows: list[_Row]
) -> Iterator[str]:
    """In order of time, each row takes the first free step that its machine can run."""
    free = [place for place in range(len(route)) if place not in taken]
    # Where rows are missing, durations tell which visit to a machine is left, and so which is not.
    is_short = len(rows) < len(free)
    for group in _in_order_of_time(rows):
        for row in _in_order_of_fit(group, [route[place] for place in free[: len(group)]]):
            place = next((at for at in free if possible_modes(route[at], row.machine)), None)
            if is_short:
                place = next((at for at in free if _fits(row, route[at])), place)
            if place is not None:
                taken[place] = row
                free.remove(place)
            elif any(possible_modes(step, row.machine) for step in route):
                yield f"Job {job} is on machine {row.machine} more often than its route allows."
            else:
                yield f"Job {job} is on machine {row.machine}, which can run none of its steps."


def _in_order_of_time(rows: list[_Row]) -> list[list[_Row]]:
    """Simultaneous rows together. Under a lead, two steps may share a start, an end, or both."""
    groups: list[list[_Row]] = []
    last = -math.inf
    for row in sorted(rows, key=lambda row: row.start + row.end):
        if not groups or row.start + row.end - last > TOLERANCE:
            groups.append([])
        groups[-1].append(row)
        last = row.start + row.end
    return groups


def _fits(row: _Row, step: Step) -> bool:
    return any(
        mode.machine == row.machine
        and row.mode in ("", mode.name)
        and abs(row.lasts - mode.time) <= TOLERANCE
        for mode in step.modes
    )


def _in_order_of_fit(rows: list[_Row], steps: list[Step]) -> Sequence[_Row]:
    """Time does not order simultaneous rows, so their machines, modes and durations must."""
    if len(rows) == 1:
        return rows
    orders = islice(permutations(sorted(rows)), _MOST_ORDERS_TRIED)
    return next((order for order in orders if all(map(_fits, order, steps))), rows)


def _with_mode(
    shop: Shop, step: Step, indices: tuple[int, int, int], row: _Row
) -> Iterator[Placed | str]:
    """The mode that the row names, or else the machine's with the nearest duration."""
    modes, lasts = step.modes, row.lasts
    possible = possible_modes(step, row.machine, row.mode)
    if not possible:
        yield Placed(row.start, row.end, *indices, row.at, math.nan, 0.0)
        return
    at, fitting = possible[0], []
    if len(possible) > 1:
        fitting = fitting_modes(step, possible, lasts, TOLERANCE)
        at = min(fitting or possible, key=lambda at: abs(modes[at].time - lasts))
    mode = modes[at]
    placed = Placed(
        row.start, row.end, *indices, row.at, float(mode.time), float(mode.power_kw), at
    )
    yield placed
    if row.mode and row.mode != mode.name:
        hint = suggest(row.mode, filter(None, (modes[at].name for at in possible)))
        hint = hint or "Leave the mode empty."
        yield f'{in_words(shop, placed)} has no mode "{row.mode}". {hint}'
    elif any(modes[at].power_kw != mode.power_kw for at in fitting):
        names = " or ".join(f'"{modes[at].name}"' for at in fitting)
        yield (
            f"{in_words(shop, placed)} could run in mode {names}, which last as long but differ "
            "in power. Give its mode."
        )
