"""What a replanning shows a planner: its plans, the rule that chose one, and what changes."""

from collections.abc import Iterator
from dataclasses import replace

from peakshift.algorithms.replanning import Replanning
from peakshift.experiments.phrases import counted, moment, money
from peakshift.experiments.reporting.late_orders import delays_in_words
from peakshift.experiments.reporting.selected_plans import (
    SelectedPlan,
    front_plan,
    name_of_best,
    recommended,
)
from peakshift.problems.model.matching import TOLERANCE


def replanned_plans(
    result: Replanning, deadline: float | None
) -> tuple[list[SelectedPlan], SelectedPlan]:
    """The recommended plan and the front's ends, which are all least late; and the baseline."""
    late = result.notes.get("lateness", [0.0] * len(result.front))
    in_time = [at for at, its in enumerate(late) if its <= min(late) + TOLERANCE]
    ends = {
        name_of_best(name): in_time[int(values[in_time].argmin())]
        for name, values in zip(result.objectives, result.front.T, strict=True)
    }
    plans = [plan for name, at in ends.items() if (plan := front_plan(name, result, at))]
    baseline, first = (front_plan("", result, at) for at in (result.baseline, result.recommended))
    assert baseline and first
    name = "least repair" if result.changes(result.baseline) else "old plan"
    baseline = replace(baseline, name=name, solution=None)
    first = baseline if result.recommended == result.baseline else first
    return [recommended(first, _reason(result, first, baseline, deadline)), *plans], baseline


def _reason(
    result: Replanning, plan: SelectedPlan, baseline: SelectedPlan, deadline: float | None
) -> str:
    count, total = int(plan.values["changes"]), len(result.situation.planned)
    changes = f"{count or 'none'} of the old plan's {counted(total, 'open operation')}"
    sentences = [f"It changes {changes}."] * bool(total)
    if plan.lateness < baseline.lateness - TOLERANCE:
        late = f"is late with {delays_in_words(result.shop, baseline.late)}"
        sentences.append(
            f"The baseline (the {baseline.name}) changes {baseline.values['changes']:.0f}, but "
            f"{late if baseline.late else 'lacks some of the margin'}. Due dates come first, so "
            "all other plans are less late."
        )
    by = "meets the deadline" if deadline else "finishes no later"
    sentences.append(
        f"A plan with more changes is recommended only if it {by}, and saves over "
        f"{money(result.shop, result.change_cost)} for each of them (--change-cost)."
    )
    return " ".join(sentences)


def replanning_in_words(result: Replanning) -> Iterator[str]:
    """How the old plan was read."""
    situation, shop = result.situation, result.shop
    running = sum(row.end > situation.now for row in situation.facts)
    added = sum(change.old is None for change in result.changes(result.baseline))
    yield (
        f"Now is {moment(shop, situation.now)}. Operations: {len(situation.facts) - running:,} "
        f"done, {running:,} running, {len(situation.planned):,} open and {added:,} new. Of the "
        f"open ones, {len(situation.pinned):,} stay, as they are locked, frozen or being set up. "
        "Bills are those of the whole plan, its past included."
    )
