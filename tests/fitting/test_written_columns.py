"""The user regressors of a hand-written spec, against the executable on an edited copy."""

import itertools

import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, bare_spec, saved, write_data

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")


@pytest.fixture
def columns(cafe):
    """Noise, of which ``v`` alone is in the series. It runs on for seven years and five months."""
    index = pd.period_range("2005-01", periods=len(cafe) + 89, freq="M")
    frame = pd.DataFrame(np.random.default_rng(3).normal(1, 1, (len(index), 3)), index, [*"uvw"])
    cafe *= np.exp(0.03 * frame["v"][: len(cafe)])
    return frame


@pytest.fixture
def written(cafe, columns, tmp_path):
    """Call to write and run a spec with some of the columns. Returns it, and its table D11."""

    def write(engine, names, arguments="", name="a", dated=True):
        if dated:
            write_data(tmp_path / f"{name}.rgr", columns[[*names]])
        else:
            np.savetxt(tmp_path / f"{name}.rgr", columns[[*names]], delimiter=",")
        file = f'file="{name}.rgr" {"format=datevalue" if dated else "start=2005.1"}'
        text = (
            f"transform{{function=log}}\n"
            f"regression{{user=({' '.join(names)}) {file}\n{arguments}}}\n"
            f"arima{{model={AIRLINE}}} estimate{{tol=1e-11}}\n"
            "x11{seasonalma=s3x5 trendma=13 save=d11}"
        )
        base = bare_spec(engine, tmp_path, cafe, text, name)
        return tmp_path / f"{name}.spc", saved(f"{base}.d11")

    return write


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("centring", ["", "centeruser=mean", "centeruser=seasonal"])
def test_one_column_is_dropped(cafe, written, engine, centring, dated):
    path, _ = written(engine, "uvw", f"usertype=td {centring}", dated=dated)
    model = x13.adjust(cafe, spec_file=path, engine=engine).freeze().amend(drop="u")
    fit = x13.adjust(cafe, model=model, engine=engine)
    assert list(fit.coefficients.index) == ["v", "w"]
    expected = written(engine, "vw", f"usertype=td {centring}", "b")[1]
    assert fit.adjusted.to_numpy() == pytest.approx(expected, rel=1e-6)


def test_a_column_is_added(cafe, columns, written, engine):
    model = x13.adjust(cafe, spec_file=written(engine, "uv", "usertype=holiday")[0]).freeze()
    fit = x13.adjust(cafe, model=model.amend(add=columns["w"]), engine=engine)
    expected = written(engine, "uvw", "usertype=(holiday holiday td)", "b")[1]
    assert fit.adjusted.to_numpy() == pytest.approx(expected, rel=1e-6)
    with pytest.raises(x13.InputError, match="user regressor u of its own"):
        x13.adjust(cafe, model=model.amend(add=columns["u"] * 2))


@pytest.mark.parametrize("coefficients", [False, True])
def test_columns_are_frozen_as_x13_kept_them(cafe, written, engine, coefficients):
    path, expected = written(engine, "uvw", "usertype=(holiday holiday2 holiday3) chi2test=yes")
    fit = x13.adjust(cafe, spec_file=path, engine=engine)
    assert list(fit.coefficients.index) == ["v"]
    again = x13.adjust(cafe, model=fit.freeze(coefficients=coefficients), engine=engine)
    assert again.adjusted.to_numpy() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "types", [*itertools.product(["user", "td", "holiday"], repeat=3)], ids=" ".join
)
def test_any_order_of_types_freezes_to_the_executables_numbers(cafe, written, types):
    from x13kit.engine.builds import find_engine

    path, expected = written(find_engine(), "uvw", f"usertype=({' '.join(types)})")
    model = x13.adjust(cafe, spec_file=path).freeze(coefficients=True)
    assert x13.adjust(cafe, model=model).adjusted.to_numpy() == pytest.approx(expected, rel=1e-8)


def test_a_misapplied_type_is_told(cafe, written, engine):
    path, expected = written(engine, "uv", "usertype=(td user)")
    with pytest.warns(x13.ModelWarning, match="v has usertype=user.*applies it as td"):
        fit = x13.adjust(cafe, spec_file=path, engine=engine)
    assert fit.adjusted.to_numpy() == pytest.approx(expected, rel=1e-10)
    assert not x13.adjust(cafe, spec_file=written(engine, "vu", "usertype=(user td)")[0]).warnings


def test_standard_errors_that_x13_misplaces_are_withheld(cafe, written, engine):
    cafe.iloc[50] *= 1.3
    path, _ = written(engine, "uvw", "b=(0f 0.1 0f)} outlier{")
    with pytest.warns(x13.ModelWarning, match="mixes up the standard errors"):
        fit = x13.adjust(cafe, spec_file=path, engine=engine)
    assert fit.outliers["t"].isna().all()
    assert x13.adjust(cafe, model=fit.freeze(), engine=engine).outliers.loc["ao2009.03", "t"] > 5
