"""`solve --from` and `check --now`, on the example plant."""

import json
import re
import shlex
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from support.commands import ROOT

SITE = "--tariff", "prices.csv", "--solar", "solar.csv"
QUICKLY = "--evaluations", 6000, "--no-figures"
MONDAY, NOON = "out/sheet-metal/plan.xlsx", "2025-06-03 12:00"
PLACE = ["job", "step", "machine", "start"]


@pytest.fixture
def monday(cli, tmp_path):
    shutil.copytree(ROOT / "docs/examples/planner", tmp_path, dirs_exist_ok=True)
    baseline = "--baseline", "current-plan.csv"
    assert cli("solve", "shop.xlsx", *SITE, *QUICKLY, *baseline).status == 0
    return pd.read_excel(MONDAY)


def edit(path, sheet, change):
    book = openpyxl.load_workbook(path)
    change(book[sheet])
    book.save(path)


def places(rows, columns=PLACE):
    return set(rows[columns].itertuples(index=False))


def checked(cli, shop, plan, now):
    outcome = cli("check", shop, plan, *SITE, "--now", now, "--json")
    assert outcome.status == 0, outcome.out + outcome.err
    return json.loads(outcome.out)


def test_a_week_with_a_rush_order_and_a_breakdown(cli, monday):
    plan, rows, aborted = MONDAY, monday, 0
    for day in 3, 4, 5, 6:
        now = datetime(2025, 6, day, 12)
        if day == 3:
            rush = ["rush", "Shelf", 200, datetime(2025, 6, 4, 18)]
            edit("shop.xlsx", "jobs", lambda sheet, row=rush: sheet.append(row))
        if day == 4:  # in the middle of the oven's next work, which cannot pause
            running = rows[(rows.machine == "Oven") & (rows.start > now)].iloc[0]
            now = (running.start + timedelta(minutes=30)).to_pydatetime()
            down = ["Oven", now - timedelta(minutes=15), now + timedelta(hours=2)]
            edit("shop.xlsx", "downtime", lambda sheet, row=down: sheet.append(row))
            aborted = running.job
        if day == 5:  # the first two orders have been shipped
            edit("shop.xlsx", "jobs", lambda sheet: sheet.delete_rows(2, 2))
        moment = f"{now:%Y-%m-%d %H:%M}"
        outcome = cli("solve", "shop.xlsx", *SITE, *QUICKLY, "--from", plan, "--now", moment)
        assert outcome.status == 0, outcome.err
        plan = f"out/sheet-metal-{now:%Y-%m-%d-%H%M}/plan.xlsx"
        old, rows = rows, pd.read_excel(plan)
        facts = old[(old.start < now) & ~((day == 4) & (old.machine == "Oven") & (old.end > now))]
        assert places(facts, [*PLACE, "end"]) <= places(rows, [*PLACE, "end"])
        assert len(rows[rows.start < now]) == len(old[old.start < now])
        verdict, summary = checked(cli, "shop.xlsx", plan, moment), pd.read_excel(plan, "summary")
        assert verdict["cost"] == pytest.approx(summary["Cost (EUR)"][0])
        kw = rows.machine.map({"Laser": 70, "Punch": 25, "Press": 30, "Oven": 140})
        assert verdict["by_cause"]["processing"]["energy_kwh"] == pytest.approx(
            kw @ rows["work (h)"]
        )
        if day == 3:
            assert not verdict["late_orders"] and (rows.job == "rush").sum() == 3
    assert len(rows) == 34 and (rows.job == f"{aborted} (aborted)").sum() == 1


def test_with_nothing_new_the_old_plan_is_offered_at_its_old_cost(cli, monday):
    outcome = cli(
        "solve", "shop.xlsx", *SITE, *QUICKLY, "--from", MONDAY, "--now", NOON, "--out", "b"
    )
    assert outcome.status == 0 and "old plan" in outcome.out
    assert places(pd.read_excel("b/plan.xlsx", "baseline")) == places(monday)
    front, cost = pd.read_csv("b/front.csv"), pd.read_excel(MONDAY, "summary")["Cost (EUR)"][0]
    assert front[front.changes == 0].cost.tolist() == pytest.approx([cost])
    solutions = checked(cli, "shop.xlsx", "b/schedules.csv", NOON)["solutions"]
    assert [one["cost"] for one in solutions] == pytest.approx(front.cost.tolist())


