"""The job that no plan can make by any horizon, and the rule that is in its way."""

from collections.abc import Iterable

import numpy as np

from peakshift.problems.arrays import Bools, Floats
from peakshift.problems.errors import InputError
from peakshift.problems.model.calendars import NOISE
from peakshift.problems.model.intervals import intersection, longest
from peakshift.problems.model.limits import SHIFT_DAYS
from peakshift.problems.model.matching import place_in_words
from peakshift.problems.model.resource_fit import (
    can_set_up,
    families_of_modes,
    fits_resources,
    least_setups,
)
from peakshift.problems.model.resources import SETUP, WORK
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import DAY_H
from peakshift.problems.model.ties import Ties, own_setup
from peakshift.problems.model.usable import (
    fits_limit,
    has_tight_ties,
    in_viable_factory,
    longest_work,
)
from peakshift.problems.model.windows import LEAST_SHORTAGE, Windows

MOST_NAMED = 5
Reason = tuple[str, str]  # what is in the way, and the mend


def refuse_impossible_jobs(shop: Shop) -> None:
    """Raise if some job cannot be made even alone in the shop, however late."""
    windows, operations = _windows_of(shop), shop.operations
    longest_open = longest_work(shop, windows.until)
    fits = fits_limit(shop) & (operations.time <= longest_open + NOISE) & fits_resources(windows)
    if stuck := _without_a_mode(shop, fits):
        modes = operations.modes_of(stuck[0])[:MOST_NAMED]
        reasons, mends = zip(*(_why_not(windows, x, longest_open) for x in modes), strict=True)
        what = f"cannot run at {place_in_words(shop, stuck[0])}. {' '.join(reasons)}"
        raise _error(shop, stuck, " ".join([what, *dict.fromkeys(mends)]))
    viable = in_viable_factory(shop, fits)
    if stuck := _without_a_mode(shop, viable):
        raise _error(shop, stuck, _why_no_factory(shop, stuck[0], fits))
    if has_tight_ties(shop):
        ties = Ties(windows, viable)
        broken = {}
        for chain, trace in ties.traces():
            viable[[mode for op in chain for mode in ties.modes(op)]] = trace.fits
            if trace.reached < len(chain):
                broken[chain[max(trace.reached, 1)]] = chain.start
        if stuck := sorted(broken):
            raise _error(shop, stuck, _why_not_tied(ties, broken[stuck[0]], stuck[0]))
        if stuck := _without_a_mode(shop, in_viable_factory(shop, viable)):
            raise _error(shop, stuck, _why_no_factory(shop, stuck[0], viable, " within its waits"))


def refuse_impossible_changeovers(shop: Shop) -> None:
    """Raise if a machine must change to a family whose setup cannot get its resources."""
    if not (shop.setups and (shop.mode_needs.during != WORK).any()):
        return
    windows, operations, entries = _windows_of(shop), shop.operations, least_setups(shop)
    kinds = operations.machine * len(shop.setups.time[0]) + families_of_modes(shop)
    may_follow = can_set_up(windows, entries) | (entries.after_others == 0)
    # Such a family must open its machine, without a setup. Only one can.
    must_open = np.flatnonzero(~np.isin(kinds, kinds[may_follow]))
    first_modes, machine = operations.first_mode[:-1], operations.machine
    is_bound = np.minimum.reduceat(machine, first_modes) == np.maximum.reduceat(
        machine, first_modes
    )
    can_enter = np.ones(len(machine), dtype=bool)
    can_enter[must_open] = entries.as_first[must_open] == 0
    is_stuck = ~np.logical_or.reduceat(can_enter, first_modes)
    must_open = must_open[(is_bound | is_stuck)[operations.operation[must_open]]]
    opened = set[int]()
    for mode in must_open[np.unique(kinds[must_open], return_index=True)[1]].tolist():
        if entries.as_first[mode] or machine[mode] in opened:
            op = int(operations.operation[mode])
            reason = _why_no_resources(windows, mode, SETUP, entries.if_any[mode])
            what = f"cannot run at {place_in_words(shop, op)}."
            raise _error(shop, [op], " ".join([what, *reason]))
        opened.add(int(machine[mode]))


def _windows_of(shop: Shop) -> Windows:
    return Windows(shop, SHIFT_DAYS * DAY_H / shop.hours_per_unit if shop.has_shifts else np.inf)


def _without_a_mode(shop: Shop, fits: Bools) -> list[int]:
    return [
        *np.flatnonzero(~np.logical_or.reduceat(fits, shop.operations.first_mode[:-1])).tolist()
    ]


def _error(shop: Shop, ops: Iterable[int], what: str) -> InputError:
    job, *others = dict.fromkeys(shop.jobs[shop.operations.job[op]] for op in ops)
    if others:
        more = ", …" if len(others) > MOST_NAMED else "."
        what += f" Other jobs that cannot run: {', '.join(others[:MOST_NAMED])}{more}"
    return InputError(f"no plan can exist: job {job} {what}")


