"""The old plan, sorted into facts and open rows, and what must hold for the open ones."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from peakshift.problems.checker.switching import idle_states
from peakshift.problems.checker.words import listed
from peakshift.problems.model.history import GONE, NEW, OldPlan
from peakshift.problems.model.matching import TOLERANCE, match_plan
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop
from peakshift.problems.replanning.breakdowns import interruptions
from peakshift.problems.replanning.extension import machine_of, unknown_rows, with_rows
from peakshift.problems.replanning.facts import Standing, standing_of
from peakshift.problems.replanning.reopening import out_of_turn
from peakshift.problems.replanning.rows import Key, key_of, keys_of, with_history, with_stored

ABORTED = re.compile(r" \(aborted( \d+)?\)$")  # how the name of such a job ends
_REOPENED = (
    "These cannot have begun, as an earlier step or a part has not, so they are planned again: {}. "
    "If they have, give that step its row, with its actual times."
)
_TYPED_OUT_OF_TURN = (
    "These stay as begun, though an earlier step or a part has yet to run: {}. If they have not "
    "begun, delete their rows."
)


@dataclass
class Situation:
    """All that is known at `now`. A repair may find that some of it cannot hold, and changes it."""

    shop: Shop  # today's
    now: float
    standing: Standing
    facts: list[Operation] = field(default_factory=list)
    planned: dict[Key, Operation] = field(default_factory=dict)  # the old rows of the open work
    dropped: list[Operation] = field(default_factory=list)  # those of work that has gone
    resumed: list[tuple[Operation, Operation]] = field(default_factory=list)  # before and after
    pinned: set[Key] = field(default_factory=set)  # the open rows that stay
    prepared: dict[Key, float] = field(default_factory=dict)  # of those, when a begun setup ends
    untied: set[Key] = field(default_factory=set)  # as in a `History`
    promised: dict[Key, float] = field(default_factory=dict)  # latest starts that the facts ask for
    notes: dict[str, list[str]] = field(default_factory=dict)  # by a sentence, the rows it is about

    def note(self, sentence: str, row: Operation) -> None:
        """Name a row in place of a sentence's `{}`."""
        self.notes.setdefault(sentence, []).append(f"{row.job} on {row.machine}")

    def sentences(self) -> list[str]:
        """The notes."""
        return [text.replace("{}", listed(rows)) for text, rows in self.notes.items()]

    def abort(self, row: Operation, start: float, end: float) -> None:
        """What was done of a row is a fact. It gets a job of its own, as the step is undone."""
        taken, name = {*self.shop.jobs, *(one.job for one in self.facts)}, row.job
        if not ABORTED.search(name) or name in taken:
            names = (f"{row.job[:180]} (aborted{f' {at}' * (at > 1)})" for at in count(1))
            taken |= {one.job for one in self.standing.rows}
            name = next(one for one in names if one not in taken)
        self.facts.append(row._replace(job=name, start=start, end=end, locked=False))

    def release(self, key: Key) -> None:
        """A row that was to stay can no longer run as it was planned."""
        row = self.planned[key]
        self.pinned.remove(key)
        self.planned[key] = row._replace(locked=False)
        if key in self.prepared:
            self.abort(row, self.prepared[key], self.prepared.pop(key))
        self.note(
            "These were to stay, but can no longer run as planned: {}. They lose any lock.", row
        )

    def is_on(self, machine: int) -> bool:
        """Whether the old plan has a machine that can be switched off on standby at `now`."""
        whole, plan = self.standing.shop, self.standing.plan
        if whole.machines[machine].warm_up is None:
            return False
        states = idle_states(whole, plan, machine, self.standing.setups)
        return any(x.name == "standby" and x.start < self.now <= x.end + TOLERANCE for x in states)

    def joined_shop(self, change_cost: float = 0.0) -> Shop:
        """Today's shop with the facts, its history and its old plan."""
        shop, now = self.shop, self.now
        facts = sorted(self.facts, key=lambda row: (row.end, row.start))
        last = {machine_of(shop, row): at for at, row in enumerate(facts)}
        busy = {machine_of(shop, self.planned[key]) for key in self.prepared}
        for machine, at in last.items():
            if machine is not None and machine not in busy and self.is_on(machine):
                facts[at] = with_stored(facts[at], on_until=now)
        planned = [
            with_stored(
                row._replace(start=max(row.start, now)),
                not_before=row.stored.not_before if key in self.prepared else now,
                is_untied=key in self.untied,
            )
            for key, row in self.planned.items()
        ]
        joined = with_rows(shop, facts, self._sequence())
        joined = with_history(joined, facts + planned, now, (key_of(shop, row) for row in facts))
        assert joined.history is not None
        joined.history.is_untied[[key in self.untied for key in keys_of(joined)]] = True
        return replace(joined, old_plan=self._old_plan(joined, change_cost))

    def _sequence(self) -> list[Operation]:
        """The old plan, in which aborted work stands where its row did."""
        return [
            *self.facts,
            *self.dropped,
            *(x for x in self.planned.values() if x.start >= self.now),
        ]

    def _old_plan(self, joined: Shop, change_cost: float) -> OldPlan:
        rows, keys = [*self.facts, *self.planned.values()], keys_of(joined)
        mode = np.array([GONE if key in self.planned else NEW for key in keys])
        start, unknown = np.zeros(len(keys)), {*map(id, unknown_rows(joined, rows))}
        for one in match_plan(joined, [row for row in rows if id(row) not in unknown])[0]:
            mode[one.operation], start[one.operation] = one.mode, one.start
        return OldPlan(mode, start, change_cost)


