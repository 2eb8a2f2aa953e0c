"""Size and power of the verdict, on seeded series. With -s, the slow tests print their counts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import x13kit as x13
from promises import failed_cross_checks

MONTHS = pd.period_range("2002-01", periods=216, freq="M")
MODEL = {"mode": "multiplicative", "arima": "(0 1 1)(0 1 1)", "regressors": []}
SIZES = [10, pytest.param(100, marks=pytest.mark.slow)]


def airline(seed):
    """Logs with theta 0.5, Theta 0.6 and sigma 0.02, from a season of standard deviation 0.1."""
    rng = np.random.default_rng(seed)
    shocks = rng.normal(0, 0.02, len(MONTHS) + 13)
    w = np.convolve(shocks, np.convolve([1, -0.5], [1, *[0] * 11, -0.6]), "valid")
    logs = w.cumsum().reshape(-1, 12).cumsum(axis=0) + rng.normal(0, 0.1, 12)
    return pd.Series(100 * np.exp(logs.ravel()), MONTHS)


def with_days(seed):
    """A weekday more is worth 1 %."""
    starts = pd.period_range("2002-01", periods=217, freq="M").start_time.to_numpy("datetime64[D]")
    weekdays = np.busday_count(starts[:-1], starts[1:])
    return airline(seed) * np.exp(0.01 * (weekdays - 5 / 7 * MONTHS.days_in_month.to_numpy()))


CASES = {
    "faultless": (airline, {}),
    "days removed": (with_days, {"regressors": "td1nolpyear"}),
    "days left": (with_days, {}),
    "season left": (airline, {"spec": {"x11": {"seasonalma": "stable"}}}),
}


@pytest.mark.parametrize("count", SIZES)
@pytest.mark.parametrize("case", CASES)
def test_only_faults_are_flagged(case, count):
    make, options = CASES[case]
    table = x13.adjust_many({seed: make(seed) for seed in range(count)}, **MODEL | options).table
    flagged = (table["status"] != "good").sum()
    print(case, flagged, "of", count, "median score", table["score"].median())
    assert "failed" not in set(table["status"])
    if case.endswith("left"):
        assert flagged >= 0.9 * count and table["score"].median() >= 150
    else:
        assert flagged <= 0.12 * count


@pytest.mark.parametrize("count", SIZES)
@pytest.mark.parametrize(
    ("scale", "method"), [("logs", "x11"), ("levels", "x11"), ("logs", "seats")]
)
def test_checks_on_choices_values_and_tables_spare_faultless_series(scale, method, count):
    series = {seed: with_days(seed) for seed in range(count)}
    if scale == "levels":
        series = {seed: 100 * np.log(y) - 200 for seed, y in series.items()}
    fits = x13.adjust_many(series, regressors="td1nolpyear", arima=MODEL["arima"], method=method)
    names = ["holidays", "choice_of_logs", "negative_values", "constant_stretch"]
    rows = [fit.diagnostics.filter(names, axis=0) for fit in fits.values()]
    flagged = sum(
        (row["verdict"] != "good").any() or bool(failed_cross_checks(fit))
        for row, fit in zip(rows, fits.values(), strict=True)
    )
    print("by the cross-checks", sum(bool(failed_cross_checks(fit)) for fit in fits.values()))
    print(
        "in",
        scale,
        flagged,
        "of",
        count,
        pd.Series([f.mode for f in fits.values()]).value_counts().to_dict(),
    )
    assert len(rows) == count and flagged <= 0.03 * count


def test_the_trading_day_test_is_least_squares():
    fit = x13.adjust(with_days(0), outliers=False, **MODEL)
    x = np.diff(np.log(fit.adjusted.to_numpy()))
    days = pd.date_range("2002-01-01", "2019-12-31")
    counts = pd.crosstab(days.to_period("M"), days.day_of_week).to_numpy()
    contrasts = np.diff(counts[:, :6] - counts[:, 6:], axis=0)[1:]
    base = np.column_stack([np.ones(214), x[:-1]])
    less, more = (np.linalg.lstsq(m, x[1:])[1][0] for m in (base, np.hstack([base, contrasts])))
    f = (less - more) / 6 / (more / 206)
    row = fit.diagnostics.loc["trading_days_adjusted"]
    assert [row["statistic"], row["p"]] == pytest.approx(
        [f, stats.f.sf(f, 6, 206)], rel=1e-6, abs=0
    )


def test_an_outlier_does_not_hide_trading_days():
    y = with_days(1)
    y.iloc[150] /= 10
    assert "trading-day effect is left" in x13.adjust(y, **MODEL).verdict


def test_another_calendar_finds_its_holidays():
    days = x13.regressor_table(x13.WorkingDays("hr"), "2002-01", "2019-12").iloc[:, 0].to_numpy()
    fit = x13.adjust(airline(2) * np.exp(0.03 * days), **MODEL | {"regressors": "td"})
    assert fit.residual_tests().loc["trading_days_adjusted", "verdict"] == "good"
    assert fit.residual_tests("hr").loc["trading_days_adjusted", "verdict"] != "good"


def test_a_short_series_gets_a_note_that_does_not_count():
    fit = x13.adjust(airline(0)[:60], **MODEL)
    assert "short, at 5.0 years" in fit.verdict and not fit.diagnostics.loc["length", "counts"]
    assert "short" not in x13.adjust(airline(0)[:84], **MODEL).verdict


def test_calendar_adjustment_alone_is_faulted_only_if_there_is_a_season(tmp_path):
    options = MODEL | {"method": "none"}
    assert "no season was removed" in x13.adjust(airline(0), **options).verdict
    walk = pd.Series(np.exp(np.random.default_rng(0).normal(0, 0.02, 216).cumsum()), MONTHS)
    fit = x13.adjust(walk, **options | {"arima": "(0 1 1)"})
    assert fit.verdict == "The adjustment passes its checks."
    page = x13.write_report(fit, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "No season was removed." in page


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"method": "seats"}, {"mode": "mixed"}], ids=str)
def test_cross_checks_spare_real_series(europe, reference_frame, options):
    branches = reference_frame("panel_de_industry_nsa").iloc[:, ::11]
    frames = (frame.iloc[:, :30]["2005":] for frame in (europe, branches))
    series = {name: y.dropna() for frame in frames for name, y in frame.items()}
    fits = x13.adjust_many(series, regressors="td", arima=MODEL["arima"], **options)
    assert len(fits) == 60 and not any(map(failed_cross_checks, fits.values()))
