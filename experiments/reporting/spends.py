"""What a plan spends beside money: changeovers, lead time, and the slack to its due dates."""

from typing import NamedTuple

import numpy as np

from peakshift.experiments.phrases import counted, delay, listed
from peakshift.problems.checker.sequences import sequences_of
from peakshift.problems.checker.timing import setup_time
from peakshift.problems.model.matching import TOLERANCE
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop

NOTABLY_LONGER = 1.5  # times the baseline's lead time, from which a sentence points that out
SPENDS_EXPLAINED = (
    "An order's lead time runs from the start of its first step to the end of its last. Its slack "
    "is the time from then until it is due."
)


class Spends(NamedTuple):
    """Times are in the shop's unit. None stands where the shop has no setups, or no due dates."""

    changeovers: int | None  # the setups that take time
    mean_lead_time: float
    least_slack: float | None  # negative if an order is late


def spends_of(schedule: Schedule) -> Spends:
    """Those of a whole plan."""
    shop, plan = schedule.shop, sequences_of(schedule.shop, schedule)
    pairs = (pair for queue in plan.queues for pair in zip([None, *queue], queue, strict=False))
    changeovers = sum(setup_time(shop, *pair) > 0 for pair in pairs) if shop.setups else None
    starts, ends = np.array([(route[0].start, route[-1].end) for route in plan.routes]).T
    slacks = (shop.due.time - ends)[shop.due.is_set].tolist() if shop.due else []
    return Spends(changeovers, float(np.mean(ends - starts)), min(slacks, default=None))


def spends_in_words(shop: Shop, spends: Spends, before: Spends | None) -> str:
    """A sentence, with the baseline's figures in brackets."""

    def slack(time: float) -> str:
        return "0 min" if abs(time) < TOLERANCE else "minus " * (time < 0) + delay(shop, abs(time))

    changeovers, lead_time, least_slack = spends
    parts = {"mean_lead_time": f"a mean lead time of {delay(shop, lead_time)}"}
    if changeovers is not None:
        parts = {"changeovers": counted(changeovers, "changeover"), **parts}
    if least_slack is not None:
        parts["least_slack"] = f"a least slack to a due date of {slack(least_slack)}"
    for name in parts if before else ():
        old = getattr(before, name)
        parts[name] += f" (baseline: {f'{old:,}' if name == 'changeovers' else slack(old)})"
    sentence = f"It has {listed([*parts.values()])}."
    if before and lead_time >= NOTABLY_LONGER * before.mean_lead_time > 0:
        ratio = lead_time / before.mean_lead_time
        sentence += f" So orders stay in the shop {ratio:.1f} times as long."
    return sentence
