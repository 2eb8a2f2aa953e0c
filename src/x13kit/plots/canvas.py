"""The look that all figures share, and their two destinations: a screen and a page."""

import io
import re
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from x13kit.plots.charts import GREY, Chart, Trace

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
    """Add one styled set of axes for each title to the figure, and return them.

    Fixed margins cost half the time of an automatic layout.
    """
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


def draw_charts(figure: Figure, charts: Sequence[Chart]) -> None:
    """Draw each chart in a panel of its own on the matplotlib figure."""
    grid = panels(figure, [c.title for c in charts], charts[0].height, across=charts[0].narrow)
    for axes, chart in zip(grid, charts, strict=True):
        for trace in chart.traces:
            _draw_trace(axes, trace)
        for rule in chart.rules:
            across = axes.axvline if rule.axis == "x" else axes.axhline
            across(
                rule.at,
                color=rule.colour,
                linewidth=0.7,
                linestyle="--" if rule.dashed else "-",
                zorder=1,
            )
        if chart.time:
            most = 5 if chart.narrow else 8
            axes.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        if chart.ticks:
            axes.set_xticks(range(len(chart.ticks)), chart.ticks)
        axes.margins(x=0.01)
        axes.set_xlabel(chart.x_label, fontsize=8.5)
        if sum(bool(trace.name) for trace in chart.traces) > 1:
            legend(axes)


def _draw_trace(axes: Any, trace: Trace) -> None:
    """Draw one trace on matplotlib axes, as a line, bars, a band or markers."""
    look = {"color": trace.colour, "label": trace.name or None}
    if trace.kind == "line":
        axes.plot(trace.x, trace.y, linewidth=trace.size, **look)
    elif trace.kind == "bars":
        axes.bar(trace.x, trace.y, trace.size, **look)
    elif trace.kind == "band":
        axes.fill_between(trace.x, -trace.y, trace.y, linewidth=0, **look)
    else:
        face = "none" if trace.kind == "rings" else trace.colour
        marker = {"dots": ".", "rings": "o", "squares": "s"}[trace.kind]
        axes.plot(trace.x, trace.y, marker, markersize=trace.size, markerfacecolor=face, **look)


def legend(axes: Any) -> None:
    """Add a legend to the axes.

    Above the plot, at the right, where it hides no data.
    """
    box = axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, fontsize=8.5,
        borderaxespad=0.1, handlelength=1.4, columnspacing=1.2,
    )  # fmt: skip
    for text in box.get_texts():
        text.set_parse_math(False)
