"""The review page beside totals, series that end or are renamed, and the gate."""

from dataclasses import replace

import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE
from x13kit.errors import InputError, X13Warning
from x13kit.review.advice import changes_to_try, in_page_words
from x13kit.review.content import series_view
from x13kit.review.decision import trial_view
from x13kit.review.desk import Desk
from x13kit.review.edits import Edit

HEAD = f"""version = 3
data = "d.csv"
policy = "frozen"
fail_on = ["suspect"]

[defaults]
arima = "{AIRLINE}"
mode = "multiplicative"
regressors = ["td1coef", "easter[8]"]
outliers = false
"""
DIRECT = "[totals.t]\nparts = ['a', 'b']\ndirect = true\n"
SPIKE = Edit(add=["ao2014.5"], reason="Strike")


@pytest.fixture
def frame(cafe):
    a = cafe["2010":"2016"]
    return pd.DataFrame({"a": a, "b": cafe["2005":"2011"].to_numpy()})


@pytest.fixture
def desk_for(frame, tmp_path):
    """Store a first vintage of a project with the tables ``rest``, and open it."""

    def desk_for(rest=""):
        frame.to_csv(tmp_path / "d.csv")
        (3 * frame["b"]).to_csv(tmp_path / "own.csv")
        (tmp_path / "p.toml").write_text(HEAD + rest)
        assert not x13.update(tmp_path / "p.toml").failures
        return Desk(tmp_path / "p.toml")

    return desk_for


@pytest.mark.parametrize(
    ("rest", "name"),
    [
        (DIRECT, "a"),
        (DIRECT + "[series.b]\ndata = 'own.csv'\n", "t"),
        ("[series.a]\nended = '2015-06'\n", "a"),
    ],
)
def test_update_publishes_what_the_trial_showed(desk_for, rest, name):
    desk = desk_for(rest)
    assert "Nothing is revised" in trial_view(desk, name, Edit())["html"]
    shown = trial_view(desk, name, SPIKE)["adjusted"]
    desk.save(name, SPIKE, desk.stamp())
    assert x13.update(desk.path).vintage.adjusted[name].dropna().tolist() == shown


def test_accepting_a_new_value_lets_no_other_through(desk_for, frame, tmp_path):
    desk, month = desk_for(), frame.index[-1] + 1

    def deliver(factor):
        frame.loc[month] = frame.loc[month - 12] * [factor, 1.05]
        frame.to_csv(tmp_path / "d.csv")

    deliver(2)
    (doubt,) = (d for d in trial_view(desk, "a", Edit())["doubts"] if d["is_value"])
    desk.accept("a", doubt["what"], "Confirmed", desk.stamp())
    assert not x13.update(desk.path, dry_run=True).blocked
    deliver(20)
    with pytest.warns(X13Warning, match="blocked"):
        assert x13.update(desk.path).blocked


def test_a_renamed_series_waits_for_the_update_and_keeps_its_history(desk_for, frame, tmp_path):
    desk = desk_for()
    first = desk.history("a")["Vintage 0001"]
    frame.set_axis(["b", "a"], axis=1).to_csv(tmp_path / "d.csv")
    desk.path.write_text(HEAD + "[series.b]\nwas = 'a'\n[series.a]\nwas = 'b'\n")
    with pytest.raises(InputError, match="Update first"):
        desk.save("a", SPIKE, desk.stamp())
    with pytest.raises(InputError, match="Update first"):
        desk.accept("a", "2016-12", "Confirmed", desk.stamp())
    x13.update(desk.path)
    assert [y.tolist() for y in desk.history("b").values()] == [first.tolist()] * 2
    desk.save("b", SPIKE, desk.stamp())


def test_one_outlier_is_not_given_to_months_and_quarters(desk_for, frame, tmp_path):
    frame["a"].groupby(frame.index.asfreq("Q")).sum().to_csv(tmp_path / "q.csv")
    desk = desk_for("[series.q]\ndata = 'q.csv'\n")
    with pytest.raises(InputError, match="differ in frequency"):
        desk.give_outlier(["a", "q"], "ao2014.4", "Strike", "", desk.stamp())
    desk.give_outlier(["a"], "ao2014.4", "Strike", "", desk.stamp())
    x13.update(desk.path)
    assert [desk.shown.entry(name).outliers for name in "abq"] == [["ao2014.04"], [], []]


def test_six_contrasts_keep_easter(desk_for):
    desk = desk_for()
    (button,) = changes_to_try(
        in_page_words("Try country=, or six contrasts with regressors='td'.")
    )
    value = [button["value"]] if button["field"] == "add" else button["value"]
    edit = replace(Edit(), **{button["field"]: value})
    assert {*trial_view(desk, "a", edit)["sources"]} == {"td", "easter[8]"}


def test_trading_days_beside_a_country_fail_with_a_remedy_that_works(desk_for):
    desk = desk_for("[series.a]\ncountry = 'AU'\nregressors = []\n")
    edit = Edit(**series_view(desk, "a")["edit"])
    with pytest.raises(InputError, match="enter it under Calendar"):
        desk.trial("a", replace(edit, add=["td"]))
    assert {*trial_view(desk, "a", replace(edit, calendar="td"))["sources"]} == {"td"}
