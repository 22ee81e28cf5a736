"""The tables of a shop file. JSON, workbooks and folders of CSV files all hold the same ones."""

from typing import Any, Literal

from pydantic import Field, create_model

from peakshift.problems.errors import located
from peakshift.problems.files.series.solar_layouts import COLUMNS as SOLAR_COLUMNS
from peakshift.problems.files.series.solar_layouts import LOAD_COLUMNS
from peakshift.problems.files.tables.instants import read_period
from peakshift.problems.files.tables.table import Columns
from peakshift.problems.model.declaration import Declaration, declarations
from peakshift.problems.model.limits import MOST_NEEDS, MOST_PRECEDENCES, MOST_RESOURCES
from peakshift.problems.model.parts import Machine
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import Tariff
from peakshift.problems.validation import Checked

FORMAT = "peakshift-shop"
NEWEST_VERSION = 3
# A shop is always written with these columns.
MACHINE_RATES = ("standby_kw", "setup_kw", "setup_cost_per_h", "running_cost_per_h")
MACHINE_TIMES = [x for x, one in declarations(Machine).items() if one.unit in ("time", "moment")]

_PLACE: dict[str, tuple[str, ...]] = {"stage": (), "machine": ("line",)}
_SPAN: dict[str, tuple[str, ...]] = {
    "start": ("from", "begin", "start time", "start date"),
    "end": ("to", "until", "finish", "end time", "end date"),
}
_QUANTITY = ("qty", "order quantity", "order qty", "pieces", "pcs", "units")
WAITS = ("min_wait", "max_wait")
# Of `operations`. They stand apart because files also use these headings for other things.
ROUTE_COLUMNS: Columns = {
    "step": tuple(
        f"{word} {ending}"
        for word in ("step", "op", "opn", "oper", "operation", "seq", "sequence")
        for ending in ("", "no", "nr", "number", "seq", "sequence")
    ),
    "mode": (),
}


def _all_of(*columns: str) -> tuple[Columns, tuple[str, ...]]:
    """A table whose columns are all needed, and have no other names."""
    return dict.fromkeys(columns, ()), columns


