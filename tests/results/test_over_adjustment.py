"""One bound on a working day, for every mode and every form of trading-day regressor."""

import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")


@pytest.fixture
def output(reference_frame):
    return reference_frame("de_construction_nsa")["value"][:"2018-12"]


def day_in_levels(fit):
    return fit.day_effects["day_effect"] / 100 * fit.calendar_adjusted


def test_a_regime_that_ends_is_checked(output):
    with pytest.warns(x13.OverAdjustmentWarning, match=r"7\.8 %.* 33 periods"):
        fit = x13.adjust(output, mode="additive", regressors="td1nolpyear/2012.1//", arima=AIRLINE)
    assert "passes" not in fit.verdict and fit.day_effects["above_bound"].sum() == 33
    day = 3.5 * fit.coefficients.loc["Weekday I", "estimate"]
    assert_close(fit.semi_elasticities, [100 * day / fit.calendar_adjusted.mean()], 1e-10)


@pytest.mark.parametrize("quarterly", [False, True])
@pytest.mark.parametrize("name", ["td", "tdnolpyear", "td1coef", "td1nolpyear"])
@pytest.mark.parametrize(
    "form", ["{}", "{}/2012.2/", "{}/2012.2//", "{}//2012.2/", "{0} {0}//2012.2/"]
)
def test_a_day_is_what_the_calendar_component_gives_for_it(output, quarterly, name, form):
    """In each regime, the removed effects are regressed on a count of the weekdays."""
    y = output.groupby(output.index.asfreq("Q")).mean() if quarterly else output
    fit = x13.adjust(y, mode="additive", regressors=form.format(name).split(), **GIVEN)
    days = pd.date_range("1991", "2018-12-31")
    counts = pd.crosstab(days.to_period(y.index.freq), days.day_of_week).to_numpy()
    is_before = y.index < pd.Period("2012Q2" if quarterly else "2012-02")
    has_february = y.index.quarter == 1 if quarterly else y.index.month == 2
    for regime in (is_before, ~is_before):
        rows = regime & ~has_february
        contrasts = counts[rows, :6] - counts[rows, 6:]
        six = np.linalg.lstsq(contrasts, fit.calendar[rows], rcond=None)[0]
        week = np.append(six, -six.sum())
        assert_close(day_in_levels(fit)[regime], week[:5].mean() - week[5:].mean(), 1e-8)


def test_counts_that_divide_the_week_do_not_add_up(output):
    early, late = (x13.WorkingDays("de", name=d[:2], weekdays=d) for d in ("Mo-Th", "Fr"))
    sunday = x13.WorkingDays("de", name="Su", weekdays="Su")
    fit = x13.adjust(output, mode="additive", regressors=[early, late, sunday], **GIVEN)
    assert_close(day_in_levels(fit), fit.coefficients["estimate"] @ [0.8, 0.2, 0], 1e-10)


def test_a_balance_with_a_yearly_ratio(output):
    balance = x13.WorkingDayBalance(ratio="yearly")
    fit = x13.adjust(output, mode="additive", regressors=balance, **GIVEN)
    days = pd.date_range("1991", "2018-12-31")
    days_off = pd.Series(days.day_of_week > 4).groupby(days.year).mean()  # 1 / (1 + ratio)
    expected = fit.coefficients["estimate"].iloc[0] / days_off[output.index.year]
    assert_close(day_in_levels(fit), expected, 1e-9)


def test_an_own_column_is_checked_if_its_unit_is_known(output):
    days = x13.regressor_table(x13.WorkingDays("de"), "1991", "2030").iloc[:, 0].rename("own")
    built_in, counted, plain = (
        x13.adjust(output, mode="additive", regressors=[regressor], **GIVEN).diagnostics
        for regressor in (
            x13.WorkingDays("de"),
            x13.Measured(days, remove=True, days=True, centre=None),
            x13.Measured(days, remove=True, centre=None),
        )
    )
    assert_close(*(table.loc["day_effect", "statistic"] for table in (counted, built_in)), 1e-6)
    assert "unit of own is not known" in plain.loc["day_effect_unknown", "explanation"]


@pytest.mark.parametrize("regressor", ["tdstock[31]", "tdstock1coef[31]", x13.StockWeekday()])
def test_a_stock_counts_no_days(output, regressor):
    fit = x13.adjust(output, mode="additive", regressors=regressor, **GIVEN)
    assert fit.day_effects["day_effect"].isna().all()
    assert not fit.diagnostics.index.str.startswith("day_effect").any()


@pytest.mark.parametrize(
    ("file", "regressors", "over"),
    [
        ("construction.csv", "de-west-construction", [True, True, True]),
        ("simulated_construction.csv", "de-construction", [True, False, False]),
    ],
)
def test_the_table_the_reason_and_the_check_agree(examples, file, regressors, over):
    modes = x13.compare_modes(x13.read_series(examples / file), regressors)
    for (mode, fit), expected in zip(modes.fits.items(), over, strict=True):
        above = (fit.day_effects["day_effect"] > 5).sum()
        assert (above > 0) == expected and modes.table.loc[mode, "periods_above_bound"] == above
        assert (f"The {mode} mode over-adjusts" in modes.reason) == expected
        assert ("over-adjusts" in fit.verdict) == expected
        assert ("Use the mixed mode" in fit.verdict) == (mode == "additive")
    assert modes.best == "mixed" and "do not over-adjust" not in modes.reason
    assert ("Every mode over-adjusts" in modes.reason) == all(over)
