"""The latest change, and the band of its revision."""

import json
import re
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE
from x13kit.fitting import workflow
from x13kit.results.adjustment import fit_record
from x13kit.results.revision_gain import seats_gain, x11_gain

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")
PLAIN = {"arima": AIRLINE, "regressors": [], "outliers": []}
BAND = ["stderr", "lower", "upper"]


def quarters(y):
    return y.groupby(y.index.asfreq("Q")).sum()


@pytest.mark.parametrize("quarterly", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"mode": "multiplicative"},
        {"mode": "additive"},
        {"mode": "mixed"},
        {"mode": "pseudo-additive"},
        {"mode": "multiplicative", "method": "seats"},
        {"mode": "mixed", "method": "seats"},
    ],
    ids=str,
)
def test_the_band_lies_around_the_percentage_change_in_any_unit(cafe, options, quarterly):
    y, options = quarters(cafe) if quarterly else cafe, PLAIN | options | {"regressors": "td1coef"}
    fit = x13.adjust(y, **options)
    latest = fit.latest_change
    assert list(latest.index) == ["change", *BAND] and latest.name == y.index[-1]
    assert latest["change"] == pytest.approx(100 * fit.adjusted.pct_change().iloc[-1])
    half = 1.645 * latest["stderr"]
    assert half > 0
    assert list(latest[["lower", "upper"]] - latest["change"]) == pytest.approx([-half, half])
    assert list(x13.adjust(1e6 * y, **options).latest_change) == pytest.approx(list(latest), 0.01)


def test_a_series_that_is_not_positive_changes_in_its_own_unit(cafe):
    positive = x13.adjust(cafe, mode="additive", **PLAIN)
    shifted = x13.adjust(cafe - cafe.mean(), mode="additive", **PLAIN)
    in_units = positive.latest_change * positive.adjusted.iloc[-2] / 100
    assert list(shifted.latest_change) == pytest.approx(list(in_units), 1e-3)
    assert "% on the period" not in shifted.summary()


def test_a_constant_does_not_change_the_band_in_the_unit_of_the_series(cafe):
    options = PLAIN | {"mode": "multiplicative"}
    plain = x13.adjust(cafe, **options)
    lowered = x13.adjust(cafe - 1, **options, spec={"transform": {"constant": 1}})
    errors = [fit.latest_change["stderr"] * fit.adjusted.iloc[-2] for fit in (plain, lowered)]
    assert errors[1] == pytest.approx(errors[0], 1e-4)


@pytest.mark.parametrize(
    ("quarterly", "arima"),
    [
        (False, {"model": AIRLINE, "ma": ["0.4f", "0.6f"]}),
        (True, {"model": AIRLINE, "ma": ["0.1f", "0.5f"]}),
        (True, {"model": "(0 1 1)(1 1 0)", "ar": ["-0.4f"], "ma": ["0.2f"]}),
        (False, {"model": "(2 1 0)(0 1 1)", "ar": ["-0.4f", "-0.2f"], "ma": ["0.7f"]}),
        (False, {"model": "(1 1 0)(0 1 1)", "ar": ["-0.7f"], "ma": ["0.5f"]}),
        (False, {"model": "(1 0 0)(0 1 1)", "ar": ["0.8f"], "ma": ["0.6f"]}),
    ],
)
def test_the_gain_of_seats_is_that_of_its_table_5_1(cafe, engine, quarterly, arima):
    y = quarters(cafe) if quarterly else cafe
    options = {"mode": "multiplicative", "method": "seats", "regressors": [], "outliers": []}
    run = x13.adjust(y, **options, spec={"arima": arima}, engine=engine.choice).runs[0]
    text = re.sub("<.*?>", " ", run.printout)
    variance = re.search(r"TABLE 5.1 RATE.*?REVISION ERROR\s+\S+\s+(\S+)", text, re.S)[1]
    stderr = 100 * run.udg["varsd"] * seats_gain(run, 4 if quarterly else 12, 12)
    assert stderr**2 == pytest.approx(float(variance), abs=0.002)


@pytest.mark.parametrize(("seasonal", "trend"), [("s3x3", 5), ("s3x5", 7)])
def test_the_gain_of_x11_is_what_the_executable_makes_of_each_innovation(seasonal, trend):
    # Without extreme values X-11 is linear, so an innovation's effect can be read from a run.
    index, last, count = pd.period_range("1980", periods=130, freq="Q"), 69, 24
    x11 = {"seasonalma": seasonal, "trendma": trend, "sigmalim": [50, 60]}
    options = PLAIN | {"mode": "additive", "spec": {"x11": x11, "arima": {"ma": ["0.4f", "0.6f"]}}}
    base = pd.Series(100 + np.random.default_rng(0).normal(size=len(index)), index)
    fit = x13.adjust(base, **options)
    trend_part = np.where(np.arange(60) == 0, 1, 1 - 0.4)
    seasonal_part = np.where(np.arange(60) == 0, 1, (1 - 0.6) * (np.arange(60) % 4 == 0))
    psi = np.convolve(trend_part, seasonal_part)[:60]
    effects = []
    for ahead in range(1, count + 1):
        shocked = base + np.append(np.zeros(last + ahead), psi)[: len(base)]
        effects.append((x13.adjust(shocked, **options).adjusted - fit.adjusted).diff().iloc[last])
    assert x11_gain(fit.runs[0], 4, last % 4, 32) == pytest.approx(np.linalg.norm(effects), 0.01)


