"""The tariffs of the papers, by name."""

from dataclasses import replace

from peakshift.problems.errors import unknown
from peakshift.problems.model.tariff import LadderStep, Period, Tariff


def _three_bands(*bands: tuple[float, list[tuple[int, int]]]) -> Tariff:
    periods = [
        Period(start, end, price, name)
        for name, (price, hours) in zip(("off-peak", "mid-peak", "on-peak"), bands, strict=True)
        for start, end in hours
    ]
    return Tariff.daily(periods, currency="CNY")


_TIANJIN = _three_bands(
    (0.4186, [(21, 7)]), (0.6980, [(7, 8), (11, 18)]), (0.9914, [(8, 11), (18, 21)])
)

TARIFFS = {
    "anhui": _three_bands(
        (0.4703, [(23, 8)]), (0.7493, [(8, 9), (12, 17), (22, 23)]), (1.1236, [(9, 12), (17, 22)])
    ),
    "guangdong": _three_bands(
        (0.3351, [(0, 8)]), (0.6393, [(8, 9), (12, 19), (22, 24)]), (1.0348, [(9, 12), (19, 22)])
    ),
    "tianjin": _TIANJIN,
    "tianjin-ladder": replace(_TIANJIN, ladder=(LadderStep(800.0, 1.2),)),
}


def named_tariff(name: str) -> Tariff:
    """One of `anhui`, `guangdong`, `tianjin` and `tianjin-ladder`, in any letter case."""
    if name.lower() not in TARIFFS:
        raise unknown("tariff", name, TARIFFS)
    return TARIFFS[name.lower()]
