"""What a replanned plan changes, as a list for the machines."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from peakshift.algorithms.replanning import Replanning
from peakshift.experiments.phrases import delay, moment
from peakshift.experiments.reporting.selected_plans import SelectedPlan
from peakshift.experiments.reporting.sheets import Entry, Sheet
from peakshift.experiments.reporting.switching_times import switching_times
from peakshift.experiments.reporting.work_lists import on_clock
from peakshift.problems.checker.sequences import sequences_of
from peakshift.problems.checker.timing import setup_spans
from peakshift.problems.files.writers.printing import Layout
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop
from peakshift.problems.replanning.rows import Key, key_of, keys_of

_TIMES = "was to start", "now starts", "now ends"


class _Line(NamedTuple):
    row: Operation  # the old or the new one, by whose machine it is listed
    what: str
    old: Operation | None
    new: Operation | None

    @property
    def times(self) -> tuple[float | None, ...]:
        old, new = self.old, self.new
        return old.start if old else None, *((new.start, new.end) if new else (None, None))


def change_list(result: Replanning, plan: SelectedPlan) -> tuple[list[list[Any]], Layout]:
    """For the workbook."""
    shop, word = result.shop, result.shop.operations.place_word
    rows = [
        [
            *(one.row.machine, one.row.job, getattr(one.row, word), one.what),
            *(None if time is None else on_clock(shop, time) for time in one.times),
        ]
        for one in _lines(result, plan)
    ]
    return [["machine", "job", word, "change", *_TIMES], *rows], Layout()


def change_sheet(result: Replanning, plan: SelectedPlan) -> Sheet:
    """For the page."""
    shop, word, rows = result.shop, result.shop.operations.place_word, []
    for one in _lines(result, plan):
        times = ("–" if time is None else moment(shop, time) for time in one.times)
        texts = one.row.job, str(getattr(one.row, word)), one.what, *times
        rows.append((one.row.machine, [*map(Entry, texts)]))
    columns = [one.capitalize() for one in ("job", word, "change", *_TIMES)]
    return Sheet("changes", "", "Machine", columns, rows)


def _lines(result: Replanning, plan: SelectedPlan) -> list[_Line]:
    """By machine and time. Work that moves between two machines is listed under both."""
    shop, lines = result.shop, []
    for old, new in result.changes(plan.solution - 1 if plan.solution else result.baseline):
        if new:
            lines.append(_Line(new, _in_words(result, old, new), old, new))
        if old and not (new and new[1:3] == old[1:3]):
            lines.append(_Line(old, f"moves to {new.machine}" if new else "dropped", old, new))
    for old, new in result.situation.resumed:
        what = f"resumes, and ends {delay(shop, new.end - old.end)} later"
        lines.append(_Line(new, what, old, new))
    lines += _prepared_otherwise(result, plan, {key_of(shop, one.row) for one in lines})
    place = {(one.stage, one.name): at for at, one in enumerate(shop.machines)}
    return sorted(lines, key=lambda one: (place.get(one.row[1:3], len(place)), one.row.start))


def _in_words(result: Replanning, old: Operation | None, new: Operation) -> str:
    if old is None:
        return "new"
    later, parts = (
        new.start - old.start,
        ["planned again"] * (old.start < result.situation.now - TOLERANCE),
    )
    if old[1:3] != new[1:3]:
        parts.append(f"comes from {old.machine}")
    elif old.mode != new.mode:
        parts.append(f"in mode {new.mode}" if new.mode else "in another mode")
    if abs(later) > TOLERANCE:
        parts.append(f"{delay(result.shop, abs(later))} {'later' if later > 0 else 'sooner'}")
    return ", ".join(parts)


def _prepared_otherwise(
    result: Replanning, plan: SelectedPlan, listed: set[Key]
) -> Iterator[_Line]:
    """Rows that keep their start, but whose setup, warm-up or shut-down still to come does not."""
    now, standing, rows = result.situation.now, result.situation.standing, list(plan.schedule)
    before, after = (
        _preparations(standing.shop, standing.rows, now),
        _preparations(result.shop, rows, now),
    )
    for row in rows:
        key = key_of(result.shop, row)
        others = [how for how, its in before.get(key, {}).items() if its != after[key][how]]
        if others and key not in listed:
            yield _Line(row, f"same start, but {' and '.join(others)} otherwise", row, row)


def _preparations(shop: Shop, rows: list[Operation], now: float) -> dict[Key, dict[str, Any]]:
    """By operation: the moments from now on at which its machine is set up, and switched."""
    plan, keys = sequences_of(shop, rows), keys_of(shop)
    setups, switching = setup_spans(shop, plan), switching_times(shop, plan)

    def to_come(*times: float | None) -> list[float]:
        return [round(time, 5) for time in times if time is not None and time > now + TOLERANCE]

    return {
        keys[op]: {
            "set up": to_come(*(time for span in setups.get(op, ()) for time in span)),
            "switched": to_come(switching[op].warm_up, switching[op].shut_down),
        }
        for route in plan.routes
        for op in (one.operation for one in route)
    }
