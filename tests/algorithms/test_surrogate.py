from dataclasses import replace

import numba
import numpy as np
from hypothesis import given
from pytest import approx

from peakshift.algorithms.solver.surrogate import make_sketch, shift_sketch, sketch_order
from peakshift.algorithms.solver.valleys import thin_out, valley_ends
from peakshift.algorithms.waiting import Desk
from peakshift.problems import Schedule, check, generate_flow_shop, load_instance, make_problem
from peakshift.problems.instances.named_tariffs import named_tariff
from support.shops import seeds, small_shop

RISES = [60 * hour for day in (0, 24, 48) for hour in (day + 7, day + 8, day + 18)]


@numba.njit
def sketched(bench, sketch, genes, slack):
    plain = sketch_order(bench, sketch, genes)
    makespan = bench.plan.free.max()
    return makespan, plain, shift_sketch(bench, sketch, round((makespan + slack) / sketch.step))


def sketch_of(shop):
    desk = Desk(make_problem(shop))
    outlook, problem = desk.outlook, desk.problem
    return problem, make_sketch(problem.bench, desk.timing.guide, outlook.grid, outlook.horizon)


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
def test_sketch_equals_the_decoder_and_a_plain_shift_priced_by_the_checker(seed):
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
    (problem, sketch), genes = sketch_of(shop), rng.permutation(jobs)
    slack = float(rng.integers(0, 1000) // sketch.step * sketch.step)
    makespan, plain, shifted = sketched(problem.bench, sketch, genes, slack)
    schedule = problem.schedule(genes)
    assert makespan == schedule.end.max()
    if rule != "between_jobs":
        assert plain == approx(check(shop, schedule).bill.cost)
    assert shifted == approx(plainly_shifted(schedule, makespan + slack))


def test_only_shops_of_like_machines_are_sketched():
    shop = load_instance("hfs-10-3-2")
    unlike = replace(shop, power_kw=shop.power_kw + np.arange(6))
    steps = [sketch_of(one)[1].step for one in (shop, unlike, load_instance("tissue-cost-1"))]
    assert steps == [1, 0, 0]


def test_late_work_goes_on_as_few_machines_as_meet_the_deadline():
    desk = Desk(make_problem(small_shop(np.full((6, 3), 8))))
    assert valley_ends(desk).tolist() == [8, 32]
    for deadline, ends in (32, [32, 8, 8]), (24, [24, 16, 8]):
        desk.dispatch()
        assert thin_out(desk, 8, deadline)
        assert desk.problem.bench.plan.free.tolist() == ends
    desk.dispatch()
    assert not thin_out(desk, 8, 23)
