"""Replanning on shops that are small enough to work out on paper."""

from dataclasses import replace

import pytest

from peakshift.algorithms import Budget, replan, solve
from peakshift.problems import (
    DueDates,
    InputError,
    InputWarning,
    Machine,
    Mode,
    Need,
    Operation,
    Period,
    Resource,
    Schedule,
    Setups,
    Shift,
    Shop,
    Step,
    Tariff,
    as_of,
    check,
)
from peakshift.problems.errors import recorded_warnings
from peakshift.problems.replanning.rows import rows_of

pytestmark = pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")
BUDGET, FLAT = Budget(evaluations=1500), Tariff.flat(1.0)
SAW, KILN = Machine("saw"), Machine("kiln")


def shop_of(routes, machines=(SAW,), tariff=FLAT, **more):
    """Each step is a machine, a time and any waits. All work draws 10 kW."""
    steps = [
        [Step([Mode(on, time, 10)], None, None, *its) for on, time, *its in route]
        for route in routes.values()
    ]
    return Shop(jobs=[*routes], machines=machines, routes=steps, tariff=tariff, **more)


def row(job, machine, start, end, **more):
    return Operation(job, "1", machine, start, end, **more)


def again(shop, rows, now, **options):
    return replan(shop, rows, now, budget=BUDGET, **options)


def times(result, at=None):
    plan = result.schedules[result.baseline if at is None else at]
    return sorted((one.job, one.start, one.end) for one in plan)


def binding(*dates):
    return DueDates(dates, [0] * len(dates), [0] * len(dates), [True] * len(dates))


THREE = {job: [("saw", 2)] for job in "ABC"}
IN_A_ROW = [row("A", "saw", 0, 2), row("B", "saw", 2, 4), row("C", "saw", 4, 6)]


def test_a_fact_that_took_longer_stays_and_is_billed_and_the_least_repair_moves_one_row():
    result = again(shop_of(THREE), [row("A", "saw", 0, 3), *IN_A_ROW[1:]], now=1)
    assert times(result) == [("A", 0, 3), ("B", 6, 8), ("C", 4, 6)]
    assert result.front[result.baseline].tolist() == [8, 70, 1]
    assert [7, 70, 2] in result.front.tolist()


@pytest.mark.parametrize(
    ("pauses", "expected", "cost"),
    [(True, [("A", 0, 8)], 50), (False, [("A", 6, 11), ("A (aborted)", 0, 3)], 80)],
)
@pytest.mark.parametrize("now", [3, 4, 5.5])
def test_interrupted_work_resumes_or_is_done_again(pauses, expected, cost, now):
    kiln = Machine("kiln", downtime=[(3, 6)], pauses=pauses)
    result = again(shop_of({"A": [("kiln", 5)]}, [kiln]), [row("A", "kiln", 0, 5)], now)
    assert times(result) == expected and result.front[result.baseline, 1] == cost


def test_work_that_ended_before_a_breakdown_or_was_handed_on_is_left_alone():
    machines = [Machine("saw", downtime=[(2, 9)]), KILN]
    shop = shop_of({"A": [("saw", 2), ("kiln", 4)]}, machines)
    for end in 2, 2.5:
        rows = [row("A", "saw", 0, end), row("A", "kiln", 3, 7)]
        assert times(again(shop, rows, now=4)) == [("A", 0, end), ("A", 3, 7)]


def test_only_a_duration_that_may_be_a_slip_is_named_and_only_once():
    with recorded_warnings() as said:
        again(shop_of(THREE), [row("A", "saw", 0, 3)], now=4)
        assert not said
        result = again(shop_of(THREE), [row("A", "saw", 0, 5)], now=6)
    assert "lasts 5 h, but needs 2 h" in said[0]
    with recorded_warnings() as said:
        again(shop_of(THREE), result.schedules[0], now=7)
    assert not said


