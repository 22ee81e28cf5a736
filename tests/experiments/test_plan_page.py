import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from peakshift.algorithms import Result
from peakshift.experiments.reporting import page_plans
from peakshift.experiments.reporting.plan_page import write_plan_page
from peakshift.experiments.reporting.selected_plans import priced, select_plans
from peakshift.problems import (
    DueDates,
    Machine,
    Mode,
    Operation,
    Schedule,
    Shop,
    Step,
    Tariff,
    check,
    read_schedules,
)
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


def write(folder, result, baseline=None, figures=True):
    plans = [*select_plans(result, None, baseline), *filter(None, [baseline])]
    write_plan_page(folder / "report.html", result, plans, [], [], [], figures)
    return folder / "report.html"


@pytest.fixture(scope="module")
def browser():
    with headless_browser() as started:
        yield started


@pytest.fixture
def read(browser, tmp_path):
    page, readers = browser.new_page(viewport={"width": 1300, "height": 2000}), []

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
    reader.click("#front", 3, 70)
    assert "saw\t10.00\t70.00" in reader.shown() and "50.00" not in reader.shown()
    assert reader.tip(2.5, 0) == ["Order A", "saw", "2 h to 3 h"]
    assert reader.trace("load")["x"] == [0, 2, 3, 3.06] and reader.texts("#gantt .bartext") == ["A"]
    assert "this page carries" not in reader.page.inner_text("body")


def test_a_thinned_page_says_so_and_has_points_only_for_its_plans(read, monkeypatch):
    monkeypatch.setattr(page_plans, "MOST_OTHERS", 0)
    reader = read(result_of(FALLING, WAITS))
    assert "carries 3 of the 9 plans" in reader.page.inner_text("body")
    points = "(chart) => chart.data.filter((one) => one.mode === 'markers').flatMap((one) => one.x)"
    assert {*reader.page.locator("#front").evaluate(points)} == {1, 5, 9}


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
        *("Load 140 kW", "Solar 150 kW", "Bought 0 kW"),
        "Billed peak (demand) 130 kW, from Sun 26 Oct 02:00",
        *("Floor 100 kW, which is paid for anyway", "Limit 250 kW", "Price 0.3 per kWh"),
    ]
    assert reader.tip(5.5, 1)[2] == "Sun 26 Oct 04:00 to Sun 26 Oct 05:00"
    assert [reader.ticks()[hour] for hour in range(1, 5)] == ["01:00", "02:00", "02:00", "03:00"]
    assert reader.texts("#gantt .annotation") == ["clocks go back"]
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
    assert reader.texts("#gantt .bartext") == [f"{job}/1 {mode}"]
    assert reader.texts("#gantt .y3title") == [f"{odd}/kWh"]
    assert f"least {machine}" in reader.texts("h2")[0]
    assert reader.tip(0.5, 0)[:2] == [f"Order {job}", f"{machine}, step 1, {mode}"]
    reader.point("#front", 1, 10)
    assert reader.page.inner_text("#tip").splitlines()[2:] == [f"10.00 {odd}", f"{machine} 1"]
    reader.page.fill("#search", "script")
    assert reader.texts("#found") == [f"{job}: {machine} 0 h to 1 h"]
    reader.page.click("#lists summary")
    reader.page.wait_for_selector("#lists td")
    assert {job, machine, mode} < {*reader.texts("#lists td")}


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
    assert reader.texts("#gantt .legendtext") == ["blocked", "bought", "load", "price"]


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


# The same, from Monday 06:00.
DATED = replace(FALLING, tariff=replace(FALLING.tariff, clock=Clock(datetime(2025, 3, 3, 6))))


def baseline_of(shop, plan):
    return priced("baseline", Schedule.of(shop, plan))


def test_the_first_screen_at_800_pixels_has_the_recommendation_and_its_chart(read):
    shop = replace(SITE, due=DueDates([9] * 3, [0] * 3, [0] * 3))
    today = [*SITE_PLAN[:2], SITE_PLAN[2]._replace(start=6, end=7)]
    reader = read(result_of(shop, [SITE_PLAN]), baseline_of(shop, today))
    reader.narrow(800, 600)
    assert (
        reader.page.inner_text("body")
        .split("\n\n")[1]
        .startswith(
            "Recommended: finish on Monday 3 Mar at 12:00, 1 h sooner than today, and save "
        )
    )
    assert reader.chosen() == 1 and reader.box("#gantt .ytick >> text=M2")[3] < 600
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= 800
    assert reader.box("table:visible")[2] <= 800
    for chart in "#gantt", "#front":
        assert reader.box(f"{chart} .legend")[1] >= reader.box(chart)[1]


