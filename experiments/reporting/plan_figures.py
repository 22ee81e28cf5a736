"""The figures of one solved shop, drawn by other processes where there are cores for them."""

import math
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

from peakshift.algorithms.result import Result
from peakshift.experiments.reporting.picks import Pick
from peakshift.experiments.reporting.work_lists import mode_names
from peakshift.problems.errors import warn
from peakshift.problems.model.schedule import Schedule

MOST_FIGURES = 6


@contextmanager
def drawing_processes(cores: int) -> Iterator[Executor | None]:
    """They load Matplotlib at once, while the search is still being prepared.

    Only Linux forks safely, and a process that had to start afresh would save no time.
    """
    if cores < 2 or sys.platform != "linux":
        yield None
        return
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(min(cores, MOST_FIGURES), context, _prepare)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # BLAS's threads
        pool.submit(int)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def start_drawing(
    result: Result, picks: list[Pick], folder: Path, drawers: Executor | None
) -> list[Future[None]]:
    """Without drawers, the figures are complete when this returns."""
    shop = result.shop
    names = [*shop.jobs, *shop.machine_labels, *shop.stages, *sorted(mode_names(shop))]
    glyphs = partial(_font_warnings, [*names, shop.tariff.currency])
    marked = {
        pick.name: tuple(pick.values.get(name, math.nan) for name in result.objectives)
        for pick in picks
    }
    tasks: list[Callable[[], None]] = [
        partial(_draw_gantt, folder, pick.name, bool(pick.solution), pick.schedule)
        for pick in picks
    ]
    tasks.append(partial(_draw_front, folder, replace(result, schedules=[], trace=[]), marked))
    for message in drawers.submit(glyphs).result() if drawers else glyphs():
        warn(message)
    if drawers:
        return [drawers.submit(task) for task in tasks]
    for task in tasks:
        task()
    return []


def _prepare() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(10)  # the search comes first
    threading.Thread(target=end_with_parent, daemon=True).start()
    for module in "gantt", "trade_off":
        import_module(f"peakshift.experiments.figures.{module}")
    import_module("matplotlib.backends.backend_agg")
    import_module("peakshift.experiments.figures.fonts").font_families()


def _font_warnings(texts: list[str]) -> list[str]:
    from peakshift.experiments.figures.fonts import missing_glyphs

    return missing_glyphs(texts)


def _draw_gantt(folder: Path, name: str, is_found: bool, schedule: Schedule) -> None:
    from peakshift.experiments.figures.gantt import save_schedules

    stem = name.replace(" ", "-") if is_found else "baseline"
    save_schedules(folder / f"gantt-{stem}", {name: schedule})


def _draw_front(folder: Path, result: Result, marked: dict[str, tuple[float, ...]]) -> None:
    from peakshift.experiments.figures.style import save_figure
    from peakshift.experiments.figures.trade_off import plot_trade_off

    save_figure(
        folder / "front",
        lambda figure: plot_trade_off(result, marked, ax=figure.subplots()),
        "double",
        3.6,
    )
