"""An old plan at a moment: which of its rows have begun, and which machines are on."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from peakshift.problems.checker.sequences import Sequences, sequences_of
from peakshift.problems.checker.timing import setup_spans
from peakshift.problems.checker.violations import find_violations, operation_faults
from peakshift.problems.checker.words import moment
from peakshift.problems.errors import InputError, suggest
from peakshift.problems.model.calendars import Span
from peakshift.problems.model.matching import TOLERANCE, working_time
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop
from peakshift.problems.replanning.extension import machine_of, numbered, unknown_rows, with_rows
from peakshift.problems.replanning.rows import (
    Key,
    beginnings,
    key_of,
    last_planned,
    rows_of,
    stored_rows,
    with_history,
    with_stored,
)

MOST_NAMED = 12  # of the rules that facts break
ODD_DURATION = 2  # a fact that took over so many times as long as planned, or as short, is named


class Standing(NamedTuple):
    """An old plan as it stands, in a shop that has all its rows."""

    shop: Shop
    rows: list[Operation]
    plan: Sequences
    setups: dict[int, list[Span]]
    started: set[Key]  # the rows whose work has begun
    prepared: set[Key]  # the others whose setup or warm-up has
    untouched: set[int]  # the rows that start as they were last planned, and since then
    homeless: list[Operation]  # not among the `rows`, as the shop has lost their machines


def standing_of(shop: Shop, plan: Iterable[Operation], now: float) -> Standing:
    """Read a plan against today's shop."""
    given = rows_of(plan)
    _refuse_odd_times(shop, given, now)
    homeless = [row for row in given if machine_of(shop, row) is None]
    for row in (row for row in homeless if row.start < now - TOLERANCE):
        hint = suggest(row.machine, (one.name for one in shop.machines))
        raise InputError(
            f'job {row.job} has begun on machine "{row.machine}", which the shop does not have. If '
            f"it is out of use, keep it in the shop and give it downtime. {hint}"
        )
    given = numbered(shop, [row for row in given if machine_of(shop, row) is not None])
    given = _with_powers(shop, given, now)
    whole = with_history(with_rows(shop, given, given), given, 0.0, ())
    rows, sequences = stored_rows(whole, given), sequences_of(whole, given)
    started = {key_of(shop, row) for row in rows if row.start < now - TOLERANCE}
    prepared, begins = set(), beginnings(whole, sequences)
    for machine, queue in enumerate(sequences.queues):
        for one in [one for one in queue if one.start >= now - TOLERANCE][:1]:
            # New downtime, or work that ended early, would put a setup sooner than anyone was told.
            told = given[one.row].stored.begins
            if told is None and whole.calendars[machine].next_open(one.start) > one.start:
                told = one.start if whole.sets_up_before_job else None
            if max(begins[one.operation], told or 0.0) < now - TOLERANCE:
                prepared.add(key_of(shop, rows[one.row]))
    since = last_planned(given) - TOLERANCE
    untouched = {
        at
        for at, row in enumerate(given)
        if row.stored.start is not None
        and since <= row.start
        and abs(row.start - row.stored.start) < TOLERANCE
    }
    return Standing(
        whole,
        rows,
        sequences,
        setup_spans(whole, sequences),
        started,
        prepared,
        untouched,
        homeless,
    )


def as_of(
    shop: Shop, plan: Iterable[Operation], now: float | None = None
) -> tuple[Shop, list[Operation]]:
    """A shop and a plan for `check`, which then exempts the plan's facts from the rules.

    Parameters
    ----------
    shop
        Today's. It need not have the jobs of the facts.
    plan
        A `Schedule`, or the rows that `read_schedules` gives.
    now
        In the shop's time unit. Rows whose work, setup or warm-up began before it are facts. With
        None, no row is exempt, but a plan from `replan` still has the bill of its past.

    Returns
    -------
    tuple of Shop and list of Operation
        The shop with all that the facts need, and the rows.

    Examples
    --------
    >>> from peakshift.problems import Machine, check
    >>> shop = Shop(jobs=["A"], machines=[Machine("saw")], time=[[2]], power_kw=[[30]])
    >>> took_longer = [Operation("A", "1", "saw", 0, 3)]
    >>> check(shop, took_longer).feasible, check(*as_of(shop, took_longer, now=4)).feasible
    (False, True)
    """
    rows = rows_of(plan)
    if now is None and not last_planned(rows):
        return shop, rows
    standing = standing_of(shop, rows, last_planned(rows) if now is None else now)
    begun = standing.started | standing.prepared
    joined = with_rows(shop, [row for row in standing.rows if key_of(shop, row) in begun], rows)
    when, facts = (last_planned(rows), ()) if now is None else (now, begun)
    return with_history(joined, standing.rows, when, facts), [*standing.rows, *standing.homeless]


