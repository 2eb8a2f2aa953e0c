"""Writes simulated_construction.csv: 25 years of made-up output that follow Y = D · (C + S + I).

Run it as ``python docs/examples/simulate_construction.py``.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import x13kit as x13

SEED = 2006
PER_WORKING_DAY = {"winter": 0.025, "summer": 0.045}  # in logs
# Index points by which each month lies above the trend, and the spread that its weather adds.
SEASON = np.array([-34, -30, -5, 6, 9, 11, 13, 8, 14, 14, 10, -16])
WEATHER = np.array([4, 4, 3, 1.5, 1.5, 1.5, 1.5, 1.5, 1.5, 1.5, 2, 3]) * 0.8


def components() -> pd.DataFrame:
    """The series, as ``observed``, and the true parts that it is made of."""
    random = np.random.default_rng(SEED)
    days = x13.regressor_table("de-construction", "1995-01", "2019-12")
    month = days.index.month.to_numpy() - 1
    # A boom, a slump of ten years and a slow recovery.
    path = np.interp(np.arange(len(days)), [0, 36, 156, 204, 299], [135, 140, 72, 70, 100])
    trend = path + random.normal(0, 0.5, len(days)).cumsum()
    irregular = pd.Series(random.normal(0, WEATHER[month]), days.index)
    irregular["2010-01"] -= 16  # a hard frost
    calendar = np.exp(days @ pd.Series(PER_WORKING_DAY))
    return pd.DataFrame(
        {
            "observed": (calendar * (trend + SEASON[month] + irregular)).round(1),
            "adjusted": trend + irregular,
            "calendar": calendar,
        }
    )


if __name__ == "__main__":
    series = components()["observed"].rename("simulated construction").rename_axis("date")
    series.to_csv(Path(__file__).with_name("simulated_construction.csv"), lineterminator="\n")
