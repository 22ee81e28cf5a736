import numpy as np
import pytest

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.contest import Contest, Run
from peakshift.experiments.reporting.words import findings

POOR = range(20, 30)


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
    costs = {"a": range(10), "b": second, "c": POOR}
    runs = {
        name: {str(seed): Run(np.array([[1.0, cost]])) for seed, cost in enumerate(its_costs)}
        for name, its_costs in costs.items()
    }
    comparison = Comparison("s", list(costs), {"shop": Contest("shop", runs)})
    assert list(findings(comparison)) == [f"On shop, {sentence}"]
