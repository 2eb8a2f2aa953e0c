"""Charts of a series over time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from x13kit.periods.indexes import MONTH_NAMES, as_periods, periods_a_year
from x13kit.plots.charts import BLUE, GREEN, GREY, ORANGE, PALETTE, RED, Chart, Rule, Trace, years

_RECENT_YEARS = 4
_ZERO = (Rule("y", 0),)


def components(
    frame: pd.DataFrame, known: np.ndarray, found: np.ndarray, title: str
) -> list[Chart]:
    """Charts of the observed, adjusted and trend series: the whole span and the last years.

    ``frame`` is from ``Adjustment.to_frame``; ``known`` and ``found`` are the rows of outliers.
    """
    x, adjusted = years(frame.index), frame["adjusted"].to_numpy()
    lines = [
        Trace("Observed", x, frame["observed"].to_numpy(), GREY, 0.9),
        Trace("Calendar-adjusted", x, frame["calendar_adjusted"].to_numpy(), GREEN, 1.0),
        Trace("Adjusted", x, adjusted, BLUE, 1.4),
        Trace("Trend", x, frame["trend"].to_numpy(), ORANGE, 1.4),
    ]
    marks = [
        Trace("Known outliers", x[known], adjusted[known], RED, 4, "squares"),
        Trace("Found outliers", x[found], adjusted[found], RED, 4, "rings"),
    ]
    last = x > x[-1] - _RECENT_YEARS + 1e-6
    return [
        Chart(title, (lines[0], *lines[2:], *(mark for mark in marks if len(mark.x))), 3.0),
        Chart(
            f"The last {_RECENT_YEARS} years",
            tuple(replace(t, x=t.x[last], y=t.y[last]) for t in lines),
            3.0,
        ),
    ]


def changes(frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Period-on-period changes of the adjusted series, year-on-year ones, and their unit.

    They are percentages, as in Čobanov (2018), or differences if a value is not positive.
    """
    period = periods_a_year(as_periods(frame.index))
    lags = {"adjusted": 1, "observed": period, "calendar_adjusted": period}
    columns = {name: frame[name].to_numpy() for name in lags}
    relative = not any((values <= 0).any() for values in columns.values())
    table = {}
    for name, values in columns.items():
        before = np.append(np.full(lags[name], np.nan), values[: -lags[name]])
        table[name] = 100 * (values / before - 1) if relative else values - before
    return pd.DataFrame(table, frame.index), "%" if relative else "difference"


def rates(frame: pd.DataFrame) -> list[Chart]:
    """Two charts of recent growth: period on period (adjusted), and year on year."""
    table, unit = changes(frame)
    period = periods_a_year(as_periods(frame.index))
    x, (adjusted, observed, calendar_adjusted) = (
        years(table.index)[-_RECENT_YEARS * period :],
        table.to_numpy()[-_RECENT_YEARS * period :].T,
    )
    step = "Month on month" if period == 12 else "Quarter on quarter"
    annual = (
        Trace("Observed", x, observed, GREY),
        Trace("Calendar-adjusted", x, calendar_adjusted, GREEN, 1.5),
    )
    return [
        Chart(
            f"{step}, adjusted, {unit}",
            (Trace("", x, adjusted, BLUE, 0.75 / period, "bars"),),
            2.4,
            rules=_ZERO,
        ),
        Chart(f"Year on year, {unit}", annual, 2.4, rules=_ZERO),
    ]


def seasonal(factors: pd.Series, ratios: np.ndarray | None) -> Chart:
    """A chart of each month's seasonal factors over the years, with their SI ratios."""
    index = as_periods(factors.index)
    period = periods_a_year(index)
    part, elapsed = index.asi8 % period, years(index) - years(index)[0]
    x = part + 0.84 * (elapsed / elapsed[-1] - 0.5)
    order = np.argsort(x)
    breaks = np.flatnonzero(np.diff(part[order])) + 1
    across, values = (np.insert(v[order], breaks, np.nan) for v in (x, factors.to_numpy()))
    dots = () if ratios is None else (Trace("SI ratios", x, ratios, GREY, 3, "dots"),)
    title = f"Seasonal factors by {'month' if period == 12 else 'quarter'}"
    ticks = tuple(MONTH_NAMES) if period == 12 else ("Q1", "Q2", "Q3", "Q4")
    return Chart(
        title, (*dots, Trace("Factors", across, values, BLUE, 1.5)), 3.2, time=False, ticks=ticks
    )


def lines(series: Mapping[str, pd.Series], title: str, bound: float | None = None) -> Chart:
    """A chart with a line for each series, and a level line at ``bound`` if one is given."""
    traces = [
        Trace(name, years(values.index), values.to_numpy(), colour, 1.2)
        for (name, values), colour in zip(series.items(), PALETTE, strict=False)
    ]
    if bound is not None:
        traces.append(
            Trace(f"Bound, {bound:.2g} %", traces[0].x[[0, -1]], np.full(2, bound), RED, 0.8)
        )
    return Chart(title, tuple(traces))


def bars(values: pd.Series, title: str) -> Chart:
    """A bar chart of a series over time."""
    width = 0.75 / periods_a_year(as_periods(values.index))
    return Chart(
        title,
        (Trace("", years(values.index), values.to_numpy(), BLUE, width, "bars"),),
        2.6,
        rules=_ZERO,
    )
