from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from peakshift.problems import (
    DueDates,
    LadderStep,
    Operation,
    Period,
    Setups,
    Tariff,
    Transport,
    check,
    load_instance,
    make_problem,
    read_schedules,
)
from support.data import shared
from support.shops import NIGHT_AND_DAY, small_shop

PAPER_ORDER = np.array([8, 2, 10, 7, 5, 3, 12, 13, 14, 6, 4, 9, 11, 15, 1]) - 1


def bill_of_one(start, hours, tariff=NIGHT_AND_DAY):
    shop = small_shop([[hours]], tariff=tariff)
    return check(shop, [Operation("A", "S1", "M1", start, start + hours)]).bill


def test_job_across_a_price_change_pays_both_prices():
    bill = bill_of_one(7.5, 2)
    assert bill.cost == approx(10 * (0.5 * 1 + 1.5 * 3))
    assert {name: one.energy_kwh for name, one in bill.by_period.items()} == {"night": 5, "day": 15}
    assert (bill.peak_kw, bill.co2_tonnes) == approx((10, 20 * 0.604e-3))


def test_start_time_turns_the_tariff():
    assert bill_of_one(0, 2, NIGHT_AND_DAY.starting_at("21:00")).cost == approx(10 * (3 + 1))


def test_negative_prices_pay_the_shop():
    assert bill_of_one(0, 2, Tariff.daily([Period(0, 1, -2.0), Period(1, 24, 1.0)])).cost == -10


def test_ladder_steps_fall_inside_an_operation_and_restart_at_midnight():
    tariff = replace(Tariff.flat(1.0), ladder=(LadderStep(15, 2), LadderStep(25, 3)))
    assert bill_of_one(21, 5, tariff).cost == approx((15 + 10 * 2 + 5 * 3) + (15 + 5 * 2))


def test_paper_order_of_the_stamping_workshop():
    point = make_problem(load_instance("stamping")).evaluate(PAPER_ORDER)
    assert point.tolist() == approx([23.7, 10668.556076], abs=1e-6)


def test_checker_and_kernel_reproduce_all_eight_stamping_bills():
    rows, stamping = (
        pd.read_csv(shared("stamping/paper_order_bills.csv")),
        load_instance("stamping"),
    )
    (schedule,) = read_schedules(shared("stamping/paper_order_schedule.csv"), stamping).values()
    assert len(rows) == 8
    for row in rows.itertuples():
        shop = load_instance("stamping", "tianjin-ladder" if row.ladder else "tianjin")
        shop = replace(shop, standby=row.standby)
        bill = check(shop, schedule).bill
        assert (bill.energy_kwh, bill.cost) == approx((row.energy_kwh, row.cost_cny), abs=1e-6)
        assert make_problem(shop).evaluate(PAPER_ORDER)[1] == approx(row.cost_cny, abs=1e-6)


def three_job_mill(**more):
    """Papermaking takes 7, 4 and 30 h, converting 2, 6 and 30 h. B differs in type from A and C."""
    changeover = [[0, 2], [2, 0]]
    return small_shop(
        [[7, 2], [4, 6], [30, 30]],
        power_kw=[100, 10],
        stages=[1, 2],
        setups=Setups(np.array([0, 1, 0]), np.array([changeover, np.zeros((2, 2))])),
        lead_share=np.array([[1 / 7, np.nan], [0.25, np.nan], [0.1, np.nan]]),
        **more,
    )


# A converts faster than it is made, so it ends a lead (1 h) after its paper: 6 to 8. B converts
# slower, so it starts a lead (1 h) after its paper: 10 to 16. C has a lead of 3 h.
MILL_TIMES = [(0, 7), (6, 8), (9, 13), (10, 16), (15, 45), (18, 48)]


def test_energy_mill_worked_out_on_paper():
    moving = Transport(np.array([1.0, 3.0, 0.0]), kwh=np.array([[0, 4.0], [0, 0]]))
    problem = make_problem(three_job_mill(machine={"setup_kw": 50}, transport=moving))
    schedule = problem.schedule([0, 1, 2])
    assert np.allclose([one[3:] for one in schedule], MILL_TIMES)
    paper = 100 * (7 * 1 + 4 * 3 + (7 * 3 + 10 * 1 + 13 * 3))
    converting = 10 * (2 * 1 + 6 * 3 + (4 * 3 + 10 * 1 + 14 * 3 + 2 * 1))
    expected = {
        "processing": paper + converting,
        "setup": 50 * ((1 + 3) + 2 * 3),  # 7 to 9 crosses the price change; then 13 to 15
        "transport": 4 * 1 + 12 * 3,
    }
    bill = check(problem.shop, schedule).bill
    assert {cause: one.cost for cause, one in bill.by_cause.items() if one.cost} == approx(expected)
    assert problem.evaluate(np.arange(3)).tolist() == approx([48, sum(expected.values())])


def test_cost_mill_worked_out_on_paper():
    shop = three_job_mill(
        tariff=Tariff.flat(0.5),
        machine={"setup_cost_per_h": 20, "running_cost_per_h": 1},
        transport=Transport(np.array([1.0, 3.0, 0.0]), cost=np.array([[0, 4.0], [0, 0]])),
        due=DueDates(np.array([10.0, 12, 48]), np.full(3, 5.0), np.full(3, 7.0)),
    )
    expected = {
        "processing": 0.5 * (100 * 41 + 10 * 38) + 41 + 38,
        "setup": 20 * 4,
        "transport": 16,
        "inventory": 2 * 5,  # A is two hours early
        "tardiness": 4 * 7,  # B is four hours late
    }
    problem = make_problem(shop)
    bill = check(shop, problem.schedule([0, 1, 2])).bill
    assert {cause: one.cost for cause, one in bill.by_cause.items() if one.cost} == approx(expected)
    assert problem.evaluate(np.arange(3)).tolist() == approx([48, sum(expected.values())])


@pytest.mark.parametrize(
    ("standby", "idle_hours"),
    [("none", 0), ("between_jobs", 1), ("until_last_job", 2), ("whole_run", 4)],
)
def test_standby_rules(standby, idle_hours):
    times = [[1, 1, 1], [1, 1, 1], [6, 6, 6]]
    shop = small_shop(times, 0.0, machine={"standby_kw": 1}, standby=standby)
    rows = ("A", "M1", 1, 2), ("B", "M1", 3, 4), ("C", "M2", 0, 6)
    schedule = [Operation(job, "S1", *rest) for job, *rest in rows]
    assert check(shop, schedule).bill.energy_kwh == idle_hours
