from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from peakshift.algorithms import Result
from peakshift.experiments.reporting import page_plans
from peakshift.experiments.reporting.plan_page import write_plan_page
from peakshift.experiments.reporting.selected_plans import priced, select_plans
from peakshift.problems import Machine, Mode, Operation, Schedule, Shop, Step, Tariff, check
from peakshift.problems.model.clock import Clock
from support import worked_rules as worked
from support.browser import Reader, headless_browser
from support.plants import SHIFTS, SHIFTS_PLAN, SITE, SITE_PLAN

pytestmark = pytest.mark.xdist_group("browser")
# An hour of 10 kW costs 90 from time 0, and 10 less for each hour that it waits.
FALLING = Shop(
    jobs=["A"],
    machines=[Machine("saw")],
    time=[[1]],
    power_kw=[[10]],
    tariff=Tariff.series([1] * 9, range(9, 0, -1), currency="EUR"),
)
WAITS = [[Operation("A", "1", "saw", at, at + 1)] for at in range(9)]


def result_of(shop, plans, objectives=("makespan", "cost")):
    front = [[check(shop, plan).objectives[name] for name in objectives] for plan in plans]
    schedules = [Schedule.of(shop, plan) for plan in plans]
    return Result(shop, np.array(front), schedules, 1, 0, 0, [], objectives=objectives)


def write(folder, result, *baseline, figures=True):
    plans = [*select_plans(result, None, None), *baseline]
    write_plan_page(folder / "report.html", result, plans, [], [], [], figures)
    return folder / "report.html"


@pytest.fixture(scope="module")
def browser():
    with headless_browser() as started:
        yield started


@pytest.fixture
def read(browser, tmp_path):
    page, readers = browser.new_page(viewport={"width": 1300, "height": 1600}), []

    def opened(*arguments):
        readers.append(Reader(page, write(tmp_path, *arguments)))
        return readers[-1]

    yield opened
    page.close()
    assert [fault for reader in readers for fault in reader.faults] == []


def test_a_click_on_the_front_changes_the_chart_and_the_bill(read):
    reader = read(result_of(FALLING, WAITS))
    assert "balanced (solution 5)" in reader.shown() and "saw\t10.00\t50.00" in reader.shown()
    assert reader.tip(4.5, 0) == ["Order A", "saw", "4 h to 5 h"]
    reader.click_front(3, 70, "Solution 3")
    assert "saw\t10.00\t70.00" in reader.shown() and "50.00" not in reader.shown()
    assert reader.tip(2.5, 0) == ["Order A", "saw", "2 h to 3 h"]
    assert reader.trace("load")["x"] == [0, 2, 3, 3.06] and reader.texts("#gantt .textpoint") == [
        "A"
    ]
    assert "this page carries" not in reader.page.inner_text("body")


def test_a_thinned_page_says_so_and_shows_the_nearest_plan(read, monkeypatch):
    monkeypatch.setattr(page_plans, "MOST_OTHERS", 0)
    reader = read(result_of(FALLING, WAITS, ("energy", "makespan", "cost")))
    assert "carries 3 of the 9 plans" in reader.page.inner_text("body")
    reader.click_front(8, 20, "Cheapest (solution 9)", panel="x3y3")
    assert "Solution 8 is only in schedules.csv" in reader.page.inner_text("#notice")


def test_the_other_plans_are_spread_and_fewer_if_they_are_large(monkeypatch):
    result = result_of(FALLING, WAITS)
    monkeypatch.setattr(page_plans, "MOST_ITEMS", 25)  # the longest plan has 11
    others = page_plans.other_plans(result, select_plans(result, None, None))
    assert [plan.solution for plan in others] == [3, 7]


def test_the_chart_shows_a_plants_calendar_and_due_dates(read):
    reader = read(result_of(SHIFTS, [SHIFTS_PLAN]))
    assert reader.tip(92, 0) == [
        *("Order B", "press, step 1", "Family lid", "Mon 10 Mar 07:00 to Tue 11 Mar 09:00"),
        *("Due Mon 10 Mar 14:00: 19 h late", "Paused Mon 10 Mar 22:00 to Tue 11 Mar 06:00"),
    ]
    assert reader.tip(15.5, 0) == ["Setup", "press", "Fri 7 Mar 21:00 to Fri 7 Mar 22:00"]
    assert reader.tip(17, 1) == ["Closed", "kiln"] and reader.tip(40, 1) == []
    assert reader.tip(24, 0.6) == ["Order A", "Due Sat 8 Mar 06:00: on time"]
    assert reader.trace("closed")["x"][::6] == [16, 88, 16]
    assert reader.trace("paused work")["x"][:2] == [88, 96]
    assert reader.trace("missed due date")["x"] == [80] and "1 late order" in reader.shown()


