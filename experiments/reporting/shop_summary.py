"""The rules that a shop was read to have, so that a planner can see one that is missing."""

from collections.abc import Iterator, Sequence
from functools import partial

from peakshift.experiments.phrases import (
    WEEKDAYS,
    counted,
    delay,
    due_moment,
    listed,
    moment,
)
from peakshift.experiments.reporting.rule_summary import rules_in_words, some_machines
from peakshift.experiments.reporting.site_summary import site_in_words
from peakshift.problems.model.calendars import Shift
from peakshift.problems.model.shop import Shop
from peakshift.problems.model.tariff import time_of_day

MOST_SHIFT_PATTERNS = 4
STANDBY_SPANS = {
    "none": "at no time",
    "between_jobs": "between a machine's first job and its last",
    "until_last_job": "from the plan's start until a machine's last job",
    "whole_run": "from the plan's start until its end",
}


def shop_in_words(shop: Shop) -> Iterator[str]:
    """A sentence for each of its calendars, standby, rules, due dates, site power and solar."""
    yield from _calendars(shop)
    if any(one.standby_kw and one.warm_up is None for one in shop.machines):
        which = " of machines with no warm_up" * ("switching" in shop.features)
        yield f"Standby{which} is billed {STANDBY_SPANS[shop.standby]} (--standby {shop.standby})."
    yield from rules_in_words(shop)
    if shop.due and (dated := int(shop.due.is_set.sum())):
        binding = 0 if shop.due.binds is None else int(shop.due.binds.sum())
        kinds = {"binding": binding, "with a tardiness_rate": dated - binding}
        counts = [f"{count:,} {kind}" for kind, count in kinds.items() if count]
        yield f"Due dates: {listed(counts)}, among {counted(len(shop.jobs), 'order')}."
        if shop.due_margin and binding:
            yield f"Orders are to end {delay(shop, shop.due_margin)} before the dates that bind."
    yield from site_in_words(shop)


def _calendars(shop: Shop) -> Iterator[str]:
    machines = partial(some_machines, shop)
    labelled = list(zip(shop.machine_labels, shop.machines, strict=True))
    patterns: dict[str, list[str]] = {}
    for label, machine in labelled:
        patterns.setdefault(listed(_shifts(machine.shifts)), []).append(label)
    if any(patterns):
        parts = [f"{hours or 'all hours'} for {machines(on)}" for hours, on in patterns.items()]
        if more := parts[MOST_SHIFT_PATTERNS:]:
            parts[MOST_SHIFT_PATTERNS:] = [counted(len(more), "more pattern")]
        yield f"Shifts: {'; '.join(parts)}."
    down = [label for label, one in labelled if one.downtime]
    if down:
        spans = sorted({its for one in shop.machines for its in one.downtime if its[1] > 0})
        times = [f"{moment(shop, start)} to {due_moment(shop, end)}" for start, end in spans]
        yield f"There is downtime on {machines(down)}: {listed(times) or 'all before time 0'}."
    if busy := [label for label, one in labelled if one.free_from]:
        yield f"Work is still running at the start on {machines(busy)}."
    if any(patterns) or down:
        pausing = [label for label, one in labelled if one.pauses]
        yield (
            f"Work may pause over closed hours on {machines(pausing)}."
            if pausing
            else "No work pauses over closed hours: each operation fits in one open span."
        )


def _shifts(shifts: Sequence[Shift]) -> list[str]:
    return [
        f"{_days(one.days)} {time_of_day(float(one.start))}–{time_of_day(float(one.end))}"
        for one in shifts
    ]


def _days(numbers: Sequence[int]) -> str:
    days = sorted(numbers)
    if len(days) == len(WEEKDAYS):
        return "daily"
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"{WEEKDAYS[days[0]]}–{WEEKDAYS[days[-1]]}"
    return "/".join(WEEKDAYS[day] for day in days)
