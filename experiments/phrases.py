"""Amounts, times and lists as they stand in a sentence."""

from datetime import date

from peakshift.problems.model.shop import Shop

MOST_LISTED = 8
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEKDAYS = tuple(name[:3] for name in DAY_NAMES)
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def listed(names: list[str]) -> str:
    """`a`, `a and b` or `a, b and c`; the first few of many."""
    if len(names) > MOST_LISTED:
        names = [*names[: MOST_LISTED - 1], f"{len(names) - MOST_LISTED + 1} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def counted(count: int, noun: str) -> str:
    """`no order`, `1 order` or `2 orders`."""
    return f"{count:,} {noun}{'s' * (count > 1)}" if count else f"no {noun}"


def money(shop: Shop, amount: float) -> str:
    """An amount with the tariff's currency."""
    return f"{amount:,.2f} {shop.tariff.currency}".strip()


def span(shop: Shop, time: float) -> str:
    """A time with the shop's unit, or in hours where that is the second."""
    if shop.time_unit == "s" and abs(time) >= 3600:
        return f"{time / 3600:,.6g} h"
    return f"{time:,.6g} {shop.time_unit}"


def delay(shop: Shop, time: float) -> str:
    """A duration such as `3 h 20 min`, whatever the shop's unit."""
    hours, minutes = divmod(round(time * shop.hours_per_unit * 60), 60)
    parts = [f"{hours:,} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes)
    return " ".join(parts) or "under a minute"


def moment(shop: Shop, time: float) -> str:
    """A time such as `Mon 2025-03-03 06:00`; in a shop without dates, the elapsed time."""
    shown = shop.tariff.clock_at(time * shop.hours_per_unit)
    return f"{WEEKDAYS[shown.weekday()]} {shown:%Y-%m-%d %H:%M}" if shown else span(shop, time)


def day_in_words(day: date, weekdays: tuple[str, ...] = WEEKDAYS) -> str:
    """A day such as `Mon 3 Mar`, in any locale."""
    return f"{weekdays[day.weekday()]} {day.day} {MONTHS[day.month - 1]}"


def brief_moment(shop: Shop, time: float) -> str:
    """A time such as `Mon 3 Mar 06:00`; in a shop without dates, the elapsed time."""
    shown = shop.tariff.clock_at(time * shop.hours_per_unit)
    return f"{day_in_words(shown)} {shown:%H:%M}" if shown else span(shop, time)


def due_moment(shop: Shop, time: float) -> str:
    """A due date as a `moment`, where midnight belongs to the day that it ends."""
    if (shown := moment(shop, time)).endswith(" 00:00"):
        return moment(shop, time - 0.01 / shop.hours_per_unit)[:-5] + "24:00"
    return shown


def finishing(shop: Shop, time: float) -> str:
    """What follows the verb "finishes"."""
    after = f"after {span(shop, time)}"
    return f"{after}, on {moment(shop, time)}" if shop.tariff.clock else after
