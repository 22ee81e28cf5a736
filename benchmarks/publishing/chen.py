"""Chen et al. 2022: its tables, figures and claims."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.indicators import balanced_point
from peakshift.experiments.figures.gantt import save_schedules
from peakshift.operators.shifting import right_shifted
from peakshift.problems import Schedule, load_instance, make_problem
from publishing.claims import Claim, Finding, Studies, by, by_coverage, by_saving, markdown, percent
from publishing.figures import all_points, save_grid
from publishing.plans import write_plans
from publishing.results import PairedRuns, Results

TITLE = "Chen, Wang, Yu and Hu 2022: hybrid flow shop"
COUNTERPARTS = {
    "Table 4": "Below",
    "Tables 6 and 7": "Below",
    "Figure 6": "`figures/points-stamping.png`",
    "Figures 7 and 8": "`figures/right-shift.png`",
    "Figures 9 to 11": "`figures/points-10.png`, `-20.png` and `-50.png`",
    "The ablation that it lacks": "Below; `tables/hv.tex`",
}
NEW, OLD = "I-NSGA-II", "NSGA-II"
PRINTED_ORDER = 8, 2, 10, 7, 5, 3, 12, 13, 14, 6, 4, 9, 11, 15, 1
SIZES = 10, 20, 50
ABLATIONS = "without NEH", "with fixed rates", "without the shift"


def draw_figures(study: Comparison, figures: Path) -> None:
    """Those that need no more of the study than its fronts."""
    panel = all_points(study, (OLD, NEW))
    save_grid(figures / "points-stamping", ["stamping"], panel, row_height_in=3)
    for jobs in SIZES:
        instances = [name for name in study.instances if name.startswith(f"hfs-{jobs}-")]
        save_grid(figures / f"points-{jobs}", instances, panel)
    save_schedules(figures / "right-shift", _printed_example())


def _printed_example() -> dict[str, Schedule]:
    early = make_problem(load_instance("stamping")).schedule(np.array(PRINTED_ORDER) - 1)
    return {"the printed order": early, "after the right shift": right_shifted(early)}


def add_files(study: Comparison, folder: Path, out: Path) -> None:
    """The plans of Table 4 and of Figures 7 and 8."""
    example = _printed_example()
    run = study.runs_on("stamping").median_run(NEW)
    plans = run.schedules()
    picks = {"efficient": 0, "trade-off": balanced_point(run.front), "economical": -1}
    write_plans(folder / "plans.csv", example | {name: plans[at] for name, at in picks.items()})


def tables(results: Results) -> Iterator[tuple[str, str]]:
    """Headings and texts."""
    plans = results.table("plans").set_index("plan")
    columns = {
        "Makespan (h)": plans.makespan.map("{:.1f}".format),
        "Cost (CNY)": plans.cost.map("{:,.2f}".format),
        "CO2 (t)": plans.co2_tonnes.map("{:.3f}".format),
    }
    yield (
        "Plans for the stamping workshop",
        f"The last three are from the median run of {NEW}.\n\n"
        + markdown(pd.DataFrame(columns), "Plan"),
    )
    for heading, prefix, statistic in ("Best", "least", "min"), ("Mean", "mean", "mean"):
        makespan, cost = (
            results.means(f"{prefix}_{one}", statistic) for one in ("makespan", "cost")
        )
        columns = {f"{name}: makespan": makespan[name].map("{:.1f}".format) for name in (OLD, NEW)}
        columns |= {f"{name}: cost": cost[name].map("{:.2f}".format) for name in (OLD, NEW)}
        columns["Saving"] = (1 - cost[NEW] / cost[OLD]).map(percent)
        table = markdown(pd.DataFrame(columns).drop("stamping"), "Instance")
        yield f"{heading} of ten runs", f"In minutes and CNY.\n\n{table}"
    ablation = {label: by("hv")(results.paired(NEW, label)).text for label in ABLATIONS}
    yield (
        "What each addition earns",
        f"{NEW} against itself with one addition taken out, on all 19 instances.\n\n"
        + markdown(
            pd.Series(ablation).to_frame("Hypervolume; better–tied–worse"), "Against itself"
        ),
    )


def _fastest(results: Results) -> Finding:
    least = results.means("least_makespan", "min").at["stamping", NEW]
    return Finding(f"{least:.1f} h", least <= 23.1)


def _best_is_no_worse(paired: PairedRuns) -> Finding:
    best = [paired.values(f"least_{one}").groupby("instance").min() for one in ("makespan", "cost")]
    no_worse = np.all([table[NEW] <= table[OLD] for table in best], axis=0)
    return Finding(f"{no_worse.sum()} of {len(no_worse)}", no_worse.mean() > 0.5)


def _saving_by(results: Results, patterns: Iterable[str]) -> list[float]:
    return [results.paired(NEW, OLD, one).savings("mean_cost").mean() for one in patterns]


def claims(studies: Studies) -> Iterator[Claim]:
    """In the paper's order."""
    plans = studies.as_printed.table("plans").set_index("plan")
    early, shifted, fast, _, cheap = plans.itertuples()
    yield Claim(
        f"On `stamping`, {NEW} dominates most of {OLD}'s points (Figure 6)",
        "Most",
        *studies.findings(NEW, OLD, by_coverage, "stamping"),
        "C in both directions.",
    )
    yield Claim(
        "The printed order takes 23.6 h (Figure 8)",
        "23.6 h",
        Finding(f"{early.makespan:.1f} h", abs(early.makespan / 23.6 - 1) < 0.01),
        Finding(),
        "It agrees within 1%.",
    )
    yield Claim(
        "It costs 6,453.08 CNY (Figure 8)",
        "6,453 CNY",
        Finding(f"{early.cost:,.0f} CNY", abs(early.cost / 6453.08 - 1) < 0.01),
        Finding(),
        "[Processing alone](../docs/models/hybrid-flow-shop.md"
        "#against-the-paper) costs more than the printed bill. The paper says that its data were "
        "pre-processed for confidentiality, which may be the cause.",
    )
    saving = 1 - shifted.cost / early.cost
    yield Claim(
        "The right shift cuts that bill by 4.33% at the same makespan",
        "4.33%",
        Finding(percent(saving, 2), saving > 0.0433 / 2),
        Finding(),
        "It does save, but less. Our readings of standby and of time 0 may be the cause.",
    )
    yield Claim(
        "The right shift moves load out of the dearest hours (Figure 7)",
        "Drawn",
        Finding(
            f"{early.peak_kwh:,.0f} to {shifted.peak_kwh:,.0f} kWh",
            shifted.peak_kwh < early.peak_kwh,
        ),
        Finding(),
        "The energy drawn at the peak price.",
    )
    yield Claim(
        "The right shift also cuts carbon emissions",
        "Lower",
        Finding(
            f"{early.co2_tonnes:.3f} t to {shifted.co2_tonnes:.3f} t",
            shifted.co2_tonnes < early.co2_tonnes,
        ),
        Finding(),
        "Under one emission factor, moving work in time saves no energy, and can add standby. "
        "Table 4 applies the factor to the cost.",
    )
    yield Claim(
        f"{NEW} finishes `stamping` in 23.1 h (Table 4)",
        "23.1 h",
        *map(_fastest, studies),
        "The best of ten runs.",
    )
    saving = 1 - cheap.cost / fast.cost
    yield Claim(
        "Its cheapest plan costs 28.8% less than its fastest (Table 4)",
        "28.8%† for 1.1 h",
        Finding(
            f"{percent(saving)} for {cheap.makespan - fast.makespan:.1f} h", saving > 0.288 / 2
        ),
        Finding(),
        "There is a trade-off, but a far smaller one. As above, the bills cannot be matched.",
    )
    yield Claim(
        f"On the random shops, {NEW}'s mean cost is lower than {OLD}'s (Table 7)",
        "10.8%†; all 18",
        *studies.findings(NEW, OLD, by_saving("mean_cost"), "hfs"),
        "Our start at 00:00 may be the cause. Prices then only rise until 11:00, so most of our "
        "shops have no cheaper hour to shift to. The paper does not say when its own start.",
    )
    yield Claim(
        "Up to 20 jobs, its best makespan and best cost are no worse (Table 6)",
        "All 12",
        *studies.findings(NEW, OLD, _best_is_no_worse, "hfs-[12]0"),
        "The best of ten runs, without a test. Most are ties.",
    )
    yield Claim(
        "Its fronts are better on the random shops (Figures 9 to 11)",
        "Drawn",
        *studies.findings(NEW, OLD, by("hv"), "hfs"),
        "Hypervolume. It is never worse, but on most shops the two cannot be told apart.",
    )
    means = _saving_by(studies.as_printed, ("hfs.*-2$", "hfs.*-4$"))
    yield Claim(
        "Four machines a stage leave more room to save than two (Section 4.2)",
        "More",
        Finding(f"{percent(means[1], 2)} against {percent(means[0], 2)}", means[1] > means[0]),
        Finding(),
        "The mean saving in cost. With four machines our shops end before 11:00, as above.",
    )
    means = _saving_by(studies.as_printed, (f"hfs-{jobs}-" for jobs in SIZES))
    yield Claim(
        "The saving shrinks from 10 to 20 to 50 jobs (Table 7)",
        "19.9%, 9.4%, 3.0%†",
        Finding(", ".join(percent(one, 2) for one in means), means == sorted(means, reverse=True)),
        Finding(),
        "Only our shops of 50 jobs last past 11:00, as above.",
    )
