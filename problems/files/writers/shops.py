"""A shop as JSON, a workbook or a folder of CSV tables, each of which reads back as that shop."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from peakshift.problems.arrays import Bools, Floats
from peakshift.problems.errors import InputError
from peakshift.problems.files.series.day_kinds import WEEKDAYS
from peakshift.problems.files.series.fee import fee_in_words
from peakshift.problems.files.shops.schema import FORMAT, MACHINE_RATES, NEWEST_VERSION, TABLES
from peakshift.problems.files.writers.files import write_file
from peakshift.problems.files.writers.sheets import write_csv, write_workbook
from peakshift.problems.model.calendars import Shift
from peakshift.problems.model.declaration import declarations
from peakshift.problems.model.parts import Machine
from peakshift.problems.model.resources import ResourceShift
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import DAY_H, Tariff, hour_of_day, midnight_of, time_of_day

Record = dict[str, Any]
_TEMPLATE_TABLES = ("jobs", "machines", "operations", "setups", "transport", "tariff", "ladder")


def save_instance(shop: Shop, path: Path | str) -> None:
    """Write a shop to a file that `load_instance` reads back as the same shop.

    Parameters
    ----------
    shop
        It is written as version 3 of the format.
    path
        A `.json` or `.xlsx` file or, without a suffix, a folder for CSV tables.

    Examples
    --------
    >>> from peakshift.problems import load_instance
    >>> save_instance(load_instance("stamping"), "shop.json")
    """
    write_document(shop_document(shop), Path(path), {})


def write_document(document: Record, path: Path, comments: Mapping[str, Sequence[str]]) -> None:
    """In the form that the path names. A table with lines of comment is written even if empty."""
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix == ".json":
        return write_file(path, document_text(_commented(document, comments)))
    if suffix not in ("", ".xlsx"):
        raise InputError(
            f"{path}: a shop is written as .json, as .xlsx, or as a folder (a name without a "
            "suffix) of CSV tables."
        )
    settings = [[key, value] for key, value in document.items() if not isinstance(value, list)]
    tables = {"settings": [["setting", "value"], *settings]}
    for name in TABLES:
        rows = document.get(name) or []
        stale = not suffix and (path / f"{name}.csv").exists()
        if name not in tables and (rows or name in (*_TEMPLATE_TABLES, *comments) or stale):
            columns = list(rows[0] if rows else TABLES[name][0])
            tables[name] = [columns, *(list(record.values()) for record in rows)]
    if suffix:
        return write_workbook(path, tables, comments)
    for name, table in tables.items():
        write_csv(path / f"{name}.csv", [*([line] for line in comments.get(name, ())), *table])
    return None


def _commented(document: Record, comments: Mapping[str, Sequence[str]]) -> Record:
    """JSON has no comments, so each line is a key of its own above its table."""
    commented: Record = {}
    for name, lines in comments.items():
        commented |= {f"# {name} {at}": line.removeprefix("# ") for at, line in enumerate(lines, 1)}
        if name == "settings":
            commented |= {key: its for key, its in document.items() if not isinstance(its, list)}
        else:
            commented[name] = document.get(name, [])
    return commented | document


def document_text(document: Record) -> str:
    """JSON with one row of a table on a line."""

    def entry(key: str, value: Any) -> str:
        if not (isinstance(value, list) and value):
            return f'  "{key}": {json.dumps(value, ensure_ascii=False)}'
        rows = ",\n".join(f"    {json.dumps(row, ensure_ascii=False)}" for row in value)
        return f'  "{key}": [\n{rows}\n  ]'

    return "{\n" + ",\n".join(entry(*item) for item in document.items()) + "\n}\n"


def shop_document(shop: Shop) -> Record:
    """The JSON form, as plain data."""
    tariff, carbon, load = shop.tariff.with_fee(0.0), shop.carbon, shop.base_load
    tariff_settings, periods = _tariff(tariff)
    columns = dict.fromkeys([*MACHINE_RATES, *_stated(Machine, shop.machines)])
    rates = tariff.demand
    demand = [(one.name, one.per_kw, *x) for one in rates for x in one.spans_h or [(None, None)]]
    tiers = [(one.name, *tier) for one in rates for tier in one.tiers]
    document = {
        "format": FORMAT,
        "version": NEWEST_VERSION,
        "name": shop.name,
        "time_unit": shop.time_unit,
        **{name: _value(shop, name) for name in _stated(Shop, [shop])},
        "co2_repeats": carbon and carbon.repeats,
        "tariff_window_min": tariff.demand_window_min,
        "base_load_until": load and load.until and float(load.until),
        "currency": tariff.currency,
        "fee": fee_in_words(shop.tariff) if shop.tariff.fee else "",
        **tariff_settings,
        "jobs": _jobs(shop),
        "machines": [
            {"stage": one.stage, "machine": one.name}
            | {name: _value(one, name) for name in columns}
            for one in shop.machines
        ],
        "operations": _operations(shop),
        "setups": records(("stage", "machine", "from", "to", "time"), _setups(shop)),
        "transport": _table("transport", _transport(shop)),
        "precedences": _table("precedences", shop.precedences),
        "resources": _table("resources", ((one.name, one.capacity) for one in shop.resources)),
        "needs": _needs(shop),
        "tariff": periods,
        "ladder": _table("ladder", tariff.ladder),
        "tiers": _table("tiers", tariff.tiers),
        "clock_changes": _table("clock_changes", tariff.clock.shifts if tariff.clock else ()),
        "co2_periods": carbon and _table("co2_periods", _spans(carbon.edges_h, carbon.t_per_mwh)),
        "shifts": _shifts(shop),
        "downtime": [place | {"start": a, "end": b} for place, (a, b) in _rows(shop, "downtime")],
        "solar": shop.solar and _by_columns(vars(shop.solar)),
        "base_load": load and _table("base_load", load.rows.tolist()),
        "demand_rates": _table("demand_rates", demand),
        "demand_tiers": _table("demand_tiers", tiers),
        "export_prices": _table("export_prices", tariff.export_prices),
        "peaks_so_far": _table("peaks_so_far", shop.peaks_so_far.items()),
    }
    return {key: value for key, value in document.items() if value not in (None, "", [])}


def records(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> list[Record]:
    """Rows of cells as a table of the JSON form."""
    return [dict(zip(headings, row, strict=True)) for row in rows]


def _table(name: str, rows: Iterable[Iterable[object]]) -> list[Record]:
    """From rows that have all the columns of one of the shop's tables, in their order."""
    return records(TABLES[name][0], rows)


