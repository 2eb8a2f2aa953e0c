"""Every term knows its source, also in a store that an earlier release began."""

import json
import re
import shutil
from pathlib import Path

import pytest

import x13kit as x13
from oracle import assert_close

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")
STORED = Path(__file__).parents[1] / "stored"


def sources(result, name):
    manifest = json.loads((result.vintage.path / "vintage.json").read_bytes())
    return manifest["series"][name]["sources"]


def test_the_vintage_the_note_and_the_report_name_each_source(project, tmp_path):
    data = project.frame.copy()
    data.loc["2012-05", "a"] *= 1.3
    x13.update(project(data=data))
    extra = """
        [groups.strike]
        series = ["*"]
        amend = { add = ["ao2013.2"], drop = ["ao2012.5"], reason = "Strike" }
        [series.a.amend]
        add = ["ls2010.1"]
        reason = "Levy"
        """
    result = x13.update(project(extra=extra, data=data))
    assert not result.failures  # b has no ao2012.5 to drop, which a group may ask all the same
    named = {"td": "option", "ls2010.01": "amendment", "ao2013.02": "group strike"}
    assert named.items() <= sources(result, "a").items() and "ao2012.05" not in sources(result, "a")
    assert "ls2010.01 (amendment), ao2013.02 (group strike)" in result.table.loc["a", "note"]
    x13.write_report(result, tmp_path / "report" / "index.html")
    pages = "".join(p.read_text(encoding="utf-8") for p in (tmp_path / "report").rglob("*.html"))
    assert re.search(r"ao2013\.02</t\w>\s*<td[^>]*>group strike", pages)
    assert sources(x13.update(project(data=data)), "a")["ao2012.05"] == "search"


def test_an_amendment_of_format_2_can_be_deleted(tmp_path, examples):
    shutil.copytree(STORED / "format2", tmp_path / "format2")
    shutil.copy(examples / "construction.csv", tmp_path / "data.csv")
    text = (STORED / "format2" / "0001" / "project.toml").read_text()
    (tmp_path / "project.toml").write_text(
        re.sub(r"\[series.output.amend\][^\n]*\n.*\n.*\n", "", text)
    )
    model = x13.Vintage(tmp_path / "format2").model("output").amend(drop="ao2002.1")
    result = x13.update(tmp_path / "project.toml", action="frozen")
    assert "ao2002.01" not in sources(result, "output")
    expected = x13.adjust(x13.read_series(tmp_path / "data.csv"), model=model)
    assert_close(result.vintage.rerun("output").adjusted, expected.adjusted, 1e-10)
