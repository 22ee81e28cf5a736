"""A shop file to edit: every table, each under a comment that explains it."""

from pathlib import Path
from typing import Any

from peakshift.problems.files.shops.schema import FORMAT, NEWEST_VERSION
from peakshift.problems.files.writers.shops import records, shop_document, write_document
from peakshift.problems.model.declaration import declarations
from peakshift.problems.model.parts import Machine
from peakshift.problems.model.shop import Shop


def _help(record: type) -> str:
    return "\n".join(f"{name}: {one.help}" for name, one in declarations(record).items())


_BY_EXPORT = "Export fills this in. It may stay empty."
_COMMENTS = {
    "settings": """Only the table "operations" is required. Replace or delete the other rows.
        start: the date and time at which the plan begins. timezone: such as Europe/Berlin.
        time_unit: h, min or s, for times whose heading names no unit.
        export_price: what a kWh of solar power earns if it is not used.
        tariff, solar, base_load: the name of a file, in place of the table.
        forecast: a file that continues dated prices where they end, or the word repeat.
        fee: added to the price of every kWh that is bought, as in 12 ct/kWh.
        """
    + _help(Shop),
    "jobs": """One row for each order. Its product is also its family, unless one is given.
        release, due: a date, a date and time, or the time since the start.
        A due date with no tardiness_rate binds. With one, lateness costs that much.""",
    "machines": _help(Machine) + "\nfirst_family: what it is set up for at the start.",
    "operations": """The route of each product, or of each job under a heading "job".
        Steps run in ascending order. Rows for one step are alternatives.
        A row with a stage and no machine is for any machine of that stage.
        An operation takes time + quantity x time_per_unit.
        min_wait, max_wait: the least and the most time before this step, as for cooling.""",
    "setups": """Changeovers between families. * is any other family.
        A row with no stage and no machine is for all machines.""",
    "shifts": """Weekly, on the local clock, also across midnight. Days are such as Mon-Fri.
        A machine with shifts is closed outside them. One with none is always open.
        A row with no stage and no machine is for all machines.
        A row with a resource is for that alone. Its capacity, if given, holds in that shift.""",
    "downtime": """Holidays and maintenance, by their dates or as times since the start.
        A date with no time is the whole day. A row with no stage and no machine is for all.""",
    "transport": "Moving a job to its next machine: the delay, and kWh and cost for each load.",
    "tariff": "What electricity costs. The rows must leave no gap.",
    "solar": """What the panels give. Outside the rows there is none.
        Times of day are a typical day. Dates, and times since the start, hold once.""",
    "base_load": """The site's other load, where it changes over time. It adds to base_load_kw.
        Times of day are a typical day. Dates are continued week by week.""",
    "precedences": 'Assemblies, if any: the job "after" starts once the job "before" has ended.',
    "resources": """Moulds, operators or setters, if they are scarce, and how many there are.
        Their hours go in "shifts", and who holds them in "needs".""",
    "needs": """A row holds for every operation that matches its filled cells.
        amount: 1 by default. during: work (the default), setup, or both, as for a mould.
        first: it is held only for so long at the beginning, as for loading.
        So a row with just a resource and "setup" under during gives each setup a setter.""",
    "ladder": "Energy above so many kWh in a calendar day costs the factor times its price.",
    "peaks_so_far": """This month's highest kW before the start. Only a higher peak then costs more.
        charge: which demand charge it is for. Leave it empty for those on all hours.""",
    "tiers": f"Prices above so many kWh in a month, for a URDB tariff. {_BY_EXPORT}",
    "demand_rates": f"Demand charges for certain hours, for a URDB tariff. {_BY_EXPORT}",
    "demand_tiers": f"Their prices above so many kW. {_BY_EXPORT}",
    "export_prices": f"What solar power earns in each period, for a URDB tariff. {_BY_EXPORT}",
    "clock_changes": f"When the clocks change, for dated prices. {_BY_EXPORT}",
    "co2_periods": f"Carbon intensities, for --carbon. {_BY_EXPORT}",
}


def _table(headings: str, *rows: tuple[object, ...]) -> list[dict[str, object]]:
    """Columns beyond a row's last cell stay empty."""
    columns = headings.split(", ")
    return records(columns, ((*row, *[""] * (len(columns) - len(row))) for row in rows))


_EXAMPLE: dict[str, Any] = {
    "format": FORMAT,
    "version": NEWEST_VERSION,
    "name": "example",
    "time_unit": "h",
    "start": "2025-03-03 06:00",
    "timezone": "Europe/Berlin",
    "setup_timing": "before_job",
    "base_load_kw": 10,
    "power_limit_kw": 150,
    "demand_charge": 9.5,
    "demand_window_min": 15,
    "demand_floor_kw": 80,
    "export_price": 0.06,
    "jobs": _table(
        "job, product, quantity, family, release, due, tardiness_rate (EUR/h)",
        ("WO-1", "cap", 1800, "", "", "2025-03-04", ""),
        ("WO-2", "lid", 900, "", "", "2025-03-06 12:00", ""),
        ("WO-3", "cap", 3600, "", "2025-03-04", "2025-03-07", 25),
    ),
    "machines": _table(
        "stage, machine, power_kw, standby_kw, setup_kw, pauses, first_family, free_from, "
        "warm_up (min), warm_up_kw",
        ("moulding", "press 1", 45, 4, 8, "yes", "cap", "2025-03-03 08:30"),
        ("moulding", "press 2", 60, 6, 10, "yes", "lid", ""),
        ("curing", "oven", 70, 5, 5, "no", "", ""),
    ),
    "operations": _table(
        "product, step, stage, machine, time (h), time_per_unit (s), min_wait (h), max_wait (h)",
        ("cap", 10, "moulding", "", 0.25, 12),
        ("cap", 20, "curing", "", 3, ""),
        ("lid", 10, "", "press 2", 0.25, 30),
        ("lid", 20, "curing", "", 2, ""),
    ),
    "setups": _table(
        "stage, machine, from, to, time (min)",
        ("moulding", "", "*", "cap", 45),
        ("moulding", "", "*", "lid", 60),
    ),
    "shifts": _table(
        "stage, machine, days, start, end, resource, capacity",
        ("", "", "Mon-Fri", "06:00", "22:00"),
        ("", "oven", "Mon-Thu", "22:00", "06:00"),
    ),
    "downtime": _table(
        "stage, machine, start, end",
        ("", "", "2025-03-05", "2025-03-05"),
        ("", "oven", "2025-03-04 06:00", "2025-03-04 10:00"),
    ),
    "tariff": _table(
        "name, days, start, end, price (EUR/kWh)",
        ("peak", "Mon-Fri", "08:00", "20:00", 0.24),
        ("off-peak", "Mon-Fri", "20:00", "08:00", 0.14),
        ("weekend", "Sat-Sun", "00:00", "24:00", 0.11),
    ),
    "solar": _table(
        "start, end, kw", ("08:00", "11:00", 20), ("11:00", "14:00", 50), ("14:00", "17:00", 20)
    ),
}


def save_template(path: Path, shop: Shop | None = None) -> None:
    """Write this shop, or else a small example."""
    document = shop_document(shop) if shop else _EXAMPLE
    comments = {
        name: [f"# {line.strip()}" for line in text.splitlines()]
        for name, text in _COMMENTS.items()
    }
    write_document(document, path, comments)