def _why_not(windows: Windows, mode: int, longest_open: Floats) -> Reason:
    """What keeps a mode from running, whatever the job's other steps do."""
    shop = windows.shop
    operations, unit, time = shop.operations, shop.time_unit, shop.operations.time.item(mode)
    machine = shop.machines[operations.machine[mode]]
    if not fits_limit(shop)[mode]:
        site_kw = shop.least_idle_kw + shop.common_load_kw
        base = f" beside the site's {site_kw:g} kW" * bool(site_kw)
        return (
            f"On machine {machine.name} it draws {operations.power_kw[mode]:g} kW{base}, and the "
            f"power limit is {shop.power_limit_kw:g} kW.",
            "Check the power and power_limit_kw.",
        )
    if time <= longest_open[mode] + NOISE:
        if len(windows.starts(windows.usage(mode), time)):
            return _why_no_resources(windows, mode, SETUP, least_setups(shop).if_any[mode])
        return _why_no_resources(windows, mode, WORK, time)
    if machine.pauses:
        hours = f"only {longest_open[mode]:g} {unit} are open in all after its release."
    else:
        hours = (
            f"the longest open span after its release is {longest_open[mode]:g} {unit}. If work "
            "can stop and resume there, set the machine's pauses to true."
        )
    mend = "Give the machine longer hours, or split the work."
    return f"On machine {machine.name} it takes {time:g} {unit}, and {hours}", mend


def _why_no_resources(windows: Windows, mode: int, phase: int, time: float) -> Reason:
    shop, usage = windows.shop, windows.usage(mode, phase)
    unit, who = shop.time_unit, "its setup" if phase == SETUP else "it"
    needs = f"On machine {shop.machines[shop.operations.machine[mode]].name} {who} needs"
    mend = "Give the resource longer shifts, within the machine's hours."
    for demand in usage.demands:
        what = f'{demand.amount:g} of the resource "{shop.resources[demand.resource].name}"'
        if demand.amount > (most := shop.capacities[demand.resource].levels.max()) + LEAST_SHORTAGE:
            mend = "Raise the resource's capacity, or lower the need's amount."
            return f"{needs} {what}, and there is never more than {most:g}.", mend
        together, clock = windows.served(usage, demand), windows.clock(usage)
        if not usage.pauses:
            together = intersection(together, clock.of(clock.spans))
        if (most := round(longest(together), 6)) < (length := min(demand.first, time)) - NOISE:
            there = (
                f"both there for at most {most:g} {unit} at a time" if most else "never both there"
            )
            return f"{needs} {what} for {length:g} {unit}, and the two are {there}.", mend
    names = " and ".join(
        dict.fromkeys(f'"{shop.resources[x.resource].name}"' for x in usage.demands)
    )
    return (
        f"{needs} {names}, whose shifts and the machine's leave no {time:g} {unit} for that.",
        mend,
    )


def _why_no_factory(shop: Shop, op: int, fits: Bools, how: str = "") -> str:
    operations, lacks = shop.operations, []
    for factory, name in enumerate(shop.factories[:MOST_NAMED]):
        serves = fits & np.isin(shop.machine_factory[operations.machine], [-1, factory])
        steps = operations.of_job(operations.job[op])
        missing = next(one for one in steps if not serves[operations.modes_of(one)].any())
        lacks.append(f'"{name}" cannot do {place_in_words(shop, missing)}')
    more = ", …" if len(shop.factories) > MOST_NAMED else "."
    return (
        f"must stay in one factory, and none can make it{how}: {', '.join(lacks)}{more} Give it a "
        "machine for every step in one of them, or leave the factory empty for a shared machine."
    )


def _why_not_tied(ties: Ties, first: int, op: int) -> str:
    """Why an operation cannot follow the tied ones from `first` on."""
    shop, operations, unit = ties.shop, ties.shop.operations, ties.shop.time_unit
    most, step, before = shop.max_waits[op], place_in_words(shop, op), place_in_words(shop, op - 1)
    within = f"within {most:g} {unit} of" if most else "at once after"
    rule = "max_wait" if np.isfinite(operations.max_wait[op]) else "no_wait"
    sent, received = ({int(operations.machine[x]) for x in ties.modes(one)} for one in (op - 1, op))
    moving, has_setups = shop.transport.time if shop.transport else None, False
    for at in sorted(sent & received):
        setup = own_setup(shop, op, at)
        has_setups |= setup > 0
        if shop.blocking and setup:
            fault, mend = "under blocking the job holds the machine until then", "another machine"
        elif setup > most + (0.0 if moving is None else moving[at, at]) + NOISE:
            fault, mend = f"by {rule} it must start {within} {before}", "a longer max_wait"
        else:
            continue
        return (
            f"follows itself on machine {shop.machines[at].name}, from {before} to {step}. That "
            f"takes a setup, but {fault}. Set the setup from its family to itself to 0, or give "
            f"the step {mend}."
        )
    chain = f", which is tied back to {place_in_words(shop, first)}" * (first < op - 1)
    causes = ["the machines' hours", *["the resources"] * ("needs" in shop.features)]
    causes += ["the setups"] * has_setups + ["the factories"] * ("factories" in shop.features)
    return (
        f"cannot keep its {rule} at {step}. That must start {within} {before}{chain}, and "
        f"{' and '.join(causes)} never allow that. Allow a longer wait, or change the shifts."
    )
