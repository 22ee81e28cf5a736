"""How far the calibration of CPU seconds can be trusted. It takes about three minutes.

Run it on an idle machine: it makes its own load.
"""

import subprocess
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from common import NoData, main, report
from peakshift.algorithms import Budget, solve
from peakshift.experiments import load_study
from peakshift.experiments.commands.study import finished_study
from peakshift.experiments.studies.calibration import Calibration
from peakshift.experiments.studies.config import BudgetConfig, read_config
from peakshift.experiments.studies.publications import SUITE_FRONTS
from peakshift.experiments.studies.workers import usable_cores
from publishing.results import RESULTS, Results

# What a process on each core does meanwhile.
LOADS = {
    "idle": "",
    "beside arithmetic": "while True: sum(n * n for n in range(10**6))",
    "beside memory traffic": "import numpy\nx = numpy.ones(2 * 10**7)\nwhile True: x += 1",
}
PYMOO = NSGA2(
    sampling=PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation()
)
# A shop, an algorithm, its encoding and its evaluations: the same short work each time.
RUNS = {
    "nsga2": ("hfs-50-8-4", "nsga2", None, 20_000),
    "mosa": ("tissue-cost-3", "mosa", None, 20_000),
    "nsga2-full": ("fjsp-15-8", "nsga2", "full", 10_000),
    "peakshift": ("jsp-15-10", "peakshift", None, 100_000),
    "peakshift on a plant": ("moulding-plant", "peakshift", None, 20_000),
    "pymoo's NSGA2": ("stamping", PYMOO, None, 2_000),
}
SHOPS = "parallel-18", "moulding-plant", "tissue-cost-1", "fjsp-15-8"
ALGORITHMS = "nsga2", "mosa", "peakshift"
ERROR = 0.2  # by which the shorter budget falls short


@contextmanager
def loaded(code: str) -> Iterator[None]:
    count = usable_cores() * bool(code)
    processes = [subprocess.Popen([sys.executable, "-c", code]) for _ in range(count)]
    try:
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def cpu_seconds(name: str, scale: float) -> float:
    shop, algorithm, encoding, evaluations = RUNS[name]
    budget = Budget(evaluations=max(int(evaluations * scale), 1))
    return solve(shop, algorithm, budget, encoding=encoding).cpu_seconds


def factor(options: Namespace) -> None:
    """Its spread, and the same runs' time in reference seconds, which would ideally never vary."""
    for name in RUNS:
        cpu_seconds(name, 0.01)
    factors, rows = [], []
    for _ in range(options.seeds):
        for load, code in LOADS.items():
            with loaded(code):
                its = [Calibration().factor() for _ in range(2)]
                rows += [(load, name, cpu_seconds(name, options.scale), its[-1]) for name in RUNS]
            factors += [(load, one) for one in its]
    for load, its in pd.DataFrame(factors).groupby(0, sort=False)[1]:
        measured = f"{its.median():.3f}, from {its.min():.3f} to {its.max():.3f} in {len(its)}"
        report(f"The factor, {load}", measured)
    runs = pd.DataFrame(rows, columns=["load", "name", "plain", "factor"])
    runs["calibrated"] = runs.plain / runs.factor
    for name, its in runs.groupby("name", sort=False):
        times = its[["plain", "calibrated"]]
        errors = times / times[its.load == "idle"].median() - 1
        spans = (f"{one.min():+.0%} to {one.max():+.0%} {kind}" for kind, one in errors.items())
        report(f"CPU time of {name} under all loads, against idle", "; ".join(spans))


def effect(options: Namespace) -> None:
    """The hypervolume that a budget loses by being too short, beside the spread between seeds."""
    per_operation = BudgetConfig.model_validate("suite-timed").cpu_seconds * options.scale
    entries = (
        f'{{ name = "{name}", label = "{name}{mark}", budget = {{ per = "operation", '
        f"cpu_seconds = {per_operation * share} }} }}"
        for name in ALGORITHMS
        for mark, share in (("", 1), (" short", 1 - ERROR))
    )
    with TemporaryDirectory() as folder:
        path = Path(folder) / "effect.toml"
        path.write_text(f"instances = {[*SHOPS]}\nseeds = 2\nalgorithms = [{', '.join(entries)}]")
        with finished_study(read_config(path), path, Path(folder) / "out", (), None, None) as out:
            study = load_study(out.path)
        means, spreads = study.means("hv"), np.sqrt(study.means("hv", "var").mean())
    for name in ALGORITHMS:
        change = (means[f"{name} short"] - means[name]).mean()
        measured = f"{change:+.4f} of {means[name].mean():.3f}; seeds' SD {spreads[name]:.4f}"
        report(f"Hypervolume of {name} with {ERROR:.0%} less time, on {len(SHOPS)} shops", measured)


def published(_: Namespace) -> None:
    """The same from all the suite's histories. An algorithm that plans its time loses less."""
    if not (path := RESULTS / "suite-timed" / "anytime.csv").exists():
        raise NoData("no runs of suite-timed are published.")
    table = pd.read_csv(path)
    for name, hv in table.pivot_table("hv", "budget_share", "algorithm").items():
        measured = f"{hv[0.5] - hv[1.0]:+.4f} of {hv[1.0]:.3f}"
        report(f"Hypervolume of {name} when stopped at half its time, on all shops", measured)


def machines(_: Namespace) -> None:
    """The suite's seeds from machines faster than the reference, against those from slower ones.

    A perfect factor would give an algorithm the same evaluations and hypervolume on both.
    """
    runs = pd.read_csv(SUITE_FRONTS["suite-timed"].with_name("runs.csv"))
    runs = runs.merge(Results("suite-timed").table("indicators"))
    runs["is_fast"] = runs.groupby("run").calibration.transform("median") < 1
    if runs.is_fast.nunique() < 2:
        raise NoData("the published runs of suite-timed are from machines of one speed.")
    for is_fast, its in runs.groupby("is_fast"):
        measured = f"{its.calibration.median():.2f}, under {its.run.nunique()} seeds"
        report(f"The median factor on the {'faster' if is_fast else 'slower'} machine", measured)
    means = runs.pivot_table(["evaluations", "hv"], ["algorithm", "instance"], "is_fast")
    for name, its in means.groupby("algorithm"):
        ratio = (its.evaluations[True] / its.evaluations[False]).median()
        measured = (
            f"{ratio:.2f} times the evaluations, {(its.hv[True] - its.hv[False]).mean():+.4f}"
        )
        report(f"{name} on the faster machine", f"{measured} in hypervolume")


if __name__ == "__main__":
    more = ArgumentParser(add_help=False)
    more.add_argument("--scale", type=float, default=1.0, help="of the runs' budgets")
    main(__doc__, [factor, effect, published, machines], [more])
