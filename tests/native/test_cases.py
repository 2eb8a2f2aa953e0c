"""Specs that the executable accepts, each against its own run of them."""

import re
import shutil
import warnings
from pathlib import Path

import pytest

import x13kit as x13
from oracle import AIRLINE, assert_close, run_bare, saved

CASES = Path(__file__).parent / "cases"
SERIES = 'series{file="y.dat" format=datevalue}\n'
ACCEPTED = {
    "diagnostics-crash": None,
    "refused-padded-file-name": None,
    "refused-print-without-blanks": None,
    "refused-series-not-first": None,
    "model-first": f"arima{{model={AIRLINE}}}\n{SERIES}x11{{save=d11}}\n",
    "sign-apart": SERIES + "x11{save=d11 print=- d11}\n",
    "number-touches-name": SERIES + "x11{save=d11 trendma=13mode=mult}\n",
    "no-lags": SERIES + "arima{model=([] 1 1)(0 1 1)}\nx11{save=d11}\n",
}


@pytest.fixture
def case(tmp_path, monkeypatch, engine):
    """Call with a case: we then work in a copy, and get the folder of the executable's run."""

    def prepare(name, text=None):
        for side in ("bare", "ours"):
            shutil.copytree(CASES / ("latin1-printout" if text else name), tmp_path / side)
            if text:
                (tmp_path / side / "a.spc").write_text(text)
        run_bare(engine, tmp_path / "bare", "a")
        monkeypatch.chdir(tmp_path / "ours")
        return tmp_path / "bare"

    return prepare


@pytest.mark.parametrize("name", ACCEPTED)
def test_run_compare_and_import_accept_it(name, case, engine, cli):
    expected = saved(case(name, ACCEPTED[name]) / "a.d11")
    assert_close(x13.run("a.spc", engine=engine.build).table("d11"), expected, 1e-9)
    assert x13.compare("a.spc", engine=engine.build).passed
    script, namespace = cli("import", "a.spc", "--engine", engine.build), {}
    assert script.status == 0, script.err
    exec(script.out, namespace)
    assert_close(namespace["fit"].adjusted, expected, 1e-6)
    assert cli("run", "a", "--engine", engine.build).status == 0
    assert_close(saved("a.d11"), expected, 0)


@pytest.mark.parametrize("name", ["latin1-printout", "seats-printout", "refused-padded-file-name"])
def test_run_leaves_the_same_files(name, case, engine, cli):
    def files(folder):
        clock = rb"\w{3} +\d+, \d{4}|\d\d\.\d\d\.\d\d"
        return {p.name: re.sub(clock, b"", p.read_bytes()) for p in folder.iterdir()}

    bare = case(name)
    assert cli("run", "a", "--engine", engine.build).status == 0
    assert files(Path()) == files(bare)


def fit_of_the_case(engine, **options):
    y = x13.read_x13_data("y.dat", format="datevalue")
    return y, x13.adjust(y, mode="multiplicative", outliers=False, engine=engine.build, **options)


def test_a_constant_is_no_part_of_the_calendar_adjusted_series(case, engine):
    bare = case("constant-calendar-adjusted")
    constant = {"transform": {"constant": 100}}
    _, fit = fit_of_the_case(engine, arima=AIRLINE, regressors="td", spec=constant)
    for found in (fit, x13.Adjustment.from_run(x13.run("a.spc", engine=engine.build))):
        assert_close(found.calendar_adjusted, saved(bare / "a.a18") - 100, 1e-8)
        assert_close(found.runs[-1].table("d13"), saved(bare / "a.d13"), 1e-10)


@pytest.mark.parametrize(
    ("name", "letter"), [("irregular-seats-transitory", "s"), ("irregular-user-regressor", "d")]
)
def test_the_irregular_is_as_the_manual_says(name, letter, case, engine):
    bare = case(name)
    fit = x13.Adjustment.from_run(x13.run("a.spc", engine=engine.build))
    assert_close(fit.irregular * fit.trend, saved(bare / f"a.{letter}11"), 1e-8)
    assert_close(fit.runs[-1].table(f"{letter}13"), saved(bare / f"a.{letter}13"), 1e-10)


def test_a_whole_spec_is_told_of_the_added_defaults(case, engine):
    expected = saved(case("adjust-spec-adds-defaults") / "a.d11")
    y = x13.read_x13_data("y.dat", format="datevalue")
    text = Path("a.spc").read_text().partition("datevalue }")[2]
    with pytest.warns(x13.X13Warning, match="calendar tests.*an outlier search.*spec_file=PATH"):
        x13.adjust(y, spec=text, engine=engine.build)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        exact = x13.adjust(y, spec=text, regressors=[], outliers=False, engine=engine.build)
        x13.adjust(y, spec="x11{seasonalma=s3x5}", arima=AIRLINE, engine=engine.build)
    assert not [w for w in caught if "whole spec" in str(w.message)]
    assert_close(exact.adjusted, expected, 1e-9)
