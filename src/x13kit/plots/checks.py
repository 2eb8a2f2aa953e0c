"""Figures for judging a model: spectra, residuals, criteria."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from x13kit.plots.canvas import BLUE, GREY, ORANGE, RED, line, panels

_TRADING_DAY_FREQUENCIES = (0.348, 0.432)


def spectra(figure: Figure, curves: Mapping[str, pd.Series]) -> None:
    """Decibels by frequency. Grey lines mark seasonal frequencies, dashed ones trading days."""
    for axes, curve in zip(
        panels(figure, list(curves), 2.7, across=True), curves.values(), strict=True
    ):
        across = axes.get_xaxis_transform()
        axes.vlines([k / 12 for k in range(1, 7)], 0, 1, GREY, linewidth=0.6, transform=across)
        axes.vlines(_TRADING_DAY_FREQUENCIES, 0, 1, RED, "--", linewidth=0.8, transform=across)
        axes.plot(curve.index, curve.to_numpy(), color=BLUE, linewidth=1.3)
        axes.set_xticks([0, 0.25, 0.5], ["0", "0.25", "0.5"])
        axes.set_xlabel("cycles a month", fontsize=8.5)
        axes.grid(False)


def residuals(figure: Figure, values: pd.Series, correlations: pd.DataFrame) -> None:
    """``correlations`` has each lag's autocorrelation and its standard error."""
    left, right = panels(figure, ["Residuals", "Their autocorrelations"], 2.7, across=True)
    line(left, values, "Residuals", BLUE, 0.8)
    left.locator_params(axis="x", nbins=5)
    correlation, error = correlations.iloc[:, 0], correlations.iloc[:, 1]
    right.fill_between(correlation.index, -2 * error, 2 * error, color="#e3e8ec", linewidth=0)
    right.vlines(correlation.index, 0, correlation, BLUE, linewidth=3)
    right.axhline(0, color=GREY, linewidth=0.7)
    right.locator_params(axis="x", integer=True)
    right.set_xlabel("lag; shaded: two standard errors", fontsize=8.5)


def scatter(figure: Figure, trend: pd.Series, observed: pd.Series) -> None:
    """Arz (2006), Figure 2: a band of even width speaks for an additive season."""
    (axes,) = panels(figure, ["Observed less trend, against the trend"], 3.3)
    axes.plot(trend.to_numpy(), (observed - trend).to_numpy(), ".", color=BLUE, markersize=4)
    axes.axhline(0, color=GREY, linewidth=0.7)
    axes.set_xlabel("trend", fontsize=8.5)


def ranking(figure: Figure, values: pd.Series, best: object, title: str) -> None:
    (axes,) = panels(figure, [title], 1.1 + 0.24 * len(values), left=0.25)
    colours = [ORANGE if name == best else BLUE for name in values.index]
    axes.hlines(range(len(values)), 0, values, GREY, linewidth=1)
    axes.scatter(values, range(len(values)), color=colours, zorder=3, clip_on=False)
    axes.set_yticks(range(len(values)), [str(name)[:30] for name in values.index], parse_math=False)
    axes.invert_yaxis()
    axes.grid(False)