def test_the_front_and_the_list_are_in_dates_and_begin_on_the_recommended_plan(read):
    reader = read(result_of(DATED, WAITS), baseline_of(DATED, WAITS[2]))
    assert reader.texts("#chooser option")[2:5] == [
        "Mon 3 Mar 09:00 · 70.00 EUR · recommended",
        "Mon 3 Mar 09:00 · 70.00 EUR · baseline",
        "Mon 3 Mar 10:00 · 60.00 EUR · saves 10.00 EUR",
    ]
    assert reader.chosen() == 3 and reader.ticks("#front")[1] == "07:00<br>Mon 3 Mar"
    reader.page.select_option("#chooser", "9")
    reader.page.click("#recommended")
    assert reader.chosen() == 3


def test_a_click_chooses_its_own_point_however_near_the_next_is(read):
    starts = [*(at / 40 for at in range(8)), 8]
    result = result_of(FALLING, [[Operation("A", "1", "saw", at, at + 1)] for at in starts])
    reader = read(replace(result, cost_bounds=np.array([[1.0, 85], [9, 9]])))
    for number, point in enumerate(result.front.tolist(), 1):
        reader.click("#front", *point)
        assert reader.chosen() == number


def test_a_third_objective_is_shown_and_plans_in_one_spot_take_turns(read):
    result = result_of(DATED, WAITS[:3])
    front = np.array([[1, 90, 0], [3, 70, 1], [3, 70.01, 2]])
    reader = read(replace(result, front=front, objectives=("makespan", "cost", "moves")))
    assert reader.texts("#front .cbtitle") == reader.texts("#front2 .xtitle") == ["moves"]
    assert reader.texts("#front2 .xtick") == ["0", "1", "2"]
    assert "moves 2" in reader.texts("#chooser option")[2]
    seen = set()
    for _ in range(2):
        reader.click("#front", 3, 70)
        seen.add(reader.chosen())
    assert seen == {2, 3}
    reader.click("#front2", 0, 90)
    assert reader.chosen() == 1


def zoomed_front(read):
    """Every press from the drag on comes soon enough for a double click."""
    reader = read(result_of(DATED, WAITS))
    reader.page.clock.set_fixed_time(datetime(2025, 3, 10))
    reader.point("#front", 1.5, 85)
    reader.page.mouse.down()
    reader.point("#front", 3.05, 69)
    reader.page.mouse.up()
    reader.page.wait_for_selector("#front .xtick >> text=08:10")
    return reader


def test_a_drag_zooms_the_front_and_a_quick_click_elsewhere_is_no_double_click(read):
    reader = zoomed_front(read)
    assert reader.chosen() == 5
    reader.click("#front", 2, 80)
    assert reader.chosen() == 2 and max(reader.ticks("#front")) < 4


def test_a_double_click_zooms_out_and_keeps_the_plan_that_was_clicked(read):
    reader = zoomed_front(read)
    reader.click("#front", 2, 80)
    reader.click("#front", 2, 80)
    assert reader.chosen() == 2 and max(reader.ticks("#front")) > 8


@pytest.mark.parametrize("shop", [FALLING, DATED], ids=["elapsed", "dated"])
def test_any_plans_download_is_read_back_exactly_and_has_no_formula(read, tmp_path, shop):
    shop = replace(shop, jobs=['=1+1,"é"'])
    plans = [[Operation(shop.jobs[0], "1", "saw", at / 0.91, at / 0.91 + 1)] for at in range(7)]
    reader = read(result_of(shop, plans), baseline_of(shop, plans[3]))
    for number, plan in (2, plans[1]), (0, plans[3]):
        reader.page.select_option("#chooser", str(number))
        path = reader.download(tmp_path)
        assert read_schedules(path, shop)[""] == plan
        assert not re.search('(^|,)"?=', path.read_text(encoding="utf-8"), re.MULTILINE)


