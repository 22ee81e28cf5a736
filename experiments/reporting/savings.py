"""What a plan saves over the one that the planner has, and when no saving can be claimed."""

import math
from collections.abc import Sequence

from peakshift.experiments.phrases import (
    DAY_NAMES,
    counted,
    day_in_words,
    delay,
    finishing,
    listed,
    money,
    span,
)
from peakshift.experiments.reporting.bills import PARTS, cost_in_words, cost_parts
from peakshift.experiments.reporting.selected_plans import SelectedPlan, saved_objective, title_of
from peakshift.experiments.reporting.site_summary import period_length
from peakshift.problems.derived.period import billing_of
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.objectives import DEFAULT_OBJECTIVES, wording
from peakshift.problems.model.shop import Shop


def saving_of(plan: SelectedPlan, baseline: SelectedPlan, saved: str) -> float | None:
    """How much lower a plan is in an objective; None unless the two are compared like for like."""
    # A baseline that only lacks the margin before its due dates is no worse off for comparing.
    lacks_margin = plan.lateness < baseline.lateness and not baseline.late
    is_as_late = lacks_margin or abs(plan.lateness - baseline.lateness) <= TOLERANCE
    is_fair = is_as_late and not baseline.violations
    if not is_fair or saved not in baseline.values or saved not in plan.values:
        return None
    before, after = baseline.values[saved], plan.values[saved]
    return 0.0 if math.isclose(before, after) else before - after


def headline(plan: SelectedPlan, baseline: SelectedPlan | None, objectives: Sequence[str]) -> str:
    """When the recommended plan finishes and what it saves, in one sentence."""
    shop, saved, end = plan.schedule.shop, saved_objective(objectives), plan.schedule.makespan
    shown = shop.tariff.clock_at(end * shop.hours_per_unit)
    when = f"after {span(shop, end)}"
    if shown:
        when = f"on {day_in_words(shown, DAY_NAMES)} at {shown:%H:%M}"
    saving = baseline and saving_of(plan, baseline, saved)
    if baseline and plan.solution is None:
        when = f"{when}, by keeping the {baseline.name}"
    elif baseline and not baseline.violations:
        than = "today" if baseline.name == "baseline" else f"by the {baseline.name}"
        later = end - baseline.schedule.makespan
        how = f"{delay(shop, abs(later))} {'later' if later > 0 else 'sooner'} than"
        when = f"{when}, {how if abs(later) > TOLERANCE else 'as'} {than}"
    if baseline and saving and saving > 0:
        period = _period(plan, baseline, saved).replace(" in 7 days", " a week")
        outcome = (
            f", and save {amount_of(shop, saved, saving)}{period}{_share(saving, baseline, saved)}"
        )
    else:
        outcome = f", at a cost of {money(shop, plan.bill.cost)}" * shop.has_costs
    late = f", with {counted(len(plan.late), 'late order')}"
    is_any_late = bool(plan.late or (baseline and baseline.late))
    return f"Recommended: finish {when}{outcome}{late * is_any_late}."


def saving_in_words(
    plans: list[SelectedPlan],
    baseline: SelectedPlan,
    objectives: Sequence[str] = DEFAULT_OBJECTIVES,
) -> str:
    """The baseline, and how the recommended plan and the one for its makespan compare with it."""
    shop, saved = baseline.schedule.shop, saved_objective(objectives)
    sentences = [f"The {baseline.name} finishes {finishing(shop, baseline.schedule.makespan)}."]
    is_free = saved == "cost" and not shop.has_costs
    if saved == "cost" and not is_free:
        sentences.append(f"It costs {cost_in_words(shop, baseline.bill)}.")
    elif saved in baseline.values and not is_free:
        sentences.append(
            f"Its {title_of(saved)} is {amount_of(shop, saved, baseline.values[saved])}."
        )
    if baseline.late:
        sentences.append(f"It has {_late(baseline)}.")
    fastest = min(plans, key=lambda plan: plan.schedule.makespan)
    rival = next((plan for plan in plans if plan.name == "same makespan"), None)
    if baseline.violations:
        sentences.append(f"{_broken_rule(baseline)} So no saving over it is stated.")
    elif is_free:
        shortest = span(shop, fastest.schedule.makespan)
        sentences.append(f"This shop has no costs. The fastest plan finishes after {shortest}.")
    elif saved in baseline.values and (plans[0].solution or "changes" not in objectives):
        first = plans[0] if plans[0].solution else rival or fastest
        name = f"Solution {first.solution}"
        name = f"The recommended plan ({name.lower()})" if first is plans[0] else name
        sentences.append(_comparison(first, name, baseline, saved))
        if rival and rival.solution != first.solution and saving_of(rival, baseline, saved):
            sentences.append(_comparison(rival, f"Solution {rival.solution}", baseline, saved))
    return " ".join(sentences)