@pytest.mark.parametrize("is_typed", [False, True])
def test_the_steps_after_one_that_has_not_begun_open_again_unless_they_were_typed_in(is_typed):
    shop = shop_of({"A": [("saw", 2), ("kiln", 1)]}, [SAW, KILN], due=binding(5))
    _, second = rows_of(solve(shop, budget=BUDGET).schedules[0])
    second = second._replace(start=2.5, end=3.5) if is_typed else second
    with pytest.warns(InputWarning, match="stay as begun" if is_typed else "cannot have begun"):
        result = again(shop, [second], now=4)
    expected = [("A", 2.5, 3.5), ("A", 4, 6)] if is_typed else [("A", 4, 6), ("A", 6, 7)]
    assert times(result) == expected and result.lateness == expected[-1][-1] - 5


def test_an_order_that_leaves_during_its_setup_has_that_step_to_do_when_it_returns():
    setups = Setups([0, 1], [[[0, 1], [1, 0]]], names="ab")
    both = shop_of({"A": THREE["A"], "B": THREE["B"]}, setups=setups)
    rows = rows_of(Schedule.of(both, [row("A", "saw", 0, 2), row("B", "saw", 3, 5)]))
    alone = shop_of({"A": THREE["A"]}, setups=Setups([0], [[[0]]], names="a"))
    held = again(alone, rows, now=2.5)
    assert times(again(both, held.schedules[0], now=6))[1:] == [("B", 6, 8), ("B (aborted)", 3, 3)]


def test_a_machine_warms_up_only_after_its_repair():
    kiln = Machine("kiln", downtime=[(2, 6)], warm_up=1)
    result = again(shop_of({"A": [("kiln", 3)]}, [kiln]), [row("A", "kiln", 1, 4)], now=2)
    assert times(result)[0] == ("A", 7, 10)


def test_overtime_on_a_machine_that_pauses_is_billed():
    shop = shop_of({"A": [("saw", 2)]}, [Machine("saw", shifts=[Shift(0, 2)], pauses=True)])
    assert again(shop, [row("A", "saw", 0, 3)], now=4).front.tolist() == [[3, 30, 0]]


def test_the_facts_of_an_order_that_has_left_stay_and_its_other_rows_go():
    routes = {"A": [("saw", 2), ("kiln", 3)], "B": [("saw", 2)]}
    monday = shop_of(routes, [SAW, KILN])
    plan = solve(monday, budget=BUDGET).schedules[0]
    with pytest.warns(InputWarning, match="dropped: A on kiln"):
        result = again(shop_of({"B": routes["B"]}, [SAW, KILN]), plan, now=1)
    assert times(result) == [("A", 0, 2), ("B", 2, 4)] and result.front[0, 1] == 40
    assert [(old.job, new) for old, new in result.changes(result.baseline)] == [("A", None)]


def test_a_fact_whose_power_nobody_knows_is_refused():
    shop = Shop(jobs="BC", machines=[SAW], time=[[2], [2]], power_kw=[[5], [9]])
    with pytest.raises(InputError, match=r"job A has begun on machine saw.*Keep it in the shop"):
        again(shop, IN_A_ROW, now=1)


def test_the_old_plan_is_offered_though_it_is_late_and_the_due_date_goes_first():
    shop = shop_of(THREE | {"rush": [("saw", 2)]}, due=binding(9, 9, 9, 4))
    result = again(shop, IN_A_ROW, now=1)
    assert times(result)[-1] == ("rush", 6, 8) and result.front[result.baseline, 2] == 0
    assert result.notes["lateness"][result.baseline] == 4 and result.lateness == 0
    assert times(result, result.recommended) == [
        ("A", 0, 2),
        ("B", 6, 8),
        ("C", 4, 6),
        ("rush", 2, 4),
    ]


