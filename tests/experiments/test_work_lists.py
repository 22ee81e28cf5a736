from dataclasses import replace
from datetime import datetime, timedelta

import openpyxl
import pytest

from peakshift.problems import (
    DueDates,
    InputWarning,
    Machine,
    Operation,
    Shift,
    Shop,
    Tariff,
    check,
    read_schedules,
)
from peakshift.problems.model.clock import Clock
from support.plants import SHIFTS, SHIFTS_PLAN, SITE
from support.results import write_files

pytestmark = pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")
TWINS = Shop(
    jobs=["=A1", "007"], machines=[Machine("M"), Machine("N")], time=[[1.005, 3], [1, 1]],
    power_kw=[[10, 10], [10, 10]], tariff=SITE.tariff,
)  # fmt: skip
TWINS_PLAN = [Operation("=A1", "1", "M", 0, 1.005), Operation("007", "1", "M", 5, 6)]


@pytest.fixture
def book_of(tmp_path):
    def write(shop, plan):
        write_files(tmp_path, shop, plan)
        return openpyxl.load_workbook(tmp_path / "plan.xlsx")

    return write


@pytest.fixture
def read_back(tmp_path):
    def read(shop, book):
        book.save(tmp_path / "edited.xlsx")
        return read_schedules(tmp_path / "edited.xlsx", shop)[""]

    return read


def columns(sheet):
    return {heading: cells for heading, *cells in zip(*sheet.values, strict=True)}


def edit(book, row, **cells):
    for heading, value in cells.items():
        book.active.cell(row, [*columns(book.active)].index(heading) + 1).value = value


def march(day, hour, minute=0):
    return datetime(2025, 3, day, hour, minute)


def test_a_work_list_has_setups_families_due_dates_and_lateness(book_of):
    found = columns(book_of(SHIFTS, SHIFTS_PLAN).active)
    assert (found["machine"], found["family"]) == (
        ["press", "press", "kiln"],
        ["cap", "lid", "cap"],
    )
    assert (found["setup from"][1], found["setup (h)"]) == (march(7, 21), [None, 2, None])
    assert (found["start"][1], found["end"][1]) == (march(10, 7), march(11, 9))
    assert (found["due"][1], found["late by (h)"]) == (march(10, 14), [None, 19, None])
    assert found["work (h)"] == [15, 18, 4]


def test_a_setup_after_closing_time_is_shown_when_the_machine_opens(book_of):
    plan = [SHIFTS_PLAN[0]._replace(start=1, end=16), SHIFTS_PLAN[1]]
    book = book_of(SHIFTS, [*plan, SHIFTS_PLAN[2]._replace(start=74, end=100)])
    assert columns(book.active)["setup from"][1] == march(10, 6)


def test_the_sheet_by_order_has_a_row_for_each(book_of):
    shop = replace(SHIFTS, due=replace(SHIFTS.due, time=[42, 80]))
    sheet = book_of(shop, SHIFTS_PLAN)["balanced by order"]
    assert list(sheet.values)[1:] == [
        ("A", "cap", march(7, 6), march(8, 5), march(8, 0), None, "press → kiln"),
        ("B", "lid", march(10, 7), march(11, 9), march(10, 14), 19, "press"),
    ]
    assert "h" not in sheet["E2"].number_format  # due at the end of the 8th
    assert (sheet["A2"].font.b, sheet["A3"].font.b) == (False, True)


def test_every_sheet_prints_on_one_pages_width_and_each_machine_on_its_own_page(book_of):
    book = book_of(SHIFTS, SHIFTS_PLAN)
    for sheet in book:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.print_title_rows == "$1:$1"
        assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 0)
    assert [one.id for one in book.active.row_breaks.brk] == [3]


def test_names_stay_text(book_of, read_back):
    book = book_of(TWINS, TWINS_PLAN)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert read_back(TWINS, book) == TWINS_PLAN


def test_sorted_rows_and_sheets_give_the_same_plan(book_of, read_back):
    book = book_of(SHIFTS, SHIFTS_PLAN)
    book.active.move_range("A2:Z2", rows=3)
    book.move_sheet("recommended by order", -1)
    assert sorted(read_back(SHIFTS, book)) == sorted(SHIFTS_PLAN)


def test_a_deleted_row_is_missed(book_of, read_back):
    book = book_of(SHIFTS, SHIFTS_PLAN)
    book.active.delete_rows(3)
    (violation,) = check(SHIFTS, read_back(SHIFTS, book)).violations
    assert "Job B has no operation" in violation


