"""From a shop's tables to the shop."""

import math
from pathlib import Path

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, located, unknown, warn
from peakshift.problems.files.readers.durations import column_unit, read_durations, time_unit_named
from peakshift.problems.files.readers.instants import read_due_dates, read_releases
from peakshift.problems.files.readers.shops.amounts import (
    read_amounts,
    read_kw,
    read_kwh,
    read_money,
    read_rates,
    read_shares,
)
from peakshift.problems.files.readers.shops.names import (
    general_first,
    indices,
    machines_meant,
    machines_of_operations,
    mention_look_alikes,
    refuse_repeats,
)
from peakshift.problems.files.readers.shops.setups import mention_origins, read_setups
from peakshift.problems.files.readers.shops.sources import ShopSource
from peakshift.problems.files.readers.table import Table
from peakshift.problems.model.limits import refuse_too_large
from peakshift.problems.model.shop import ONLY, DueDates, Machine, Shop, Transport
from peakshift.problems.model.shop_validation import HOURS_PER_UNIT
from peakshift.problems.model.tariff import Tariff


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
    setup_table = source.table("setups")
    machines, usual_kw = _machines(machine_table, operations, tariff.currency, bool(setup_table))
    with located(source.name):
        refuse_too_large(len(jobs), len(machines))
    time, power_kw, lead_share = _operations(operations, jobs, machines, usual_kw, unit)
    setups = read_setups(setup_table, job_table, jobs, machines, unit)
    if "format" not in source.settings.model_fields_set:
        mention_origins(setup_table)
    transport = _transport(
        source.table("transport"), job_table, len(jobs), machines, unit, tariff.currency
    )
    release = read_releases(job_table, unit, tariff)
    due = _due_dates(job_table, unit, tariff, release)
    _mention_bare_rates(source, job_table, unit)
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


def _machines(
    table: Table, operations: Table, currency: str, has_setups: bool
) -> tuple[list[Machine], Floats]:
    """The machines stage by stage, and the power of each where an operation gives none."""
    if not table:
        machines = machines_of_operations(operations)
        return machines, np.full(len(machines), np.nan)
    stages = table.texts("stage") if "stage" in table else [ONLY] * len(table)
    names = table.texts("machine")
    refuse_repeats(table, "machine", zip(stages, names, strict=True))
    standby_kw, setup_kw = read_kw(table, "standby_kw"), read_kw(table, "setup_kw", math.nan)
    rates = (
        standby_kw,
        # Without setups it plays no part, and must not change the shop's fingerprint.
        np.where(np.isnan(setup_kw), standby_kw * has_setups, setup_kw),
        read_rates(table, "setup_cost_per_h", "h", currency),
        read_rates(table, "running_cost_per_h", "h", currency),
    )
    machines = list(map(Machine, names, stages, *(rate.tolist() for rate in rates)))
    order = sorted(range(len(table)), key=lambda row: stages.index(stages[row]))
    return [machines[row] for row in order], read_kw(table, "power_kw", math.nan)[order]


def _operations(
    table: Table, jobs: list[str], machines: list[Machine], usual_kw: Floats, unit: str
) -> tuple[Floats, Floats, Floats | None]:
    stages = {stage: at for at, stage in enumerate(dict.fromkeys(one.stage for one in machines))}
    time, power_kw = np.full((2, len(jobs), len(machines)), np.nan)
    lead_share = np.full((len(jobs), len(stages)), np.nan)
    times, kw = read_durations(table, "time", unit), read_kw(table, "power_kw", math.nan)
    shares = table.refuse_outside("lead_share", read_shares(table, "lead_share", math.nan), 1.0)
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
                    row,
                    "job",
                    f"this operation is also in row {table.rows[first][0]}, and a job may use a "
                    "machine only once. If the rows are two lots, give each its own job name. If "
                    "they run one after the other, add their times up in one row.",
                )
            time[job, machine] = its_time
            power_kw[job, machine] = usual_kw[machine] if math.isnan(its_kw) else its_kw
            if has_power and math.isnan(power_kw[job, machine]):
                raise table.error(
                    row,
                    "power_kw",
                    "there is no power here, or for the machine. Give what it draws.",
                )
        if not math.isnan(share):
            if abs(lead_share[job, stages[stage]] - share) > 0:
                raise table.error(
                    row,
                    "lead_share",
                    "a job has one lead share in a stage, but an earlier row has another.",
                )
            lead_share[job, stages[stage]] = share
    return time, np.nan_to_num(power_kw), None if np.isnan(shares).all() else lead_share


def _transport(
    table: Table, job_table: Table, jobs: int, machines: list[Machine], unit: str, currency: str
) -> Transport | None:
    if not table and "load" not in job_table:
        return None
    senders, receivers = (list(machines_meant(table, machines, side)) for side in ("from_", "to_"))
    refuse_repeats(
        table, "to_machine", zip(map(tuple, senders), map(tuple, receivers), strict=True)
    )
    values = np.column_stack(
        [
            read_kwh(table, "kwh"),
            read_money(table, "cost", currency),
            read_durations(table, "time", unit, 0.0),
        ]
    )
    pairs = np.zeros((len(machines), len(machines), 3))
    for row in general_first([a + b for a, b in zip(senders, receivers, strict=True)]):
        pairs[np.ix_(senders[row], receivers[row])] = values[row]
    load = read_amounts(job_table, "load", 1.0) if job_table else np.ones(jobs)
    return Transport(load, *(each if each.any() else None for each in pairs.transpose(2, 0, 1)))


def _due_dates(table: Table, unit: str, tariff: Tariff, release: Floats) -> DueDates | None:
    due = read_due_dates(table, unit, tariff, release)
    columns = "inventory_rate", "tardiness_rate"
    early, late = (read_rates(table, column, unit, tariff.currency) for column in columns)
    for row in np.flatnonzero(np.isnan(due) & (early + late > 0))[:1]:
        raise table.error(
            row, "due", "the job has a cost for being early or late, but no due time. Give it."
        )
    if np.isnan(due).all():
        return None
    if not (early + late).any():
        warn(
            f"{table.source}: due dates have no effect without a tardiness_rate or an "
            "inventory_rate."
        )
    if overdue := np.flatnonzero(due < 0).tolist():
        more = f" and {len(overdue) - 1:,} more" * (len(overdue) > 1)
        warn(f'{table.source}: overdue at time 0: job "{table.texts("job")[overdue[0]]}"{more}.')
    return DueDates(np.nan_to_num(due), early, late)


def _mention_bare_rates(source: ShopSource, table: Table, unit: str) -> None:
    """A heading such as `time (min)` says nothing of the unit that was meant for a rate."""
    for column in "inventory_rate", "tardiness_rate":
        is_bare = not any(time_unit_named(word, True) for word in table.unit_words(column))
        if column in table and is_bare and unit != "h" and not source.settings.time_unit:
            warn(
                f'{table.source}: "{table.heading(column)}" is read as money for each {unit}, like '
                f'the times. If it is by the hour, head it "{column} (per h)".'
            )
