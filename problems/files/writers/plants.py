"""A shop's calendars and site, as the settings and tables of version 2."""

from typing import Any

from peakshift.problems.files.readers.shops.schema import TABLES
from peakshift.problems.files.readers.tariffs.day_kinds import WEEKDAYS
from peakshift.problems.model.calendars import Shift
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import hour_of_day, time_of_day

Record = dict[str, Any]


def has_plant(shop: Shop) -> bool:
    """Whether it has any of these, or a due date that binds."""
    parts = *site_settings(shop).values(), *machine_states(shop), *plant_tables(shop).values()
    return any(parts) or bool(shop.due and shop.due.binds is not None)


def site_settings(shop: Shop) -> Record:
    """None for those that are not set."""
    names = "power_limit_kw", "demand_charge", "demand_window_min", "demand_floor_kw"
    values = {name: getattr(shop, name) for name in names}
    values["tariff_window_min"] = shop.tariff.demand_window_min
    return {name: float(value) if value else None for name, value in values.items()}


def machine_states(shop: Shop) -> list[Record]:
    """By machine: the columns that some machine needs."""
    kinds = {"pauses": bool, "free_from": float}
    used = [name for name in kinds if any(getattr(one, name) for one in shop.machines)]
    return [{name: kinds[name](getattr(one, name)) for name in used} for one in shop.machines]


def plant_tables(shop: Shop) -> dict[str, list[Record]]:
    """Times are elapsed, but for those of shifts."""
    solar = (
        zip(*(its.tolist() for its in vars(shop.solar).values()), strict=True) if shop.solar else []
    )
    return {
        "shifts": [place | _shift(one) for place, one in _rows(shop, "shifts")],
        "downtime": [place | {"start": a, "end": b} for place, (a, b) in _rows(shop, "downtime")],
        "solar": [dict(zip(TABLES["solar"][0], row, strict=True)) for row in solar],
        "demand_rates": [
            {"name": rate.name, "per_kw": rate.per_kw, "from_hour": start, "to_hour": end}
            for rate in shop.tariff.demand
            for start, end in rate.spans_h or [(None, None)]
        ],
    }


def _rows(shop: Shop, field: str) -> list[tuple[Record, Any]]:
    """What all machines have is written once."""
    shared = set.intersection(*(set(getattr(one, field)) for one in shop.machines))
    return [({"stage": "", "machine": ""}, row) for row in sorted(shared)] + [
        ({"stage": one.stage, "machine": one.name}, row)
        for one in shop.machines
        for row in getattr(one, field)
        if row not in shared
    ]


def _shift(shift: Shift) -> Record:
    names = [WEEKDAYS[day].title() for day in shift.days]
    is_a_run = len(names) > 2 and shift.days[-1] - shift.days[0] == len(names) - 1
    days = f"{names[0]}-{names[-1]}" if is_a_run else " ".join(names)
    return {"days": days, "start": _time(float(shift.start)), "end": _time(float(shift.end))}


def _time(hour: float) -> str | float:
    seconds = round(hour * 3600)
    text = time_of_day(seconds // 60 / 60) + f":{seconds % 60:02d}" * bool(seconds % 60)
    return text if hour_of_day(text) == hour else hour
