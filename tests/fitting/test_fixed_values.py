import numpy as np
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close
from promises import adjust
from samples import LOG_TD

DAYS = x13.WorkingDays("DE")


@pytest.mark.parametrize(
    ("regressors", "b", "name"),
    [
        ([DAYS, "ao2015.1"], ["0.03f", 0.1], "working_days"),
        (["ao2015.1", DAYS], ["0.03f", 0.1], "ao2015.1"),
        (["ls2015.1", "ao2010.1", "easter[8]"], ["0.03f", 0.1, 0.1], "ls2015.1"),
        ([x13.Easter(), "td1coef", DAYS], [0.1, 0.1, "0.03f"], "working_days"),
        ([DAYS, "ao2015.1"], {"working_days": "0.03f"}, "working_days"),
        (["td", "aos2015.1-2015.3"], {"wed": "0.03f"}, "Wed"),
    ],
)
def test_the_value_goes_where_it_was_meant(cafe, engine, regressors, b, name):
    options = LOG_TD | {"regressors": regressors, "engine": engine}
    fit = adjust(cafe, spec={"regression": {"b": b}}, **options)
    known = [term for term in regressors if str(term).startswith(("ao", "ls"))]
    later = adjust(cafe * np.linspace(1, 2, 144), model=fit.freeze(), known_outliers=known)
    for result in (fit, later):
        fixed = result.coefficients[result.coefficients["stderr"].isna()]
        assert fixed["estimate"].to_dict() == {name: pytest.approx(0.03, abs=1e-15)}


@pytest.mark.parametrize(
    ("b", "words"),
    [
        (["0.03f"], "has 1 values"),
        ({"days": "1f"}, "one of: .*working_days"),
        ({"ao2015.1": 1}, "fixes nothing"),
    ],
)
def test_values_that_fit_no_coefficient(cafe, b, words):
    with pytest.raises(x13.InputError, match=words):
        x13.adjust(cafe, regressors=[DAYS, "ao2015.1"], spec={"regression": {"b": b}}, **GIVEN)


@pytest.mark.parametrize("arima", [AIRLINE, None])
def test_a_fixed_value_outlasts_x13s_own_choices(cafe, arima):
    spec = {"regression": {"b": {"ao2010.1": "-0.1f"}}}
    fit = x13.adjust(cafe, mode="multiplicative", known_outliers="ao2010.1", arima=arima, spec=spec)
    assert fit.coefficients.loc["ao2010.1", "estimate"] == -0.1 and not fit.warnings
    assert_close(x13.adjust(cafe, model=fit.freeze(coefficients=True)).adjusted, fit.adjusted, 1e-7)


def test_fixed_values_beside_a_gap(construction):
    y = construction.mask(construction.index == "1999-05")
    fit = adjust(y, mode="additive", arima=AIRLINE)
    assert_close(adjust(y, model=fit.freeze(coefficients=True)).adjusted / fit.adjusted, 1, 1e-7)
