"""The style of every report's plots, which are SVG."""

import base64
import io
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

import matplotlib
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, GREY = "#1f66ad", "#d9620f", "#1d8a5b", "#8a9099"
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "sslar",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
}
LEGEND = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 5, "borderaxespad": 0.2}

_P = ParamSpec("_P")


def as_uri(draw: Callable[_P, Figure]) -> Callable[_P, str]:
    """Makes a function that draws a figure return it as a data URI, in the reports' style."""

    @wraps(draw)
    def rendered(*args: _P.args, **kwargs: _P.kwargs) -> str:
        file = io.BytesIO()
        with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
            draw(*args, **kwargs).savefig(file, format="svg", metadata={"Date": None})
        return "data:image/svg+xml;base64," + base64.b64encode(file.getvalue()).decode()

    return rendered


def new_figure(height: float, **margins: float) -> Figure:
    """A figure as wide as the page."""
    # Fixed margins: a layout engine draws everything twice, which a warm run would notice.
    figure = Figure(figsize=(10, height))
    figure.subplots_adjust(0.07, 0.5 / height, 0.99, 1 - 0.35 / height, **margins)
    return figure
