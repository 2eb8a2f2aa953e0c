"""The look that all figures share, and their two destinations: a screen and a page."""

import io
import re
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from x13kit.calendars.periods import as_periods, first_months

# Okabe and Ito's colours, which stay apart for colour-blind readers.
GREY, BLUE, ORANGE, GREEN, RED = "#9aa3ab", "#0072b2", "#e69f00", "#009e73", "#d55e00"
PALETTE = (BLUE, ORANGE, GREEN, RED, "#cc79a7")
WIDTH = 9.0


def shown_figure(draw: Callable[[Figure], None]) -> Figure:
    """A figure that pyplot knows, so that ``plt.show()`` and Jupyter display it."""
    from matplotlib import pyplot

    figure = pyplot.figure()
    try:
        draw(figure)
    except BaseException:
        pyplot.close(figure)
        raise
    return figure


def svg_figure(draw: Callable[[Figure], None]) -> str:
    """The figure as an ``<svg>`` element that refers to nothing outside itself."""
    figure, text = Figure(), io.StringIO()
    draw(figure)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "x13kit"}):
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    svg = text.getvalue()
    return re.sub(
        r' xmlns(?::xlink)?="[^"]*"|<g id="[^"]*"(?=>)',
        lambda m: "<g" if m[0].startswith("<") else "",
        svg[svg.index("<svg") :],
    )


def panels(
    figure: Figure, titles: list[str], height: float, across: bool = False, left: float = 0.08
) -> list[Any]:
    """Axes with these titles. Fixed margins cost half the time of an automatic layout."""
    rows, columns = (1, len(titles)) if across else (len(titles), 1)
    total = rows * height
    figure.set_size_inches(WIDTH, total)
    margins = {"left": left, "right": 0.985, "top": 1 - 0.36 / total, "bottom": 0.5 / total}
    grid = figure.subplots(
        rows,
        columns,
        squeeze=False,
        gridspec_kw={**margins, "hspace": 0.8 / (height - 0.8), "wspace": 0.24},
    )
    for axes, title in zip(grid.ravel(), titles, strict=True):
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold", parse_math=False, y=1.0)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.tick_params(labelsize=8.5, color=GREY)
        axes.grid(axis="y", color="#e8ebee", linewidth=0.7)
        axes.set_axisbelow(True)
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(
            FuncFormatter(lambda value, _: f"{round(value, 12) + 0.0:,.6g}")
        )
    return list(grid.ravel())


def years(index: pd.Index) -> np.ndarray:
    return 1970 + first_months(as_periods(index)) / 12


def line(axes: Any, series: pd.Series, label: str, colour: str, width: float = 1.2) -> None:
    axes.plot(years(series.index), series.to_numpy(), label=label, color=colour, linewidth=width)
    time_axis(axes)


def time_axis(axes: Any) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.margins(x=0.01)


def legend(axes: Any) -> None:
    """Above the plot, at the right, where it hides no data."""
    box = axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, fontsize=8.5,
        borderaxespad=0.1, handlelength=1.4, columnspacing=1.2,
    )  # fmt: skip
    for text in box.get_texts():
        text.set_parse_math(False)
