"""All the files of one solved shop, and its answer on the terminal."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from operator import attrgetter
from pathlib import Path
from typing import Any

from peakshift.algorithms.result import Result
from peakshift.experiments.reporting.bill_file import bill_table
from peakshift.experiments.reporting.picks import Pick
from peakshift.experiments.reporting.plan_page import write_plan_page
from peakshift.experiments.reporting.plan_summary import (
    parts_sheet,
    remarks_on,
    summary_sheet,
    total_figures,
)
from peakshift.experiments.reporting.sheets import print_sheet
from peakshift.problems.errors import warnings_so_far
from peakshift.problems.files.writers.sheets import Rows, write_csv, write_workbook
from peakshift.problems.horizons import makespan_bound
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop

FILES = ("front.csv", "schedules.csv", "bills.csv", "bounds.csv", "plan.xlsx", "report.html")


def write_plans(
    result: Result, picks: list[Pick], baseline: Pick | None, folder: Path, figures: bool
) -> None:
    """The front with all its schedules, and the picked plans with their bills and charts."""
    shown = [*picks, *filter(None, [baseline])]
    _write_front(result, folder)
    bills = bill_table(shown)
    write_csv(folder / "bills.csv", bills)
    if figures:
        _draw(result, shown, folder / "figures")
    summary, remarks = summary_sheet(result, shown), list(remarks_on(result, picks, baseline))
    warnings = warnings_so_far()
    totals = total_figures(result, shown)
    notes = [*(["Note", text] for text in remarks), *(["Warning", text] for text in warnings)]
    sheets: dict[str, Rows] = {pick.name: list(_plan_rows(pick)) for pick in picks}
    sheets["summary"] = [
        ["Plan", "Solution", *(one.heading for one in totals)],
        *(
            [pick.name, pick.solution, *(one.values[at] for one in totals)]
            for at, pick in enumerate(shown)
        ),
    ]
    write_workbook(
        folder / "plan.xlsx", sheets | {"bills": bills, "notes": [["Kind", "Text"], *notes]}
    )
    write_plan_page(folder / "report.html", result, shown, remarks, warnings, figures)
    print_sheet(summary)
    if parts := parts_sheet(shown):
        print()
        print_sheet(parts)
    print("", *remarks, f"Report: {folder / 'report.html'}", sep="\n")


def _write_front(result: Result, folder: Path) -> None:
    points = zip(result.front.tolist(), *result.notes.values(), strict=True)
    write_csv(
        folder / "front.csv",
        [
            ["solution", *result.objectives, *result.notes],
            *([at, *point, *notes] for at, (point, *notes) in enumerate(points, 1)),
        ],
    )
    columns = [*Operation._fields, *_route_columns(result.shop)]
    operations = (
        [at, *cells]
        for at, schedule in enumerate(result.schedules, 1)
        for cells in map(attrgetter(*columns), schedule)
    )
    write_csv(folder / "schedules.csv", [["solution", *columns], *operations])
    by_deadline = (
        []
        if result.cost_bounds is None
        else [["cost", *row] for row in result.cost_bounds.tolist()]
    )
    write_csv(
        folder / "bounds.csv",
        [
            ["objective", "deadline", "lower_bound"],
            ["makespan", None, makespan_bound(result.shop)],
            *by_deadline,
        ],
    )


def _mode_names(shop: Shop) -> set[str]:
    steps = (step for route in shop.routes or () for step in route)
    return {mode.name for step in steps for mode in step.modes if mode.name}


def _route_columns(shop: Shop) -> list[str]:
    """The attributes of an `Operation` that this shop's plans need beside its five items."""
    return ["step"] * bool(shop.routes) + ["mode"] * bool(_mode_names(shop))


def _plan_rows(pick: Pick) -> Iterator[list[Any]]:
    """Machine by machine. Without a date, the clock counts on from the first midnight."""
    shop = pick.schedule.shop
    order = {(machine.stage, machine.name): at for at, machine in enumerate(shop.machines)}

    def on_clock(time: float) -> datetime | timedelta:
        hours = time * shop.hours_per_unit
        return shop.tariff.clock_at(hours) or timedelta(hours=shop.tariff.start_h + hours)

    names = ["stage", "machine", "job", *_route_columns(shop)]
    ends = "start", "end"
    yield [*names, *ends, *(f"elapsed {end} ({shop.time_unit})" for end in ends)]
    for one in sorted(pick.schedule, key=lambda one: (order[one.stage, one.machine], one.start)):
        times = one.start, one.end
        yield [*(getattr(one, name) for name in names), *map(on_clock, times), *times]


def _draw(result: Result, picks: list[Pick], folder: Path) -> None:
    from peakshift.experiments.figures.fonts import mention_missing_glyphs
    from peakshift.experiments.figures.gantt import save_schedules
    from peakshift.experiments.figures.style import save_figure
    from peakshift.experiments.figures.trade_off import plot_trade_off

    shop = result.shop
    names = [*shop.jobs, *shop.machine_labels, *shop.stages, *sorted(_mode_names(shop))]
    mention_missing_glyphs([*names, shop.tariff.currency])
    marked = {
        pick.name: tuple(pick.values.get(name, math.nan) for name in result.objectives)
        for pick in picks
    }
    save_figure(
        folder / "front",
        lambda figure: plot_trade_off(result, marked, ax=figure.subplots()),
        "double",
        3.6,
    )
    for pick in picks:
        stem = pick.name.replace(" ", "-") if pick.solution else "baseline"
        save_schedules(folder / f"gantt-{stem}", {pick.name: pick.schedule})
