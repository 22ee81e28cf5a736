import re
import shutil
import subprocess
import tomllib
from dataclasses import replace
from functools import partial

import pytest

from peakshift.algorithms.registry import ALGORITHMS
from peakshift.experiments.reporting import papers
from peakshift.experiments.reporting.citations import Citation, bibtex, citations, without_source
from peakshift.problems import load_instance
from support.commands import ROOT
from support.comparisons import LINE, comparison_of

EVERY = [Citation(one, []) for one in vars(papers).values() if isinstance(one, papers.Paper)]


def study_of(shops, names):
    study = comparison_of(dict.fromkeys(names, LINE), shops)
    for name, runs in study.instances.items():
        runs.shop = partial(load_instance, name)
    return replace(study, algorithm_names={label: name for label, name in names.items() if name})


def uses(study):
    return {one.key: one.uses for one in citations(study)}


def test_every_bundled_algorithm_states_its_papers():
    assert ALGORITHMS.keys() <= papers.OF_ALGORITHMS.keys()
    assert len({one.key for one in EVERY}) == len(EVERY) > 20


def test_only_what_the_study_used_is_cited_whatever_the_labels():
    found = uses(study_of(["stamping", "hfs-10-3-2"], {"mosa": "i-nsga2", "base": "nsga2"}))
    assert found["chen2022"] == ["the model (hybrid flow shop)", "mosa"]
    assert found["deb2002"] == ["base"] and {"demsar2006", "peakshift"} < found.keys()
    assert not {"ulungu1999", "karimi2021", "zeng2021", "friedman1937"} & found.keys()
    found = uses(study_of(["jsp-6-6"], {"stock": "pymoo.algorithms.moo.spea2.SPEA2"}))
    assert list(found) == ["zitzler2001", "zitzler1999", "ishibuchi2015", "hansen2021", "peakshift"]


def test_a_published_run_is_cited_by_its_label_and_a_users_code_never():
    study = study_of(["jsp-6-6"], {"moead-mr pop_size=9": "", "memetic": "memetic.py", "mosa": ""})
    runs = study.instances["jsp-6-6"].by_algorithm["moead-mr pop_size=9"]
    runs["0"] = replace(runs["0"], is_published=True)
    assert list(uses(study))[:3] == ["wang2017", "zeng2021", "zitzler1999"]
    assert without_source(study) == "Add the sources of memetic and mosa yourself."


@pytest.mark.skipif(not shutil.which("bibtex"), reason="bibtex is not installed")
def test_every_entry_passes_bibtex_and_latex(tmp_path):
    cited = [*EVERY, citations(study_of(["jsp-6-6"], {"a": ""}))[-1]]
    (tmp_path / "c.bib").write_text(bibtex(cited), "utf-8")
    body = r"\nocite{*}\bibliographystyle{plain}\bibliography{c}"
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    for command in "pdflatex -halt-on-error t", "bibtex t", "pdflatex -halt-on-error t":
        subprocess.run(command.split(), cwd=tmp_path, check=True, timeout=120)
    assert "Warning" not in (tmp_path / "t.blg").read_text()
    assert (tmp_path / "t.bbl").read_text("utf-8").count(r"\bibitem") == len(cited)


def test_the_citation_file_agrees_with_the_package_and_the_report():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    text = (ROOT / "CITATION.cff").read_text()
    software = citations(study_of(["jsp-6-6"], {"a": ""}))[-1].paper
    assert f"\nversion: {project['version']}\n" in text and f'"{software.title}"' in text
    assert re.findall("- name: (.*)", text) == [software.authors]


def test_the_targets_source_is_cited_only_where_runs_have_histories():
    study = study_of(["jsp-6-6"], {"base": "nsga2"})
    runs = study.instances["jsp-6-6"].by_algorithm["base"]
    assert uses(replace(study))["hansen2021"] == ["targets reached over the budget"]
    runs |= {seed: replace(run, trace=[]) for seed, run in runs.items()}
    assert "hansen2021" not in uses(replace(study))
