from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close, run_bare, saved

STORED = Path(__file__).parents[1] / "stored"
MANY = [
    x13.Easter(),
    x13.WorkingDays("AU"),
    x13.BridgeDays("AU"),
    x13.LeapYear(),
    "ls2012.1",
    "ao2007.3",
]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "seats", "arima": None, "regressors": "td"},
        {
            "mode": "log-additive",
            "regressors": ["const", "td1coef/2010.1/", "rp2008.1-2008.6", "aos2007.3-2007.4"],
            "arima": AIRLINE,
        },
        {
            "mode": "additive",
            "regressors": MANY,
            "arima": AIRLINE,
            "model_span": "2006:",
            "spec": "outlier{critical=2.8 tcrate=0.5}",
        },
        {"mode": "mixed", "regressors": MANY, "arima": AIRLINE},
        {"mode": "mixed", "estimator": "joint", "regressors": MANY, "arima": AIRLINE},
        {"mode": "pseudo-additive", "country": "AU", "arima": AIRLINE},
    ],
)
def test_a_frozen_model_gives_the_same_numbers(engine, cafe, tmp_path, options):
    fit = x13.adjust(cafe, engine=engine, **options)
    # Estimation stops within X-13's tolerance of the maximum, so only fixed values repeat exactly.
    for coefficients, tolerance in ((False, 1e-4), (True, 1e-9)):
        path = fit.freeze(coefficients=coefficients).save(tmp_path / "model.json")
        again = x13.adjust(cafe, model=path, engine=engine)
        assert_close(again.to_frame(), fit.to_frame(), tolerance)
        assert not {"automdl", "outlier"} & {name for run in again.runs for name in run.spec}
    metafile = again.export(tmp_path)
    run_bare(engine, tmp_path, "-m", metafile.stem)
    assert_close(
        saved(metafile.with_suffix(".d11" if fit.method == "x11" else ".s11"))[:144],
        again.adjusted,
        1e-10,
    )


def test_new_data_change_only_what_is_free(cafe):
    fit = x13.adjust(cafe[:-6], regressors="td", arima=AIRLINE)
    y = cafe.mask(cafe.index == "2016-10", 5.0)
    free, fixed, searching = (
        x13.adjust(y, model=fit.freeze(**k)) for k in ({}, {"coefficients": True}, {"search": True})
    )
    assert_close(fixed.coefficients["estimate"], fit.coefficients["estimate"], 1e-14)
    assert not np.allclose(free.coefficients["estimate"], fit.coefficients["estimate"])
    assert free.outliers.index.equals(fit.outliers.index)
    assert "ao2016.10" in searching.outliers.index
    assert x13.adjust(y, model=fixed.freeze()).coefficients["stderr"].notna().all()


def test_the_filters_hold_when_x11_would_choose_others(cafe):
    options = {"mode": "multiplicative", "regressors": [], **GIVEN}
    model = x13.adjust(cafe, **options).freeze()
    noisy = cafe * np.exp(np.random.default_rng(0).normal(0, 0.1, len(cafe)))
    unheld = x13.adjust(noisy, **options).freeze()
    assert (
        (unheld.seasonal_filter, unheld.trend_filter)
        == ("3x9", 23)
        != (model.seasonal_filter, model.trend_filter)
    )
    held = x13.adjust(noisy, model=model)
    assert held.runs[0].spec["x11"]["trendma"] == model.trend_filter
    assert (
        held.runs[0].spec["x11"]["seasonalma"]
        == {"3x5": "x11default", "3x3": "s3x3"}[model.seasonal_filter]
    )
    assert held.freeze().seasonal_filter == model.seasonal_filter


def test_newer_values_of_a_regressor(cafe):
    x = x13.regressor_table(x13.WorkingDays(), "2005", "2017")
    model = x13.adjust(cafe[:-1], regressors=x[:-1], **GIVEN).freeze()
    with pytest.raises(x13.InputError, match="no value for 2017-12"):
        x13.adjust(cafe, model=model)
    assert len(x13.adjust(cafe, model=model, regressors=x).adjusted) == 144


