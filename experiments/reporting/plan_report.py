"""All the files of one solved shop, and its answer on the terminal."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain, repeat
from operator import attrgetter
from pathlib import Path
from typing import Any

from peakshift.algorithms.result import Result
from peakshift.experiments.reporting.bills import BILL_COLUMNS, bill_rows, bill_sheets, cost_heading
from peakshift.experiments.reporting.clocks import clock_in_words
from peakshift.experiments.reporting.pages import Picture, write_page
from peakshift.experiments.reporting.picks import Pick, saving_in_words, span
from peakshift.experiments.reporting.sheets import Entry, Sheet, print_sheet
from peakshift.problems.errors import warnings_so_far
from peakshift.problems.files.writers.sheets import Rows, write_csv, write_workbook
from peakshift.problems.horizons import makespan_bound
from peakshift.problems.model.clock import written
from peakshift.problems.model.objectives import with_unit, wording
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop

FILES = ("front.csv", "schedules.csv", "bills.csv", "bounds.csv", "plan.xlsx", "report.html")
# What is shown of every plan, whatever the objectives, and in which format.
_TOTALS = {"makespan": ",.6g", "cost": ",.2f", "energy": ",.1f", "peak": ",.1f", "co2": ",.3f"}


def write_plans(
    result: Result, picks: list[Pick], baseline: Pick | None, folder: Path, figures: bool
) -> None:
    """The front with all its schedules, and the picked plans with their bills and charts."""
    shop, shown = result.shop, [*picks, *filter(None, [baseline])]
    _write_front(result, folder)
    bills: list[list[Any]] = [
        ["plan", "solution", *BILL_COLUMNS],
        *([pick.name, pick.solution, *row] for pick in shown for row in bill_rows(shop, pick.bill)),
    ]
    write_csv(folder / "bills.csv", bills)
    front, charts = _draw(result, shown, folder / "figures") if figures else (None, {})
    summary, remarks = _summary(result, shown), list(_remarks(result, picks, baseline))
    warnings = warnings_so_far()
    totals = [[pick.name, pick.solution, *_totals(result, pick)] for pick in shown]
    notes = [*(["Note", text] for text in remarks), *(["Warning", text] for text in warnings)]
    sheets: dict[str, Rows] = {pick.name: list(_plan_rows(pick)) for pick in picks}
    sheets["summary"] = [["Plan", "Solution", *_headings(result)], *totals]
    write_workbook(
        folder / "plan.xlsx", sheets | {"bills": bills, "notes": [["Kind", "Text"], *notes]}
    )
    plans = [
        (pick, charts.get(pick.name), list(bill_sheets(shop, pick.bill)))
        for pick in _distinct(shown)
    ]
    write_page(
        folder / "report.html",
        "plan.html",
        shop=shop,
        summary=summary,
        remarks=remarks,
        warnings=warnings,
        front=front,
        plans=plans,
    )
    print_sheet(summary)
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


def _further(result: Result) -> list[str]:
    """The objectives that are not among the totals of every plan."""
    return [name for name in result.objectives if name not in _TOTALS]


def _headings(result: Result) -> list[str]:
    shop = result.shop
    usual = [f"Makespan ({shop.time_unit})", cost_heading(shop), "kWh", "Peak kW", "CO2 (t)"]
    further = [with_unit(*wording(name, shop.time_unit)) for name in _further(result)]
    return usual + further


def _totals(result: Result, pick: Pick) -> list[float]:
    return [pick.values.get(name, math.nan) for name in (*_TOTALS, *_further(result))]


def _summary(result: Result, picks: list[Pick]) -> Sheet:
    shop, rows = result.shop, []
    for pick in picks:
        end = shop.tariff.clock_at(pick.point[0] * shop.hours_per_unit)
        figures = map(format, _totals(result, pick), chain(_TOTALS.values(), repeat(",.6g")))
        rows.append(
            (
                pick.name,
                [
                    *map(
                        Entry,
                        [
                            str(pick.solution or "–"),
                            *figures,
                            *([written(end)[:16]] if end else []),
                        ],
                    )
                ],
            )
        )
    return Sheet(
        "plans",
        "",
        "Plan",
        ["Solution", *_headings(result), *(["Ends"] if shop.tariff.clock else [])],
        rows,
    )


def _remarks(result: Result, picks: list[Pick], baseline: Pick | None) -> Iterator[str]:
    shop = result.shop
    if baseline:
        yield saving_in_words(picks, baseline, result.objectives)
    yield (
        f"The front has {len(result.front):,} plan{'s' * (len(result.front) > 1)}, from "
        f"{result.evaluations:,} evaluations in {result.seconds:.1f} s. No plan can be shorter "
        f"than {span(shop, makespan_bound(shop))}."
    )
    if "proven" in result.notes:
        yield (
            "This is proven to be the whole optimal front."
            if result.proven
            else (
                f"{sum(result.notes['proven'])} of them are proven optimal; front.csv has the gaps."
            )
        )
    longest = max(schedule.makespan for schedule in result.schedules)
    yield from clock_in_words(shop.tariff, longest * shop.hours_per_unit)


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


def _distinct(picks: list[Pick]) -> list[Pick]:
    return list({pick.solution: pick for pick in reversed(picks)}.values())[::-1]


def _draw(result: Result, picks: list[Pick], folder: Path) -> tuple[Picture, dict[str, Picture]]:
    from peakshift.experiments.figures.fonts import mention_missing_glyphs
    from peakshift.experiments.figures.gantt import save_schedules
    from peakshift.experiments.figures.style import save_figure
    from peakshift.experiments.figures.trade_off import plot_trade_off

    shop = result.shop
    names = [*shop.jobs, *shop.machine_labels, *shop.stages, *sorted(_mode_names(shop))]
    mention_missing_glyphs([*names, shop.tariff.currency])
    front = Picture(
        folder / "front", "Every plan on the front, and the bounds that no plan can pass.", True
    )
    marked = {
        pick.name: tuple(pick.values.get(name, math.nan) for name in result.objectives)
        for pick in picks
    }
    save_figure(
        front.path,
        lambda figure: plot_trade_off(result, marked, ax=figure.subplots()),
        "double",
        3.6,
    )
    charts, caption = {}, "Darker bands are dearer hours."
    if shop.routes:
        caption += " Where a bar has room, its job's name is followed by /step and the mode."
    for pick in picks:
        stem = pick.name.replace(" ", "-") if pick.solution else "baseline"
        charts[pick.name] = Picture(folder / f"gantt-{stem}", caption, True)
        save_schedules(charts[pick.name].path, {pick.name: pick.schedule})
    return front, charts
