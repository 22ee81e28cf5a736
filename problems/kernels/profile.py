"""The shop's load over time, for all that ties its machines together.

Solar, demand charges, a limit and the peak need it at each moment, from a list of the loads.
Under a ladder, the price within one segment depends only on the day's energy before and after it,
and under tiers on the month's. So loads are added up by segment, and the moment of crossing a step
is never needed. A plan costs what the site's bill comes to with it, less the idle site's.
"""

from typing import NamedTuple

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.kernels.jit import inlined, jitted, unsigned
from peakshift.problems.kernels.loads import (
    ALL,
    COUNTS,
    KW,
    ORDER,
    OWN,
    TIME,
    LoadList,
    empty_load_list,
    list_load,
)
from peakshift.problems.kernels.prices import (
    PriceCurve,
    has_ladder,
    locate,
    price_integral,
    segment_of,
    segment_start,
)
from peakshift.problems.kernels.references import by_reference
from peakshift.problems.kernels.site import (
    EXPORT_PRICE,
    IDLE_BOUGHT_KW,
    IDLE_KW,
    OVERLOAD,
    PEAK_KW,
    SOLAR_KW,
    UNTIL,
    Site,
    buy,
    close_windows,
    demand_cost,
    idle_purchases,
    metered_until,
    start_meter,
)
from peakshift.problems.kernels.sorting import sort_times


@by_reference
class LoadProfile(NamedTuple):
    """The load over time, as far as the prices ask for it.

    Without a ladder, each load is priced by itself.
    """

    energy: Floats  # by segment, as are the next two
    power_step: Floats  # the change in power since the start of the segment before
    idle_energy: Floats  # what the idle site buys, as far as it counts
    loads: LoadList
    site: Site


def empty_profile(
    prices: PriceCurve, site: Site, longest: float, loads: int, priced_until: float = np.inf
) -> LoadProfile:
    """A profile for plans with a makespan of up to `longest` ticks, and up to that many loads."""
    cycles = int(longest / prices.cycle) + 2 + prices.counts_idle if has_ladder(prices) else 0
    segments = cycles * len(prices.price) + 2
    energy, power_step, idle_energy = np.zeros((3, segments))
    if prices.counts_idle:
        edges = np.add.outer(np.arange(cycles + 3) * prices.cycle, prices.edges[:-1]).ravel()
        edges = np.minimum(edges[: segments + 1], prices.period or priced_until)
        month_end, weight = site.first_month
        is_in_first_month = edges[:-1] < month_end * (1 - 1e-12)
        idle_energy = idle_purchases(site.solar, edges) * np.where(is_in_first_month, weight, 1.0)
    # Solar adds a credit for at most each stretch between two steps or two of its own rows.
    room = (loads if len(site.solar) == 1 else 3 * loads + len(site.solar)) * prices.lists_loads
    return LoadProfile(energy, power_step, idle_energy, empty_load_list(room), site)


@inlined
def segments_until(prices: PriceCurve, makespan: float) -> int:
    """How many segments of the profile the bill of a plan with this makespan depends on."""
    if not has_ladder(prices):
        return 0
    segments, count = segment_of(prices, makespan) + 2, len(prices.price)
    if prices.counts_idle and prices.period:
        return max(segments, segment_of(prices, prices.period) + 1)
    for _ in range(count if prices.counts_idle else 0):  # to the end of the day or month
        if prices.restarts_count[segments % count]:
            break
        segments += 1
    return segments


@inlined
def clear_profile(profile: LoadProfile, segments: int) -> None:
    """Begin with no load."""
    profile.loads.size[ALL] = 0
    for segment in range(segments + 1):
        profile.energy[segment] = profile.power_step[segment] = 0.0


@inlined
def _step_power(prices: PriceCurve, profile: LoadProfile, time: float, kw: float) -> None:
    cycles, segment, within = locate(prices, time)
    number = cycles * len(prices.price) + segment
    profile.energy[number] += kw * (prices.edges[segment + 1] - within)
    profile.power_step[number + 1] += kw


@inlined
def draw(prices: PriceCurve, profile: LoadProfile, start: float, end: float, kw: float) -> float:
    """Cost of constant power over [start, end). Under a ladder it joins the profile instead."""
    if kw == 0.0:
        return 0.0
    if prices.lists_loads:
        list_load(profile.loads, start, end, kw)
    if has_ladder(prices):
        _step_power(prices, profile, start, kw)
        _step_power(prices, profile, end, -kw)
        return 0.0
    return kw * (price_integral(prices, end) - price_integral(prices, start))


