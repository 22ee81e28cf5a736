"""The speed of the command line, the runner, the store and the analysis."""

import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from common import main, report

MAIN = "from peakshift.experiments.cli import main; main()"
RESUME = """
import pathlib, sys
from peakshift.experiments.studies import config, planning, runner, store
path = pathlib.Path(sys.argv[1])
plan = planning.plan_study(config.read_config(path), path)
runner.run_missing(plan, store.Store(path.parent / "out" / "s"), None, None)
"""


class Use(NamedTuple):
    """Wall time, and the peak memory of the largest process."""

    seconds: float
    gb: float


def timed(folder: str, *arguments: object, code: str = MAIN, **environment: str) -> Use:
    """Run a command in a folder."""
    command, began = [sys.executable, "-c", code, *map(str, arguments)], time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command, cwd=folder, env=os.environ | environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    return Use(time.perf_counter() - began, usage.ru_maxrss / 1e6)


def config(
    folder: str, instances: list[str], algorithms: list[str], seeds: int, budget: str
) -> Path:
    """Write a study's config."""
    path = Path(folder, "s.toml")
    path.write_text(
        f"instances = {instances}\nalgorithms = {algorithms}\nseeds = {seeds}\nbudget = "
        f"{{ {budget} }}"
    )
    return path


def quickstart(_: Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        cold, warm = (
            timed(folder, "run", "quickstart", "--out", out, NUMBA_CACHE_DIR=folder) for out in "ab"
        )
        helped = min(timed(folder, "--help").seconds for _ in range(5))
    measured, met = f"{warm.seconds:.0f} s, {warm.gb:.2f} GB", warm.seconds < 60 and warm.gb < 1
    report("`quickstart`, compiled", measured, "< 60 s, < 1 GB", met)
    compiling = cold.seconds - warm.seconds
    report("Compiling for it, once", f"{compiling:.0f} s", "< 90 s", compiling < 90)
    report("`peakshift --help`", f"{helped:.2f} s", "< 0.5 s", helped < 0.5)


def workers(_: Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = config(folder, ["hfs-50-8-4"], ["nsga2"], 60, "evaluations = 50000")
        one, two = (
            timed(folder, "run", path, "--no-figures", "--jobs", n, "--out", n) for n in (1, 2)
        )
        searching = pd.read_csv(Path(folder, "1", "runs.csv")).seconds
        written = sorted(file.stat().st_mtime for file in Path(folder).glob("1/runs/*/*"))
    ratio = one.seconds / two.seconds
    report("Two workers against one, whole command", f"{ratio:.2f}×", "≥ 1.7×", ratio >= 1.7)
    overhead = (written[-1] - written[0]) / searching[1:].sum() - 1
    what = f"Checker, runner and store, on runs of {searching.mean():.1f} s"
    report(what, f"{overhead:.1%}", "< 5%", overhead < 0.05)


def many_runs(_: Namespace) -> None:
    algorithms, uses = ["random", "nsga2", "spea2", "moead", "mosa"], []
    with tempfile.TemporaryDirectory() as folder:
        for seeds in 10, 100:
            path = config(
                folder, ["hfs-10-*", "parallel-0[1-4]"], algorithms, seeds, "evaluations = 200"
            )
            timed(folder, "run", path, "--no-figures")
            uses.append(timed(folder, "report", "out/s", "--no-figures"))
        resumed = timed(folder, path, code=RESUME).seconds
    report("Resuming 5,000 finished runs", f"{resumed:.1f} s", "< 10 s", resumed < 10)
    seconds, memory = (b / a for a, b in zip(*uses, strict=True))
    measured = f"{seconds:.1f}× the time ({uses[1].seconds:.0f} s), {memory:.1f}× the memory"
    report("Analysing 5,000 runs against 500", measured, "≤ 10×", max(seconds, memory) <= 10)


if __name__ == "__main__":
    main(__doc__, [quickstart, workers, many_runs])
