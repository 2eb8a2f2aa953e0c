"""The review page. Every request goes to the server that the test itself starts."""

import ast
import http.client
import io
import json
import re
import runpy
import shutil
import signal
import subprocess
import sys
import threading
import time
import zipfile
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pandas as pd
import psutil
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close
from x13kit.review.advice import in_page_words
from x13kit.review.desk import Desk
from x13kit.review.edits import Edit, edit_of, edited
from x13kit.review.view import serving
from x13kit.review.work_list import work_list

NAME = "<img src=x> & 'bars'"
TEXT = f"""# Our project
version = 2
data = "d.csv"  # from the database
policy = "ess"

[defaults]
arima = "{AIRLINE}"
regressors = "td"
"""


@pytest.fixture
def project(cafe, tmp_path):
    """One series has had a spike in its season for years, which makes it the worst."""
    frame = cafe.to_frame("cafes")
    frame[NAME] = cafe * (1 + 0.2 * ((cafe.index.month == 6) & (cafe.index.year % 3 > 0)))
    frame[:"2016-11"].to_csv(tmp_path / "d.csv")
    (tmp_path / "p.toml").write_text(TEXT + "outliers = false\n")
    x13.update(tmp_path / "p.toml")
    frame.to_csv(tmp_path / "december.csv")
    return tmp_path / "p.toml"


def send(address, question, body=None, headers=(), token=None):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=60)
    query = parts.query if token is None else f"token={token}"
    connection.request("POST", f"/api/{question}?{query}", json.dumps(body or {}), dict(headers))
    reply = connection.getresponse()
    content = reply.read()
    return reply.status, content if content[:2] == b"PK" else json.loads(content)


def test_only_its_own_page_gets_answers(project):
    with serving(project) as address:
        port = urlsplit(address).port
        listening = [c.laddr.ip for c in psutil.Process().net_connections() if c.laddr.port == port]
        assert listening == ["127.0.0.1"] and send(address, "rows")[0] == 200
        assert send(address, "rows", token="")[0] == send(address, "rows", token="wrong")[0] == 403
        assert send(address, "rows", headers={"Host": f"other.invalid:{port}"})[0] == 403
        assert send(address, "rows", headers={"Origin": "http://other.invalid"})[0] == 403
        assert send(address, "rows", {"name": "x" * 200_000})[0] == 413


def test_an_edit_names_no_file(project, tmp_path):
    (tmp_path / "other.toml").write_text("private")
    with serving(project) as address:
        for edit in (
            {"spec": 'transform{file="d.csv"}'},
            {"add": ["other.toml"]},
            {"data": "x"},
            {"add": 5},
        ):
            error = send(address, "try", {"name": "cafes", "edit": edit})[1]["error"]
            assert any(words in error for words in ("project file", "is not known", "not usable"))
        assert "no series" in send(address, "series", {"name": "../d.csv"})[1]["error"]


def test_saving_refuses_a_file_that_has_changed(project):
    with serving(project) as address:
        stamp = send(address, "series", {"name": "cafes"})[1]["stamp"]
        project.write_text(text := project.read_text() + "# a colleague\n")
        body = {"name": "cafes", "stamp": stamp, "edit": {"trendma": "9", "reason": "Why"}}
        assert "has changed" in send(address, "save", body)[1]["error"]
    assert project.read_text() == text


def test_the_annual_review_can_be_declined(project):
    shutil.copy(project.with_name("december.csv"), project.with_name("d.csv"))
    with serving(project) as address:
        trial = send(address, "try", {"name": "cafes", "edit": {}})[1]
        assert trial["action"] == "review" and "The review" in trial["html"]
        stamp = send(address, "series", {"name": "cafes"})[1]["stamp"]
        edit = {"keep": trial["end"], "reason": "The new model is no better"}
        send(address, "save", {"name": "cafes", "stamp": stamp, "edit": edit})
    assert x13.update(project).table["action"].to_dict() == {
        "cafes": "frozen-outliers",
        NAME: "review",
    }


def test_a_fit_is_tried_analysed_and_downloaded(cafe, tmp_path, monkeypatch):
    fit = x13.adjust(cafe, regressors="td", **GIVEN)
    edit = {
        "add": ["ls2012.1"],
        "seasonalma": "s3x9",
        "span": "2006-01:",
        "spec": "x11{sigmalim=(2 3)}",
    }
    with serving(fit) as address:
        for kind, words in {
            "revisions": "revised",
            "spans": "across spans",
            "modes": "Recommended",
            "printout": "D 11",
        }.items():
            assert words in send(address, "further", {"name": "turnover", "kind": kind})[1]["html"]
        assert (
            "mixed"
            in send(address, "try", {"name": "turnover", "edit": {"mode": "mixed"}})[1]["html"]
        )
        archive = send(address, "download", {"name": "turnover", "edit": edit})[1]
    zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    model = fit.freeze().amend(add="ls2012.1", spec="x11{seasonalma=s3x9 sigmalim=(2 3)}")
    expected = x13.adjust(cafe, model=model, model_span="2006-01:").adjusted
    assert_close(runpy.run_path("adjust.py")["fit"].adjusted, expected, 1e-4)


