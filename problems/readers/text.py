"""Files as text, in whichever encoding they were saved."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

from peakshift.problems.errors import InputError, warn

MOST_BYTES = 100_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LETTER = "À-ÖØ-öø-ÿŒœŠšŽžŸ"
_SIGN = "\xa0€£¥¢°µ²³§©®±×·½¼¾ºª«»¿¡\u2013\u2014\u2018\u2019‚“”„…•™´"  # noqa: RUF001
# Western text has accents in ones and twos among plain letters, and signs on their own.
_WESTERN_RUN = re.compile(
    rf"\xa0*(?:[{_SIGN}]?[{_LETTER}]?|[{_LETTER}][\u2019”“»…]|[{_SIGN}]\xa0[{_SIGN}]?)\xa0*"
)
_PAIR_IN_A_WORD = re.compile(r"[A-Za-z][ß-öø-ÿ]{2,3}|[À-Þß-öø-ÿ][ß-öø-ÿ][a-z]|[A-Z]{2}[À-ÖØ-Þ]{2}")


def read_bytes(path: Path) -> bytes:
    """A file's content, unless it is missing or past the limit."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file.")
        refuse_oversize(path, path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    refuse_oversize(path, len(data))
    return data


def refuse_oversize(place: object, size: int) -> None:
    """Raise for more bytes than the limit."""
    if size > MOST_BYTES:
        raise InputError(
            f"{place}: {size / 1e6:,.0f} MB is more than the limit of {MOST_BYTES // 10**6} MB. "
            "Cut it down to what is needed."
        )


def read_text(path: Path) -> str:
    """UTF-8, UTF-16, UTF-32, Windows-1252 or GBK, with any line ends turned into newlines."""
    text = _decode(read_bytes(path), path)
    if re.search("[\0-\x08\x0e-\x19]", text):
        raise InputError(f"{path}: this is not a text file. Save it as CSV in UTF-8, or as .xlsx.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Save it again.")
    return text


def is_json(path: Path) -> bool:
    """Whether a file opens as JSON does, in any encoding."""
    try:
        with path.open("rb") as file:
            head = file.read(400)
    except OSError:
        return False
    return bool(
        re.match(rb"\{|\[\s*[\[{\]]", head.translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip())
    )


def read_json(path: Path) -> Any:
    """A JSON file's data."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            keys = [key for key, _ in pairs]
            key = next(key for key in keys if keys.count(key) > 1)
            raise InputError(f'{path}: the key "{key}" is given twice in one object. Keep one.')
        return record

    text = read_text(path)
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: this is not valid JSON ({error.msg}). Mend it there.") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: this JSON is nested too deeply, or has a huge number.") from None


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if not encoding and max(even, odd) > len(data[:4000]) / 8:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{path}: the text breaks off or is damaged at byte {error.start}. Save it again."
            ) from None
        return _decode_legacy(data, path, error.start)


def _decode_legacy(data: bytes, path: Path, first_odd_byte: int) -> str:
    """Neither code page marks itself, but text in one is rarely plausible in the other."""
    western, chinese = (data.decode(name, "replace") for name in ("cp1252", "gb18030"))
    is_western = all(
        _WESTERN_RUN.fullmatch(run[0])
        or (len(run[0]) <= 3 and _PAIR_IN_A_WORD.search(western, run.start() - 2, run.end() + 1))
        for run in re.finditer(r"[^\0-\x7f]+", western)
    )
    foreign = re.sub(r"[\0-\x7f]+", "", chinese)
    rare = foreign.encode("gb2312", "replace").count(b"?")
    is_chinese = "\ufffd" not in foreign and rare <= len(foreign) / 4
    if is_western != is_chinese:
        if is_chinese:
            warn(f"{path}: read as GBK. If its names are not Chinese, save it as UTF-8.")
        return western if is_western else chinese
    row = data.count(b"\n", 0, first_odd_byte)
    as_western, as_chinese = (text.split("\n")[row].strip()[:60] for text in (western, chinese))
    raise InputError(
        f'{path}, row {row + 1}: the encoding is unclear. In Windows-1252 it reads "{as_western}", '
        f'and in GBK "{as_chinese}". Save the file as UTF-8.'
    )
