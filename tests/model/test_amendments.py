import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close
from samples import noise

DAYS, ODD = x13.WorkingDays("AU"), noise(["a b", "c d"])
MODES = ["multiplicative", "mixed"]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("before", "change", "after"),
    [
        (["td"], {"add": "ao2010.5"}, {"regressors": ["td", "ao2010.5"]}),
        (["td", "ls2012.01"], {"drop": "LS2012.jan"}, {"regressors": ["td"]}),
        (["td"], {"drop": "td", "add": [DAYS, "easter[8]"]}, {"regressors": [DAYS, "easter[8]"]}),
        ([ODD, DAYS], {"drop": "a b"}, {"regressors": [ODD["c d"], DAYS]}),
        ([], {"add": DAYS}, {"regressors": [DAYS]}),
        (["td"], {"arima": "(2 1 0)(0 1 1)"}, {"regressors": "td", "arima": "(2 1 0)(0 1 1)"}),
    ],
)
def test_an_amended_model_is_the_one_named_outright(cafe, tmp_path, mode, before, change, after):
    options = {"mode": mode, "spec": "x11{seasonalma=s3x5 trendma=13} estimate{tol=1e-10}", **GIVEN}
    model = x13.adjust(cafe, regressors=before, **options).freeze().amend(**change)
    fit = x13.adjust(cafe, model=model.save(tmp_path / "model.json"))
    assert_close(fit.adjusted, x13.adjust(cafe, **options | after).adjusted, 1e-5)


def test_an_argument_is_set_and_taken_back(cafe):
    fit = x13.adjust(cafe, regressors="td", **GIVEN)
    model = fit.freeze().amend(spec={"x11": {"seasonalma": "s3x9"}})
    direct = x13.adjust(cafe, regressors="td", spec="x11{seasonalma=s3x9}", **GIVEN)
    assert_close(x13.adjust(cafe, model=model).adjusted, direct.adjusted, 1e-4)
    back = x13.adjust(cafe, model=model.amend(spec={"x11": {"seasonalma": None}}))
    assert_close(back.adjusted, fit.adjusted, 1e-4)


def test_what_is_added_to_fixed_coefficients_is_estimated(cafe):
    fit = x13.adjust(cafe, regressors=["td1coef", "easter[1]"], mode="additive", **GIVEN)
    model = fit.freeze(coefficients=True).amend(add=["easter[8]", "ao2010.5"], drop="easter[1]")
    table = x13.adjust(cafe, model=model).coefficients
    assert table.loc["Weekday", "estimate"] == fit.coefficients.loc["Weekday", "estimate"]
    assert table["stderr"].dropna().index.tolist() == ["Easter[8]"]


@pytest.mark.filterwarnings("error")
def test_an_outlier_dated_ahead_waits(cafe):
    model = x13.adjust(cafe[:"2016-03"], regressors="td", **GIVEN).freeze().amend(add="ls2016.6")
    for month, expected in (
        ("2016-04", []),
        ("2016-06", ["ls2016.06"]),
        ("2016-07", ["ls2016.06"]),
    ):
        fit = x13.adjust(cafe[:month], model=model)
        assert list(fit.outliers.index) == expected
        model = fit.freeze()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"drop": "ao2010.5"}, "no 'ao2010.5' to drop. Its terms are: td"),
        ({"spec": "automdl{}"}, "cannot set automdl"),
        ({"spec": "x11{mode=add}"}, "cannot set x11.mode"),
        ({"spec": "seats{}"}, "does not use seats"),
        ({"arima": "(0 1)"}, "not an ARIMA model"),
    ],
)
def test_what_is_no_amendment(cafe, change, words):
    with pytest.raises(x13.InputError, match=words):
        x13.adjust(cafe, regressors="td", arima=AIRLINE).freeze().amend(**change)
