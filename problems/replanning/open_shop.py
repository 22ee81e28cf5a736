"""The work that is still open, as a shop of its own that any search can take.

The facts become what a shop has at its start: busy machines, first setups, releases and the idle
site's load. So its plans differ in cost as the joined plans do, but for some standby since the last
fact. Only the checker's bill of the joined plan is ever reported.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.checker.holds import list_holds
from peakshift.problems.checker.loads import list_loads
from peakshift.problems.checker.sequences import Sequences, is_fact, sequences_of
from peakshift.problems.derived.period import with_period_stated
from peakshift.problems.model.history import GONE, Commitments, OldPlan
from peakshift.problems.model.matching import TOLERANCE, working_time
from peakshift.problems.model.parts import BaseLoad, DueDates, Machine, Setups
from peakshift.problems.model.resources import Need
from peakshift.problems.model.routes import Mode, Step
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop
from peakshift.problems.replanning.rows import keys_of
from peakshift.problems.replanning.situation import Situation
from peakshift.problems.replanning.windows import Ties, ties_of

_OF_STAGES = "time", "power_kw", "lead_share", "min_wait", "max_wait", "quantity"


@dataclass(frozen=True)
class OpenShop:
    """The open work of a joined shop, and the way back."""

    joined: Shop
    facts: Sequences
    shop: Shop | None  # None if all is fact
    ops: Ints  # by its operation: that of the joined shop
    modes: Ints  # likewise
    ties: Ties

    def join(self, schedule: Schedule | None) -> Schedule:
        """The facts, and one of its plans."""
        modes, start, end, stay_on = (one.copy() for one in self._of_facts)
        if schedule is not None:
            visits = schedule.shop.visits
            modes[self.ops] = self.modes[schedule.modes()]
            start[self.ops], end[self.ops] = schedule.start[visits], schedule.end[visits]
            stay_on[self.ops] = False if schedule.stay_on is None else schedule.stay_on[visits]
        return Schedule.from_modes(self.joined, modes, start, end, stay_on)

    @cached_property
    def _of_facts(self) -> tuple[np.ndarray, ...]:
        count = len(self.joined.operations.job)
        modes, start, end, stay_on = (np.zeros(count, kind) for kind in (int, float, float, bool))
        for one in (one for route in self.facts.routes for one in route):
            op = one.operation
            modes[op], start[op], end[op], stay_on[op] = one.mode, one.start, one.end, one.stay_on
        return modes, start, end, stay_on


def open_shop_of(situation: Situation, change_cost: float) -> OpenShop:
    """It has routes, whatever the form of today's shop."""
    joined = situation.joined_shop(change_cost)
    assert joined.history is not None and joined.old_plan is not None
    operations, facts = joined.operations, sequences_of(joined, situation.facts)
    ties, ops = ties_of(situation, joined, facts), np.flatnonzero(~joined.history.is_fact)
    modes = np.flatnonzero(ties.is_allowed)
    if not len(ops):
        return OpenShop(joined, facts, None, ops, modes, ties)
    jobs, firsts = np.unique(operations.job[ops], return_index=True)
    begun = sequences_of(
        joined, [*situation.facts, *map(situation.planned.__getitem__, situation.prepared)]
    )
    begun = replace(begun, blocks_until=begun.blocks_until | ties.blocks_until)
    busy_until = _busy_until(situation, joined, begun)
    place_of_mode = np.append(np.where(ties.is_allowed, np.cumsum(ties.is_allowed) - 1, GONE), 0)
    old_mode = joined.old_plan.mode[ops]
    release = np.maximum(operations.least(ties.earliest)[ops[firsts]], situation.now)
    earliest, job_at = ties.earliest[modes], np.searchsorted(jobs, operations.job)
    names = [joined.jobs[job] for job in jobs]
    shop = replace(
        with_period_stated(joined),
        **dict.fromkeys(_OF_STAGES, cast(Any, None)),
        jobs=names,
        routes=[_route(joined, its, ties) for its in np.split(ops, firsts[1:])],
        machines=[_machine(situation, joined, begun, *one) for one in enumerate(busy_until)],
        release=release,
        due=joined.due and _due_dates(joined.due, jobs),
        transport=joined.transport and replace(joined.transport, load=joined.transport.load[jobs]),
        setups=joined.setups and _setups(joined, joined.setups, begun, jobs),
        precedences=[(joined.jobs[a], joined.jobs[b]) for a, b in ties.precedences],
        needs=_needs(joined, ops, {*names}),
        setup_timing="before_job" if joined.sets_up_before_job else "after_previous",
        no_wait=False,
        base_load=_idle_load(situation, joined, begun, busy_until),
        history=None,
        old_plan=OldPlan(
            np.where(old_mode >= 0, place_of_mode[old_mode], old_mode),
            joined.old_plan.start[ops],
            change_cost,
        ),
        commitments=Commitments(
            earliest * (earliest > release[job_at[operations.operation[modes]]]),
            ties.latest[modes],
            _held(joined, begun, situation.now),
        ),
    )
    return OpenShop(joined, facts, shop, ops, modes, ties)


def _route(joined: Shop, ops: Ints, ties: Ties) -> list[Step]:
    """A wait after a fact is in the step's window."""
    operations, labels, steps = joined.operations, joined.machine_labels, []
    for op in ops.tolist():
        modes = [
            Mode(labels[operations.machine[at]], *its, operations.mode_name[at])
            for at in operations.modes_of(op)
            if ties.is_allowed[at]
            for its in [(operations.time.item(at), operations.power_kw.item(at))]
        ]
        follows, waits = op - 1 in ops, (operations.min_wait.item(op), joined.max_waits.item(op))
        least, most = (one if follows and 0 <= one < np.inf else None for one in waits)
        lead = operations.lead_share.item(op)
        lead_share = lead if op + 1 in ops and not np.isnan(lead) else None
        steps.append(Step(modes, _number(joined, op), lead_share, least or None, most))
    return steps


