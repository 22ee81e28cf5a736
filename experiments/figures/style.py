"""One look for all figures, and one colour, marker and dash for each algorithm."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from peakshift.experiments.figures.fonts import font_families
from peakshift.problems.files.writers.files import write_file

WIDTHS_IN = {"single": 3.5, "double": 7.2}
LONGEST_LABEL = 40
# Okabe and Ito's palette without its yellow, then Tol's. Markers and dashes carry it into grey.
COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
    "#882255",
    "#999933",
    "#332288",
    "#777777",
    "#EE3377",
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<", ">", "h", "p", "d")
DASHES = ("-", "--", "-.", ":")


def look(algorithms: Sequence[str], algorithm: str) -> dict[str, Any]:
    """An algorithm's colour, marker and dash, by its place in the comparison."""
    at = algorithms.index(algorithm)
    return {
        "color": COLOURS[at % len(COLOURS)],
        "marker": MARKERS[at % len(MARKERS)],
        "linestyle": DASHES[at % len(DASHES)],
    }


def literal(text: str) -> str:
    """A user's text, short enough to draw, and never read as mathematics."""
    half = LONGEST_LABEL // 2
    short = text if len(text) <= LONGEST_LABEL else f"{text[: half - 1]}…{text[-half:]}"
    return short.replace("\\$", "\\ $").replace("$", r"\$")


def with_unit(name: str, unit: str) -> str:
    """An axis label."""
    return f"{name} ({literal(unit)})" if unit else name


def axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    return ax


def label_objectives(ax: Axes, time_unit: str, currency: str) -> None:
    """Makespan along and cost up, in whole figures with no offset."""
    ax.set(xlabel=with_unit("Makespan", time_unit), ylabel=with_unit("Cost", currency))
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_locator(MaxNLocator(5))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def legend_below(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """A legend that hides no data, in as many columns as fit."""
    figure = ax.get_figure(root=True)
    shown = [literal(label) for label in labels]
    inches = (figure.get_figwidth() if figure else 0) * ax.get_position().width
    columns = max(1, min(len(shown), int(inches / (0.5 + 0.055 * max(map(len, shown), default=1)))))
    below_label = mpl.transforms.offset_copy(ax.transAxes, figure, y=-28, units="points")
    ax.legend(
        handles,
        shown,
        ncols=columns,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below_label,
        frameon=False,
        columnspacing=1.0,
    )


def algorithm_legend(
    ax: Axes, algorithms: Sequence[str], shown: Sequence[str], *more: Line2D
) -> None:
    """The legend of these algorithms, and of any further lines."""
    handles = [Line2D([], [], **look(algorithms, name)) for name in shown]
    legend_below(ax, [*handles, *more], [*shown, *(str(line.get_label()) for line in more)])


@contextmanager
def house_style() -> Iterator[None]:
    """Sizes for print, and TrueType fonts, since publishers reject Type 3."""
    sizes = dict.fromkeys(("font.size", "axes.labelsize", "axes.titlesize"), 8) | dict.fromkeys(
        ("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 7
    )
    own = {
        "pdf.fonttype": 42,
        "font.family": font_families(),
        "text.usetex": False,
        "lines.linewidth": 1.0,
        "lines.markersize": 3.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "hatch.linewidth": 0.4,
    }
    with mpl.rc_context(sns.axes_style("ticks") | sizes | own), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "vert: bool")
        yield


def save_figure(path: Path, draw: Callable[[Figure], object], width: str, height_in: float) -> None:
    """Draw in the house style, and write `path` as both PDF and PNG."""
    with house_style():
        figure = Figure(figsize=(WIDTHS_IN[width], height_in), layout="constrained")
        draw(figure)
        for suffix, metadata in (".png", {"Software": None}), (".pdf", {"CreationDate": None}):
            content = io.BytesIO()
            figure.savefig(content, format=suffix[1:], dpi=200, metadata=metadata)
            write_file(path.with_name(path.name + suffix), content.getvalue())
            figure.set_layout_engine("none")  # laid out once is enough