def test_work_lists_print_alone_with_a_page_for_each_machine(read):
    reader = read(result_of(SHIFTS, [SHIFTS_PLAN]))
    reader.page.evaluate("() => { window.print = () => (document.body.dataset.printed = 1) }")
    reader.page.click("#print")
    reader.page.wait_for_selector("body[data-printed]")
    assert [title.split()[0] for title in reader.texts("#lists h3")] == ["press", "kiln"]
    assert {"B", "lid", "Mon 10 Mar 07:00", "19"} < {*reader.texts("#lists .marked td")}
    assert len(re.findall(rb"/Type /Page\b", reader.page.pdf())) == 2
    assert reader.page.locator("#gantt").is_visible()


def test_all_steps_of_an_order_light_up(read):
    reader = read(result_of(SHIFTS, [SHIFTS_PLAN]))
    reader.zoom(60, 90)
    reader.page.fill("#search", "a")
    assert reader.trace("found")["x"][::6] == [0, 19]
    assert "→ kiln Sat 8 Mar 01:00 to Sat 8 Mar 05:00" in reader.page.inner_text("#found")
    reader.click("#gantt", 80, 0.2)
    assert reader.trace("found")["x"][::6] == [73, 96]
    reader.page.fill("#search", "C")
    assert not reader.trace("found") and "No order" in reader.page.inner_text("#found")


def test_a_shared_due_date_names_all_its_orders(read):
    shop = Shop(
        jobs=["A", "B", "C"], machines=[Machine("saw")], time=[[1]] * 3, power_kw=[[1]] * 3,
        due=DueDates([2.5] * 3, [0] * 3, [0] * 3),
    )  # fmt: skip
    plan = [Operation(job, "1", "saw", at, at + 1) for at, job in enumerate(shop.jobs)]
    assert read(result_of(shop, [plan])).tip(2.5, -0.4) == [
        *("Order C", "Due 2.5 h: 30 min late", "Orders A, B", "Due 2.5 h: on time")
    ]


def test_the_load_chart_shows_the_purchase_the_billed_peak_and_its_floor(read):
    reader = read(result_of(SITE, [SITE_PLAN]))
    assert reader.trace("bought")["y"][:5] == [120, 70, 190, 90, 0]
    assert reader.trace("billed peak 130 kW")["y"][:2] == pytest.approx([130, 130])
    assert reader.trace("floor 100 kW")["y"][:2] == [100, 100]


def test_a_narrow_bar_has_the_end_of_its_orders_name(read):
    shop = Shop(
        jobs=["ORDER-17", "ORDER-28"], machines=[Machine("saw")], time=[[1], [99]],
        power_kw=[[1]] * 2,
    )  # fmt: skip
    plan = [Operation("ORDER-17", "1", "saw", 0, 1), Operation("ORDER-28", "1", "saw", 1, 100)]
    assert read(result_of(shop, [plan])).texts("#gantt .bartext") == ["ORDER-28", "17"]


def test_resizing_after_a_choice_leaves_the_controls_in_reach(read):
    reader = read(result_of(FALLING, WAITS))
    reader.click("#front", 3, 70)
    reader.narrow(800, 2000)
    for chart in "#gantt", "#front":
        assert reader.box(f"{chart} .main-svg") == pytest.approx(reader.box(chart), abs=1)
    reader.page.click("#whole")
    reader.click("#front", 7, 30)
    assert reader.chosen() == 7


def test_on_paper_the_whole_chart_fits(read):
    reader = read(result_of(SHIFTS, [SHIFTS_PLAN]))
    # A browser lays the page out for paper at once, with no turn for its scripts.
    reader.page.emulate_media(media="print")
    edges = reader.page.evaluate("""() => {
        document.body.style.width = "600px";
        const last = [...document.querySelectorAll("#gantt .xtick")].at(-1);
        return [last, document.body].map((one) => one.getBoundingClientRect().right);
    }""")
    assert 0.85 * edges[1] < edges[0] <= edges[1]


def test_the_page_opens_on_a_baseline_that_no_plan_beats(read):
    reader = read(result_of(DATED, WAITS[5:6]), baseline_of(DATED, WAITS[2]))
    assert "by keeping the baseline" in reader.texts("#headline")[0] and reader.chosen() == 0
    reader.click("#front", 6, 40)
    assert reader.chosen() == 1
