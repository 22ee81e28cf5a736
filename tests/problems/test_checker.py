import numpy as np
import pytest

from peakshift.problems import Machine, Operation, Setups, Shop, check
from support.shops import small_shop

SHOP = small_shop(
    [[2, 1, np.nan], [1, 1, 1]],
    stages=[1, 2, 2],
    setups=Setups(np.array([0, 1]), np.tile([[0, 1], [1, 0]], (3, 1, 1))),
    release=np.array([1.0, 0.0]),
    horizon=10,
)
GOOD = [
    Operation("A", "S1", "M1", 1, 3),
    Operation("A", "S2", "M2", 3, 4),
    Operation("B", "S1", "M1", 4, 5),
    Operation("B", "S2", "M3", 5, 6),
]


def changed(at, **fields):
    return [one._replace(**fields) if place == at else one for place, one in enumerate(GOOD)]


def test_good_schedule_passes():
    verdict = check(SHOP, GOOD)
    assert (verdict.violations, verdict.makespan) == ([], 6)


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        (GOOD[:3], "has no operation at stage S2"),
        ([*GOOD, GOOD[0]], "more than once"),
        (changed(0, job="Z"), 'no job "Z"'),
        (changed(0, stage="S9"), 'no stage "S9"'),
        (changed(0, machine="M2"), 'no machine "M2"'),
        (changed(1, machine="M3"), "cannot run the stage, which needs machine M2."),
        (changed(3, end=6.5), "but needs 1 h"),
        (changed(0, start=0, end=2), "before its release"),
        (changed(2, start=-1, end=0), "before time 0"),
        (changed(2, start=2.5, end=3.5), "overlaps job A"),
        (changed(2, start=3.5, end=4.5), "before its setup ends"),
        (changed(1, start=2.5, end=3.5), "before it is ready"),
        (changed(3, start=10, end=11), "past the horizon"),
        (changed(3, start=np.nan), "not a finite number"),
    ],
)
def test_each_kind_of_broken_schedule_is_named(schedule, words):
    verdict = check(SHOP, schedule)
    assert not verdict.feasible
    assert any(words in violation for violation in verdict.violations), verdict.violations


def test_converting_may_not_outrun_papermaking():
    shop = small_shop([[8, 2]], stages=[1, 2], lead_share=np.array([[0.125, np.nan]]))
    paper = Operation("A", "S1", "M1", 0, 8)
    assert check(shop, [paper, Operation("A", "S2", "M2", 7, 9)]).feasible
    assert not check(shop, [paper, Operation("A", "S2", "M2", 6.5, 8.5)]).feasible


def test_a_time_with_long_decimals_is_told_in_minutes():
    shop = Shop(jobs=["A"], machines=[Machine("saw")], time=[[4 / 3]], power_kw=[[1]])
    (violation,) = check(shop, [Operation("A", "1", "saw", 0, 1.3333)]).violations
    assert "lasts 1.3333 h, but needs 1 h 20 min" in violation
