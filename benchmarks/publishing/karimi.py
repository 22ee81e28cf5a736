"""Karimi et al. 2021: its tables, figures and claims."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.references import bundled_fronts
from peakshift.experiments.analysis.taguchi import saw
from peakshift.experiments.figures.gantt import save_schedules
from peakshift.operators.shifting import left_shifted
from peakshift.problems import Schedule, load_instance
from peakshift.problems.arrays import Floats
from publishing.claims import Claim, Finding, Studies, by, markdown, percent
from publishing.figures import all_points, save_grid
from publishing.plans import write_plans
from publishing.references import shipped_schedules
from publishing.results import Results

TITLE = "Karimi, Keshavarz and Shakhsi-Niaei 2021: unrelated parallel machines"
COUNTERPARTS = {
    "Tables 3 and 4; Figures 3 and 4": "`tune-mopso/` and `tune-mopso-large/`",
    "Tables 6 and 7; Figures 5 and 6": "`tune-mosa/` and `tune-mosa-large/`",
    "Table 11": "`tables/mid.tex`, `tables/sm.tex`, `tables/dm.tex` and `tables/cpu_seconds.tex`",
    "Figures 7 and 11": "`figures/points-milling.png`",
    "Figures 8 to 10": "`figures/setups.png`; below",
    "Figure 12": "Below",
}
HEURISTICS = "MOSA", "MOPSO"
TIMED = "MOSA, timed", "MOPSO, timed"
PRINTED_LEVELS = {
    "tune-mopso": (75, 0.6, 1.5, 1),
    "tune-mopso-large": (120, 0.7, 2, 1.5),
    "tune-mosa": (300, 0.8),
    "tune-mosa-large": (300, 0.8),
}
SMALL = "parallel-(?:0|1[0-5])"
LARGE = "parallel-(?:1[6-9]|2)"
AVERAGED = "parallel-(?:0[4-9]|[12])"  # the rows behind the last of Table 11


def draw_figures(study: Comparison, figures: Path) -> None:
    """Those that need no more of the study than its fronts."""
    panel = all_points(study, study.algorithms)
    save_grid(figures / "points-milling", ["milling", "milling-no-setups"], panel, 3)
    save_grid(figures / "points", [f"parallel-{n:02}" for n in (5, 10, 15, 18, 22, 25)], panel)
    save_schedules(figures / "setups", _setup_plans())


def _setup_plans() -> dict[str, Schedule]:
    aware, blind = (shipped_schedules(name)[0] for name in ("milling", "milling-no-setups"))
    return {
        "planned with setups": aware,
        "planned without setups": blind,
        "that plan, with its setups": left_shifted(replace(blind, shop=load_instance("milling"))),
    }


def add_files(study: Comparison, folder: Path, out: Path) -> None:
    """The plans with and without setups, and the results of `peakshift tune`."""
    write_plans(folder / "plans.csv", _setup_plans())
    for name in PRINTED_LEVELS:
        (folder / name).mkdir()
        for file in "trials.csv", "effects.csv":
            shutil.copy(out / name / file, folder / name)
        shutil.copytree(out / name / "figures", folder / name, dirs_exist_ok=True)


def _saw_scores(results: Results, like: str, *algorithms: str) -> pd.DataFrame:
    """On the instances where all of them have a spacing."""
    comparison, scores = results.among(*algorithms, like=like), {}
    criteria = [comparison.means(name) for name in ("mid", "dm", "sm")]
    for instance in comparison.instances:
        values = np.column_stack([table.loc[instance] for table in criteria])
        if np.isfinite(values).all():
            scores[instance] = saw(values, np.array([False, True, False]))
    return pd.DataFrame(scores, comparison.algorithms).T


def tables(results: Results) -> Iterator[tuple[str, str]]:
    """Headings and texts."""
    plans = results.table("plans").set_index("plan")
    columns = {
        "Makespan (h)": plans.makespan.map("{:.1f}".format),
        "Cost (CNY)": plans.cost.map("{:.2f}".format),
    }
    table = markdown(pd.DataFrame(columns), "Plan")
    yield "The cost of ignoring setups", f"The fastest plans known for the milling case.\n\n{table}"
    ratios = results.means("hv_ratio").map("{:.3f}".format).replace("nan", "–")
    proven = results.means("proven").exact.map({1.0: "yes", 0.0: "no"}).fillna("–")
    yield (
        "Hypervolume over the reference front's",
        "A ratio of 0 means that every point lies beyond the reference's range. `exact` has 180 s, "
        "and\nrefuses the three largest shops.\n\n"
        + markdown(ratios.assign(Proven=proven), "Instance"),
    )
    yield (
        "SAW of MID, DM and SM",
        "Higher is better. A front of one point has no spacing, so some instances are left out.\n\n"
        + markdown(
            _saw_scores(results, SMALL, "exact", *HEURISTICS).map("{:.3f}".format), "Instance"
        ),
    )


def _cost_gaps(results: Results, names: tuple[str, str] = HEURISTICS) -> Finding:
    """The median over the runs of a run's widest gap in cost, at its own points."""
    best = _best_milling_front()
    instance_runs, gaps = results.among(*names, like="milling").runs_on("milling"), []
    for name in names:
        fronts = [run.front for run in instance_runs.by_algorithm[name].values()]
        least = [best[np.searchsorted(best[:, 0], one[:, 0], "right") - 1, 1] for one in fronts]
        gaps.append(np.median([max(a[:, 1] / b - 1) for a, b in zip(fronts, least, strict=True)]))
    return Finding(" and ".join(map(percent, gaps)), gaps[0] <= 0.0454 and gaps[1] <= 0.068)


