import json

import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close, bare_spec


def test_the_table_of_modes(engine, construction):
    modes = ["additive", "multiplicative", "mixed", "joint"]
    table = x13.compare_modes(
        construction, "de-construction", modes=modes, engine=engine, **GIVEN
    ).table
    assert_close(table["aicc"], [1061.6, 1126.0, 1058.5, 1058.1], 0.5)
    assert_close(table["max_day_effect"], [6.5, 4.7, 4.7, 4.6], 0.1)
    assert list(table["periods_above_bound"] > 0) == [True, False, False, False]


@pytest.mark.parametrize("options", [GIVEN, {}])
def test_mixed_is_recommended_for_construction(construction, options):
    result = x13.compare_modes(construction, regressors="de-construction", **options)
    assert result.best == "mixed" and "over-adjusts" in result.reason
    assert len({(fit.arima, *fit.outliers.index) for fit in result.fits.values()}) == 1


def test_arz_table_1_for_any_series(construction):
    table = x13.compare_modes(construction, "de-construction", **GIVEN).day_effects
    table = table[table["working_days"].abs() > 0.01]
    printed = (
        (table["observed"] / table["calendar_adjusted"] - 1) * 100 / table["working_days"]
    )  # his column 5
    assert_close(table["additive"], printed, 1e-8)


def test_a_failed_fit_costs_one_row(cafe):
    result = x13.compare_modes(cafe - 2.5, "td")
    assert result.best == "additive" and "negative" in result.table.loc["mixed", "error"]


def test_without_a_calendar_effect_mixed_is_not_recommended(construction):
    assert x13.compare_modes(construction, [], **GIVEN).best == "additive"


def test_a_survey(construction):
    frame = pd.DataFrame({"construction": construction, "flat": 1.0})
    survey = x13.survey_modes(frame, "de-construction", **GIVEN)
    row = survey.table.loc["construction"]
    assert row["best"] == "mixed" and row["coefficient_summer"] == pytest.approx(5.15, abs=0.05)
    assert list(survey.failures) == ["flat"]


def test_coefficients_by_month_show_the_winter(construction):
    estimate = x13.monthly_coefficients(construction, "de")["estimate"]
    assert estimate[["nov", "dec", "jan", "feb"]].mean() + 1 < estimate["apr":"oct"].mean()


def test_the_croatian_table(reference_frame):
    y = reference_frame("hr_industry_nsa_ca_sca")["nsa"][:"2015-12"]
    known = {
        "mode": "additive",
        "model_span": "2002-01:",
        "regressors": ["ls2008.12", "ao2011.8", "ls2012.1"],
    }
    result = x13.select_regressors(100 * y / y["2010"].mean(), calendar="hr", easter=(), **known)
    assert list(result.table.index) == [
        "wd1+ly",
        "wd1",
        "wd2+ly",
        "wd2",
        "wd3+ly",
        "wd3",
        "ly",
        "x",
    ]
    assert result.best == "wd2+ly" == result.table["bic"].idxmin() == result.table["bicc"].idxmin()


def test_criteria_and_f_test_are_x13s(engine, cafe, tmp_path):
    text = (
        f"transform{{function=log}} regression{{variables=(td ao2010.5) print=all}} "
        f"arima{{model={AIRLINE}}} estimate{{}}"
    )
    udg = dict(
        line.split(":", 1)
        for line in bare_spec(engine, tmp_path, cafe, text)
        .with_suffix(".udg")
        .read_text()
        .splitlines()
    )
    result = x13.select_regressors(
        cafe, ["td"], regressors="ao2010.5", mode="multiplicative", engine=engine, **GIVEN
    )
    assert_close(
        result.table.loc["td", ["aic", "aicc", "bic"]].astype(float),
        [float(udg[k]) for k in ("aic", "aicc", "bic")],
        1e-4,
    )
    *freedom, statistic, _ = udg["ftest$Trading Day"].split()
    assert result.f_test.degrees_of_freedom == tuple(map(int, freedom))
    assert result.f_test.statistic == pytest.approx(float(statistic), rel=1e-4)


def test_the_likelihood_ratio_rule(cafe):
    y = cafe * np.exp(0.03 * x13.regressor_table(x13.Easter(-13, -1), "2005", "2016")["easter"])
    names = ["wd1", "wd1+(-13,-1)", "wd1+(-1,-1,2)"]
    kept, strict = (
        x13.select_regressors(y, names, alpha=alpha, mode="multiplicative", **GIVEN)
        for alpha in (0.05, 1e-30)
    )
    assert (kept.best, strict.best) == ("wd1+(-13,-1)", "wd1")
    aic = kept.table["aic"]
    assert kept.easter_test.statistic == pytest.approx(
        aic["wd1"] - aic["wd1+(-13,-1)"] + 2, abs=1e-6
    )


def test_rows_that_are_not_comparable_are_named(cafe):
    result = x13.select_regressors(
        cafe, {"plain": "td", "shifted": ["td", "ls2010.5"], "bad": "ls2030.1"}, **GIVEN
    )
    assert "1 of 2 rows are not comparable" in result.reason
    assert "outside" in result.table.loc["bad", "error"]


def test_arnerics_models_by_hand(cafe):
    result = x13.ols_calendar_models(cafe, "hr-seven-day", centre=(2001, 2013))
    design = np.column_stack(
        [np.ones(144), x13.regressor_table("hr-retail-seven-day", "2005", "2016")]
    )
    residuals = cafe - design @ np.linalg.lstsq(design, cafe, rcond=None)[0]
    deviance = 144 * (np.log(2 * np.pi * np.mean(residuals**2)) + 1)
    expected = [
        deviance + 4,
        deviance + 2 * np.log(144),
        deviance + 4 * np.log(np.log(144)),
        (residuals.diff() ** 2).sum() / (residuals**2).sum(),
    ]
    assert_close(result.table.loc["(9)"][:4], expected, 1e-8)
    assert_close(result.calendar_adjusted["(9)"], residuals + cafe.mean(), 1e-10)
    assert [len(fit.params) for fit in result.fits.values()] == [4, 9, 2]


def test_the_commands(cli, examples):
    given = [examples / "cafe.csv", "--span", "2005:", "--arima", AIRLINE, "--format", "json"]
    assert json.loads(cli("modes", *given, "--regressors", "td").out)["best"] in (
        "multiplicative",
        "mixed",
    )
    assert json.loads(cli("modes", *given, "--all").out)[0]["series"] == "turnover"
    chosen = json.loads(
        cli(
            "select", *given, "--country", "AU", "--day-groups", "Mo-Th/Fr-Sa/Su", "--no-easter"
        ).out
    )
    assert chosen["best"].startswith("Mo-Th/Fr-Sa/Su") and len(chosen["table"]) == 4


def test_a_one_stage_mode_wins_where_the_modes_are_too_close():
    from benchmarks.simulation import OPTIONS, simulate

    for number in range(20):
        result = x13.compare_modes(simulate("additive, half", number)[0], **OPTIONS)
        behind = result.table["aicc_difference"]
        if behind["mixed"] == 0 and behind["additive"] < 2:
            break
    assert 0 < behind["additive"] < 2
    assert result.best == "additive" and "too close to tell apart" in result.reason
