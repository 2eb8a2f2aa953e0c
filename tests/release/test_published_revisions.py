"""The record of revisions, against printed statistics and against what the updates published."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest

import x13kit as x13


def test_the_statistics_of_us_gdp_equal_the_printed_ones(reference, cli, tmp_path):
    folder = reference / "data" / "revisions"
    printed = pd.read_csv(folder / "us_gdp_revisions_expected.csv", index_col="release")
    file = folder / "us_gdp_vintages.csv"
    frame = x13.read_frame(file)
    ours = x13.published_revisions(frame, final=10, old_periods=True).statistics
    assert ours.loc[printed.index, printed.columns].round(3).equals(printed)
    outcome = cli(
        "revisions", file, "--final", 10, "--old-periods", "--format", "csv", "--out", tmp_path
    )
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(outcome.out), index_col=0), ours)
    assert x13.read_frame(tmp_path / "triangle.csv").equals(frame)
    assert "Published revisions" in (tmp_path / "report.html").read_text(encoding="utf-8")
    new = x13.published_revisions(frame, final=10).statistics.loc[0]
    assert (new["n"], round(new["mean"], 3)) == (79, -0.05)


def test_a_store_counts_no_withdrawn_vintage_and_follows_a_new_name(project, cli):
    total = '[totals.sum]\nparts = ["a", "b"]\n'
    published = [
        x13.update(project(month, extra=total)).vintage for month in ("2015-11", "2015-12")
    ]
    x13.update(project("2016-01", extra=total, data=project.frame * 1.5))
    x13.withdraw(project())
    renamed = project.frame.rename(columns={"a": "c"})
    extra = total.replace('"a"', '"c"') + '[series.c]\nwas = "a"\n'
    for month in ("2016-01", "2016-02"):
        published.append(x13.update(file := project(month, extra=extra, data=renamed)).vintage)
    columns = [v.adjusted[name] for v, name in zip(published, "aacc", strict=True)]
    result = x13.published_revisions(file, "c")
    assert list(result.triangle) == ["0001", "0002", "0004", "0005"]
    np.testing.assert_array_equal(result.triangle, pd.concat(columns, axis=1))
    changes = [100 * y.pct_change() for y in columns]
    revisions = np.array([changes[-1][c.index[-1]] - c.iloc[-1] for c in changes[:-1]])
    first = result.statistics.loc[0]
    assert result.statistics["n"].tolist() == [3, 2, 1] and revisions.all()
    assert first[["mean", "mean_absolute"]].tolist() == pytest.approx(
        [revisions.mean(), abs(revisions).mean()]
    )
    every = x13.published_revisions(project.store)
    assert every.statistics.loc["c"].equals(result.statistics)
    assert (
        every.triangle.loc[("sum", pd.Period("2015-11")), "0001"]
        == (published[0].adjusted["sum"].iloc[-1])
    )
    outcome = cli("revisions", file)
    assert outcome.status == 0 and "3 series" in outcome.out
    assert "No change has" in cli("revisions", file, "c", "--final", 9).out
    assert "Did you mean 'sum'" in cli("revisions", file, "summ").err
    data = (file.parent / "data.csv").read_bytes()
    assert cli("revisions", file, "--xlsx", file.parent / "data.csv").status == 2
    assert (file.parent / "data.csv").read_bytes() == data
    shutil.rmtree(project.store / "0002")
    assert "0002 is missing" in cli("revisions", file).err


QUARTERS = pd.period_range("2020Q1", periods=3, freq="Q")
BALANCE = pd.DataFrame({"old": [-1, 2, None], "new": [-1, 5, 4]}, QUARTERS)


def test_a_series_that_is_not_positive_is_revised_in_its_unit():
    result = x13.published_revisions(BALANCE)
    assert result.statistics.loc[0, "mean"] == 3 and "series' unit" in result.summary()


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (BALANCE[["new", "old"]], {}, "oldest vintage to the newest"),
        (BALANCE.assign(new="x"), {}, "only numbers"),
        (BALANCE.reset_index(drop=True), {}, "no dates"),
        (BALANCE.iloc[[0, 1, 1]], {}, "2020Q2 twice"),
        (BALANCE[[]], {}, "needs finite values"),
        (BALANCE, {"final": 0}, "1 or more"),
        (BALANCE["new"], {}, "has no vintages"),
        ("no-such-store", {}, "does not exist"),
    ],
)
def test_a_mistake_is_named(source, options, words):
    with pytest.raises(x13.InputError, match=words):
        x13.published_revisions(source, **options)


def test_a_rebase_is_no_revision_of_a_balance(project):
    balance = "[totals.gap]\nparts = { a = 1, b = -2 }\n"
    data = project.frame.assign(b=lambda frame: frame["a"].shift(12).bfill() * 0.52)
    first = x13.update(project("2015-11", extra=balance, data=data)).vintage.adjusted["gap"]
    file = project("2015-12", extra=balance, data=1000 * data)
    second = x13.update(file, rebase=True).vintage.adjusted["gap"]
    result = x13.published_revisions(file, "gap")
    assert first.min() < 0 and result.triangle["0001"].dropna().tolist() == first.tolist()
    revision = second.diff().iloc[-2] - 1000 * first.diff().iloc[-1]
    assert result.statistics.loc[0, "mean"] == pytest.approx(revision)