def _by_columns(columns: Record) -> list[Record]:
    """From columns by their headings. One that is None is left out."""
    cells = {
        name: its.tolist() if isinstance(its, np.ndarray) else its
        for name, its in columns.items()
        if its is not None
    }
    return records(cells, zip(*cells.values(), strict=True))


def _spans(edges: Sequence[float], *values: Sequence[Any]) -> list[tuple[Any, ...]]:
    return list(zip(edges, edges[1:], *values, strict=False))


def _stated(kind: type, owners: Sequence[object]) -> list[str]:
    """The declared fields that some record has switched on, or has changed from their default."""
    return [
        name
        for name, field in declarations(kind).items()
        if any((value := getattr(one, name)) or value != field.default for one in owners)
    ]


def _value(record: object, name: str) -> object:
    """A declared field as plain data."""
    value, field = getattr(record, name), declarations(record)[name]
    if value is None or field.unit == "word":
        return value
    return float(value) if field.is_number else bool(value)


def _tariff(tariff: Tariff) -> tuple[Record, list[Record]]:
    rows = _spans(tariff.edges_h, tariff.prices, tariff.names)
    clock = tariff.clock
    if tariff == Tariff.flat(0.0):
        return {}, []
    on_minutes = all(
        0 <= hour <= DAY_H and hour_of_day(time_of_day(hour)) == hour
        for hour in (*tariff.edges_h, tariff.start_h)
    )
    from_midnight = not clock or (clock.origin == midnight_of(clock.origin) and not clock.shifts)
    if tariff.repeats and tariff.edges_h[-1] == DAY_H and on_minutes and from_midnight:
        day = f"{clock.origin.date()} " if clock else ""
        price = f"price ({tariff.currency or 'per '}{'/' * bool(tariff.currency)}kWh)"
        periods = [
            {"start": time_of_day(a), "end": time_of_day(b), price: value, "name": name}
            for a, b, value, name in rows
        ]
        start = day + time_of_day(tariff.start_h) if day or tariff.start_h else ""
        return {"start": start}, periods
    settings: Record = {"repeats": tariff.repeats, "start_hour": tariff.start_h}
    settings["forecast_hour"] = tariff.forecast_h
    if clock:
        settings |= {
            "hour_zero": clock.origin.isoformat(" "),
            "utc_offset_h": clock.utc_offset_h,
            "gap_follows": tariff.gap_follows,
            # UTC is no plant's own zone, and must not pass to a tariff that replaces this one.
            "timezone": clock.zone if clock.zone != "UTC" else "",
        }
    return settings, _table("tariff", rows)


def _family_names(shop: Shop) -> list[str]:
    count = shop.setups.time.shape[1] if shop.setups else 0
    return list((shop.setups and shop.setups.names) or map(str, range(1, count + 1)))


def _jobs(shop: Shop) -> list[Record]:
    columns: Record = {"job": shop.jobs}
    if shop.setups:
        names = _family_names(shop)
        columns["family"] = [names[family] for family in shop.setups.family]
    columns["release"] = shop.release
    if due := shop.due:
        columns |= {
            "due": due.time,
            "inventory_rate": due.inventory_rate,
            "tardiness_rate": due.tardiness_rate,
        }
        if due.binds is not None:
            is_priced = due.is_set & (~due.binds | (due.tardiness_rate > 0))
            columns["due"] = _where(due.is_set, due.time)
            columns["tardiness_rate"] = _where(is_priced, due.tardiness_rate)
            columns["binds"] = due.binds if (is_priced & due.binds).any() else None
    return _by_columns(columns | {"load": shop.transport and shop.transport.load})


