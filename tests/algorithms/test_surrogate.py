from dataclasses import replace

import numba
import numpy as np
from hypothesis import given
from pytest import approx

from peakshift.algorithms.solver.surrogate import estimate_order, estimate_shifted, make_surrogate
from peakshift.algorithms.solver.valleys import thin_out, valley_ends
from peakshift.algorithms.workspace import Workspace
from peakshift.problems import Schedule, check, generate_flow_shop, load_instance, make_problem
from peakshift.problems.instances.named_tariffs import named_tariff
from support.shops import seeds, small_shop

RISES = [60 * hour for day in (0, 24, 48) for hour in (day + 7, day + 8, day + 18)]


@numba.njit
def estimated(shop, plan, surrogate, genes, slack):
    plain = estimate_order(shop, plan, surrogate, genes)
    makespan = plan.free.max()
    return (
        makespan,
        plain,
        estimate_shifted(shop, surrogate, round((makespan + slack) / surrogate.step)),
    )


def surrogate_of(shop):
    problem = make_problem(shop)
    grid = Workspace(problem).grid
    return problem, make_surrogate(
        problem.evaluator, problem.encoding.decoder, grid.step, grid.horizon
    )


def plainly_shifted(schedule, deadline):
    """Each operation, from the last back, takes the last of its three starts that costs least."""
    shop, machine = schedule.shop, schedule.machine
    start, time = schedule.start.copy(), schedule.end - schedule.start

    def bill():
        return check(shop, Schedule(shop, machine, start, start + time)).bill.cost

    def bill_with(job, stage, at):
        start[job, stage] = at
        return round(bill(), 8)

    for stage in reversed(range(start.shape[1])):
        for job in np.argsort(-schedule.start[:, stage]):
            early = start[job, stage]
            after = (machine[:, stage] == machine[job, stage]) & (start[:, stage] > early)
            end = min(deadline, *start[after, stage], *start[job, stage + 1 :], np.inf)
            rise = max((one for one in RISES if one <= end), default=0)
            tries = end - time[job, stage], max(rise - time[job, stage], early), early
            start[job, stage] = min(tries, key=lambda at: bill_with(job, stage, at))
    return bill()


@given(seeds)
def test_surrogate_equals_the_decoder_and_a_plain_shift_priced_by_the_checker(seed):
    rng = np.random.default_rng(seed)
    jobs, rule = int(rng.integers(1, 7)), rng.choice(["none", "until_last_job", "between_jobs"])
    shop = generate_flow_shop(jobs, int(rng.integers(2, 4)), int(rng.integers(1, 4)), seed % 99)
    shop = replace(
        shop,
        time=shop.time * 3,
        tariff=named_tariff("tianjin"),
        standby=str(rule),
        release=rng.integers(0, 400, jobs) * float(seed % 2),
    )
    (problem, surrogate), genes = surrogate_of(shop), rng.permutation(jobs)
    slack = float(rng.integers(0, 1000) // surrogate.step * surrogate.step)
    makespan, plain, shifted = estimated(
        problem.evaluator.packed, problem.evaluator.plan, surrogate, genes, slack
    )
    schedule = problem.schedule(genes)
    assert makespan == schedule.end.max()
    if rule != "between_jobs":
        assert plain == approx(check(shop, schedule).bill.cost)
    assert shifted == approx(plainly_shifted(schedule, makespan + slack))


def test_only_shops_of_identical_machines_have_a_surrogate():
    shop = load_instance("hfs-10-3-2")
    unlike = replace(shop, power_kw=shop.power_kw + np.arange(6))
    steps = [surrogate_of(one)[1].step for one in (shop, unlike, load_instance("tissue-cost-1"))]
    assert steps == [1, 0, 0]


def test_late_work_goes_on_as_few_machines_as_meet_the_deadline():
    workspace = Workspace(make_problem(small_shop(np.full((6, 3), 8))))
    assert valley_ends(workspace).tolist() == [8, 32]
    for deadline, ends in (32, [32, 8, 8]), (24, [24, 16, 8]):
        workspace.dispatch()
        assert thin_out(workspace, 8, deadline)
        assert workspace.evaluator.plan.free.tolist() == ends
    workspace.dispatch()
    assert not thin_out(workspace, 8, 23)
