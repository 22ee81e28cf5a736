"""A tariff over time: as a line, and as bands behind another figure."""

import math
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch

from peakshift.experiments.figures.style import axes, literal, styled
from peakshift.problems.arrays import Floats, Ints
from peakshift.problems.model.clock import written
from peakshift.problems.model.tariff import Tariff, time_of_day

MOST_BANDS = 5000
MOST_NAMED_BANDS = 5
_SHADES = LinearSegmentedColormap.from_list("price", ["#ffffff", "#f0c9a0"])


def periods_over(tariff: Tariff, hours: float) -> tuple[Floats, Ints]:
    """The edges, in hours from time 0, and the period between each two, over this long."""
    edges, hours = np.array(tariff.edges_h), min(hours, tariff.span_h)
    cycles = min(math.ceil((tariff.start_h + hours) / edges[-1]), 10**6 // len(edges) + 1)
    begins = (np.arange(cycles)[:, None] * edges[-1] + edges[:-1]).ravel() - tariff.start_h
    inside = np.arange(np.searchsorted(begins, 0, side="right") - 1, np.searchsorted(begins, hours))
    return np.append(np.maximum(begins[inside], 0), hours), inside % len(tariff.prices)


def time_label(tariff: Tariff, unit: str) -> str:
    """The label of a time axis, which says when time 0 is."""
    start = tariff.clock_at(0)
    zero = (
        f"{written(start)} {tariff.clock_name}"
        if start
        else time_of_day(tariff.start_h)
        if tariff.repeats and len(tariff.prices) > 1
        else ""
    )
    return f"Time ({unit} from {zero})" if zero else f"Time ({unit})"


def price_label(tariff: Tariff) -> str:
    """The label of a price axis."""
    return f"Price ({literal(tariff.currency)}/kWh)" if tariff.currency else "Price per kWh"


def shade_prices(ax: Axes, tariff: Tariff, hours: float, hours_per_unit: float) -> dict[str, Patch]:
    """Darker bands where power is dearer. Returns their legend."""
    edges, periods = periods_over(tariff, hours)
    prices = np.array(tariff.prices)[periods]
    if not np.ptp(prices) or len(periods) > MOST_BANDS:
        return {}
    colours = _SHADES((prices - prices.min()) / np.ptp(prices))
    times = edges / hours_per_unit
    bands = [[(a, 0), (b, 0), (b, 1), (a, 1)] for a, b in pairwise(times)]
    ax.add_collection(
        PolyCollection(
            bands, facecolors=colours, linewidths=0, transform=ax.get_xaxis_transform(), zorder=0
        ),
        autolim=False,
    )
    named = np.unique(prices)
    if len(named) > MOST_NAMED_BANDS:
        named = np.linspace(named[0], named[-1], MOST_NAMED_BANDS)
    unit = f"{tariff.currency}/kWh" if tariff.currency else "per kWh"
    return {
        f"{price:.4g} {unit}": Patch(facecolor=colour, edgecolor="0.6", linewidth=0.4)
        for price, colour in zip(named, _SHADES((named - named[0]) / np.ptp(named)), strict=True)
    }


@styled
def plot_tariff(tariff: Tariff, hours: float | None = None, *, ax: Axes | None = None) -> Axes:
    """A tariff's price per kWh, from the shop's time 0.

    Parameters
    ----------
    tariff
        The prices. A forecast is marked. Its ladder or tiers are not drawn.
    hours
        How far to draw. By default one cycle, or all of a series.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from peakshift.problems import load_tariff
    >>> ax = plot_tariff(load_tariff("anhui"), hours=48)
    """
    ax = axes(ax, "single", 2.0)
    edges, periods = periods_over(tariff, hours or min(tariff.span_h, tariff.edges_h[-1]))
    prices = np.array(tariff.prices)[periods]
    heights, known = np.append(prices, prices[-1]), len(edges) - 1
    if tariff.forecast_h is not None:
        known = int(np.searchsorted(edges[:-1], tariff.known_h - 1e-9))
    ax.step(edges[: known + 1], heights[: known + 1], where="post", color="#0072B2", label="known")
    if known < len(prices):
        ax.step(edges[known:], heights[known:], where="post", color="#D55E00", label="forecast")
        ax.axvspan(edges[known], edges[-1], color="0.94", linewidth=0, zorder=0)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    ax.axhline(0, color="0.6", linewidth=0.5)
    ax.set(xlabel=time_label(tariff, "h"), ylabel=price_label(tariff), xlim=(0, edges[-1]))
    return ax
