import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close
from samples import TD, long_series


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


def test_a_last_value_of_minus_999_is_kept(engine, cafe):
    y = (1000 * cafe - 4800).mask(cafe.index == "2016-12", -999.0)
    last = x13.adjust(y, engine=engine, **TD).to_frame().iloc[-1]
    assert last["adjusted"] + last["seasonal"] + last["calendar"] == pytest.approx(-999)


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