@jitted
def sweep_site(
    prices: PriceCurve, profile: LoadProfile, makespan: float, limit_kw: float, instant: float
) -> float:
    """Walk through the listed loads in time. Returns what solar and demand charges add to the bill.

    It notes the peak, and the overload: the plan's energy above the limit, as time at the limit.
    Neither counts what lasts only an `instant`.
    """
    loads, site, solar = profile.loads, profile.site, profile.site.solar
    loads.size[OWN] = size = loads.size[ALL]
    order, meter = loads.sorting[ORDER], start_meter(site)
    sort_times(loads.steps[TIME, :size], makespan, order, loads.sorting[COUNTS])
    kw, since, peak, overload, cost = 0.0, 0.0, 0.0, 0.0, 0.0
    row, used_kw, used_since = unsigned(0), 0.0, 0.0
    for at in range(size + 1):
        step = unsigned(order[at] if at < size else 0)
        time = loads.steps[TIME, step] if at < size else metered_until(site, makespan)
        while since < time:
            until, own_kw = min(time, solar[row, UNTIL]), min(max(kw, 0.0), solar[row, SOLAR_KW])
            if min(until, makespan) - since > instant:
                site_kw = kw + solar[row, IDLE_KW]
                peak = max(peak, site_kw)
                if site_kw > limit_kw * (1 + 2e-9) and kw > limit_kw * 2e-9:
                    overload += min(site_kw / limit_kw - 1, kw / limit_kw) * (until - since)
            if own_kw != used_kw:
                cost += draw(prices, profile, used_since, since, -used_kw)
                used_kw, used_since = own_kw, since
            cost += own_kw * solar[row, EXPORT_PRICE] * (until - since)
            if site.window:
                meter = buy(site, meter, since, until, kw - own_kw + solar[row, IDLE_BOUGHT_KW])
            row, since = row + unsigned(until == solar[row, UNTIL]), until
        kw = kw + loads.steps[KW, step] if at + 1 < size else 0.0
    cost += draw(prices, profile, used_since, since, -used_kw)
    if site.window:
        close_windows(site, meter, meter.window + 1, meter.energy / site.window)
        cost += demand_cost(site)
    site.found[PEAK_KW], site.found[OVERLOAD] = peak, overload
    return cost


@inlined
def close_profile(prices: PriceCurve, profile: LoadProfile, segments: int) -> None:
    """After the last load is drawn, work out each segment's energy."""
    kw = 0.0
    for segment in range(segments):
        kw += profile.power_step[segment]
        length = segment_start(prices, segment + 1) - segment_start(prices, segment)
        profile.energy[segment] += kw * length


@inlined
def extend_profile(prices: PriceCurve, profile: LoadProfile, makespan: float, until: float) -> None:
    """Let a closed profile reach a later time, with no load after its makespan."""
    for segment in range(segments_until(prices, makespan), segments_until(prices, until)):
        profile.energy[segment] = 0.0


@inlined
def move_step(prices: PriceCurve, profile: LoadProfile, kw: float, old: float, new: float) -> None:
    """In a closed profile, move a step of `kw` in the load to a new time."""
    time, until, lost = min(old, new), max(old, new), kw if new > old else -kw
    segment = segment_of(prices, time)
    while kw != 0.0 and time < until:
        end = min(until, segment_start(prices, segment + 1))
        profile.energy[segment] -= lost * (end - time)
        time, segment = end, segment + 1


@inlined
def _ladder_bill(
    prices: PriceCurve, profile: LoadProfile, first: int, stop: int, plans: float
) -> float:
    """The site's, with 1 or 0 `plans` in it."""
    cost, within = 0.0, first % len(prices.price)
    used = profile.site.idle_since_midnight if first == 0 else 0.0
    for segment in range(first, stop):
        energy = plans * profile.energy[segment] + profile.idle_energy[segment]
        before = 0.0 if prices.restarts_count[within] and segment > 0 else used
        used = before + energy
        cost += prices.price[within] * energy
        for step in range(prices.ladder_steps):
            above = prices.ladder_above[within, step]
            cost += prices.ladder_rise[within, step] * (max(used, above) - max(before, above))
        within = within + 1 if within + 1 < len(prices.price) else 0
    return cost


@jitted
def _tiered_bill(
    prices: PriceCurve, profile: LoadProfile, first: int, stop: int, plans: float
) -> float:
    """The site's, with 1 or 0 `plans` in it. Prices with tiers do not repeat."""
    cost, stop = 0.0, min(stop, len(prices.price))
    while first < stop:
        end, total = first, 0.0
        while end == first or (end < stop and not prices.restarts_count[end]):
            total += plans * profile.energy[end] + profile.idle_energy[end]
            end += 1
        for segment in range(first, end):
            price = prices.price[segment]
            for step in range(prices.ladder_steps):
                above = prices.ladder_above[segment, step]
                if total > above:
                    price += prices.ladder_rise[segment, step] * (1 - above / total)
            cost += price * (plans * profile.energy[segment] + profile.idle_energy[segment])
        first = end
    return cost


@inlined
def profile_cost(prices: PriceCurve, profile: LoadProfile, first: int, stop: int) -> float:
    """Cost of a closed profile in a range of segments that begins where the ladder's count does."""
    cost = 0.0
    for without in range(1 + prices.counts_idle):
        if prices.has_tiers:
            bill = _tiered_bill(prices, profile, first, stop, 1.0 - without)
        else:
            bill = _ladder_bill(prices, profile, first, stop, 1.0 - without)
        cost += -bill if without else bill
    return cost


@inlined
def whole_days(prices: PriceCurve, start: float, end: float, segments: int) -> tuple[int, int]:
    """The range of segments, out of `segments`, in the days or months that [start, end] touches."""
    first, stop = segment_of(prices, start), segment_of(prices, end) + 1
    while first > 0 and not prices.restarts_count[first % len(prices.price)]:
        first -= 1
    while stop < segments and not prices.restarts_count[stop % len(prices.price)]:
        stop += 1
    return first, stop
