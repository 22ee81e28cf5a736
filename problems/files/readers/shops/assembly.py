"""From a shop's tables to the shop."""

from pathlib import Path

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, located, unknown, warn
from peakshift.problems.files.readers.durations import column_unit, read_durations, time_unit_named
from peakshift.problems.files.readers.instants import read_due_dates, read_releases
from peakshift.problems.files.readers.shops.amounts import (
    read_amounts,
    read_kwh,
    read_money,
    read_rates,
)
from peakshift.problems.files.readers.shops.machines import machines_in_groups, machines_in_stages
from peakshift.problems.files.readers.shops.names import (
    general_first,
    mention_look_alikes,
    refuse_repeats,
)
from peakshift.problems.files.readers.shops.operations import OperationRows
from peakshift.problems.files.readers.shops.route_warnings import (
    mention_doubtful_routes,
    mention_rival_groups,
)
from peakshift.problems.files.readers.shops.setups import mention_origins, read_setups
from peakshift.problems.files.readers.shops.sources import ShopSource
from peakshift.problems.files.readers.table import Table
from peakshift.problems.model.limits import refuse_too_large
from peakshift.problems.model.shop import DueDates, Shop, Transport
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
    version, setup_table = source.settings.version, source.table("setups")
    states_format = "format" in source.settings.model_fields_set
    listed = len(machine_table) or len(set(operations.texts("machine", False)))
    with located(source.name):
        # With steps, several rows may list one machine.
        refuse_too_large(len(jobs), 1 if "step" in operations else listed)
    refuse_repeats(job_table, "job", job_table.texts("job"))
    machines = (
        machines_in_groups(machine_table, operations, tariff.currency, bool(setup_table))
        if "step" in operations
        else machines_in_stages(
            machine_table, operations, tariff.currency, bool(setup_table), version
        )
    )
    with located(source.name):
        refuse_too_large(len(jobs), len(machines))
    rows = OperationRows(operations, jobs, machines, version)
    work = rows.read(unit)
    mention_doubtful_routes(rows, machine_table, states_format)
    setups = read_setups(setup_table, job_table, jobs, machines, unit)
    if not states_format:
        mention_origins(setup_table)
    transport = _transport(source.table("transport"), job_table, rows, unit, tariff.currency)
    release = read_releases(job_table, unit, tariff)
    due = _due_dates(job_table, unit, tariff, release)
    _mention_bare_rates(source, job_table, unit)
    with located(source.name):
        return Shop(
            name=source.settings.name or Path(source.name).stem or "shop",
            jobs=jobs,
            machines=machines.named_apart() if work.routes else machines.listed,
            time=work.time,
            power_kw=work.power_kw,
            routes=work.routes,
            tariff=tariff,
            time_unit=unit,
            standby=source.settings.standby,
            setups=setups,
            lead_share=work.lead_share,
            transport=transport,
            due=due,
            release=release if release.any() else None,
            horizon=source.settings.horizon,
            co2_t_per_mwh=source.settings.co2_t_per_mwh,
            base_load_kw=source.settings.base_load_kw,
        )


def _time_unit(source: ShopSource, operations: Table) -> str:
    stated = source.settings.time_unit
    unit = time_unit_named(stated) if stated else column_unit(operations, "time", "")
    if unit is None:
        raise InputError(f"{source.name}: {unknown('time unit', stated, HOURS_PER_UNIT)}")
    if not unit:
        warn(f'{source.name}: times are read as hours. For minutes, head the column "time (min)".')
    return unit or "h"


def _transport(
    table: Table, job_table: Table, rows: OperationRows, unit: str, currency: str
) -> Transport | None:
    if not table and "load" not in job_table:
        return None
    machines, has_steps = rows.machines, "step" in rows.table
    senders, receivers = (list(machines.meant(table, side)) for side in ("from_", "to_"))
    names = zip(table.texts("from_machine", False), table.texts("to_machine", False), strict=True)
    stays = [has_steps and sender == receiver != "" for sender, receiver in names]
    refuse_repeats(
        table, "to_machine", zip(map(tuple, senders), map(tuple, receivers), stays, strict=True)
    )
    values = np.column_stack(
        [
            read_kwh(table, "kwh"),
            read_money(table, "cost", currency),
            read_durations(table, "time", unit, 0.0),
        ]
    )
    for side, other_ends in ("from_", receivers), ("to_", senders):
        mention_rival_groups(table, machines, list(map(tuple, other_ends)), values.tolist(), side)
    pairs = np.zeros((len(machines), len(machines), 3))
    for row in general_first([a + b for a, b in zip(senders, receivers, strict=True)]):
        pairs[np.ix_(senders[row], receivers[row])] = values[row]
    if has_steps:
        # A job that stays on its machine is not moved, unless a row names that machine twice.
        pairs[np.diag_indices(len(machines))] = 0
        for row in np.flatnonzero(stays).tolist():
            pairs[senders[row], receivers[row]] = values[row]
    load = read_amounts(job_table, "load", 1.0) if job_table else np.ones(len(rows.jobs))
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
            f"{table.source}: due dates add no cost without a tardiness_rate or an inventory_rate."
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
