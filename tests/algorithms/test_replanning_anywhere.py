"""Replanning on random shops with every rule, twice in a row, with all that can go wrong."""

from dataclasses import replace

import numpy as np
import pytest

from peakshift.algorithms import Budget, replan, solve
from peakshift.algorithms.replanning import Replanner
from peakshift.problems import as_of, check
from peakshift.problems.replanning.rows import key_of, rows_of
from support.plants import any_plant
from support.rules import any_ruled_shop

pytestmark = pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")
BUDGET = Budget(evaluations=400)


def planned(seed):
    shop = replace((any_ruled_shop if seed % 3 else any_plant)(seed), horizon=None)
    rng = np.random.default_rng([seed, 9])
    plans = solve(shop, budget=BUDGET, seed=seed).schedules
    if not plans:
        pytest.skip("so short a search has found no plan")
    return shop, plans[rng.integers(len(plans))], rng


def a_moment(plan, rng, after=0.0):
    """Often one at which something starts or ends."""
    times = [time for row in plan for time in row[3:] if time >= after]
    return max(after, float(rng.choice(times or [after]) + rng.choice([0, 0, -0.3, 0.25])))


def places(rows):
    return {(row.job, row.stage, row.machine, round(row.start, 6)) for row in rows}


@pytest.mark.parametrize("seed", range(16))
def test_with_nothing_new_the_plan_with_no_changes_is_the_old_one(seed):
    shop, plan, rng = planned(seed)
    result = replan(shop, plan, a_moment(plan, rng), budget=BUDGET, freeze=rng.choice([0, 3]))
    unchanged = [at for at, point in enumerate(result.front) if point[2] == 0]
    assert unchanged == [result.baseline]
    assert places(result.schedules[result.baseline]) == places(plan)
    period = {"period": result.shop.period}
    old = check(replace(shop, **period), plan).bill.cost
    assert result.front[result.baseline, 1] == pytest.approx(old, rel=1e-3, abs=1e-6)


def disturbed(shop, rows, now, rng):
    """Work takes longer, a machine breaks down, rows are locked, and a job is new to the plan."""
    running = [at for at, row in enumerate(rows) if row.start < now <= row.end]
    for at in running[: rng.integers(3)]:
        rows[at] = rows[at]._replace(end=rows[at].end + rng.choice([0.25, 4]))
    rows = [row._replace(locked=True) if rng.random() < 0.15 else row for row in rows]
    begun = {row.job for row in rows if row.start < now}
    rush = [job for job in shop.jobs if job not in begun][: rng.integers(2)]
    machines, down = list(shop.machines), rng.integers(len(shop.machines))
    if rng.random() < 0.6:
        hours = max(now - rng.choice([0, 0.5]), 0), now + rng.choice([1, 9])
        machines[down] = replace(machines[down], downtime=[*machines[down].downtime, hours])
    return replace(shop, machines=machines), [row for row in rows if row.job not in rush]


@pytest.mark.parametrize("seed", range(24))
def test_facts_stay_and_every_plan_is_billed_as_its_rows_are_checked(seed):
    (shop, plan, rng), now = planned(seed), 0.0
    for _ in range(2):
        now = a_moment(plan, rng, now)
        shop, rows = disturbed(shop, rows_of(plan), now, rng)
        result = replan(shop, rows, now, budget=BUDGET, freeze=rng.choice([0, 0, 2]))
        situation = result.situation
        staying = [situation.planned[key] for key in situation.pinned]
        for point, plan in zip(result.front, result.schedules, strict=True):
            past = [row for row in plan if row.start < now - 1e-6]
            assert places(past) <= places(situation.facts) <= places(plan)
            assert places(staying) <= places(plan)
            verdict = check(*as_of(shop, rows_of(plan), now))
            assert verdict.violations == []
            assert (verdict.makespan, verdict.bill.cost) == pytest.approx(point[:2])
        again = {key for key, row in situation.planned.items() if row.start < now}
        done = [row for row in rows if row.start < now - 1e-6 and key_of(shop, row) not in again]
        assert places(done) <= places(plan)
        plan = result.schedules[rng.integers(len(result.schedules))]


@pytest.mark.parametrize("seed", range(16))
def test_a_plan_of_the_open_work_keeps_the_rules_when_it_is_joined_to_the_facts(seed):
    shop, plan, rng = planned(seed)
    shop = replace(shop, power_limit_kw=None)  # under one, standby since the last fact can tell
    now = a_moment(plan, rng)
    replanner = Replanner(
        *disturbed(shop, rows_of(plan), now, rng), now, 0, None, ["makespan", "cost"], ()
    )
    if problem := replanner.problem():
        found = solve(problem, budget=BUDGET, starts=replanner.repairs)
        assert found.schedules
        for point, schedule in zip(found.front, found.schedules, strict=True):
            verdict = check(replanner.opened.joined, replanner.opened.join(schedule))
            assert (verdict.violations, verdict.changes) == ([], point[2])
