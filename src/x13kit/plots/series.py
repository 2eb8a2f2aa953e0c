"""Figures of a series over time."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from x13kit.calendars.periods import MONTH_NAMES, as_periods, periods_a_year
from x13kit.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALETTE,
    RED,
    legend,
    line,
    panels,
    time_axis,
    years,
)

_RECENT_YEARS = 4


def components(figure: Figure, frame: pd.DataFrame, outliers: pd.Index, title: str) -> None:
    """``frame`` has the columns of ``Adjustment.to_frame``."""
    whole, recent = panels(figure, [title, f"The last {_RECENT_YEARS} years"], 3.0)
    last = frame.iloc[-_RECENT_YEARS * periods_a_year(as_periods(frame.index)) :]
    for axes, part in ((whole, frame), (recent, last)):
        line(axes, part["observed"], "Observed", GREY, 0.9)
        if axes is recent:
            line(axes, part["calendar_adjusted"], "Calendar-adjusted", GREEN, 1.0)
        line(axes, part["adjusted"], "Adjusted", BLUE, 1.4)
        line(axes, part["trend"], "Trend", ORANGE, 1.4)
    marked = frame.index.isin(outliers)
    if marked.any():
        whole.plot(
            years(frame.index)[marked],
            frame["adjusted"][marked],
            "o",
            color=RED,
            markersize=4,
            markerfacecolor="none",
            label="Outliers",
        )
    legend(whole)
    legend(recent)


def changes(frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Rates as Čobanov (2018) shows them, and their unit. Without a positive level, differences."""
    period = periods_a_year(as_periods(frame.index))
    lags = {"adjusted": 1, "observed": period, "calendar_adjusted": period}
    relative = not (frame[list(lags)] <= 0).any().any()
    table = {
        name: 100 * (frame[name] / frame[name].shift(lag) - 1)
        if relative
        else frame[name].diff(lag)
        for name, lag in lags.items()
    }
    return pd.DataFrame(table), "%" if relative else "difference"


def rates(figure: Figure, frame: pd.DataFrame) -> None:
    table, unit = changes(frame)
    period = periods_a_year(as_periods(frame.index))
    table = table.iloc[-_RECENT_YEARS * period :]
    step = "Month on month" if period == 12 else "Quarter on quarter"
    short, annual = panels(figure, [f"{step}, adjusted, {unit}", f"Year on year, {unit}"], 2.4)
    short.bar(years(table.index), table["adjusted"], 0.75 / period, color=BLUE)
    time_axis(short)
    line(annual, table["observed"], "Observed", GREY)
    line(annual, table["calendar_adjusted"], "Calendar-adjusted", GREEN, 1.5)
    for axes in (short, annual):
        axes.axhline(0, color=GREY, linewidth=0.7)
    legend(annual)


def seasonal(figure: Figure, factors: pd.Series, ratios: pd.Series | None) -> None:
    """Each month's factors over the years, with the SI ratios from which they were smoothed."""
    index = as_periods(factors.index)
    period = periods_a_year(index)
    (axes,) = panels(figure, [f"Seasonal factors by {'month' if period == 12 else 'quarter'}"], 3.2)
    part, elapsed = index.asi8 % period, years(index) - years(index)[0]
    x = part + 0.84 * (elapsed / elapsed[-1] - 0.5)
    if ratios is not None:
        axes.plot(x, ratios.to_numpy(), ".", color=GREY, markersize=3, label="SI ratios")
    order = np.argsort(x)
    breaks = np.flatnonzero(np.diff(part[order])) + 1
    axes.plot(
        *(np.insert(v[order], breaks, np.nan) for v in (x, factors.to_numpy())),
        color=BLUE,
        label="Factors",
    )
    axes.set_xticks(range(period), MONTH_NAMES if period == 12 else ["Q1", "Q2", "Q3", "Q4"])
    axes.margins(x=0.01)
    legend(axes)


def lines(
    figure: Figure, series: Mapping[str, pd.Series], title: str, bound: float | None = None
) -> None:
    (axes,) = panels(figure, [title], 2.8)
    for (name, values), colour in zip(series.items(), PALETTE, strict=False):
        line(axes, values, name, colour, 1.0)
    if bound is not None:
        axes.axhline(bound, color=RED, linewidth=1, linestyle="--", label=f"Bound, {bound:.2g} %")
    if len(series) > 1 or bound is not None:
        legend(axes)


def bars(figure: Figure, values: pd.Series, title: str) -> None:
    (axes,) = panels(figure, [title], 2.6)
    axes.bar(
        years(values.index), values, 0.75 / periods_a_year(as_periods(values.index)), color=BLUE
    )
    axes.axhline(0, color=GREY, linewidth=0.7)
    time_axis(axes)
