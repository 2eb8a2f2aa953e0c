"""Series like German construction output, whose components are known."""

from functools import partial

import numpy as np
import pandas as pd

import x13kit as x13
from x13kit.analysis.mode_comparison import MODES
from x13kit.engine.parallel import run_tasks

SERIES, SEED = 60, 2006
BETA = np.array([0.024, 0.046])  # winter, summer
SEASON = np.array([-35, -30, -3, 6, 8, 12, 16, 5, 17, 15, 9, -20])
WEATHER = np.array([5, 5, 4, 2, 2, 2, 2, 2, 2, 2, 3, 5])  # the irregular's standard deviation
OPTIONS = {"regressors": "de-construction", "arima": "(0 1 1)(0 1 1)"}
FITS = {
    "additive": {"mode": "additive"},
    "multiplicative": {"mode": "multiplicative"},
    "mixed, two-stage": {"mode": "mixed"},
    "mixed, joint": {"mode": "mixed", "estimator": "joint"},
}


def simulate(truth, number):
    """The series, and its true adjusted series."""
    random = np.random.default_rng([SEED, number])
    days = x13.regressor_table("de-construction", "1991", "2005")
    count = len(days)
    hump = 25 * np.sin(np.linspace(0.2, 1.35 * np.pi, count))
    trend = 100 + hump + random.normal(0, 0.6, count).cumsum()
    season = SEASON + random.normal(0, 0.4, (count // 12, 12)).cumsum(axis=0)
    season = (season - season.mean(axis=1, keepdims=True)).ravel()
    irregular, calendar = random.normal(size=count) * np.tile(WEATHER, count // 12), days @ BETA
    if truth == "multiplicative":
        adjusted = trend * np.exp(irregular / 100)
        return adjusted * (1 + season / 100) * np.exp(calendar), adjusted
    adjusted = trend + irregular
    if truth == "mixed":
        return (adjusted + season) * np.exp(calendar), adjusted
    return adjusted + season + (100 if truth == "additive" else 50) * calendar, adjusted


def errors(number):
    y, adjusted = simulate("mixed", number)
    summer = y.index.month.isin(range(4, 11))
    rows = {}
    for name, options in FITS.items():
        fit = x13.adjust(y, **options, **OPTIONS)
        effect = fit.day_effects["day_effect"] / 100  # for an additive fit, β over the level
        beta = np.array([effect[~summer].mean(), effect[summer].mean()])
        # The series has no outliers. Count those in the run that estimates β.
        false = fit.runs[0].udg.get("autoout", 0) if "two-stage" in name else len(fit.outliers)
        rows[name] = [*(beta - BETA) ** 2, ((fit.adjusted - adjusted) ** 2).mean(), false]
    return pd.DataFrame(rows).T


def choices(truth, number):
    result = x13.compare_modes(simulate(truth, number)[0], jobs=1, **OPTIONS)
    return result.best, result.table["aicc"].idxmin()


def for_each_series(work):
    results = list(run_tasks(work, {number: number for number in range(SERIES)}).values())
    for result in results:
        if isinstance(result, Exception):
            raise result
    return results


def report():
    mean = sum(for_each_series(errors)) / SERIES
    yield "\n| Fit | RMSE, winter β | RMSE, summer β | RMSE, adjusted series | False outliers |"
    yield "|---|---|---|---|---|"
    for name, (winter, summer, adjusted, false) in mean.iterrows():
        sizes = f"{winter**0.5:.4f} | {summer**0.5:.4f} | {adjusted**0.5:.2f}"
        yield f"| {name} | {sizes} | {false:.1f} |"
    yield "\n| Simulated as | Recommended: additive, multiplicative, mixed | Lowest AICC |"
    yield "|---|---|---|"
    for truth in ("additive", "additive, half the day effect", "multiplicative", "mixed"):
        picks = zip(*for_each_series(partial(choices, truth)), strict=True)
        counts = (", ".join(str(picked.count(mode)) for mode in MODES) for picked in picks)
        yield f"| {truth} | {' | '.join(counts)} |"