@pytest.mark.parametrize(
    "own",
    [
        "",
        "[series.a]  # ours\nmode = 'mixed'\n",
        "[series]\na = { mode = 'mixed' }\n",
        "[series.a.amend]\nadd = ['ao2001.1']  # fire\n[series.b]\n",
    ],
)
def test_an_edit_keeps_the_rest_of_the_file(own):
    edit = Edit(add=["ao2001.1"], trendma="9", mode="mixed", reason='a "quote"')
    text = edited(TEXT + own, "a", edit, "M")
    assert text.startswith(TEXT) and edit_of(text, "a") == edit
    assert all(comment in text for comment in ("# ours", "# fire") if comment in own)


def test_ctrl_c_leaves_no_process(project, stand_in, own_temp):
    engine = stand_in("time.sleep(600)")
    project.write_text(project.read_text() + f"engine = '{engine}'\n")
    command = [sys.executable, "-m", "x13kit", "view", project, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        address = process.stdout.readline().split()[-1]

        def hang():
            with suppress(OSError, ValueError, http.client.HTTPException):
                send(address, "try", {"name": "cafes", "edit": {}})

        threading.Thread(target=hang, daemon=True).start()
        deadline = time.monotonic() + 60
        while (
            not (children := psutil.Process(process.pid).children()) and time.monotonic() < deadline
        ):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
    assert children and not any(child.is_running() for child in children)
    assert not list(own_temp.iterdir())


def test_no_change_is_passed_over_in_silence(project):
    project.write_text(project.read_text() + '[series.cafes.amend]\nadd = ["ao2011.May"]\n')
    with serving(project) as address:

        def tried(**edit):
            return send(address, "try", {"name": "cafes", "edit": edit})[1]

        assert send(address, "series", {"name": "cafes"})[1]["edit"]["add"] == ["ao2011.05"]
        assert "both added and dropped" in tried(add=["ao2011.5"], drop=["ao2011.05"])["error"]
        assert "Clear one" in tried(seasonalma="s3x9", spec="x11{seasonalma=s3x3}")["error"]
        assert "Clear one" in tried(span="2006-01:", spec="series{modelspan=(2005.1,)}")["error"]
        assert "without effect yet: ao2030.01" in tried(add=["ao2030.01"])["html"]


def test_aicc_is_compared_only_on_the_same_data_and_span(project):
    with serving(project) as address:

        def tried(**edit):
            return send(address, "try", {"name": "cafes", "edit": edit})[1]["html"]

        assert "Not comparable" not in tried(arima="(1 1 0)(0 1 1)")
        assert "the model spans differ" in tried(span="2007-01:")
        data = pd.read_csv(project.with_name("d.csv"), index_col=0)
        data.iloc[50, 0] *= 1.01
        data.to_csv(project.with_name("d.csv"))
        assert "the data have changed" in tried(arima="(1 1 0)(0 1 1)")


def test_the_chart_dates_a_fiscal_quarter_as_an_outlier_does(cafe):
    quarters = cafe.groupby(cafe.index.asfreq("Q-MAR")).sum()
    quarters.iloc[20] *= 1.5
    fit = x13.adjust(quarters, regressors=[], arima=AIRLINE, outliers="ao")
    with serving(fit) as address:
        lines = send(address, "series", {"name": "turnover"})[1]["lines"]
    year, part = divmod(lines["first"] + 20, 4)
    assert f"ao{year}.{part + 1}" == fit.outliers["t"].idxmax()
    assert lines["month"] == 2005 * 12


def test_the_page_has_words_for_all_advice():
    results = Path(x13.__file__).parent / "results"
    checks = ("remedies", "diagnostics", "holiday_check", "leftovers", "value_checks")
    trees = [ast.parse((results / f"{name}.py").read_text("utf-8")) for name in checks]
    texts = [n.value for t in trees for n in ast.walk(t) if isinstance(n, ast.Constant)]
    advice = [t for t in map(str, texts) if re.search(r"\w=.*\.$", t)]
    # The advice to name TradingDays is put together from pieces, of which this is one.
    advice = [text for text in advice if not text.startswith(")")]
    assert len(advice) > 8
    assert [text for text in map(in_page_words, advice) if re.search(r"\w=", text)] == []


@pytest.mark.parametrize("sample", ["format1", "format2", "format3"])
def test_the_table_opens_on_every_stored_format(sample, tmp_path):
    store = shutil.copytree(Path(__file__).parents[1] / "stored" / sample, tmp_path / "p-vintages")
    vintage = x13.Vintage(store)
    text = (vintage.path / "project.toml").read_text()
    (tmp_path / "p.toml").write_text(re.sub(r"(?m)^store = .*", "", text))
    listed = work_list(Desk(tmp_path / "p.toml"))
    for row in listed["rows"]:
        before, last = vintage.adjusted[row["name"]].dropna().iloc[-2:]
        assert row["change"] == pytest.approx(100 * (last / before - 1))
    assert {row["name"] for row in listed["rows"]} == set(vintage.adjusted)
    assert not any("saved" in marks for marks in listed["marks"].values())
