"""What the review page saves is what `update` then publishes."""

import random
from dataclasses import replace

import pytest

import x13kit as x13
from oracle import AIRLINE
from x13kit.calendars.measured import Measured
from x13kit.calendars.regressor_values import as_regressors
from x13kit.errors import InputError
from x13kit.model.frozen import model_record
from x13kit.review.desk import Desk
from x13kit.review.edits import Edit, edit_of, edited, with_acceptance, with_group_outlier

HEAD = f"""version = 3  # ours
data = "d.csv"
policy = "frozen"

[defaults]
arima = "{AIRLINE}"
mode = "multiplicative"
outliers = false
"""
ICE = "{ type = 'measured', file = 'ice.csv', name = 'ice', centre = [2009, 2015] }"


@pytest.fixture
def publish(cafe, tmp_path):
    """Write the project file, update, and return the vintage."""
    cafe["2009":].rename("a").to_csv(tmp_path / "d.csv")

    def publish(text):
        (tmp_path / "p.toml").write_bytes(text.encode())
        result = x13.update(tmp_path / "p.toml")
        assert not result.failures
        return result.vintage

    return publish


def terms(vintage):
    model = vintage.model("a")
    return {*map(str, model_record(model).stages[0].variables), *(r.name for r in model.regressors)}


def test_update_publishes_the_numbers_of_the_trial(publish, tmp_path):
    text = HEAD + "[series.a.amend]\nadd = [\n  'ao2010.5',  # fire\n]\n\n# The end"
    text, rng = text.replace("\n", "\r\n"), random.Random(1)
    last = publish(text).adjusted["a"].tolist()
    desk, path = Desk(tmp_path / "p.toml"), tmp_path / "p.toml"
    changes = [{"calendar": "td"}, {"mode": "additive"}, {"seasonalma": "s3x9"}, {"trendma": "9"}]
    for change in rng.sample(changes, 4):
        before = edit_of(text, "a")
        outlier = f"ao{rng.randint(2011, 2015)}.{rng.randint(1, 12)}"
        edit = replace(before, add=[*before.add, outlier], reason=f"For {outlier}", **change)
        tried = desk.trial("a", edit).fit.adjusted.tolist()
        desk.save("a", edit, desk.stamp())
        saved = path.read_bytes().decode()
        rewritten = {*text.splitlines()} - {*saved.splitlines()}
        assert all(line.startswith(("reason =", "spec =")) for line in rewritten)
        assert saved.count("\n") == saved.count("\r\n")
        assert publish(saved).adjusted["a"].tolist() == tried != last
        text, last = saved, tried


@pytest.mark.parametrize(
    ("declared", "calendar"),
    [
        ("", "hr-retail"),
        ("country = 'DE'\n", "td"),
        (
            "regressors = []\n[groups.g]\nseries = ['*']\namend.add = ['easter[8]', 'de-mining']\n",
            "td",
        ),
        ("[series.a]\nregressors = 'de-retail'\namend.add = ['easter[8]']\n", "hr-retail"),
    ],
)
def test_a_calendar_replaces_the_old_one(publish, declared, calendar):
    text = HEAD + "known_outliers = ['ao2010.5']\n" + declared
    old = terms(publish(text))
    saved = edited(text, "a", replace(edit_of(text, "a"), calendar=calendar, reason="Why"), "M")
    new = {r.name for r in as_regressors(calendar)} if "-" in calendar else {calendar}
    assert terms(publish(saved)) == {"ao2010.05", *new} != old
    assert edit_of(saved, "a").calendar == calendar
    assert '"Why"' in (publish(saved).path / "vintage.json").read_text()


def test_a_country_keeps_outliers_and_measured_regressors(publish, cafe, tmp_path):
    rng = random.Random(0)
    cafe.map(lambda _: rng.random()).rename("ice").to_csv(tmp_path / "ice.csv")
    text = HEAD + f"regressors = ['td', 'easter[8]', 'ao2010.5', {ICE}]\n"
    publish(text)
    saved = edited(text, "a", Edit(calendar="AU", reason="Why"), "M")
    vintage = publish(saved)
    assert {"ao2010.05", "ice"} < terms(vintage) and not {"td", "easter[8]"} & terms(vintage)
    assert any(getattr(r, "calendar", None) for r in vintage.model("a").regressors)
    assert edited(saved, "a", Edit(), "M") == text


@pytest.mark.parametrize("calendar", ["AU", "td1coef"])
def test_a_calendar_keeps_the_measured_regressor_of_a_model_file(publish, cafe, tmp_path, calendar):
    rng = random.Random(0)
    ice = Measured(cafe.map(lambda _: rng.random()).rename("ice"), centre=(2009, 2015), remove=True)
    fit = x13.adjust(cafe["2009":], regressors=["td", ice], arima=AIRLINE, outliers=False)
    fit.freeze().save(tmp_path / "m.json")
    text = HEAD + "[series.a]\nmodel = 'm.json'\n"
    publish(text)
    now = terms(publish(edited(text, "a", Edit(calendar=calendar, reason="Why"), "M")))
    assert {"ice"} < now and "td" not in now


@pytest.mark.parametrize("old", ["['td1coef']", "['td1nolpyear', 'lpyear']"])
def test_added_trading_days_replace_those_of_the_model(publish, old):
    text = HEAD + f"regressors = {old}\n"
    first = terms(publish(text))
    assert terms(publish(edited(text, "a", Edit(add=["td"], reason="Why"), "M"))) == {"td"}
    assert terms(publish(text)) == first


@pytest.mark.parametrize(
    ("declared", "calendar", "words"),
    [
        ("", "de-retial", "de-retail"),
        ("", "other.toml", "not a calendar"),
        ("", "XQ", "XQ"),
        ("spec.regression.aictest = 'td'\n", "DE", "spec.regression.aictest"),
        ("[series.a]\nspec_file = 'a.spc'\n", "DE", "spec file"),
    ],
)
def test_a_calendar_that_cannot_be_set_is_refused(declared, calendar, words):
    with pytest.raises(InputError, match=words):
        edited(HEAD + declared, "a", Edit(calendar=calendar), "M")


def test_the_first_version_takes_groups_and_acceptances_as_it_is(publish):
    text = HEAD.replace("version = 3", "version = 1") + "regressors = []\n"
    publish(text)
    saved = with_group_outlier(text, ["a"], "ao2012.4", "Strike")
    saved = with_acceptance(saved, "a", "2013-04", "Checked")
    vintage = publish(saved)
    assert saved.startswith(text) and terms(vintage) == {"ao2012.04"}
    assert "2013-04" in (vintage.path / "vintage.json").read_text()
