"""What a shop's calendars and site must satisfy. They are put in one form on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from peakshift.problems.errors import InputError, located
from peakshift.problems.model.billing import demand_rules
from peakshift.problems.model.calendars import EVERY_DAY, Shift
from peakshift.problems.model.description import Description
from peakshift.problems.model.limits import MOST_DOWNTIMES, MOST_SHIFTS, MOST_SOLAR_ROWS, SHIFT_DAYS
from peakshift.problems.model.load_curve import summed_loads
from peakshift.problems.model.parts import BaseLoad, Machine, Solar
from peakshift.problems.model.shop_validation import checked_number, checked_numbers
from peakshift.problems.model.tariff import DAY_H, hour_of_day


def validate_plant(shop: Description) -> None:
    """Raise an error that names the first fault."""
    machines = []
    for machine in shop.machines:
        with located(f'machine "{machine.name}"'):
            machines.append(_with_calendar(machine, has_dates=bool(shop.tariff.clock)))
    object.__setattr__(shop, "machines", tuple(machines))
    if any(one.pauses and (one.shifts or one.downtime) for one in machines):
        _refuse_paused_leads(shop)
    _validate_demand_window(shop)
    _validate_billing(shop)
    if shop.solar:
        _validate_solar(shop.solar)
    if shop.base_load:
        object.__setattr__(shop, "base_load", _checked_base_load(shop.base_load))


def _with_calendar(machine: Machine, has_dates: bool) -> Machine:
    if (machine.shifts, machine.downtime, machine.free_from, machine.power_kw) == ((), (), 0, 0):
        return machine
    for rows, most, kind in (
        (machine.shifts, MOST_SHIFTS, "shifts"),
        (machine.downtime, MOST_DOWNTIMES, "downtimes"),
    ):
        if len(rows) > most:
            raise InputError(f"it has {len(rows):,} {kind}, and the limit is {most:,}.")
    shifts = sorted({*checked_shifts(machine.shifts, has_dates)})
    free_from = float(machine.free_from)
    downtime = _checked_downtime(machine.downtime)
    power_kw = float(machine.power_kw) * bool(free_from)
    return replace(
        machine, shifts=tuple(shifts), downtime=downtime, free_from=free_from, power_kw=power_kw
    )


def checked_shifts(given: Sequence[Sequence[Any]], has_dates: bool) -> list[Shift]:
    """Each with its times in hours, and its days in order."""
    shifts = [_checked_shift(Shift(*one)) for one in given]
    if not has_dates and any(one.days != EVERY_DAY for one in shifts):
        raise InputError(
            "its shifts differ from day to day, and the shop has no dates. Give the date and time "
            'of its start, such as "2025-03-03 06:00".'
        )
    return shifts


def _checked_shift(shift: Shift) -> Shift:
    days = {*shift.days}
    if not days or not days <= {*EVERY_DAY}:
        raise InputError("a shift's days are numbers, from 0 for Monday to 6 for Sunday.")
    start, end = (hour_of_day(time) % DAY_H for time in (shift.start, shift.end))
    return Shift(start, end or DAY_H, tuple(sorted(map(int, days))))


def _checked_downtime(rows: Sequence[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    labels = [f"row {number}" for number in range(1, len(rows) + 1)], ["start", "end"]
    spans = checked_numbers("downtime", rows, labels, signed=True).tolist() if len(rows) else []
    for start, end in spans:
        if end <= start:
            raise InputError(f"a downtime runs from {start:g} to {end:g}. Its end must be later.")
    return tuple(sorted({(max(start, 0.0), end) for start, end in spans if end > 0}))


def _refuse_paused_leads(shop: Description) -> None:
    operations = shop.operations
    leads = ~np.isnan(operations.lead_share) & (np.diff(operations.job, append=-1) == 0)
    is_tied = (leads | np.roll(leads, 1))[operations.operation]
    for machine in (shop.machines[at] for at in np.unique(operations.machine[is_tied])):
        if machine.pauses and (machine.shifts or machine.downtime):
            raise InputError(
                f'machine "{machine.name}" pauses its work, and overlaps with another by a '
                "lead_share. The two cannot be combined: a pause would starve the next machine. "
                "Leave out one of them."
            )


def _validate_demand_window(shop: Description) -> None:
    if not (shop.demand_charge or shop.tariff.demand):
        return
    minutes, changes = demand_rules(shop).window_h * 60, shop.tariff.clock_from_start.shifts
    for whole in DAY_H * 60, *(abs(forward) * 60 for _, forward in changes):
        if minutes < 1 - 1e-9 or abs(whole / minutes - round(whole / minutes)) > 1e-9:
            what = "a day" if whole == DAY_H * 60 else "the time by which the clocks change"
            raise InputError(
                f"demand_window_min is {minutes:g}. Windows are aligned with midnight, so it must "
                f"be at least 1 and divide {what}, as 15 and 30 do."
            )


def _validate_billing(shop: Description) -> None:
    if (shop.period or 0) * shop.hours_per_unit > SHIFT_DAYS * DAY_H:
        raise InputError(
            f"the period is {shop.period:g} {shop.time_unit}, and the limit is {SHIFT_DAYS:,} "
            "days. Check its unit."
        )
    if not isinstance(shop.peaks_so_far, Mapping):
        raise InputError('peaks_so_far has kW by the name of a charge, as in {"demand": 450}.')
    peaks = {
        str(name): float(checked_numbers("peaks_so_far", kw, []))
        for name, kw in shop.peaks_so_far.items()
    }
    object.__setattr__(shop, "peaks_so_far", peaks)


def _validate_solar(solar: Solar) -> None:
    _validate_rows("solar", solar, *["export_price"] * (solar.export_price is not None))
    for row in np.flatnonzero(solar.start[1:] < solar.end[:-1])[:1] + 1:
        raise InputError(
            f"solar's row {row + 1} runs from {solar.start[row]:g} to {solar.end[row]:g}. Each row "
            "must start no sooner than the row before it ends."
        )


def _checked_base_load(load: BaseLoad) -> BaseLoad:
    """With rows that rise, and do not overlap."""
    _validate_rows("base_load", load)
    if load.until is not None and not checked_number("base_load.until", load.until):
        raise InputError("base_load.until is 0. Give a positive number, or leave it out.")
    if (load.start[1:] < load.end[:-1]).any():
        times, kw = summed_loads(load.rows)
        return _checked_base_load(BaseLoad(times[:-1], times[1:], kw[1:-1], load.until))
    return load


def _validate_rows(kind: str, record: Solar | BaseLoad, *other_columns: str) -> None:
    count = np.size(record.start)
    if not 1 <= count <= MOST_SOLAR_ROWS:
        raise InputError(f"{kind} has from 1 to {MOST_SOLAR_ROWS:,} rows, not {count:,}.")
    rows = [f"row {number}" for number in range(1, count + 1)]
    for name in "start", "end", "kw", *other_columns:
        column = getattr(record, name)
        checked = checked_numbers(f"{kind}.{name}", column, [rows], signed=name != "kw")
        object.__setattr__(record, name, checked)
    for row in np.flatnonzero(record.end <= record.start)[:1]:
        raise InputError(
            f"{kind}'s {rows[row]} runs from {record.start[row]:g} to {record.end[row]:g}. Each "
            "row must end after its start."
        )
