"""Saving an edit of the review page changes its own lines of the project file, and no others."""

import logging
import random
import re
import tomllib
from contextlib import closing
from dataclasses import replace

import pytest

from x13kit.errors import InputError
from x13kit.project.project_file import read_project
from x13kit.review.edits import (
    Edit,
    edit_of,
    edited,
    require_reason,
    spelt,
    with_acceptance,
    with_group_outlier,
)
from x13kit.review.view import serving

HEAD = 'version = 3  # note 1\ndata = "d.csv"\n'
OUTLIERS = ["ao2001.1", "ls2008.12", "tc2010.5", "ao2012.7", "ls2014.3"]
# Ways to write the series NAME. Lines with "fixed" hold nothing that the page edits.
LAYOUTS = [
    "",
    "[series.NAME]  # note 2\n",
    "[series.NAME]\nmode='additive'   # note 2\n  policy = 'fixed'\n",
    """[ series . NAME . amend ]  # note 2
add = [  # note 3
    # note 4 has "a quote, ] and [series.x]
    'ao2001.1',  # note 5

    "ls2008.12"  # note 6
    # note 7
]  # note 8
reason = '''Fire
[series.z] = no comment'''
""",
    """[series.NAME]
amend.add = ["ao2001.1", "tc2010.5",]  # note 2
policy = "fixed"
amend . "reason" = "say \\"fire\\""
amend.spec.x11.seasonalma = "s3x5"  # note 3
""",
    """[series]
NAME = { policy = "fixed",amend = {add=["ao2001.1",  # note 2
   "ls2008.12"], spec = { x11 = { trendma = 13 } }, reason = "Fire" } }  # note 3
""",
    "[series]\nNAME.policy = 'fixed'\n# note 2\nNAME.amend = {}\n",
    """[series.NAME.amend.spec.x11]
sigmalim = [1.5, 2.5]  # note 2
seasonalma = "s3x5"
[totals.fixed]
parts = ["fixed"]
[series.NAME]
regressors = [
  "td",  # note 3
  "ls2000.7",  # fixed
]
""",
    """[[series.NAME.regressors]]  # note 2
type = "easter"

[series.NAME.amend]
add = "ao2001.1"
spec = \"\"\"
x11{seasonalma=s3x5}\"\"\"  # note 3
""",
]
TAIL = "\n# note 9, fixed\n[series.other]  # fixed\n\tpolicy   = 'fixed'\n"


def random_file(rng, name):
    key = name if name.isalpha() and name.isascii() else f"'{name}'"
    text = HEAD + rng.choice(LAYOUTS).replace("NAME", key) + rng.choice([TAIL, TAIL, ""])
    text = rng.choice([text, text.removesuffix("\n")]).replace("\n", rng.choice(["\n", "\r\n"]))
    return rng.choice(["", "\ufeff"]) + text


def random_edit(rng, edit):
    terms = rng.sample(OUTLIERS, 4)
    choices = {
        "add": terms[: rng.randrange(4)],
        "drop": rng.choice([[], ["ao1999.1"], ["ao1999.1", "ls1998.2"]]),
        "arima": rng.choice(["", "(1 1 0)(0 1 1)"]),
        "seasonalma": rng.choice(["", "s3x9"]),
        "trendma": rng.choice(["", "9"]),
        "mode": rng.choice(["", "best", "mixed"]),
        "keep": rng.choice(["", "2016-12"]),
        "calendar": rng.choice(["", "DE", "td1coef", "hr-retail"]),
        "reason": rng.choice(["", "Strike", 'a "b" \\ \n\x1b\x7f é 😀']),
    }
    changed = replace(edit, **dict(rng.sample(sorted(choices.items()), rng.randint(1, 4))))
    return Edit() if rng.random() < 0.15 else changed


def content(text):
    return tomllib.loads(text.removeprefix("\ufeff"))


