"""Taguchi's main effects."""

import pandas as pd
from matplotlib.axes import Axes

from peakshift.experiments.figures.style import COLOURS, axes, literal, styled


@styled
def plot_main_effects(effects: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The mean S/N ratio at each level of each factor, from the table in `effects.csv`."""
    ax, ticks, centres = axes(ax), [], {}
    for at, (factor, levels) in enumerate(effects.groupby("factor", sort=False)):
        places = [4 * at + level for level in range(len(levels))]
        ax.plot(places, levels.sn_ratio, marker="o", markerfacecolor="white", color=COLOURS[0])
        chosen = levels.chosen.to_numpy().argmax()
        ax.plot(
            places[chosen], levels.sn_ratio.iloc[chosen], marker="o", markersize=6, color=COLOURS[0]
        )
        ticks += places
        centres[places[1]] = literal(str(factor))
    ax.axhline(effects.sn_ratio.mean(), color="0.6", linestyle=":")
    ax.set_xticks(ticks, [literal(str(level)) for level in effects.level])
    ax.secondary_xaxis("top").set_xticks(list(centres), centres.values())
    ax.set(xlabel="Level (the chosen one is filled)", ylabel="Mean S/N ratio (dB)")
    return ax
