"""Which orders are late, and whether that could be helped."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from peakshift.experiments.phrases import counted, delay, due_moment, listed, moment
from peakshift.experiments.reporting.selected_plans import SelectedPlan
from peakshift.experiments.reporting.sheets import Entry, Sheet
from peakshift.problems.derived.earliest import earliest_finish
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.shop import Shop


class LateOrder(NamedTuple):
    """An order that ends after its due date. Times are in the shop's unit."""

    job: str
    due: float
    end: float
    late_by: float
    binds: bool
    penalty: float


def has_due_dates(shop: Shop) -> bool:
    """Whether any order can be late."""
    return bool(shop.due and shop.due.is_set.any())


def late_orders(shop: Shop, late: Mapping[str, float]) -> list[LateOrder]:
    """The orders of a verdict's `late`, the latest first."""
    if (due := shop.due) is None:
        return []
    orders = [
        LateOrder(
            job,
            float(due.time[at]),
            float(due.time[at]) + late[job],
            late[job],
            due.binds is not None and bool(due.binds[at]),
            late[job] * float(due.tardiness_rate[at]),
        )
        for at, job in enumerate(shop.jobs)
        if job in late
    ]
    return sorted(orders, key=lambda order: -order.late_by)


def late_sheet(shop: Shop, late: Mapping[str, float]) -> Sheet:
    """Every late order of one plan."""
    rows = []
    for one in late_orders(shop, late):
        times = due_moment(shop, one.due), moment(shop, one.end), delay(shop, one.late_by)
        penalty = "–" if one.binds and not one.penalty else f"{one.penalty:,.2f}"
        rows.append((one.job, [*map(Entry, (*times, penalty))]))
    columns = ["Due", "Finishes", "Late by", "Penalty"]
    return Sheet("late", f"Late orders: {len(rows):,}", "Late order", columns, rows)


def delays_in_words(shop: Shop, late: Mapping[str, float]) -> str:
    """Delays such as `A by 3 h and B by 20 min`; the longest few of many."""
    latest_first = sorted(late, key=lambda job: -late[job])
    return listed([f"{job} by {delay(shop, late[job])}" for job in latest_first])


def late_in_words(selected_plans: Sequence[SelectedPlan]) -> Iterator[str]:
    """The late orders of the selected plans. Plans that have the same ones share a sentence."""
    shop = selected_plans[0].schedule.shop
    if has_due_dates(shop) and not any(plan.late for plan in selected_plans):
        yield "The plans picked have no late orders."
    names: dict[str, list[str]] = {}
    for plan in selected_plans:
        if plan.late:
            text = f"{counted(len(plan.late), 'late order')}: {delays_in_words(shop, plan.late)}"
            names.setdefault(text, []).append(plan.name)
    for text, plans in names.items():
        yield f"The {listed(plans)} {'plans have' if plans[1:] else 'plan has'} {text}."


def why_late(plans: Sequence[SelectedPlan]) -> Iterator[str]:
    """Tell lateness that no plan can avoid from that which the search did not, or chose."""
    best = min(plans, key=lambda plan: (round(plan.lateness, 6), sum(plan.late.values())))
    shop = best.schedule.shop
    orders, index = late_orders(shop, best.late), {job: at for at, job in enumerate(shop.jobs)}
    least = {one.job: earliest_finish(shop, index[one.job]) - one.due for one in orders}
    always_late = [one for one in orders if least[one.job] > TOLERANCE]
    binding = [one for one in orders if one.binds]
    if best.lateness > TOLERANCE and not binding:
        ends = best.schedule.end.max(axis=1) + shop.due_margin - shop.due_times
        near = [job for job, by in zip(shop.jobs, ends, strict=True) if by > TOLERANCE]
        yield f"No plan found keeps every margin. Nearer to their due dates: {listed(near)}."
    if binding:
        yield "Even the best plan found is late: no plan found meets every due date."
    if overdue := [one.job for one in always_late if one.due <= 0]:
        yield f"Overdue at the start, and so late in any plan: {listed(overdue)}."
    if short := {one.job: least[one.job] for one in always_late if one.due > 0}:
        waits = any(after in short for _, after in shop.precedences)
        yield (
            f"{counted(len(short), 'order')} cannot be on time in any plan. Even alone in the "
            f"shop{' with the orders that it waits for' * waits}, "
            f"{'each' if len(short) > 1 else 'it'} would be late: "
            f"{delays_in_words(shop, short)}."
        )
    unavoidable = sum(max(least[one.job], 0.0) for one in binding)
    if others := [one.job for one in binding if least[one.job] <= TOLERANCE]:
        yield (
            f"For {listed(others)}, the search only found no better: a plan with less lateness "
            "may exist. Give it more --seconds, or the shop more time or later due dates."
        )
    elif binding and math.isclose(best.lateness, unavoidable, abs_tol=TOLERANCE):
        yield "No plan can be less late."
    elif binding:
        yield "A plan with less lateness may exist: the search only found no better."
    if any(not one.binds for plan in plans for one in late_orders(shop, plan.late)):
        yield (
            "A due date with a tardiness_rate may be missed for its penalty. Leave the rate empty "
            "to make the date bind."
        )
