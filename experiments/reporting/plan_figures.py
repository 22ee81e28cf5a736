"""The figures of one solved shop, drawn by other processes where there are cores for them."""

import math
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from itertools import islice
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from peakshift.algorithms.result import Result
from peakshift.experiments.reporting.selected_plans import SelectedPlan, distinct_plans
from peakshift.experiments.reporting.work_lists import mode_names
from peakshift.experiments.studies.workers import Failure, attempted
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop

_PLANS = "recommended deadline balanced fastest cheapest least-* fewest-changes same-makespan"
# Patterns for every figure that a run can have. Any other file in the folder is the user's.
FIGURE_FILES = tuple(
    f"figures/{stem}.{suffix}"
    for stem in ("front", *(f"gantt-{plan}" for plan in (*_PLANS.split(), "baseline")))
    for suffix in ("png", "pdf")
)


def warn_of_missing_glyphs(shop: Shop) -> None:
    """Warn of the shop's names that no font can show."""
    with suppress(Exception):  # the figures then fail too, and say why
        from peakshift.experiments.figures.fonts import mention_missing_glyphs

        names = [*shop.jobs, *shop.machine_labels, *shop.stages, *mode_names(shop)]
        names += [*shop.factories, *(one.name for one in shop.resources)]
        mention_missing_glyphs([*names, shop.tariff.currency])


def draw_figures(
    result: Result,
    plans: list[SelectedPlan],
    folder: Path,
    cores: int,
    is_stopped: Callable[[], bool],
) -> dict[str, str | None]:
    """Draw into `folder`, and return the figures that are left out.

    Each has its reason, or None if it had not been begun when the drawing was stopped.
    """
    marked = {
        plan.name: tuple(plan.values.get(name, math.nan) for name in result.objectives)
        for plan in distinct_plans(plans)
    }
    tasks: dict[str, Callable[[], None]] = {}
    for plan in plans:
        name = f"figures/gantt-{plan.short_name.replace(' ', '-')}"
        tasks[name] = partial(_draw_gantt, folder / name, plan.name, plan.schedule)
    tasks["figures/front"] = partial(_draw_front, folder / "figures/front", result, marked)

    waiting = list(tasks)

    def begun() -> Iterator[str]:
        while waiting and not is_stopped():
            yield waiting.pop(0)

    # Only Linux forks safely, and a process that had to start afresh would save no time.
    if cores > 1 and sys.platform == "linux":
        # Loaded once, and not by each copy. If that fails, each figure says why.
        attempted(import_module, "peakshift.experiments.figures.gantt")
        outcomes = dict(_in_copies(tasks, begun(), cores))
    else:
        outcomes = {name: attempted(tasks[name]) for name in begun()}
    left_out = {name: failure.reason for name in tasks if (failure := outcomes.get(name))}
    for name in left_out:
        (folder / f"{name}.png").unlink(missing_ok=True)  # it is saved before the PDF
    return {**left_out, **dict.fromkeys(waiting)}


def _in_copies(
    tasks: dict[str, Callable[[], None]], names: Iterator[str], cores: int
) -> Iterator[tuple[str, Failure | None]]:
    """Each task's outcome. A copy of this process takes several, as its first is its slowest."""
    idle: list[Connection] = []
    busy: dict[Any, str] = {}
    with ExitStack() as copies:
        while True:
            for name in islice(names, cores - len(busy)):
                copy = idle.pop() if idle else copies.enter_context(_forked(tasks))
                with suppress(OSError):  # if it has died, the answer says so
                    copy.send(name)
                busy[copy] = name
            if not busy:
                return
            done: Any = wait(list(busy))[0]
            outcome: Failure | None = Failure("its process died, perhaps for lack of memory")
            with suppress(EOFError, OSError):
                outcome = done.recv()
                idle.append(done)
            yield busy.pop(done), outcome


@contextmanager
def _forked(tasks: dict[str, Callable[[], None]]) -> Iterator[Connection]:
    """A copy of this process, which answers the name of a task with its outcome."""
    context = multiprocessing.get_context("fork")
    ours, its = context.Pipe()

    def work() -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
        ours.close()
        with suppress(EOFError, OSError):
            while True:
                its.send(attempted(tasks[its.recv()]))

    process = context.Process(target=work)
    with its, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        process.start()  # Python warns of BLAS's threads
    with ours:
        yield ours
    process.join()


def _draw_gantt(path: Path, name: str, schedule: Schedule) -> None:
    from peakshift.experiments.figures.gantt import save_schedules

    save_schedules(path, {name: schedule})


def _draw_front(path: Path, result: Result, marked: dict[str, tuple[float, ...]]) -> None:
    from peakshift.experiments.figures.style import save_figure
    from peakshift.experiments.figures.trade_off import plot_trade_off

    save_figure(
        path, lambda figure: plot_trade_off(result, marked, ax=figure.subplots()), "double", 3.6
    )