def test_the_site_is_shown_on_the_clock_as_it_goes_back(read):
    clock = Clock(datetime(2025, 10, 26), ((3.0, -1.0),))
    shop = replace(SITE, tariff=replace(Tariff.series([4, 20], [0.1, 0.3]), clock=clock))
    reader = read(result_of(shop, [SITE_PLAN]))
    assert reader.tip(4.5, 100, "xy2")[1:] == [
        *("Load 140 kW", "Solar 150 kW", "Limit 250 kW", "Price 0.3 per kWh")
    ]
    assert reader.tip(5.5, 1)[2] == "Sun 26 Oct 04:00 to Sun 26 Oct 05:00"
    assert [reader.ticks()[hour] for hour in range(1, 5)] == ["01:00", "02:00", "02:00", "03:00"]
    reader.zoom(2.4, 3.4)
    ticks = reader.ticks()
    assert (ticks[2.75], ticks[3], ticks[3.25]) == ("02:45", "02:00", "02:15") and 5 not in ticks
    reader.page.click("#whole")
    assert 5 in reader.ticks()


def test_names_stay_text(read):
    job, machine, mode, odd = "</script><!--", "<b>x</b>", "%{x}&lt;", "<i>%{y}</i>"
    shop = Shop(
        name=job,
        jobs=[job],
        machines=[Machine(machine)],
        routes=[[Step([Mode(machine, 1, 10, mode)])]],
        tariff=Tariff.flat(1, currency=odd),
    )
    result = result_of(shop, [[Operation(job, "", machine, 0, 1)]])
    result = replace(result, objectives=(machine, "cost"))
    reader = read(result, priced("baseline", result.schedules[0]))  # it lacks the first objective
    assert reader.texts("h1") == [job] and machine in reader.shown()
    assert reader.texts("#gantt .ytick") == reader.texts("#front .xtitle") == [machine]
    assert reader.texts("#gantt .textpoint") == [f"{job}/1 {mode}"]
    assert reader.texts("#gantt .y3title") == [f"{odd}/kWh"]
    assert f"least {machine}" in reader.texts("#front .legendtext")
    assert reader.tip(0.5, 0)[:2] == [f"Order {job}", f"{machine}, step 1, {mode}"]
    reader.point("#front", 1, 10)
    hover = reader.page.wait_for_selector("#front .hovertext").text_content()
    assert f"{machine}: 1" in hover and f"Cost: 10 {odd}" in hover


def test_without_figures_the_page_has_every_picks_bill_and_no_script(tmp_path):
    page = write(tmp_path, result_of(FALLING, WAITS), figures=False).read_text(encoding="utf-8")
    assert page.count("Cost by machine") == 3 and "<script" not in page and " hidden>" not in page


def test_the_page_tells_switching_and_blocking(read):
    reader = read(result_of(worked.SWITCHING, [worked.SWITCHING_PLAN]))
    assert reader.tip(14.5, 0) == ["Warming up", "kiln", "Mon 3 Mar 20:00 to Mon 3 Mar 21:00"]
    assert reader.tip(20, 0)[-1] == "Switched off Mon 3 Mar 22:30 to Tue 4 Mar 05:00"
    assert reader.tip(26.3, 0)[0] == "Shutting down" and reader.tip(4, 0) == []
    assert reader.tip(26.8, 0) == ["Switched off", "kiln", "from Tue 4 Mar 08:30"]
    assert "warm-up\t120.00\t16.00" in reader.shown() and not reader.trace("blocked")
    reader = read(result_of(worked.BLOCKING, [worked.BLOCKING_PLAN]))
    assert reader.tip(3, 0) == ["Blocked", "M1", "Mon 3 Mar 08:00 to Mon 3 Mar 11:00"]
    assert reader.texts("#gantt .legendtext") == ["blocked", "load", "price"]


def test_the_page_tells_who_sets_up_and_what_is_held(read):
    reader = read(result_of(worked.CREW, [worked.CREW_PLAN]))
    assert reader.tip(4.5, 1)[2:] == [
        *("Mon 3 Mar 10:00 to Mon 3 Mar 11:00", "By setter, for order lid")
    ]
    assert reader.tip(6, 1)[-1] == "Holds mould, loader (first 0.5 h)"
    assert reader.tip(4.5, 33, "xy4") == [
        *("mould", "Mon 3 Mar 10:30", "1 of 1 in use", "Setup for order lid on P2")
    ]
    assert reader.tip(7, 55, "xy4")[2:] == ["0 of 0 in use"] and not reader.trace("above capacity")


def test_factories_and_resources_stay_text(read):
    reader, odd = read(result_of(worked.TWO_SITES, [worked.TWO_SITES_PLAN])), worked.ODD
    assert reader.texts("#gantt .ytick") == [f"{odd}: saw", f"{odd}: kiln", "south: lathe", "pack"]
    assert reader.texts("#gantt .y4tick") == [f"{odd} (4)"]
    assert reader.tip(2.5, 2) == ["Order B", "south: lathe, step 1", "1 h to 3 h", f"Holds {odd}"]
    assert reader.tip(1.5, 10, "xy4")[2:] == [
        *("3 of 4 in use", f"Order A on {odd}: saw", "Order B on south: lathe")
    ]
