"""Made-up series and options that several test files use."""

import numpy as np
import pandas as pd

from oracle import GIVEN

TD = {"regressors": "td", **GIVEN}


def noise(columns, start="2004-01", periods=220):
    values = np.random.default_rng(3).normal(size=(periods, len(columns)))
    return pd.DataFrame(values, pd.period_range(start, periods=periods, freq="M"), columns)


def long_series(periods, freq="M"):
    return pd.Series(
        np.arange(periods) % 7 + 1.0, pd.period_range("1930", periods=periods, freq=freq)
    )


LOG_TD = {"mode": "multiplicative", **TD}
