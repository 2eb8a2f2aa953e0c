import pickle

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from x13kit import InputError, RepairWarning, Spec, SpecError, SpecSyntaxError
from x13kit.spec import vocabulary
from x13kit.spec.preflight import check_spec, engine_text
from x13kit.spec.values import DATE_ARGUMENTS, TEXT_ARGUMENTS

WRITTEN = """\
# retail, reviewed in May
SERIES { File = "my data, 2.dat"   # from the survey
\tstart=1990.10 span=(,2005.dec) }
regression{variables=(td easter[8], seasonal/1997.1// sincos[1,2]) b=(0.4 f 1d0 1^2 1-2)}
arima{model=([1 3],1,1)
      (0 1 1)12}
x11{ mode=add  # levels
     sigmalim=(1.8,) }  # the end
"""


@pytest.mark.parametrize(
    ("block", "name", "value"),
    [
        ("series", "file", "my data, 2.dat"),
        ("series", "start", "1990.10"),
        ("series", "span", (None, "2005.dec")),
        ("regression", "variables", ("td", "easter[8]", "seasonal/1997.1//", "sincos[1,2]")),
        ("regression", "b", ("0.4f", 1.0, 100.0, 1, -2)),
        ("arima", "model", "([1 3] 1 1)(0 1 1)12"),
        ("x11", "sigmalim", (1.8, None)),
    ],
)
def test_values(block, name, value):
    assert Spec.parse(WRITTEN)[block][name] == value


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_an_edit_changes_nothing_else(newline):
    text = WRITTEN.replace("\n", newline)
    spec = Spec.parse(text)
    assert str(spec.update(x11={"mode": "mult"})) == text.replace("mode=add", "mode=mult")
    assert str(spec) == text
    assert pickle.loads(pickle.dumps(spec)) == spec


def test_new_parts_go_where_x13_needs_them():
    spec = Spec.parse("series{} regression{} arima{ma=(.1 .1)}")
    spec = spec.update(x11={}, transform={"function": "log"}, arima={"model": "(0 1 1)(0 1 1)"})
    assert list(spec) == ["series", "transform", "regression", "arima", "x11"]
    assert list(Spec.parse(str(spec))["arima"]) == ["model", "ma"]


def test_a_spec_cannot_be_changed_in_place():
    with pytest.raises(TypeError):
        Spec.parse("x11{}")["x11"]["mode"] = "add"


def test_bytes_that_x13_deletes():
    assert Spec.parse("\ufeffx11{mo\u00a0de=add")["x11"] == {"mode": "add"}


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        ("x11{\n mode=add mode=mult}", 2, 11, "twice"),
        ("x11{}\n\nx11{}", 3, 1, "twice"),
        ('series{\n  title="open\n}', 2, 9, "no closing"),
        ("x11{save=(d10 d11}", 1, 10, "no closing"),
        ("x11{mode=add, save=d11}", 1, 13, "no comma"),
        ("x11 mode", 1, 1, "expected {"),
        ("x11{mode=}", 1, 5, "no value"),
        ("series{\nx11{}", 2, 1, "expected ="),
    ],
)
def test_syntax_errors_have_a_place(text, line, column, words):
    with pytest.raises(SpecSyntaxError, match=words) as caught:
        Spec.parse(text)
    assert (caught.value.line, caught.value.column) == (line, column)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x1{}", "Did you mean 'x11'"),
        ("x11{seasonlma=s3x5}", "Did you mean 'seasonalma'"),
        ("x11{save=seasadjj}", "Did you mean 'seasadj'"),
        ("x11{save=b1}", "belongs in series"),
        ("x11{save=f2}", "printed but not saved"),
        ("x11{} seats{}", "not both"),
        ("arima{model=(0 1)}", "not an ARIMA model"),
    ],
)
def test_faults_are_caught_before_the_run(text, words):
    with pytest.raises(SpecError, match=words):
        check_spec(Spec.parse("series{}" + text))


@pytest.mark.parametrize("digits", [0, 17])
def test_a_precision_on_which_x13_fails(digits):
    with pytest.raises(SpecError, match="1 to 16"):
        check_spec(Spec({"series": {"saveprecision": digits}}))


def test_numbers_and_dates_are_written_exactly():
    spec = Spec(
        {
            "estimate": {"maxiter": 100_000, "tol": 0.1 + 0.2},
            "history": {"start": pd.Period("1990-10")},
        }
    )
    assert "maxiter = 100000\n" in str(spec)
    assert Spec.parse(str(spec))["estimate"]["tol"] == 0.1 + 0.2
    assert spec["history"]["start"] == "1990.10"