def without_edited_keys(text, name):
    data = content(text)
    series = data.pop("series", {})
    edited_keys = ("amend", "mode", "keep", "country", "regressors")
    return data, series, {k: v for k, v in series.pop(name, {}).items() if k not in edited_keys}


def foreign_lines(text):
    return [line for line in text.splitlines() if "fixed" in line and "{" not in line]


@pytest.mark.parametrize("seed", range(10))
def test_random_edits_change_only_their_own_lines(seed):
    rng = random.Random(seed)
    for _ in range(30):
        name = rng.choice(["a", 'b.c "d"', "čaj [1]"])
        text = random_file(rng, name)
        for _ in range(4):
            edit = random_edit(rng, edit_of(text, name))
            saved = edited(text, name, edit, "M")
            read = edit_of(saved, name)
            assert replace(read, add=sorted(read.add)) == replace(edit, add=sorted(edit.add))
            assert without_edited_keys(saved, name) == without_edited_keys(text, name)
            assert foreign_lines(saved) == foreign_lines(text)
            assert sorted(re.findall("# note.*", saved.replace("\r", ""))) == sorted(
                re.findall("# note.*", text.replace("\r", ""))
            )
            assert {*re.findall("\r?\n|\r", saved)} == {*re.findall("\r?\n|\r", text)}
            assert saved.splitlines()[:2] == text.splitlines()[:2]
            assert saved.endswith("\n") or not text.endswith("\n")
            assert saved.startswith("\ufeff") == text.startswith("\ufeff")
            text = saved


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "rest", ["", "# last", TAIL, LAYOUTS[1] + TAIL, LAYOUTS[2], "[series]\nNAME = { was = 'b' }"]
)
def test_an_edit_that_is_taken_back_leaves_the_same_bytes(rest, newline):
    text = ("\ufeff" + HEAD + rest.replace("NAME", "a")).replace("\n", newline)
    before = edit_of(text, "a")
    edit = replace(before, add=["ao2001.1"], trendma="9", calendar="DE", reason="Fire")
    saved = edited(text, "a", edit, "M")
    assert edit_of(saved, "a") == edit and edited(saved, "a", before, "M") == text


LISTED = """[series.a.amend]
add = [
    'ao2001.1',  # fire
    # checked twice
    "ls2008.12",
]
reason = "Old"  # by phone

# The next one matters
[series.b]
"""


def test_a_list_of_several_lines_keeps_its_form_and_spelling():
    edit = spelt(edit_of(LISTED, "a"), 12)
    assert edit.add[0] == "ao2001.01" and edited(LISTED, "a", edit, "M") == LISTED
    longer = edited(LISTED, "a", replace(edit, add=["tc2000.05", *edit.add]), "M")
    assert longer == LISTED.replace('12",\n', '12",\n    "tc2000.05",\n')
    shorter = edited(LISTED, "a", replace(edit, add=edit.add[:1], reason="New"), "M")
    assert shorter == LISTED.replace('    "ls2008.12",\n', "").replace("Old", "New")


def test_removing_an_amendment_leaves_the_comments():
    left = "# fire\n# checked twice\n# by phone\n\n# The next one matters\n[series.b]\n"
    assert edited(LISTED, "a", Edit(), "M") == left


def test_what_the_page_does_not_show_stays():
    text = (
        "[series.a.amend]\nadd = [{ type = 'measured', file = 'ice.csv' }]\nreason = 'Ice'\n"
        "spec.X11.SeasonalMA = 's3x5'\n"
    )
    assert edited(text, "a", Edit(seasonalma="s3x9"), "M") == text.replace("'s3x5'", '"s3x9"')
    assert edited(text, "a", Edit(), "M") == text.partition("spec.")[0]


