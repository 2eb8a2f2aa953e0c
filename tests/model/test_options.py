import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from samples import long_series, noise


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda y: y[:35], {}, "too short"),
        (lambda y: y[:36], {}, "too short to identify"),
        (lambda y: long_series(15, "Q"), {"method": "seats"}, "16 quarters"),
        (lambda y: long_series(1021), {}, "too long.*Start in 1940-02"),
        (lambda y: long_series(901), {}, "900 observations"),
        (lambda y: long_series(781), {"method": "seats"}, "too long for SEATS.*Start in 1930-02"),
        (lambda y: long_series(337, "Q"), {}, "too long"),
        (lambda y: y.drop(y.index[20]), {}, "gap.*2006-09"),
        (lambda y: pd.concat([y, y[-1:]]), {}, "duplicate date 2016-12"),
        (lambda y: y.set_axis(pd.date_range("2020", periods=144)), {}, "daily"),
        (lambda y: long_series(50, "Y"), {}, "monthly or quarterly"),
        (lambda y: y.reset_index(drop=True), {}, "no dates"),
        (lambda y: y.to_numpy(), {}, "pandas Series"),
        (lambda y: y.astype(str) + "x", {}, "not numeric"),
        (lambda y: y.mask(y.index == "2010-05", np.inf), {}, "infinite in 2010-05"),
        (lambda y: y.mask(y.index == "2010-05", -99999), {}, "-99999"),
        (lambda y: y * 1e100, {}, "too large"),
        (lambda y: y.mask(y.index == "2010-05", 0), {"mode": "mixed"}, "zero in 2010-05"),
        (lambda y: y * 0 + 1, {}, "constant"),
        (lambda y: y * np.nan, {}, "no values"),
        (None, {"mode": "mixd"}, "Did you mean 'mixed'"),
        (None, {"regressors": "tdd"}, "Did you mean 'td'"),
        (None, {"regressors": "ls2020.1"}, "outside"),
        (None, {"regressors": "ls2010.13"}, "no such month"),
        (None, {"regressors": noise(["x"], "2005-01", 144)}, "must cover 2005-01 to 2017-12"),
        (None, {"regressors": noise(["x"], "2005-01", 160), "method": "seats"}, "to 2019-12"),
        (
            None,
            {"regressors": noise(["x"]).assign(z=lambda f: 2 * f["x"])},
            "'z' is collinear with 'x'",
        ),
        (None, {"regressors": noise(["x"]) * 0}, "all zero"),
        (None, {"regressors": noise(["x"]).assign(x=lambda f: f.index.month)}, "purely seasonal"),
        (None, {"regressors": noise([f"x{n}" for n in range(53)])}, "takes 52"),
        (None, {"arima": "(0 1)"}, "not an ARIMA model"),
        (None, {"arima": "([1 3] 1 1)(0 1 1)", "method": "seats"}, "skipped lags"),
        (None, {"mode": "additive", "spec": {"transform": {"function": "log"}}}, "mode='mixed'"),
        (None, {"estimator": "joint"}, "mixed model"),
        (None, {"spec": {"x11": {"seasonlma": "s3x5"}}}, "Did you mean"),
        (None, {"spec": {"regression": {"centeruser": "seasonal"}}}, "would move"),
        (None, {"spec": {"series": {"saveprecision": 17}}}, "Use run"),
        (None, {"timeout": 0}, "seconds"),
    ],
)
def test_bad_input(cafe, change, options, words):
    with pytest.raises(x13.InputError, match=words):
        x13.adjust(change(cafe) if change else cafe, **options)
