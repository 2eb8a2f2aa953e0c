"""``init`` and ``update``: from a data file to the tables of a release."""

import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE

PROJECT = f"""version = 2
data = "d.csv"
store = "store"
[defaults]
arima = "{AIRLINE}"
outliers = false
mode = "multiplicative"
regressors = "r.toml"
[totals.sum]
parts = {{ a = 1, b = 2 }}
"""
UPDATE = ["update", "p.toml", "--no-report"]


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch, cafe):
    monkeypatch.chdir(tmp_path)
    wide = pd.DataFrame({"a": cafe, "b": cafe + 500}).reset_index()
    wide.melt("date", var_name="branch").to_csv("d.csv", index=False)
    Path("r.toml").write_text('[[regressor]]\ntype = "leap-year"')
    Path("p.toml").write_text(PROJECT)


def test_init_writes_a_project_that_runs_with_or_without_its_comments(cli):
    assert cli("init", "d.csv", "--project", "new/p.toml", "--decimal", ".").status == 0
    text = Path("new/p.toml").read_text()
    assert tomllib.loads(text) == {
        "version": 3,
        "policy": "ess",
        "data": {"file": "../d.csv", "decimal": "."},
        "defaults": {"mode": "best", "identify": "fast"},
    }
    assert cli("update", "new/p.toml", "--dry-run").status == 0
    examples = re.sub(r"(?m)^# (?=\[|\w+ = )", "", text).replace("ao2020", "ao2010")
    Path("new/p.toml").write_text(examples)
    assert cli("update", "new/p.toml").status == 0


def test_init_spares_an_existing_file(cli):
    assert cli("init", "d.csv", "--project", "p.toml").status == 2
    assert Path("p.toml").read_text() == PROJECT


@pytest.mark.parametrize(
    "place",
    [
        ["--xlsx", "d.csv"],
        ["--xlsx", "R.toml"],
        ["--xlsx", "p.toml"],
        ["--out", "store"],
        ["--out", "STORE/0001"],
    ],
)
def test_update_refuses_its_inputs_before_it_stores(cli, place):
    outcome = cli(*UPDATE, *place)
    assert outcome.status == 2 and "the input" in outcome.err and not Path("store").exists()


def test_a_preview_and_a_release_give_the_same_tables(cli):
    assert cli("update", "p.toml", "--dry-run", "--out", "preview").status == 0
    assert Path("preview/report.html").exists() and not Path("store/0001").exists()
    assert cli(*UPDATE, "--out", "out", "--xlsx", "o.xlsx").status == 0
    assert Path("preview/long.csv").read_text() == Path("out/long.csv").read_text()
    long, sheets = pd.read_csv("out/long.csv"), pd.read_excel("o.xlsx", sheet_name=None)
    assert set(zip(long["series"], long["branch"].fillna(""), strict=True)) == {
        ("a", "a"),
        ("b", "b"),
        ("sum", ""),
    }
    assert {*long["component"], "long"} <= set(sheets)
    wide = x13.read_frame("out/adjusted.csv")
    assert list(wide["sum"]) == pytest.approx(list(wide["a"] + 2 * wide["b"]), rel=1e-12)
    changes = Path("out/changes.csv").read_text()
    assert cli(*UPDATE, "--out", "out").status == 0
    assert Path("out/changes.csv").read_text() == changes
    assert "vintage" in cli("adjust", "d.csv", "--all", "--out", "store/0001").err


def test_keep_checks_its_names(cli):
    cli(*UPDATE)
    outcome = cli(*UPDATE, "--action", "concurrent", "--keep", "nobody")
    assert outcome.status == 2 and "nobody" in outcome.err


def test_verify_does_not_write_over_the_projects_data(cli, cafe, tmp_path):
    data = tmp_path / "figures.xlsx"
    cafe["2010":].to_timestamp().to_frame("cafes").to_excel(data)
    project, before = tmp_path / "own.toml", data.read_bytes()
    project.write_text('data = "figures.xlsx"\ndefaults.arima = "(0 1 1)(0 1 1)"\n')
    assert cli("update", str(project)).status == 0
    verify = ("verify", str(tmp_path / "own-vintages"), "--xlsx")
    assert cli(*verify, str(data)).status != 0 and data.read_bytes() == before
    assert cli(*verify, str(tmp_path / "checked.xlsx")).status == 0