def test_typed_times_and_locks_are_read_and_the_changes_are_listed_by_machine(cli, monday):
    columns, noon = [*monday.columns], datetime(2025, 6, 3, 12)
    late = monday[monday.start < noon].end.idxmax()
    locked, end = monday.start.idxmax(), max(monday.end[late], noon) + timedelta(minutes=97)

    def type_in(sheet):
        sheet.cell(late + 2, columns.index("end") + 1).value = end
        sheet.cell(locked + 2, columns.index("locked") + 1).value = "Yes"

    edit(MONDAY, "recommended", type_in)
    page = (ROOT / "docs/planning.md").read_text(encoding="utf-8")
    command = shlex.split(re.search("^peakshift (solve tuesday.xlsx.*)", page, re.MULTILINE)[1])
    assert cli(*command, *QUICKLY).status == 0
    path = re.search(r"`(out/sheet-metal-2025.*?)`", page)[1]
    rows, changes = pd.read_excel(path), pd.read_excel(path, "changes")
    assert places(rows[rows.locked == "yes"]) == places(monday.loc[[locked]])
    moved = {one[:2] for one in places(rows) - places(monday) if "aborted" not in one.job}
    is_move = ~changes.change.str.match("same start|resumes")
    assert places(changes[is_move], ["job", "step"]) == moved and ("WO-111", 10) in moved
    assert changes.machine.ne(changes.machine.shift()).sum() == changes.machine.nunique()
    assert checked(cli, "tuesday.xlsx", path, NOON)["feasible"]
    if monday.machine[late] != "Oven":
        assert end in set(rows.end)
        assert cli("check", "tuesday.xlsx", path, *SITE).status == 1


def test_a_time_typed_without_its_date_stays_on_the_rows_own_day(cli, monday):
    last, column = monday.start.idxmax(), [*monday.columns].index("start") + 1
    start = monday.start[last] + timedelta(minutes=20)
    edit(
        MONDAY,
        "recommended",
        lambda sheet: setattr(sheet.cell(last + 2, column), "value", start.time()),
    )
    end = json.loads(cli("check", "shop.xlsx", MONDAY, *SITE, "--json").out)["makespan"]
    assert datetime(2025, 6, 2, 6) + timedelta(hours=end) >= monday.end[last] + timedelta(
        minutes=19
    )


def test_the_changes_name_resumed_work_and_a_machine_that_must_now_stay_on(cli):
    shop = {
        "time_unit": "h",
        "tariff": "guangdong",
        "machines": [
            {"machine": "saw", "power_kw": 9, "pauses": True},
            {"machine": "kiln", "power_kw": 9, "warm_up": 1, "warm_up_kw": 90},
        ],
        "operations": [
            {"job": job, "step": 1, "machine": on, "time": 4}
            for job, on in (("A", "saw"), ("B", "kiln"), ("rush", "kiln"))
        ],
        "jobs": [{"job": "A"}, {"job": "B"}, {"job": "rush", "release": 7}],
        "downtime": [{"machine": "saw", "start": 1, "end": 3}],
    }
    Path("shop.json").write_text(json.dumps(shop))
    Path("old.csv").write_text("job,machine,start,end\nA,saw,0,4\nB,kiln,3,7\n")
    options = "--from", "old.csv", "--now", "1.5h", "--change-cost", 1000, "--out", "b"
    assert cli("solve", "shop.json", *QUICKLY, *options).status == 0
    changes = pd.read_excel("b/plan.xlsx", "changes").set_index("job").change
    assert changes["A"] == "resumes, and ends 2 h later" and changes["rush"] == "new"
    assert changes["B"] == "same start, but switched otherwise"
    assert "switched otherwise" in Path("b/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--now", NOON], "Give the old plan with --from"),
        (["--from", "current-plan.csv"], "--from needs the moment"),
        (["--from", "current-plan.csv", "--now", "12:00"], "more than once in this plan"),
        (["--from", "current-plan.csv", "--now", "2025-06-03"], "Give the time too"),
        (["--from", "current-plan.csv", "--now", "2025-05-03 12:00"], "the shop runs from"),
        (
            ["--from", "current-plan.csv", "--now", NOON, "--baseline", "edd"],
            "Leave --baseline out",
        ),
        (["--from", "current-plan.csv", "--now", NOON, "--start", NOON], "keeps the start"),
        (["--from", "current-plan.csv", "--now", NOON, "--freeze", "soon"], "--freeze: "),
        (["--objectives", "cost,changes"], "needs an old plan"),
    ],
)
def test_a_slip_in_the_options_is_named(cli, tmp_path, options, message):
    shutil.copytree(ROOT / "docs/examples/planner", tmp_path, dirs_exist_ok=True)
    outcome = cli("solve", "shop.xlsx", *SITE, *options)
    assert outcome.status == 2 and message in outcome.err, outcome.err


def test_a_plan_of_the_first_format_still_has_its_bill(cli):
    """The order A has left. B's setup began at 5, when the price had risen, and not after A."""
    shop = {
        "time_unit": "h",
        "tariff": [
            {"start": "00:00", "end": "05:00", "price (EUR/kWh)": 0.1},
            {"start": "05:00", "end": "24:00", "price (EUR/kWh)": 0.3},
        ],
        "machines": [{"machine": "saw", "power_kw": 10, "setup_kw": 7}],
        "operations": [{"job": "B", "time": 2}],
        "setups": [{"from": "*", "to": "B", "time": 1}],
    }
    Path("shop.json").write_text(json.dumps(shop))
    outcome = cli(
        "check", "shop.json", ROOT / "tests/experiments/stored/plan-1.csv", "--now", "9h", "--json"
    )
    assert json.loads(outcome.out)["cost"] == pytest.approx(5 + 2.1 + 6)