@pytest.mark.parametrize(("change_cost", "stays"), [(19, False), (21, True)])
def test_a_change_is_recommended_only_if_it_saves_more_than_its_cost(change_cost, stays):
    tariff = Tariff.daily([Period(0, 6, 1), Period(6, 24, 2)])
    rows = [row("A", "saw", 0, 2), row("B", "saw", 6, 8)]
    result = again(
        shop_of({"A": THREE["A"], "B": THREE["B"]}, tariff=tariff), rows, 2, change_cost=change_cost
    )
    assert (times(result, result.recommended)[1][1] == 6) == stays


@pytest.mark.parametrize("how", ["locked", "frozen"])
def test_a_row_that_is_to_stay_stays_in_every_plan(how):
    shop = shop_of(THREE | {"rush": [("saw", 2)]}, due=binding(9, 9, 9, 4))
    rows = [IN_A_ROW[0], IN_A_ROW[1]._replace(locked=how == "locked"), IN_A_ROW[2]]
    result = again(shop, rows, now=1, freeze=1.5 * (how == "frozen"))
    assert all(("B", 2, 4) in times(result, at) for at in range(len(result.front)))
    assert result.lateness == 2


def test_only_the_frozen_row_that_can_no_longer_run_is_named_and_moved():
    with pytest.warns(InputWarning, match="no longer run as planned: B on saw[.]"):
        result = again(shop_of(THREE), [row("A", "saw", 0, 2.5), *IN_A_ROW[1:]], 1, freeze=9)
    assert all(("C", 4, 6) in times(result, at) for at in range(len(result.front)))


def test_the_step_before_a_locked_row_goes_first_so_that_the_row_can_stay():
    routes = {"A": [("saw", 2)], "B": [("saw", 2)], "C": [("saw", 2), ("kiln", 1)]}
    rows = [row("A", "saw", 0, 3), *IN_A_ROW[1:], row("C", "kiln", 6, 7, locked=True)]
    result = again(shop_of(routes, [SAW, KILN]), rows, now=1)
    assert all(("C", 6, 7) in times(result, at) for at in range(len(result.front)))


def test_a_new_setup_begins_now_and_is_billed_there_on_later_days():
    tariff = Tariff.daily([Period(0, 5, 1), Period(5, 24, 3)])
    saw, setups = Machine("saw", setup_kw=7), Setups([0, 1], [[[0, 1], [1, 0]]])
    shop = shop_of({"A": THREE["A"], "B": THREE["B"]}, [saw], tariff, setups=setups)
    tuesday = again(shop, IN_A_ROW[:1], now=5)
    assert times(tuesday) == [("A", 0, 2), ("B", 6, 8)]
    wednesday = again(shop, tuesday.schedules[tuesday.baseline], now=30)
    assert tuesday.front[tuesday.baseline, 1] == wednesday.front[0, 1] == 20 + 21 + 60


def test_a_row_whose_setup_has_begun_is_next_on_its_machine():
    setups = Setups([0, 1, 0], [[[0, 1], [1, 0]]])
    shop = shop_of(THREE, setups=setups, due=binding(20, 20, 5))
    result = again(shop, [row("A", "saw", 0, 2), row("B", "saw", 3, 5)], now=2.5)
    assert times(result, result.recommended)[1:] == [("B", 3, 5), ("C", 6, 8)]


def test_a_machine_that_has_shut_down_warms_up_again_though_standby_would_have_been_cheaper():
    kiln = Machine("kiln", standby_kw=1, warm_up=1, warm_up_kw=50)
    shop = shop_of({"A": [("kiln", 2)], "B": [("kiln", 2)]}, [kiln])
    result = again(shop, [row("A", "kiln", 1, 3)], now=4)
    assert times(result)[1] == ("B", 5, 7) and result.front[result.baseline, 1] == 140


def test_the_peak_so_far_is_paid_for_so_work_may_run_up_to_it():
    machines = [SAW, KILN]
    routes = {"A": [("saw", 1)], "B": [("kiln", 1)], "C": [("saw", 1)], "D": [("kiln", 1)]}
    shop = shop_of(routes, machines, demand_charge=100, monthly_share=1)
    result = again(shop, [row("A", "saw", 0, 1), row("B", "kiln", 0, 1)], now=1)
    assert result.front.tolist() == [[2, 2040, 0]]