@pytest.mark.parametrize("seasonal", ["stable", "x11default", "s3x15", ["s3x3", "s3x9"] * 6])
def test_every_seasonal_filter_has_a_band(cafe, seasonal):
    fit = x13.adjust(cafe, **PLAIN, spec={"x11": {"seasonalma": seasonal}})
    assert fit.latest_change["stderr"] > 0


def test_the_standard_error_follows_the_formula_of_the_manual(cafe):
    fit = x13.adjust(cafe, mode="multiplicative", **PLAIN)
    run = fit.runs[0]
    squares = run.table("rsd")[13:] ** 2
    variance = (squares[-60:].mean() + squares[squares.index.month >= 11].mean()) / 2
    in_logs = np.sqrt(x11_gain(run, 12, 11, 12) ** 2 * variance + 0.15**2 * squares[-2:].sum())
    growth = fit.adjusted.iloc[-1] / fit.adjusted.iloc[-2]
    assert fit.latest_change["stderr"] == pytest.approx(100 * growth * in_logs)


def test_a_model_span_that_ends_early_and_a_gap_still_give_a_band(cafe):
    whole = x13.adjust(cafe, **PLAIN).latest_change["stderr"]
    gap = cafe.mask(cafe.index == "2016-11")
    for fit in x13.adjust(cafe, **PLAIN, model_span=":2014-12"), x13.adjust(gap, **PLAIN):
        assert whole / 2 < fit.latest_change["stderr"] < 2 * whole


@pytest.mark.parametrize("options", [{}, {"method": "seats"}, {"mode": "mixed"}], ids=str)
def test_fixed_coefficients_give_the_band_of_the_fit(cafe, options):
    fit = x13.adjust(cafe, **PLAIN | options | {"regressors": "td"})
    again = x13.adjust(cafe, model=fit.freeze(coefficients=True))
    assert list(again.latest_change) == pytest.approx(list(fit.latest_change), 1e-3)


def test_a_fit_without_the_tables_for_charts_has_the_same_band(cafe):
    record = fit_record(x13.adjust(cafe, **PLAIN))
    lean = fit_record(workflow.fit(cafe, replace(record.options, charts=False)))
    assert "d8" not in lean.runs[0].tables
    assert lean.latest_change == record.latest_change


def test_the_run_of_a_written_spec_has_the_same_band(office, cafe):
    fit = x13.Adjustment.from_run(x13.run(office("a")))
    expected = x13.adjust(cafe, mode="multiplicative", **PLAIN).latest_change
    assert list(fit.latest_change) == pytest.approx(list(expected), 1e-4)


def test_without_a_model_or_a_season_there_is_a_change_but_no_band(office, cafe):
    written = office("a")
    written.write_text('series{file="a.dat" format="datevalue"} x11{}')
    for fit in (
        x13.Adjustment.from_run(x13.run(written)),
        x13.adjust(cafe, method="none", arima=AIRLINE, regressors="td"),
        x13.adjust(cafe, method="seats", **PLAIN | {"arima": "(0 1 1)"}),
    ):
        latest = fit.latest_change
        assert latest["change"] == pytest.approx(100 * fit.adjusted.pct_change().iloc[-1])
        assert latest[BAND].isna().all()
        assert "no band" in " ".join(fit.summary().split())


@pytest.mark.parametrize(("month", "is_warned"), [("2016-12", True), ("2016-06", False)])
def test_the_summary_says_when_the_last_period_is_an_outlier(cafe, month, is_warned):
    fit = x13.adjust(cafe.mask(cafe.index == month, 1.5 * cafe), arima=AIRLINE)
    assert pd.Period(month) in list(fit.outliers["date"])
    assert ("too narrow" in " ".join(fit.summary().split())) == is_warned


def test_the_summary_the_json_and_the_report_lead_with_it(cafe, cli, tmp_path):
    cafe.to_csv(tmp_path / "y.csv")
    outcome = cli("adjust", tmp_path / "y.csv", "--arima", AIRLINE, "--out", tmp_path / "out")
    fit = x13.adjust(cafe, arima=AIRLINE)
    latest = fit.latest_change
    assert fit.summary().splitlines()[1].startswith("In 2016-12 the adjusted series changed by")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for text in " ".join(outcome.out.split()), page.partition('<div class="verdict')[0]:
        assert f"changed by {latest['change']:+.1f} %" in text
        assert f"is {latest['lower']:+.1f} to {latest['upper']:+.1f} %" in text
    stored = json.loads((tmp_path / "out" / "summary.json").read_text())["latest_change"]
    assert stored == pytest.approx({**latest, "in_percent": True})


@pytest.mark.slow
@pytest.mark.parametrize("case", ["monthly", "quarterly", "mixed", "seats"])
def test_the_band_holds_nine_in_ten_revised_changes_of_the_holdout_series(reference, case):
    script = runpy.run_path(Path(__file__).parents[1] / "benchmarks" / "latest_change.py")
    found, refused = script["trials"](reference / "data", "holdout", case)
    measured = script["coverage"](found)
    assert not refused and not measured["no band"]
    assert 85 <= measured["covered"] <= 95
