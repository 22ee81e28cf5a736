import numpy as np
import pytest

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.instance_runs import InstanceRuns, Run
from peakshift.experiments.reporting.tables import all_sheets
from peakshift.experiments.reporting.words import cautions, findings

POOR = range(20, 30)


def one_point_runs(name, **costs):
    runs = {
        label: {str(seed): Run(np.array([[1.0, cost]])) for seed, cost in enumerate(its_costs)}
        for label, its_costs in costs.items()
    }
    return InstanceRuns(name, runs)


@pytest.mark.parametrize(
    ("second", "sentence"),
    [
        (range(1, 11), "a wins: its hypervolume is significantly higher than every other's."),
        (
            [0, 1, 2, 3, 4, 5, 6, 7, 8, 10],
            "a leads in mean hypervolume, but not significantly over b.",
        ),
        (range(9, -1, -1), "a and b share the best mean hypervolume."),
    ],
)
def test_a_lead_is_named_only_where_there_is_one(second, sentence):
    instances = {"shop": one_point_runs("shop", a=range(10), b=second, c=POOR)}
    assert list(findings(Comparison("s", list("abc"), instances))) == [f"On shop, {sentence}"]


@pytest.mark.parametrize(
    ("leads_of_a", "words"),
    [(3, "a and b share the best mean rank, 1.50."), (4, "a has the best mean rank, 1.33.")],
)
def test_all_who_have_the_best_mean_rank_are_named(leads_of_a, words):
    instances = {}
    for number, name in enumerate("uvwxyz"):
        a, b = ([1], [2]) if number < leads_of_a else ([2], [1])
        instances[name] = one_point_runs(name, a=a, b=b, c=[3])
    *_, last = findings(Comparison("s", list("abc"), instances))
    assert last.startswith(f"Over all 6 instances, {words}")


def rank_sum_study(own_runs, control):
    """One algorithm that is clearly better than four others, which have four runs each."""
    costs = {"own": range(own_runs)} | dict.fromkeys("abcd", POOR[:4])
    instances = {name: one_point_runs(name, **costs) for name in "xy"}
    return Comparison("s", list(costs), instances).with_options(test="rank-sum", control=control)


@pytest.mark.parametrize("control", [None, "own"])
def test_many_runs_of_one_algorithm_make_up_for_few_of_the_others(control):
    study = rank_sum_study(10, control)
    assert {sign for sign, _ in study.against("hv", "own").values()} == {-1}
    (caution,) = cautions(study)
    assert caution.startswith("Too few seeds: a, b, c and d have fewer runs than others")
    assert not any("runs are too few" in sheet.caption for sheet in all_sheets(study))


def test_a_table_says_when_its_tests_had_no_chance():
    study = rank_sum_study(4, "own")
    captions = {sheet.name: sheet.caption for sheet in all_sheets(study)}
    for name in "hv", "igd_plus", "p_values_hv", "hv_by_family":
        assert "The runs are too few for any difference" in captions[name]
    assert "The instances are too few for any difference" in captions["across"]
    assert any("with 4, no difference can be significant" in one for one in cautions(study))
