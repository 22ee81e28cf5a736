"""The steps of a plan, as planners write them or leave them out."""

import pytest

from peakshift.problems import InputError, InputWarning, check, read_schedules
from support.plans import SHAFT_AND_DIE as SHOP

ROWS = ["shaft,lathe,0,1", "shaft,oven,2,5", "shaft,lathe,5,5.5", "die,oven,0,2", "die,lathe,2,3.5"]
STEPS = [10, 20, 30, 10, 20]
QUEUES = [1, 2, 3, 1, 2]


@pytest.fixture
def read(tmp_path):
    def read(columns, rows=ROWS):
        lines = zip(rows, *columns.values(), strict=True)
        text = [("job,machine,start,end", *columns), *lines]
        (tmp_path / "plan.csv").write_text("\n".join(",".join(map(str, one)) for one in text))
        return read_schedules(tmp_path / "plan.csv", SHOP)[""]

    return read


@pytest.mark.parametrize("heading", ["step", "Op", "Op No.", "sequence"])
@pytest.mark.parametrize("form", ["{}", "{:04}", "Op {}"])
def test_a_plan_spells_its_steps_as_a_shop_may(read, heading, form):
    assert [one.step for one in read({heading: map(form.format, STEPS)})] == STEPS


@pytest.mark.parametrize("heading", ["step", "op"])
def test_the_step_is_found_beside_a_description_and_a_queue(read, heading):
    plan = read({"operation": ["turn"] * 5, "sequence": QUEUES, heading: STEPS})
    assert [one.step for one in plan] == STEPS


@pytest.mark.parametrize("cells", [["turn"] * 5, QUEUES, [10, 20, 10, 10, 20]])
def test_a_column_that_holds_something_else_does_not_fail_a_good_plan(read, cells):
    with pytest.warns(InputWarning, match='"sequence" is not used.*head it "step"'):
        assert check(SHOP, read({"sequence": cells})).violations == []


def test_a_column_headed_step_is_taken_at_its_word(read):
    assert "has no step 1 " in check(SHOP, read({"step": QUEUES})).violations[0]
    with pytest.raises(InputError, match='row 2, column "step": "turn" is not a number'):
        read({"step": ["turn"] * 5})
    with pytest.raises(InputError, match='two columns are headed "step"'):
        read({"step": STEPS, "Step": STEPS})


@pytest.mark.parametrize("lost", range(5))
def test_without_steps_a_lost_row_is_the_only_fault_and_is_named(read, lost):
    (fault,) = check(SHOP, read({}, ROWS[:lost] + ROWS[lost + 1 :])).violations
    assert f"has no operation at step {STEPS[lost]}" in fault
