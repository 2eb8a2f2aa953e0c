import os
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN
from x13kit.engine.builds import find_engine
from x13kit.engine.saved_tables import read_table
from x13kit.engine.udg import Udg

MODEL = f"series{{}} arima{{model={AIRLINE}}} "


def test_order_of_choice(engine, tmp_path, monkeypatch):
    shutil.copy(engine.path, tmp_path / ("x13as" + engine.path.suffix))
    monkeypatch.delenv("X13KIT_ENGINE", raising=False)
    monkeypatch.setenv("X13PATH", str(tmp_path))
    own = find_engine()
    assert (own.path.parent, own.build) == (tmp_path, engine.build)
    monkeypatch.setenv("X13KIT_ENGINE", str(engine.build))
    assert find_engine() == engine
    assert find_engine(own.path).path == own.path


def test_a_named_engine_that_is_absent_is_not_replaced(tmp_path, monkeypatch):
    monkeypatch.setenv("X13KIT_ENGINE", str(tmp_path / "gone"))
    with pytest.raises(x13.EngineNotFoundError, match="X13KIT_ENGINE"):
        find_engine()


def test_a_hang_is_ended(cafe, stand_in, own_temp, tmp_path):
    program = stand_in(
        f"open({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid())); time.sleep(60)"
    )
    with pytest.raises(x13.EngineTimeoutError, match="raise the timeout") as caught:
        x13.adjust(cafe, engine=program, timeout=2)
    assert "x11" in caught.value.spec
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)
    assert not list(own_temp.iterdir())


@pytest.mark.parametrize(("body", "words"), [("os.abort()", "crashed"), ("pass", "stopped early")])
def test_no_result_is_no_success(cafe, stand_in, body, words):
    with pytest.raises(x13.EngineError, match=words):
        x13.adjust(cafe, engine=stand_in(body))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MODEL + "x11{mode=<a&d}", 'not "<"'),
        (MODEL + "estimate{maxiter=1} x11{}", "(?i)converge"),
        (MODEL + "regression{variables=td1coef b=(1 2 3 4)} x11{mode=add}", "(?i)initial values"),
        ("series{} arima{model=([1 3] 1 1)(0 1 1)} seats{}", "missing lag"),
        ("series{} arima{model=(0 1 1)(0 1 1) ma=(.5f -.9f)} seats{}", "(?i)decomposition invalid"),
    ],
)
def test_failures_that_exit_with_zero(engine, cafe, text, words):
    with pytest.raises(x13.EngineError, match=words) as caught:
        x13.run(text, data=cafe, engine=engine)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.remedy and "arima" in error.spec


def test_seats_that_finishes_without_tables(engine, cafe):
    with pytest.raises(x13.EngineError, match="SEATS made no adjustment"):
        x13.run(
            MODEL + "seats{}",
            data=cafe[:45].groupby(cafe.index[:45].asfreq("Q")).sum(),
            engine=engine,
        )


def test_the_word_error_in_a_title_is_no_error(engine, cafe):
    assert "d11" in x13.run('series{title="ERROR: none"} x11{}', data=cafe, engine=engine).tables


def test_messages_are_plain_text(engine, cafe):
    run = x13.run(f'series{{title="{"x" * 100}"}} x11{{}}', data=cafe, engine=engine)
    assert any(
        m.level == "warning" and "truncated" in m.text and "<" not in m.text for m in run.messages
    )


def test_threads_share_nothing_and_leave_nothing(cafe, own_temp):
    here, series = Path.cwd(), [cafe + step for step in range(8)]
    with ThreadPoolExecutor(8) as pool:
        fits = list(pool.map(lambda y: x13.adjust(y, regressors="td", **GIVEN), series))
    for y, fit in zip(series, fits, strict=True):
        assert fit.adjusted.equals(x13.adjust(y, regressors="td", **GIVEN).adjusted)
    assert Path.cwd() == here and not list(own_temp.iterdir())


def test_diagnostics_are_typed():
    udg = Udg(
        "n:  12\nTrading Day$Mon: +0.1E-01 +0.1-100 *\nf2:********\nd11.f: 1.5\nd11.f: 2.5\nok: "
        "yes\nsrsnam: 12\n"
    )
    assert (udg["n"], udg["Trading Day$Mon"], udg["ok"], udg["srsnam"]) == (
        12,
        (0.01, 1e-101, "*"),
        True,
        "12",
    )
    assert np.isnan(udg["f2"])
    assert (udg["d11.f"], udg["d11.f#2"]) == (1.5, 2.5)


def test_an_exponent_without_its_e():
    table = read_table("d11", b"date\ta.d11\n--\t--\n199001\t+0.100000000000000-100\n", 12)
    assert table["1990-01"] == 1e-101


@pytest.mark.parametrize(
    ("period", "start", "first"),
    [(1, "1900", "1900"), (6, "1990.2", "(1990, 2)"), (12, "1.1", "1-01")],
)
def test_dates_of_other_periods(engine, cafe, period, start, first):
    spec = {
        "series": {"period": period, "start": start, "data": cafe[:60].tolist()},
        "arima": {"model": "(0 1 1)"},
        "forecast": {"maxlead": 2},
    }
    run = x13.run(spec, engine=engine)
    observed, forecast = run.table("a1"), run.table("fct")
    assert str(observed.index.tolist()[0]).lstrip("0") == first
    assert forecast.index[0] > observed.index[-1] and list(forecast) == ["value", "lower", "upper"]
    assert period != 1 or forecast.index[0].year == 1960
