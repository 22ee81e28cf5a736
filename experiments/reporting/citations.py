"""What a paper that reports a study should cite, in words and as BibTeX."""

import re
import unicodedata
from collections.abc import Iterator
from importlib.metadata import metadata
from typing import NamedTuple

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.phrases import listed
from peakshift.experiments.reporting import papers
from peakshift.experiments.reporting.latex import escaped
from peakshift.experiments.reporting.papers import OF_ALGORITHMS, OF_MODELS, Paper

_OF_PYMOO = re.compile(r"^pymoo\.algorithms\.moo\.(\w+)[:.]\w+$")
_VENUES = {"article": "journal", "inproceedings": "booktitle", "misc": "howpublished"}


class Citation(NamedTuple):
    """A paper, and what the study took from it."""

    paper: Paper
    uses: list[str]

    @property
    def key(self) -> str:
        """Its name in `\\cite`, such as `deb2002`."""
        surname = re.split("[,;]", self.paper.authors)[0].removeprefix("The ").split()[0]
        plain = unicodedata.normalize("NFD", surname).encode("ascii", "ignore").decode()
        return f"{plain.lower()}{self.paper.year or ''}"

    @property
    def text(self) -> str:
        """The entry of a list of references."""
        one = self.paper
        volume = one.volume + f"({one.number})" * bool(one.number)
        place = ", ".join(filter(None, [f"{one.venue} {volume}".strip(), one.pages]))
        year, doi = f" ({one.year})" * bool(one.year), f" doi:{one.doi}" * bool(one.doi)
        return f"{one.authors}{year}. {one.title}. {place}.{doi}"


def citations(comparison: Comparison) -> list[Citation]:
    """Each paper once: those of the models, the algorithms, the methods and the software."""
    uses: dict[Paper, dict[str, None]] = {}
    for paper, use in _uses(comparison):
        uses.setdefault(paper, {})[use] = None
    return [Citation(paper, list(its)) for paper, its in uses.items()]


def without_source(comparison: Comparison) -> str:
    """A sentence on the algorithms whose papers only the user knows, if there are any."""
    names = [name for name in comparison.algorithms if not _bundled_name(comparison, name)]
    return f"Add the sources of {listed(names)} yourself." * bool(names)


def bibtex(cited: list[Citation]) -> str:
    """The text of a `.bib` file. Titles are in double braces, so that acronyms keep their case."""
    entries = []
    for citation in cited:
        one = citation.paper
        names = (escaped(name) for name in one.authors.split("; "))
        fields = {
            "author": " and ".join(name if "," in name else f"{{{name}}}" for name in names),
            "title": f"{{{escaped(one.title)}}}",
            _VENUES[one.kind]: escaped(one.venue),
            "year": one.year,
            "volume": one.volume,
            "number": one.number,
            "pages": escaped(one.pages),
            "doi": one.doi,
        }
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
        entries.append(f"@{one.kind}{{{citation.key},\n{lines}}}\n")
    return "\n".join(entries)


def _uses(comparison: Comparison) -> Iterator[tuple[Paper, str]]:
    for runs in comparison.instances.values():
        if runs.shape and runs.shape.model in OF_MODELS:
            yield OF_MODELS[runs.shape.model], f"the model ({runs.shape.model})"
    for label in comparison.algorithms:
        yield from ((one, label) for one in OF_ALGORITHMS.get(_bundled_name(comparison, label), ()))
    yield papers.ZITZLER_AND_THIELE, "hypervolume and the C-metric"
    yield papers.ISHIBUCHI, "IGD+"
    if len(comparison.tests):
        yield papers.WILCOXON, "Wilcoxon's tests"
        yield papers.HOLM, "Holm's correction"
        yield papers.VARGHA, "A12"
        if len(comparison.instances) > 1:
            yield papers.DEMSAR, "tests across instances"
    if comparison.ranking:
        yield papers.FRIEDMAN, "Friedman's test"
    if len(comparison.anytime):
        yield papers.HANSEN, "targets reached over the budget"
    if comparison.environments:
        yield papers.BLANK, "pymoo"
    yield _software(), "this report"


def _bundled_name(comparison: Comparison, label: str) -> str:
    """The bundled algorithm behind a label, or its namesake in pymoo; "" for any other.

    A published run may have only its label, which is then read as a name with words after it.
    """
    if label in comparison.algorithm_names:
        name = _OF_PYMOO.sub(r"\1", comparison.algorithm_names[label])
        return name if name in OF_ALGORITHMS else ""
    fitting = (name for name in OF_ALGORITHMS if re.match(rf"{name}\b", label.lower()))
    return max(fitting, key=len, default="") if label in comparison.published else ""


def _software() -> Paper:
    """As `CITATION.cff` has it."""
    about = metadata("peakshift")
    title = f"peakshift: {about['Summary']}"
    return Paper(
        "The peakshift maintainers", None, title, f"Version {about['Version']}", kind="misc"
    )
