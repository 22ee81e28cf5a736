import re
import shlex
import shutil

import pandas as pd
import pytest

from peakshift.algorithms import Budget, solve
from peakshift.experiments.studies.config import read_config
from peakshift.experiments.studies.planning import plan_study
from peakshift.problems import load_instance, load_tariff
from support.commands import ROOT, write_config

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
pytestmark = pytest.mark.filterwarnings("ignore::peakshift.problems.InputWarning")


def blocks(language, pages=PAGES):
    pattern = re.compile(f"```{language}\n(.*?)```", re.DOTALL)
    return [
        pytest.param(block, id=page.stem)
        for page in pages
        for block in pattern.findall(page.read_text(encoding="utf-8"))
    ]


@pytest.mark.parametrize("code", blocks("python", [one for one in PAGES if one.stem != "cluster"]))
def test_python_examples_run(cli, tmp_path, capsys, code):
    if "out/quickstart" in code:
        config = write_config(tmp_path, instances='["stamping"]')
        cli("run", config, "--out", "out/quickstart", "--no-figures", "--jobs", 1)
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", blocks("toml"))
def test_example_configs_are_valid(tmp_path, text):
    files = (one for one in ROOT.glob("docs/examples/*/*.toml") if one.read_text() == text)
    if not (path := next(files, None)):
        (path := tmp_path / "example.toml").write_text(text)
    assert plan_study(read_config(path), path).tasks


@pytest.mark.parametrize("text", blocks("json"))
def test_example_shops_load(tmp_path, text):
    (tmp_path / "shop.json").write_text(text)
    assert load_instance(tmp_path / "shop.json").has_costs


def test_the_planners_example_saves_what_the_page_says(cli, tmp_path):
    shutil.copytree(ROOT / "docs/examples/planner", tmp_path, dirs_exist_ok=True)
    page = (ROOT / "docs/planning.md").read_text(encoding="utf-8")
    command = shlex.split(re.search("^peakshift (solve shop.xlsx.*)", page, re.MULTILINE)[1])
    outcome = cli(*command, "--evaluations", 150_000)
    assert re.search("The baseline finishes .*? in demand charges", outcome.out)[0] in page
    found, said = (float(re.search(r"saves ([\d.]+)", text)[1]) for text in (outcome.out, page))
    assert found == pytest.approx(said, rel=0.15) and "have no late orders" in outcome.out
    assert (tmp_path / "out/sheet-metal/figures/gantt-baseline.png").exists()


def test_the_example_algorithm_is_short_and_runs(cli, tmp_path):
    folder = ROOT / "docs/examples/own-algorithm"
    assert len((folder / "climber.py").read_text().splitlines()) < 40
    assert cli("run", folder / "study.toml", "--no-figures", "--jobs", 1).status == 0
    assert "stamping,climber,8,2000," in (tmp_path / "out/climber/runs.csv").read_text()


def run_tutorial(cli, tmp_path, name):
    folder = ROOT / "docs/examples" / name
    files = *folder.glob("*.py"), folder / "study.toml"
    assert sum(len(one.read_text().splitlines()) for one in files) < 60
    outcome = cli("run", folder / "study.toml", "--no-figures", "--jobs", 1)
    assert outcome.status == 0, outcome.err
    return pd.read_csv(tmp_path / "out" / name / "fronts.csv")


def test_the_local_search_finds_cheaper_plans_than_any_order_gives(cli, tmp_path):
    cheapest = run_tutorial(cli, tmp_path, "local-search").groupby("algorithm").cost.min()
    assert cheapest["mover"] < 0.9 * cheapest["nsga2"]


def test_the_study_of_three_objectives_trades_the_peak(cli, tmp_path):
    peaks = run_tutorial(cli, tmp_path, "three-objectives").groupby("algorithm").peak
    assert len(peaks) == 4 and (peaks.min() < peaks.max()).all()


def test_the_own_cost_term_is_in_the_fronts(cli, tmp_path):
    fronts = run_tutorial(cli, tmp_path, "own-cost")
    plain = solve("stamping", "random", Budget(evaluations=200)).front
    assert fronts[fronts.algorithm == "mosa"].cost_with_premium.min() > plain[:, 1].max()


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("results/**/*.md"))], ids=lambda page: page.stem
)
def test_links_and_named_source_files_exist(page):
    text = page.read_text(encoding="utf-8")
    links = [page.parent / one for one in re.findall(r"\]\((?!http)([^)#]+)", text)]
    sources = re.findall(r"`((?:problems|operators|algorithms|experiments|tests)/[\w/.]+)`", text)
    assert [one for one in (*links, *(ROOT / name for name in sources)) if not one.exists()] == []


@pytest.mark.parametrize("text", blocks("csv"))
def test_example_tariffs_load(tmp_path, text):
    (tmp_path / "prices.csv").write_text(text)
    assert load_tariff(tmp_path / "prices.csv", start="2025-12-24").prices[:4] == (
        0.14,
        0.24,
        0.14,
        0.11,
    )
