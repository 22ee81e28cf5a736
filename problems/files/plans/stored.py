"""The columns of a work list that replanning reads: `locked`, and what each row has stored."""

import json
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from peakshift.problems.errors import InputError
from peakshift.problems.files.tables.cells import Cell
from peakshift.problems.files.tables.durations import in_unit
from peakshift.problems.files.tables.table import Table
from peakshift.problems.model.history import Stored
from peakshift.problems.model.limits import LARGEST_NUMBER
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop

LOCKED, STORED = "locked", "for replanning"
_TIMES = "setup", "start", "begins", "not_before", "on_until"
Amount = Annotated[float, Field(ge=0, le=LARGEST_NUMBER)]
Moment = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]


class _Cell(BaseModel, extra="forbid"):
    """A `Stored` as JSON, without its defaults. `v` is the format's version."""

    v: Literal[1]
    unit: Literal["h", "min", "s", "slot"]
    power_kw: Amount | None = None
    family: str = ""
    setup: Amount | None = None
    load: Amount = 0.0
    start: Moment | None = None
    begins: Moment | None = None
    not_before: Amount = 0.0
    on_until: Amount = 0.0
    is_untied: bool = False


def stored_columns(shop: Shop, rows: Sequence[Operation]) -> dict[str, list[str | None]]:
    """Both, under their headings."""

    def cell(stored: Stored) -> str:
        given = {k: one for k, one in stored._asdict().items() if one != Stored._field_defaults[k]}
        content = {"v": 1, "unit": shop.time_unit} | given
        return json.dumps(content, separators=(",", ":"), ensure_ascii=False)

    return {
        LOCKED: ["yes" if row.locked else None for row in rows],
        STORED: [cell(row.stored) for row in rows],
    }


def read_stored(table: Table, shop: Shop) -> list[Stored | None]:
    """By row, with times in the shop's unit."""

    def stored(cell: Cell) -> Stored | None:
        if cell == "":
            return None
        try:
            read = _Cell.model_validate_json(str(cell))
        except ValidationError:
            raise InputError(
                "this cell is damaged, or is from a later release of peakshift. Take it from a "
                "copy of the file, or empty it."
            ) from None
        values = read.model_dump(exclude={"v", "unit"})
        times: dict[str, Any] = {
            k: values[k] and in_unit(values[k], read.unit, shop.time_unit) for k in _TIMES
        }
        return Stored(**values | times)

    return table.read(STORED, stored)
