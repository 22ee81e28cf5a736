import pandas as pd
import pytest

from peakshift.algorithms import Budget, solve
from peakshift.problems import InputError, load_instance
from support.data import USER_FILES, shared

HYBRID = "2\n2\n1 2\n3 4\n5 6\n"
TAILLARD = (
    "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    " 3 2 1 9 9\nprocessing times :\n 1 2 3\n 4 5 6\n"
)
UNRELATED = "2 2 1\n2\n0 1 1 4\n0 7 1 2\nSSD\nM0\n0 3\n5 0\nM1\n0 6\n8 0\n"


def read(tmp_path, text):
    (tmp_path / "x.txt").write_text(text)
    return load_instance(tmp_path / "x.txt")


def test_hybrid_flow_shop(tmp_path):
    shop = read(tmp_path, HYBRID)
    assert shop.time.tolist() == [[3, 4, 4], [5, 6, 6]]
    assert not shop.has_costs


@pytest.mark.parametrize("space", [" ", "\N{NO-BREAK SPACE}"])
def test_taillard_has_a_row_for_each_machine(tmp_path, space):
    assert read(tmp_path, TAILLARD.replace(" ", space)).time.tolist() == [[1, 4], [2, 5], [3, 6]]


def test_unrelated_machines_have_the_previous_job_in_the_row(tmp_path):
    shop = read(tmp_path, UNRELATED)
    assert shop.time.tolist() == [[1, 4], [7, 2]]
    assert (shop.setups.time[0, 0, 1], shop.setups.time[1, 1, 0]) == (3, 8)


def test_identical_machines_need_their_companions(tmp_path):
    (tmp_path / "Data_p1.txt").write_text("2\n1\n")
    (tmp_path / "Data_e1.txt").write_text("3\n5\n")
    with pytest.raises(InputError, match=r"companion Data_c1.txt.* is missing"):
        load_instance(tmp_path / "Data_p1.txt")
    (tmp_path / "Data_c1.txt").write_text("1\n4\n2\n")
    shop = load_instance(tmp_path / "Data_p1.txt")
    assert (shop.time.tolist(), shop.power_kw[0].tolist()) == ([[2, 2], [1, 1]], [3, 5])
    assert (shop.tariff.prices, shop.latest_end) == ((1, 4, 2), 3)


@pytest.mark.parametrize("text", [HYBRID, TAILLARD, UNRELATED])
def test_a_truncated_file_says_so(tmp_path, text):
    with pytest.raises(InputError, match="truncated"):
        read(tmp_path, text[:-4])


def test_every_classic_file_loads():
    names = pd.read_csv(shared("makespan/published.csv")).file
    assert all(load_instance(shared(f"makespan/{name}")).time_unit == "slot" for name in names)


@pytest.mark.parametrize("name", ["vrf-flow-shop.txt", "carlier-neron.txt"])
@pytest.mark.parametrize("title", ["", " instance made1\n+++++++\n Made up 3x2 instance\n"])
def test_other_flow_shop_layouts_give_their_least_makespan(tmp_path, name, title):
    shop = read(tmp_path, title + (USER_FILES / "instances" / name).read_text())
    assert solve(shop, "nsga2", Budget(evaluations=300)).front[0, 0] == 11


@pytest.mark.parametrize(
    "text", [" 4 1 3\n 2 5 3\n", "3 2\n4 2\n1 5\n3 3\n", "7\n3\n9\n1\n", "1 2\n3 4 5"]
)
def test_an_unknown_layout_is_not_called_truncated(tmp_path, text):
    with pytest.raises(InputError, match=r"(?s)unknown.*Taillard.*Carlier") as error:
        read(tmp_path, text)
    assert "truncated" not in str(error.value)


@pytest.mark.parametrize(
    ("name", "words"), [("job-shop.txt", "job shop"), ("flexible.fjs", "unknown")]
)
def test_a_job_shop_is_not_read_as_a_flow_shop(name, words):
    with pytest.raises(InputError, match=words):
        load_instance(USER_FILES / "instances" / name)


def test_a_table_with_numbers_for_names_is_a_table(tmp_path):
    assert read(tmp_path, "job\ttime (h)\n2\t2\n3\t1\n4\t1\n").jobs == ("2", "3", "4")
