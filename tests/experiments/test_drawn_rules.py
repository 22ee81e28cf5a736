"""Switching, blocking, resources and factories in the charts and the work lists."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

from peakshift.experiments import plot_gantt, plot_power, plot_resources
from peakshift.experiments.figures import gantt
from peakshift.experiments.figures.gantt_parts import row_labels
from peakshift.experiments.figures.resource_use import resource_use
from peakshift.problems import (
    InputError,
    Machine,
    Need,
    Resource,
    Schedule,
    Shift,
    Shop,
    check,
    read_schedules,
)
from publishing.references import shipped_schedules
from support.results import write_files
from support.worked_rules import (
    BLOCKING,
    BLOCKING_PLAN,
    CREW,
    CREW_PLAN,
    ODD,
    SWITCHING,
    SWITCHING_PLAN,
    TWO_SITES,
    TWO_SITES_PLAN,
    plan_of,
    step,
)

pytestmark = pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")


def drawn(plot, shop, plan, *until):
    return plot(Schedule.of(shop, plan), *until, ax=Figure().subplots())


def key_of(ax):
    return [text.get_text() for text in ax.get_legend().texts if "kWh" not in text.get_text()]


def names_of(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def spans_of(ax, name):
    (shapes,) = (one for one in ax.collections if one.get_label() == name)
    return [tuple(path.vertices[:2, 0]) for path in shapes.get_paths()]


def march(day, hour, minute=0):
    return datetime(2025, 3, day, hour, minute)


@pytest.fixture
def sheets_of(tmp_path):
    def write(shop, plan):
        write_files(tmp_path, shop, plan)
        (read_back,) = read_schedules(tmp_path / "plan.xlsx", shop).values()
        assert check(shop, read_back).objectives == pytest.approx(check(shop, plan).objectives)
        return {
            sheet.title: {heading: cells for heading, *cells in zip(*sheet.values, strict=True)}
            for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx", data_only=True)
        }

    return write


def test_a_chart_shows_switching_until_after_the_last_shut_down():
    ax = drawn(plot_gantt, SWITCHING, SWITCHING_PLAN)
    end = ax.get_xlim()[1]
    assert spans_of(ax, "warming up") == [(0, 1), (14, 15), (23, 24)]
    assert spans_of(ax, "shutting down") == [(7, 7.5), (16, 16.5), (26, 26.5)] and end > 26.5
    assert spans_of(ax, "switched off") == [(7.5, 14), (16.5, 23), (26.5, end)]
    load = plot_power({"": Schedule.of(SWITCHING, SWITCHING_PLAN)}, ax=Figure().subplots())
    assert load.get_xlim()[1] == end


def test_the_key_names_only_what_occurs():
    assert key_of(drawn(plot_gantt, BLOCKING, BLOCKING_PLAN)) == ["blocked"]
    assert key_of(drawn(plot_gantt, CREW, CREW_PLAN)) == ["setup"]
    first_hours = key_of(drawn(plot_gantt, SWITCHING, SWITCHING_PLAN, 6))
    assert "warming up" in first_hours and not {"shutting down", "switched off"} & {*first_hours}


def test_blocking_is_one_bar_across_closed_hours():
    short_days = Machine("M1", standby_kw=5, shifts=[Shift(6, 9)])
    shop = replace(BLOCKING, machines=[short_days, BLOCKING.machines[1]])
    assert spans_of(drawn(plot_gantt, shop, BLOCKING_PLAN), "blocked") == [(2, 5)]


def test_machines_are_drawn_factory_by_factory():
    ax = drawn(plot_gantt, TWO_SITES, TWO_SITES_PLAN)
    odd = ODD.replace("$", r"\$")
    assert names_of(ax) == [f"{odd}: saw", f"{odd}: kiln", "south: lathe", "pack"]
    rows = {text.get_text(): text.get_position()[1] for text in ax.texts}
    assert rows == {"A/1": 0, "A/2": 1, "B/1": 2, "B/2": 3}


def test_a_name_that_tells_its_factory_is_left_as_it_is():
    machines = [Machine(name, factory="F1") for name in ("F1-saw", "F10")]
    shop = Shop(jobs=["A"], machines=machines, routes=[[step("F10", 1)]])
    assert row_labels(shop) == ["F1-saw", "F1: F10"]


def test_a_resources_load_and_capacity_follow_its_holds_and_shifts():
    uses = resource_use(Schedule.of(CREW, CREW_PLAN), 8)
    setter, mould, loader = (np.array([x.time, x.held, x.capacity]).tolist() for x in uses)
    assert setter[:2] == [[0, 1, 4, 5, 8], [1, 0, 1, 0, 0]]
    assert mould[:2] == [[0, 4, 7, 8], [1, 1, 0, 0]]
    assert loader == [[0, 5, 5.5, 8], [0, 1, 0, 0], [1, 1, 0, 0]]


def test_only_a_true_excess_is_drawn_above_the_capacity():
    def with_lid_at(start):
        return [*CREW_PLAN[:2], *plan_of(("lid", 1, "P2", start, start + 2)), CREW_PLAN[3]]

    assert key_of(drawn(plot_resources, CREW, with_lid_at(4)))[2:] == ["above capacity"]
    assert key_of(drawn(plot_resources, CREW, with_lid_at(5 - 1e-9))) == ["in use", "capacity"]
    tops = [resource_use(Schedule.of(CREW, with_lid_at(at)), 8)[1].top for at in (4, 5 - 1e-9)]
    assert tops == [2, 1]


def test_a_shop_without_needs_has_no_resources_to_draw():
    with pytest.raises(InputError, match='"blocking" needs no resources'):
        drawn(plot_resources, BLOCKING, BLOCKING_PLAN)


@pytest.mark.parametrize("count", [36, 200])
def test_a_page_has_every_mould_or_says_that_it_has_the_busiest(count, monkeypatch):
    jobs = [str(at) for at in range(1, count + 1)]
    shop = Shop(
        jobs=jobs,
        machines=[Machine(f"press {at}") for at in range(12)],
        routes=[[step("press 0", int(job), 1)] for job in jobs],
        resources=[*(Resource(job, 1) for job in jobs), Resource("crew", 2)],
        needs=[*(Need(job, job=job) for job in jobs), Need("crew")],
    )
    ends = np.arange(count + 1).cumsum()
    plan = plan_of(*((job, 1, "press 0", *ends[at : at + 2]) for at, job in enumerate(jobs)))
    figure = Figure()
    monkeypatch.setattr(gantt, "save_figure", lambda path, draw, *size: draw(figure))
    gantt.save_schedules(None, {"plan": Schedule.of(shop, plan)})
    crew, *moulds = names_of(figure.axes[1])
    assert crew == "crew (2)" and moulds == jobs[-len(moulds) :] and len(moulds) >= 30
    thinned = f": the busiest {len(moulds) + 1} of 201"
    assert figure.axes[1].get_title() == "Resources" + thinned * (count == 200)


def test_a_work_list_says_when_to_warm_up_and_shut_down(sheets_of):
    found = sheets_of(SWITCHING, SWITCHING_PLAN)["balanced"]
    assert found["warm up from"] == [march(3, 6), None, march(3, 20)]
    assert found["shut down at"] == [None, march(3, 13), march(4, 8)]
    in_the_pause = "shut-down Mon 2025-03-03 22:00, warm-up Tue 2025-03-04 05:00"
    assert found["other switching"] == [None, None, in_the_pause]


def test_a_machine_that_stays_on_is_not_told_to_shut_down(sheets_of):
    plan = [*SWITCHING_PLAN[:2], SWITCHING_PLAN[2]._replace(stay_on=True)]
    found = sheets_of(SWITCHING, plan)["balanced"]
    assert found["shut down at"] == [None, None, march(4, 8)] and "other switching" not in found
    assert found["stay_on"] == [None, None, "yes"]


def test_running_work_is_shut_down_before_the_first_row(sheets_of):
    shop = replace(SWITCHING, machines=[replace(SWITCHING.machines[0], free_from=1)])
    plan = plan_of(("A", 1, "kiln", 9, 11), ("B", 1, "kiln", 11, 13), ("C", 1, "kiln", 13, 16))
    found = sheets_of(shop, plan)["balanced"]
    assert found["other switching"] == ["shut-down Mon 2025-03-03 07:00", None, None]
    assert found["warm up from"] == [march(3, 14), None, None]


def test_a_work_list_says_until_when_a_machine_is_blocked(sheets_of):
    sheets = sheets_of(BLOCKING, BLOCKING_PLAN)
    assert sheets["balanced"]["blocked until"] == [None, march(3, 11), None, None]
    assert not {"needs", "factory", "warm up from"} & {*sheets["balanced"]}
    assert "balanced by resource" not in sheets and "blocking" in sheets["bills"]["item"]


def test_the_lists_say_who_sets_up_and_what_is_held(sheets_of):
    sheets = sheets_of(CREW, CREW_PLAN)
    found, holds = sheets["balanced"], sheets["balanced by resource"]
    assert found["setup from"] == [march(3, 6), march(3, 10), None, None]
    assert found["setup by"] == ["setter", "setter", None, None]
    assert found["needs"] == ["mould", "mould, loader (first 0.5 h)", None, None]
    assert [*zip(*holds.values(), strict=True)][3:] == [
        ("mould", march(3, 10), march(3, 13), "setup and work", "lid", 1, "P2", 1, 1, 1),
        ("loader", march(3, 11), march(3, 11, 30), "work", "lid", 1, "P2", 1, 1, 1),
    ]


def test_factories_and_resources_are_listed_as_text(sheets_of):
    sheets = sheets_of(TWO_SITES, TWO_SITES_PLAN)
    assert sheets["balanced"]["factory"] == [ODD, ODD, "south", None]
    assert sheets["balanced"]["needs"] == [f"2 × {ODD}", None, ODD, None]
    assert sheets["balanced by order"]["factory"] == [ODD, "south"]
    holds = sheets["balanced by resource"]
    assert (holds["resource"], holds["in use"], holds["capacity"]) == ([ODD] * 2, [2, 3], [4, 4])


def test_each_chart_of_a_page_has_the_setups_of_its_own_shop(monkeypatch):
    aware, blind = (shipped_schedules(name)[0] for name in ("milling", "milling-no-setups"))
    figure = Figure()
    monkeypatch.setattr(gantt, "save_figure", lambda path, draw, *size: draw(figure))
    gantt.save_schedules(None, {"aware": aware, "blind": blind})
    black = [
        sum(one.get_facecolor().tolist() == [[0, 0, 0, 1]] for one in ax.collections)
        for ax in figure.axes[:2]
    ]
    assert black == [1, 0]
