import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close, bare_spec, run_bare, saved

TD = {"regressors": "td", **GIVEN}


def noise(columns, start="2004-01", periods=220):
    values = np.random.default_rng(3).normal(size=(periods, len(columns)))
    return pd.DataFrame(values, pd.period_range(start, periods=periods, freq="M"), columns)


def test_the_defaults_are_x13s_automatic_run(engine, cafe, tmp_path):
    text = (
        "transform{function=auto} regression{aictest=(td easter)} automdl{} outlier{types=all} "
        "x11{save=d11}"
    )
    base = bare_spec(engine, tmp_path, cafe, text)
    assert_close(x13.adjust(cafe, engine=engine).adjusted, saved(f"{base}.d11"), 0)


@pytest.mark.parametrize("freq", ["M", "Q"])
@pytest.mark.parametrize(
    ("mode", "method", "function", "adjustment"),
    [
        ("additive", "x11", "none", "x11{mode=add save=(d10 d11 d12 d13)}"),
        ("multiplicative", "x11", "log", "x11{save=(d10 d11 d12 d13)}"),
        ("log-additive", "x11", "log", "x11{mode=logadd save=(d10 d11 d12 d13)}"),
        ("additive", "seats", "none", "seats{save=(s10 s11 s12 s13)}"),
        ("multiplicative", "seats", "log", "seats{save=(s10 s11 s12 s13)}"),
    ],
)
def test_modes_against_hand_written_specs(
    engine, cafe, tmp_path, freq, mode, method, function, adjustment
):
    y = cafe.groupby(cafe.index.asfreq(freq)).sum()[1:]
    text = (
        f"transform{{function={function}}} "
        f"regression{{variables=(td1coef easter[8])}}\narima{{model={AIRLINE}}} {adjustment}"
    )
    base = bare_spec(engine, tmp_path, y, text)
    fit = x13.adjust(
        y, mode=mode, method=method, regressors=["td1coef", "easter[8]"], engine=engine, **GIVEN
    )
    for number, name in enumerate(["seasonal", "adjusted", "trend", "irregular"], 10):
        assert_close(
            getattr(fit, name), saved(f"{base}.{'d' if method == 'x11' else 's'}{number}"), 1e-10
        )
    assert fit.mode == mode and fit.adjusted.index.equals(y.index)
    assert len(fit.forecast) == len(fit.projected_factors) == (12 if freq == "M" else 4)


@pytest.mark.parametrize(
    "options",
    [
        {"mode": "multiplicative"},
        {"mode": "mixed", "method": "seats"},
        {"mode": "mixed", "estimator": "joint"},
        {"mode": "mixed", "estimator": "joint", "arima": None},
        {"mode": "pseudo-additive"},
    ],
)
def test_an_export_reruns_on_the_bare_executable(engine, cafe, tmp_path, options):
    fit = x13.adjust(
        cafe.rename("../a b"),
        **{"regressors": "hr-retail", "arima": AIRLINE, **options},
        engine=engine,
    )
    metafile = fit.export(tmp_path)
    assert metafile.parent == tmp_path
    run_bare(engine, tmp_path, "-m", metafile.stem)
    assert_close(
        fit.adjusted,
        saved(metafile.with_suffix(".s11" if "method" in options else ".d11"))[:144],
        1e-10,
    )


def test_an_export_replaces_only_its_own_files(cafe, tmp_path):
    fit = x13.adjust(cafe, **TD)
    assert fit.export(tmp_path) == x13.adjust(cafe + 1, **TD).export(tmp_path)
    (tmp_path / "turnover.spc").write_text("mine")
    with pytest.raises(x13.OutputError, match="did not write it"):
        fit.export(tmp_path)
    assert (tmp_path / "turnover.spc").read_text() == "mine"


@pytest.mark.parametrize(
    ("freq", "zone"),
    [
        ("MS", None),
        ("ME", None),
        ("MS", "Europe/Zagreb"),
        ("QS", None),
        ("QE-JAN", None),
        ("QS-FEB", None),
    ],
)
def test_the_callers_index_comes_back(cafe, freq, zone):
    index = pd.date_range("1980-04-01", periods=len(cafe) + 1, freq=freq, tz=zone, name="when")
    fit = x13.adjust(cafe.set_axis(index[:-1]), regressors=[], **GIVEN)
    assert fit.to_frame().index.equals(index[:-1])
    assert fit.forecast.index[0] == index[-1]


