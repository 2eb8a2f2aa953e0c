import io
import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close


@pytest.fixture
def given(examples):
    return [
        "adjust",
        examples / "cafe.csv",
        "--span",
        "2005-01:2016-12",
        "--arima",
        AIRLINE,
        "--no-outliers",
    ]


def test_options_mirror_python(cli, given, cafe, tmp_path):
    options = [
        "--mode",
        "mixed",
        "--regressors",
        "de-construction,easter[8]",
        "--set",
        "x11.seasonalma=s3x9",
        "--set",
        "x11.sigmalim=1.8,2.8",
    ]
    outcome = cli(*given, *options, "--format", "csv", "--out", tmp_path)
    assert (outcome.status, outcome.err) == (0, "")
    spec = {"x11": {"seasonalma": "s3x9", "sigmalim": (1.8, 2.8)}}
    fit = x13.adjust(
        cafe, mode="mixed", regressors=["de-construction", "easter[8]"], spec=spec, **GIVEN
    )
    assert x13.read_frame(io.StringIO(outcome.out)).equals(fit.to_frame())
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        ".x13kit-files.json",
        "adjusted.csv",
        "report.html",
        "spc",
        "summary.json",
    ]
    assert (tmp_path / "adjusted.csv").read_text() == outcome.out
    assert json.loads((tmp_path / "summary.json").read_text())["aicc"] == fit.aicc


def test_json_and_a_frozen_model(cli, given, tmp_path):
    first = json.loads(
        cli(*given, "--format", "json", "--freeze", tmp_path / "m.json", "--sliding-spans").out
    )
    again = json.loads(cli(*given[:4], "--format", "json", "--model", tmp_path / "m.json").out)
    assert first["series"][0]["date"] == "2005-01" and "adjusted" in first["sliding_spans"]
    assert_close(
        *([row["adjusted"] for row in result["series"]] for result in (first, again)), 1e-5
    )


def test_standard_input(examples):
    command = [sys.executable, "-m", "x13kit", "adjust", "-", "--arima", AIRLINE, "--format", "csv"]
    done = subprocess.run(
        command,
        input=(examples / "construction.csv").read_text().encode("utf-16"),
        capture_output=True,
    )
    assert done.returncode == 0 and len(done.stdout.splitlines()) == 48


@pytest.mark.parametrize(
    ("extra", "status", "words"),
    [
        (["--column", "turnovr"], 2, "Did you mean 'turnover'"),
        (["--mode", "mixd"], 2, "Did you mean 'mixed'"),
        (["--span", "2005"], 2, "not a span"),
        (["--set", "seasonalma=s3x5"], 2, "x11.seasonalma=s3x5"),
        (["--country", "XX"], 2, "no country"),
        (["--no-such-flag"], 2, "No such option"),
        (["--set", "estimate.maxiter=1"], 1, "The spec was"),
    ],
)
def test_a_mistake_gets_a_sentence(cli, given, extra, status, words):
    outcome = cli(*given, *extra)
    assert (outcome.status, outcome.out) == (status, "") and words in outcome.err


def test_the_input_is_never_replaced(cli, examples, tmp_path):
    path = shutil.copy(examples / "cafe.csv", tmp_path / "adjusted.csv")
    assert "would replace the input" in cli("adjust", path, "--out", tmp_path).err


def test_regressors(cli):
    span = ["--start", "2000-01", "--end", "2030-12"]
    printed = pd.read_csv(
        io.StringIO(cli("regressors", "de-construction", *span).out), index_col="date"
    )
    assert_close(printed, x13.regressor_table("de-construction", "2000", "2030"), 1e-14)
    assert cli("regressors", "--country", "HR", *span, "--freq", "Q").out.startswith(
        "date,mon,tue,wed,thu,fri,sat,leap_year,easter\n2000Q1,"
    )
    assert "hr-retail-seven-day" in cli("regressors", "--list").out


def test_doctor(cli, stand_in):
    outcome = cli("doctor")
    assert outcome.status == 0 and "self-test passed" in outcome.out
    outcome = cli("doctor", "--engine", stand_in("pass"))
    assert outcome.status == 1 and "does not answer as X-13" in outcome.out


def test_help_loads_no_heavy_library():
    code = (
        "import sys, x13kit.cli.app; sys.exit(bool({'pandas', 'numpy', 'jinja2'} & {*sys.modules}))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
