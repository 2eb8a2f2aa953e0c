import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close, bare_spec, saved
from promises import adjust, check_identity, series
from samples import LOG_TD, noise
from x13kit.engine.run import files_of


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


def test_a_constant_leaves_every_result(manufacturing, engine, tmp_path):
    y = manufacturing["2004":"2019-06"]
    options = {**LOG_TD, "regressors": ["td", "easter[8]"], "outliers": True, "engine": engine}
    fit = adjust(y, spec={"transform": {"constant": 100}}, **options)
    text = (
        "transform{function=log constant=100} regression{variables=(td easter[8])}\n"
        f"arima{{model={AIRLINE}}}"
    )
    base = bare_spec(engine, tmp_path, y, text + " outlier{types=all} x11{save=(d13 d18)}")
    assert round(fit.forecast["value"].iloc[0], 2) == 106.42
    assert_close(fit.calendar_adjusted, (y + 100) / saved(f"{base}.d18") - 100, 1e-10)
    assert_close(fit.irregular, saved(f"{base}.d13"), 1e-12)
    level, easter = fit.calendar_adjusted, fit.coefficients["estimate"].iloc[6]
    assert fit.semi_elasticities.iloc[6] == pytest.approx(
        100 * easter / 8 / (level / (level + 100)).mean()
    )
    gap = adjust(y.mask(y.index == "2011-05"), spec={"transform": {"constant": 100}}, **options)
    assert gap.imputed.item() == pytest.approx(
        adjust(gap.observed, **options).imputed.item(), rel=0.01
    )


def test_without_forecasts_no_calendar_factor_is_projected(manufacturing):
    y = manufacturing["2005":"2019-06"]
    assert adjust(y, spec="forecast{maxlead=0}", **LOG_TD).projected_factors.empty
    plain = adjust(y, spec="forecast{maxlead=0}", **LOG_TD | {"regressors": []})
    assert len(plain.projected_factors) == 12


@pytest.mark.parametrize("options", [{}, {"method": "seats"}, {"mode": "mixed"}])
def test_factors_are_projected_as_far_as_the_forecast(cafe, options):
    fit = adjust(cafe, spec="forecast{maxlead=60}", **LOG_TD | options)
    assert fit.projected_factors.index.equals(pd.period_range("2017-01", "2021-12", freq="M"))


def test_a_forecast_from_an_earlier_origin_is_read_by_its_dates(cafe):
    fit = adjust(cafe, method="seats", spec="forecast{exclude=6}", **LOG_TD)
    assert_close(fit.forecast, fit.runs[0].table("fct")["2017-01":"2017-12"], 0)


@pytest.mark.parametrize("mode", ["multiplicative", "additive"])
@pytest.mark.parametrize("variables", ["td", "(td easter[8])"])
def test_the_forecast_has_the_trading_days_of_x11regression(manufacturing, mode, variables):
    y = manufacturing["2010":"2019-06"]
    fit = adjust(y, mode=mode, spec=f"x11regression{{variables={variables}}}", **GIVEN)
    check_identity(fit)
    # A regression model with the same effects is the yardstick; X-13's table is far from it.
    expected = adjust(y, mode=mode, regressors=["td", "easter[8]"], **GIVEN).forecast["value"]
    ours, theirs = ((f["value"] / expected).std() for f in (fit.forecast, fit.runs[0].table("fct")))
    assert ours < 0.01 < theirs


def test_prior_weights_are_part_of_the_calendar(cafe):
    weights = [1.1] * 5 + [0.75] * 2
    fit = adjust(
        cafe,
        mode="multiplicative",
        regressors=[],
        spec={"x11regression": {"tdprior": weights}},
        **GIVEN,
    )
    days = [pd.date_range(month.start_time, month.end_time).weekday for month in cafe.index]
    expected = [np.take(weights, d).sum() / (len(d) if len(d) > 29 else 28.25) for d in days]
    assert_close(fit.calendar, expected, 1e-12)


@pytest.mark.parametrize("span", [None, ("2007.3", None)])
def test_prior_factors_are_aligned_by_date(cafe, span):
    prior = 1 + noise(["p"])["p"] / 10  # it starts a year early
    expected = adjust(cafe / prior[cafe.index], spec={"series": {"span": span}}, **LOG_TD)
    for data in (prior, prior["2005":].tolist()):
        spec = {"transform": {"data": data, "mode": "ratio"}, "series": {"span": span}}
        fit = adjust(cafe, spec=spec, **LOG_TD)
        assert_close(fit.adjusted, expected.adjusted, 1e-5)  # two estimations
        later = adjust(cafe["2008":], model=fit.freeze())
        assert_close(later.other_effects["prior"], prior["2008":"2016"], 1e-12)


def test_tests_do_not_lose_the_leap_day(construction):
    options = {"mode": "multiplicative", **GIVEN}
    fit = adjust(construction, spec={"transform": {"data": [1] * 200, "mode": "ratio"}}, **options)
    assert_close(fit.forecast / adjust(construction, **options).forecast, 1, 1e-4)
    check_identity(adjust(construction, spec="transform{function=sqrt}", **GIVEN))


def test_a_model_span_does_not_misplace_the_leap_day(cafe):
    auto, logs = (
        adjust(series(cafe) ** 3, model_span="2008-06:", **LOG_TD | {"mode": mode})
        for mode in ("auto", "multiplicative")
    )
    assert auto.mode == "multiplicative"
    assert_close(auto.forecast, logs.forecast, 1e-10)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"mode": "additive"},
        {"mode": "mixed"},
        {**LOG_TD, "arima": "(0 1 0)"},
        {**LOG_TD, "arima": "(0 1 1)"},
    ],
)
def test_seats_on_a_series_with_no_season(reference_frame, engine, options):
    y = reference_frame("de_industry_nsa_ca_sca")["sca"]["2008":]
    fit = adjust(y, method="seats", engine=engine, **options)
    check_identity(fit)
    assert fit.seasonal.std() < 1e-12 and any("no season" in note for note in fit.warnings)
    assert_close(fit.adjusted, fit.calendar_adjusted, 1e-9)


def test_the_irregular_holds_what_x13s_table_leaves_out(cafe):
    strike = x13.Measured(noise(["strike"])["strike"], centre=None)
    fit = adjust(cafe, **LOG_TD | {"regressors": strike}, spec="regression{save=usr}")
    run = fit.runs[0]
    assert_close(fit.irregular, (run.table("d13") * run.table("usr"))[:144], 1e-12)
    fit = adjust(cafe, method="seats", **LOG_TD | {"arima": "(0 1 2)(0 1 1)", "regressors": []})
    run = fit.runs[0]
    assert_close(fit.irregular, (run.table("s13") * run.table("s14"))[:144], 1e-9)


def test_a_table_that_does_not_fit_is_caught(cafe):
    run = x13.run(f"series{{}} arima{{model={AIRLINE}}} x11{{}}", data=cafe)
    outputs = files_of(run).outputs
    outputs["d11"] = outputs["d12"]
    with pytest.raises(x13.EngineError, match="do not give the series back"):
        x13.Adjustment.from_run(run)