def _where(is_filled: Bools, values: Floats) -> list[float | None]:
    return [x if its else None for x, its in zip(values.tolist(), is_filled, strict=True)]


def _operations(shop: Shop) -> list[Record]:
    """A row for each mode."""
    operations = shop.operations
    of_mode, shares = operations.operation, operations.lead_share[operations.operation]
    has_shares = shop.lead_share is not None or not np.isnan(shares).all()
    least, most = operations.min_wait[of_mode], operations.max_wait[of_mode]
    is_limited = np.isfinite(most) & np.isfinite(shop.max_waits[of_mode])
    return _by_columns(
        {
            "job": [shop.jobs[job] for job in operations.job[of_mode]],
            operations.place_word: operations.places(shop.stages, of_mode.tolist()),
            "machine": [shop.machines[at].name for at in operations.machine],
            "mode": operations.mode_name if operations.has_names else None,
            "time": operations.time,
            "power_kw": operations.power_kw,
            "lead_share": _where(~np.isnan(shares), shares) if has_shares else None,
            "min_wait": _where(least > 0, least) if least.any() else None,
            "max_wait": _where(is_limited, most) if is_limited.any() else None,
        }
    )


def _needs(shop: Shop) -> list[Record]:
    """Without those whose job lacks their step, or whose machine is not in their stage."""
    operations = shop.operations
    steps = (operations.column + 1).tolist() if operations.has_stages else operations.step
    jobs = [shop.jobs[job] for job in operations.job]
    visited = {*zip(jobs, steps, strict=True), *((None, step) for step in steps)}
    places = {(one.machine, one.stage) for one in shop.needs if not (one.machine and one.stage)}
    places |= {(one.name, one.stage) for one in shop.machines}
    return [
        {name: x if x is None or isinstance(x, str) else float(x) for name, x in vars(one).items()}
        for one in shop.needs
        if (one.step is None or (one.job, one.step) in visited)
        and (one.machine, one.stage) in places
    ]


def _setups(shop: Shop) -> Iterator[tuple[object, ...]]:
    if not (setups := shop.setups):
        return
    names, used = _family_names(shop), sorted(set(setups.family.tolist()))
    for at, machine in enumerate(shop.machines):
        rows = {} if setups.first is None else {"": setups.first[at].tolist()}
        rows |= {names[before]: setups.time[at, before].tolist() for before in used}
        for before, times in rows.items():
            for after in (after for after in used if times[after]):
                yield machine.stage, machine.name, before, names[after], times[after]


def _transport(shop: Shop) -> Iterator[tuple[object, ...]]:
    if not (transport := shop.transport):
        return
    none, given = (
        np.zeros((len(shop.machines),) * 2),
        (transport.time, transport.kwh, transport.cost),
    )
    tables = np.array([none if table is None else table for table in given])
    for sender, receiver in np.argwhere(tables.any(axis=0)):
        a, b = shop.machines[sender], shop.machines[receiver]
        yield a.stage, a.name, b.stage, b.name, *tables[:, sender, receiver].tolist()


def _rows(shop: Shop, field: str) -> list[tuple[Record, Any]]:
    """What all machines have is written once."""
    shared = set.intersection(*(set(getattr(one, field)) for one in shop.machines))
    return [({"stage": "", "machine": ""}, row) for row in sorted(shared)] + [
        ({"stage": one.stage, "machine": one.name}, row)
        for one in shop.machines
        for row in getattr(one, field)
        if row not in shared
    ]


def _shifts(shop: Shop) -> list[Record]:
    rows = [place | _shift(one) for place, one in _rows(shop, "shifts")]
    of_resources = [
        {"stage": "", "machine": ""}
        | _shift(Shift(*shift[:3]))
        | {"resource": one.name, "capacity": ResourceShift(*shift).capacity}
        for one in shop.resources
        for shift in one.shifts
    ]
    if of_resources:
        rows = [row | {"resource": "", "capacity": None} for row in rows]
    return rows + of_resources


def _shift(shift: Shift) -> Record:
    names = [WEEKDAYS[day].title() for day in shift.days]
    is_a_run = len(names) > 2 and shift.days[-1] - shift.days[0] == len(names) - 1
    days = f"{names[0]}-{names[-1]}" if is_a_run else " ".join(names)
    return {"days": days, "start": _time(float(shift.start)), "end": _time(float(shift.end))}


def _time(hour: float) -> str | float:
    seconds = round(hour * 3600)
    text = time_of_day(seconds // 60 / 60) + f":{seconds % 60:02d}" * bool(seconds % 60)
    # An end such as 23:59 would be read back as the full hour.
    return text if hour_of_day(text) == hour and seconds // 60 % 60 != 59 else hour
