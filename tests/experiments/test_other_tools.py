import pandas as pd
import pytest

from peakshift.experiments import read_fronts
from peakshift.problems import InputError, InputWarning
from support.data import USER_FILES

FRONTS = USER_FILES / "fronts"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def fronts_of(comparison):
    return {
        (instance, algorithm, label): run.front.tolist()
        for instance, instance_runs in comparison.instances.items()
        for algorithm, label, run in instance_runs.all_runs()
    }


def test_without_a_column_of_instances_there_is_one(cli, tmp_path):
    (tmp_path / "best.pf").write_text("11 50\n12 43\n")
    arguments = FRONTS / "moocore-front.csv", "--reference", "best.pf"
    assert cli("compare", *arguments, "--out", "c", "--no-figures").status == 0
    runs = pd.read_csv(tmp_path / "c/indicators.csv")
    assert (set(runs.instance), len(runs), runs.hv_ratio[0]) == ({"moocore-front"}, 4, 1)


def test_a_column_that_may_have_been_the_instance_is_mentioned(cli, tmp_path):
    (tmp_path / "f.csv").write_text("shop,algorithm,set,makespan,cost\n1,A,1,1,2\n2,A,1,2,1\n")
    assert (
        'the column "shop" is not used' in cli("compare", "f.csv", "--out", "c", "--no-figures").err
    )
    assert "the column &#34;shop&#34; is not used" in (tmp_path / "c/report.html").read_text()


def test_instances_under_another_heading_are_not_pooled(tmp_path):
    (tmp_path / "f.csv").write_text("dataset,algorithm,run,makespan,cost\nx,A,1,1,2\ny,A,1,2,1\n")
    with pytest.raises(InputError, match='"dataset" has several names'):
        read_fronts(tmp_path / "f.csv")


def test_references_in_the_folder_are_no_algorithm(tmp_path):
    write(
        tmp_path, {"A/x.dat": "2 2\n", "A/y.dat": "4 4\n", "best/x.pf": "1 1\n", "best/y.pf": "3 3"}
    )
    comparison = read_fronts(tmp_path, tmp_path / "best")
    assert (comparison.algorithms, comparison.runs_on("y").reference.tolist()) == (["A"], [[3, 3]])
    with pytest.warns(InputWarning, match="reference of all 2"):
        read_fronts(tmp_path, tmp_path / "best/x.pf")


def test_a_bare_front_says_what_is_needed(cli):
    outcome = cli("compare", FRONTS / "FUN.tsv", "--out", "c")
    assert outcome.status == 2
    assert "algorithm, run, makespan and cost" in outcome.err
    assert "ALGORITHM/INSTANCE/FUN0.tsv" in outcome.err


@pytest.mark.parametrize("above", ["", "data/", "Study/data/"])
@pytest.mark.parametrize(
    ("name", "between"), [("FUN{}.tsv", "\t"), ("FUN.{}.tsv", " "), ("FUN{}.csv", ",")]
)
def test_a_folder_of_jmetal(tmp_path, above, name, between):
    runs = {
        (shop, one, run): [[len(shop), run]]
        for shop in ("x", "yy")
        for one in "AB"
        for run in (0, 1)
    }
    files = {
        f"{above}{one}/{shop}/{name.format(run)}": f"{len(shop)}.0{between}{run}\n"
        for shop, one, run in runs
    }
    others = {f"{above}A/x/{other}": "9 9\n" for other in ("VAR0.tsv", "BEST_HV_FUN.csv", "TIME.0")}
    found = fronts_of(read_fronts(write(tmp_path, files | others)))
    assert found == {(shop, one, str(run)): front for (shop, one, run), front in runs.items()}


@pytest.mark.parametrize(("path", "instance"), [("{}.dat", "runs"), ("{}/shop.txt", "shop")])
def test_a_folder_of_moocore(tmp_path, path, instance):
    files = {path.format(one): "# first\n1 9\n2 8\n\n3 7\n# third\n4 6\n" for one in "AB"}
    with pytest.warns(InputWarning, match="notes.txt"):
        found = fronts_of(read_fronts(write(tmp_path / "runs", files | {"notes.txt": "Hello"})))
    sets = {"1": [[1, 9], [2, 8]], "2": [[3, 7]], "3": [[4, 6]]}
    assert found == {(instance, one, run): front for one in "AB" for run, front in sets.items()}


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"A.dat": "1 2\n1 2 3\n"}, "A.dat, line 2: there are 3 numbers"),
        ({"FUN0.tsv": "1 2\n"}, "which algorithm"),
        ({"A/FUN1.tsv": "1 2\n", "A/FUN1.csv": "1,2\n"}, "also run 1"),
        ({"notes.md": "Hello"}, "no fronts"),
    ],
)
def test_a_folder_that_is_unclear_is_refused(tmp_path, files, words):
    with pytest.raises(InputError, match=words):
        read_fronts(write(tmp_path, files))
