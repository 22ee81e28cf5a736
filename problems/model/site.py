"""The site's own power, and the charges on its highest purchase from the grid."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from peakshift.problems.arrays import Floats
from peakshift.problems.model.tariff import DemandRate

if TYPE_CHECKING:
    from peakshift.problems.model.shop import Shop

USUAL_WINDOW_MIN = 15.0


@dataclass(frozen=True, eq=False)
class Solar:
    """The power of the site's panels, row by row. Outside the rows there is none.

    Load is met from it first. Only the rest is bought, and counts towards ladders, tiers, demand
    charges and CO2.

    Attributes
    ----------
    start, end
        In the shop's time unit. The rows rise, and do not overlap.
    kw
        What the panels give.
    export_price
        What a kWh would earn if it were exported, and so what it costs to use. By default, 0.

    Examples
    --------
    >>> solar = Solar(start=[9, 12], end=[12, 15], kw=[50, 150], export_price=[0.05, 0.05])
    """

    start: Floats
    end: Floats
    kw: Floats
    export_price: Floats | None = None


class DemandRules(NamedTuple):
    """All that a shop's demand charges depend on. Hours are from the shop's time 0."""

    rates: list[DemandRate]
    window_h: float
    first_window_h: float  # when the window that holds time 0 began
    floor_kw: float


def demand_rules(shop: "Shop") -> DemandRules:
    """The shop's own charge, which holds at all hours, and its tariff's."""
    tariff = shop.tariff
    rates = [DemandRate("demand", shop.demand_charge, ((-math.inf, math.inf),))]
    rates += [
        one._replace(
            spans_h=tuple((a - tariff.start_h, b - tariff.start_h) for a, b in one.spans_h)
        )
        for one in tariff.demand
    ]
    window_min = shop.demand_window_min or tariff.demand_window_min or USUAL_WINDOW_MIN
    since_min = round(tariff.clock_from_start.hour_of_origin * 60, 6) % window_min
    charged = [one for one in rates if one.per_kw]
    return DemandRules(charged, window_min / 60, -since_min / 60, shop.demand_floor_kw)


def month_starts_h(shop: "Shop", until_h: float) -> list[float]:
    """The hours at which a new month begins. In a shop without dates, none does."""
    tariff = shop.tariff
    return list(tariff.clock_from_start.midnights(until_h, monthly=True)) if tariff.clock else []
