"""Prices that are continued by a forecast, and a fee on every kWh."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from peakshift.problems import (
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
    load_tariff,
    make_problem,
    save_instance,
)
from peakshift.problems.derived.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")
BERLIN = "Europe/Berlin"
SAW = Shop(jobs=["A"], machines=[Machine("saw")], time=[[2]], power_kw=[[30]])
PLAN = [Operation("A", "1", "saw", 0, 2)]


def prices(first, last, zone=BERLIN, unit="EUR/MWh"):
    """Each tells its day of the month and its hour: 240.6 is for the 24th at 06:00."""
    times = pd.date_range(first, last, freq="1h", tz=zone, inclusive="left")
    return pd.Series(10 * times.day + times.hour / 10, times, name=f"price ({unit})")


def price_at(tariff, *moments):
    hours = [tariff.clock.hour_at(datetime.fromisoformat(one)) for one in moments]
    return approx(
        1000 * np.array(tariff.prices)[np.searchsorted(tariff.edges_h, hours, "right") - 1]
    )


def test_the_last_week_is_repeated_by_weekday_and_clock_time_when_the_clocks_go_forward():
    tariff = load_tariff(prices("2025-03-10", "2025-03-26"), forecast="repeat", timezone=BERLIN)
    moments = "2025-03-11 06:00", "2025-03-26 06:00", "2025-03-30 03:00", "2025-04-01 06:00"
    assert price_at(tariff, *moments) == [110.6, 190.6, 230.3, 250.6]
    assert tariff.known_h == 16 * 24 and tariff.span_h >= 365 * 24


def test_when_they_go_back_both_hours_have_that_clock_times_price():
    tariff = load_tariff(prices("2025-10-15", "2025-10-22"), forecast="repeat", timezone=BERLIN)
    moments = "2025-10-26 02:30+02:00", "2025-10-26 02:30+01:00", "2025-10-27 06:00"
    assert price_at(tariff, *moments) == [190.2, 190.2, 200.6]


def test_a_known_week_that_lacks_an_hour_is_repeated_whole():
    tariff = load_tariff(prices("2025-03-25", "2025-04-01"), forecast="repeat", timezone=BERLIN)
    moments = "2025-04-01 06:00", "2025-04-06 02:00", "2025-04-06 03:00"
    assert price_at(tariff, *moments) == [250.6, 290.2, 300.3]


def test_with_under_a_week_a_missing_weekday_has_the_day_before():
    with pytest.warns(InputWarning, match="only 48 h of prices are known"):
        tariff = load_tariff(prices("2025-06-02", "2025-06-04"), forecast="repeat")
    assert price_at(tariff, "2025-06-06 08:00", "2025-06-09 08:00") == [30.8, 20.8]


def test_a_plan_may_start_after_the_known_prices():
    known, start = prices("2025-03-21", "2025-03-28"), "2025-03-31 06:00"
    with pytest.raises(InputError, match="--forecast"):
        load_tariff(known, start=start)
    for source in known, load_tariff(known):
        shop = load_instance(SAW, source, start=start, forecast="repeat", timezone=BERLIN)
        assert shop.tariff.known_h == 0
        assert check(shop, PLAN).bill.forecast.cost == approx(30 * (0.2406 + 0.2407))


@pytest.mark.parametrize("zone", [BERLIN, "UTC"])
def test_known_prices_win_over_a_forecast_in_another_unit_and_on_another_clock(zone):
    ahead = (prices("2025-03-27", "2025-04-02", unit="ct/kWh") / 5).tz_convert(zone)
    tariff = load_tariff(prices("2025-03-27", "2025-03-29"), forecast=ahead, timezone=BERLIN)
    moments = "2025-03-28 23:00", "2025-03-29 00:00", "2025-03-31 06:00"
    assert price_at(tariff, *moments) == [282.3, 580, 621.2]
    assert tariff.where_prices_end() == "the forecast prices end at 2025-04-02 00:00"


def test_without_a_zone_the_forecast_shows_where_the_clocks_change():
    days = ("2025-03-27", "2025-03-29"), ("2025-03-29", "2025-04-02")
    known, ahead = (prices(*one).tz_localize(None) for one in days)
    assert price_at(load_tariff(known, forecast=ahead), "2025-03-31 06:00") == [310.6]


def test_a_typical_day_serves_as_a_forecast(tmp_path):
    (tmp_path / "day.csv").write_text("start,end,ct/kWh\n06:00,22:00,20\n22:00,06:00,10\n")
    known = prices("2025-03-27", "2025-03-28 13:00")
    tariff = load_tariff(known, forecast=tmp_path / "day.csv", timezone=BERLIN)
    moments = "2025-03-28 13:00", "2025-03-31 05:30", "2025-03-31 06:00"
    assert price_at(tariff, *moments) == [200, 100, 200]


KNOWN, AHEAD = prices("2025-06-02", "2025-06-04"), prices("2025-06-04", "2025-06-08")


@pytest.mark.parametrize(
    ("known", "options", "words"),
    [
        (KNOWN, {"forecast": AHEAD[3:]}, "no price at 2025-06-04 00:00.*known prices end"),
        (KNOWN, {"forecast": KNOWN}, "no price at 2025-06-04 00:00"),
        (KNOWN, {"forecast": AHEAD.drop(AHEAD.index[30])}, "gap from 2025-06-05 06:00"),
        (KNOWN.drop(KNOWN.index[30]), {"forecast": AHEAD}, "gap from 2025-06-03 06:00"),
        (KNOWN, {"forecast": AHEAD.rename("GBP/MWh")}, "in GBP, and the known prices in EUR"),
        (KNOWN, {"forecast": AHEAD.rename("price")}, "Give --forecast-unit"),
        (KNOWN, {"forecast": (AHEAD / 100).rename("EUR/MWh")}, "Give --forecast-unit"),
        (KNOWN.tz_localize(None), {"forecast": AHEAD.tz_convert("UTC")}, "Give --timezone"),
        (KNOWN[:12], {"forecast": "repeat"}, "takes a whole day"),
        (Tariff.series([5], [1]), {"forecast": "repeat"}, "prices that have dates"),
        (KNOWN, {"forecast": "repeat", "forecast_unit": "ct/kWh"}, "no file"),
        (KNOWN, {"fee": 12}, '"12 ct/kWh" or "12 EUR/MWh"'),
        (KNOWN, {"fee": "12 per kWh"}, "Give --fee with its unit"),
        (KNOWN, {"fee": "12 ct"}, "not understood"),
        (KNOWN, {"fee": "1,200 EUR/MWh"}, "not understood"),
        (KNOWN, {"fee": -0.01}, "not understood"),
        (KNOWN, {"fee": "3 p/kWh"}, "in GBP, and the tariff in EUR"),
    ],
)
def test_what_does_not_fit_the_known_prices_is_refused(known, options, words):
    with pytest.raises(InputError, match=words):
        load_tariff(known, **options)


@pytest.mark.parametrize("fee", [0.05, "0,05", "5ct/kWh", "50 EUR/MWh", "€0.05/kWh"])
def test_a_fee_is_on_known_and_forecast_prices(fee):
    tariff = load_tariff(KNOWN, forecast=AHEAD, fee=fee)
    assert price_at(tariff, "2025-06-02 06:00", "2025-06-05 06:00") == [70.6, 100.6]


def test_a_ladder_does_not_raise_the_fee():
    tariff = replace(Tariff.flat(1), ladder=[LadderStep(40, 2)])
    shop = load_instance(SAW, tariff, fee=0.5)
    assert (
        check(shop, PLAN).bill.cost == make_problem(shop).evaluate(np.zeros(1))[1] == 40 + 40 + 30
    )


def test_tiers_bear_the_fee_and_exports_do_not_earn_it():
    tariff = replace(load_tariff(KNOWN), prices=(1.0,) * 48, names=("all",) * 48)
    tariff = replace(tariff, tiers=[("all", 10, 3.0)], export_prices=[("all", 1.0)])
    shop = replace(SAW, solar=Solar([0], [1], [30]), monthly_share=1)
    bill = check(load_instance(shop, tariff, fee=0.5), PLAN).bill
    assert (bill.forgone_export, bill.bought_cost) == approx((30, 10 * 1.5 + 20 * 3.5))


@pytest.mark.parametrize("form", ["shop.json", "shop.xlsx", "shop"])
def test_export_keeps_both_and_giving_them_again_replaces_them(tmp_path, form):
    shop = load_instance(SAW, KNOWN / 3, forecast=AHEAD, fee="1.23 ct/kWh")
    save_instance(shop, tmp_path / form)
    read = load_instance(tmp_path / form)
    assert fingerprint(read) == fingerprint(shop)
    assert (read.tariff.known_h, read.tariff.fee) == (48, 0.0123)
    again = load_instance(tmp_path / form, forecast=AHEAD * 2, fee="1 ct/kWh").tariff
    assert price_at(again, "2025-06-03 00:00", "2025-06-05 00:00") == [20, 110]
    assert price_at(load_instance(tmp_path / form, KNOWN).tariff, "2025-06-03 00:00") == [42.3]
