"""An update leads with the news, from what it publishes, and the commands print one screen."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from x13kit.release.change_table import stored_changes
from x13kit.writing.screen import Part, Screen, screen_text

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")

TOTAL = '[totals.both]\nparts = ["a", "b"]\n'


def assert_news_is_as_published(result, before):
    for name, row in result.table.iterrows():
        now = result.vintage.results(name)
        changes = 100 * now["adjusted"].pct_change()
        was = 100 * before.results(name)["adjusted"].pct_change()
        expected = {
            "value": now["adjusted"].iloc[-1],
            "change": changes.iloc[-1],
            "change_on_year": 100 * now["calendar_adjusted"].pct_change(12).iloc[-1],
            "previous_change_revised_by": changes.iloc[-2] - was[changes.index[-2]],
        }
        assert row[[*expected]].to_dict() == pytest.approx(expected, abs=1e-10)


def assert_one_screen(text):
    lines = text.splitlines()
    assert len(lines) < 30 and max(map(len, lines)) <= 80


def test_the_news_is_what_is_published_after_benchmarking(project):
    extra = TOTAL + '[series.a]\nbenchmark = "calendar-adjusted"\n'
    first = x13.update(project("2015-11", extra=extra))
    assert first.table["previous_change_revised_by"].isna().all()
    result = x13.update(project("2015-12", extra=extra))
    assert_news_is_as_published(result, first.vintage)
    table = result.table
    fit = x13.adjust(project.frame["a"][:"2015-12"], model=result.vintage.model("a"))
    assert abs(table.loc["a", "change"] - fit.latest_change["change"]) > 1e-4
    reach = 1.645 * fit.latest_change["stderr"]
    band = table.loc["a", ["lower", "upper"]] - table.loc["a", "change"]
    assert band.tolist() == pytest.approx([-reach, reach], rel=1e-3)
    assert table.loc["both", ["lower", "upper"]].isna().all()
    again = x13.update(project("2015-12", extra=extra))
    news = ["value", "change", "lower", "upper", "change_on_year", "in_percent", "at_outlier"]
    assert not again.is_new and again.table[news].sort_index().equals(table[news].sort_index())
    assert again.standing[news].equals(table[news])


def test_values_from_projected_factors_have_news_and_no_band(project):
    first = x13.update(project("2015-12", '"projected"'))
    result = x13.update(project("2016-01", '"projected"'))
    assert set(result.table["action"]) == {"projected"}
    assert_news_is_as_published(result, first.vintage)
    assert first.table["lower"].notna().all() and result.table["lower"].isna().all()


def test_a_balance_changes_in_its_unit(project):
    result = x13.update(project(data=project.frame[["a"]] - project.frame["a"].median()))
    row = result.table.loc["a"]
    assert row["change"] == pytest.approx(result.vintage.adjusted["a"].diff().iloc[-1])
    assert not row["in_percent"] and row["lower"] < row["change"] < row["upper"]
    assert re.search(r"a (rose|fell) by [\d.]+ units", result.summary())


def test_the_fall_of_april_2020_is_the_headline(project, europe, cli, tmp_path):
    data, policy = europe.loc["2012":, ["FI", "DE"]], '"frozen-outliers"'
    x13.update(project("2020-03", policy, data=data))
    result = x13.update(project("2020-04", policy, data=data), dry_run=True)
    fall = -100 * result.vintage.adjusted["DE"].pct_change().iloc[-1]
    lead = result.summary().splitlines()[1]
    assert fall > 15 and lead.startswith(f"In April 2020, DE fell by {fall:.1f} % on the month")
    text = " ".join(result.summary().split())
    assert "1 series has new outliers" in text and "1 series have" not in text
    assert "largest since the series began in January 2012" in text
    assert result.table.loc["DE", "at_outlier"] and "too narrow" in text

    file = project("2020-04", policy, '[totals.both]\nparts = ["FI", "DE"]\n', data)
    blocked = cli("update", file, "--fail-on", "suspect", "--dry-run").out
    assert blocked.startswith("Blocked") and blocked.index("suspect") < blocked.index("In April")
    out = cli("update", file, "--out", tmp_path / "out").out
    assert_one_screen(out)
    adjusted = x13.Vintage(project.store).adjusted
    shares = 100 * adjusted.diff().iloc[-1] / adjusted["both"].iloc[-2]
    parts = f"in points: DE {shares['DE']:+.1f}, FI {shares['FI']:+.1f}."
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for shown in (" ".join(out.split()), page):
        headline = shown.index(f"both fell by {-shares['both']:.1f} %")
        assert headline < shown.index(parts) < shown.index("The news")
    assert re.findall(r"^(both|DE|FI)  ", out, re.M) == ["both", "DE", "FI"]


def test_a_review_names_the_rival_or_says_that_it_is_the_same(project):
    data = project.frame[["a"]]
    x13.update(project(data=data))
    note = x13.update(project(data=data), action="review").table.loc["a", "note"]
    assert "a new choice gives the same one" in note and "AICC" not in note

    file = project(data=data)
    stored = x13.adjust(data["a"][:"2015-12"], regressors=["td"], arima="(1 1 2)(0 1 1)")
    stored.freeze().save(file.with_name("a.json"))
    file.write_text(
        'data = "data.csv"\nstore = "other"\npolicy = "frozen"\n[series.a]\nmodel = "a.json"\n'
    )
    x13.update(file)
    note = x13.update(file, action="review").table.loc["a", "note"]
    assert re.search(r"kept.*The new one has.*ARIMA .* in place of \(1 1 2\)", note)


def test_adjust_prints_one_screen_and_the_rest_on_request(cli, reference, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    file = reference / "data" / "de_construction_nsa.csv"
    arguments = ("adjust", file, "--arima", "(0 1 1)(0 1 1)", "--span", "2008:")
    brief, full = cli(*arguments).out, cli(*arguments, "--full").out
    assert_one_screen(brief)
    assert "adjusted series changed by" in brief.splitlines()[1] and "--full" in brief
    assert "Diagnostics" in full and "Diagnostics" not in brief


def test_hundreds_of_failures_fit_one_screen_and_empty_columns_are_left_out(
    project, cli, monkeypatch
):
    monkeypatch.setenv("COLUMNS", "80")
    short = {f"short {n}": project.frame["a"]["2015":] for n in range(200)}
    file = project(data=project.frame.join(pd.DataFrame(short)))
    for arguments in (
        ("update", file),
        ("adjust", file.with_name("data.csv"), "--all", "--identify", "fast"),
    ):
        outcome = cli(*arguments)
        assert_one_screen(outcome.out)
        assert "The news" in outcome.out and "200 failed" in outcome.out and outcome.status == 1
    full = cli("update", file, "--full").out
    assert "short 199" in full and "max_revision" not in full


def test_hundreds_of_long_rows_fit_one_screen():
    names = pd.Index([f"{'long name ' * 20}{n}" for n in range(500)], name="series")
    table = pd.DataFrame(np.full((500, 12), 1234.5), names)
    parts = [Part("News", table, "A footnote"), Part("Attention", [*names])]
    for opening in (["Title"], ["word " * 500] * 9):
        text = screen_text(Screen(opening, parts), 80, "The end")
        assert_one_screen(text)
        assert text.endswith("The end") and "News" in text
    text = screen_text(Screen(["Title"], parts), 80, "The end")
    rows = re.findall(r"^long.*\.\..*?(\d+) +1,234.50", text, re.M)
    assert rows == [*map(str, range(len(rows)))] and f"... and {500 - len(rows)} more" in text


def test_a_total_that_waits_for_a_part_does_not_hide_newer_news(project):
    data = project.frame.assign(b=project.frame["b"][:"2015-11"])
    lines = " ".join(x13.update(project(extra=TOTAL, data=data)).summary().split())
    assert lines.index("In November 2015, both") < lines.index("In December 2015, a")


def test_quarters_have_news_and_a_release_of_failures_has_none(project, cli, tmp_path):
    quarters = project.frame[["a"]].groupby(project.frame.index.asfreq("Q")).sum()
    result = x13.update(project("2015Q4", data=quarters), dry_run=True)
    on_year = 100 * result.vintage.results("a")["calendar_adjusted"].pct_change(4).iloc[-1]
    assert result.table.loc["a", "change_on_year"] == pytest.approx(on_year)
    assert re.search("In 2015Q4, a .* on the quarter before", result.summary())
    file = project(data=project.frame["2015":])
    for arguments in (("update", file), ("adjust", file.with_name("data.csv"), "--all")):
        outcome = cli(*arguments, "--out", tmp_path / arguments[0])
        assert outcome.status == 1 and "2 failed" in outcome.out and "The news" not in outcome.out


def test_the_changes_of_an_earlier_format_still_read(project):
    result = x13.update(project())
    stored = Path(__file__).parents[1] / "stored" / "format1" / "0002"
    table = stored_changes(stored)
    assert list(table) == list(result.table) and table["value"].isna().all()


def test_a_change_in_units_has_no_contributions_in_points(project):
    data = project.frame.assign(b=project.frame["a"][:"2015-12"].median() + project.frame["a"] / 50)
    gap = "[totals.gap]\nparts = { a = 1, b = -1 }\n"
    result = x13.update(project("2015-12", extra=gap, data=data))
    adjusted = result.vintage.adjusted["gap"]
    assert adjusted.min() < 0 < adjusted.iloc[-2]
    assert "units" in result.summary() and "ontribution" not in result.summary()