def test_the_end_follows_a_moved_start_across_closed_hours(book_of, read_back):
    book = book_of(SHIFTS, SHIFTS_PLAN)
    edit(book, 3, start=march(10, 21))
    with pytest.warns(InputWarning, match="row 3: the start, machine or mode was edited"):
        verdict = check(SHIFTS, read_back(SHIFTS, book))
    assert (verdict.violations, verdict.late) == ([], {"B": 121 - 80})


def test_an_end_that_was_edited_is_judged_as_it_stands(book_of, read_back):
    book = book_of(SHIFTS, SHIFTS_PLAN)
    edit(book, 3, start=march(10, 8), end=march(11, 8))
    (violation,) = check(SHIFTS, read_back(SHIFTS, book)).violations
    assert "open time of 16 h, but needs 18 h" in violation


def test_the_end_follows_a_change_of_machine(book_of, read_back):
    book = book_of(TWINS, TWINS_PLAN)
    edit(book, 2, machine="N")
    assert read_back(TWINS, book)[0] == ("=A1", "1", "N", 0, 3)


def test_a_plan_that_was_not_edited_is_not_fitted_to_another_shop(book_of, read_back):
    slower = replace(TWINS, time=[[2, 3], [1, 1]])
    assert not check(slower, read_back(slower, book_of(TWINS, TWINS_PLAN))).feasible


@pytest.mark.parametrize(("machine", "limit"), [("M", None), ("N", 15)])
def test_a_start_may_be_typed_as_the_end_before_it_is_shown(book_of, read_back, machine, limit):
    shop = replace(TWINS, power_limit_kw=limit)
    book = book_of(shop, TWINS_PLAN)
    edit(book, 3, start=march(3, 7), machine=machine)
    verdict = check(shop, read_back(shop, book))
    assert (verdict.violations, verdict.makespan) == ([], pytest.approx(2.005))


@pytest.mark.parametrize("pauses", [False, True])
def test_work_that_ends_at_closing_time_is_good_to_the_minute(tmp_path, pauses):
    shop = replace(
        TWINS, machines=[Machine(one, shifts=[Shift(6, 14)], pauses=pauses) for one in "MN"]
    )
    rows = "=A1,M,2025-03-03 13:00,2025-03-03 14:00", "007,N,2025-03-03 06:00,2025-03-03 07:00"
    (tmp_path / "plan.csv").write_text("job,machine,start,end\n" + "\n".join(rows))
    verdict = check(shop, read_schedules(tmp_path / "plan.csv", shop)[""])
    assert (verdict.violations, verdict.makespan) == ([], pytest.approx(8))


@pytest.mark.parametrize(("forward", "shown"), [(-1, 2.5), (1, 4.5)])
def test_a_change_of_the_clocks_survives_an_edit(book_of, read_back, forward, shown):
    clock = Clock(midnight := datetime(2025, 10, 26), ((3.0, forward),))
    shop = replace(TWINS, tariff=Tariff((0, 48), (0.1,), ("",), False, clock=clock))
    book = book_of(shop, [TWINS_PLAN[0], Operation("007", "1", "N", 3.5, 4.5)])
    assert columns(book.active)["start"][1] == midnight + timedelta(hours=shown)
    edit(book, 2, start=midnight + timedelta(hours=1.5), machine="N")
    assert [one[3:] for one in read_back(shop, book)] == [(1.5, 4.5), (3.5, 4.5)]


def test_work_lists_show_quantities_and_any_of_them_can_be_read(book_of, tmp_path):
    book = book_of(shop := replace(TWINS, quantity=[250, 40]), TWINS_PLAN)
    assert [columns(sheet)["quantity"] for sheet in book.worksheets[:2]] == [[250, 40]] * 2
    other = book.copy_worksheet(book.worksheets[0])
    other.delete_rows(2)
    book.save(tmp_path / "two.xlsx")
    assert len(read_schedules(tmp_path / "two.xlsx", shop, sheet=other.title)[""]) == 1


def test_a_plan_that_ends_on_its_due_date_but_for_float_noise_keeps_its_times(book_of, read_back):
    shop = replace(TWINS, due=DueDates([9, 6], [0, 0], [0, 0]))
    plan = [TWINS_PLAN[0], Operation("007", "1", "M", 5 + 3e-13, 6 + 3e-13)]
    assert read_back(shop, book_of(shop, plan)) == plan
