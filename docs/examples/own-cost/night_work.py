"""A problem with a cost term of its own: a premium for each machine-hour worked at night."""

import numpy as np

from peakshift.problems import Schedule, ShopProblem

PREMIUM = 20.0  # money for an hour of work between 00:00 and 06:00


def night_hours(schedule: Schedule) -> float:
    shop = schedule.shop

    def nights_until(times: np.ndarray) -> np.ndarray:
        days, hour = np.divmod(shop.tariff.start_h + times * shop.hours_per_unit, 24)
        return 6 * days + np.minimum(hour, 6)

    return float((nights_until(schedule.end) - nights_until(schedule.start)).sum())


class NightWork(ShopProblem):
    objective_names = ("makespan", "cost_with_premium")

    def _evaluate(self, x, out, *args, **kwargs):
        super()._evaluate(x, out, *args, **kwargs)
        out["F"][:, 1] += [PREMIUM * night_hours(self.schedule(genes)) for genes in x]