def situation_of(shop: Shop, plan: Iterable[Operation], now: float, freeze: float) -> Situation:
    """Sort a plan's rows. Open ones that start before `now` + `freeze` are to stay."""
    standing = standing_of(shop, plan, now)
    situation, keys = Situation(shop, now, standing), {*keys_of(shop)}
    interrupted = {one.row: one for one in interruptions(standing, now)}
    reopened, typed = out_of_turn(standing, now)
    prepared = _prepared(standing, {standing.rows[at][1:3] for at in {*interrupted, *reopened}})
    for at, row in enumerate([*standing.rows, *standing.homeless]):
        key, stop = key_of(shop, row), interrupted.get(at)
        if at in typed:
            situation.note(_TYPED_OUT_OF_TURN, row)
        if at in reopened and key in keys:
            situation.planned[key] = row._replace(locked=False)
            situation.note(_REOPENED, row)
        elif stop and stop.resumed_until and key in keys:
            situation.facts.append(row._replace(end=stop.resumed_until))
            situation.resumed.append((row, situation.facts[-1]))
            situation.note("Downtime has interrupted these, which resume and end later: {}.", row)
        elif stop:
            _abort_work(situation, row, stop.stopped, key in keys)
        elif row.start < now - TOLERANCE:
            situation.facts.append(row)
        elif key in keys:
            situation.planned[key] = row
            situation.untied |= {key} if row.stored.is_untied else set()
            situation.prepared |= {key: prepared[at]} if at in prepared else {}
            if at in prepared or row.locked or row.start < now + freeze - TOLERANCE:
                situation.pinned.add(key)
        else:
            if at in prepared:
                situation.abort(row, prepared[at], prepared[at])
            situation.dropped.append(row)
            situation.note(
                "The shop no longer has these, which had not begun and are dropped: {}.", row
            )
    for row in unknown_rows(
        shop, [x for key, x in situation.planned.items() if key in situation.pinned]
    ):
        situation.release(key_of(shop, row))
    situation.untied |= {*_unblocking(standing, now)} if shop.blocking else set()
    return situation


def _prepared(standing: Standing, broken: set[tuple[str, ...]]) -> dict[int, float]:
    """By row: when its begun setup or warm-up ends. A machine that has broken down began none."""
    return {
        one.row: standing.setups.get(one.operation, [(0.0, one.start)])[-1][1]
        for queue in standing.plan.queues
        for one in queue
        for row in [standing.rows[one.row]]
        if key_of(standing.shop, row) in standing.prepared and row[1:3] not in broken
    }


def _unblocking(standing: Standing, now: float) -> Iterator[Key]:
    """The open steps whose jobs have left a machine, since another job has begun on it."""
    for queue in standing.plan.queues:
        for one in [one for one in queue if one.start < now - TOLERANCE][:-1]:
            for then in standing.plan.routes[one.job]:
                if then.operation == one.operation + 1 and then.start >= now - TOLERANCE:
                    yield key_of(standing.shop, standing.rows[then.row])


def _abort_work(situation: Situation, row: Operation, stopped: float, is_wanted: bool) -> None:
    key = key_of(situation.shop, row)
    if stopped > row.start:
        situation.abort(row, row.start, stopped)
    if is_wanted:
        situation.planned[key] = with_stored(row._replace(locked=False), on_until=0.0)
        situation.untied.add(key)
        situation.note("Downtime has stopped these, which are done again: {}.", row)
