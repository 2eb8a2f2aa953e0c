import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close
from promises import adjust, assert_same, check_identity
from samples import LOG_TD


def test_pickmdl_that_rejects_every_model(cafe, tmp_path):
    (tmp_path / "poor.mdl").write_text("(0 1 0)(0 1 0) X\n(0 0 1)(0 1 0)\n")
    with pytest.raises(x13.EngineError, match="rejected every model"):
        x13.adjust(cafe, spec={"pickmdl": {"file": tmp_path / "poor.mdl"}})


def test_outliers_in_regressors_turn_off_the_calendar(europe, cli, tmp_path):
    y = europe["FI"]["2005":"2019"]
    with pytest.warns(x13.ModelWarning, match="known_outliers="):
        bare = x13.adjust(y, regressors=["ao2018.3"], arima=AIRLINE)
    known = x13.adjust(y, known_outliers=["ao2018.3"], arima=AIRLINE)
    assert bare.calendar.std() == 0 < known.calendar.std() and not known.warnings
    assert not x13.adjust(y, regressors=[], known_outliers="ao2018.3", arima=AIRLINE).warnings
    y.to_csv(tmp_path / "y.csv")
    out = cli("adjust", tmp_path / "y.csv", "--known-outlier", "ao2018.3", "--arima", AIRLINE).out
    assert "ao2018.3" in out and f"{known.aicc:.1f}" in out


@pytest.mark.parametrize("mode", ["multiplicative", "mixed"])
def test_a_level_shift_in_the_last_period(cafe, engine, mode):
    y = cafe * np.where(cafe.index >= "2016-06", 1.3, 1)
    options = LOG_TD | {"mode": mode, "engine": engine}
    fit = adjust(y[:"2016-06"], known_outliers="ls2016.6", **options)
    spike = adjust(y[:"2016-06"], known_outliers="ao2016.6", **options)
    # In the last period the two are one regressor; they differ in the trend and the forecast.
    assert_close(fit.outliers["estimate"], spike.outliers["estimate"], 1e-5)
    assert (
        fit.outliers["type"].tolist() == ["LS"] and fit.trend.iloc[-1] > 1.25 * fit.trend.iloc[-2]
    )
    assert_same(fit.forecast["value"][:6], y["2016-07":], 0.1, "forecast")
    later = adjust(y, model=fit.freeze(), engine=engine)
    assert later.runs[-1].spec["regression"]["variables"][-1] == "ls2016.06"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"known_outliers": "ao2016.3", "model_span": ":2015"}, "left out ao2016.03.*model span"),
        ({"spec": "x11{seasonalma=s3x15}"}, "too short for a 3x15"),
        ({"mode": "auto", "spec": "transform{function=sqrt}"}, "calendar stays"),
        ({"spec": "slidingspans{length=144}"}, "X-13 says: Not enough data"),
        ({"mode": "pseudo-additive", "known_outliers": "ls2012.1"}, "cannot take them"),
        (
            {
                "mode": "mixed",
                "known_outliers": "ls2012.1",
                "spec": {"regression": {"b": {"ls2012.1": "0.1f"}}},
            },
            "calendar stage only",
        ),
    ],
)
def test_the_user_is_told(cafe, engine, options, words):
    with pytest.warns(x13.ModelWarning, match=words):
        x13.adjust(cafe, engine=engine, **LOG_TD | options)


@pytest.mark.parametrize("options", [{}, {"method": "seats"}, {"mode": "mixed"}])
def test_an_ordinary_fit_is_quiet(cafe, engine, options):
    for y in (cafe, cafe["2013":], cafe.groupby(cafe.index.asfreq("Q")).sum()):
        assert x13.adjust(y, arima=AIRLINE, engine=engine, **options).warnings == ()


def test_dates_that_depend_on_the_time_zone(cafe):
    index = pd.date_range("2005-01-31 16:00", periods=144, freq="ME", tz="UTC")
    with pytest.warns(x13.DataWarning):
        x13.adjust(cafe.set_axis(index), **LOG_TD)


def test_counts_with_zeros_get_a_remedy_that_works():
    months = pd.period_range("2005-01", periods=144, freq="M")
    rate = np.linspace(5, 60, 144) * np.tile([0.03, 0.1, 0.5, 1, 2, 3, 3, 2, 1, 0.5, 0.1, 0.03], 12)
    y = pd.Series(np.random.default_rng(1).poisson(rate), months)
    with pytest.warns(x13.DataWarning, match=r"never negative.*replace the zeros.*such as 0.5"):
        x13.adjust(y, arima=AIRLINE)
    with pytest.raises(x13.InputError, match=r"replace the zeros.*such as 0.5"):
        x13.adjust(y, mode="multiplicative")
    assert adjust(y.replace(0, 0.5), mode="multiplicative", arima=AIRLINE).adjusted.min() > 0
    with pytest.raises(x13.InputError, match=r"Give regressors=\[\]"):
        x13.adjust(y, mode="pseudo-additive")
    assert adjust(y, mode="pseudo-additive", regressors=[]).adjusted.min() >= 0


def test_a_step_gets_its_true_cause():
    y = pd.Series([101.0] * 60 + [200.0] * 60, pd.period_range("2005-01", periods=120, freq="M"))
    with pytest.raises(x13.EngineError, match=r"fits most of the series exactly.*outliers=False"):
        x13.adjust(y, arima=AIRLINE)
    check_identity(adjust(y, **GIVEN))


def test_a_partial_calendar_is_told_once(europe):
    y = europe["ES"]["2003":"2012"]
    for options in ({"country": "ES"}, {"regressors": x13.WorkingDays("ES")}):
        told = [note for note in adjust(y, **options, **GIVEN).warnings if "ES" in note]
        assert told and len(told) == len(set(told))
