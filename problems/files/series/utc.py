"""Times in UTC that meet times on the plant's clock, where no time zone relates the two."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from peakshift.problems.errors import ask, warn
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.tables.cells import Cell
from peakshift.problems.files.tables.moments import hours_of, read_moment
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import Tariff

GIVE_A_ZONE = "Give --timezone, such as Europe/Berlin, or --timezone UTC if all times are in UTC."


def left_in_utc(
    tariff: Tariff, source: str, options: TariffOptions, example: str = "Europe/Berlin"
) -> Tariff:
    """Name the clock of values that nothing converts. Only prices can set the plan's clock."""
    if options.sets_the_clock:
        warn(
            f"{source}: its times are in UTC, and so are the start and the plan. For the plant's "
            f"own clock, give --timezone, such as {example}."
        )
    elif not (isinstance(options.start, datetime) and options.start.tzinfo):
        ask(f"{source}: its times are in UTC, and the plant's clock has no zone. {GIVE_A_ZONE}")
    return replace(tariff, clock=tariff.clock and replace(tariff.clock, zone="UTC"))


def is_left_in_utc(tariff: Tariff, options: TariffOptions) -> bool:
    """Whether the plan is in UTC only because its prices are."""
    return bool(tariff.clock and tariff.clock.zone == "UTC" and not options.timezone)


def ask_for_zone(shop: Shop, options: TariffOptions, times: Iterable[Cell] = ()) -> None:
    """Ask for the plant's zone if the prices are in UTC, and anything is on the local clock.

    The `options` include the start and the zone of the shop's settings. `times` are the cells of
    its releases, due dates and downtime, since a shop keeps only their elapsed times.
    """
    if not is_left_in_utc(shop.tariff, options):
        return
    is_local = {
        "start": options.start is not None and not getattr(options.start, "tzinfo", None),
        "shifts": shop.has_shifts,
        "dates and times of day": any(map(_is_on_the_clock, times)),
    }
    if names := " and ".join(name for name, is_so in is_local.items() if is_so):
        ask(f"{shop.name}: no zone relates its {names} to the prices in UTC. {GIVE_A_ZONE}")


def _is_on_the_clock(cell: Cell) -> bool:
    if moment := read_moment(cell):
        return moment.tzinfo is None
    hours = hours_of(cell)
    return hours is not None and hours <= 24
