import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close
from x13kit.model.data import read_data

OPTIONS = {"mode": "multiplicative", "regressors": "td", **GIVEN}
KINDS = {
    "date": lambda d: pd.Index(d.date),
    "arrow date": lambda d: pd.Index(d.date, dtype="date32[pyarrow]"),
    "arrow stamp": lambda d: d.astype("timestamp[us][pyarrow]"),
    "arrow zone": lambda d: pd.Index(
        list(d.tz_localize("Europe/Berlin")),
        dtype=pd.ArrowDtype(pa.timestamp("us", "Europe/Berlin")),
    ),
    "stamps": lambda d: d.astype(object),
    "periods": lambda d: d.to_period("M").astype(object),
    "categories": lambda d: pd.CategoricalIndex(d),
    "month text": lambda d: d.strftime("%Y-%m"),
    "day text": lambda d: d.strftime("%Y-%m-%d"),
}
TABLES = [pl.DataFrame, pl.LazyFrame, pa.table, pd.DataFrame]


def dated(index):
    return pd.Series(np.arange(len(index)) + 1.0, index)


def columns(y, **more):
    return {"cafe": y.tolist(), "when": list(y.index.to_timestamp().date), **more}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_index_gives_the_same_fit_and_comes_back(cafe, kind, tmp_path):
    index = KINDS[kind](pd.date_range("2005-01-01", periods=len(cafe) + 12, freq="MS"))
    fit = x13.adjust(cafe.set_axis(index[:-12]), **OPTIONS)
    assert_close(fit.adjusted.to_numpy(), x13.adjust(cafe, **OPTIONS).adjusted.to_numpy(), 1e-12)
    assert fit.adjusted.index.equals(index[:-12])
    assert list(fit.forecast.index) == list(index[-12:])
    if kind in ("arrow date", "categories"):
        assert "2016-12" in x13.write_report(fit, tmp_path / "fit.html").read_text("utf-8")


@pytest.mark.parametrize("table", TABLES)
def test_tables_as_series_batches_regressors_and_weights(cafe, table):
    expected = x13.adjust(cafe, **OPTIONS).adjusted.to_numpy()
    one = table(columns(cafe))
    assert_close(x13.adjust(one, **OPTIONS).adjusted.to_numpy(), expected, 1e-12)
    batch = x13.adjust_many(table(columns(cafe, twice=(2 * cafe).tolist())), **OPTIONS)
    assert_close(batch["twice"].adjusted.to_numpy(), 2 * expected, 1e-6)
    assert x13.adjust_many({"a": one}, **OPTIONS)["a"].adjusted.tolist() == list(expected)
    assert_close(x13.regressor_table(one, "2005-01", "2016-12")["cafe"], cafe, 1e-10)
    total = x13.aggregate({"cafe": batch["cafe"]}, one)
    assert_close(total["observed"], cafe**2, 1e-10)
    assert_close(x13.run("series{} x11{}", "a1", data=one).table("a1"), cafe, 1e-10)


def test_analyses_take_tables(cafe):
    table = pl.DataFrame(columns(cafe))
    for analysis in (
        lambda y: x13.compare_modes(y, "td", modes=["additive", "multiplicative"], **GIVEN).table,
        lambda y: x13.ols_calendar_models(y, "AU").table,
        lambda y: x13.select_regressors(y, ["x", "td"], arima=AIRLINE).table,
        lambda y: x13.monthly_coefficients(y, "AU"),
    ):
        pd.testing.assert_frame_equal(analysis(table), analysis(cafe))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pl.DataFrame({"a": [1.0]}), "no column of dates"),
        (pl.DataFrame({"a": ["2020-01"], "b": [datetime.date(2020, 1, 1)]}), "several columns"),
        (pa.table({"a": ["2020-01"], "b": [1], "c": [2]}), "adjust_many"),
        (pa.table([["2020-01"], [1], [2]], names=["a", "b", "b"]), "named 'b'"),
        (pl.DataFrame({"a": ["2020-01", None], "b": [1, 2]}), "missing date"),
        (pl.Series([1.0]), "Give it dates"),
    ],
)
def test_tables_that_cannot_be_read(table, message):
    with pytest.raises(x13.InputError, match=message):
        x13.adjust(table)


