"""The pages of `results/`, written from its own files."""

from collections import Counter
from pathlib import Path

import pandas as pd

from peakshift.experiments.analysis.indicators import coverage
from publishing import public_sets, suite
from publishing.claims import VERDICTS, Claim, Studies
from publishing.papers import PAPERS
from publishing.results import RESULTS, Results
from publishing.texts import markdown, percent

OURS = "peakshift"


def all_pages() -> dict[Path, str]:
    """Each page's text, by its path."""
    studies = {name: Studies(Results(name), Results(f"{name}-equal-time")) for name in PAPERS}
    claims = {name: list(PAPERS[name].claims(both)) for name, both in studies.items()}
    template = Path(__file__).with_name("README.template").read_text(encoding="utf-8")
    front_page = template.format(
        summaries="\n\n".join(_summary(name, rows) for name, rows in claims.items()),
        claims="\n\n".join(_claims_section(name, rows) for name, rows in claims.items()),
        equal_time=_equal_time_table(studies),
    )
    return {
        RESULTS / "README.md": front_page,
        public_sets.FOLDER / "README.md": public_sets.page(),
        suite.SUITE.folder / "README.md": suite.page(),
    } | {
        RESULTS / name / "README.md": _study_page(both.as_printed) for name, both in studies.items()
    }


def write_all() -> None:
    """Write them, from the files as earlier steps have left them."""
    Results.table.cache_clear()
    Results.paired.cache_clear()
    for path, text in all_pages().items():
        path.write_text(text, encoding="utf-8")


def _summary(name: str, claims: list[Claim]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    verdicts = ", ".join(f"*{one}* {counts[one]}" for one in VERDICTS if counts[one])
    paper = PAPERS[name]
    return f"**{paper.TITLE}.** {paper.SUMMARY} Verdicts on its {len(claims)} claims: {verdicts}."


def _reason(claim: Claim) -> str:
    others = (f"{name}: {finding.text}." for name, finding in claim.otherwise.items())
    flips = ["So the verdict turns on our assumption."] * bool(claim.flips)
    return " ".join([claim.reason, *others, *flips])


def _claims_section(name: str, claims: list[Claim]) -> str:
    rows = {
        one.statement: {
            "Printed": one.printed,
            "At its settings": one.as_printed.text,
            "At equal time": one.at_equal_time.text,
            "Verdict": f"**{one.verdict}**",
            "Reason": _reason(one),
        }
        for one in claims
    }
    links = f"Studies: [`{name}`]({name}/README.md) and [`{name}-equal-time`]({name}-equal-time)."
    return f"### {PAPERS[name].TITLE}\n\n{links}\n\n{markdown(pd.DataFrame(rows).T, 'Claim')}"


def _equal_time_table(studies: dict[str, Studies]) -> str:
    results = {name: both.equal_time for name, both in studies.items()}
    means = pd.DataFrame({name: one.means("hv").mean() for name, one in results.items()})
    table = means.loc[means.mean(axis=1).sort_values(ascending=False).index].map("{:.3f}".format)
    for name, one in results.items():
        shares = _matched(one)
        table.loc["Others' points that ours matches or beats", name] = percent(shares.mean())
        table.loc["The least for any rival", name] = f"{percent(shares.min())} ({shares.idxmin()})"
    return markdown(table, "Algorithm")


def _matched(results: Results) -> pd.Series:
    """By rival, the mean share of its points that our run of the same seed matches or beats."""
    instances = results.among(*results.means("hv").columns).instances.values()
    shares = [
        (algorithm, coverage(instance_runs.by_algorithm[OURS][seed].front, run.front, weakly=True))
        for instance_runs in instances
        for algorithm, seed, run in instance_runs.all_runs()
        if algorithm != OURS
    ]
    return pd.DataFrame(shares, columns=["rival", "share"]).groupby("rival").share.mean()


def _study_page(results: Results) -> str:
    paper = PAPERS[results.name]
    counterparts = markdown(pd.Series(paper.COUNTERPARTS).to_frame("Here"), "In the paper")
    opening = (
        f"# {paper.TITLE}\n\n`peakshift run {results.name}`, at the paper's settings. "
        f"[Its claims](../README.md#the-claims) are judged from these files.\n\n{counterparts}"
    )
    sections = (f"## {heading}\n\n{text}" for heading, text in paper.tables(results))
    return "\n\n".join([opening, *sections]) + "\n"
