import json
from dataclasses import replace

import pandas as pd
import pytest

from peakshift.experiments.reporting.shop_summary import shop_in_words
from peakshift.problems import DueDates, Machine, Operation, Shop, Transport
from peakshift.problems.derived.earliest import earliest_finish
from peakshift.problems.instances.catalog import INSTANCES
from peakshift.problems.model.description import STANDBY_RULES
from support.plants import SHIFTS, SHIFTS_PLAN, SITE, SITE_PLAN
from support.results import said, write_files

# From Monday 06:00, a kWh costs 0.10 for two hours, then 0.30 for twelve, then 0.20.
TWO = Shop(
    jobs=["A", "B"], machines=[Machine("M")], time=[[2], [1]], power_kw=[[10], [100]],
    tariff=SITE.tariff,
)  # fmt: skip


def plan(a, b):
    return [Operation("A", "1", "M", a, a + 2), Operation("B", "1", "M", b, b + 1)]


def due(a, b, rate=None):
    return replace(TWO, due=DueDates([a, b], [0, 0], [rate or 0] * 2, [rate is None] * 2))


A_FIRST, B_FIRST = plan(0, 2), plan(1, 0)  # 32 and 14 EUR of electricity


def test_a_saving_on_electricity_alone_is_one_amount():
    text = said(TWO, [B_FIRST], A_FIRST)
    assert "The baseline finishes after 3 h, on Mon 2025-03-03 09:00. It costs 32.00 EUR." in text
    assert "(solution 1) finishes no later and saves 18.00 EUR (56.2%) on electricity." in text
    assert "late order" not in text


def test_a_saving_on_penalties_does_not_pass_for_one_on_electricity():
    text = said(due(2, 3, rate=500), [A_FIRST], B_FIRST)
    assert "514.00 EUR: 14.00 EUR for electricity and 500.00 EUR in penalties." in text
    assert "18.00 EUR more for electricity and 500.00 EUR less in penalties." in text
    assert "In all it saves 482.00 EUR" in text


def test_the_demand_charge_is_saved_apart():
    shop = replace(TWO, demand_charge=2, demand_window_min=60, period=365)
    text = said(shop, [plan(1.5, 0.5)], plan(2, 0))
    assert "1.00 EUR less for electricity and 45.00 EUR less in demand charges." in text
    assert "100.00 EUR in demand charges for 365 h (200.00 EUR for a whole month)" in text


def test_a_late_baseline_is_not_compared_like_for_like():
    text = said(due(2, 3), [A_FIRST], B_FIRST)
    assert "It has 1 late order (1 h). So it is not compared like for like." in text
    assert "no late order, and finishes no later. It pays 18.00 EUR more for electricity." in text
    assert "saves" not in text and "The plans picked have no late orders." in text


def test_no_saving_is_claimed_by_missing_dates_that_the_baseline_meets():
    text = said(due(2, 3), [B_FIRST], A_FIRST)
    assert "miss the due dates by more than it does" in text and "saves" not in text


def test_no_saving_is_claimed_over_a_plan_that_breaks_a_rule():
    text = said(TWO, [B_FIRST], plan(2, 2))
    assert "It breaks a rule of the shop: Job" in text and "saves" not in text


@pytest.mark.parametrize(
    ("dates", "words", "absent"),
    [
        ((2, 1), ["plans have 1 late order: A by 1 h.", "For A, the search only"], "any plan"),
        ((1.5, 9), ["it would be late: A by 30 min.", "less lateness may exist"], "For A"),
        ((9, 0.5), ["1 order cannot be on time", "No plan can be less late."], "search only"),
        ((9, -5), ["B by 6 h", "Overdue at the start, and so late in any plan: B."], "alone"),
    ],
)
def test_lateness_that_cannot_be_helped_is_told_from_the_searchs(dates, words, absent):
    text = said(due(*dates), [B_FIRST])
    assert [one for one in ("Even the best plan found is late", *words) if one not in text] == []
    assert absent not in text


def test_an_assembly_is_late_in_any_plan_if_its_parts_take_too_long():
    text = said(replace(due(2, 9), precedences=[("B", "A")]), [B_FIRST])
    assert "with the orders that it waits for, it would be late: A by 1 h." in text


def test_lateness_that_is_paid_for_is_no_failure_of_the_search():
    text = said(due(2, 3, rate=1), [B_FIRST])
    assert "A by 1 h" in text and "Leave the rate empty" in text and "Even the best" not in text


def test_the_earliest_finish_waits_for_shifts_downtime_and_transport():
    assert [earliest_finish(SHIFTS, job) for job in (0, 1)] == [23, 74]
    moved = replace(SHIFTS, transport=Transport([1, 1], time=[[0, 5], [0, 0]]))
    assert earliest_finish(moved, 0) == 24
    machines = [Machine("M", "make"), Machine("P", "pack")]
    led = Shop(
        jobs=["A"], machines=machines, time=[[4, 5]], power_kw=[[1, 1]], release=[1],
        lead_share=[[0.25, float("nan")]],
    )  # fmt: skip
    assert earliest_finish(led, 0) == 7


