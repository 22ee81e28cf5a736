import numpy as np
import pytest

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.instance_runs import InstanceRuns, Run
from peakshift.experiments.reporting.words import findings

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
