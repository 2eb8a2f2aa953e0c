import pytest

import x13kit as x13
from oracle import AIRLINE
from x13kit.model.terms import read_term
from x13kit.project.project_file import read_project
from x13kit.review.desk import Desk
from x13kit.review.edits import Edit

SPEC = f"series{{}} transform{{function=log}} arima{{model={AIRLINE}}} x11{{}}"


def group(name, body="", series='["*"]'):
    return f"[groups.{name}]\nseries = {series}\n{body}\n"


def test_one_outlier_reaches_all_series(project, tmp_path):
    (tmp_path / "c.spc").write_text(SPEC)
    extra = group("strike", 'amend = { add = ["ao2010.5"], reason = "Strike" }')
    extra += '[series.b]\nknown_outliers = ["ls2012.3"]\n[series.c]\nspec_file = "c.spc"'
    path = project(extra=extra, data=project.frame.assign(c=project.frame["a"]))
    vintage = x13.update(path).vintage
    for name in "abc":
        assert "ao2010.05" in vintage.rerun(name).outliers.index
    assert "ls2012.03" in vintage.rerun("b").outliers.index
    trial = Desk(path).trial("a", Edit(add=["ao2011.7"], reason="Flood"))
    assert {"ao2010.05", "ao2011.07"} <= {*trial.fit.outliers.index}


def test_own_keys_lie_on_groups_and_groups_on_defaults(project):
    body = 'policy = "fixed"\nregressors = ["easter[8]"]\nspec.x11.trendma = 13'
    extra = "spec.forecast.maxlead = 24\n" + group("g", body, '["a", "b*"]')
    extra += '[series.a]\npolicy = "projected"\nregressors = ["td"]\nspec.x11.seasonalma = "s3x5"'
    rules = read_project(project(extra=extra)).rules
    assert [rules(name).policy.action([1]) for name in "abc"] == ["projected", "fixed", "frozen"]
    assert [str(rules(name).options.variables[0]) for name in "abc"] == ["td", "easter[8]", "td"]
    assert rules("a").options.overrides.keys() == {"forecast", "x11"}
    assert rules("a").options.overrides["x11"].keys() == {"trendma", "seasonalma"}
    assert rules("b").options.overrides["x11"].keys() == {"trendma"}
    assert rules("a").term_groups == {} and rules("b").term_groups == {read_term("easter[8]"): "g"}
    assert rules("b1") is rules("b2")


def test_amendments_add_up(project):
    extra = group("g", 'amend = { add = ["ao2010.5", "ao2011.5"], drop = ["td"], reason = "G" }')
    extra += group("h", 'amend = { drop = ["ls2009.1"], arima = "(1 1 0)(0 1 1)", reason = "H" }')
    extra += '[series.a.amend]\nadd = ["td"]\ndrop = ["AO2010.May", "const"]\nreason = "A"\n'
    rules = read_project(project(extra=extra + 'arima = "(2 1 0)(0 1 1)"')).rules
    a, b = rules("a"), rules("b")
    assert [*map(str, a.amendment.add)] == ["ao2011.5", "td"]
    assert {*a.amendment.drop} == {*map(read_term, ["ls2009.1", "ao2010.5", "const"])}
    assert a.optional_drops == {*map(read_term, ["ls2009.1", "ao2010.5"])}
    assert a.term_groups == {read_term("ao2011.5"): "g", read_term("ls2009.1"): "h"}
    assert (a.amendment.arima, a.amendment.reason) == ("(2 1 0)(0 1 1)", "G; H; A")
    assert (b.amendment.arima, b.amendment.reason) == ("(1 1 0)(0 1 1)", "G; H")


@pytest.mark.parametrize(
    ("one", "other", "named"),
    [
        ('mode = "additive"', 'mode = "mixed"', "mode"),
        ("revise_years = 1", "revise_years = 2", "revise_years"),
        ("spec.x11.trendma = 13", "spec.x11.trendma = 23", "spec.x11.trendma"),
        ('amend.arima = "(0 1 1)"', 'amend.arima = "(1 1 0)"', "amend.arima"),
        ('amend.add = ["ao2010.5"]', 'amend.drop = ["ao2010.may"]', "ao2010.may"),
    ],
)
def test_two_groups_that_disagree(project, one, other, named):
    extra = group("g", one) + group("h", other, '"b"')
    with pytest.raises(x13.InputError, match=rf"'b'.*groups.g. and .groups.h.*{named}"):
        x13.update(project(extra=extra))
    read_project(project(extra=f"{extra}[series.b]\n{one}")).check_groups("ab")
    read_project(project(extra=group("g", one) + group("h", one))).check_groups("ab")


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (group("g", series='["a", "C*"]'), "'C.' matches no series"),
        (group("g", series="[]"), "names or patterns"),
        ("[groups.g]", "series is missing"),
        (group("g", 'mod = "mixed"'), "groups.g.*mode"),
        (group("g", 'mode = "mixd"'), "groups.g.*mixed"),
        (group("g", "outliers = false") + '[series.b]\nspec_file = "b.spc"', "g. cannot set outl"),
    ],
)
def test_mistakes_in_a_group(project, extra, message):
    with pytest.raises(x13.InputError, match=message):
        x13.update(project(extra=extra))


def test_a_name_with_wildcards_matches_itself(project):
    settings = read_project(project(extra=group("g", "revise_years = 2", '["x[1]"]')))
    settings.check_groups(["x[1]", "y"])
    assert settings.rules("x[1]").revise_years == 2
    with pytest.raises(x13.InputError, match=r"write 'x\[\[\]1\]'"):
        settings.check_groups(["x[1]", "x1"])
    settings = read_project(project(extra=group("g", "revise_years = 2", '["x[[]1]"]')))
    assert [settings.rules(name).revise_years for name in ("x[1]", "x1")] == [2, None]
