import numpy as np
import pytest

import x13kit as x13
from oracle import GIVEN
from samples import noise


def test_diagnostics_are_x13s(engine, cafe):
    fit = x13.adjust(cafe, engine=engine, regressors=[], **GIVEN)
    checks, udg = fit.diagnostics, fit.runs[0].udg
    assert (
        checks.loc["q", "statistic"] == udg["f3.q"]
        and checks.loc["m7", "statistic"] == udg["f3.m07"]
    )
    assert checks.loc["qs_adjusted", "p"] == udg["qssadj"][1]
    residuals = fit.runs[0].table("rsd")[-udg["nefobs"] :]
    centred, count = (residuals - residuals.mean()).to_numpy(), len(residuals)
    rho = np.correlate(centred, centred, "full")[count : count + 24] / (centred @ centred)
    assert checks.loc["ljung_box", "statistic"] == pytest.approx(
        count * (count + 2) * sum(rho**2 / (count - np.arange(1, 25))), rel=0.02
    )
    assert (
        checks.loc["trading_day_peaks", "verdict"] == "warning"
        and "trading-day effect is left" in fit.verdict
    )


def test_noise_gets_a_bad_verdict():
    fit = x13.adjust(noise(["x"])["x"] + 10, regressors=[], **GIVEN)
    assert fit.verdict.startswith("Review") and "no clear season" in fit.summary()
    assert "method='none'" in fit.verdict
