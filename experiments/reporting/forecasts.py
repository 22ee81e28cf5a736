"""Which prices are known and which are forecast, and how much of a saving rests on each."""

from collections.abc import Iterator

from peakshift.experiments.phrases import due_moment, money
from peakshift.problems.checker.bill import Bill, Charge
from peakshift.problems.files.series.fee import fee_in_words
from peakshift.problems.model.clock import written
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import Tariff

LEAST_KWH, LEAST_MONEY = 0.05, 0.005  # a smaller difference does not show


def prices_in_words(tariff: Tariff) -> Iterator[str]:
    """A sentence for each of the forecast and the fee."""
    if tariff.forecast_h is not None and tariff.clock:
        end = written(tariff.clock.clock_at(tariff.forecast_h))
        yield f"The prices are known until {end}. From then on they are a forecast."
    if tariff.fee:
        rest = ", which the ladder does not raise" * bool(tariff.ladder)
        yield f"All prices include a fee of {fee_in_words(tariff)}{rest}."


def by_certainty(shop: Shop, bill: Bill) -> dict[str, Charge]:
    """The electricity that is bought at known and at forecast prices; empty with no forecast."""
    if shop.tariff.forecast_h is None:
        return {}
    kwh = bill.energy_kwh - bill.solar_kwh - bill.forecast.energy_kwh
    known = Charge(round(kwh, 9) + 0.0, round(bill.bought_cost - bill.forecast.cost, 9) + 0.0)
    return {"known": known, "forecast": bill.forecast}


def forecast_in_words(shop: Shop, bill: Bill) -> Iterator[str]:
    """How much of a bill rests on the forecast, if any does."""
    if (kwh := bill.forecast.energy_kwh) > LEAST_KWH:
        yield (
            f"Of the electricity, {money(shop, bill.forecast.cost)} for {kwh:,.1f} kWh is at "
            "forecast prices."
        )


def certainty_in_words(shop: Shop, bill: Bill, baseline: Bill | None) -> str:
    """How much of a plan's saving, or else of its cost, rests on a forecast; empty with none."""
    if baseline is None:
        return " ".join(forecast_in_words(shop, bill))
    return " ".join(_known_saving(shop, bill, baseline))


def _known_saving(shop: Shop, bill: Bill, baseline: Bill) -> Iterator[str]:
    """What a plan saves over another at known and at forecast prices, each with its energy."""
    new, old = by_certainty(shop, bill), by_certainty(shop, baseline)
    if not new:
        return
    if max(bill.forecast.energy_kwh, baseline.forecast.energy_kwh) < LEAST_KWH:
        yield "Both plans buy all their electricity at known prices."
        return

    def difference(part: str) -> str:
        cost, kwh = new[part].cost - old[part].cost, new[part].energy_kwh - old[part].energy_kwh
        paid = _change(money(shop, abs(cost)), cost, LEAST_MONEY, "the same")
        return f"{paid} for {_change(f'{abs(kwh):,.1f} kWh', kwh, LEAST_KWH, 'the same energy')}"

    end = due_moment(shop, shop.tariff.known_h / shop.hours_per_unit)
    yield (
        f"At known prices, until {end}, it pays {difference('known')}. At forecast prices it pays "
        f"{difference('forecast')}."
    )
    moved_kwh = min(
        old["known"].energy_kwh - new["known"].energy_kwh,
        new["forecast"].energy_kwh - old["forecast"].energy_kwh,
    )
    if moved_kwh > LEAST_KWH:
        yield (
            f"So {moved_kwh:,.1f} kWh have only moved from known prices into the forecast, where "
            "their cost is not certain."
        )


def _change(amount: str, by: float, least: float, none: str) -> str:
    return none if abs(by) < least else f"{amount} {'less' if by < 0 else 'more'}"
