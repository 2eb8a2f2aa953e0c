"""Each remedy for one of X-13's errors is followed, and then gives a result."""

import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.errors.X13Warning")
BASE = {**GIVEN, "mode": "multiplicative", "regressors": "td", "timeout": 20}
MONTHS = pd.period_range("2005-01", periods=170, freq="M")
NO_DECOMPOSITION = {"method": "seats", "arima": "(0 0 0)(0 1 1)"}
OUTLIERS = [f"ao{year}.{month}" for year in range(2006, 2016) for month in range(1, 10)]
STOCK = {"spec": {"series": {"type": "stock"}}}


def spec(block, **arguments):
    return {"spec": {block: arguments}}


def prior(value):
    return spec("transform", data=pd.Series(value, MONTHS), mode="ratio")


def search(first):
    return {"outliers": True, **spec("outlier", span=[first, "2010.1"])}


# The words of the remedy, the options that fail, and each change that it proposes.
CASES = [
    ("leave one out", {"regressors": ["td", "td1coef"]}, [{"regressors": "td"}]),
    ("leave the other regressor out", {"regressors": ["td", "lpyear"]}, [{"regressors": "td"}]),
    (
        "another model with arima=, set seats.noadmiss=yes, or use X-11",
        NO_DECOMPOSITION,
        [{"arima": AIRLINE}, spec("seats", noadmiss="yes"), {"method": "x11"}],
    ),
    (
        "some of the Easter regressors",
        {"regressors": [f"easter[{days}]" for days in range(1, 9)]},
        [{"regressors": ["easter[1]", "easter[8]"]}],
    ),
    (
        "Leave out the seasonal regressors, or give a model without a seasonal difference",
        {"regressors": "seasonal"},
        [{"regressors": []}, {"arima": "(0 1 1)"}],
    ),
    ("Use fewer regressors", {"known_outliers": OUTLIERS}, [{"known_outliers": OUTLIERS[:9]}]),
    ("dates that lie inside", search("1990.1"), [search("2006.1")]),
    ("'tdstock[31]' for a stock", STOCK, [{"regressors": "tdstock[31]"}, {"spec": {}}]),
    ("prior factors above zero", prior(0.0), [prior(1.0)]),
    ("values in arima.ma", spec("arima", ma=["1.5f", "0.5f"]), [spec("arima", ma=["0.5f"] * 2)]),
    (
        "values in arima.ar",
        {"arima": "(1 1 0)(0 1 1)", **spec("arima", ar=["1.5f"])},
        [spec("arima", ar=["0.5f"])],
    ),
]


def remedy_for(y, **options):
    with pytest.raises(x13.EngineError) as failure:
        x13.adjust(y, **BASE | options)
    return failure.value.remedy


def is_adjusted(y, **options):
    return x13.adjust(y, **BASE | options).adjusted.notna().all()


@pytest.mark.parametrize(("words", "failing", "changes"), CASES, ids=[case[0] for case in CASES])
def test_options_that_x13_refuses(cafe, words, failing, changes):
    assert words in remedy_for(cafe, **failing)
    for change in changes:
        assert is_adjusted(cafe, **failing | change)


def test_a_series_too_short_for_its_model(cafe):
    model = "(0 1 1)(2 1 2)"
    assert "simple model with arima=, or a longer" in remedy_for(cafe[:36], arima=model)
    assert is_adjusted(cafe[:36]) and is_adjusted(cafe, arima=model)


def test_a_series_too_short_to_force(cafe):
    forced = spec("force", type="denton")
    assert remedy_for(cafe[:48], **forced) == "Leave out force, or give a longer series."
    assert is_adjusted(cafe[:48]) and is_adjusted(cafe[:60], **forced)


def test_a_power_of_negative_values(cafe):
    y = cafe - cafe.mean()
    remedy = remedy_for(y, mode="additive", **spec("transform", power=0.5))
    assert "Leave out transform.power" in remedy and is_adjusted(y, mode="additive")
