"""The tables of a shop file. JSON, workbooks and folders of CSV files all hold the same ones."""

from typing import Literal

from peakshift.problems.files.readers.table import Columns
from peakshift.problems.validation import Checked

FORMAT = "peakshift-shop"
NEWEST_VERSION = 2
MACHINE_RATES = ("standby_kw", "setup_kw", "setup_cost_per_h", "running_cost_per_h")

# Each table's columns, and those of them that it must have.
TABLES: dict[str, tuple[Columns, tuple[str, ...]]] = {
    "settings": ({"setting": ("key",), "value": ()}, ("setting", "value")),
    "jobs": (
        {
            "job": ("order", "name"),
            "family": ("product", "type"),
            "release": ("release time",),
            "due": ("due date", "due time"),
            "inventory_rate": (),
            "tardiness_rate": (),
            "load": (),
        },
        ("job",),
    ),
    "machines": (
        {"stage": (), "machine": ("line", "name"), "power_kw": ("power",)}
        | {rate: (rate.removesuffix("_kw").removesuffix("_per_h"),) for rate in MACHINE_RATES}
        | {"standby_kw": ("standby", "standby power"), "setup_kw": ("setup", "setup power")},
        ("machine",),
    ),
    "operations": (
        {
            "job": ("order",),
            "stage": (),
            "machine": ("line",),
            "time": ("duration", "processing time"),
            "power_kw": ("power", "kw"),
            "lead_share": (),
        },
        ("job", "time"),
    ),
    "setups": (
        {"stage": (), "machine": ("line",), "time": ("duration",)}
        | {
            "from": ("from family", "from job", "previous", "previous family", "previous job"),
            "to": ("to family", "to job", "next", "next family", "next job"),
        },
        ("to", "time"),
    ),
    "transport": (
        dict.fromkeys(
            ("from_stage", "from_machine", "to_stage", "to_machine", "time", "kwh", "cost"), ()
        ),
        (),
    ),
    "tariff": (
        dict.fromkeys(("from_hour", "to_hour", "price", "name"), ()),
        ("from_hour", "to_hour", "price"),
    ),
    "ladder": ({"above_kwh": (), "factor": ()}, ("above_kwh", "factor")),
    "tiers": ({"name": (), "above_kwh": (), "price": ()}, ("name", "above_kwh", "price")),
    "clock_changes": ({"hour": (), "forward_h": ()}, ("hour", "forward_h")),
    "co2_periods": (
        dict.fromkeys(("from_hour", "to_hour", "t_per_mwh"), ()),
        ("from_hour", "to_hour", "t_per_mwh"),
    ),
}
# Of `operations`. They stand apart because a file of version 1 may mean anything by them.
ROUTE_COLUMNS: Columns = {
    "step": tuple(
        f"{word} {ending}"
        for word in ("step", "op", "opn", "oper", "operation", "seq", "sequence")
        for ending in ("", "no", "nr", "number", "seq", "sequence")
    ),
    "mode": (),
}
# What version 2 also defines, and no plan could honour.
UNSUPPORTED_TABLES = ("shifts", "downtime", "solar")
UNSUPPORTED_SETTINGS = ("power_limit_kw", "demand_charge", "demand_window_min", "demand_floor_kw")
UNSUPPORTED_COLUMNS = {
    "jobs": ("quantity",),
    "operations": ("time_per_unit",),
    "machines": ("first_family", "free_from", "pauses"),
}
NUMERIC_SETTINGS = (
    "version",
    "horizon",
    "co2_t_per_mwh",
    "base_load_kw",
    "start_hour",
    "utc_offset_h",
)


class Settings(Checked):
    """The `settings` table, or the plain values at the top of the JSON form."""

    format: Literal["peakshift-shop"] = "peakshift-shop"
    version: int | None = None
    name: str = ""
    time_unit: str = ""
    standby: Literal["none", "between_jobs", "until_last_job", "whole_run"] = "until_last_job"
    horizon: float | None = None
    co2_t_per_mwh: float = 0.604
    co2_repeats: bool = False
    base_load_kw: float = 0.0
    tariff: str = ""
    start: str = ""
    currency: str = ""
    price_column: str = ""
    price_unit: str = ""
    timezone: str = ""
    where: str = ""
    stamps: str = ""
    file_encoding: str = ""
    # For a tariff table in elapsed hours:
    repeats: bool = False
    start_hour: float = 0.0
    hour_zero: str = ""
    utc_offset_h: float | None = None
    gap_follows: bool = False
