"""Charts for judging a model: spectra, residuals, the season against the level."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from x13kit.plots.charts import BLUE, RED, Chart, Rule, Trace, years

_TRADING_DAY_FREQUENCIES = (0.348, 0.432)


def spectra(curves: Mapping[str, pd.Series]) -> list[Chart]:
    """One chart for each spectrum in ``curves``.

    Decibels by frequency. Grey lines mark seasonal frequencies, dashed ones trading days.
    """
    rules = (
        *(Rule("x", k / 12) for k in range(1, 7)),
        *(Rule("x", at, RED, dashed=True) for at in _TRADING_DAY_FREQUENCIES),
    )
    traces = {
        title: Trace("", c.index.to_numpy(), c.to_numpy(), BLUE, 1.3) for title, c in curves.items()
    }
    return [
        Chart(title, (t,), 2.7, False, True, "cycles a month", rules=rules)
        for title, t in traces.items()
    ]


def residuals(values: pd.Series, correlations: np.ndarray) -> list[Chart]:
    """Two charts: the residuals over time, and their autocorrelations.

    ``correlations`` has each lag's autocorrelation and its standard error.
    """
    lags = np.arange(1, len(correlations) + 1)
    band = Trace("", lags, 2 * correlations[:, 1], "#e3e8ec", kind="band")
    bars = Trace("", lags, correlations[:, 0], BLUE, 0.5, "bars")
    label = "lag; shaded: two standard errors"
    return [
        Chart(
            "Residuals",
            (Trace("", years(values.index), values.to_numpy(), BLUE, 0.8),),
            2.7,
            narrow=True,
        ),
        Chart(
            "Their autocorrelations", (band, bars), 2.7, False, True, label, rules=(Rule("y", 0),)
        ),
    ]


def scatter(trend: pd.Series, observed: pd.Series) -> Chart:
    """A scatter chart of the observed series less its trend, against the trend.

    Arz (2006), Figure 2: a band of even width speaks for an additive season.
    """
    dots = Trace("", trend.to_numpy(), (observed - trend).to_numpy(), BLUE, 4, "dots")
    title = "Observed less trend, against the trend"
    return Chart(title, (dots,), 3.3, time=False, x_label="trend", rules=(Rule("y", 0),))