def test_fiscal_quarters_use_their_real_days(cafe):
    y = cafe[1:-2].groupby(cafe.index[1:-2].asfreq("Q-JAN")).sum()
    fit = x13.adjust(y, mode="multiplicative", regressors=x13.WorkingDays(centre=None), **GIVEN)
    days = [np.busday_count(p.start_time.date(), (p + 1).start_time.date()) for p in y.index]
    assert_close(
        np.log(fit.calendar), np.multiply(days, fit.coefficients["estimate"].item()), 1e-10
    )
    assert x13.adjust(y, arima=AIRLINE).adjusted.index.equals(y.index)
    with pytest.raises(x13.InputError, match="fiscal"):
        x13.adjust(y, **TD)


@pytest.mark.parametrize("options", [{"mode": "additive"}, {"mode": "mixed"}, {"method": "seats"}])
def test_ends_are_trimmed_and_gaps_estimated(engine, cafe, options):
    y = cafe.mask(cafe.index.isin(pd.PeriodIndex(["2005-01", "2010-05", "2016-12"], freq="M")))
    with pytest.warns(x13.DataWarning, match="estimated: 2010-05"):
        fit = x13.adjust(y[::-1], engine=engine, **options, **TD)
    assert fit.adjusted.index.equals(cafe.index[1:-1])
    assert fit.imputed["2010-05"] == pytest.approx(cafe["2010-05"], rel=0.05)
    assert fit.to_frame().abs().max().max() < 5 and fit.to_frame().isna().sum().sum() == 1


@pytest.mark.parametrize("scale", [1e-6, 0.003, 0.1])
def test_a_gap_in_a_series_of_small_values(cafe, scale):
    y = cafe.mask(cafe.index == "2010-05")
    with pytest.warns(x13.DataWarning):
        small, usual = (x13.adjust(y * s, mode="additive", **TD) for s in (scale, 100))
    assert_close(small.adjusted / scale, usual.adjusted / 100, 1e-6)


@pytest.mark.parametrize("mode", ["multiplicative", "mixed"])
def test_no_factor_is_projected_without_the_regressors_values(cafe, mode):
    x = noise(["x"], "2005-01", 144)
    fit = x13.adjust(cafe, mode=mode, regressors=x, spec={"forecast": {"maxlead": 0}}, **GIVEN)
    assert fit.projected_factors.empty and fit.forecast.empty


def test_a_last_value_of_minus_999_is_kept(engine, cafe):
    y = (1000 * cafe - 4800).mask(cafe.index == "2016-12", -999.0)
    last = x13.adjust(y, engine=engine, **TD).to_frame().iloc[-1]
    assert last["adjusted"] + last["seasonal"] + last["calendar"] == pytest.approx(-999)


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


@pytest.mark.parametrize("mode", ["multiplicative", "mixed"])
@pytest.mark.parametrize("others", [[], [x13.Easter()], [x13.WorkingDays()]])
def test_the_leap_year_as_a_prior_factor(cafe, mode, others):
    fit = x13.adjust(cafe, mode=mode, regressors=[x13.LeapYear(prior=True), *others], **GIVEN)
    estimated = (
        x13.regressor_table(others, "2005", "2016") @ fit.coefficients["estimate"] if others else 0
    )
    prior = np.where(cafe.index.month == 2, cafe.index.days_in_month / 28.25, 1)
    assert_close(fit.calendar / np.exp(estimated), prior, 1e-10)


