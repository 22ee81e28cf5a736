"""`tariff`: what was understood of a price file."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from peakshift.experiments.console import print_table, tell
from peakshift.experiments.figures.prices import periods_over, plot_tariff
from peakshift.experiments.figures.style import save_figure
from peakshift.experiments.reporting.clocks import clock_in_words
from peakshift.experiments.reporting.forecasts import prices_in_words
from peakshift.problems.files.loading import load_tariff
from peakshift.problems.files.series.options import NeedsDate
from peakshift.problems.files.writers.files import (
    file_name,
    refuse_overwriting,
    refuse_unusable_folder,
)
from peakshift.problems.model.clock import written
from peakshift.problems.model.tariff import DAY_H, Tariff, time_of_day

MOST_ROWS = 12
HOURS_DRAWN_OF_YEARS = 14 * DAY_H


def show_tariff(source: str, out: Path | None, **options: Any) -> None:
    """Print a summary and the first periods, and draw the prices."""
    try:
        tariff = load_tariff(source, **options)
    except NeedsDate:
        tell(
            "These prices depend on the day. They are shown from 1 January; --start gives "
            "another date."
        )
        tariff = load_tariff(source, **options | {"start": f"{date.today().year}-01-01"})
    path = (out or Path("out")) / f"tariff-{file_name(Path(source).stem)}"
    refuse_unusable_folder(path.parent)
    inputs = [Path(name) for name in (source, options["forecast"]) if name]
    refuse_overwriting([path.with_name(path.name + suffix) for suffix in (".png", ".pdf")], inputs)
    hours = min(tariff.span_h, tariff.edges_h[-1])
    print(*_summary(tariff, hours), "", sep="\n")
    edges, periods = periods_over(tariff, hours)
    rows = [
        [_when(tariff, start), _when(tariff, end), tariff.names[at], f"{tariff.prices[at]:.6g}"]
        for start, end, at in zip(edges, edges[1:], periods[:MOST_ROWS], strict=False)
    ]
    print_table([["From", "To", "Period", f"{tariff.currency or 'Price'}/kWh"], *rows], labels=3)
    if len(periods) > MOST_ROWS:
        print(f"… and {len(periods) - MOST_ROWS:,} more")
    drawn = hours if hours <= 366 * DAY_H else HOURS_DRAWN_OF_YEARS
    if tariff.forecast_h is not None:
        drawn = min(hours, tariff.known_h + HOURS_DRAWN_OF_YEARS)
    save_figure(
        path, lambda figure: plot_tariff(tariff, drawn, ax=figure.subplots()), "double", 2.6
    )
    print(f"\nFigure: {path}.png")


def _when(tariff: Tariff, hours: float) -> str:
    moment = tariff.clock_at(hours)
    return written(moment) if moment else time_of_day((tariff.start_h + hours) % DAY_H)


def _summary(tariff: Tariff, hours: float) -> Iterator[str]:
    edges, periods = periods_over(tariff, hours)
    prices = np.array(tariff.prices)[periods]
    if tariff.repeats:
        yield f"{len(tariff.prices):,} periods that repeat every {hours:g} h."
    else:
        yield (
            f"{len(periods):,} periods over {hours:,g} elapsed hours, from {_when(tariff, 0)} "
            f"until {tariff.where_prices_end()}."
        )
    mean = np.average(prices, weights=np.diff(edges))
    yield (
        f"Prices run from {prices.min():.6g} to {prices.max():.6g} "
        f"{tariff.currency or 'money'}/kWh, with a mean of {mean:.6g}."
    )
    yield from prices_in_words(tariff)
    yield from clock_in_words(tariff, hours)
    for above_kwh, factor in tariff.ladder:
        yield f"Beyond {above_kwh:,g} kWh in a day, prices are {factor:g} times these."
    for name, above_kwh, price in tariff.tiers:
        yield f"For the share of a month's kWh beyond {above_kwh:,g}, {name} costs {price:.6g}."
    for rate in tariff.demand:
        tiers = "".join(f", or {per_kw:.6g} above {above:,g} kW" for above, per_kw in rate.tiers)
        yield f"The charge {rate.name} is {rate.per_kw:.6g} a month for each kW{tiers}."
    for name, earned in tariff.export_prices:
        what = "no one price" if earned is None else f"{earned:.6g}"
        yield f"In {name}, an exported kWh earns {what}."