@pytest.mark.parametrize(
    "change",
    [{"mode": "best"}, {"calendar": "DE"}, {"keep": "2016-12"}, {"drop": ["td"]}, {"trendma": "9"}],
)
def test_every_change_needs_a_reason_which_is_saved(change):
    with pytest.raises(InputError, match="reason"):
        require_reason(HEAD, "a", Edit(**change, reason=" "))
    edit = Edit(**change, reason="Why")
    require_reason(HEAD, "a", edit)
    saved = edited(HEAD, "a", edit, "M")
    assert content(saved)["series"]["a"]["amend"]["reason"] == "Why"
    require_reason(saved, "a", Edit())


def test_clearing_a_mode_that_was_written_by_hand_needs_a_reason():
    text = "[series.a]\nmode = 'mixed'\namend.add = ['ao2001.1']\n"
    require_reason(text, "a", Edit(mode="mixed"))
    require_reason(text, "a", Edit(mode="mixed", add=["ao2001.01"]))
    with pytest.raises(InputError, match="reason"):
        require_reason(text, "a", Edit())


def test_a_group_has_only_the_series_that_were_named(tmp_path):
    names, text = ["a*", "b[1]", "c"], HEAD.replace("\n", "\r\n")
    once = with_group_outlier(text, names, "ao2020.4", "Lockdown")
    twice = with_group_outlier(once, ["c"], "ao2020.4", "Again")
    assert once.startswith(text) and twice.startswith(once)
    assert [*content(twice)["groups"]] == ["ao2020-4", "ao2020-4_2"]
    (tmp_path / "p.toml").write_bytes(twice.encode())
    project, everyone = read_project(tmp_path / "p.toml"), [*names, "ab", "b1"]
    project.check_groups(everyone)
    assert [name for name in everyone if project.rules(name).amendment.add] == names


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((["b"], "td", "Why"), "not an outlier"),
        (([], "ao2020.4", "Why"), "No series"),
        ((["b"], "ao2020.4", ""), "reason"),
        ((["b"], "ao2020.4", "Why", "g"), "already"),
        ((["a"], "ao2020.4", "Why"), "drops"),
        ((["b"], "ao2020.4", "\ud800"), "broken character"),
    ],
)
def test_a_group_is_refused(arguments, words):
    text = "[groups.g]\nseries = ['*']\n[series.a.amend]\ndrop = ['ao2020.04']\n"
    with pytest.raises(InputError, match=words):
        with_group_outlier(text, *arguments)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_acceptance_is_saved_with_its_reason(layout):
    text = HEAD + layout.replace("NAME", "a") + TAIL
    once = with_acceptance(text, "a", "2020-04", "Lockdown,\nmode = 'additive'")
    twice = with_acceptance(once, "a", "ljung_box", "Known")
    assert with_acceptance(twice, "a", "ljung_box", "Known") == twice
    wanted = content(text)
    wanted["series"].setdefault("a", {})["accept"] = ["2020-04", "ljung_box"]
    assert content(twice) == wanted and foreign_lines(twice) == foreign_lines(text)
    reasons = ["2020-04: Lockdown, mode = 'additive'", "ljung_box: Known"]
    assert re.findall("# Accepted (.*)", twice) == reasons
    with pytest.raises(InputError, match="reason"):
        with_acceptance(text, "a", "2020-04", " ")
    with pytest.raises(InputError, match="not usable"):
        with_acceptance(text, "a", "April 2020", "Why")


def test_the_callers_log_goes_on(cafe, tmp_path, monkeypatch):
    cafe[-60:].to_csv(tmp_path / "d.csv")
    options = "[defaults]\narima = '(0 1 1)(0 1 1)'\nregressors = []\noutliers = false\n"
    (tmp_path / "p.toml").write_text(HEAD + options)
    monkeypatch.setattr(logging.root, "handlers", [])
    logging.basicConfig(filename=tmp_path / "log.txt", filemode="w")
    with closing(logging.root.handlers[0]):
        with serving(tmp_path / "p.toml"):
            pass
        logging.getLogger("caller").warning("still here")
    assert "still here" in (tmp_path / "log.txt").read_text()
