"""A base load that changes over time: on the bill, under the limit, and from a meter's file."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from peakshift.algorithms import Budget, solve
from peakshift.experiments.figures.gantt_parts import load_steps
from peakshift.problems import (
    BaseLoad,
    InputError,
    InputWarning,
    LadderStep,
    Machine,
    Operation,
    Shop,
    Solar,
    Tariff,
    check,
    load_instance,
    make_problem,
    save_instance,
)
from peakshift.problems.derived.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")
SAW = Shop(
    jobs=["A"], machines=[Machine("saw")], time=[[2]], power_kw=[[30]], tariff=Tariff.flat(1)
)
MONDAY = "2025-03-24 06:00"  # the clocks go forward on the Sunday after


def from_hour(start):
    return [Operation("A", "1", "saw", start, start + 2)]


def test_it_takes_solar_power_first_and_counts_towards_the_peak():
    shop = replace(SAW, base_load_kw=5, base_load=BaseLoad([1], [9], [20]))
    bill = check(replace(shop, solar=Solar([0], [2], [35])), from_hour(0)).bill
    assert (bill.cost, bill.solar_kwh, bill.peak_kw) == approx((20, 40, 55))


def test_a_plan_pays_only_for_lifting_the_peak_that_it_has_in_the_period():
    load = BaseLoad([0, 10], [4, 12], [15, 40])
    shop = replace(SAW, base_load=load, demand_charge=10, monthly_share=1, period=24)
    assert [check(shop, from_hour(at)).bill.demand_cost for at in (0, 4, 10)] == [50, 0, 300]


def test_its_peak_in_a_later_month_is_not_paid_for_in_this_one():
    tariff, load = SAW.tariff.starting_at(datetime(2025, 3, 28)), BaseLoad([100], [110], [90])
    shop = replace(
        SAW, tariff=tariff, base_load=load, demand_charge=10, monthly_share=1, period=240
    )
    assert check(shop, from_hour(0)).bill.demand_cost == approx(300)


def test_a_ladder_counts_it_from_midnight():
    tariff = replace(Tariff.flat(1), ladder=[LadderStep(100, 2)]).starting_at(6)
    shop = replace(SAW, tariff=tariff, base_load=BaseLoad([-10], [0], [10]))
    assert check(shop, from_hour(0)).bill.cost == 40 + 2 * 20
    assert make_problem(shop).evaluate(np.zeros(1))[1] == 80


def test_rows_that_overlap_add_up():
    load = replace(SAW, base_load=BaseLoad([2, 0], [6, 4], [1, 10])).base_load
    assert load.rows.tolist() == [[0, 2, 10], [2, 4, 11], [4, 6, 1]]


def test_the_limit_is_broken_only_while_the_plan_draws_power():
    shop = replace(SAW, base_load=BaseLoad([1], [1.7], [90]), power_limit_kw=50)
    assert check(shop, from_hour(1.7)).feasible
    (violation,) = check(shop, from_hour(1.5)).violations
    assert "From 1.5 h to 1.7 h the load is up to 120 kW" in violation


@pytest.mark.parametrize("algorithm", ["random", "peakshift"])
@pytest.mark.parametrize(
    "idle",
    [
        {"base_load": BaseLoad([0.3, 2.9], [1.1, 3.25], [90, 21])},
        {"machines": [Machine("saw", free_from=3.25, power_kw=90)]},
    ],
)
def test_work_waits_for_the_power_that_the_idle_site_leaves(idle, algorithm):
    result = solve(replace(SAW, power_limit_kw=50, **idle), algorithm, Budget(evaluations=200))
    assert result.front.tolist() == [[5.25, 60]]


def test_the_load_chart_goes_on_with_it_after_the_plan():
    shop = replace(SAW, base_load=BaseLoad([1, 5], [3, 6], [20, 7]))
    times, kw = load_steps(shop, check(shop, from_hour(0)).bill, 8)
    assert dict(zip(times, kw, strict=True)) == {0: 30, 1: 50, 2: 20, 3: 0, 5: 7, 6: 0, 8: 0}


def metered(first="2025-03-03", days=14, step="1h"):
    """Its value tells the week, the weekday and the hour: 1,206 is week 1, Wednesday, 06:00."""
    times = pd.date_range(first, pd.Timestamp(first) + pd.Timedelta(days=days), freq=step)[:-1]
    weeks = (times - times[0]).days // 7 + 1
    return pd.Series(1000.0 * weeks + 100 * times.day_of_week + times.hour, times, name="load (kW)")


def loaded(load, shop=SAW, start=MONDAY, **options):
    shop = replace(shop, power_kw=[[3000]])
    return load_instance(shop, start=start, timezone="Europe/Berlin", base_load=load, **options)


def load_at(shop, *moments):
    hours = [shop.tariff.clock_from_start.hour_at(datetime.fromisoformat(one)) for one in moments]
    return shop.idle_load.at(hours).tolist()


def test_a_past_export_goes_on_by_weekday_and_clock_time_across_a_change_of_the_clocks():
    with pytest.warns(InputWarning, match="known from 2025-03-03 00:00 to 2025-03-17 00:00"):
        shop = loaded(metered())
    moments = "2025-03-24 01:00", "2025-03-30 03:00", "2025-04-02 09:00", "2025-12-05 23:30"
    assert load_at(shop, *moments) == [2001, 2603, 2209, 2423]
    assert shop.latest_end == 366 * 24


def test_where_the_file_has_the_plans_own_days_they_are_used():
    shop = loaded(metered(), start="2025-03-04 06:00")
    assert load_at(shop, "2025-03-05 07:00", "2025-03-12 07:00") == [1207, 2207]


def test_last_years_export_gives_the_same_season():
    load = metered("2024-01-01", 70)
    assert load_at(loaded(load, start="2025-01-13 06:00"), "2025-01-14 08:00") == [3108]


@pytest.mark.parametrize("is_blank", [False, True])
def test_a_gap_is_filled_from_another_week(is_blank):
    load = metered()
    load["2025-03-12 08:00":"2025-03-12 11:00"] = None
    with pytest.warns(InputWarning, match="gaps that begin at 2025-03-12 08:00"):
        shop = loaded(load if is_blank else load.dropna())
    assert load_at(shop, "2025-03-26 07:00", "2025-03-26 09:00") == [2207, 1209]


def test_with_under_a_week_the_day_before_serves():
    with pytest.warns(InputWarning, match="the day before serves"):
        shop = loaded(metered(days=2))
    assert load_at(shop, "2025-03-24 09:00", "2025-03-29 09:00") == [1009, 1109]


def test_energy_for_each_interval_and_a_meters_readings_give_the_same_power():
    kwh = metered(days=8, step="15min") / 4
    readings = kwh.cumsum().shift(1, fill_value=0) + 1e6
    for load in kwh.rename("kWh"), readings.rename("meter reading (kWh)"):
        assert load_at(loaded(load), "2025-03-26 09:20") == approx([1209])


def test_a_unit_with_a_space_in_it_is_not_taken_for_watts():
    assert load_at(loaded(metered().rename("Load (K W)")), "2025-03-26 09:20") == [2209]


def test_energy_that_rises_through_each_day_is_asked_about():
    with pytest.raises(InputError, match="--base-load-stamps instant"):
        loaded(metered().rename("kWh"))
    shop = loaded(metered().rename("kWh"), base_load_stamps="start")
    assert load_at(shop, "2025-03-26 09:20") == [2209]


@pytest.mark.parametrize("start", ["06:00", MONDAY])
def test_a_typical_day_holds_on_every_day(tmp_path, start):
    (tmp_path / "day.csv").write_text("start,end,load (kW)\n08:00,18:00,40\n18:00,08:00,5\n")
    shop = loaded(tmp_path / "day.csv", start=start)
    assert shop.idle_load.at([-3, 1, 3, 13, 24 * 30 + 4]).tolist() == [5, 5, 40, 5, 40]


@pytest.mark.parametrize(
    ("load", "options", "words"),
    [
        (metered().replace(1207, -4), {}, "-4 kW at 2025-03-05 07:00, and cannot be negative"),
        (metered()[:12], {}, "on no day does it give the load at"),
        (metered() * 0, {}, "0 at all times"),
        (metered() * 1000, {}, "Give --base-load-unit"),
        (metered().rename("Hall W"), {}, "only 2.62 kW.*Give --base-load-unit"),
        (metered().rename("load"), {}, "Give --base-load-unit"),
        (metered(step="24h").rename("kWh"), {}, "daily totals"),
        (None, {"base_load_unit": "kW"}, "no file. Give --base-load"),
    ],
)
def test_a_file_that_cannot_be_a_load_is_refused(load, options, words):
    with pytest.raises(InputError, match=words):
        loaded(load, **options)


def test_the_option_replaces_base_load_kw_and_the_setting_adds_to_it(tmp_path):
    (tmp_path / "day.csv").write_text("start,end,kw\n00:00,24:00,40\n")
    path = tmp_path / "shop.json"
    save_instance(replace(SAW, base_load_kw=7), path)
    with pytest.warns(InputWarning, match="base_load_kw of 7 is left out"):
        assert load_instance(path, base_load=tmp_path / "day.csv").idle_load.at(1) == 40
    path.write_text(json.dumps(json.loads(path.read_text()) | {"base_load": "day.csv"}))
    assert load_instance(path).idle_load.at(1) == 47


@pytest.mark.parametrize("form", ["shop.json", "shop.xlsx", "shop"])
def test_export_keeps_it_whole(tmp_path, form):
    shop = replace(SAW, base_load=BaseLoad([-2, 0.25], [0.25, 30], [0, 12.5], until=30))
    save_instance(shop, tmp_path / form)
    read = load_instance(tmp_path / form)
    assert fingerprint(read) == fingerprint(shop) != fingerprint(SAW) and read.latest_end == 30


def test_a_stored_file_with_a_base_load_a_forecast_and_a_fee_opens():
    shop = load_instance(Path(__file__).with_name("forecast-version-3.json"))
    bill = check(shop, from_hour(17)).bill
    assert (bill.cost, bill.forecast.cost, bill.peak_kw) == approx((12, 4.5, 33))
    assert shop.latest_end == 40