def _broken_rule(baseline: SelectedPlan) -> str:
    if baseline.schedule.makespan > baseline.schedule.shop.latest_end + TOLERANCE:
        return "It runs past the horizon."
    return f"It breaks a rule of the shop: {baseline.violations[0]}"


def _comparison(plan: SelectedPlan, name: str, baseline: SelectedPlan, saved: str) -> str:
    shop, saving = baseline.schedule.shop, saving_of(plan, baseline, saved)
    later = plan.schedule.makespan - baseline.schedule.makespan
    when = f"{delay(shop, later)} later" if later > TOLERANCE else "no later"
    if plan.lateness > baseline.lateness + TOLERANCE:
        return (
            "The plans found miss the due dates by more than it does, so no saving over it is "
            "stated. Keep it, or give the search more --seconds."
        )
    parts = _differences(plan, baseline, saved)
    if saving is None:
        # Keeping the dates has its price, so the two bills do not buy the same thing.
        return (
            f"So it is not compared like for like. {name} has {_late(plan)}, and finishes {when}. "
            f"{parts}"
        )
    if saving <= 0:
        return f"{name} finishes {when}, and saves nothing. {parts}"
    total = amount_of(shop, saved, saving) + _share(saving, baseline, saved)
    late = f" It has {_late(plan)}." * bool(plan.late or baseline.late)
    if saved != "cost":
        return f"{name} finishes {when} and saves {total}.{late}"
    if _parts_of(plan, baseline) == ["energy"]:
        return f"{name} finishes {when} and saves {total} on electricity.{late}"
    period = _period(plan, baseline, saved)
    return f"{name} finishes {when}. {parts} In all it saves {total}{period}.{late}"


def _share(saving: float, baseline: SelectedPlan, saved: str) -> str:
    return f" ({saving / abs(before):.1%})" if (before := baseline.values[saved]) else ""


def _period(plan: SelectedPlan, baseline: SelectedPlan, saved: str) -> str:
    """For how long a saving holds, where the bill rests on that."""
    shop = plan.schedule.shop
    has_parts = saved == "cost" and _parts_of(plan, baseline) != ["energy"]
    return f" in {period_length(shop)}" if has_parts and not billing_of(shop).is_by_month else ""


def _parts_of(*plans: SelectedPlan) -> list[str]:
    """Electricity, and each other part that one of the bills has."""
    bills = [cost_parts(plan.bill) for plan in plans]
    return [part for part in PARTS if part == "energy" or any(bill[part] for bill in bills)]


def _differences(plan: SelectedPlan, baseline: SelectedPlan, saved: str) -> str:
    shop = plan.schedule.shop

    def change(new: float, old: float, within: float) -> str:
        if math.isclose(new, old, abs_tol=within):
            return "the same"
        return f"{amount_of(shop, saved, abs(new - old))} {'less' if new < old else 'more'}"

    if saved != "cost":
        return f"Its {title_of(saved)} is {change(plan.values[saved], baseline.values[saved], 0)}."
    new, old = cost_parts(plan.bill), cost_parts(baseline.bill)
    changes = [
        f"{change(new[part], old[part], 0.005)} {PARTS[part].after_an_amount}"
        for part in _parts_of(plan, baseline)
    ]
    return f"It pays {listed(changes)}."


def _late(plan: SelectedPlan) -> str:
    orders, total = counted(len(plan.late), "late order"), sum(plan.late.values())
    in_all = " in all" * (len(plan.late) > 1)
    return f"{orders} ({delay(plan.schedule.shop, total)}{in_all})" if plan.late else orders


def amount_of(shop: Shop, objective: str, value: float) -> str:
    """A value of an objective, with its unit."""
    if objective == "cost":
        return money(shop, value)
    return f"{value:,.6g} {wording(objective, shop.time_unit).unit}".strip()
