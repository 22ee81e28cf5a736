"""Planners' own files, from the command to the plans that it writes."""

import pandas as pd
import pytest

from peakshift.problems import check, load_instance, read_schedules
from support.commands import ROOT

SHOPS = ROOT / "tests/user-files/shops"
QUICKLY = "--evaluations", 20_000, "--no-figures", "--out", "o"
MONDAY = "2025-03-03T06:00"

pytestmark = pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")


def solved(cli, tmp_path, name, start=MONDAY):
    options = "--tariff", SHOPS / "tou.csv", *(("--start", start) if start else ())
    outcome = cli("solve", SHOPS / name, *options, *QUICKLY)
    assert outcome.status == 0, outcome.err
    shop = load_instance(SHOPS / name, SHOPS / "tou.csv", start=start)
    return outcome.out, shop, [*read_schedules(tmp_path / "o/schedules.csv", shop).values()]


@pytest.mark.parametrize(("name", "start"), [("due", MONDAY), ("foundry.xlsx", None)])
def test_even_the_cheapest_plan_meets_the_due_dates(cli, tmp_path, name, start):
    said, shop, plans = solved(cli, tmp_path, name, start)
    assert [check(shop, plan).late for plan in plans] == [{}] * len(plans)
    assert "no late orders" in said


def test_a_saving_tells_electricity_from_penalties(cli, tmp_path):
    said, _, _ = solved(cli, tmp_path, "mix")
    assert "for electricity" in said and "in penalties" in said


def test_the_moulding_shop_works_only_in_its_shifts(cli, tmp_path):
    _, shop, plans = solved(cli, tmp_path, "moulding.xlsx")
    for one in (one for plan in plans for one in plan):
        start, end = (shop.tariff.clock_at(at * shop.hours_per_unit) for at in (one.start, one.end))
        last = end - pd.Timedelta(seconds=1)
        assert max(start.weekday(), last.weekday()) < 5
        assert min(start.hour, last.hour) >= 6 and max(start.hour, last.hour) < 22
