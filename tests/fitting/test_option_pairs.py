"""Every option in every mode and method, and every pair of options in one of them."""

import itertools
import random

import numpy as np
import pandas as pd
import pytest

import promises
import x13kit as x13
from promises import BASE, GAP, SETTINGS, combined

MONTHS = pd.period_range("2006-01", periods=200, freq="M")
NOISE = pd.Series(np.random.default_rng(5).normal(size=200), MONTHS, name="noise")


def spec(**blocks):
    return {"spec": blocks}


def options_at(scale):
    ratios = {"data": 1 + 0.02 * NOISE, "mode": "ratio"}
    return {
        "gap": {},
        "automdl": {"arima": None},
        "pickmdl": {"arima": None, **spec(pickmdl={})},
        "ar-model": {"arima": "(2 1 0)(0 1 1)"},
        "default-tests": {"regressors": None},
        "no-calendar": {"regressors": []},
        "country": {"regressors": None, "country": "HR"},
        "search": {"outliers": True},
        "known": {"known_outliers": ["ls2013.10", "ao2011.3", "tc2009.2"]},
        "ramps": {"known_outliers": ["rp2009.6-2009.9", "tl2014.2-2014.5", "qi2010.2-2010.7"]},
        "sequence": {"known_outliers": ["aos2015.2-2015.4"]},
        "open-sequence": {"known_outliers": ["lss2016.3-0.0"]},
        "last-shift": {"known_outliers": ["ls2016.6"]},
        "seasonal-outlier": {"known_outliers": ["so2012.3"]},
        "regime": {"regressors": ["td1coef/2012.1/"]},
        "tested-regime": {"regressors": ["td/2012.1/"], **spec(regression={"aictest": "td"})},
        "const": {"more": ["const"]},
        "user": {"more": [NOISE]},
        "kept-user": {"more": [x13.Measured(NOISE**2, centre=None, name="kept")]},
        "own-calendar": {"regressors": [x13.Easter(), x13.WorkingDays("hr")]},
        "leap-prior": {"regressors": [x13.LeapYear(prior=True), x13.Easter()]},
        "fixed-b": {
            "more": [NOISE.shift().rename("x")],
            **spec(regression={"b": {"x": f"{0.01 * scale}f"}}),
        },
        "fixed-ma": spec(arima={"ma": ["0.4f", 0.1]}),
        "model-span": {"model_span": "2008-06:2015-12"},
        "latest-december": spec(series={"modelspan": (None, "0.12")}),
        "span": spec(series={"span": ("2008.4", None)}),
        "constant": spec(transform={"constant": 100 * scale}),
        "prior": spec(transform=ratios),
        "temporary-prior": spec(transform={**ratios, "type": "temporary"}),
        "length-of-month": {"regressors": ["td1nolpyear"], **spec(transform={"adjust": "lom"})},
        "noapply": spec(regression={"noapply": ["holiday", "ao"]}),
        "tcrate": spec(regression={"tcrate": 0.4, "trendtc": True}),
        "lead-0": spec(forecast={"maxlead": 0}),
        "lead-5": spec(forecast={"maxlead": 5}),
        "lead-40": spec(forecast={"maxlead": 40}),
        "backcasts": spec(forecast={"maxback": 12}, series={"appendbcst": True}),
        "final": spec(x11={"final": ["ao", "ls", "tc", "user"]}),
        "keepholiday": spec(x11={"keepholiday": True}),
        "x11easter": {"regressors": [], **spec(x11={"x11easter": True})},
        "x11regression": {
            "regressors": [],
            **spec(x11regression={"variables": ["td", "easter[8]"]}),
        },
        "tdprior": {"regressors": [], **spec(x11regression={"tdprior": [1.1] * 5 + [0.75] * 2})},
        "force": spec(force={"type": "denton"}),
        "force-rounded": spec(force={"type": "regress", "target": "calendaradj", "round": True}),
    }


NAMES = list(options_at(1))
_SEEDED = random.Random(11)
CASES = [((name,), setting) for name in NAMES for setting in SETTINGS]
CASES += [(pair, _SEEDED.choice(list(SETTINGS))) for pair in itertools.combinations(NAMES, 2)]
QUICK = _SEEDED.sample(CASES, 60)


def options_of(names, setting, scale=1):
    options = combined(BASE, SETTINGS[setting], *(options_at(scale)[name] for name in names))
    if "additive" in setting.split("-")[:1] and "data" in options["spec"].get("transform", ()):
        options["spec"]["transform"] |= {"data": 5 * scale * NOISE, "mode": "diff"}
    if "fixed-b" in names and not setting.startswith("additive"):  # in logs it has no unit
        options["spec"]["regression"]["b"] = {"x": "0.01f"}
    return options


def series_of(names, cafe):
    y = promises.series(cafe)
    return y.mask(y.index == GAP) if "gap" in names else y


@pytest.mark.parametrize(
    ("names", "setting"),
    [
        pytest.param(
            *case, id="+".join([*case[0], case[1]]), marks=() if case in QUICK else pytest.mark.slow
        )
        for case in CASES
    ],
)
def test_refused_or_right(cafe, tmp_path, names, setting):
    y, options = series_of(names, cafe), options_of(names, setting)
    fit = promises.adjust_or_refuse(y, options)
    if fit is None:
        assert names[1:] or setting != "multiplicative", "on its own, each option works there"
        return
    promises.check_identity(fit)
    promises.check_export(fit, tmp_path)
    promises.check_frozen(fit, y, tmp_path)
    promises.check_scale(fit, y, options_of(names, setting, 128))
    if "gap" in names:
        promises.check_gap(fit, y, options)
