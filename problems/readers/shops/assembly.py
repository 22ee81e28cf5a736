"""From a shop's tables to the shop."""

import math
import re
from pathlib import Path

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, located, unknown, warn
from peakshift.problems.readers.durations import column_unit, read_durations, time_unit_named
from peakshift.problems.readers.shops.names import (
    ONLY,
    indices,
    machines_meant,
    machines_of_operations,
    mention_look_alikes,
    refuse_repeats,
)
from peakshift.problems.readers.shops.schema import MACHINE_RATES
from peakshift.problems.readers.shops.sources import ShopSource
from peakshift.problems.readers.table import Table
from peakshift.problems.shop import (
    HOURS_PER_UNIT,
    LARGEST_NUMBER,
    DueDates,
    Machine,
    Setups,
    Shop,
    Transport,
    refuse_too_large,
)
from peakshift.problems.tariff import Tariff


def assemble(source: ShopSource, tariff: Tariff) -> Shop:
    """Build the shop under this tariff, whose clock also dates its releases and due dates."""
    operations, job_table, machine_table = map(source.table, ("operations", "jobs", "machines"))
    if not operations:
        raise InputError(f"{source.name}: there are no operations. Add a row for each.")
    for column in "job", "stage", "machine":
        mention_look_alikes(operations, column)
    unit = _time_unit(source, operations)
    jobs = job_table.texts("job") or list(dict.fromkeys(operations.texts("job")))
    with located(source.name):
        refuse_too_large(
            len(jobs), len(machine_table) or len(set(operations.texts("machine", False)))
        )
    refuse_repeats(job_table, "job", job_table.texts("job"))
    machines, usual_kw = _machines(machine_table, operations)
    with located(source.name):
        refuse_too_large(len(jobs), len(machines))
    time, power_kw, lead_share = _operations(operations, jobs, machines, usual_kw, unit)
    setups = _setups(source.table("setups"), job_table, jobs, machines, unit)
    transport = _transport(source.table("transport"), job_table, len(jobs), machines, unit)
    release = read_durations(job_table, "release", unit, 0.0, tariff)
    due = _due_dates(job_table, unit, tariff)
    with located(source.name):
        return Shop(
            name=source.settings.name or Path(source.name).stem or "shop",
            jobs=jobs,
            machines=machines,
            time=time,
            power_kw=power_kw,
            tariff=tariff,
            time_unit=unit,
            standby=source.settings.standby,
            setups=setups,
            lead_share=lead_share,
            transport=transport,
            due=due,
            release=release if release.any() else None,
            horizon=source.settings.horizon,
            co2_t_per_mwh=source.settings.co2_t_per_mwh,
        )


def _time_unit(source: ShopSource, operations: Table) -> str:
    stated = source.settings.time_unit
    unit = time_unit_named(stated) if stated else column_unit(operations, "time", "")
    if unit is None:
        raise InputError(f"{source.name}: {unknown('time unit', stated, HOURS_PER_UNIT)}")
    if not unit:
        warn(f'{source.name}: times are read as hours. For minutes, head the column "time (min)".')
    return unit or "h"


def _amounts(table: Table, column: str, blank: float | None = 0.0) -> Floats:
    to_kw = _kw_per_unit(table, column) if column.endswith("_kw") else 1.0
    return table.refuse_outside(column, table.numbers(column, blank), LARGEST_NUMBER) * to_kw


def _kw_per_unit(table: Table, column: str) -> float:
    """A bare "setup" is as likely a time as a power."""
    unit = table.unit(column)
    if time_unit_named(unit) or unit in ("setup", "wh", "kwh", "mwh", "hp", "kva"):
        times = " Setup times go in the table `setups`." if column == "setup_kw" else ""
        raise InputError(
            f'{table.source}: the column "{table.heading(column)}" does not read as a power. '
            f'Give it in kW, and head it "{column}".{times}'
        )
    return {"w": 1e-3, "mw": 1e3}.get(unit, 1.0)


def _machines(table: Table, operations: Table) -> tuple[list[Machine], Floats]:
    """The machines stage by stage, and the power of each where an operation gives none."""
    if not table:
        machines = machines_of_operations(operations)
        return machines, np.full(len(machines), np.nan)
    stages = table.texts("stage") if "stage" in table else [ONLY] * len(table)
    names = table.texts("machine")
    refuse_repeats(table, "machine", zip(stages, names, strict=True))
    rates = (_amounts(table, rate).tolist() for rate in MACHINE_RATES)
    machines = list(map(Machine, names, stages, *rates))
    order = sorted(range(len(table)), key=lambda row: stages.index(stages[row]))
    return [machines[row] for row in order], _amounts(table, "power_kw", math.nan)[order]


