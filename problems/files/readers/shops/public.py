"""The layouts of public benchmark sets. Their times are in slots."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, located
from peakshift.problems.files.readers.numbers import read_number
from peakshift.problems.files.readers.shops.schema import TABLES
from peakshift.problems.files.readers.table import match_headings
from peakshift.problems.files.readers.text import read_text
from peakshift.problems.instances.common import numbered
from peakshift.problems.instances.flow_shops import flow_shop
from peakshift.problems.model.limits import refuse_too_large
from peakshift.problems.model.shop import Machine, Setups, Shop
from peakshift.problems.model.tariff import Tariff

_TRIO = re.compile(r"(.*Data_)([pec])(.*)", re.IGNORECASE)
_NUMBERS = re.compile(r"[\s\d.+-]*\d[\s\d.]*")
_LABEL = re.compile(r"\s*(SSD|M\d+\s*$|number of|processing times|#|\+{3,})", re.IGNORECASE)
MOST_TITLE_LINES = 10
KNOWN_LAYOUTS = """
  Taillard: a line "number of jobs …", the counts, seed and bounds, and times by machine
  Vallada, Ruiz and Framinan, and OR-Library: jobs and machines, then machine–time pairs by job
  Carlier and Néron: jobs and stages, the machines of each stage, and times by job
  Naderi, Ruiz and Roshanaei: the same, with jobs and stages on a line each
  Vallada and Ruiz: jobs, machines and 1; machines; pairs by job; "SSD" and setups by machine
  Gaggero, Paolucci and Ronco: Data_pN.txt, with Data_eN.txt and Data_cN.txt beside it"""


class _Numbers:
    """A file's numbers in turn, past any lines of words."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.taken = path, 0
        self.words = [
            (number, word)
            for number, line in enumerate(text.split("\n"), 1)
            if not _LABEL.match(line)
            for word in line.split()
        ]

    def take(self, what: str, *shape: int, signed: bool = False) -> Floats:
        count = int(np.prod(shape))
        words = self.words[self.taken : self.taken + count]
        if len(words) < count:
            raise InputError(
                f"{self.path}: the file is truncated. It has {len(words):,} of the {count:,} "
                f"numbers for {what}. Copy it again."
            )
        self.taken += count
        values = np.empty(count)
        for at, (line, word) in enumerate(words):
            try:
                values[at] = read_number(word, ".")
                if values[at] < 0 and not signed:
                    raise InputError(f"{word} is negative, which {what} cannot be.")
            except InputError as error:
                raise InputError(f"{self.path}, line {line}: {error}") from None
        return values.reshape(shape)

    def counts(self, what: str, count: int) -> list[int]:
        values = self.take(what, count)
        if (values < 1).any() or (values % 1).any():
            raise InputError(f"{self.path}: {what} must be whole numbers from 1 up.")
        return [int(value) for value in values]

    def size(self) -> list[int]:
        jobs, machines = self.counts("the counts at the top", 2)
        with located(self.path):
            refuse_too_large(jobs, machines)
        return [jobs, machines]

    def finish(self) -> None:
        for line, _ in self.words[self.taken :][:1]:
            raise InputError(
                f"{self.path}, line {line}: there are more numbers than the counts at the top "
                "allow. If it holds several instances, copy one of them into a file of its own."
            )


def companions(path: Path) -> list[Path]:
    """The files of lengths, rates and prices, if this is one of such a trio."""
    match = _TRIO.fullmatch(path.name) if path.suffix.lower() == ".txt" else None
    cased = str.upper if match and match[2].isupper() else str.lower
    return [path.with_name(match[1] + cased(kind) + match[3]) for kind in "pec"] if match else []


def read_public(path: Path, encoding: str | None) -> Shop | None:
    """The shop in a file of bare numbers; None for a file that may be a table."""
    text = read_text(path, encoding)
    if trio := companions(path):
        return _identical(*trio)
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as copied from a web page
    if text.lstrip().lower().startswith("number of jobs"):
        return _taillard(_Numbers(path, text))
    lines = text.split("\n")
    top = [at for at, line in enumerate(lines[:200]) if line.strip() and not _LABEL.match(line)]
    first = next((at for at in top[:MOST_TITLE_LINES] if _NUMBERS.fullmatch(lines[at])), None)
    if first is None or any(_heads_a_table(lines[at]) for at in top[: MOST_TITLE_LINES + 5]):
        return None
    numbers = _Numbers(path, "\n" * first + "\n".join(lines[first:]))
    rows = [line.split() for line in lines[first:] if line.strip() and not _LABEL.match(line)]
    if read := _reader_for(rows):
        return read(numbers)
    if not all(_NUMBERS.fullmatch(" ".join(row)) for row in rows[:3]):
        return None
    raise InputError(
        f"{path}: the layout of these numbers is unknown. A table of operations needs the headings "
        f"job and time. The known layouts of benchmark sets are:{KNOWN_LAYOUTS}"
    )


def _heads_a_table(line: str) -> bool:
    found = match_headings(re.split(r'"?[\t,;|]"?', line.strip('"')), TABLES["operations"][0])
    return len(found) > 1


