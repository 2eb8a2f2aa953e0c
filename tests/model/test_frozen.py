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
        ('{"format": "x13kit-model", "version": 2}', "Upgrade"),
        ('{"format": "x13kit-model"}', "damaged"),
        ("{", "damaged"),
        ("{}", "not a frozen model"),
    ],
)
def test_other_files_are_refused(tmp_path, text, words):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(x13.InputError, match=words):
        x13.FrozenModel.load(tmp_path / "model.json")
