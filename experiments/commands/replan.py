"""`solve --from`: the old plan, the moment, and the options that go with them."""

from dataclasses import dataclass
from pathlib import Path

from peakshift.algorithms.replanning import Replanner
from peakshift.experiments.commands.shops import ShopRequest
from peakshift.experiments.studies.problem_specs import ProblemBuilder
from peakshift.problems.errors import InputError, located
from peakshift.problems.files.plans.schedules import read_schedules
from peakshift.problems.files.tables.instants import read_length, read_now
from peakshift.problems.files.writers.files import file_name
from peakshift.problems.model.objectives import DEFAULT_OBJECTIVES
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop


@dataclass(frozen=True)
class ReplanRequest:
    """The options, by their names in Python."""

    old_plan: Path | None
    now: str | None
    freeze: str | None
    change_cost: float | None
    sheet: str | None

    def refuse_odd_options(self, baseline: str | None) -> None:
        """Raise for one that would be ignored, or is lacking."""
        if self.old_plan is None:
            for name in (name for name, value in vars(self).items() if value is not None):
                option = f"--{name.replace('_', '-')}"
                raise InputError(f"{option} is for planning again. Give the old plan with --from.")
        elif self.now is None:
            raise InputError('--from needs the moment, as in --now "2025-06-03 12:00".')
        elif baseline:
            raise InputError("with --from, the old plan is the baseline. Leave --baseline out.")

    def replanner(self, shop: Shop, rows: list[Operation], problems: ProblemBuilder) -> Replanner:
        """The old plan, sorted and repaired."""
        with located("--now"):
            now = read_now(self.now or "", shop, max((row.end for row in rows), default=0.0))
        with located("--freeze"):
            freeze = read_length(self.freeze, shop, now) if self.freeze else 0.0
        objectives, rules = problems.loaded_objectives(), problems.loaded_rules()
        with located(self.old_plan):
            return Replanner(
                shop, rows, now, freeze, self.change_cost, objectives or DEFAULT_OBJECTIVES, rules
            )


def one_plan(path: Path, shop: Shop, request: ShopRequest, sheet: str | None) -> list[Operation]:
    """The plan in a file that must have no other."""
    plans = read_schedules(path, shop, file_encoding=request.file_encoding, sheet=sheet)
    if len(plans) != 1:
        raise InputError(
            f"{path}: one plan is needed, and this file has {len(plans)}. Copy the rows of one "
            "solution into a file of their own."
        )
    return next(iter(plans.values()))


def folder_name(shop: Shop, now: float) -> str:
    """Each replanning has a folder of its own, as the last one holds its old plan."""
    shown = shop.tariff.clock_at(now * shop.hours_per_unit)
    when = f"{shown:%Y-%m-%d-%H%M}" if shown else f"{now:g}{shop.time_unit}"
    return f"{file_name(shop.name)}-{when}"
