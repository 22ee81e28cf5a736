"""All the files of a comparison, and its summary on the terminal."""

import textwrap
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.reporting.captions import edition, protocol
from peakshift.experiments.reporting.latex import latex_figure, latex_table
from peakshift.experiments.reporting.number_formats import format_for
from peakshift.experiments.reporting.pages import write_page
from peakshift.experiments.reporting.sheets import Entry, Sheet, print_sheet
from peakshift.experiments.reporting.tables import all_sheets
from peakshift.experiments.reporting.words import cautions, findings
from peakshift.problems.errors import warn, warnings_so_far
from peakshift.problems.files.writers.files import write_file
from peakshift.problems.files.writers.sheets import write_csv

FILES = (
    "fronts.csv",
    "runs.csv",
    "indicators.csv",
    "coverage.csv",
    "tests.csv",
    "bounds.csv",
    "ranks.csv",
    "posthoc.csv",
    "report.html",
)


def write_fronts(comparison: Comparison, folder: Path) -> None:
    """Every point of every run, in an order that does not depend on how the study was run."""

    def rows() -> Iterator[list[Any]]:
        yield ["instance", "algorithm", "run", *comparison.objectives]
        for instance, instance_runs in sorted(comparison.instances.items()):
            for algorithm, seed, run in sorted(
                instance_runs.all_runs(), key=lambda each: (each[0], int(each[1]))
            ):
                yield from ([instance, algorithm, seed, *point] for point in run.front.tolist())

    write_csv(folder / "fronts.csv", rows())
    write_frame(folder / "runs.csv", comparison.effort)


def write_report(comparison: Comparison, folder: Path, figure_jobs: int) -> None:
    """Indicators, tests, tables and the page. With `figure_jobs` at 0 there are no figures."""
    _write_results(comparison, folder)
    sheets = {sheet.name: sheet for sheet in all_sheets(comparison)} if comparison.instances else {}
    for sheet in sheets.values():
        write_file(folder / "tables" / f"{sheet.name}.tex", latex_table(sheet, comparison.name))
    overview, by_instance = [], {}
    if figure_jobs and comparison.instances:
        from peakshift.experiments.figures.fonts import mention_missing_glyphs
        from peakshift.experiments.reporting.study_figures import draw_instances, draw_overview

        mention_missing_glyphs(
            [*comparison.algorithms, *comparison.instances, *comparison.objectives]
        )
        by_instance = draw_instances(comparison, folder / "figures", figure_jobs)
        overview = draw_overview(comparison, folder / "figures")
        for picture in chain(overview, *by_instance.values()):
            write_file(Path(f"{picture.path}.tex"), latex_figure(picture, comparison.name))
    summary, said, warned = (
        _summary(comparison),
        list(findings(comparison)),
        list(cautions(comparison)),
    )
    write_page(
        folder / "report.html",
        "study.html",
        comparison=comparison,
        findings=said,
        cautions=list(dict.fromkeys([*warned, *comparison.warnings, *warnings_so_far()])),
        summary=summary._replace(caption=f"{summary.caption} {protocol(comparison, 'hv')}"),
        sheets=sheets,
        overview=overview,
        by_instance=by_instance,
    )
    for sheet in filter(None, (sheets.get("hv"), summary)):
        print("", textwrap.fill(sheet.caption.replace("in bold", "starred"), 100), "", sep="\n")
        print_sheet(sheet)
    print("", *said, f"Report: {folder / 'report.html'}", sep="\n")
    for caution in warned:
        warn(caution)


def write_frame(path: Path, table: pd.DataFrame) -> None:
    """A data frame as CSV."""
    write_csv(path, [list(table.columns), *table.itertuples(index=False)])


def _write_results(comparison: Comparison, folder: Path) -> None:
    write_frame(folder / "indicators.csv", comparison.indicators)
    write_frame(folder / "coverage.csv", comparison.coverage)
    write_frame(folder / "tests.csv", comparison.tests)
    bounds = [
        [
            name,
            *one.scale.least.tolist(),
            *one.scale.greatest.tolist(),
            one.reference_kind if one.reference is not None else "",
        ]
        for name, one in comparison.instances.items()
    ]
    write_csv(
        folder / "bounds.csv",
        [
            [
                "instance",
                *(f"{end}_{one}" for end in ("least", "greatest") for one in comparison.objectives),
                "reference",
            ],
            *bounds,
        ],
    )
    ranking = comparison.ranking
    ranks = (
        [[name, rank, ranking.p_value] for name, rank in ranking.mean_ranks.items()]
        if ranking
        else []
    )
    pairs = [[a, b, p] for (a, b), p in ranking.pairs.stack().items() if a < b] if ranking else []
    write_csv(folder / "ranks.csv", [["algorithm", "mean_rank", "friedman_p"], *ranks])
    write_csv(folder / "posthoc.csv", [["a", "b", "nemenyi_p"], *pairs])


def _summary(comparison: Comparison) -> Sheet:
    headings = {
        "hv": "Hypervolume",
        "hv_ratio": "Ratio to reference",
        "evaluations": "Evaluations",
        "seconds": "Seconds",
    }
    known = [name for name in headings if name != "hv_ratio" or name in comparison.indicators]
    means = pd.DataFrame({name: comparison.means(name).mean() for name in known}).dropna(
        axis=1, how="all"
    )
    ran, everywhere = comparison.means("evaluations").count(), len(comparison.instances)
    digits = {"evaluations": 1, "seconds": 3}
    number = {
        name: format_for(means[name], digits.get(name, 5), name == "hv_ratio") for name in means
    }
    rows = [
        (
            f"{name} (on {ran[name]} of {everywhere})" if 0 < ran[name] < everywhere else name,
            [Entry(number[column](value)) for column, value in row.items()],
        )
        for name, row in means.iterrows()
    ]
    about = "What a run achieved and spent, as the mean over the instances."
    if ran[ran > 0].min() < everywhere:
        about += " Means over different instances cannot be compared."
    return Sheet(
        "summary",
        f"{about} {edition(comparison)}".strip(),
        "Algorithm",
        [headings[name] for name in means],
        rows,
    )