@pytest.mark.parametrize(
    ("options", "words"),
    [({"mode": "mixed"}, "settles mode"), ({"regressors": "de-mining"}, "no regressor")],
)
def test_a_frozen_model_is_not_silently_overruled(cafe, options, words):
    model = x13.adjust(cafe, regressors=[], **GIVEN).freeze()
    with pytest.raises(x13.InputError, match=words):
        x13.adjust(cafe, model=model, **options)


def test_a_model_of_format_1_opens(examples):
    y = x13.read_series(examples / "construction.csv")[:45]
    fit = x13.adjust(y, model=STORED / "format1" / "0001" / "series" / "output" / "model.json")
    assert_close(
        fit.adjusted, x13.Vintage(STORED / "format1" / "0001").results("output")["adjusted"], 1e-2
    )
    assert fit.mode == "mixed" and list(fit.coefficients.index) == ["winter", "summer"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format": "x13kit-model", "version": 4}', "Upgrade"),
        ('{"format": "x13kit-model"}', "damaged"),
        ("{", "damaged"),
        ("{}", "not a frozen model"),
    ],
)
def test_other_files_are_refused(tmp_path, text, words):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(x13.InputError, match=words):
        x13.FrozenModel.load(tmp_path / "model.json")


@pytest.mark.parametrize("mode", ["multiplicative", "additive"])
def test_a_tested_change_of_regime(manufacturing, mode):
    y, spec = manufacturing["2005":"2019-06"], {"regression": {"aictest": "td"}}
    with pytest.warns(x13.ModelWarning, match="left out td"):
        fit = x13.adjust(y, mode=mode, regressors=["td", "td//2015.jan/"], spec=spec, **GIVEN)
    again = x13.adjust(y, model=fit.freeze(coefficients=True))
    assert_close(again.adjusted / fit.adjusted, 1, 1e-8)


def test_a_ramp_survives_an_automatic_fit(cafe):
    fit = x13.adjust(cafe, known_outliers=["qi2010.2-2010.7", "tl2012.1-2012.4"])
    assert_close(x13.adjust(cafe, model=fit.freeze(coefficients=True)).adjusted, fit.adjusted, 1e-9)


@pytest.mark.parametrize("kind", ["ao", "ls"])
@pytest.mark.parametrize("coefficients", [False, True])
@pytest.mark.parametrize("regressors", ["td", None])
def test_an_open_sequence_stays_open(manufacturing, kind, coefficients, regressors):
    y = manufacturing["2010":]
    fit = x13.adjust(
        y[:"2020-08"], regressors=regressors, known_outliers=f"{kind}s2020.03-0.0", **GIVEN
    )
    for end in (8, 10, 12):  # each month's model is frozen from the last
        fit = x13.adjust(y[: f"2020-{end}"], model=fit.freeze(coefficients=coefficients))
        assert list(fit.outliers.index) == [f"{kind}2020.{m:02d}" for m in range(3, end + 1)]


def test_a_model_span_that_ends_with_the_data_stays(manufacturing):
    y, options = manufacturing["2010":], {"regressors": "td", "model_span": ":2019-12", **GIVEN}
    fit = x13.adjust(y[:"2019"], mode="multiplicative", **options)
    later = x13.adjust(y, model=fit.freeze())
    assert later.runs[0].spec["series"]["modelspan"] == (None, "2019.12")
    assert_close(later.coefficients["estimate"], fit.coefficients["estimate"], 1e-5)


def test_every_new_period_is_searched(cafe):
    model = x13.adjust(cafe[:"2015-06"], regressors="td", arima=AIRLINE).freeze()
    y = cafe.mask(cafe.index == "2015-08", 5.0)
    unsearched = x13.adjust(y[:"2016-09"], model=model)
    for start in (replace(model, search=True), unsearched.freeze(search=True)):
        assert "ao2015.08" in x13.adjust(y, model=start).outliers.index
        assert "ao2015.08" not in x13.adjust(y, model=start, outliers=False).outliers.index


def test_a_model_of_format_2_opens(examples):
    y = x13.read_series(examples / "cafe.csv")["2005":]
    fit = x13.adjust(y, model=STORED / "model2.json")
    assert fit.outliers.index[-1] == "ao2017.09" and fit.calendar["2008-02"] > 1.02
