"""The look that all the report's plots share, and their way into the page."""

import io
import re
from collections.abc import Callable
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

COLOURS = "#2563a8", "#d9822b", "#2f9e8f", "#8a63b8", "#8c6d46"
INK, FAINT, FAIL, GOOD = "#1d2733", "#93a0ae", "#b42318", "#1a7344"

Draw = Callable[..., None]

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


def svg(draw: Draw, *arguments: object, columns: int = 1, panels: int = 1) -> str:
    """`draw` gets the axes, or an array of them, and then the arguments."""
    width_in = columns * _COLUMN_IN
    with rc_context(_STYLE):
        figure = Figure(figsize=(width_in, _HEIGHT_IN))
        figure.subplots_adjust(
            left=_MARGINS_IN["left"] / width_in,
            right=1 - _MARGINS_IN["right"] / width_in,
            bottom=_MARGINS_IN["bottom"] / _HEIGHT_IN,
            top=1 - _MARGINS_IN["top"] / _HEIGHT_IN,
            wspace=0.268,  # so that panels line up with plots of one column
        )
        draw(figure.subplots(1, panels), *arguments)
        figure.savefig(
            text := io.StringIO(), format="svg", metadata={"Date": None}, transparent=True
        )
    drawing = "<svg" + text.getvalue().partition("<svg")[2]
    drawing = re.sub(r"(?s)<metadata>.*?</metadata>| font-family: [^;\"]*;?", "", drawing)
    return re.sub(r"(?<=\.\d\d)\d{3,4}(?=[ \"])", "", drawing).replace("\n", "")


def legend(axes: Any) -> None:
    """In one row above the plot."""
    handles = axes.get_legend_handles_labels()[0]
    axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(handles) or 1)
