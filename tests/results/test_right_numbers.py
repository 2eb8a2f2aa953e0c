"""Where X-13 writes a wrong table without complaint, the result is right all the same."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import promises
import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close, bare_spec, saved, write_data
from x13kit.engine.builds import find_engine

METHODS = ["x11", "seats"]
AHEAD = pd.period_range("2007-01", "2023-12", freq="M")


def adjust(y, **options):
    return promises.adjust(y, **{"mode": "multiplicative", "regressors": "td", **GIVEN, **options})


def yearly(series):
    return series["2009":"2017"].groupby(lambda period: period.year).sum()


@pytest.fixture
def m(reference_frame):
    return reference_frame("de_manufacturing_nsa").iloc[:, 0]["2008":"2018"]


@pytest.fixture
def k(reference_frame):
    return reference_frame("de_construction_nsa").iloc[:, 0]["2007-05":"2018"]


@pytest.mark.parametrize("rounded", [False, True])
def test_denton_under_seats_covers_the_first_part_of_a_year(k, rounded):
    fit = adjust(k, method="seats", spec={"force": {"type": "denton", "round": rounded}})
    theirs, unforced = (fit.runs[0].table(name)[k.index] for name in ("saa", "s11"))
    assert (theirs["2007"] == 0).all() and promises.is_mended(fit)
    # As under X-11, the first correction is carried back.
    expected = theirs.mask(theirs == 0, unforced + (theirs - unforced)["2008-01"])
    assert_close(fit.adjusted, expected, 1 if rounded else 1e-8)
    assert_close(
        yearly(fit.adjusted), yearly(k), 0.5 + 1e-5 if rounded else 1e-5
    )  # X-13's own Denton is no closer
    assert (fit.adjusted % 1 == 0).all() == rounded


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["denton", "regress"])
@pytest.mark.parametrize("target", ["original", "calendaradj", "permprioradj", "both"])
def test_a_forced_series_meets_its_totals_with_a_constant_and_a_prior(m, method, kind, target):
    prior = pd.Series(np.where(AHEAD == "2012-03", 0.9, 1), AHEAD)
    transform = {"constant": 10, "data": prior, "mode": "ratio"}
    force = {"type": kind, "target": target}
    fit = adjust(m, method=method, spec={"force": force, "transform": transform})
    expected = m + 10
    if target in ("calendaradj", "both"):
        expected = expected / fit.calendar
    if target in ("permprioradj", "both"):
        expected = expected / prior[m.index]
    assert_close(yearly(fit.adjusted), yearly(expected - 10), 1e-5 if kind == "denton" else 1e-8)
    assert fit.other_effects["forcing"].abs().max() < 2


@pytest.mark.parametrize(
    "force",
    [
        {"type": "denton"},
        {"type": "regress"},
        {"type": "regress", "usefcst": False, "start": "oct"},
        {"type": "regress", "rho": 0.7, "lambda": 0.5, "target": "calendaradj"},
    ],
    ids=str,
)
def test_our_forcing_is_that_of_x13(k, force):
    """A tiny constant is enough to spoil X-13's totals under SEATS, and changes nothing else."""
    y = k["2008":"2018-08"]
    plain = adjust(y, method="seats", spec={"force": force})
    mended = adjust(y, method="seats", spec={"force": force, "transform": {"constant": 1e-3}})
    assert promises.is_mended(mended) and not promises.is_mended(plain)
    tolerance = 0.05 if force["type"] == "denton" else 1e-3  # X-13's Denton is not the exact one
    assert_close(mended.adjusted, plain.runs[0].table("saa")[y.index], tolerance)


def test_forcing_fiscal_quarters_says_which_years_it_meets(m):
    y = m.groupby(m.index.asfreq("Q-MAR")).sum()
    fit = adjust(y, regressors=[], spec={"force": {"type": "denton"}})
    assert any("force.start=q2" in warning for warning in fit.warnings)
    fit = adjust(y, regressors=[], spec={"force": {"type": "denton", "start": "q2"}})
    totals = y.groupby(y.index.qyear).sum().loc[2009:2018]
    assert not fit.warnings and not promises.is_mended(fit)
    for series in (fit.adjusted, x13.benchmark(adjust(y, regressors=[]).adjusted, totals)):
        assert_close(series.groupby(y.index.qyear).sum()[totals.index], totals, 1e-5)


