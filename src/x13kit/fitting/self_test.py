"""A test of an executable on a series whose answer is known."""

import numpy as np
import pandas as pd

from x13kit.calendars.days import WorkingDays
from x13kit.calendars.regressor_values import regressor_table
from x13kit.engine.builds import Engine
from x13kit.errors import EngineError
from x13kit.fitting.workflow import fit
from x13kit.model.keywords import read_options
from x13kit.spec.arima import AIRLINE

_DAY_EFFECT = 0.03


def self_test(engine: Engine) -> float:
    """Recover a simulated mixed model with X-11 and SEATS. Returns the engine's seconds."""
    days = regressor_table(WorkingDays(), "2001", "2015").iloc[:, 0]
    noise, time = np.random.default_rng(13).normal(size=(2, len(days))), np.arange(len(days))
    truth = 100 + 0.2 * time + 0.3 * noise[0].cumsum() + 0.3 * noise[1]
    y = pd.Series(np.exp(_DAY_EFFECT * days) * (truth + 15 * np.sin(np.pi * time / 6)), name="test")
    seconds = 0.0
    for method in ("x11", "seats"):
        options = {
            "mode": "mixed",
            "regressors": WorkingDays(),
            "arima": AIRLINE,
            "outliers": False,
        }
        spec = {"seats": {"noadmiss": True}} if method == "seats" else None
        result = fit(y, read_options({**options, "spec": spec, "engine": engine, "timeout": 30}))
        beta = result.coefficients["estimate"].iloc[0]
        if abs(beta - _DAY_EFFECT) > 0.003 or np.abs(result.adjusted - truth).max() > 2:
            raise EngineError(f"{method} did not recover a simulated series.", "Use another build.")
        seconds += sum(run.seconds for run in result.runs)
    return seconds
