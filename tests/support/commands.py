"""The command line in a process of its own, and small configs for it."""

import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PEAKSHIFT = [sys.executable, "-c", "from peakshift.experiments.cli import main; main()"]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*PEAKSHIFT, *map(str, arguments)], **pipes, **options)


def finish(process):
    out, err = process.communicate(timeout=300)
    return Outcome(process.returncode, out, err)


def wait_until(condition, seconds=120):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.01)


def write_config(
    folder, algorithms=('name = "random"', 'name = "nsga2"'), seeds=2, top="", instances=None
):
    instances = instances or '["hfs-10-3-2"]'
    tables = "".join(f"\n[[algorithms]]\n{one}\n" for one in algorithms)
    path = folder / "study.toml"
    path.write_text(
        f'name = "s"\ninstances = {instances}\nseeds = {seeds}\n{top}\n'
        f"[budget]\nevaluations = 600\n{tables}",
        encoding="utf-8",
    )
    return path


def stored_runs(folder):
    return sorted(folder.glob("runs/*/*.jsonl"))