def test_known_outliers_model_span_and_settings(engine, cafe, tmp_path):
    text = f"""transform{{function=log}} regression{{variables=(ls2012.1 ao2010.may)}}
        arima{{model={AIRLINE}}}
        estimate{{maxiter=100000}} outlier{{types=ao critical=3}} x11{{seasonalma=s3x9 save=d11}}"""
    base = bare_spec(engine, tmp_path, cafe, text, series="modelspan=(2007.1,2015.12)")
    fit = x13.adjust(
        cafe,
        mode="multiplicative",
        regressors=["ls2012.1", "ao2010.may"],
        arima=AIRLINE,
        outliers=["ao"],
        model_span="2007:2015",
        spec="x11{seasonalma=s3x9 save=e5} estimate{maxiter=100000} outlier{critical=3}",
        engine=engine,
    )
    assert_close(fit.adjusted, saved(f"{base}.d11"), 0)
    assert set(fit.coefficients.index) == {"ls2012.1", "ao2010.may"}
    assert fit.outliers.loc["ls2012.01", "date"] == pd.Period("2012-01")
    assert "e5" in fit.runs[0].tables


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


def test_a_users_own_template(cafe, tmp_path):
    own = (
        '{% extends "x13kit/adjust.spc.j2" %}{% block series %}title = '
        '{{ name | spc("title") }}{% endblock %}'
    )
    (tmp_path / "own.j2").write_text(own)
    assert (
        x13.adjust(cafe, template=tmp_path / "own.j2", **TD).runs[0].spec["series"]["title"]
        == "turnover"
    )
    (tmp_path / "own.j2").write_text("{{ nme }}")
    with pytest.raises(x13.SpecError, match="'nme' is undefined"):
        x13.adjust(cafe, template=tmp_path / "own.j2")


def test_seats_warns_when_it_swaps_the_model(engine, cafe):
    spec = {"arima": {"ma": ["0.5f", "-0.9f"]}, "seats": {"noadmiss": True}}
    with pytest.warns(x13.ModelWarning, match="SEATS replaced"):
        x13.adjust(cafe, spec=spec, engine=engine, regressors=[], **GIVEN)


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


def test_a_country_keeps_what_aicc_prefers(cafe):
    days = x13.regressor_table(x13.WorkingDays("HR"), "2005", "2016")["working_days"]
    plain = x13.adjust(
        cafe, mode="multiplicative", regressors=["td", "easter[8]"], **GIVEN
    ).calendar_adjusted
    fit = x13.adjust(plain * np.exp(0.04 * days), country="HR", **GIVEN)
    assert fit.semi_elasticities["working_days"] == pytest.approx(4, abs=0.3)
    assert "easter" not in fit.coefficients.index
    assert x13.adjust(plain, country="HR", **GIVEN).coefficients.empty


def test_diagnostics_are_x13s(engine, cafe):
    fit = x13.adjust(cafe, engine=engine, regressors=[], **GIVEN)
    checks, udg = fit.diagnostics, fit.runs[0].udg
    assert (
        checks.loc["q", "statistic"] == udg["f3.q"]
        and checks.loc["m7", "statistic"] == udg["f3.m07"]
    )
    assert checks.loc["qs_adjusted", "p"] == udg["qssadj"][1]
    residuals = fit.runs[0].table("rsd")[-udg["nefobs"] :]
    centred, count = (residuals - residuals.mean()).to_numpy(), len(residuals)
    rho = np.correlate(centred, centred, "full")[count : count + 24] / (centred @ centred)
    assert checks.loc["ljung_box", "statistic"] == pytest.approx(
        count * (count + 2) * sum(rho**2 / (count - np.arange(1, 25))), rel=0.02
    )
    assert (
        checks.loc["trading_day_peaks", "verdict"] == "warning"
        and "trading-day peak" in fit.verdict
    )


def test_noise_gets_a_bad_verdict():
    fit = x13.adjust(noise(["x"])["x"] + 10, regressors=[], **GIVEN)
    assert fit.verdict.startswith("Review") and "no clear season" in fit.summary()


