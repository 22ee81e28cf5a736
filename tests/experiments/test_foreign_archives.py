"""Opening someone else's archive runs none of its code, and writes nothing outside its folder."""

import hashlib
import json
import shutil
import stat
from pathlib import Path
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile, ZipInfo

import pytest

from peakshift.experiments import load_study
from peakshift.experiments.studies import archive_format
from peakshift.problems import InputError

with ZipFile(Path(__file__).with_name("stored") / "archive-1.zip") as kept:
    ENTRIES = {name: kept.read(name) for name in kept.namelist()}
SHOP = next(name for name in ENTRIES if name.startswith("instances"))


def make(changes, method=ZIP_DEFLATED):
    Path("in").mkdir()
    with ZipFile("in/a.zip", "w", method) as file:
        for name, content in (ENTRIES | changes).items():
            if content is not None:
                file.writestr(name, content)
    return Path("in/a.zip")


def edited(name, **changes):
    return {name: json.dumps(json.loads(ENTRIES[name]) | changes)}


def rewritten_runs(change, line=1):
    """Each run with one line changed, under a checksum that fits."""
    changes = {}
    for name in (name for name in ENTRIES if name.startswith("runs")):
        parts = [json.loads(one) for one in ENTRIES[name].splitlines()]
        parts[line] = change(parts[line])
        body = "".join(json.dumps(part) + "\n" for part in parts[1:])
        header = parts[0] | {"sha256": hashlib.sha256(body.encode()).hexdigest()}
        changes[name] = f"{json.dumps(header)}\n{body}"
    return changes


def link(name):
    info = ZipInfo(name)
    info.external_attr = (stat.S_IFLNK | 0o777) << 16
    return info


def outside(tmp_path):
    return (
        {str(one.relative_to(tmp_path)) for one in tmp_path.rglob("*")}
        - {str(one.relative_to(tmp_path)) for one in tmp_path.glob("in/a/**/*")}
        - {"in", "in/a", "in/a.zip"}
    )


def test_its_code_is_not_run_and_files_of_no_part_are_not_unpacked(cli, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    names = "inputs/mine.py", "inputs/numpy.py", "sitecustomize.py", "tables/hv.tex", ".lock"
    path = make(dict.fromkeys(names, code))
    assert load_study(path).runs_on("line").by_algorithm["mine"]["1"].schedules()
    assert cli("report", path, "--no-figures").status == 0
    assert cli("archive", path, "--out", "in/a/b.zip").status == 0
    assert not outside(tmp_path) and not Path("in/a/sitecustomize.py").exists()


def test_its_labels_name_no_file_outside(cli, tmp_path):
    study = ENTRIES["study.json"].replace(b'"line"', b'"../../../x"')
    study = study.replace(b'"mine"', json.dumps(str(tmp_path / "y")).encode())
    study = study.replace(b'"cost"', b'"/../../../../z"')
    assert cli("report", make({"study.json": study}), "--no-figures").status == 0
    assert not outside(tmp_path)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"../x": "x"}, "leads out"),
        ({"inputs/../../x": "x"}, "leads out"),
        ({"inputs\\..\\..\\x": "x"}, "leads out"),
        ({"inputs/C:/x": "x"}, "leads out"),
        ({"TMP/x": "x"}, "leads out"),
        ({link("inputs/up"): "../..", "inputs/up/x": "x"}, "is a link"),
        ({"inputs/mine.py/x": "x"}, "both a file and a folder"),
        ({"archive.json": None}, "no archive"),
        ({"archive.json": "[" * 10**5}, "damaged"),
        ({"study.json": None}, "no study"),
        (edited("archive.json", version=2), "Upgrade peakshift"),
        (edited("archive.json", config="../study.toml"), "not among"),
        (edited("archive.json", inputs=["inputs/../../x"]), "not among"),
        (edited("archive.json", working_folder="/"), "not among"),
        (edited("study.json", runs=[["line", "mine", 1, "../../x"]]), "stands for a checksum"),
        (edited("study.json", runs=[["other", "mine", 1, "ab"]]), "not in the study"),
    ],
)
@pytest.mark.parametrize("command", ["report", "run"])
def test_an_unsafe_or_damaged_one_is_refused(cli, tmp_path, changes, words, command):
    changes = {f"{tmp_path}/x" if name == "TMP/x" else name: x for name, x in changes.items()}
    outcome = cli(command, make(changes))
    assert outcome.status == 2 and words in outcome.err and not outside(tmp_path)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda run: {}, 'lacks "environment"'),
        (lambda run: {name: run[name] for name in run if name != "front"}, 'lacks "front"'),
        (lambda run: run | {"seconds": "1"}, 'has a wrong "seconds"'),
        (lambda run: run | {"budget": {"days": 1}}, 'has a wrong "budget"'),
        (lambda run: run | {"front": [[1, 2, 3, 4]]}, "the study's 2 objectives"),
        (lambda run: [], "cannot be read"),
    ],
)
@pytest.mark.parametrize("command", ["report", "run"])
def test_a_faulty_record_under_a_fitting_checksum_is_named(cli, change, words, command):
    outcome = cli(command, make(rewritten_runs(change)))
    assert outcome.status == 2 and words in outcome.err and ".jsonl" in outcome.err


def test_faulty_schedules_under_a_fitting_checksum_are_named(cli):
    study = load_study(make(rewritten_runs(lambda schedules: [{}], line=2)))
    with pytest.raises(InputError, match=r"jsonl: its schedules cannot be read"):
        study.schedules("line", "mine", 1)


def test_a_huge_expansion_is_refused_and_we_write_none(cli, monkeypatch):
    monkeypatch.setattr(archive_format, "FREE_BYTES", 1000)
    zeros = {"inputs/zeros": bytes(2_000_000)}
    outcome = cli("report", make(zeros))
    assert outcome.status == 2 and "unpack to 2 MB" in outcome.err and not Path("in/a").exists()
    Path("ours.zip").write_bytes(archive_format.zipped(ENTRIES | zeros))
    assert not load_study("ours.zip").missing


def test_a_method_that_ignores_the_stated_size_is_refused(cli):
    assert "Deflate" in cli("report", make({}, ZIP_BZIP2)).err


def test_a_cut_file_is_refused(cli):
    path = make({})
    path.write_bytes(path.read_bytes()[:-30])
    assert "no whole zip file" in cli("report", path).err


def test_a_shops_copy_reads_no_other_file(cli):
    Path("prices.csv").write_text("start,end,price (EUR/kWh)\n00:00,24:00,0.3\n")
    study = load_study(make(edited(SHOP, tariff="prices.csv")))
    with pytest.raises(InputError, match="damaged"):
        study.runs_on("line").by_algorithm["mine"]["1"].schedules()


@pytest.mark.parametrize("name", ["tables", ".lock", "figures/deep"])
def test_a_link_that_another_program_unzipped_is_refused(cli, tmp_path, name):
    shutil.unpack_archive(make({}), "in/a")
    (path := Path("in/a", name)).parent.mkdir(exist_ok=True)
    path.symlink_to(tmp_path)
    assert "is a link" in cli("report", "in/a").err and not outside(tmp_path)
