from datetime import datetime

import pytest

from peakshift.problems import (
    Period,
    Tariff,
    load_instance,
    load_tariff,
    read_schedules,
    save_instance,
)

DAILY = Tariff.daily([Period("00:00", "12:00", 1), Period("12:00", "24:00", 2)])


@pytest.mark.parametrize(
    ("tariff", "hour"), [("guangdong", 8), (DAILY, 8), (DAILY.starting_at("05:00"), 5)]
)
def test_a_shop_keeps_its_start_under_a_tariff_that_has_none(tmp_path, tariff, hour):
    save_instance(load_instance("milling"), tmp_path / "shop.json")
    for shop in "milling", tmp_path / "shop.json":
        assert load_instance(shop, tariff).tariff.start_h == hour


def test_a_shop_saved_with_dated_prices_keeps_its_start_under_others(tmp_path):
    rows = (f"2025-01-0{day} {hour:02}:00,{hour}\n" for day in (6, 7, 8) for hour in range(24))
    (tmp_path / "prices.csv").write_text("time,price (EUR/kWh)\n" + "".join(rows))
    dated = load_tariff(tmp_path / "prices.csv", start="2025-01-06 09:00")
    save_instance(load_instance("milling", dated), tmp_path / "shop.json")
    shop = load_instance(tmp_path / "shop.json", "anhui")
    assert shop.tariff.clock_at(0) == datetime(2025, 1, 6, 9)


@pytest.mark.parametrize(
    ("start", "elapsed"),
    [("2024-03-30 22:00", 7), ("2024-10-26 22:00", 9), ("2024-06-01 22:00", 8)],
)
def test_a_time_of_day_in_a_plan_follows_the_change_of_the_clocks(tmp_path, start, elapsed):
    shop = load_instance("milling", "anhui", start=start, timezone="Europe/Berlin")
    row = f"{shop.jobs[0]},{shop.machines[0].name},23:00,06:00"
    (tmp_path / "plan.csv").write_text(f"job,machine,start,end\n{row}\n")
    (operation,) = read_schedules(tmp_path / "plan.csv", shop)[""]
    assert (operation.start, operation.end) == (1, elapsed)
