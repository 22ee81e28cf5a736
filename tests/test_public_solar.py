import pandas as pd
import pytest
import solar
from pytest import approx
from solar import read_solar_shop

from peakshift.problems import InputError, Operation, check, load_instance
from support.data import shared

SMALL = """Number of jobs: 2
Processing time: [2, 1]
Number of machines: 2
Average consumption: [10.0, 6.0]
Energy budget: 12.0
Time horizon: 3
Cost of energy: [6.0, 9.0, 6.0]
Revenue of energy: [2.0, 3.0, 2.0]
Energy from panels: [0.0, 4.0, 50.0]"""


def test_the_command_saves_a_shop_with_its_limit_and_its_solar_power(tmp_path):
    (tmp_path / "one.txt").write_text(SMALL)
    solar.main([str(tmp_path / "one.txt"), "--out", str(tmp_path)])
    shop, first = load_instance(tmp_path / "one.json"), ("1", "1", "1", 0, 2)
    verdict = check(shop, [first, ("2", "1", "2", 2, 3)])
    assert (verdict.violations, verdict.bill.cost) == ([], approx(60 + 4 * 3 + 6 * 9 + 6 * 2))
    assert "power limit" in check(shop, [first, ("2", "1", "2", 1, 2)]).violations[0]


def test_a_file_of_another_set_is_refused(tmp_path):
    (tmp_path / "other.txt").write_text("3 3")
    with pytest.raises(InputError, match="no 'Processing time'"):
        read_solar_shop(tmp_path / "other.txt")


def test_published_schedules_are_feasible_and_get_their_listed_cost():
    folder = shared("solar")
    published = pd.read_csv(folder / "published.csv", index_col="instance")
    plans = pd.read_csv(folder / "published_schedules.csv").groupby("instance")
    assert len(plans) == published.milp.count() > 50
    for number, rows in plans:
        shop = read_solar_shop(folder / f"instances/instance_{number}.txt")
        plan = [
            Operation(str(x.job), "1", str(x.machine), x.start, x.end) for x in rows.itertuples()
        ]
        verdict = check(shop, plan)
        assert (verdict.violations, verdict.bill.cost) == ([], approx(published.milp[number])), (
            number
        )
