import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import GIVEN, assert_close

OPTIONS = {"mode": "multiplicative", "regressors": "td", **GIVEN}


@pytest.mark.parametrize("mode", ["additive", "multiplicative", "mixed"])
def test_quarterly_factors(cafe, mode):
    fit = x13.adjust(cafe[1:], **OPTIONS | {"mode": mode})
    factors = x13.quarterly_factors(fit)
    assert len(factors) == 47  # the first quarter lacks January
    observed, free = (
        series[2:].to_numpy().reshape(-1, 3).sum(axis=1)
        for series in (fit.observed, fit.calendar_adjusted)
    )
    assert_close(observed / factors, free, 1e-12)


def test_quarterly_factors_weight_the_months():
    frame = pd.DataFrame(
        {"observed": [110, 90, 600], "calendar": [1.1, 0.9, 2]},
        pd.period_range("2020-01", periods=3, freq="M"),
    )
    assert x13.quarterly_factors(frame).item() == pytest.approx(0.2 * 1.1 + 0.2 * 0.9 + 0.6 * 2)


@pytest.fixture
def sectors(cafe):
    return pd.DataFrame({"a": cafe, "b": cafe[::-1].to_numpy()})


def test_sectors_with_weights_that_vary(sectors):
    fits = x13.adjust_many(sectors, **OPTIONS)
    weights = pd.DataFrame(
        {"a": np.linspace(0, 1, 144), "b": np.linspace(1, 0, 144)}, sectors.index
    )
    total = x13.aggregate(fits, weights)
    free = weights * fits.to_frame("calendar_adjusted")
    assert_close(
        total["calendar"], (free * fits.to_frame("calendar")).sum(axis=1) / free.sum(axis=1), 1e-12
    )
    for faulty, words in (({"a": 1}, "no weight for 'b'"), (weights[1:], "must cover")):
        with pytest.raises(x13.InputError, match=words):
            x13.aggregate(fits, faulty)


def test_direct_against_indirect(sectors):
    result = x13.compare_aggregation(sectors, {"a": 2, "b": 1}, **OPTIONS)
    a, b, total = (
        x13.adjust(y, **OPTIONS).adjusted
        for y in (sectors["a"], sectors["b"], 2 * sectors["a"] + sectors["b"])
    )
    assert_close(result.series[["direct", "indirect"]], np.column_stack([total, 2 * a + b]), 1e-12)
    with pytest.raises(x13.InputError, match="would lack 'b'"):
        x13.compare_aggregation(sectors.assign(b=1.0), **OPTIONS)


@pytest.mark.parametrize(
    "regressors",
    [x13.WorkingDays(), x13.TradingDays(groups="Mo-Fr/Sa-Su"), x13.TradingDays(), "td", "td1coef"],
)
def test_output_in_proportion_to_the_working_days_has_elasticity_one(cafe, regressors):
    days = [np.busday_count(p.start_time.date(), (p + 1).start_time.date()) for p in cafe.index]
    y = days * x13.adjust(cafe, **OPTIONS).adjusted
    leap_year = [] if isinstance(regressors, str) else [x13.LeapYear()]
    fit = x13.adjust(y, **OPTIONS | {"regressors": [regressors, *leap_year]})
    assert x13.working_day_elasticity(fit) == pytest.approx(1, abs=0.03)
    assert fit.semi_elasticities.iloc[0] == pytest.approx(100 / np.mean(days), abs=0.25)
