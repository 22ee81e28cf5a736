"""What the scripts of the planner's page draw, as plain lists and dicts."""

import math
from datetime import datetime, timedelta
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from peakshift.algorithms.result import Result
from peakshift.experiments.analysis.gaps import bounds_to_draw
from peakshift.experiments.figures import gantt_marks, resources
from peakshift.experiments.figures.gantt_parts import (
    DueMarks,
    Spans,
    Steps,
    bought_steps,
    closed_blocks,
    due_marks,
    group_starts,
    last_moment,
    load_spans,
    load_steps,
    machine_rows,
    peak_lines,
    row_labels,
    short_names,
    solar_steps,
    state_spans,
    work_and_pauses,
)
from peakshift.experiments.figures.job_colours import bar_colours, job_colours
from peakshift.experiments.figures.prices import periods_over
from peakshift.experiments.figures.resource_use import Use, resource_use
from peakshift.experiments.figures.time_marks import time_marks
from peakshift.experiments.phrases import delay
from peakshift.experiments.reporting.needs import needs_in_words, setters_in_words
from peakshift.experiments.reporting.page_lists import packed_lists
from peakshift.experiments.reporting.page_plans import number_of, plan_in_brief, title_of_plan
from peakshift.experiments.reporting.selected_plans import SelectedPlan, saved_objective
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.derived.horizons import makespan_bound
from peakshift.problems.model.objectives import Wording, wording
from peakshift.problems.model.shop import Shop

DECIMALS = 6
MARGIN = 1.02  # of the time axis, after the last operation or shut-down
_EPOCH, _MILLISECOND = datetime(1970, 1, 1), timedelta(milliseconds=1)


def page_data(
    result: Result, plans: list[SelectedPlan], baseline: SelectedPlan | None
) -> dict[str, Any]:
    """The shop, the front, and each plan by its number. The first plan is shown first."""
    colours = job_colours([plan.schedule for plan in plans if plan.name])
    until = MARGIN * max(last_moment(plan.schedule, plan.bill) for plan in plans)
    return {
        "shop": _shop(result.shop, until),
        "front": _front(result, plans, baseline),
        "plans": {number_of(plan): _plan(plan, colours, until) for plan in plans},
        "first": number_of(plans[0]),
    }


def _shop(shop: Shop, until: float) -> dict[str, Any]:
    setups, currency = shop.setups, shop.tariff.currency
    return {
        "jobs": shop.jobs,
        "short_jobs": short_names(shop),
        "families": setups and setups.names and [setups.names[at] for at in setups.family],
        "machines": row_labels(shop),
        "groups": group_starts(shop),
        "unit": shop.time_unit,
        "unit_ms": shop.hours_per_unit * 3_600_000,
        "clock": _clock(shop),
        "until": until,
        "closed": closed_blocks(shop, until),
        "marks": [
            {**mark._asdict(), "colour": colour}
            for mark, colour in zip(time_marks(shop, until), cycle(gantt_marks.TIME_MARKS))
        ],
        "limit_kw": None if shop.power_limit_kw is None else float(shop.power_limit_kw),
        "solar": _steps(solar_steps(shop, until)),
        "price": _steps(_prices(shop, until)),
        "price_unit": f"{currency}/kWh" if currency else "per kWh",
        "colours": {
            "alarm": gantt_marks.ALARM,
            "sun": gantt_marks.SUN,
            "bought": gantt_marks.BOUGHT,
            "peak": gantt_marks.PEAK,
            "closed": gantt_marks.CLOSED,
            "held": resources.HELD,
            "spare": resources.SPARE,
        },
        "shapes": [{"name": name, **one._asdict()} for name, one in gantt_marks.SHAPES.items()],
    }


def _clock(shop: Shop) -> list[tuple[float, float]] | None:
    """Time 0 and each change of the clocks, with what the clock then shows."""
    if not shop.tariff.clock:
        return None
    clock = shop.tariff.clock_from_start
    return [
        (hour / shop.hours_per_unit, (clock.clock_at(hour) - _EPOCH) / _MILLISECOND)
        for hour in (0.0, *(at for at, _ in clock.shifts))
    ]


def _prices(shop: Shop, until: float) -> Steps | None:
    if not any(shop.tariff.prices):
        return None
    edges, periods = periods_over(shop.tariff, until * shop.hours_per_unit)
    prices = np.array(shop.tariff.prices)[periods]
    return Steps(edges / shop.hours_per_unit, np.append(prices, prices[-1]))


