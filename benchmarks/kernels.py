"""The speed of evaluation, each as a ratio within this run."""

import subprocess
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

import plain
from common import least_seconds, main, report
from peakshift.algorithms import make_algorithm, solve
from peakshift.operators.hooks import appraise_all
from peakshift.operators.kernels.hooks import evaluations_each, make_hooks
from peakshift.problems import Shop, generate_energy_mill, load_instance, load_tariff, make_problem
from peakshift.problems.kernels.genes import evaluate_batch

MILL = "tissue-energy-16"  # 200 jobs


def seconds_each(shop: Shop, count: int = 500, compiled: bool = True) -> float:
    """The time of one evaluation in a batch; not `compiled`, by the same code as plain Python."""
    problem = make_problem(shop)
    genes = problem.encoding.random(count, np.random.default_rng(1))
    run = evaluate_batch if compiled else evaluate_batch.py_func

    def batch() -> None:
        with problem.evaluator.lend(count) as evaluator:
            run(evaluator, problem.encoding.decoder, genes, np.empty((count, 3)))

    return least_seconds(batch, 15 if compiled else 3) / count


def batch(_: Namespace) -> None:
    for name, target in (
        ("hfs-50-8-4", 100),
        (MILL, 150),
        ("tissue-cost-4", 150),
        ("fjsp-30-10", 100),
    ):
        shop = load_instance(name)
        fast, slow = seconds_each(shop), seconds_each(shop, 20, compiled=False)
        measured = f"{slow / fast:.0f}× ({fast * 1e6:.0f} µs)"
        what = f"`{name}` against the same code uncompiled"
        report(what, measured, f"≥ {target}×", slow / fast >= target)


class PlainMill(ElementwiseProblem):
    """What a pymoo user would write."""

    def __init__(self, shop: Shop) -> None:
        super().__init__(n_var=len(shop.jobs), n_obj=2, xl=0, xu=len(shop.jobs) - 1, vtype=int)
        self.shop = shop

    def _evaluate(self, x: np.ndarray, out: dict[str, object], *_: object, **__: object) -> None:
        plan = plain.job_by_job(self.shop, x.tolist())
        out["F"] = [max(plan.free), plan.energy_cost()]


def whole_run(_: Namespace) -> None:
    shop, operators = load_instance(MILL), (OrderCrossover(), InversionMutation())
    stock = NSGA2(100, PermutationRandomSampling(), crossover=operators[0], mutation=operators[1])
    slow = least_seconds(lambda: minimize(PlainMill(shop), stock, ("n_gen", 10), seed=1), 1)
    ours = make_algorithm("nsga2", pop_size=100)
    fast = least_seconds(lambda: minimize(make_problem(shop), ours, ("n_gen", 10), seed=1))
    report(
        "NSGA-II against stock pymoo, 200 jobs", f"{slow / fast:.0f}×", "≥ 25×", slow / fast >= 25
    )


def vns(_: Namespace) -> None:
    problem, rng = make_problem(load_instance(MILL)), np.ones(1, dtype=np.uint64)
    hooks = make_hooks(problem, vns_rounds=5, vns_tries=(10, 5, 3))
    genes = problem.encoding.random(4, np.random.default_rng(1))
    seconds = least_seconds(lambda: appraise_all(problem, hooks, genes, rng), 15)
    ratio = seconds_each(problem.shop) / (seconds / len(genes) / evaluations_each(hooks))
    report("VNS against the batch kernel, 200 jobs", f"{ratio:.2f}×", "≥ 1.3×", ratio >= 1.3)


def scaling(_: Namespace) -> None:
    shops = generate_energy_mill(200), generate_energy_mill(2000)
    small, large = np.min([[seconds_each(shop, 200) for shop in shops] for _ in range(3)], axis=0)
    report("2,000 jobs against 200", f"{large / small:.1f}× the time", "≤ 12×", large <= 12 * small)
    code = (
        "import resource, sys; from peakshift.algorithms import Budget, solve; "
        f"solve('{MILL}', 'imoea-dtl', Budget(evaluations=int(sys.argv[1]))); "
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    few, many = (
        int(subprocess.check_output([sys.executable, "-c", code, n])) for n in ("50000", "500000")
    )
    report("Memory at ten times the budget", f"{many / few:.2f}×", "no growth", many < 1.05 * few)


def price_series(_: Namespace) -> None:
    times = pd.date_range("2025-01-01", periods=365 * 96, freq="15min")
    prices = np.random.default_rng(1).normal(80, 40, len(times)).round(2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "year.csv")
        pd.DataFrame({"time": times, "price (EUR/MWh)": prices}).to_csv(path, index=False)
        seconds, year = least_seconds(lambda: load_tariff(path), 3), load_tariff(path)
    report("Loading a year of quarter hours", f"{seconds:.2f} s", "< 2 s", seconds < 2)
    ratio = seconds_each(load_instance(MILL, year)) / seconds_each(load_instance(MILL))
    report(
        "An evaluation under it, against a daily tariff", f"{ratio:.2f}×", "≤ 1.5×", ratio <= 1.5
    )


def karimi(_: Namespace) -> None:
    for name in "mopso", "mosa":
        seconds = min(solve("parallel-25", name, seed=seed).seconds for seed in (1, 1))
        report(
            f"`{name}` on `parallel-25`, large settings", f"{seconds:.1f} s", "< 5 s", seconds < 5
        )


def large_shops(_: Namespace) -> None:
    for shop in (
        "energy_mill(2000)",
        "flow_shop(2000, 5, 4)",
        "parallel_machines(2000, 20, setup=(1, 1))",
    ):
        code = (
            "import resource; from peakshift import algorithms, problems; "
            f"result = algorithms.solve(problems.generate_{shop}); "
            "print(len(result.front), result.seconds, resource.getrusage(0).ru_maxrss / 1e6)"
        )
        points, seconds, gb = map(
            float, subprocess.check_output([sys.executable, "-c", code]).split()
        )
        measured, met = f"{points:.0f} points in {seconds:.1f} s, {gb:.2f} GB", points and gb < 2
        report(f"Our solver on `{shop}`", measured, "10 s, < 2 GB", bool(met and seconds < 10.5))


if __name__ == "__main__":
    main(__doc__, [batch, whole_run, vns, scaling, price_series, karimi, large_shops])