@pytest.mark.parametrize(
    ("freq", "first"),
    [("QS-DEC", "2001-01"), ("BQS-MAR", "2001-01"), ("QS-FEB", "2001-02"), ("BQE-JAN", "2000-11")],
)
def test_quarters_do_not_depend_on_freq(freq, first):
    index = pd.date_range("2001-01-02", periods=40, freq=freq)
    with_freq, without = (read_data(dated(i)).periods for i in (index, pd.Index(list(index))))
    assert with_freq.equals(without)
    assert str(with_freq[0].asfreq("M", "start")) == first


@pytest.mark.parametrize("freq", ["MS", "BMS", "ME", "QS"])
@pytest.mark.parametrize(
    "zone", ["Europe/Berlin", "Europe/London", "Asia/Tokyo", "Pacific/Auckland", "America/New_York"]
)
def test_local_midnights_stored_as_utc(freq, zone):
    local = pd.date_range("2010-01-01", periods=64, freq=freq, tz=zone)
    data = read_data(dated(local[:60].tz_convert("UTC")))
    assert data.periods.equals(read_data(dated(local[:60])).periods)
    assert list(data.ahead(4)) == list(local[60:])
    assert bool(data.date_doubt) == (freq != "ME" and zone != "America/New_York")


def test_berlin_months_in_utc_give_the_same_fit(cafe):
    utc = cafe.index.to_timestamp().tz_localize("Europe/Berlin").tz_convert("UTC")
    expected = x13.adjust(cafe, **OPTIONS).adjusted.tolist()
    for y in (
        cafe.set_axis(utc),
        cafe.set_axis(utc.tz_localize(None)),
        pl.DataFrame({"t": list(utc.to_pydatetime()), "y": cafe.tolist()}),
    ):
        assert x13.adjust(y, **OPTIONS).adjusted.tolist() == expected


@pytest.mark.parametrize(
    ("time", "zone"), [("12:00:00", "UTC"), ("18:00:00", None), ("23:59:59", "UTC")]
)
def test_month_ends_with_a_time_stay_in_their_month(time, zone):
    index = pd.date_range(f"2010-01-31 {time}", periods=60, freq="ME", tz=zone)
    assert str(read_data(dated(index)).periods[0]) == "2010-01"


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize(
    "freq",
    ["BME", "BMS", "BQE", "BQS", "BQE-JAN", "WOM-3FRI", "LWOM-FRI", pd.DateOffset(months=1)],
)
def test_forecast_dates_follow_the_callers_rule(freq, zone):
    index = pd.date_range("2010-01-15 02:00", periods=84, freq=freq, tz=zone)
    data = read_data(dated(pd.Index(list(index[:60]))))
    assert list(data.ahead(24)) == list(index[60:])
    assert data.ahead(0).empty


def test_whole_floats_are_whole_numbers(cafe):
    def fit(kind):
        spec = {
            "estimate": {"maxiter": kind(1e5)},
            "forecast": {"maxlead": kind(24), "maxback": kind(12)},
            "x11": {"trendma": kind(13)},
        }
        return x13.adjust(cafe, spec=spec, **OPTIONS)

    floats, whole = fit(float), fit(int)
    assert floats.adjusted.equals(whole.adjusted) and len(floats.forecast) == 24


def test_a_regressor_with_an_empty_name(cafe):
    index = pd.period_range("2005-01", "2019-12", freq="M")
    x = pd.Series(np.random.default_rng(1).normal(size=len(index)), index)
    empty, named = (x13.adjust(cafe, regressors=x.rename(n), **GIVEN) for n in ("", "x"))
    assert empty.adjusted.equals(named.adjusted)