def test_an_uncentred_regressor_is_bad_and_the_remedy_works(m):
    days = x13.regressor_table([x13.WorkingDays("de", centre=None)], "2008-01", "2020-12")
    days = days.iloc[:, 0].rename("days")
    fit = adjust(m, regressors=days)
    assert fit.diagnostics.loc["level", "verdict"] == "bad" and "not centred" in fit.verdict
    by_hand = days - days.groupby(days.index.month).transform("mean")
    for centred in (by_hand, x13.Measured(days, centre=(2008, 2018), remove=True)):
        fit = adjust(m, regressors=centred)
        assert not promises.failed_cross_checks(fit)
        assert fit.adjusted.mean() == pytest.approx(m.mean(), rel=0.005)


@pytest.mark.parametrize("kind", ["permanent", "temporary"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"regressors": []},
        {"regressors": [], "adjust": "lom"},
        {"regressors": "tdnolpyear", "adjust": "lom"},
        {"mode": "additive"},
    ],
    ids=str,
)
def test_a_future_prior_is_not_in_the_projected_factors(m, kind, options):
    options, is_additive = dict(options), "mode" in options
    own = {"adjust": options.pop("adjust")} if "adjust" in options else {}
    prior = pd.Series(np.where(AHEAD == "2019-03", 0.8, 1) - is_additive, AHEAD)
    transform = {**own, "data": prior, "mode": "diff" if is_additive else "ratio", "type": kind}
    fit = adjust(m, method="seats", spec={"transform": transform}, **options)
    plain = adjust(m, method="seats", spec={"transform": own}, **options)
    assert_close(fit.projected_factors, plain.projected_factors, 1e-8)


def test_forcing_leaves_the_projected_factors_of_the_mixed_mode(m):
    options = {"mode": "mixed", "method": "seats", "outliers": True}
    forced = adjust(m, spec={"force": {"type": "regress"}}, **options)
    assert_close(forced.projected_factors, adjust(m, **options).projected_factors, 1e-4)
    assert forced.projected_factors["seasonal"]["2019-03"] == pytest.approx(6.92, abs=0.005)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("regressors", [[], ["easter[8]"]], ids=str)
@pytest.mark.parametrize("kind", ["lom", "lpyear", "LeapYear", "loq"])
def test_a_length_prior_is_removed_once(m, method, regressors, kind):
    y = m["2008-05":] if kind != "loq" else m.groupby(m.index.asfreq("Q")).sum()["2008Q2":]
    index = pd.period_range(y.index[0], periods=len(y) + 4)
    days = pd.Series((index.end_time - index.start_time).days + 1, index)
    prior = {"lom": days / 30.4375, "loq": days / 91.3125}.get(kind)
    if prior is None:
        prior = (days / 28.25).where(index.month == 2, 1.0)
    asked = {"regressors": regressors, "spec": {"transform": {"adjust": kind}}}
    if kind == "LeapYear":
        asked = {"regressors": [x13.LeapYear(prior=True), *regressors]}
    fit = adjust(y, method=method, **asked)
    by_hand = adjust(y / prior[y.index], method=method, regressors=regressors)
    assert_close(fit.adjusted, by_hand.adjusted, 1e-6)
    assert_close(fit.calendar, by_hand.calendar * prior[y.index], 1e-8)
    ahead, expected = fit.projected_factors[:4], by_hand.projected_factors[:4]
    assert_close(ahead["seasonal"], expected["seasonal"], 1e-8)
    assert_close(ahead["calendar"], expected["calendar"] * prior[-4:], 1e-8)
    promises.check_identity(fit)


