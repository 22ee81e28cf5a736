"""The page of the standard suite's published runs."""

from pathlib import Path

from publishing.results import Results
from publishing.texts import markdown

SUITE = Results("suite")
FAMILIES = {
    "Flow shops": "^(hfs|stamping)",
    "Mill, energy": "^tissue-energy",
    "Mill, cost": "^tissue-cost",
    "Parallel": "^(parallel|milling)",
    "Job shops": "^jsp",
    "Flexible": "^fjsp",
}


def page() -> str:
    """The folder's README, from its tables."""
    hv, ranks = SUITE.means("hv"), SUITE.table("ranks").set_index("algorithm").mean_rank
    table = ranks.sort_values().map("{:.2f}".format).to_frame("Mean rank")
    for family, pattern in FAMILIES.items():
        table[family] = hv.filter(regex=pattern, axis="index").mean().map("{:.3f}".format)
    template = Path(__file__).with_name("suite.template").read_text(encoding="utf-8")
    return template.format(table=markdown(table, "Algorithm"))