def test_a_result_is_immutable_and_picklable(cafe):
    y = cafe.copy()
    fit = x13.adjust(y, mode="mixed", **TD)
    before = fit.to_frame()
    y.iloc[0], changed = 0, fit.adjusted
    changed.iloc[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.mode = "additive"
    assert pickle.loads(pickle.dumps(fit)).to_frame().equals(before)


def long_series(periods, freq="M"):
    return pd.Series(
        np.arange(periods) % 7 + 1.0, pd.period_range("1930", periods=periods, freq=freq)
    )


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda y: y[:35], {}, "too short"),
        (lambda y: y[:36], {}, "too short to identify"),
        (lambda y: long_series(15, "Q"), {"method": "seats"}, "16 quarters"),
        (lambda y: long_series(1021), {}, "too long.*Start in 1940-02"),
        (lambda y: long_series(901), {}, "900 observations"),
        (lambda y: long_series(781), {"method": "seats"}, "too long for SEATS.*Start in 1930-02"),
        (lambda y: long_series(337, "Q"), {}, "too long"),
        (lambda y: y.drop(y.index[20]), {}, "gap.*2006-09"),
        (lambda y: pd.concat([y, y[-1:]]), {}, "duplicate date 2016-12"),
        (lambda y: y.set_axis(pd.date_range("2020", periods=144)), {}, "daily"),
        (lambda y: long_series(50, "Y"), {}, "monthly or quarterly"),
        (lambda y: y.reset_index(drop=True), {}, "no dates"),
        (lambda y: y.to_numpy(), {}, "pandas Series"),
        (lambda y: y.astype(str) + "x", {}, "not numeric"),
        (lambda y: y.mask(y.index == "2010-05", np.inf), {}, "infinite in 2010-05"),
        (lambda y: y.mask(y.index == "2010-05", -99999), {}, "-99999"),
        (lambda y: y * 1e100, {}, "too large"),
        (lambda y: y.mask(y.index == "2010-05", 0), {"mode": "mixed"}, "zero in 2010-05"),
        (lambda y: y * 0 + 1, {}, "constant"),
        (lambda y: y * np.nan, {}, "no values"),
        (None, {"mode": "mixd"}, "Did you mean 'mixed'"),
        (None, {"regressors": "tdd"}, "Did you mean 'td'"),
        (None, {"regressors": "ls2020.1"}, "outside"),
        (None, {"regressors": "ls2010.13"}, "no such month"),
        (None, {"regressors": noise(["x"], "2005-01", 144)}, "must cover 2005-01 to 2017-12"),
        (None, {"regressors": noise(["x"], "2005-01", 160), "method": "seats"}, "to 2019-12"),
        (
            None,
            {"regressors": noise(["x"]).assign(z=lambda f: 2 * f["x"])},
            "'z' is collinear with 'x'",
        ),
        (None, {"regressors": noise(["x"]) * 0}, "all zero"),
        (None, {"regressors": noise(["x"]).assign(x=lambda f: f.index.month)}, "purely seasonal"),
        (None, {"regressors": noise([f"x{n}" for n in range(53)])}, "takes 52"),
        (None, {"arima": "(0 1)"}, "not an ARIMA model"),
        (None, {"arima": "([1 3] 1 1)(0 1 1)", "method": "seats"}, "skipped lags"),
        (None, {"mode": "additive", "spec": {"transform": {"function": "log"}}}, "mode='mixed'"),
        (None, {"estimator": "joint"}, "mixed model"),
        (None, {"spec": {"x11": {"seasonlma": "s3x5"}}}, "Did you mean"),
        (None, {"spec": {"regression": {"centeruser": "seasonal"}}}, "would move"),
        (None, {"spec": {"series": {"saveprecision": 17}}}, "Use run"),
        (None, {"timeout": 0}, "seconds"),
    ],
)
def test_bad_input(cafe, change, options, words):
    with pytest.raises(x13.InputError, match=words):
        x13.adjust(change(cafe) if change else cafe, **options)


@pytest.mark.parametrize(("count", "freq"), [(900, "M"), (336, "Q")])
def test_the_longest_series_run(engine, count, freq):
    fit = x13.adjust(
        long_series(count, freq),
        regressors=[],
        arima="(0 0 0)(0 1 0)",
        outliers=False,
        engine=engine,
    )
    assert len(fit.adjusted) == count


def test_a_hand_written_spec_may_be_longer(engine):
    assert (
        len(x13.run("series{} x11{}", data=long_series(1008), engine=engine).table("d11")) == 1008
    )