def test_a_running_fact_holds_its_resource():
    needs = {"resources": [Resource("operator", 1)], "needs": [Need("operator")]}
    shop = shop_of({"A": [("saw", 4)], "B": [("kiln", 1)]}, [SAW, KILN], **needs)
    assert times(again(shop, [row("A", "saw", 0, 4)], now=1))[1] == ("B", 4, 5)


def test_a_wait_after_a_fact_is_kept_or_else_named():
    routes = {"A": [("saw", 2), ("kiln", 1, None, 1)], "rush": [("kiln", 3)]}
    rows, due = [row("A", "saw", 0, 2), row("A", "kiln", 3, 4)], binding(50, 4)
    result = again(shop_of(routes, [SAW, KILN], due=due), rows, now=1)
    assert result.lateness == 2
    broken = Machine("kiln", downtime=[(1, 9)])
    with pytest.warns(InputWarning, match="no longer start within their max_wait: A on kiln"):
        result = again(shop_of(routes, [SAW, broken], due=due), rows, now=1)
    assert ("A", 9, 10) in times(result)


def test_the_period_grows_with_the_plan():
    shop = shop_of(THREE, demand_charge=73)
    first = check(shop, IN_A_ROW).bill.demand_cost
    result = again(shop, IN_A_ROW[:2], now=30)
    assert check(result.shop, result.schedules[0]).bill.demand_cost == pytest.approx(2 * first)


def test_check_exempts_the_facts_and_nothing_else():
    rows = [row("A", "saw", 0, 3), row("B", "saw", 2, 4), row("C", "saw", 3.5, 5.5)]
    (fault,) = check(*as_of(shop_of(THREE), rows, now=3)).violations
    assert fault.startswith("Job C") and check(*as_of(shop_of(THREE), rows, now=4)).feasible


def test_own_objectives_and_rules_get_the_whole_plan():
    def rows(schedule):
        return len(list(schedule))

    def not_late(schedule):
        return ["A is not first."] * (min(schedule, key=lambda one: one.start).job != "A")

    result = again(shop_of(THREE), IN_A_ROW, 3, objectives=["makespan", rows], rules=[not_late])
    assert result.objectives == ("makespan", "rows", "changes")
    assert result.front.tolist() == [[6, 3, 0]]


@pytest.mark.parametrize("algorithm", ["nsga2", "iterated-greedy"])
def test_other_algorithms_replan_too(algorithm):
    shop = shop_of(THREE | {"rush": [("saw", 2)]}, due=binding(9, 9, 9, 4))
    assert replan(shop, IN_A_ROW, 1, algorithm, BUDGET).lateness == 0


def test_no_search_takes_a_shop_with_facts():
    with pytest.raises(InputError, match="has facts"):
        solve(again(shop_of(THREE), IN_A_ROW, now=1).shop, budget=BUDGET)


def test_orders_end_a_margin_before_their_dates():
    tariff = Tariff.daily([Period(0, 6, 2), Period(6, 24, 1)])
    shop = shop_of({"A": THREE["A"]}, tariff=tariff, due=binding(8))
    ends = [solve(replace(shop, due_margin=x), budget=BUDGET).front[-1, 0] for x in (0, 1)]
    assert ends == [8, 7]


def test_no_order_is_made_late_for_the_margins_of_others():
    # With the long one last, 7 h of the margins are lacking and not 16 h, but it is late.
    routes = {"long": [("saw", 6)], "A": [("saw", 1)], "B": [("saw", 1)]}
    result = solve(shop_of(routes, due=binding(7, 8, 8), due_margin=6), budget=BUDGET)
    assert [check(result.shop, plan).late for plan in result.schedules] == [{}]
