"""Tariffs from OpenEI's Utility Rate Database."""

from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel

from peakshift.problems.errors import InputError, warn
from peakshift.problems.files.readers.cells import Grid, Row
from peakshift.problems.files.readers.table import Table
from peakshift.problems.files.readers.tariffs.day_kinds import by_weekday_and_month
from peakshift.problems.files.readers.tariffs.options import TariffOptions
from peakshift.problems.files.readers.tariffs.recurring import over_dates
from peakshift.problems.files.readers.tariffs.selection import keep_where
from peakshift.problems.files.readers.tariffs.urdb_demand import Rate, Structure, Year, with_demand
from peakshift.problems.model.tariff import Period, Tariff, Tier
from peakshift.problems.validation import validated

_LEFT_OUT = {
    "coincident demand charges": ("coincidentratestructure",),
    "demand ratchets": ("demandratchetpercentage", "lookbackpercent"),
    "reactive power charges": ("demandreactivepowercharge",),
    "fixed charges": ("fixedchargefirstmeter", "fixedmonthlycharge"),
    "minimum charges": ("mincharge", "minmonthlycharge", "annualmincharge"),
    "monthly fuel adjustments": ("fueladjustmentsmonthly",),
}
MOST_LISTED = 20
_ANOTHER = "Download the whole record, or give the prices on your contract as a period table."


class _Record(BaseModel):
    energyratestructure: Structure
    energyweekdayschedule: Year
    energyweekendschedule: Year


def urdb_records(data: Any) -> list[dict[str, Any]]:
    """The URDB tariffs in a file: one alone, a list, or the `items` of an answer from the API."""
    items = data.get("items", [data]) if isinstance(data, dict) else data
    records = [
        {key.lower(): value for key, value in item.items()}
        for item in (items if isinstance(items, list) else ())
        if isinstance(item, dict)
    ]
    marks = {*_Record.model_fields, *(key for keys in _LEFT_OUT.values() for key in keys)}
    marks |= {"demandratestructure", "flatdemandstructure"}
    return records if any(marks & record.keys() for record in records) else []


def urdb_tariff(records: list[dict[str, Any]], source: str, options: TariffOptions) -> Tariff:
    """The energy and demand charges of one record."""
    given = _chosen(records, source, options)
    if missing := [key for key in _Record.model_fields if not given.get(key)]:
        raise InputError(
            f'{source}: this record has no "{missing[0]}", so it does not say what energy costs. '
            f"{_ANOTHER}"
        )
    record = validated(_Record, given, source)
    rates = record.energyratestructure
    years = record.energyweekdayschedule, record.energyweekendschedule
    used = sorted({period for year in years for day in year for period in day})
    for at in used:
        if at >= len(rates) or any(one.rate is None and one.adj is None for one in rates[at]):
            raise InputError(
                f"{source}: the schedules use period {at}, which has no rate, and electricity is "
                f"not free. {_ANOTHER}"
            )
    tiers = [
        tier
        for at, steps in enumerate(rates)
        for tier in _tiers(at, steps, source, is_used=at in used)
    ]
    if not any(rate.price for at in used for rate in rates[at]):
        warn(f"{source}: all its energy rates are 0, so electricity costs nothing.")
    start = options.dated_start(f"{source}: the prices depend on the day")

    @cache
    def day_tariff(weekday: int, month: int) -> Tariff:
        return Tariff.daily(
            Period(hour, hour + 1, rates[at][0].price, f"period {at}")
            for hour, at in enumerate(years[weekday >= 5][month])
        )

    currency = options.currency or "USD"
    tariff = over_dates(by_weekday_and_month(day_tariff), start, options.zone(), currency, tiers)
    tariff, left_out = with_demand(tariff, given, source)
    left_out += [
        kind for kind, keys in _LEFT_OUT.items() if any(_is_set(given.get(x)) for x in keys)
    ]
    if left_out:
        warn(f"{source}: its {', '.join(left_out)} are neither billed nor optimised.")
    return tariff


def _is_set(value: object) -> bool:
    """Records fill what does not apply with zeros."""
    return any(value) if isinstance(value, list) else bool(value)


def _chosen(records: list[dict[str, Any]], source: str, options: TariffOptions) -> dict[str, Any]:
    keys = list(dict.fromkeys(("item", "label", "name", *(key for key, _ in options.where))))
    rows: list[Row] = [
        (at, [str(at), *(str(record.get(key.lower(), "")) for key in keys[1:])])
        for at, record in enumerate(records, 1)
    ]
    table = Table(Grid(source, [(0, [*keys]), *rows]), 0, {})
    keep_where(table, options.where)
    if len(table) > 1:
        listed = "".join(
            f"\n  item={' '.join(map(str, cells[:3]))}" for _, cells in table.rows[:MOST_LISTED]
        )
        raise InputError(
            f"{source}: it holds {len(table)} tariffs. Choose one by its item, label or name, as "
            f"in --where item=1:{listed}"
        )
    return records[table.rows[0][0] - 1]


def _tiers(period: int, rates: list[Rate], source: str, is_used: bool) -> list[Tier]:
    tiers = []
    for below, rate in pairwise(rates):
        if below.max is not None and (below.unit or "kwh").lower() == "kwh":
            tiers.append(Tier(f"period {period}", below.max, rate.price))
        elif is_used:
            end = "has no end" if below.max is None else f"ends at {below.max:g} {below.unit}"
            raise InputError(
                f"{source}: a tier of energyratestructure[{period}] {end}. Only tiers by the "
                "kWh of a month can be billed, so this tariff is refused. To plan with an "
                "estimate, make a period table of the prices that you expect to pay."
            )
    return tiers
