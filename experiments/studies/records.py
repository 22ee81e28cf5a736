"""A stored run: three lines of JSON, so that its front can be read without its schedules.

The first line has the format, its version, the run's key and a checksum of the other two.
A run of a user's code has the checksums of the files that it `read`, and one that was made
elsewhere is `published`, with the key that it was `made_as`. A `budget` is as the config gives it:
if it was calibrated, the run has the `workload` and the factor, as `calibration`. Older runs may
lack their `objectives` and their `lateness`.
"""

import hashlib
import json
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.errors import InputError
from peakshift.problems.evaluation.budget import Budget
from peakshift.problems.model.matching import end_of_operation
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop

if TYPE_CHECKING:
    from peakshift.algorithms.result import Result

FORMAT = "peakshift-run"
VERSION = 2  # that is written, and the newest that is read
TOO_NEW = "it was written by a later release. Upgrade peakshift to read it."
MEND = "Delete it and run the config again or, for an archive, ask its maker for a whole one."
Limits = dict[Literal["evaluations", "seconds", "cpu_seconds", "generations"], float]


class _Record(BaseModel):
    """What is read of a run's record. Anyone can give a file a checksum that fits."""

    model_config = ConfigDict(strict=True)

    environment: dict[str, str]
    budget: Limits
    front: list[list[float]]
    evaluations: float
    seconds: float
    cpu_seconds: float
    trace: list[tuple[float, float, list[list[float]]]]
    proven: bool
    algorithm: str = ""
    made_as: str = ""
    choices: dict[str, Any] = {}
    read: dict[str, str | None] = {}
    workload: int = 0
    calibration: float | None = None
    lateness: float = 0.0


def budget_in_words(budget: Budget, workload: int) -> str:
    """Such as `5 calibrated CPU seconds`, if a calibration with some workload scales it."""
    return str(budget).replace(" ", " calibrated ", 1) if workload else str(budget)


def encode_run(key: str, about: dict[str, Any], result: "Result") -> bytes:
    """The content of a run's file."""
    run = about | {
        "front": result.front.tolist(),
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "cpu_seconds": result.cpu_seconds,
        "trace": result.trace,
        "proven": result.proven,
        "notes": result.notes,
        "objectives": result.objectives,
        "lateness": result.lateness,
    }
    return _encoded(key, run, [schedule_record(schedule) for schedule in result.schedules])


def encode_published(key: str, run: dict[str, Any]) -> bytes:
    """The content of the file for another study's run, whose schedules are unknown."""
    return _encoded(key, run | {"published": True, "notes": {}}, [])


def with_run_line(content: bytes, key: str, run: dict[str, Any]) -> bytes:
    """A run's file with another record, and the same schedules."""
    return _encoded(key, run, json.loads(content.split(b"\n")[2]))


def _encoded(key: str, run: dict[str, Any], schedules: list[Any]) -> bytes:
    body = b"".join(
        json.dumps(part, separators=(",", ":"), default=str).encode() + b"\n"
        for part in (run, schedules)
    )
    header = {
        "format": FORMAT,
        "version": VERSION,
        "key": key,
        "sha256": hashlib.sha256(body).hexdigest(),
    }
    return json.dumps(header).encode() + b"\n" + body


def checked_lines(content: bytes, key: str) -> tuple[bytes, bytes] | None:
    """The lines of the run and of its schedules; None unless the file is whole and this run's."""
    first, _, body = content.partition(b"\n")
    try:
        header = json.loads(first)
        is_newer = header["format"] == FORMAT and header["version"] > VERSION
    except (ValueError, KeyError, TypeError):
        return None
    if is_newer:
        raise InputError(TOO_NEW)
    if (header.get("key"), header.get("sha256")) != (key, hashlib.sha256(body).hexdigest()):
        return None
    run, _, schedules = body.partition(b"\n")
    return run, schedules


def decode_run(line: bytes) -> dict[str, Any]:
    """A run's record, or an error that names the field which it lacks or has wrong."""
    try:
        _Record.model_validate_json(line)
    except ValidationError as failure:
        error = failure.errors()[0]
        fault = "lacks" if error["type"] == "missing" else "has a wrong"
        found = f'{fault} "{error["loc"][0]}"' if error["loc"] else "cannot be read"
        raise InputError(f"the run's record {found}. {MEND}") from None
    run: dict[str, Any] = json.loads(line)
    return run


def schedule_record(schedule: Schedule) -> dict[str, list[Any]]:
    """Each cell's machine index and start, and its mode and `stay_on` if needed. Ends follow."""
    arrays = {"machine": schedule.machine, "start": schedule.start}
    shop = schedule.shop
    if shop.operations.has_names:
        arrays["mode"] = mode = np.full(shop.visits.shape, -1)
        mode[shop.visits] = schedule.modes() - shop.operations.first_mode[:-1]
    if schedule.stay_on is not None and schedule.stay_on.any():
        arrays["stay_on"] = schedule.stay_on.astype(np.int64)
    return {name: array.ravel().tolist() for name, array in arrays.items()}


def schedule_of_record(record: dict[str, list[Any]], shop: Shop) -> Schedule:
    """The inverse of `schedule_record`."""
    arrays = {name: np.reshape(values, shop.visits.shape) for name, values in record.items()}
    start, operations = arrays["start"].astype(float), shop.operations
    modes = Schedule(shop, arrays["machine"], start, start, arrays.get("mode")).modes()
    ends = _ends(shop, operations.machine[modes], start[shop.visits], operations.time[modes])
    stay_on = arrays["stay_on"][shop.visits] > 0 if "stay_on" in arrays else None
    return Schedule.from_modes(shop, modes, start[shop.visits], ends, stay_on)


def _ends(shop: Shop, machine: Ints, start: Floats, work: Floats) -> Floats:
    ends = start + work
    may_pause = np.isin(machine, [at for at, one in enumerate(shop.machines) if one.pauses])
    paused = zip(*(one[may_pause].tolist() for one in (machine, start, work)), strict=True)
    ends[may_pause] = [end_of_operation(shop, *one) for one in paused]
    return ends
