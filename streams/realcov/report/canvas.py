"""The look that all the report's plots share, and their way into the page."""

import io
import re
from collections.abc import Callable, Sequence
from html import escape
from itertools import accumulate
from typing import Any, NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure

COLOURS = "#2563a8", "#d9822b", "#2f9e8f", "#8a63b8", "#8c6d46"
INK, FAINT, FAIL, GOOD = "#1d2733", "#93a0ae", "#b42318", "#1a7344"

Draw = Callable[..., None]

COLUMNS = 3

_COLUMN_IN, _HEIGHT_IN = 3.5, 2.25
_MARGINS_IN = {"left": 0.62, "right": 0.12, "bottom": 0.42, "top": 0.26}
_STYLE: Any = {
    "axes.edgecolor": FAINT,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.labelcolor": "#5b6876",
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 8.5,
    "date.converter": "concise",
    "font.size": 8,
    "grid.color": "#edf0f4",
    "legend.borderaxespad": 0.1,
    "legend.columnspacing": 1.0,
    "legend.frameon": False,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.4,
    "lines.linewidth": 1.3,
    "svg.fonttype": "none",
    "svg.hashsalt": "realcov",  # the same input gives the same file
    "xtick.color": FAINT,
    "xtick.labelcolor": "#5b6876",
    "ytick.color": FAINT,
    "ytick.labelcolor": "#5b6876",
}


class Plot(NamedTuple):
    """One plot of a grid that is `COLUMNS` wide. `draw` gets the axes, and then the arguments."""

    title: str
    hint: str
    draw: Draw
    arguments: tuple[object, ...]
    columns: int = 1
    panels: int = 1  # with more than one, `draw` gets an array of axes


def figure_html(plot: Plot) -> str:
    """A plot with its caption, as inline SVG."""
    with rc_context(_STYLE):
        figure = Figure(figsize=(plot.columns * _COLUMN_IN, _HEIGHT_IN))
        _draw(figure, plot, _MARGINS_IN["top"])
        figure.savefig(
            text := io.StringIO(), format="svg", metadata={"Date": None}, transparent=True
        )
    drawing = "<svg" + text.getvalue().partition("<svg")[2]
    drawing = re.sub(r"(?s)<metadata>.*?</metadata>| font-family: [^;\"]*;?", "", drawing)
    drawing = re.sub(r"(?<=\.\d\d)\d{3,4}(?=[ \"])", "", drawing).replace("\n", "")
    caption = f"<figcaption><b>{escape(plot.title)}.</b> {escape(plot.hint)}</figcaption>"
    return f'<figure class="columns-{plot.columns}">{caption}<div>{drawing}</div></figure>'


def sheet(plots: Sequence[Plot]) -> Figure:
    """Plots on one Matplotlib figure, laid out as in the report."""
    starts = [0, *accumulate(plot.columns for plot in plots)]
    rows = -(-starts[-1] // COLUMNS)
    width = min(starts[-1], COLUMNS)
    with rc_context(_STYLE):
        figure = Figure(figsize=(width * _COLUMN_IN, rows * _HEIGHT_IN))
        grid = figure.add_gridspec(rows, width)
        for start, plot in zip(starts, plots, strict=False):
            row, column = divmod(start, COLUMNS)
            part = figure.add_subfigure(grid[row, column : column + plot.columns])
            part.suptitle(plot.title, x=0.02, ha="left", fontweight="bold")
            _draw(part, plot, 2 * _MARGINS_IN["top"])
    return figure


def _draw(figure: Any, plot: Plot, top_in: float) -> None:
    width_in = plot.columns * _COLUMN_IN
    margins = {
        "left": _MARGINS_IN["left"] / width_in,
        "right": 1 - _MARGINS_IN["right"] / width_in,
        "bottom": _MARGINS_IN["bottom"] / _HEIGHT_IN,
        "top": 1 - top_in / _HEIGHT_IN,
        "wspace": 0.268,  # so that panels line up with plots of one column
    }
    plot.draw(figure.subplots(1, plot.panels, gridspec_kw=margins), *plot.arguments)


def legend(axes: Any) -> None:
    """In one row above the plot."""
    handles = axes.get_legend_handles_labels()[0]
    axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(handles) or 1)
