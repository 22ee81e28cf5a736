"""Our solver on three public sets, and its schedules that improve on the best published ones."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import solar
from solver import SIZES
from targets import JOB_SHOP_SECONDS, SOLAR_SECONDS

from common import DATA, PUBLIC, needs, public_fronts, public_instance
from job_shops import is_for_cost_alone, original_of
from peakshift.algorithms import Result
from peakshift.experiments.analysis.indicators import hv_ratio
from peakshift.experiments.reporting.plan_report import schedule_rows
from peakshift.experiments.reporting.study_report import write_frame
from peakshift.problems import Schedule
from peakshift.problems.files.writers.sheets import write_csv
from publishing.results import RESULTS
from publishing.texts import markdown, percent
from runs import Entry, cost_by, kept_results

FOLDER = RESULTS / "public-sets"
TOLERANCE = 1e-6  # of a cost, relative
Row = dict[str, Any]


def publish(out: Path) -> None:
    """From the runs that the benchmarks kept in `out/public-sets`."""
    keep = out / FOLDER.name
    if not keep.exists():
        print(f"{keep} is absent, and is left out.")
        return
    shutil.rmtree(FOLDER, ignore_errors=True)
    sets = {"identical-machines": _identical_machines, "job-shops": _job_shops, "solar": _solar}
    for name, rows_of in sets.items():
        rows = list(rows_of(keep))
        for row in rows:
            if better := row["better_plans"]:
                write_csv(FOLDER / name / f"{row['instance']}.csv", schedule_rows(better))
            row["better_plans"] = len(better)
        write_frame(FOLDER / f"{name}.csv", pd.DataFrame(rows))


def _better(results: list[Result], known: np.ndarray) -> list[Schedule]:
    """The non-dominated plans of all runs that no known point matches or beats."""
    found = [
        pair for one in results for pair in zip(one.front.tolist(), one.schedules, strict=True)
    ]
    better, least = [], np.inf
    for (makespan, cost), plan in sorted(found, key=lambda pair: pair[0]):
        theirs = known[known[:, 0] <= makespan, 1].min(initial=np.inf)
        if cost + TOLERANCE * abs(cost) < min(least, theirs):
            better.append(plan)
            least = cost
    return better


def _identical_machines(keep: Path) -> Iterator[Row]:
    theirs = pd.read_csv(needs(PUBLIC / "published_summary.csv"), index_col="instance")
    for number, front in public_fronts().items():
        seconds = next(seconds for numbers, seconds, _ in SIZES.values() if number in numbers)
        results = kept_results(Entry(public_instance(number), seconds), keep)
        yield {
            "instance": number,
            "seconds": seconds,
            "runs": len(results),
            "hv_ratio": np.mean([hv_ratio(one.front, front) for one in results]),
            "their_hv_ratio": theirs.hv_ratio_EHS[number],
            "better_plans": _better(results, front),
        }


def _job_shops(keep: Path) -> Iterator[Row]:
    for row in pd.read_csv(needs(DATA / "job-shops" / "published.csv")).itertuples():
        if not (results := kept_results(Entry(original_of(row.instance), JOB_SHOP_SECONDS), keep)):
            continue
        has_deadline = not is_for_cost_alone(row.instance)
        deadline = row.makespan if has_deadline else np.inf
        in_time = [
            one for one in _better(results, np.array([[0, row.cost]])) if one.makespan <= deadline
        ]
        fastest = min((one.schedules[0] for one in results), key=lambda plan: plan.makespan)
        is_faster = fastest.makespan < row.least_makespan and has_deadline
        yield {
            "instance": row.instance,
            "seconds": JOB_SHOP_SECONDS,
            "runs": len(results),
            "least_makespan": np.mean([one.front[0, 0] for one in results]),
            "their_least_makespan": row.least_makespan,
            "deadline": deadline if has_deadline else None,
            "cost": np.mean([cost_by(one.front, deadline) for one in results]),
            "their_cost": row.cost,
            "better_plans": [fastest] * bool(is_faster) + in_time[-1:],
        }


def _solar(keep: Path) -> Iterator[Row]:
    for row in pd.read_csv(needs(DATA / "solar" / "published.csv")).itertuples():
        path = solar.ORIGINALS / f"instance_{row.instance}.txt"
        results, best = kept_results(Entry(path, SOLAR_SECONDS), keep), min(row.milp, row.ils)
        yield {
            "instance": row.instance,
            "seconds": SOLAR_SECONDS,
            "runs": len(results),
            "cost": np.mean([cost_by(one.front, np.inf) for one in results]),
            "their_cost": best,
            "better_plans": _better(results, np.array([[0, best]]))[-1:],
        }


def page() -> str:
    """The folder's README, from its tables."""
    identical, job_shops, panels = (
        pd.read_csv(FOLDER / f"{name}.csv", index_col="instance")
        for name in ("identical-machines", "job-shops", "solar")
    )
    columns = {
        "Least makespan": job_shops.least_makespan.map("{:g}".format),
        "Theirs": job_shops.their_least_makespan,
        "Cost": job_shops.cost.map("{:,.1f}".format),
        "Over theirs": (job_shops.cost / job_shops.their_cost - 1).map(lambda one: percent(one, 2)),
        "Better plans": job_shops.better_plans.replace(0, "–"),
    }
    template = Path(__file__).with_name("public-sets.template").read_text(encoding="utf-8")
    return template.format(
        identical=_improved(identical),
        job_shops=markdown(pd.DataFrame(columns), "Instance"),
        solar=_improved(panels),
    )


def _improved(table: pd.DataFrame) -> str:
    names = ", ".join(map(str, table.index[table.better_plans > 0]))
    return (
        f"Instances where we improve on theirs: {names}."
        if names
        else "No plan improves on theirs."
    )
