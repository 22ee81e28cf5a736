import pandas as pd
import pytest

from peakshift.experiments.studies.config import BudgetConfig, bundled_configs, read_config
from peakshift.experiments.studies.planning import plan_study
from peakshift.problems import Machine, Mode, Shop, Step
from support.commands import stored_runs, write_config

GAP = '[[tariffs]]\nname = "t"\nperiods = [{ start = 0, end = 8, price = 1 }]'


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"top": "seedz = 3"}, 'Did you mean "seeds"'),
        ({"instances": '["stampng"]'}, 'Did you mean "stamping"'),
        ({"algorithms": ['name = "nsga"']}, 'Did you mean "nsga2"'),
        (
            {"algorithms": ['name = "nsga2"\npopsize = 7']},
            'algorithms[0] has no parameter "popsize"',
        ),
        ({"algorithms": ['name = "pymoo.algorithms.moo.nsga2.NSGA2"\npopsize = 7']}, '"pop_size"'),
        ({"algorithms": ['name = "nsga2"'] * 2}, "label of its own"),
        ({"algorithms": ['name = "exact"']}, "no ladder"),
        ({"algorithms": ['name = "absent.py"']}, "absent.py"),
        ({"algorithms": ['name = "nsga2"\nbudget = { seconds = -1 }']}, "seconds"),
        ({"seeds": 0}, "seeds"),
        ({"top": GAP}, "gap from 08:00"),
        ({"top": "x = ["}, "not valid TOML"),
    ],
)
def test_a_bad_config_is_refused_before_any_run(cli, tmp_path, parts, words):
    outcome = cli("run", write_config(tmp_path, **parts))
    assert (outcome.status, "study.toml" in outcome.err) == (2, True)
    assert words in outcome.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", bundled_configs())
def test_bundled_configs_are_valid(name):
    path = bundled_configs()[name]
    assert plan_study(read_config(path), path).tasks


def test_sweeps_over_parameters_generators_and_tariffs(cli, tmp_path):
    config = write_config(
        tmp_path,
        instances='[{ generator = "hfs", settings = { jobs = [6, 8], stages = 2, machines = 1 } }]',
        top='tariffs = ["anhui", "guangdong"]',
        algorithms=[
            'name = "nsga2"\ngrid = { pop_size = [10, 20] }\nbudget = { evaluations = 10, per = '
            '"job" }',
            'name = "pymoo.algorithms.moo.spea2.SPEA2"\npop_size = 10\ncrossover = "pmx"\n'
            "right_shift = true\nbudget = { evaluations = 30 }",
        ],
        seeds=1,
    )
    assert cli("run", config, "--no-figures", "--jobs", 1).status == 0
    runs = pd.read_csv(tmp_path / "out/s/runs.csv")
    assert len(stored_runs(tmp_path / "out/s")) == 2 * 2 * 3
    assert set(runs.algorithm) == {"nsga2 pop_size=10", "nsga2 pop_size=20", "SPEA2"}
    assert set(runs[runs.instance == "hfs jobs=8 @ anhui"].evaluations) == {80, 30}


def test_exact_runs_once_and_becomes_the_reference(cli, tmp_path):
    algorithms = 'name = "exact"\nbudget = { seconds = 200 }', 'name = "mosa"'
    config = write_config(tmp_path, algorithms, instances='["parallel-09"]')
    assert cli("run", config, "--no-figures", "--jobs", 1).status == 0
    ratios = pd.read_csv(tmp_path / "out/s/indicators.csv").groupby("algorithm").hv_ratio
    assert ratios.count().to_dict() == {"exact": 1, "mosa": 2}
    assert ratios.max()["exact"] == 1 > ratios.max()["mosa"]


def test_a_config_can_name_a_reference_front(cli, tmp_path):
    (tmp_path / "best.csv").write_text("makespan,cost\n100,50\n300,40\n")
    instances = '[{ name = "hfs-10-3-2", reference = "best.csv" }]'
    config = write_config(tmp_path, ['name = "random"'], 1, instances=instances)
    assert cli("run", config, "--no-figures", "--jobs", 1).status == 0
    assert pd.read_csv(tmp_path / "out/s/bounds.csv").reference.tolist() == ["given"]


def test_tune_writes_effects_and_a_fragment_that_runs(cli, tmp_path):
    config = write_config(tmp_path, ['name = "mosa"'], 1, instances='["parallel-09"]')
    factors = "[tune.factors]\ninitial_temperature = [1, 20, 300]\ncooling = [0.4, 0.6, 0.8]\n"
    config.write_text(config.read_text() + factors)
    assert cli("tune", config, "--out", "t", "--jobs", 1).status == 0
    effects = pd.read_csv(tmp_path / "t/effects.csv")
    assert (len(pd.read_csv(tmp_path / "t/trials.csv")), effects.chosen.sum()) == (9, 2)
    assert (tmp_path / "t/figures/main-effects.pdf").exists()
    config.write_text('instances = ["parallel-09"]\n' + (tmp_path / "t/chosen.toml").read_text())
    cooling = effects[effects.factor == "cooling"].sort_values("sn_ratio").level.iloc[-1]
    assert read_config(config).algorithms[0].cooling == cooling


@pytest.mark.parametrize(("per", "size"), [("job", 1), ("operation", 3), ("job_and_machine", 2)])
def test_a_budget_scales_with_a_shop_that_has_routes(per, size):
    route = [Step([Mode(machine, 1, 1)]) for machine in "MNM"]
    shop = Shop(jobs=["A"], machines=[Machine("M"), Machine("N")], routes=[route])
    assert BudgetConfig(evaluations=10, per=per).for_shop(shop).evaluations == 10 * size