def _front(
    result: Result, plans: list[SelectedPlan], baseline: SelectedPlan | None
) -> dict[str, Any]:
    """`steps` is the line through a whole front of two objectives, of which some are carried."""
    shop, names = result.shop, result.objectives
    wordings = {name: wording(name, shop.time_unit, shop.tariff.currency) for name in names}
    if "makespan" in names and shop.tariff.clock:
        wordings["makespan"] = Wording("Finishes", "")
    elif "makespan" in names:
        wordings["makespan"] = Wording("Finishes after", shop.time_unit)
    return {
        "axes": [
            {"name": name, **one._asdict(), "is_whole": bool((values % 1 == 0).all())}
            for (name, one), values in zip(wordings.items(), result.front.T, strict=True)
        ],
        "saved": names.index(saved_objective(names)),
        "steps": [[*map(_known, point)] for point in result.front.tolist() if len(names) == 2],
        "plans": [
            {
                "id": number_of(plan),
                "name": plan.short_name.partition(", ")[0],
                "point": [_known(plan.values.get(name, math.nan)) for name in names],
                "lines": [title_of_plan(plan), *plan_in_brief(plan, baseline, names)],
            }
            for plan in plans
        ],
        "shortest": float(makespan_bound(shop)),
        "cost_bounds": [list(map(_known, one)) for one in bounds_to_draw(result).T.tolist()],
    }


def _plan(plan: SelectedPlan, colours: Ints, latest: float) -> dict[str, Any]:
    """`latest` is as far as a reader can look."""
    schedule, bill, late = plan.schedule, plan.bill, plan.late
    shop, used, until = schedule.shop, schedule.machine >= 0, MARGIN * last_moment(schedule, bill)
    palette, places = np.unique(bar_colours(schedule, colours), axis=0, return_inverse=True)
    operations: dict[str, Any] = {
        "job": np.nonzero(used)[0].tolist(),
        "row": machine_rows(shop)[schedule.machine[used]].tolist(),
        "start": _rounded(schedule.start[used]),
        "end": _rounded(schedule.end[used]),
        "colour": places.ravel().tolist(),
    }
    if not shop.operations.has_stages:
        named = list(schedule)
        operations["step"] = [f"{one.step:.12g}" for one in named]
        operations["mode"] = [one.mode for one in named]
    if shop.needs:
        modes = schedule.modes().tolist()
        operations["needs"] = [needs_in_words(shop, mode) for mode in modes]
        operations["setters"] = [setters_in_words(shop, mode) for mode in modes]
    if schedule.stay_on is not None:
        operations["stay_on"] = schedule.stay_on[used].astype(int).tolist()
    work, pauses = work_and_pauses(schedule)
    states = state_spans(schedule, bill, latest)
    return {
        "until": until,
        "operations": operations,
        "palette": list(map(to_hex, palette)),
        "work": _columns(work),
        "pauses": _columns(pauses),
        "setups": _columns(load_spans(shop, bill, "setup")),
        "states": {name: _columns(one) for name, one in states.items()},
        "resources": list(map(_resource, resource_use(schedule, latest))),
        "due": _columns(due_marks(schedule)),
        "late": {at: delay(shop, late[job]) for at, job in enumerate(shop.jobs) if job in late},
        "load": _steps(load_steps(shop, bill, until)) if shop.draws_power else None,
        "bought": _steps(bought_steps(shop, bill, until)),
        "peaks": [line._asdict() for line in peak_lines(shop, bill, until)],
        "lists": packed_lists(plan),
    }


def _resource(use: Use) -> dict[str, Any]:
    holds = np.reshape([(one.operation, one.start, one.end) for one in use.holds], (-1, 3)).T
    return {
        **{name: getattr(use, name) for name in ("name", "label", "is_pool", "is_short", "top")},
        **{name: _rounded(getattr(use, name)) for name in ("time", "held", "capacity")},
        "holds": _columns(Spans(holds[0].astype(np.int64), holds[1], holds[2])),
    }


def _steps(steps: Steps | None) -> dict[str, Any] | None:
    """The columns of a step curve, without the steps that change nothing."""
    if steps is None:
        return None
    kept = np.append(True, np.diff(steps.value.round(DECIMALS)) != 0)
    kept[-1] = True
    return _columns(Steps(steps.time[kept], steps.value[kept]))


def _columns(table: Spans | Steps | DueMarks) -> dict[str, Any]:
    return {name: _rounded(column) for name, column in table._asdict().items()}


def _rounded(values: Floats) -> Any:
    return (values.round(DECIMALS) + 0).tolist()  # adding 0 turns -0.0 into 0.0


def _known(value: float) -> float | None:
    """A value for the page, rounded: an axis would spread float noise over its whole length."""
    return float(f"{value:.9g}") if math.isfinite(value) else None
