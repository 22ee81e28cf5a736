"""Plans in clock times, to the minute, under calendars and a power limit."""

import math
import random
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from peakshift.problems import (
    DueDates,
    Machine,
    Mode,
    Operation,
    Shift,
    Shop,
    Step,
    Tariff,
    check,
    read_schedules,
)

START = datetime(2025, 3, 3, 6)
SECOND = 1 / 3600


def shop_of(machines, routes, **fields):
    return Shop(
        jobs=[f"J{at}" for at in range(len(routes))],
        machines=machines,
        routes=[[Step([Mode(*one)]) for one in route] for route in routes],
        tariff=Tariff.flat(1).starting_at(START),
        **fields,
    )


def as_shown(tmp_path, shop, plan, to_minutes):
    def shown(hours):
        return f"{START + timedelta(minutes=to_minutes(hours * 60 + 1e-7)):%Y-%m-%d %H:%M}"

    assert check(shop, plan).violations == []
    rows = (f"{one.job},{one.machine},{shown(one.start)},{shown(one.end)}" for one in plan)
    (tmp_path / "plan.csv").write_text("\n".join(["job,machine,start,end", *rows]))
    return check(shop, read_schedules(tmp_path / "plan.csv", shop)[""])


@pytest.mark.parametrize("to_minutes", [math.floor, round])
@pytest.mark.parametrize("pauses", [False, True])
@pytest.mark.parametrize("seconds", [20, 40])
def test_work_at_the_edges_of_a_shift_stays_inside_it(tmp_path, to_minutes, pauses, seconds):
    time, over = 1 + seconds * SECOND, seconds * SECOND
    machine = Machine("M", shifts=[Shift(6, 14)], pauses=pauses, free_from=over)
    due = DueDates([99, 99, 99, 60], [0] * 4, [0] * 4, [True] * 4)
    shop = shop_of([machine], [[("M", time, 1)]] * 4, due=due)
    spans = [(over, over + time), (8 - time, 8), (31, 48 + over) if pauses else (24, 24 + time)]
    plan = [Operation(f"J{at}", "", "M", *its) for at, its in enumerate([*spans, (56 - time, 56)])]
    shop = replace(shop, due=replace(due, time=[over + time, 99, 99, 56]))
    verdict = as_shown(tmp_path, shop, plan, to_minutes)
    assert (verdict.violations, verdict.late) == ([], {})


@pytest.mark.parametrize("to_minutes", [math.floor, round])
@pytest.mark.parametrize("seed", range(12))
def test_work_that_takes_turns_under_the_limit_still_does(tmp_path, to_minutes, seed):
    rng, plan, routes, ends = random.Random(seed), [], [], dict.fromkeys("ABCD", 0.0)
    for job in range(20):
        # Two may run at once, so each starts when the second last ends.
        machine, time = min(ends, key=ends.get), rng.uniform(0.1, 2)
        start = sorted(ends.values())[-2]
        ends[machine] = start + time
        routes.append([(machine, time, 10)])
        plan.append(Operation(f"J{job}", "", machine, start, start + time))
    shop = shop_of(list(map(Machine, ends)), routes, power_limit_kw=25)
    assert as_shown(tmp_path, shop, plan, to_minutes).violations == []
    assert not as_shown(tmp_path, shop, plan, lambda minutes: minutes // 5 * 5).feasible


def test_a_paused_operation_tells_which_visit_it_is():
    shop = shop_of([Machine("M", shifts=[Shift(6, 14)], pauses=True)], [[("M", 1), ("M", 10)]])
    (violation,) = check(shop, [Operation("J0", "", "M", 0, 26)]).violations
    assert "no operation at step 1" in violation
