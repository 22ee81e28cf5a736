"""What commands and studies make of a forecast, a fee and a base load."""

import csv
import json
from pathlib import Path

import pytest

from peakshift.experiments.figures.prices import plot_tariff
from peakshift.experiments.figures.time_marks import time_marks
from peakshift.experiments.reporting.forecasts import certainty_in_words
from peakshift.problems import Machine, Operation, Shop, check, load_instance, save_instance
from peakshift.problems.derived.fingerprint import fingerprint
from peakshift.problems.files.shops.reading import shop_of_document

pytestmark = pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")
SAW = Shop(name="saw", jobs=["A"], machines=[Machine("saw")], time=[[2]], power_kw=[[50]])
FILES = "--tariff", "known.csv", "--start", "2025-06-02 22:00"
AHEAD = "--forecast", "ahead.csv"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_instance(SAW, "saw.json")
    for name, day, price in ("known", 2, 300), ("ahead", 3, 100):
        rows = (f"2025-06-0{day} {hour:02}:00,{price}\n" for hour in range(24))
        Path(f"{name}.csv").write_text("time,price (EUR/MWh)\n" + "".join(rows))
    Path("meter.csv").write_text("start,end,kw\n06:00,18:00,40\n18:00,06:00,5\n")
    Path("plan.csv").write_text("job,machine,start,end\nA,saw,1,3\n")


def test_prices_that_end_too_soon_name_the_option(cli):
    for command in (
        ("check", "saw.json", "plan.csv", *FILES),
        ("solve", "saw.json", *FILES[:3], "2025-06-02 23:00"),
    ):
        assert "--forecast repeat" in cli(*command).err


def test_check_states_the_forecast_apart(cli):
    command = "check", "saw.json", "plan.csv", *FILES, *AHEAD, "--fee", "10ct/kWh"
    said = cli(*command, "--base-load", "meter.csv").out
    assert "10.00 EUR for 50.0 kWh is at forecast prices" in said and "peaks at 55.0 kW" in said
    assert "known until 2025-06-03 00:00" in said and "a fee of 0.1 EUR/kWh" in said
    data = json.loads(cli(*command, "--json").out)
    assert data["forecast_from"] == 2 and data["by_prices"] == {
        "known": {"energy_kwh": 50, "cost": 20},
        "forecast": {"energy_kwh": 50, "cost": 10},
    }


def test_work_that_only_moves_into_the_forecast_is_no_certain_saving():
    shop = load_instance(SAW, "known.csv", start=FILES[3], forecast="ahead.csv")
    early, late = (check(shop, [Operation("A", "1", "saw", at, at + 2)]).bill for at in (0, 1))
    assert certainty_in_words(shop, late, early) == (
        "At known prices, until Mon 2025-06-02 24:00, it pays 15.00 EUR less for 50.0 kWh less. "
        "At forecast prices it pays 5.00 EUR more for 50.0 kWh more. So 50.0 kWh have only moved "
        "from known prices into the forecast, where their cost is not certain."
    )


def test_solve_marks_the_forecast_in_its_bills(cli):
    search = "--evaluations", 100, "--no-figures", "--out", "out", "--baseline", "plan.csv"
    assert "At known prices, until Mon" in cli("solve", "saw.json", *FILES, *AHEAD, *search).out
    with Path("out/bills.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["by"] == "prices"]
    assert {(row["item"], float(row["cost"])) for row in rows} >= {("known", 15), ("forecast", 5)}


def test_charts_draw_the_forecast_apart():
    shop = load_instance(SAW, "known.csv", start=FILES[3], forecast="ahead.csv")
    assert time_marks(shop, 9) == [("forecast prices", 2, 9)]
    spans = {line.get_label(): line.get_xdata() for line in plot_tariff(shop.tariff).lines}
    assert [spans[name][[0, -1]].tolist() for name in ("known", "forecast")] == [[0, 2], [2, 26]]


def test_a_study_keeps_all_three(cli):
    Path("study.toml").write_text(
        'instances = [{ name = "saw.json", base_load = "meter.csv" }]\n'
        'tariffs = [{ name = "known.csv", forecast = "ahead.csv", fee = "10 ct/kWh" }]\n'
        'algorithms = ["random"]\nseeds = 1\nbudget = { evaluations = 10 }\n'
    )
    assert cli("run", "study.toml", "--out", "out", "--jobs", 1, "--no-figures").status == 0
    (copy,) = Path("out/instances").glob("*.json")
    stored = shop_of_document(json.loads(copy.read_text()), "copy")
    given = load_instance(SAW, "known.csv", forecast="ahead.csv", fee=0.1, base_load="meter.csv")
    assert fingerprint(stored) == fingerprint(given)
    assert (stored.tariff.known_h, stored.tariff.fee) == (24, 0.1)
