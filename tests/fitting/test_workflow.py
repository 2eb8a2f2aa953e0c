import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close, bare_spec, saved
from samples import TD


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