@pytest.mark.parametrize(
    "arguments",
    [
        {"mode": "add} seats{"},
        {"mode": "add # x"},
        {"title": "a\nb"},
        {"title": "'\""},
        {"trendic": float("nan")},
        {"start": 1990.1},
    ],
)
def test_text_cannot_become_syntax(arguments):
    with pytest.raises(SpecError):
        Spec({"x11": arguments})


def test_long_lines_wrap_between_tokens():
    variables = [f"ao{year}.jan" for year in range(1950, 2000)]
    spec = Spec({"series": {"title": "é" * 200}, "regression": {"variables": variables}})
    text = engine_text(spec)
    assert max(len(line.encode()) for line in text.splitlines()) <= 132
    assert list(Spec.parse(text)["regression"]["variables"]) == variables


def test_reading_drops_what_x13_drops(tmp_path):
    path = tmp_path / "a.spc"
    path.write_bytes(b"# caf\xe9\nx11{" + b" " * 140 + b"mode=add\n}")
    with pytest.warns(RepairWarning, match="past column 132 on line 2"):
        assert Spec.read(path)["x11"] == {}


def test_a_huge_spec_is_refused(tmp_path):
    (tmp_path / "a.spc").write_text("#" * 1_000_001)
    with pytest.raises(InputError, match="limit of 1 MB"):
        Spec.read(tmp_path / "a.spc")


def test_other_peoples_specs_are_written_back_unchanged(reference):
    paths = list((reference / "spc").rglob("*.spc"))
    assert len(paths) > 70
    for path in paths:
        assert str(Spec.read(path)).encode() == path.read_bytes()


def values_for(name):
    if name == "model":
        return st.sampled_from(["(0 1 1)(0 1 1)", "([1 3] 1 0)", "(2,1,0)(0,1,1)12"])
    if name in TEXT_ARGUMENTS:
        atom = st.text(
            st.characters(codec="utf-8", exclude_characters='"\r\n'), min_size=1, max_size=20
        )
    elif name in DATE_ARGUMENTS:
        atom = st.sampled_from(["1990.1", "1990.10", "2001.jan", "0.6"])
    else:
        words = st.sampled_from(
            ["add", "td", "easter[8]", "ls2008.12", "td/1990.1//", "0.4f", "+d11"]
        )
        atom = (
            words
            | st.booleans()
            | st.integers(-(10**9), 10**9)
            | st.floats(allow_nan=False, allow_infinity=False)
        )
    return atom | st.lists(atom, max_size=25) | st.tuples(st.none(), atom)


@st.composite
def changes(draw, removing=False):
    known = vocabulary.arguments()
    blocks = {}
    for block in draw(
        st.lists(
            st.sampled_from(
                ["series", "regression", "arima", "x11"] if removing else sorted(known)
            ),
            unique=True,
            max_size=4,
        )
    ):
        names = [*Spec.parse(WRITTEN)[block], "title"] if removing else sorted(known[block])
        chosen = draw(st.lists(st.sampled_from(names), unique=True, max_size=4))
        blocks[block] = {name: draw(values_for(name) | st.none()) for name in chosen}
        if removing and draw(st.integers(0, 4)) == 0:
            blocks[block] = None
    return blocks


@given(changes())
@settings(max_examples=200)
def test_what_is_written_parses_to_the_same(blocks):
    assert Spec.parse(str(Spec(blocks))) == Spec(blocks)


@given(changes(removing=True), changes(removing=True))
@settings(max_examples=150)
def test_edits_among_comments_parse_to_the_same(first, second):
    spec = Spec.parse(WRITTEN).update(first).update(second)
    assert Spec.parse(str(spec)) == spec


PIECES = st.sampled_from(
    [*"{}()[]=,\"'#/ \n\r\t-^", "x11", "series", "b", "variables", "model", "1", "1e999", "f", "é"]
)


@given(
    st.text()
    | st.tuples(
        st.sampled_from(["", "x11{", "x11{b=", "x11{variables=("]), st.lists(PIECES).map("".join)
    ).map("".join)
)
@settings(max_examples=1500)
def test_any_text_is_a_spec_or_a_syntax_error(text):
    try:
        spec = Spec.parse(text)
    except SpecSyntaxError as error:
        assert error.line >= 1 and error.column >= 1
    else:
        assert Spec.parse(str(spec)) == spec
