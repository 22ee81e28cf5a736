"""What a replanning shows a planner: its plans, the rule that chose one, and what changes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from peakshift.algorithms.replanning import Replanning
from peakshift.experiments.phrases import counted, delay, moment, money
from peakshift.experiments.reporting.selected_plans import (
    SelectedPlan,
    front_plan,
    name_of_best,
    recommended,
)
from peakshift.experiments.reporting.work_lists import mode_names, on_clock
from peakshift.problems.files.writers.printing import Layout
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop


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
        sentences.append(f"Due dates come first, and the {baseline.name} keeps them less well.")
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


def change_list(result: Replanning, plan: SelectedPlan) -> tuple[list[list[Any]], Layout]:
    """A row for each change, by machine. Work that moves between two is listed under both."""
    shop, entries = result.shop, list[tuple[Operation, str, Operation | None, Operation | None]]()
    for old, new in result.changes(plan.solution - 1 if plan.solution else result.baseline):
        if new:
            entries.append((new, _change_in_words(shop, old, new), old, new))
        if old and not (new and new[1:3] == old[1:3]):
            entries.append((old, f"moves to {new.machine}" if new else "dropped", old, new))
    place = {(one.stage, one.name): at for at, one in enumerate(shop.machines)}
    entries.sort(key=lambda one: (place.get(one[0][1:3], len(place)), one[0].start))
    word, rows = shop.operations.place_word, []
    for row, what, old, new in entries:
        times = (one and on_clock(shop, one.start) for one in (old, new))
        ends = new and on_clock(shop, new.end)
        rows.append([row.machine, row.job, getattr(row, word), what, *times, ends])
    headings = ["machine", "job", word, "change", "was to start", "now starts", "now ends"]
    return [headings, *rows], Layout()


def _change_in_words(shop: Shop, old: Operation | None, new: Operation) -> str:
    if old is None:
        return "new"
    later, parts = new.start - old.start, []
    if shop.history and old.start < shop.history.now - TOLERANCE:
        parts.append("done again")
    if old[1:3] != new[1:3]:
        parts.append(f"comes from {old.machine}")
    elif mode_names(shop) and old.mode != new.mode:
        parts.append(f"in mode {new.mode}" if new.mode else "in another mode")
    if abs(later) > TOLERANCE:
        parts.append(f"{delay(shop, abs(later))} {'later' if later > 0 else 'sooner'}")
    return ", ".join(parts)
