import pickle
import subprocess
import sys

import pytest

from peakshift.experiments.studies.cluster import on_cluster
from peakshift.experiments.studies.tasks import environment
from peakshift.experiments.studies.workers import on_workers
from peakshift.problems import InputError

WATCHED_WORKER = """
import sys, threading
from peakshift.experiments.studies.workers import serve

def start(thread):
    print(*sys.modules)
    sys.exit()

threading.Thread.start = start
serve()
"""
SCHEDULER_WITHOUT_THE_PACKAGE = """
import asyncio, sys
from distributed import Scheduler

async def main():
    async with Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

sys.modules["peakshift"] = None
asyncio.run(main())
"""


def test_a_worker_imports_before_a_thread_reads_its_input():
    call = pickle.dumps((environment, None))
    worker = subprocess.run([sys.executable, "-c", WATCHED_WORKER], input=call, capture_output=True)
    assert {"scipy.linalg", "numba", "highspy"} <= set(worker.stderr.decode().split())


def test_a_call_cannot_read_the_calls_after_it():
    code = "__import__('os').path.samestat(*map(__import__('os').stat, [0, '/dev/null']))"
    assert list(on_workers(eval, [code], 1)) == [(code, True)]


def test_a_scheduler_without_the_package_is_named():
    command = [sys.executable, "-c", SCHEDULER_WITHOUT_THE_PACKAGE]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            with pytest.raises(InputError, match="Install the same version of peakshift where"):
                next(on_cluster(abs, [1], address, tell=pytest.fail))
        finally:
            scheduler.kill()
