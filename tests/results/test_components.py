import numpy as np
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close, bare_spec, saved
from samples import noise


@pytest.mark.parametrize("mode", ["multiplicative", "mixed"])
def test_no_factor_is_projected_without_the_regressors_values(cafe, mode):
    x = noise(["x"], "2005-01", 144)
    fit = x13.adjust(cafe, mode=mode, regressors=x, spec={"forecast": {"maxlead": 0}}, **GIVEN)
    assert fit.projected_factors.empty and fit.forecast.empty


@pytest.mark.parametrize("mode", ["multiplicative", "mixed"])
@pytest.mark.parametrize("others", [[], [x13.Easter()], [x13.WorkingDays()]])
def test_the_leap_year_as_a_prior_factor(cafe, mode, others):
    fit = x13.adjust(cafe, mode=mode, regressors=[x13.LeapYear(prior=True), *others], **GIVEN)
    estimated = (
        x13.regressor_table(others, "2005", "2016") @ fit.coefficients["estimate"] if others else 0
    )
    prior = np.where(cafe.index.month == 2, cafe.index.days_in_month / 28.25, 1)
    assert_close(fit.calendar / np.exp(estimated), prior, 1e-10)


def test_a_forced_series_is_the_adjusted_one(engine, cafe, tmp_path):
    text = (
        f"transform{{function=log}} arima{{model={AIRLINE}}} x11{{}} force{{type=denton save=saa}}"
    )
    base = bare_spec(engine, tmp_path, cafe, text)
    fit = x13.adjust(
        cafe,
        mode="multiplicative",
        regressors=[],
        spec="force{type=denton}",
        engine=engine,
        **GIVEN,
    )
    assert_close(fit.adjusted, saved(f"{base}.saa"), 0)


@pytest.mark.parametrize("mode", ["multiplicative", "additive"])
def test_the_stochastic_trading_day_effect_of_seats(reference_frame, engine, mode):
    y = reference_frame("panel_de_industry_nsa")["de025"]
    fit = x13.adjust(
        y,
        mode=mode,
        method="seats",
        regressors=["td1coef", "easter[1]"],
        arima="(2 1 0)(0 1 1)",
        outliers=False,
        engine=engine,
    )
    combine = np.add if mode == "additive" else np.multiply
    assert_close(combine(fit.adjusted, fit.seasonal), fit.calendar_adjusted, 1e-9)
    assert_close(fit.adjusted, fit.runs[0].table("s11")[: len(y)], 0)
    assert len(fit.projected_factors) == 12
