import hashlib
import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy.stats import wilcoxon
from solar import ORIGINALS as SOLAR

from job_shops import original_of
from peakshift.algorithms import Budget, solve
from peakshift.experiments.analysis.indicators import hv_ratio, non_dominated
from peakshift.experiments.analysis.references import (
    BUNDLED,
    EDITION,
    best_known_front,
    bundled_fronts,
)
from peakshift.experiments.figures.style import look
from peakshift.experiments.studies.config import SUITES, bundled_configs, read_config
from peakshift.experiments.studies.planning import plan_study
from peakshift.experiments.studies.publications import SUITE_FRONTS, read_runs
from peakshift.problems import check, load_instance, make_problem, read_schedules
from peakshift.problems.derived.fingerprint import fingerprint
from peakshift.problems.instances.catalog import INSTANCES, VARIANTS
from publishing.mills import mean_points
from publishing.pages import all_pages
from publishing.papers import PAPERS
from publishing.references import record_of, reference_shops, schedule_of, shipped_schedules
from publishing.results import RESULTS, Results
from publishing.suite import protocol_of, published_seeds
from publishing.zeng import TABLE_12_NSGA2
from publishing.zhang import TABLE_10_NSGA2
from runs import shop_of
from support.commands import write_config
from support.data import shared
from support.shops import seeds

STUDIES = [paper + kind for paper in PAPERS for kind in ("", "-equal-time")]
PLANTS = "moulding-plant", "machining-plant"
WITHOUT_REFERENCE = [name for name in INSTANCES if name.startswith((*VARIANTS, *PLANTS))]


def test_only_variants_and_plants_may_lack_a_reference_front():
    assert set(reference_shops()) - set(bundled_fronts().instance) <= set(WITHOUT_REFERENCE)


