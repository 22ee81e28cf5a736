"""Plans whose clock times are rounded to the minute, as a work list shows them."""

import math
from collections.abc import Collection

from peakshift.problems.checker.layout import Placed, lay_out, ready_time, setup_time
from peakshift.problems.checker.violations import find_violations
from peakshift.problems.files.readers.durations import in_unit
from peakshift.problems.model.schedule import Operation
from peakshift.problems.model.shop import Shop


def to_the_minute(shop: Shop, plan: list[Operation], rounded: Collection[int]) -> list[Operation]:
    """Give the `rounded` operations the exact times that lie within a minute of those shown.

    A plan that keeps every rule as it stands is left as it is.
    """
    if not rounded or not any(find_violations(shop, lay_out(shop, plan))):
        return plan
    minute = in_unit(1, "min", shop.time_unit) * (1 - 1e-6)
    loose = {plan[at][:2] for at in rounded}
    exact = _exact(shop, plan, loose, minute, 0.0)
    # A start that was rounded up may push the last operation just past the horizon.
    overrun = max(operation.end for operation in exact) - shop.latest_end
    return _exact(shop, plan, loose, minute, overrun) if 0 < overrun < minute else exact


def _exact(
    shop: Shop, plan: list[Operation], loose: set[tuple[str, str]], minute: float, earlier: float
) -> list[Operation]:
    """An operation starts when it first can, if that is within the minute, and else as shown."""
    layout = lay_out(shop, plan)
    if layout.rejected:
        return plan

    def named(one: Placed) -> tuple[str, str]:
        return shop.jobs[one.job], shop.stages[one.stage]

    rows = {operation[:2]: row for row, operation in enumerate(plan)}
    last_of_job: dict[int, Placed] = {}
    times: dict[tuple[str, str], tuple[float, float]] = {}
    for queue in layout.queues:  # machines are listed stage by stage
        previous = None
        # Operations that show the same minutes run in the order of their rows.
        for one in sorted(queue, key=lambda one: (one.start, one.end, rows[named(one)])):
            key = named(one)
            needed = float(shop.time[one.job, one.machine])
            if (
                key in loose
                and not math.isnan(needed)
                and abs(one.end - one.start - needed) < minute
            ):
                one = one._replace(end=one.start + needed)
                sent = last_of_job.get(one.job)
                first = max(
                    (previous.end if previous else 0.0) + setup_time(shop, previous, one),
                    ready_time(shop, sent, one) if sent else 0.0,
                    0.0 if shop.release is None else float(shop.release[one.job]),
                )
                start = first if abs(first - one.start) < minute else one.start - earlier
                one = one._replace(start=start, end=start + needed)
            times[key] = one.start, one.end
            previous = last_of_job[one.job] = one
    return [Operation(*operation[:3], *times[operation[:2]]) for operation in plan]