def broken_by_facts(joined: Shop, plan: Iterable[Operation], since: float = 0.0) -> str:
    """A sentence on the rules that the facts after some time break, or "". A slip shows here.

    Work that merely took somewhat longer or less than planned is no news.
    """
    if not (history := joined.history):
        return ""
    rows = [row for row in plan if row.end > row.start]
    is_old = history.is_fact & (history.fact_end <= since + TOLERANCE)
    strict = replace(joined, history=replace(history, now=since, is_fact=is_old))
    sequences = sequences_of(strict, rows)
    usual = [
        one
        for route in sequences.routes
        for one in route
        if 1 / ODD_DURATION
        <= working_time(joined, one.machine, *one[:2]) / one.time
        <= ODD_DURATION
    ]
    known = {*find_violations(joined, sequences), *operation_faults(strict, usual)}
    if not (faults := [one for one in find_violations(strict, sequences) if one not in known]):
        return ""
    more = f" And {len(faults) - MOST_NAMED} more." * (len(faults) > MOST_NAMED)
    return (
        "What has begun stays as the plan has it, though it breaks rules. If that is not what "
        f"happened, type in the actual times. {' '.join(faults[:MOST_NAMED])}{more}"
    )


def _refuse_odd_times(shop: Shop, rows: Sequence[Operation], now: float) -> None:
    if not 0 <= now <= shop.latest_end:
        raise InputError(
            f"now is {moment(shop, now)}, but the shop runs from {moment(shop, 0)}"
            + f" to {moment(shop, shop.latest_end)}, where its prices or its horizon end"
            * (now > 0)
            + ". Check the time, and the shop's start."
        )
    for row in rows:
        if row.start < -TOLERANCE:
            raise InputError(
                f"job {row.job} starts {-row.start:g} {shop.time_unit} before the shop's time 0, "
                f"{moment(shop, 0)}. Replanning bills the whole plan, so the shop keeps the start "
                "that it had, with prices from then on. Give that start again."
            )
        if not row.start <= row.end < float("inf"):
            raise InputError(
                f"job {row.job} on machine {row.machine} starts at {moment(shop, row.start)}, and "
                f"ends at {moment(shop, row.end)}. Give it an end after its start."
            )
    if now < (last := last_planned(rows)) - TOLERANCE:
        raise InputError(
            f"this plan was made for {moment(shop, last)}, which is later than now, "
            f"{moment(shop, now)}. Give a later time, or an earlier plan."
        )


def _with_powers(shop: Shop, rows: list[Operation], now: float) -> list[Operation]:
    """Where a plan has not stored a fact's power, all its machine's work must draw the same."""
    operations, found = shop.operations, {}
    for row in unknown_rows(shop, rows):
        if row.stored.power_kw is None and row.start < now - TOLERANCE:
            powers = {*operations.power_kw[operations.machine == machine_of(shop, row)].tolist()}
            if len(powers) != 1:
                hint = "" if row.job in shop.jobs else suggest(row.job, shop.jobs)
                raise InputError(
                    f"job {row.job} has begun on machine {row.machine}, but the shop does not have "
                    "that work, and this plan does not say what it draws. Keep it in the shop, or "
                    f"give a plan.xlsx as solve writes it. {hint if '?' in hint else ''}".strip()
                )
            found[key_of(shop, row)] = with_stored(row, power_kw=powers.pop())
    return [found.get(key_of(shop, row), row) for row in rows]