@pytest.mark.parametrize("instance", list(bundled_fronts().instance.unique()))
def test_reference_points_have_schedules_that_the_checker_prices_alike(instance):
    shop = reference_shops()[instance]
    front, _ = best_known_front(fingerprint(shop))
    assert front.tolist() == non_dominated(front).tolist()
    pairs = list(zip(front.tolist(), shipped_schedules(instance), strict=True))
    for point, schedule in [*pairs[:: len(pairs) // 20 + 1], pairs[-1]]:
        verdict = check(shop, schedule)
        assert verdict.violations == []
        assert [verdict.makespan, verdict.bill.cost] == approx(point, rel=1e-9)


@pytest.mark.parametrize("instance", ["parallel-03", "parallel-12"])
def test_fronts_marked_as_proven_are_the_exact_ones(instance):
    front, kind = best_known_front(fingerprint(load_instance(instance)))
    assert (front.tolist(), kind) == (solve(instance, "exact").front.tolist(), "proven")
    marks = bundled_fronts().groupby("instance").point.agg(set)
    assert (marks[instance], marks["stamping"]) == ({"proven"}, {"best found"})


def test_the_reference_of_milling_without_setups_is_its_known_exact_front():
    front, _ = best_known_front(fingerprint(load_instance("milling-no-setups")))
    known = pd.read_csv(shared("milling/exact_front_no_setups.csv")).to_numpy()
    assert front == approx(known)


@settings(max_examples=15)
@given(seeds)
def test_a_schedule_comes_back_from_its_queues_and_waits(seed):
    name = ("stamping", "tissue-cost-1", "milling", "no-wait-6-3", "blocking-6-3")[seed % 5]
    schedule = solve(name, budget=Budget(evaluations=500), seed=seed).schedules[-1]
    problem = make_problem(schedule.shop)
    again = schedule_of(problem, record_of(problem, schedule))
    assert (again.machine == schedule.machine).all() and np.allclose(again.start, schedule.start)


def test_only_a_shop_as_it_is_bundled_gets_its_reference(cli, tmp_path):
    config = write_config(tmp_path, top='tariffs = ["tianjin-ladder", "anhui"]')
    assert cli("run", config, "--no-figures", "--jobs", 1).status == 0
    ratios = pd.read_csv(tmp_path / "out/s/indicators.csv").groupby("instance", sort=False).hv_ratio
    assert ratios.count().tolist() == [4, 0]


@pytest.mark.parametrize("name", STUDIES)
def test_a_published_study_is_the_bundled_one_whole_and_within_the_references(name):
    assert (RESULTS / name / "config.toml").read_text() == bundled_configs()[name].read_text()
    runs = Results(name).table("indicators")
    assert set(runs[runs.algorithm != "exact"].groupby(["instance", "algorithm"]).size()) == {10}
    assert 0 < runs.hv_ratio.max() <= 1 + 1e-9


@pytest.mark.parametrize(
    ("name", "instance", "label", "algorithm"),
    [
        ("chen-2022", "stamping", "I-NSGA-II", "i-nsga2"),
        ("zeng-2021", "tissue-energy-01", "MOEA/D-MR", "moead-mr"),
        ("karimi-2021", "parallel-18", "MOSA", "mosa"),
    ],
)
def test_todays_code_gives_the_published_fronts_unless_the_page_says_that_they_are_outdated(
    name, instance, label, algorithm
):
    published = Results(name).among(label).runs_on(instance).by_algorithm[label]["1"].front
    front = solve(instance, algorithm, seed=1).front
    is_same = front.shape == published.shape and front == approx(published)
    assert is_same == (label not in (Results(name).outdated() or ()))


@pytest.mark.parametrize("name", SUITES)
def test_a_suites_published_runs_are_todays_on_all_shops_and_within_the_references(name):
    path, protocol = bundled_configs()[name], protocol_of(name)
    seeds, published = published_seeds(protocol), read_runs(SUITE_FRONTS[name], protocol)
    planned = plan_study(read_config(path), path).manifest.runs
    keys = {run[:3]: run[3] for run in planned if run[2] in seeds.get(run[1], ())}
    assert {place: run.key for place, run in published.items()} == keys, "run benchmarks/suites.py"
    if published:
        ratios = Results(name).table("indicators").set_index(["instance", "algorithm", "run"])
        assert set(ratios.index) == set(keys)
        # Plans that end between the steps of a proof's grid can beat it.
        proven = set(bundled_fronts().query("front == 'proven'").instance)
        assert set(ratios.query("hv_ratio > 1 + 1e-9").index.unique("instance")) <= proven


def test_the_timed_suite_gives_a_run_five_seconds_on_the_mean():
    budget = read_config(bundled_configs()["suite-timed"]).budget
    shops = (reference_shops()[name] for name in protocol_of("suite-timed").instances)
    seconds = pd.Series([budget.for_shop(shop).cpu_seconds for shop in shops])
    assert seconds.agg(["min", "mean", "max"]).tolist() == approx([0.5, 5, 20], rel=0.02)


@pytest.mark.parametrize(
    ("baseline", "shops"),
    [
        ("iterated-greedy", "^(hfs|stamping|no-wait|blocking|distributed-flow)"),
        ("memetic", "^(f?jsp|distributed-job|switching|operators)"),
    ],
)
def test_at_equal_time_a_baseline_significantly_beats_full_nsga2_on_its_shops(baseline, shops):
    hv = Results("suite-timed").means("hv").filter(regex=shops, axis="index")
    leads = hv[baseline] - hv["nsga2-full"]
    assert len(leads) == 9 and leads.median() > 0 and wilcoxon(leads).pvalue < 0.05


def test_the_generated_mills_have_the_scale_of_the_papers_own():
    energy, cost = (mean_points(Results(name), "NSGA-II") for name in ("zeng-2021", "zhang-2022"))
    assert energy.sum().to_numpy() == approx(np.sum(TABLE_12_NSGA2, axis=0), rel=0.15)
    assert cost.makespan["tissue-cost-1"] == approx(TABLE_10_NSGA2[0][0], rel=0.1)
    assert cost.cost["tissue-cost-1"] == approx(TABLE_10_NSGA2[0][1], rel=0.25)


@pytest.mark.parametrize(
    ("name", "instance", "winner"),
    [
        ("zeng-2021", "tissue-energy-01", "IMOEA/DTL"),
        ("zhang-2022", "tissue-cost-1", "VNS-NSGA-II"),
    ],
)
def test_at_their_settings_the_winners_dominate_nsga2_on_the_smallest_mills(name, instance, winner):
    assert Results(name).paired(winner, "NSGA-II", instance).means("coverage")[0] >= 0.9


@pytest.mark.parametrize("name", ["chen-2022-equal-time", "zhang-2022-one-minute"])
def test_published_p_values_are_those_of_the_published_fronts(name):
    published, found = Results(name).table("tests"), Results(name).whole().tests
    assert published.p_value.to_numpy() == approx(found.p_value.to_numpy())


def test_the_pages_are_what_their_files_give():
    for path, text in all_pages().items():
        assert path.read_text(encoding="utf-8") == text, "run benchmarks/publish.py pages"


def test_every_shop_of_the_suite_has_a_real_trade_off():
    fronts = bundled_fronts().groupby("instance").cost
    for name in protocol_of("suite").instances:
        costs = fronts.get_group(name)
        assert len(costs) >= 10 and costs.min() <= 0.96 * costs.max(), name


def test_the_reference_fronts_are_those_of_their_edition():
    digest = hashlib.sha256(BUNDLED.read_text(encoding="utf-8").encode()).hexdigest()
    assert (EDITION, digest[:12]) == (3, "bc7c9de5a0d1"), (
        "new fronts in a release need a new edition"
    )


@pytest.mark.parametrize("instance", ["hfs-20-8-4", "hfs-50-3-2"])
def test_a_short_run_of_our_solver_does_not_beat_the_reference(instance):
    front = solve(instance, budget=Budget(evaluations=1_000_000)).front
    assert hv_ratio(front, best_known_front(fingerprint(load_instance(instance)))[0]) < 1


def test_no_reference_point_lies_below_its_bound():
    fronts = bundled_fronts()
    assert fronts.gap.between(0, 1).all() and not fronts[fronts.point == "proven"].gap.any()


def test_mopso_is_significantly_better_than_random_search_on_the_large_shops():
    paired = Results("karimi-2021").paired("MOPSO", "random", "parallel-(?:1[89]|2)")
    assert paired.tally("hv") == (8, 0, 0)


@pytest.mark.parametrize("name", ["job-shops", "solar"])
def test_the_better_plans_of_the_public_sets_pass_the_checker_and_are_better(name):
    shared(name)
    table = pd.read_csv(RESULTS / "public-sets" / f"{name}.csv").query("better_plans > 0")
    for row in table.itertuples():
        original = (
            SOLAR / f"instance_{row.instance}.txt" if name == "solar" else original_of(row.instance)
        )
        shop = shop_of(original)
        plans = read_schedules(RESULTS / "public-sets" / name / f"{row.instance}.csv", shop)
        for verdict in (check(shop, plan) for plan in plans.values()):
            is_faster = verdict.makespan < getattr(row, "their_least_makespan", 0)
            assert verdict.feasible and (verdict.bill.cost < row.their_cost or is_faster)
    assert len(table)


def test_results_stay_small_and_hold_no_code():
    files = [path for path in RESULTS.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 40e6
    assert not [path for path in files if path.suffix in (".py", ".sh", ".jsonl")]


def test_the_packages_data_leaves_the_wheel_under_15_mb():
    files = (path for path in BUNDLED.parent.rglob("*") if path.is_file())
    # The rest of the wheel takes about 1 MB.
    assert sum(len(zlib.compress(path.read_bytes())) for path in files) < 13.5e6


@pytest.mark.parametrize("name", STUDIES)
def test_no_two_algorithms_of_a_published_study_share_a_colour(name):
    labels = list(Results(name).means("hv").columns)
    assert len({look(labels, label)["color"] for label in labels}) == len(labels)
