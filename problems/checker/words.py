"""The parts of the checker's sentences."""

from collections.abc import Sequence

from peakshift.problems.model.clock import written
from peakshift.problems.model.matching import Placed, in_words
from peakshift.problems.model.shop import Shop

MOST_LISTED = 8  # items in one sentence


def duration(shop: Shop, value: float) -> str:
    """A length of time, with its unit; in hours, minutes and seconds if its decimals are long."""
    seconds = abs(value) * shop.hours_per_unit * 3600
    if not 1 <= seconds < 1e12 or _has_decimals(value, 4) or not _has_decimals(seconds / 100, 4):
        return f"{value:.12g} {shop.time_unit}"
    minutes, seconds = divmod(round(seconds, 2), 60)
    parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
    return ("-" if value < 0 else "") + " ".join(
        f"{part:.10g} {unit}" for part, unit in parts if part
    )


def _has_decimals(value: float, most: int) -> bool:
    return abs(value - round(value, most)) < 1e-8


def moment(shop: Shop, value: float) -> str:
    """A time in words, with the clock's reading too if the shop has dates."""
    is_near = 0 <= value * shop.hours_per_unit < 1e6
    shown = shop.tariff.clock_at(value * shop.hours_per_unit) if is_near else None
    return duration(shop, value) + (f" ({written(shown)})" if shown else "")


def subject(shop: Shop, placed: Placed) -> str:
    """An operation on its machine, to begin a sentence."""
    return in_words(shop, placed.operation, placed.machine)


def listed(items: Sequence[str]) -> str:
    """Such as `a, b and c`. A long list is cut short."""
    if len(items) > MOST_LISTED:
        items = [*items[: MOST_LISTED - 1], f"{len(items) - MOST_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
