"""What the site's own power earns, and what it draws while no plan runs."""

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError
from peakshift.problems.model.description import Description


def solar_rows(shop: Description) -> Floats:
    """Rows of a start, an end, the kW and the export price, which may be the tariff's."""
    solar, tariff = shop.solar, shop.tariff
    if solar is None:
        return np.zeros((0, 4))
    if solar.export_price is not None or not tariff.export_prices:
        price = np.zeros(len(solar.kw)) if solar.export_price is None else solar.export_price
        return np.column_stack([solar.start, solar.end, solar.kw, price])
    edges = ((np.array(tariff.edges_h) - tariff.start_h) / shop.hours_per_unit).round(9)
    cuts = np.unique(np.clip(np.concatenate([solar.start, solar.end, edges]), 0, edges[-1]))
    row = np.searchsorted(solar.start, cuts[:-1], side="right") - 1
    shines = (row >= 0) & (cuts[:-1] < solar.end[row])
    periods = np.searchsorted(edges, cuts[:-1][shines], side="right") - 1
    by_name = dict(tariff.export_prices)
    prices = [by_name.get(tariff.names[period], 0.0) for period in periods.tolist()]
    if None in prices:
        raise InputError(
            f'the tariff has no one price for solar power that is exported in "'
            f'{tariff.names[periods[prices.index(None)]]}": its net metering or its "sell" goes by '
            'tiers, or its rule is "Net Billing Hourly" or "Buy All Sell All". Give what you '
            "expect a kWh to earn as --export-price. If all your solar power is sold, leave it out "
            "of the shop."
        )
    columns = cuts[:-1][shines], cuts[1:][shines], solar.kw[row[shines]], np.array(prices)
    return np.column_stack(columns)


def highest_idle_kw(shop: Description) -> float:
    """The most that the idle site ever draws."""
    return float(shop.idle_load.kw.max())


def highest_base_kw(shop: Description) -> float:
    """The most that it draws beside the work that is running."""
    return float(shop.base_load_kw + (shop.base_load.kw.max() if shop.base_load else 0.0))


def idle_kwh_since_midnight(shop: Description) -> float:
    """Its energy on the first day before time 0, which a ladder counts."""
    hours = shop.tariff.clock_from_start.hour_of_origin
    in_hours = shop.idle_load._replace(changes=shop.idle_load.changes * shop.hours_per_unit)
    edges_h, kw = in_hours.between(-hours, 0.0)
    return float(kw @ np.diff(edges_h))