def _operations(
    table: Table, jobs: list[str], machines: list[Machine], usual_kw: Floats, unit: str
) -> tuple[Floats, Floats, Floats | None]:
    stages = {stage: at for at, stage in enumerate(dict.fromkeys(one.stage for one in machines))}
    time, power_kw = np.full((2, len(jobs), len(machines)), np.nan)
    lead_share = np.full((len(jobs), len(stages)), np.nan)
    times, kw = read_durations(table, "time", unit), _amounts(table, "power_kw", math.nan)
    shares = table.refuse_outside("lead_share", table.numbers("lead_share", math.nan), 1.0)
    has_power = not (np.isnan(kw).all() and np.isnan(usual_kw).all())
    for row in np.flatnonzero(times == 0)[:1]:
        raise table.error(
            row,
            "time",
            "a time of 0 is not possible. To skip a stage or a machine, leave its row out.",
        )
    taken: dict[tuple[int, int], int] = {}
    rows = zip(
        indices(table, "job", jobs, "job"),
        machines_meant(table, machines),
        times.tolist(),
        kw.tolist(),
        shares.tolist(),
        strict=True,
    )
    for row, (job, meant, its_time, its_kw, share) in enumerate(rows):
        stage = machines[meant[0]].stage
        if machines[meant[-1]].stage != stage:
            raise table.error(row, "stage", "the cell is empty. Give a stage or a machine.")
        for machine in meant:
            if (first := taken.setdefault((job, machine), row)) != row:
                raise table.error(
                    row, "job", f"this operation is also in row {table.rows[first][0]}. Keep one."
                )
            time[job, machine] = its_time
            power_kw[job, machine] = usual_kw[machine] if math.isnan(its_kw) else its_kw
            if has_power and math.isnan(power_kw[job, machine]):
                raise table.error(
                    row, "power_kw", "there is no power here, or for the machine. Give it, or 0."
                )
        if not math.isnan(share):
            if abs(lead_share[job, stages[stage]] - share) > 0:
                raise table.error(
                    row,
                    "lead_share",
                    "a job has one lead share in a stage. Give the same in each row.",
                )
            lead_share[job, stages[stage]] = share
    return time, np.nan_to_num(power_kw), None if np.isnan(shares).all() else lead_share


def _setups(
    table: Table, job_table: Table, jobs: list[str], machines: list[Machine], unit: str
) -> Setups | None:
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
    meant = list(machines_meant(table, machines))
    before, after = (
        indices(table, "from", names, "family", blank=True),
        indices(table, "to", names, "family"),
    )
    refuse_repeats(table, "to", zip(map(tuple, meant), before, after, strict=True))
    times = read_durations(table, "time", unit)
    # The last row of each machine, which an empty "from" points to, is for its first job.
    time = np.zeros((len(machines), len(names) + 1, len(names)))
    for row in _general_first(meant):
        time[meant[row], before[row], after[row]] = times[row]
    index = {name: at for at, name in enumerate(names)}
    family = np.array([index[name] for name in of_job])
    return Setups(family, time[:, :-1], time[:, -1] if time[:, -1].any() else None, names)


def _general_first(meant: list[list[int]]) -> list[int]:
    """Rows in an order in which one for fewer machines overrides one for more."""
    return sorted(range(len(meant)), key=lambda row: -len(meant[row]))


def _transport(
    table: Table, job_table: Table, jobs: int, machines: list[Machine], unit: str
) -> Transport | None:
    if not table and "load" not in job_table:
        return None
    senders, receivers = (list(machines_meant(table, machines, side)) for side in ("from_", "to_"))
    refuse_repeats(
        table, "to_machine", zip(map(tuple, senders), map(tuple, receivers), strict=True)
    )
    values = np.column_stack(
        [_amounts(table, "kwh"), _amounts(table, "cost"), read_durations(table, "time", unit, 0.0)]
    )
    pairs = np.zeros((len(machines), len(machines), 3))
    for row in _general_first([a + b for a, b in zip(senders, receivers, strict=True)]):
        pairs[np.ix_(senders[row], receivers[row])] = values[row]
    load = _amounts(job_table, "load", 1.0) if job_table else np.ones(jobs)
    return Transport(load, *(each if each.any() else None for each in pairs.transpose(2, 0, 1)))


def _due_dates(table: Table, unit: str, tariff: Tariff) -> DueDates | None:
    due = read_durations(table, "due", unit, math.nan, tariff)
    early, late = _amounts(table, "inventory_rate"), _amounts(table, "tardiness_rate")
    for row in np.flatnonzero(np.isnan(due) & (early + late > 0))[:1]:
        raise table.error(
            row, "due", "the job has a cost for being early or late, but no due time. Give one."
        )
    if np.isnan(due).all():
        return None
    if not (early + late).any():
        warn(
            f"{table.source}: due dates have no effect without a tardiness_rate or an "
            "inventory_rate."
        )
    return DueDates(np.nan_to_num(due), early, late)