@pytest.mark.parametrize("mode", ["multiplicative", "additive", "mixed"])
def test_a_gap_with_backcasts_survives_freezing(k, mode):
    y = k["2008":].mask(k["2008":].index == "2018-08")
    fit = adjust(y, mode=mode, known_outliers="ls2012.3", spec={"forecast": {"maxback": 12}})
    again = promises.adjust(y, model=fit.freeze(coefficients=True))
    assert_close(again.imputed, fit.imputed, 1e-6)
    assert_close(again.adjusted, fit.adjusted, 1e-6)


def test_backcasts_do_not_change_the_estimates_beside_a_fixed_one(k, tmp_path):
    spec = {"regression": {"b": {"Weekday": "0.01f"}}, "forecast": {"maxback": 12}}
    fit = adjust(k, regressors=["td1coef", "easter[8]"], spec=spec)
    text = f"""transform{{function=log}} regression{{variables=(td1coef easter[8]) b=(0.01f 0.1)}}
        arima{{model={AIRLINE}}} forecast{{save=fct}} x11{{save=d11}}"""
    forward = bare_spec(find_engine(), tmp_path, k, text)
    assert_close(fit.forecast["value"], saved(forward.with_suffix(".fct")), 1e-6)
    assert fit.coefficients["stderr"].notna().sum() == 1
    assert fit.runs[0].spec["forecast"]["maxback"] == 12


def test_an_undated_regressor_starts_with_the_data_of_its_spec(m, tmp_path):
    column = np.random.default_rng(1).normal(size=len(m) + 12)
    y = m * np.exp(0.03 * column[: len(m)])
    write_data(tmp_path / "y.dat", y)
    np.savetxt(tmp_path / "x.dat", column)
    (tmp_path / "a.spc").write_text(
        'series{file="y.dat" format=datevalue} transform{function=log}\n'
        f'regression{{user=x usertype=td file="x.dat"}} arima{{model={AIRLINE}}} x11{{}}'
    )
    fit = promises.adjust(y["2009":], spec_file=tmp_path / "a.spc")
    dated = pd.Series(column, pd.period_range("2008-01", periods=len(column), freq="M"), name="x")
    assert_close(fit.adjusted, adjust(y["2009":], regressors=dated).adjusted, 1e-6)


def test_a_spec_of_another_frequency_is_refused(m, tmp_path):
    (tmp_path / "a.spc").write_text(
        f"series{{period=4}} regression{{variables=ls2008.4}} arima{{model={AIRLINE}}}\n"
        "x11{mode=add}"
    )
    with pytest.raises(x13.InputError, match="period=4"):
        x13.adjust(m, spec_file=tmp_path / "a.spc")


def test_sliding_spans_find_nothing_where_nothing_is_removed(reference_frame):
    y = reference_frame("us_housing_starts_midwest_nsa").iloc[:, 0]["2005":"2019"]
    spans = x13.sliding_spans(adjust(y, method="none", regressors=[]))
    assert len(spans.statistics) == 3 and (spans.statistics == 0).all()


def test_box_pierce_has_its_own_name(m):
    fit = adjust(m, spec={"check": {"qtype": "boxpierce"}})
    acf = fit.runs[0].table("acf").iloc[:24, 0]
    assert "ljung_box" not in fit.diagnostics.index
    expected = (len(m) - 13) * (acf**2).sum()
    assert fit.diagnostics.loc["box_pierce", "statistic"] == pytest.approx(expected)


@pytest.mark.parametrize("mode", ["multiplicative", "additive"])
def test_last_digits_that_hang_x13_give_a_result(reference_frame, mode):
    y = reference_frame("de_manufacturing_nsa").iloc[:, 0]

    def with_digits(count):
        ar, *ma = (
            f"{round(value, count)!r}f"
            for value in (0.36412392989412307, 0.8718255652669009, 0.8981516941130497)
        )
        spec = {"arima": {"ar": [ar], "ma": ma}}
        return adjust(y, mode=mode, arima="(0 1 1)(1 1 1)", outliers=True, spec=spec, timeout=20)

    # So near its failure, X-13's filter gives about five digits.
    assert_close(with_digits(20).adjusted, with_digits(9).adjusted, 5e-3)


