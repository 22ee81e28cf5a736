"""Values of a power that hold at an instant: a meter's readings, or samples of the power."""

import re
from datetime import datetime
from itertools import pairwise

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import ask, warn
from peakshift.problems.files.series.options import TariffOptions
from peakshift.problems.files.tables.cells import plain
from peakshift.problems.files.tables.table import Table

LONGEST_SAMPLE_S = 3 * 3600  # a longer time between two samples is a gap, such as the night
LATEST_NOON = 14  # on the clock: an interval's energy is unlikely to rise after this hour
EVENING_HOUR = 17  # and has fallen by this one
JITTER = 0.1  # the share by which a meter's readings may fall back without a reset
FIRST_GAINS = 3  # a meter that starts from 0 first shows at most so many of its greatest gains
_READING = re.compile("reading|cumul|lifetime|counter|zählerstand|累计")
_INSTANT = re.compile("instant|momentan|^watts$")  # the last is Forecast.Solar's
RISING_SHARE = 0.9  # of its steps: a load whose energy rises in more may be a meter's readings


def are_instants(
    table: Table,
    shown: list[datetime],
    values: Floats,
    is_energy: bool,
    has_side: bool,
    options: TariffOptions,
) -> bool:
    """Whether values hold at the times `shown`, which are in order, and not over intervals.

    `has_side` is whether the file says that those times are starts or ends.
    """
    if len(values) < 2 or options.stamps:
        return len(values) > 1 and options.stamps == "instant"
    heading, place = plain(table.heading("price")), f"{table.source}: its {options.plural}"
    flag = options.flag("stamps")
    of_intervals = f"give {flag} start or {flag} end."
    is_uneven = not has_side and len({b - a for a, b in pairwise(shown)}) > 3
    is_uneven = is_uneven and any(at.second or at.minute % 5 for at in shown)
    if not is_energy:
        if found := bool(_INSTANT.search(heading) or is_uneven):
            warn(
                f"{place} are read as the power at each instant, which changes evenly in between. "
                f"If each is an interval's mean, {of_intervals}"
            )
        return found
    # A meter may show 0 at any time, start again each day, and be corrected now and then.
    known, pairs = values[values != 0], pairwise(zip(shown, values, strict=True))
    steps = [(at, b - a) for (day, a), (at, b) in pairs if a and b and at.date() == day.date()]
    rises, falls = [step for _, step in steps if step > 0], [-step for _, step in steps if step < 0]
    is_rising = len(rises) > 20 * len(falls) or sum(falls) < JITTER * sum(rises)
    lasts = len(steps) > 2 and any(at.hour >= EVENING_HOUR for at, _ in steps)
    if is_rising and ((lasts and not options.is_load) or _READING.search(heading)):
        warn(
            f"{place} never fall during a day, and are read as a meter's readings. If each is an "
            f"interval's energy, {of_intervals}"
        )
        return True
    rises_late = any(at.hour > LATEST_NOON for at, step in steps if step > 0)
    if options.is_load:
        rises_late = len(rises) > max(RISING_SHARE * len(steps), 2)
    if is_rising and (rises_late or known[-1] >= known[0] > 0.75 * known[-1]):
        ask(
            f"{place} never fall. If they are a meter's readings, give {flag} instant. If "
            f"each is an interval's energy, {of_intervals}"
        )
    elif is_uneven or heading == "watthoursperiod":
        ask(f"{place} may start or end at their times. To say which, {of_intervals}")
    return False


def mean_power(
    shown: list[datetime],
    seconds: Floats,
    lengths_s: Floats,
    values: Floats,
    is_energy: bool,
    gap_kw: float = 0.0,
) -> tuple[Floats, Floats, Floats]:
    """The start, the end and the mean kW of the time between each two instants.

    A row with one of the `lengths_s` above 0 has its reading at its end, and if it is the first,
    it has a time before it too. Samples that lie far apart have `gap_kw` between them.
    """
    if not is_energy:
        kw = np.where(np.diff(seconds) > LONGEST_SAMPLE_S, gap_kw, (values[:-1] + values[1:]) / 2)
        return seconds[:-1], seconds[1:], kw
    days, edges = np.array([at.toordinal() for at in shown]), seconds + lengths_s
    if lengths_s[0] > 0:
        days, edges, values = np.r_[days[0], days], np.r_[seconds[0], edges], np.r_[0.0, values]
    readings = _without_dropouts(days, edges, values)
    share = np.where(np.diff(days) > 0, 1 - JITTER, 0.5)
    runs = np.split(readings, np.flatnonzero(readings[1:] < share * readings[:-1]) + 1)
    gains = np.concatenate([np.diff(np.maximum.accumulate(run), prepend=0) for run in runs])
    return edges[:-1], edges[1:], gains[1:] * 3600 / np.diff(edges)


def _without_dropouts(days: Floats, seconds: Floats, values: Floats) -> Floats:
    """The readings, with what the meter held where it shows 0 and has not been reset.

    Within a day it was offline, and gained evenly. Overnight it was asleep, and gained nothing.
    """
    known, readings = np.flatnonzero(values), values.copy()
    most = FIRST_GAINS * np.diff(values[known])[np.diff(days[known]) == 0].max(initial=0)
    if len(known) and values[known[0]] > most:
        readings[: known[0]] = values[known[0]]
    for a, b in pairwise(known):
        if b == a + 1 or values[b] < (1 - JITTER) * values[a]:
            continue
        if days[a] == days[b]:
            readings[a:b] = np.interp(seconds[a:b], seconds[[a, b]], values[[a, b]])
        elif values[b] > most:
            readings[a:b] = values[a]
    return readings
