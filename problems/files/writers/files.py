"""Files that appear whole or not at all, under names that are safe everywhere."""

import hashlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from peakshift.problems.errors import InputError

LONGEST_NAME = 60


def write_file(path: Path, content: bytes | str, durable: bool = False) -> None:
    """Write beside the file, then rename. A `durable` file also survives a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def file_name(text: str) -> str:
    """A user's text as part of a file name. Different texts give different names."""
    safe = re.sub(r"[^\w.-]+", "-", text).strip("-.")[:LONGEST_NAME].lower()
    if safe and safe == text:
        return safe
    return f"{safe}-{hashlib.sha256(text.encode()).hexdigest()[:6]}".lstrip("-")


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if an output is an input, or lies in a folder that is one."""
    present = [path for path in inputs if path.exists()]
    for output in outputs:
        places = [place for place in (output, output.parent) if place.exists()]
        for given in present:
            if any(place.samefile(given) for place in places):
                raise InputError(
                    f"writing {output} would overwrite or change the input {given}. Choose "
                    "another --out."
                )


def refuse_unusable_folder(folder: Path) -> None:
    """Raise, before any work is done, if nothing can be written here."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(
            f"{nearest}: this is not a folder that can be written. Choose another --out."
        )
