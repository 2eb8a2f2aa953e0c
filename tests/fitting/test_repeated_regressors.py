import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, write_data
from x13kit.fitting import repeated_regressors

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")

MONTHS = pd.period_range("2005-01", "2020-12", freq="M")
DAYS = pd.date_range("2005-01-01", "2020-12-31")


def count(weekday):
    return pd.Series(DAYS.day_of_week == weekday, DAYS.to_period("M")).groupby(level=0).sum() * 1.0


def own(values):
    return pd.Series(np.asarray(values, dtype=float), MONTHS, name="my days")


MONDAYS = own(count(0) - count(6))
STRIKE = own(MONTHS == "2010-05")
LEAP = own((MONTHS.month == 2) * (MONTHS.is_leap_year - 0.25))
SQUARE = own(np.arange(len(MONTHS)) ** 2)
MINE = "your regressor 'my days'"


def message(y, **options):
    with pytest.raises(x13.EngineError) as caught:
        x13.adjust(y, **{"mode": "multiplicative", **GIVEN, **options})
    assert "outliers=False" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"outliers": True},
        {"arima": None},
        {"arima": None, "identify": "fast"},
        {"mode": "mixed"},
        {"mode": "auto"},
        {"method": "seats"},
        {"model_span": "2006-01:2014-12"},
    ],
    ids=str,
)
def test_a_column_that_repeats_td(engine, cafe, options):
    said = message(cafe, regressors=["td", MONDAYS], engine=engine, **options)
    assert f"{MINE} repeats the column Mon of td. Leave one of them out." in said


@pytest.mark.parametrize(
    ("regressors", "expected"),
    [
        (["td", own(count(0) - count(1))], "is a combination of the columns Mon, Tue of td."),
        (["ao2010.5", STRIKE], f"{MINE} repeats ao2010.5."),
        (["lpyear", LEAP], f"{MINE} repeats lpyear."),
        (["const", SQUARE], f"{MINE} repeats const."),
        (["easter[8]", x13.Easter(-8, -1)], "your regressor 'easter' repeats easter[8]."),
        (["ls2010.5", "rp2010.4-2010.5"], "rp2010.4-2010.5 repeats ls2010.5."),
        (["ao2005.1", "ls2005.2"], "ls2005.2 repeats ao2005.1."),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_repeats(cafe, regressors, expected):
    assert expected in message(cafe, regressors=regressors)


def test_the_leap_year_that_td_has_in_levels(cafe):
    said = message(cafe, regressors=["td", LEAP], mode="additive")
    assert f"{MINE} repeats the column Leap Year of td." in said


def test_columns_that_differ_only_after_the_model_span(cafe):
    regressors = ["td", own(MONDAYS + (MONTHS == "2016-05"))]
    assert "repeats the column Mon" in message(cafe, regressors=regressors, model_span=":2014-12")


def test_a_dummy_on_a_missing_value(cafe):
    said = message(cafe.mask(cafe.index == "2010-05"), regressors=STRIKE)
    assert f"{MINE} repeats the missing value of 2010.May." in said


def test_two_columns_of_a_hand_written_spec(cafe, tmp_path):
    write_data(tmp_path / "x.dat", pd.concat([MONDAYS, 2 * MONDAYS], axis=1))
    (tmp_path / "a.spc").write_text(
        'series{} regression{user=(u v) file="x.dat" format=datevalue}\n'
        f"arima{{model={AIRLINE}}} outlier{{}} x11{{mode=add}}"
    )
    with pytest.raises(x13.X13Error, match=r"'v' (repeats your regressor|is collinear with) 'u'"):
        x13.adjust(cafe, spec_file=tmp_path / "a.spc")


def test_run_does_not_blame_the_outlier_search(cafe):
    spec = "series{} regression{variables=(ao2005.1 ls2005.2)} arima{model=(0 1 1)} outlier{}"
    with pytest.raises(x13.EngineError, match=r"because of LS2005\.2\. A regressor is") as caught:
        x13.run(spec, data=cafe)
    assert "outlier" not in str(caught.value)


def test_a_good_fit_makes_no_further_run(cafe, monkeypatch):
    runs = []
    monkeypatch.setattr(repeated_regressors, "run_spec", lambda *given: runs.append(given))
    x13.adjust(cafe, regressors=["td", STRIKE], **GIVEN)
    assert runs == []


def test_a_variable_that_x13_adds_for_its_test(cafe):
    spec = {"regression": {"aictest": "easter"}}
    easter = x13.regressor_table(x13.Easter(-8, -1), "2005-01", "2020-12").iloc[:, 0]
    said = message(cafe, regressors=own(easter), spec=spec)
    assert f"{MINE} repeats easter[8]. Take easter out of regression.aictest" in said


def test_a_hand_written_column_that_differencing_removes(cafe, tmp_path):
    write_data(tmp_path / "x.dat", own(MONTHS.month == 3))
    (tmp_path / "a.spc").write_text(
        'series{} regression{user=march file="x.dat" format=datevalue}\n'
        f"arima{{model={AIRLINE}}} outlier{{}} x11{{mode=add}}"
    )
    with pytest.raises(x13.X13Error, match=r"differencing.*'march'|'march'.*differencing"):
        x13.adjust(cafe, spec_file=tmp_path / "a.spc")
