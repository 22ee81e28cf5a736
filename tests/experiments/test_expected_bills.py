"""Commands on small files whose right answers are known, and what they say of the bill."""

import csv
import json
import re
import shutil

import pytest
from pytest import approx

from support.data import USER_FILES

FAULTS, WORKED = USER_FILES / "faults", USER_FILES / "worked"


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.fixture
def run(cli, tmp_path):
    shutil.copytree(FAULTS, tmp_path, dirs_exist_ok=True)
    return lambda command: cli(*command.split())


@pytest.mark.parametrize("row", rows_of(FAULTS / "expected.csv"), ids=lambda row: row["command"])
def test_a_command_gives_its_value_or_names_why_not(run, tmp_path, row):
    command, field, cause = row["command"], row["field"], row["or a refusal that names"]
    is_check = command.startswith("check")
    outcome = run(command + (" --json" if is_check else " --evaluations 3000 --out o --no-figures"))
    if cause and outcome.status == 2:
        assert re.search(cause, outcome.err.partition("Error:")[2])
        return
    assert outcome.status == 0, outcome.err
    if is_check:
        found = json.loads(outcome.out)[field]
    else:
        objective, _, deadline = field.partition(" by ")
        front = rows_of(tmp_path / "o" / "front.csv")
        in_time = (one for one in front if float(one["makespan"]) <= float(deadline or "inf"))
        found = min(float(one[objective]) for one in in_time)
    assert found == approx(float(row["value"]), abs=0.005)


@pytest.mark.parametrize("row", rows_of(WORKED / "bills.csv"), ids=lambda row: row["shop"])
def test_a_worked_shop_gets_its_bill(cli, row):
    name, values = row["shop"], {key: float(one) for key, one in row.items() if key != "shop"}
    found = json.loads(
        cli("check", WORKED / f"{name}.json", WORKED / f"{name}-plan.csv", "--json").out
    )
    assert {key: found[key] for key in values} == approx(values, abs=1e-4)


def test_check_states_the_period_and_both_demand_charges(run):
    command = "check week.json week-nights.csv --tariff day-night.csv"
    out = run(command).out
    assert "575.34 EUR in demand charges for 7 days (2,500.00 EUR for a whole month)" in out
    assert "Period: 7 days (--period). A plan bears 23.0% of a month's demand charges." in out
    data = json.loads(run(f"{command} --json").out)
    names = "period", "monthly_share", "demand_cost", "monthly_demand_cost", "billed_peak_kw"
    assert [data[name] for name in names] == approx([168, 168 / 730, 575.3425, 2500, 200])


@pytest.mark.parametrize("period", ["120", "5d", "120:00", "7200min", "2025-06-07T06:00"])
def test_the_period_is_a_time_or_a_date(run, period):
    command = f"check week.json week-nights.csv --tariff day-night.csv --json --period {period}"
    assert json.loads(run(command).out)["demand_cost"] == approx(2500 * 120 / 730)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--period 2025-06-01", "--period: .* is not after time 0"),
        ("--period soon", "--period: .* Write it like 36, 36h, 7d"),
        ("--period 9999d", "--period: .* the limit is 1,096 days"),
        ("--monthly-share 25", "--monthly-share: .* 25% is 0.25"),
        ("--monthly-share 0", "--monthly-share: monthly_share is 0"),
    ],
)
def test_a_period_or_share_that_cannot_be_meant_is_refused(run, option, words):
    outcome = run(f"check week.json week-nights.csv --tariff day-night.csv {option}")
    assert outcome.status == 2 and re.search(words, outcome.err)


def test_the_plans_table_has_the_billed_peak_and_the_forgone_export(cli):
    shop, baseline = WORKED / "period.json", WORKED / "period-plan.csv"
    out = cli("solve", shop, "--baseline", baseline, "--evaluations", 2000, "--no-figures").out
    headings = [" ".join(line.split()) for line in out.splitlines() if line.startswith("Plan")]
    assert "Peak kW Billed peak kW" in headings[1]
    assert "Electricity (EUR) Forgone export (EUR) Demand charge (EUR) Demand, whole" in headings[2]
    parts = [line.split()[1:] for line in out.splitlines() if line.startswith("baseline")][2]
    assert parts == ["126.00", "10.00", "414.25", "1,800.00", "200.0"]
    assert re.search(r"In all it saves .* in 7 days\.", out)


def test_a_monthly_share_is_stated(run):
    out = run("check week.json week-nights.csv --tariff day-night.csv --monthly-share 1").out
    assert "It costs 3,700.00 EUR" in out and "billed apart, in full." in out


def test_the_option_settles_the_unit_of_time_and_never_overrules_the_shop(run, tmp_path):
    solve = "solve minutes-as-hours.csv --evaluations 200 --no-figures --out o"
    assert "Makespan (min)" in run(f"{solve} --time-unit min").out
    assert "its times are in h" in run("check week.json week-nights.csv --time-unit min").err


def test_one_message_has_all_that_is_open(run):
    err = run("solve minutes-as-hours.csv --tariff utc.csv --start 2025-06-16T06:00").err
    assert re.search(r"2 things are open:\n- .*--time-unit.*\n- .*--timezone", err)


def test_a_config_answers_as_the_options_do(run, tmp_path):
    (tmp_path / "shop.csv").write_text("job,machine,time,draw\nA,M,30,5\nB,M,45,6")
    (tmp_path / "s.toml").write_text(
        'name = "s"\nalgorithms = ["random"]\nseeds = 1\n[budget]\nevaluations = 9\n[[instances]]\n'
        'name = "shop.csv"\ntime_unit = "min"\nrename = { draw = "power_kw" }'
    )
    assert run("run s.toml --no-figures --jobs 1").status == 0
    assert rows_of(tmp_path / "out/s/fronts.csv")[0]["makespan"] == "75.0"
