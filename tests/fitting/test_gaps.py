import numpy as np
import pytest

from oracle import AIRLINE
from promises import adjust, assert_same
from samples import LOG_TD


@pytest.mark.parametrize("country", ["BG", "AT"])
def test_a_gap_is_an_additive_outlier(europe, country):
    y, options = (
        europe[country]["2003":],
        {"mode": "additive", "regressors": "td", "arima": AIRLINE},
    )
    gap = adjust(y.mask(y.index == "2011-05"), **options)
    known = adjust(y, known_outliers="ao2011.05", **options)
    assert {*gap.outliers.index} == {*known.outliers.index} - {"ao2011.05"}
    assert (gap.outliers["type"] == "LS").sum() >= 1
    assert_same(gap.adjusted.drop("2011-05"), known.adjusted.drop("2011-05"), 1e-4, "adjusted")


@pytest.mark.parametrize("country", ["FR", "IT", "PL"])
def test_a_gap_does_not_decide_between_logs_and_levels(europe, country):
    y = europe[country]["2005":"2019"]
    gap = adjust(y.mask(y.index == "2011-05"), arima=AIRLINE)
    known = adjust(y, known_outliers="ao2011.05", arima=AIRLINE)
    assert gap.mode == known.mode
    assert_same(gap.adjusted.drop("2011-05"), known.adjusted.drop("2011-05"), 1e-4, "adjusted")


def test_no_observation_is_taken_for_the_gap(cafe):
    y = (10 * cafe).round()
    y["2010-04":"2010-06"] = [25, np.nan, 25]
    assert adjust(y, spec="series{save=a1}", **LOG_TD).runs[0].table("a1").isna().sum() == 1