def _reader_for(rows: list[list[str]]) -> Callable[[_Numbers], Shop] | None:
    """Told by the counts at the top and the lengths of the lines. The last one may be cut."""
    top = [word for row in rows[:2] for word in row][:2]
    if len(top) < 2 or not all(word.isdecimal() and len(word) < 10 for word in top + rows[0]):
        return None
    (jobs, count), widths = map(int, top), [len(row) for row in rows]

    def are(width: int, lines: list[int]) -> bool:
        return bool(lines) and set(lines[:-1]) <= {width} and lines[-1] <= width

    if widths[0] == 1:
        is_whole = sum(widths) == 2 + count + jobs * count
        return _hybrid if is_whole or (widths[1:3] == [1, count] and count > 1) else None
    if widths[0] <= 3 and widths[1:3] in ([1, 2 * count], [1]):
        return _unrelated
    if widths[0] == 2 and widths[1:2] == [2 * count]:
        return _pairs_by_job
    # With one line fewer, it may as well be a matrix of times alone.
    if widths[0] == 2 and widths[1:2] == [count] and are(count, widths[1:]):
        return _hybrid if widths[1:] != [count] * jobs else None
    return None


def _identical(lengths: Path, rates: Path, prices: Path) -> Shop:
    columns = []
    for path, what in (lengths, "job lengths"), (rates, "machine rates"), (prices, "slot prices"):
        if not path.exists():
            raise InputError(
                f"{lengths}: its companion {path.name}, with the {what}, is missing. Put it in "
                "the same folder."
            )
        numbers = _Numbers(path, read_text(path))
        columns.append(numbers.take(what, len(numbers.words), signed=path is prices))
        _refuse_cut_number(numbers)
    time, power_kw, price = columns
    with located(lengths):
        refuse_too_large(len(time), len(power_kw))
        return Shop(
            name=lengths.stem,
            jobs=numbered(len(time)),
            machines=[Machine(name, "1") for name in numbered(len(power_kw))],
            time=np.repeat(time[:, None], len(power_kw), axis=1),
            power_kw=np.tile(power_kw, (len(time), 1)),
            tariff=Tariff.series([1.0] * len(price), price.tolist()),
            time_unit="slot",
        )


def _refuse_cut_number(numbers: _Numbers) -> None:
    """These files have no counts, but a cut shows where every number has an exponent."""
    whole = [bool(re.search(r"e[+-]\d\d$", word)) for _, word in numbers.words]
    if (
        len(whole) > 1
        and all(whole[:-1])
        and not whole[-1]
        and len(numbers.words[-1][1]) > 1
        and "." in numbers.words[-1][1]
    ):
        raise InputError(
            f"{numbers.path}, line {numbers.words[-1][0]}: the file is truncated inside a number. "
            "Copy it again."
        )


def _taillard(numbers: _Numbers) -> Shop:
    jobs, stages = numbers.size()
    numbers.take("the seed and the bounds", 3)
    return _makespan_shop(numbers, numbers.take("the times", stages, jobs).T, [1] * stages)


def _hybrid(numbers: _Numbers) -> Shop:
    jobs, stages = numbers.size()
    machines = numbers.counts("the machines of each stage", stages)
    with located(numbers.path):
        refuse_too_large(jobs, sum(machines))
    return _makespan_shop(numbers, numbers.take("the times", jobs, stages), machines)


def _pairs_by_job(numbers: _Numbers) -> Shop:
    jobs, stages = numbers.size()
    pairs = numbers.take("the machines and times", jobs, stages, 2)
    routes = pairs[:, :, 0]
    if (np.sort(routes, axis=1) != routes.min() + np.arange(stages)).any() or routes.min() > 1:
        raise InputError(
            f"{numbers.path}: the layout of these numbers is unknown: its lines do not name each "
            f"machine once, before its time. The known layouts are:{KNOWN_LAYOUTS}"
        )
    if (routes != routes[0]).any():
        raise InputError(
            f"{numbers.path}: this is a job shop, in which each job has its own route. Only shops "
            "whose jobs all pass through the machines in one order can be planned."
        )
    return _makespan_shop(numbers, pairs[:, :, 1], [1] * stages)


def _makespan_shop(numbers: _Numbers, time: Floats, machines: list[int]) -> Shop:
    numbers.finish()
    visited = np.where(time > 0, time, np.nan)
    with located(numbers.path):
        return flow_shop(
            numbers.path.stem,
            visited,
            0 * time,
            machines,
            [0.0] * len(machines),
            "slot",
            Tariff.flat(0.0),
        )


def _unrelated(numbers: _Numbers) -> Shop:
    jobs, count = numbers.size()
    # The first two lines hold further counts, which say nothing new.
    header_lines = sorted({line for line, _ in numbers.words[:8]})[:2]
    numbers.taken = sum(line in header_lines for line, _ in numbers.words[:8])
    with located(numbers.path):
        refuse_too_large(jobs, count, jobs)
    pairs = numbers.take("the machines and times", jobs, count, 2)
    if (np.sort(pairs[:, :, 0], axis=1) != np.arange(count)).any():
        raise InputError(
            f"{numbers.path}: each job must list the machines 0 to {count - 1}, each before its "
            "time."
        )
    time = np.take_along_axis(pairs[:, :, 1], np.argsort(pairs[:, :, 0], axis=1), axis=1)
    setups = Setups(np.arange(jobs), numbers.take("the setups", count, jobs, jobs))
    numbers.finish()
    machines = [Machine(name, "1") for name in numbered(count)]
    with located(numbers.path):
        return Shop(
            name=numbers.path.stem,
            jobs=numbered(jobs),
            machines=machines,
            time=time,
            power_kw=0 * time,
            time_unit="slot",
            setups=setups,
        )
