from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
from matplotlib.figure import Figure

from peakshift.experiments import plot_gantt, plot_power, plot_trade_off
from peakshift.experiments.figures import time_marks
from peakshift.experiments.figures.gantt_parts import bought_steps, peak_lines
from peakshift.experiments.reporting.plan_report import write_plans
from peakshift.experiments.reporting.plan_summary import recommendation
from peakshift.experiments.reporting.selected_plans import select_plans
from peakshift.experiments.reporting.spends import spends_of
from peakshift.problems import (
    DueDates,
    Machine,
    Operation,
    Schedule,
    Shop,
    Tariff,
    check,
    read_schedules,
)
from peakshift.problems.model.clock import Clock
from support.plants import SHIFTS, SHIFTS_PLAN, SITE, SITE_PLAN
from support.results import picked

# From Monday 06:00, the oven's hour costs 90, and 10 less for each hour that it waits.
LINE = Shop(
    jobs=["A"],
    machines=[Machine("saw", "cut"), Machine("oven", "bake")],
    time=[[1, 1]],
    power_kw=[[0, 10]],
    tariff=replace(
        Tariff.series([1] * 10, range(10, 0, -1), currency="EUR"),
        clock=Clock(datetime(2025, 3, 3, 6)),
    ),
)


def plan(bake, cut=0):
    return [
        Operation("A", "cut", "saw", cut, cut + 1),
        Operation("A", "bake", "oven", bake, bake + 1),
    ]


def advice(front, baseline, deadline=None, shop=LINE):
    result, _, baseline = picked(shop, [plan(at) for at in front], baseline and plan(baseline))
    plans = select_plans(result, deadline, baseline)
    return plans[0].solution, " ".join(recommendation(result, [*plans, *filter(None, [baseline])]))


@pytest.mark.parametrize(
    ("front", "baseline", "deadline", "solution", "words"),
    [
        (
            (1, 3, 5, 8),
            3,
            None,
            2,
            "at 10:00, as today, at a cost of 70.00 EUR. It is the cheapest",
        ),
        ((1, 3, 5, 8), 3, 7, 3, "12:00, 2 h later than today, and save 20.00 EUR (28.6%). It is"),
        ((3, 5), 3, 2.5, 1, "No plan found meets the deadline"),
        ((1, 4, 8), None, None, 2, "11:00, at a cost of 60.00 EUR. It is the plan that comes near"),
        ((1, 5), 3, None, None, "at 10:00, by keeping the baseline"),
        ((5, 8), 3, None, None, "No plan found is as good as the baseline"),
    ],
)
def test_the_recommended_plan_meets_the_deadline_or_is_no_worse_than_the_baseline(
    front, baseline, deadline, solution, words
):
    found, text = advice(front, baseline, deadline)
    assert found == solution and words in text
    assert text.startswith("Recommended: finish on Monday 3 Mar at ")


def test_a_dearer_plan_is_recommended_if_the_baseline_is_late():
    shop = replace(LINE, due=DueDates([3], [0], [0], [True]))
    solution, text = advice((1, 2), 5, shop=shop)
    assert solution == 2 and "3 h sooner than today, at a cost of 80.00 EUR, with no late" in text
    assert "slack to a due date of 0 min (baseline: minus 3 h)" in text


def test_what_a_plan_spends_is_as_worked_out_on_paper():
    # A runs from 0 to 23 and is due at 24. B runs from 73 to 99, after a setup, and is due at 80.
    assert spends_of(Schedule.of(SHIFTS, SHIFTS_PLAN)) == (1, 24.5, -19)
    assert spends_of(Schedule.of(LINE, plan(5, cut=2))) == (None, 4, None)


def test_terminal_workbook_and_page_lead_with_one_plan_and_tell_what_it_spends(tmp_path, capsys):
    shop = replace(LINE, due=DueDates([9], [0], [0], [True]))
    result, _, baseline = picked(shop, [plan(1), plan(5), plan(8)], plan(1))
    write_plans(result, select_plans(result, 6, baseline), baseline, tmp_path, figures=False)
    headline, reason, spent, _, _, first, *_ = capsys.readouterr().out.splitlines()
    assert "at 12:00, 4 h later than today, and save 40.00 EUR" in headline
    assert reason == "It is the cheapest plan found that meets the deadline."
    assert "lead time of 6 h (baseline: 2 h)" in spent and "3.0 times as long" in spent
    assert " ".join(first.split()) == "recommended Mon 2025-03-03 12:00 50.00 40.00 6.0 3.0"
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index(headline) < page.index(reason) < page.index(spent) < page.index("<table")
    book = openpyxl.load_workbook(path := tmp_path / "plan.xlsx")
    assert [text for _, text in book["notes"].values][1:4] == [headline, reason, spent]
    headings, *rows = book["summary"].values
    assert headings[4:7] == ("Saving (EUR)", "Mean lead time (h)", "Least slack (h)")
    assert (rows[0][4:7], rows[-1][4:7]) == ((40, 6, 3), (None, 2, 7))
    assert book.sheetnames[0] == "recommended" and {"deadline", "balanced"} < {*book.sheetnames}
    assert read_schedules(path, shop, sheet="recommended")[""] == plan(5)
    assert read_schedules(path, shop, sheet="baseline")[""] == plan(1)


def labels(ax):
    return [tick.get_text() for tick in ax.get_xticklabels()]


def test_printed_charts_have_weekdays_and_clock_times():
    ax = plot_gantt(Schedule.of(SHIFTS, SHIFTS_PLAN), ax=Figure((7, 3)).subplots())
    ticks = dict(zip(ax.get_xticks(), labels(ax), strict=True))
    assert (ticks[18], ticks[30], ticks[66]) == ("00:00\nSat 8 Mar", "12:00\n", "00:00\nMon 10 Mar")
    result, *_ = picked(LINE, [plan(1), plan(8)])
    ax = plot_trade_off(result, ax=Figure().subplots())
    assert dict(zip(ax.get_xticks(), labels(ax), strict=True))[9] == "15:00\n"


def test_printed_charts_mark_moments_and_spans(monkeypatch):
    clock = Clock(datetime(2025, 10, 26), ((3.0, -1.0),))
    shop = replace(LINE, tariff=replace(LINE.tariff, clock=clock))
    ax = plot_gantt(Schedule.of(shop, plan(5)), ax=Figure().subplots())
    assert dict(zip(ax.get_xticks(), labels(ax), strict=True))[5] == "04:00\n"
    assert [3, 3] in [list(line.get_xdata()) for line in ax.lines]
    assert "clocks go back" in [text.get_text() for text in ax.get_legend().get_texts()]
    monkeypatch.setattr(time_marks, "_all_marks", lambda _: [("guess", 4, float("inf"))])
    (shade,) = plot_power({"": Schedule.of(shop, plan(5))}, 8, ax=Figure().subplots()).patches
    assert (shade.get_x(), shade.get_width()) == (4, 4)


def test_the_load_chart_has_the_purchase_and_the_peak_of_the_bill():
    bill = check(SITE, SITE_PLAN).bill
    bought = dict(zip(*bought_steps(SITE, bill, 7), strict=True))
    assert [bought[time] for time in (0, 2, 2.9, 3.1, 4)] == [120, 70, 190, 90, 0]
    (line,) = peak_lines(SITE, bill, 7)
    assert line.spans == [(0, 7)] and line[2:] == pytest.approx((3, 130, 100, 130))
