import numpy as np
import pytest

import x13kit as x13
from oracle import GIVEN, assert_close
from samples import noise


def test_regressor_names_come_back(engine, cafe):
    names = [
        "a b:$",
        "Größe",
        7,
        "x" * 40,
        "same",
        "same",
        "SAME",
        "Mon",
        *(f"z{n}" for n in range(14)),
    ]
    x = noise(names)
    y = cafe * np.exp(0.1 * x.iloc[:, 2].reindex(cafe.index))
    fit = x13.adjust(y, mode="multiplicative", regressors=[x, "td"], engine=engine, **GIVEN)
    assert list(fit.coefficients.index[: len(names)]) == names
    assert fit.coefficients["estimate"].iloc[2] == pytest.approx(0.1, abs=0.005)


def test_a_series_is_aligned_by_date(cafe):
    x = noise(["x"])
    fits = [
        x13.adjust(cafe, regressors=r, **GIVEN)
        for r in (x, x["x"][::-1].to_timestamp(), x["2005":])
    ]
    assert all(fit.adjusted.equals(fits[0].adjusted) for fit in fits)


@pytest.mark.parametrize("mode", ["multiplicative", "mixed"])
def test_effects_that_are_not_removed_stay_in_the_irregular(engine, cafe, mode):
    """X-13 would take a `user` column that follows a `td` column out with the calendar."""
    ice = noise(["ice"], "2005-01", 144)["ice"]
    regressors = [
        x13.Easter(),
        x13.WorkingDays(),
        x13.Measured(ice, centre=(2005, 2016)),
        x13.LeapYear(),
    ]
    fit = x13.adjust(
        cafe * np.exp(0.05 * ice), mode=mode, regressors=regressors, engine=engine, **GIVEN
    )
    table = x13.regressor_table(regressors, "2005", "2016")
    assert_close(
        np.log(fit.calendar),
        table.drop(columns="ice") @ fit.coefficients["estimate"].drop("ice"),
        1e-12,
    )
    assert fit.irregular.corr(table["ice"]) > 0.9