def _number(joined: Shop, op: int) -> float:
    step = joined.operations.step[op]
    return joined.operations.column.item(op) + 1 if step is None else step


def _busy_until(situation: Situation, joined: Shop, begun: Sequences) -> list[float]:
    """By machine. One that is being prepared for a row can take no other before it."""
    keys = keys_of(joined)
    return [
        max(
            situation.now,
            machine.free_from,
            *(begun.leaves(one) for one in queue if is_fact(joined, one)),
            *(
                max(one.start, situation.prepared[keys[one.operation]])
                for one in queue
                if not is_fact(joined, one)
            ),
        )
        for machine, queue in zip(joined.machines, begun.queues, strict=True)
    ]


def _off_since(situation: Situation, joined: Shop, begun: Sequences, index: int) -> float | None:
    """When a machine that is off now had shut down; None if it is on."""
    machine, queue = joined.machines[index], begun.queues[index]
    if machine.warm_up is None or not queue:
        return 0.0 if machine.starts_cold else None
    assert joined.history is not None
    left = max(begun.leaves(queue[-1]), joined.history.on_until.item(queue[-1].operation))
    return left + machine.shut_down if left < situation.now - TOLERANCE else None


def _machine(
    situation: Situation, joined: Shop, begun: Sequences, index: int, busy_until: float
) -> Machine:
    machine = replace(joined.machines[index], name=joined.machine_labels[index], power_kw=0.0)
    downtime = [
        (since, until + (machine.warm_up or 0.0) * _is_breakdown(situation, index, since, until))
        for since, until in machine.downtime
        if until > situation.now
    ]
    off_since = _off_since(situation, joined, begun, index)
    if off_since is None or not situation.now:
        return replace(machine, free_from=busy_until, downtime=downtime)
    warm = max(situation.now, off_since) + (machine.warm_up or 0.0)
    return replace(machine, free_from=0.0, downtime=[(0.0, warm), *downtime])


def _is_breakdown(situation: Situation, index: int, since: float, until: float) -> bool:
    """Whether the old plan has work in a downtime. Its machine then warms up only afterwards."""
    shop, queue = situation.standing.shop, situation.standing.plan.queues[index]
    return any(
        min(one.end, until) - max(one.start, since) > TOLERANCE
        and (
            not shop.machines[index].pauses
            or working_time(shop, index, *one[:2]) < one.time - TOLERANCE
        )
        for one in queue
    )


def _due_dates(due: DueDates, jobs: Ints) -> DueDates:
    binds = None if due.binds is None else due.binds[jobs]
    return DueDates(due.time[jobs], due.inventory_rate[jobs], due.tardiness_rate[jobs], binds)


def _setups(joined: Shop, setups: Setups, begun: Sequences, jobs: Ints) -> Setups:
    first = np.zeros(setups.time.shape[:2]) if setups.first is None else setups.first.copy()
    for machine, queue in enumerate(begun.queues):
        for last in queue[-1:]:
            family = setups.family[last.job]
            first[machine] = setups.time[machine, family]
            first[machine, family] *= is_fact(joined, last)
    return Setups(setups.family[jobs], setups.time, first, setups.names)


def _needs(joined: Shop, ops: Ints, jobs: set[str]) -> list[Need]:
    """Machines go by their labels, which no two share."""
    steps, labels = {_number(joined, op) for op in ops.tolist()}, dict[str | None, list[str]]()
    for machine, label in zip(joined.machines, joined.machine_labels, strict=True):
        labels.setdefault(machine.name, []).append(label)
    return [
        replace(need, machine=label)
        for need in joined.needs
        if (need.job is None or need.job in jobs) and (need.step is None or need.step in steps)
        for label in labels.get(need.machine, [None])
    ]


def _idle_load(
    situation: Situation, joined: Shop, begun: Sequences, busy_until: Sequence[float]
) -> BaseLoad | None:
    """The site's own, its running work at time 0, and what the facts draw."""
    until: Floats = np.array([*busy_until, 0.0])  # the site's loads are the open shop's own
    for index in range(len(joined.machines)):
        until[index] = max(until[index], _off_since(situation, joined, begun, index) or 0.0)
    rows = [(0.0, one.free_from, one.power_kw) for one in joined.machines]
    rows += [(x.start, min(x.end, until[x.machine]), x.kw) for x in list_loads(joined, begun)]
    rows += joined.base_load.rows.tolist() if joined.base_load else []
    if not (rows := [(start, end, kw) for start, end, kw in rows if kw and end > start]):
        return joined.base_load
    start, end, kw = np.array(rows).T
    return BaseLoad(start, end, kw, joined.base_load.until if joined.base_load else None)


def _held(joined: Shop, begun: Sequences, now: float) -> list[tuple[int, float, float, float]]:
    """What a prepared row holds from its start on, it holds as an operation of the open shop."""
    until = {
        x.operation: x.start for route in begun.routes for x in route if not is_fact(joined, x)
    }
    holds = (
        (
            one.resource,
            max(one.start, 0.0),
            min(one.end, until.get(one.operation, one.end)),
            one.amount,
        )
        for one in (list_holds(joined, begun) if joined.needs else ())
    )
    return [hold for hold in holds if hold[2] > max(hold[1], now)]