# Each table's columns, and those of them that it must have.
TABLES: dict[str, tuple[Columns, tuple[str, ...]]] = {
    "settings": ({"setting": ("key",), "value": ()}, ("setting", "value")),
    "jobs": (
        {
            "job": ("order", "name"),
            "family": ("type",),
            "release": ("release time",),
            "due": ("due date", "due time"),
            "inventory_rate": (),
            "tardiness_rate": (),
            "load": (),
            "product": (),
            "quantity": _QUANTITY,
            "binds": (),
        },
        ("job",),
    ),
    "machines": (
        {"stage": (), "machine": ("line", "name"), "first_family": ("current family", "set up for")}
        | {name: column.headings for name, column in declarations(Machine).items()},
        ("machine",),
    ),
    "operations": (
        {
            "job": ("order",),
            "stage": (),
            "machine": ("line",),
            "time": ("duration", "processing time", "time per order"),
            "power_kw": ("power", "kw"),
            "lead_share": (),
            "min_wait": ("minimum wait", "min wait time"),
            "max_wait": ("maximum wait", "max wait time"),
            "product": (),
            "quantity": _QUANTITY,
            "time_per_unit": ("cycle time", "unit time", "time per piece", "time per part"),
        },
        (),  # an order book may have a product and a time for each unit in their place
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
    "precedences": ({"before": ("predecessor",), "after": ("successor",)}, ("before", "after")),
    "resources": ({"resource": ("name",), "capacity": ()}, ("resource", "capacity")),
    "needs": (
        {"resource": (), "job": ("order",), "product": (), "step": ROUTE_COLUMNS["step"]}
        | _PLACE
        | dict.fromkeys(("amount", "during", "first"), ()),
        ("resource",),
    ),
    "tariff": (
        dict.fromkeys(("from_hour", "to_hour", "price", "name"), ()),
        ("from_hour", "to_hour", "price"),
    ),
    "ladder": _all_of("above_kwh", "factor"),
    "tiers": _all_of("name", "above_kwh", "price"),
    "clock_changes": _all_of("hour", "forward_h"),
    "co2_periods": _all_of("from_hour", "to_hour", "t_per_mwh"),
    "shifts": (
        _PLACE
        | {"days": ("day", "weekday", "weekdays"), "date": ()}
        | _SPAN
        | {"resource": (), "capacity": ()},
        ("start", "end"),
    ),
    "downtime": (_PLACE | _SPAN | {"date": ("day", "holiday"), "days": ("weekdays",)}, ()),
    "solar": (SOLAR_COLUMNS, ("start", "end", "kw")),
    "base_load": (LOAD_COLUMNS, ("start", "end", "kw")),
    "demand_rates": _all_of("name", "per_kw", "from_hour", "to_hour"),
    "demand_tiers": _all_of("name", "above_kw", "per_kw"),
    "export_prices": _all_of("name", "price"),
    "peaks_so_far": ({"charge": ("name",), "kw": ("peak", "peak_kw")}, ("kw",)),
}
MOST_ROWS = {"precedences": MOST_PRECEDENCES, "resources": MOST_RESOURCES, "needs": MOST_NEEDS}
# Other names, which serve only where a file would be refused for lack of ours.
ORDER_BOOK_TABLES = {
    "operations": ("routing", "routings", "routes"),
    "jobs": ("orders", "orderbook"),
}
JOB_HEADINGS = tuple(
    f"{word} {ending}"
    for word in ("job", "order", "work order", "wo", "production order")
    for ending in ("", "no", "nr", "number", "id")
)


def _setting(one: Declaration) -> tuple[Any, Any]:
    """Its type and default in a file. A moment may be a date, so it is read with the tariff."""
    if one.unit == "moment":
        return str, Field("", coerce_numbers_to_str=True)
    kind: Any = float | None if one.is_number else Literal[one.choices] if one.choices else bool
    return kind, one.default


_SHOP_SETTINGS: dict[str, Any] = {name: _setting(one) for name, one in declarations(Shop).items()}
_OfTheShop: Any = create_model("OfTheShop", __base__=Checked, **_SHOP_SETTINGS)


class Settings(_OfTheShop):
    """The `settings` table, or the plain values at the top of the JSON form."""

    format: Literal["peakshift-shop"] = "peakshift-shop"
    version: int | None = None
    name: str = ""
    time_unit: str = ""
    co2_repeats: bool = False
    solar: str = ""
    solar_column: str = ""
    solar_unit: str = ""
    solar_where: str = ""
    solar_stamps: str = ""
    export_price: float | None = None
    base_load: str = ""
    base_load_column: str = ""
    base_load_unit: str = ""
    base_load_where: str = ""
    base_load_stamps: str = ""
    base_load_until: float | None = None
    forecast: str = ""
    forecast_column: str = ""
    forecast_unit: str = ""
    forecast_where: str = ""
    forecast_stamps: str = ""
    fee: str = Field("", coerce_numbers_to_str=True)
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
    forecast_hour: float | None = None
    tariff_window_min: float | None = None

    @property
    def files(self) -> list[str]:
        """What it names as its tariff, its forecast, its solar power and its base load."""
        return [name for name in (self.tariff, self.forecast, self.solar, self.base_load) if name]

    def of_the_shop(self, tariff: Tariff, unit: str) -> dict[str, Any]:
        """The values of the fields that `Shop` declares."""
        values = {name: getattr(self, name) for name in _SHOP_SETTINGS}
        for name, one in declarations(Shop).items():
            if one.unit == "moment":
                with located(f'setting "{name}"'):
                    values[name] = read_period(values[name], tariff, unit) if values[name] else None
        return values


_NUMBERS = float, float | None, int | None
NUMERIC_SETTINGS = [
    name for name, one in Settings.model_fields.items() if one.annotation in _NUMBERS
]