def test_the_summary_names_what_the_shop_was_read_to_have():
    assert list(shop_in_words(TWO)) == []
    assert list(shop_in_words(SHIFTS)) == [
        "Shifts: Mon–Fri 06:00–22:00 for press; all hours for kiln.",
        "There is downtime on kiln: Fri 2025-03-07 22:00 to Sat 2025-03-08 01:00.",
        "Work may pause over closed hours on press.",
        "Standby is billed from the plan's start until a machine's last job "
        "(--standby until_last_job).",
        "Due dates: 2 binding, among 2 orders.",
    ]
    assert list(shop_in_words(SITE)) == [
        "Common load: 20 kW, until a plan's last job ends.",
        "Power limit: 250 kW, before solar.",
        "Demand charge: 12.00 EUR a kW a month, on the highest 15 min.",
        "A peak of 100 kW is paid for anyway.",
        "Each calendar month's demand charges are billed apart, in full.",
        "Solar: up to 150 kW, from Mon 2025-03-03 08:00 to Mon 2025-03-03 13:00.",
        "An exported kWh earns up to 0.05 EUR.",
    ]


@pytest.mark.parametrize("rule", STANDBY_RULES)
def test_the_summary_names_the_standby_rule_where_a_machine_has_standby(rule):
    (sentence,) = shop_in_words(replace(TWO, machines=[Machine("M", standby_kw=1)], standby=rule))
    assert sentence.endswith(f"(--standby {rule}).")
    assert ("from the plan's start" in sentence) == (rule in ("until_last_job", "whole_run"))


@pytest.mark.parametrize(
    ("power_kw", "standby_kw", "warning"),
    [(0, 0, "electricity costs nothing"), (0, 6, "work draws no electricity"), (1, 6, "")],
)
def test_work_without_power_is_mentioned_whatever_else_draws_some(
    checked, power_kw, standby_kw, warning
):
    machines = [Machine("M", standby_kw=standby_kw)]
    shop = replace(TWO, machines=machines, power_kw=[[power_kw], [0]])
    err = checked(shop, plan(0, 2)).err
    assert ("no power_kw" in err) == bool(warning) and warning in err


@pytest.fixture
def checked(cli, tmp_path, monkeypatch):
    def run(shop, operations, *options):
        monkeypatch.setitem(INSTANCES, "worked", lambda: shop)
        write_files(tmp_path, shop, operations)
        return cli("check", "worked", "schedules.csv", *options)

    return run


def test_check_lists_late_orders_and_calls_the_plan_feasible(checked, tmp_path):
    outcome = checked(SHIFTS, SHIFTS_PLAN)
    assert outcome.status == 0
    assert "Feasible: it finishes after 99 h, on Tue 2025-03-11 09:00, with 1 late" in outcome.out
    assert next(
        line.split()[1:-1] for line in outcome.out.splitlines() if line.startswith("B ")
    ) == ["Mon", "2025-03-10", "14:00", "Tue", "2025-03-11", "09:00", "19", "h"]
    bills = pd.read_csv(tmp_path / "bills.csv").query("plan == 'fastest' and by == 'late order'")
    assert bills[["item", "late_by"]].to_numpy().tolist() == [["B", 19]]


def last_json(outcome):
    return json.loads(outcome.out[outcome.out.index("{") :])


def test_the_json_has_the_late_orders(checked):
    record = last_json(checked(SHIFTS, SHIFTS_PLAN, "--json"))
    late = {"job": "B", "due": 80, "end": 99, "late_by": 19, "binds": True, "penalty": 0}
    assert (record["feasible"], record["lateness"], record["late_orders"]) == (True, 19, [late])


def test_the_json_and_the_bills_have_the_parts_the_solar_and_the_peaks(checked, tmp_path):
    record = last_json(checked(SITE, SITE_PLAN, "--json"))
    (peak,) = record["demand_peaks"]
    assert (peak["start"], peak["kw"], peak["cost"]) == pytest.approx((3, 130, 360))
    assert (record["demand_cost"], record["solar_kwh"]) == pytest.approx((360, 308))
    assert record["energy_cost"] + 360 == pytest.approx(record["cost"])
    rows = pd.read_csv(tmp_path / "bills.csv").query("plan == 'fastest'").set_index(["by", "item"])
    sums = rows.groupby("by").cost.sum()[["total", "part", "cause", "machine"]]
    assert sums.tolist() == pytest.approx([record["cost"]] * 4)
    assert rows.kw["demand peak", "demand"] == pytest.approx(130)
    assert rows.energy_kwh["source", "solar"] == pytest.approx(308)


def test_a_demand_charge_has_its_row_without_a_common_load(checked):
    record = last_json(checked(replace(TWO, demand_charge=2), A_FIRST, "--json"))
    assert record["by_machine"]["site"]["cost"] == pytest.approx(200 * 24 / 730)