def _by_saw(results: Results) -> Finding:
    scores = _saw_scores(results, "parallel", *HEURISTICS)
    leads = scores.MOSA > scores.MOPSO
    return Finding(f"{leads.sum()} of {len(leads)}", leads.mean() > 0.5)


def _slopes() -> Finding:
    """What an hour more saves on the best front known, before the night's price and under it."""
    makespan, cost = _best_milling_front().T
    night = 15  # 23:00, from a start at 08:00
    at_night = cost[makespan <= night][-1]
    day, late = (cost[0] - at_night) / (night - makespan[0]), (at_night - cost[-1]) / (24 - night)
    return Finding(f"{day:.1f} against {late:.1f} CNY an hour", day > late)


def _best_milling_front() -> Floats:
    return bundled_fronts().query("instance == 'milling'")[["makespan", "cost"]].to_numpy()


def _tuning(results: Results) -> Finding:
    same = []
    for name, printed in PRINTED_LEVELS.items():
        effects = results.table(f"{name}/effects")
        same += list(effects.level[effects.chosen] == list(printed))
    return Finding(f"{sum(same)} of them", np.mean(same) > 0.5)


def claims(studies: Studies) -> Iterator[Claim]:
    """In the paper's order."""
    results = studies.as_printed
    yield Claim(
        "Taguchi's method chooses the levels of Tables 4 and 7",
        "12 levels",
        _tuning(results),
        Finding(),
        "Chance would match four. The paper's shops for tuning are private. Ours are drawn from "
        "its Table 1, which may be the cause.",
    )
    yield Claim(
        "On `milling`, the cost falls faster with the makespan by day than at night (Figure 7)",
        "Drawn",
        _slopes(),
        Finding(),
        "On the best front known. It falls fastest in the night's first hours, as work moves into "
        "them, and flattens only later. Our start at 08:00 may be the cause.",
    )
    aware, _, blind = results.table("plans").itertuples()
    longer, dearer = blind.makespan / aware.makespan - 1, blind.cost / aware.cost - 1
    yield Claim(
        "Ignoring setups adds 5% to the least makespan and 2% to its cost (Figures 8 to 10)",
        "5% and 2%",
        Finding(
            f"{percent(longer)} and {percent(dearer)}", longer >= 0.05 / 2 and dearer >= 0.02 / 2
        ),
        Finding(),
        "The paper's setups are not published. Ours are drawn from its range.",
    )
    yield Claim(
        "On `milling`, MOSA and MOPSO come close to the exact front (Figure 11)",
        "Within 4.54% and 6.8%",
        *map(_cost_gaps, studies),
        "The median run's widest gap in cost to the best front known, at its own points. As we "
        "read their encoding, no machine can wait for the night. With optimal timing the gaps are "
        f"{_cost_gaps(results, TIMED).text}. The paper does not say how it measures its own.",
    )
    yield from _on_table_11(studies)
    yield from _on_overall_quality(studies)


