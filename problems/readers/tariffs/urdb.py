"""Tariffs from OpenEI's Utility Rate Database."""

from functools import cache
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from peakshift.problems.errors import InputError, warn
from peakshift.problems.readers.tariffs.options import TariffOptions
from peakshift.problems.readers.tariffs.periods import by_weekday_and_month
from peakshift.problems.readers.tariffs.recurring import over_dates
from peakshift.problems.tariff import Period, Tariff, Tier
from peakshift.problems.validation import validated

_LEFT_OUT = {
    "demand charges": ("demandratestructure", "flatdemandstructure", "coincidentratestructure"),
    "fixed charges": ("fixedchargefirstmeter", "fixedmonthlycharge"),
    "minimum charges": ("mincharge", "minmonthlycharge", "annualmincharge"),
    "monthly fuel adjustments": ("fueladjustmentsmonthly",),
}
_Day = Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=24, max_length=24)]
_Year = Annotated[list[_Day], Field(min_length=12, max_length=12)]


class _Rate(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)
    rate: float = 0.0
    adj: float = 0.0
    max: float | None = None
    unit: str = "kWh"


class _Record(BaseModel):
    energyratestructure: list[Annotated[list[_Rate], Field(min_length=1)]]
    energyweekdayschedule: _Year
    energyweekendschedule: _Year


def urdb_tariff(data: Any, source: str, options: TariffOptions) -> Tariff:
    """The energy charges of one record, alone or in the `items` of an answer from the API."""
    records = data.get("items", [data]) if isinstance(data, dict) else data
    if not isinstance(records, list) or len(records) != 1 or not isinstance(records[0], dict):
        raise InputError(f"{source}: this must hold exactly one URDB tariff. Keep the one meant.")
    given = {key.lower(): value for key, value in records[0].items()}
    record = validated(_Record, given, source)
    rates = record.energyratestructure
    years = record.energyweekdayschedule, record.energyweekendschedule
    if (highest := max(max(map(max, year)) for year in years)) >= len(rates):
        raise InputError(
            f"{source}: the schedules use period {highest}, which has no rate. Add it."
        )
    tiers = [tier for at, steps in enumerate(rates) for tier in _tiers(at, steps, source)]
    start = options.dated_start(f"{source}: the prices depend on the day")
    if left_out := [kind for kind, keys in _LEFT_OUT.items() if any(map(given.get, keys))]:
        warn(f"{source}: its {', '.join(left_out)} are neither billed nor optimised.")

    @cache
    def day_tariff(weekday: int, month: int) -> Tariff:
        return Tariff.daily(
            Period(hour, hour + 1, rates[at][0].rate + rates[at][0].adj, f"period {at}")
            for hour, at in enumerate(years[weekday >= 5][month])
        )

    currency = options.currency or "USD"
    return over_dates(by_weekday_and_month(day_tariff), start, options.zone(), currency, tiers)


def _tiers(period: int, rates: list[_Rate], source: str) -> list[Tier]:
    tiers = []
    for below, rate in pairwise(rates):
        if below.max is None or below.unit.lower() != "kwh":
            raise InputError(
                f"{source}: energyratestructure[{period}] has a tier that does not end at a number "
                'of kWh a month, and only those are read. Give it a "max" and the "unit" kWh.'
            )
        tiers.append(Tier(f"period {period}", below.max, rate.rate + rate.adj))
    return tiers
