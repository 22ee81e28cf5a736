"""The demand charges of a record from OpenEI's Utility Rate Database."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from peakshift.problems.errors import InputError, warn
from peakshift.problems.files.readers.tariffs.day_kinds import by_weekday_and_month
from peakshift.problems.files.readers.tariffs.recurring import on_clock
from peakshift.problems.model.site import USUAL_WINDOW_MIN
from peakshift.problems.model.tariff import DemandRate, Period, Tariff
from peakshift.problems.validation import validated

_Index = Annotated[int, Field(ge=0)]
_Day = Annotated[list[_Index], Field(min_length=24, max_length=24)]
Year = Annotated[list[_Day], Field(min_length=12, max_length=12)]


class Rate(BaseModel):
    """One tier of a period, for energy or for demand."""

    model_config = ConfigDict(allow_inf_nan=False)
    rate: float | None = None
    adj: float | None = None
    max: float | None = None
    unit: str | None = None

    @property
    def price(self) -> float:
        """The rate with its adjustment."""
        return (self.rate or 0.0) + (self.adj or 0.0)


Structure = list[Annotated[list[Rate], Field(min_length=1)]]


class _Flat(BaseModel):
    flatdemandstructure: Structure
    flatdemandmonths: Annotated[list[_Index], Field(min_length=12, max_length=12)]


class _TimeOfUse(BaseModel):
    demandratestructure: Structure
    demandweekdayschedule: Year
    demandweekendschedule: Year


_Charges = tuple[Structure, Callable[[int, int], list[int]]]  # periods by weekday, month and hour


def with_demand(tariff: Tariff, given: dict[str, Any], source: str) -> tuple[Tariff, list[str]]:
    """The tariff with the record's demand charges, and those that cannot be billed, in words."""
    rates, left_out = list[DemandRate](), list[str]()
    for kind, key, unit_key, read in (
        ("flat demand", "flatdemandstructure", "flatdemandunit", _flat),
        ("time-of-use demand", "demandratestructure", "demandrateunit", _time_of_use),
    ):
        if not given.get(key):
            continue
        unit = str(given.get(unit_key) or given.get("demandunits") or "kW")
        if unit.lower() != "kw":
            left_out.append(f"{kind} charges in {unit}")
            continue
        try:
            structure, periods = read(given)
        except InputError as error:
            left_out.append(f"{kind} charges ({str(error).rstrip('.')})")
            continue
        for at, spans in _spans(periods, tariff).items():
            prices = {tier.price for tier in structure[at]} if at < len(structure) else set()
            if len(prices) == 1 and min(prices) >= 0:
                rates += [DemandRate(f"{kind} {at}", one, tuple(spans)) for one in prices if one]
            else:
                fault = "tiered" if len(prices) > 1 else "negative" if prices else "missing"
                left_out.append(f"{fault} {kind} charges of period {at}")
    window = _window_min(given.get("demandwindow"), source) if rates else None
    return replace(tariff, demand=tuple(rates), demand_window_min=window), left_out


def _flat(given: dict[str, Any]) -> _Charges:
    structure = given["flatdemandstructure"]
    if isinstance(structure, list) and len(structure) == 1 and not given.get("flatdemandmonths"):
        given = given | {"flatdemandmonths": [0] * 12}
    flat = validated(_Flat, given, "the record")
    return flat.flatdemandstructure, lambda _, month: [flat.flatdemandmonths[month]] * 24


def _time_of_use(given: dict[str, Any]) -> _Charges:
    record = validated(_TimeOfUse, given, "the record")
    years = record.demandweekdayschedule, record.demandweekendschedule
    return record.demandratestructure, lambda weekday, month: years[weekday >= 5][month]


def _spans(
    periods: Callable[[int, int], list[int]], tariff: Tariff
) -> dict[int, list[tuple[float, float]]]:
    """Each period's hours. They are laid out as prices are, with its number as the price."""

    @cache
    def day(weekday: int, month: int) -> Tariff:
        hours = enumerate(periods(weekday, month))
        return Tariff.daily(Period(hour, hour + 1, at) for hour, at in hours)

    assert tariff.clock
    laid_out = on_clock(by_weekday_and_month(day), tariff.clock)
    spans: dict[int, list[tuple[float, float]]] = {}
    for span, at in zip(pairwise(laid_out.edges_h), laid_out.prices, strict=True):
        spans.setdefault(int(at), []).append(span)
    return dict(sorted(spans.items()))


def _window_min(given: object, source: str) -> float | None:
    if isinstance(given, int | float) and given >= 1 and 60 % given == 0:
        return float(given)
    if given:
        warn(
            f"{source}: its demandwindow, {given}, is no number of minutes that divides an hour, "
            f"so {USUAL_WINDOW_MIN:g} are taken. The shop's demand_window_min gives another."
        )
    return None