def _on_table_11(studies: Studies) -> Iterator[Claim]:
    results = studies.as_printed
    first = results.among("exact", *HEURISTICS, like="parallel-0[1-3]")
    for indicator, printed, sign in (
        ("mid", "0.44, 0.49, 0.52", 1),
        ("sm", "0.30, 0.33, 0.36", 1),
        ("dm", "1.41, 1.32, 1.17", -1),
    ):
        values = first.means(indicator).exact
        yield Claim(
            f"Longer setups worsen the exact front's {indicator.upper()} (Table 11, 1 to 3)",
            printed,
            Finding(", ".join(map("{:.2f}".format, values)), (sign * np.diff(values) > 0).all()),
            Finding(),
            "One small shop, and not the paper's. The measure is scaled anew for each instance, "
            "so it shows a front's shape, and not how good it is.",
        )
    on_average = "The means lean the paper's way, but "
    for a, b, indicator, printed, reason in (
        ("MOSA", "MOPSO", "mid", "0.66 against 0.69", "See the last row on our MOPSO."),
        ("MOSA", "MOPSO", "sm", "0.35 against 0.44", on_average + "most shops are ties."),
        ("MOPSO", "MOSA", "dm", "0.80 against 0.69", on_average + "it is one win short of most."),
    ):
        yield Claim(
            f"{a} has the better {indicator.upper()} (Table 11, 4 to 25)",
            printed,
            *studies.findings(a, b, by(indicator), AVERAGED),
            reason,
        )
    seconds = results.means("cpu_seconds")
    mosa, mopso = seconds.filter(regex=AVERAGED, axis=0).mean()[list(HEURISTICS)]
    yield Claim(
        "MOSA takes less time than MOPSO (Table 11, 4 to 25)",
        "516 s against 751 s",
        Finding(f"{mosa:.2f} s against {mopso:.2f} s", mosa < mopso),
        Finding(),
        f"Ours evaluates {studies.effort(*HEURISTICS)} times as many schedules, because we read "
        "Table 7's iterations as its patience.",
    )
    larger = seconds.filter(regex=LARGE, axis=0).dropna().mean()
    yield Claim(
        "From instance 16 on, both take far less time than the exact method (Table 11)",
        "Far less",
        Finding(
            f"{larger.MOSA:.1f} s and {larger.MOPSO:.1f} s against {larger.exact:.0f} s",
            max(larger.MOSA, larger.MOPSO) < larger.exact / 2,
        ),
        Finding(),
        "On those that `exact` takes. It stops at 180 s.",
    )
    proven = results.means("proven").exact.filter(like="parallel")
    yield Claim(
        "The exact method cannot solve instance 16 or beyond in an hour (Table 11)",
        "Up to 15",
        Finding(f"{proven.sum():.0f} proven, up to `{proven.index[proven == 1][-1]}`"),
        Finding(),
        "The printed model is incomplete. Ours is another, on another solver, with 180 s.",
    )


def _on_overall_quality(studies: Studies) -> Iterator[Claim]:
    results = studies.as_printed
    scores = _saw_scores(results, SMALL, "exact", *HEURISTICS)
    gaps = [(1 - scores[name] / scores.exact).max() for name in HEURISTICS]
    ratios = results.means("hv_ratio").filter(regex=SMALL, axis=0).mean().map("{:.0%}".format)
    yield Claim(
        "By SAW, MOSA and MOPSO come close to the exact fronts (Figure 12)",
        "Within 9% and 12%",
        Finding(" and ".join(percent(gap, 0) for gap in gaps), gaps[0] <= 0.09 and gaps[1] <= 0.12),
        Finding(),
        "The widest gaps. SAW does not measure closeness: two points are always evenly spaced, and "
        f"MOSA outscores the exact front on {(scores.exact < scores.MOSA).sum()} of {len(scores)} "
        f"shops. They reach {ratios.MOSA} and {ratios.MOPSO} of the exact hypervolume, and "
        f"{' and '.join(ratios[list(TIMED)])} with optimal timing.",
    )
    yield Claim(
        "MOSA performs better than MOPSO (Conclusion)",
        "Better",
        *map(_by_saw, studies),
        "The instances on which its SAW of MID, DM and SM is higher.",
    )
    largest = studies.equal_time.means("hv").loc["parallel-25"]
    yield Claim(
        "The same, by hypervolume",
        "Not measured",
        *studies.findings(*HEURISTICS, by("hv")),
        f"Up to 15 jobs it is {results.paired(*HEURISTICS, SMALL).tally('hv')}, and beyond them "
        f"{results.paired(*HEURISTICS, LARGE).tally('hv')}. There "
        "[our swarm does not settle](../docs/algorithms/karimi-2021.md#mopso): on `parallel-25` at "
        f"equal time it has {largest.MOPSO:.2f}, and random search {largest.random:.2f}. The "
        "paper does not say how a particle moves, so our reading may be the cause.",
    )
