"""A fee for each kWh that is bought, such as network charges and levies."""

import re

import numpy as np

from peakshift.problems.errors import InputError, ask, warn
from peakshift.problems.files.series.units import unit_in
from peakshift.problems.files.tables.money import Money, are_different
from peakshift.problems.model.limits import LARGEST_NUMBER
from peakshift.problems.model.tariff import Tariff

# Times the mean price. A higher fee must name its money, and one above the second is remarked on.
MOST_WITHOUT_A_UNIT, MOST_USUAL = 2.0, 10.0
# A comma before three digits may stand for thousands.
_FEE = re.compile(
    r"([^\d\s+\-.,]*)\s*(\d+(?:\.\d*|,(?!\d{3}(?!\d))\d+)?(?:e-?\d+)?|\.\d+)\s*([^\d.,].*)?",
    re.IGNORECASE,
)


def charged(tariff: Tariff, fee: str | float | None) -> Tariff:
    """The tariff with a fee such as `0.12` or `12 ct/kWh`, in place of any it has."""
    if fee is None:
        return tariff
    currency, match = tariff.currency, _FEE.fullmatch(str(fee).strip())
    unit = f"{match[1]}{match[3] or ''}" if match else ""
    said, money = unit_in(unit, currency or None), currency or "per "
    per_kwh = f"{money}{'/' * bool(currency)}kWh"
    if not match or said.unknown or (unit and not said.kwh):
        raise InputError(
            f'the fee "{fee}" is not understood. Write an amount that is not negative, and its '
            f'unit, as in "0.12 {per_kwh}" or "12 ct/kWh".'
        )
    per_whole, named = said.money or Money(1, "")
    if are_different(named, currency):
        raise InputError(
            f'the fee "{fee}" is in {named}, and the tariff in {currency}. Nothing is converted: '
            f"give --fee in {currency}."
        )
    amount = float(match[2].replace(",", ".")) / per_whole / (said.kwh or 1.0)
    if amount > LARGEST_NUMBER:
        raise InputError(f'the fee "{fee}" is above {LARGEST_NUMBER:g}. Check it and its unit.')
    prices = np.abs(np.array(tariff.prices) - tariff.fee)
    mean = float(np.average(prices, weights=np.diff(tariff.edges_h)))
    finding = f'the fee "{fee}" comes to {amount:g} {per_kwh}, and the mean price is {mean:.3g}.'
    if amount > MOST_WITHOUT_A_UNIT * mean and not (said.money or (said.kwh and not currency)):
        ask(
            f'{finding} Give --fee with its unit, even if it is this one: "{match[2]} {per_kwh}", '
            f'"{match[2]} ct/kWh" or "{match[2]} {per_kwh.removesuffix("kWh")}MWh".'
        )
    elif amount > MOST_USUAL * mean > 0:
        warn(f"{finding} Check the unit.")
    return tariff.with_fee(amount)


def fee_in_words(tariff: Tariff) -> str:
    """With its unit, as `charged` reads it."""
    unit = f"{tariff.currency}/kWh" if tariff.currency else "per kWh"
    return f"{np.format_float_positional(tariff.fee, trim='-')} {unit}"