def test_seats_on_a_power_is_imported_as_a_run(reference, cli, tmp_path):
    folder = reference / "faults/specs/power-seats"
    (tmp_path / "a.py").write_text(cli("import", str(folder / "a.spc")).out + "\nrun.table('s11')")
    done = subprocess.run([sys.executable, tmp_path / "a.py"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("regressors", ["td", []], ids=str)
def test_excluded_periods_do_not_shift_the_projected_factors_of_seats(m, regressors):
    options = {"method": "seats", "regressors": regressors}
    fit, plain = adjust(m, spec={"forecast": {"exclude": 5}}, **options), adjust(m, **options)
    assert_close(fit.adjusted, plain.adjusted, 1e-8)
    assert_close(fit.projected_factors, plain.projected_factors, 0.015)  # the last year's repeat
    assert not promises.failed_cross_checks(fit)


def test_denton_under_seats_covers_the_last_part_of_a_year_with_excluded_periods(m):
    y, spec = m[:"2018-08"], {"force": {"type": "denton"}}
    fit = adjust(y, method="seats", spec={**spec, "forecast": {"exclude": 3}})
    assert (fit.runs[0].table("saa")["2018"] == 0).all() and promises.is_mended(fit)
    assert_close(fit.adjusted, adjust(y, method="seats", spec=spec).adjusted, 0.05)


@pytest.mark.parametrize(("power", "method"), [(0, "additive"), (1, "proportional")])
def test_forcing_with_a_rho_of_one_is_quick_and_is_dentons(manufacturing, power, method):
    y = manufacturing[:"2018"]
    force = {"type": "regress", "rho": 1, "lambda": power, "usefcst": False}
    fit = adjust(y, spec={"force": force}, timeout=20)
    expected = x13.benchmark(adjust(y).adjusted, y.groupby(y.index.year).sum(), method=method)
    assert_close(fit.adjusted / expected, 1, 1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("last", ["2018-08", "2018-12"])
@pytest.mark.parametrize("kind", ["regress", "denton"])
def test_without_priors_a_target_that_lacks_them_changes_nothing(m, method, last, kind):
    """X-13 takes the forecasts of such a target as zero, which pulls the last periods down."""
    both, plain = (
        adjust(m[:last], method=method, spec={"force": {"type": kind, "target": target}})
        for target in ("both", "calendaradj")
    )
    assert_close(both.adjusted, plain.adjusted, 0.05 if kind == "denton" else 1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_a_future_prior_is_forced_as_a_past_one_is(m, method):
    y = m[:"2018-08"]
    prior = pd.Series(np.where(AHEAD == "2018-10", 0.8, 1), AHEAD)

    def forced(target, **more):
        transform = {"data": prior, "mode": "ratio", **more}
        force = {"type": "regress", "target": target}
        return adjust(y, method=method, spec={"force": force, "transform": transform})

    fit = forced("calendaradj")
    assert promises.is_mended(fit) == (method == "seats")  # which spreads the prior
    assert_close(forced("calendaradj", constant=1e-3).adjusted, fit.adjusted, 1e-3)
    plain = adjust(y, method=method, spec={"force": {"type": "regress", "target": "calendaradj"}})
    # The target of 2018 has a fifth less of one month, and the adjusted series does not.
    assert (plain.adjusted - fit.adjusted)["2018"].mean() == pytest.approx(110 / 5 / 12, abs=0.3)
    assert_close(forced("both").adjusted, plain.adjusted, 1e-6)


def test_excluded_periods_do_not_shift_the_forcing_of_seats(k):
    y, spec = k["2008":"2018-08"], {"force": {"type": "regress"}}
    options = {"method": "seats", "mode": "additive"}
    fit = adjust(y, spec={**spec, "forecast": {"exclude": 3}}, **options)
    plain = adjust(y, spec=spec, **options)
    assert (fit.runs[0].table("saa") - plain.adjusted).abs().max() > 3
    assert_close(fit.adjusted, plain.adjusted, 0.1)
