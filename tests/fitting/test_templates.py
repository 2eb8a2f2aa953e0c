import random

import numpy as np
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, bare_spec, saved, write_data

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")
TD = {"regressors": "td", **GIVEN}


def extending(parent="adjust", **blocks):
    filled = (f"{{% block {name} %}}{text}{{% endblock %}}\n" for name, text in blocks.items())
    return f'{{% extends "x13kit/{parent}.spc.j2" %}}\n' + "".join(filled)


@pytest.fixture
def template(tmp_path):
    """Call with the text of one template, or with several by name, to get ``template=``."""

    def write(text=None, **named):
        if text is not None:
            (tmp_path / "own.j2").write_text(text)
            return tmp_path / "own.j2"
        (tmp_path / "own").mkdir(exist_ok=True)
        for name, content in named.items():
            (tmp_path / "own" / f"{name}.spc.j2").write_text(content)
        return tmp_path / "own"

    return write


def assert_same(found, expected, tolerance=1e-10):
    assert (found.mode, found.method) == (expected.mode, expected.method)
    for table in ("adjusted", "forecast", "projected_factors"):
        np.testing.assert_allclose(getattr(found, table), getattr(expected, table), rtol=tolerance)
    assert list(found.diagnostics.index) == list(expected.diagnostics.index)


def test_a_replaced_rest_keeps_the_mode(reference_frame, template, engine, tmp_path):
    y = reference_frame("de_construction_nsa")["value"]["2008":]
    own = template(extending(rest="x11 { seasonalma = s3x5 }"))
    fit = x13.adjust(y, mode="log-additive", template=own, engine=engine, **TD)
    model = f"transform{{function=log}} regression{{variables=td}} arima{{model={AIRLINE}}}\n"
    bare = bare_spec(engine, tmp_path, y, model + "x11{mode=logadd seasonalma=s3x5 save=d11}")
    assert fit.adjusted.to_numpy() == pytest.approx(saved(f"{bare}.d11"), rel=1e-10)


def test_a_replaced_rest_keeps_the_tables_of_the_mixed_mode(cafe, template):
    own = template(extending(rest="x11 { seasonalma = s3x5 }"))
    fit = x13.adjust(cafe, mode="mixed", template=own, **TD)
    assert_same(fit, x13.adjust(cafe, mode="mixed", spec="x11{seasonalma=s3x5}", **TD))
    assert len(fit.forecast) == len(fit.projected_factors) == 12
    assert "ljung_box" in fit.diagnostics.index


@pytest.mark.parametrize(
    ("blocks", "options", "words"),
    [
        ({"rest": "x11{mode=mult}"}, {"mode": "log-additive"}, "x11.mode=mult.*log-additive"),
        ({"x11": "mode=mult"}, {"mode": "mixed"}, "x11.mode=mult.*mixed"),
        ({"transform": "function=none"}, {"mode": "multiplicative"}, "none.*multiplicative"),
        ({"transform": "function=none"}, {"mode": "mixed"}, "none.*mixed"),
        ({"rest": "x11{}"}, {"method": "seats"}, "x11.*seats"),
        ({"arima": "model=(1 1 0)(0 1 1)"}, {}, r"0 1 1.*template.*1 1 0"),
        ({"automdl": "maxorder=(2 1)"}, {}, "arima=.*template.*automdl"),
        ({"outlier": "critical=3"}, {}, "outliers=False.*template"),
        ({"series": "modelspan=(2007.1,)"}, {"model_span": "2008:"}, "2008.*template.*2007"),
        ({"series": 'file="other.dat"'}, {}, "series.file"),
        ({"regression": "variables=easter[8]"}, {"mode": "mixed"}, "stage 2.*easter"),
    ],
)
def test_a_contradiction_names_both_sides(cafe, template, blocks, options, words):
    with pytest.raises(x13.InputError, match=words):
        x13.adjust(cafe, template=template(extending(**blocks)), **TD, **options)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"regression": None}, "regressor td"),
        ({"arima": None}, "ARIMA model"),
        ({"transform": None}, "function=log.*function=none"),
        ({"arima": None, "automdl": {}}, "arima=.*automdl"),
        ({"x11": None}, "method x11"),
        ({"outlier": {"critical": 3}}, "outliers=False.*spec="),
    ],
)
def test_spec_cannot_take_out_what_was_asked_for(cafe, spec, words):
    with pytest.raises(x13.InputError, match=words):
        x13.adjust(cafe, mode="multiplicative", spec=spec, **TD)


@pytest.mark.parametrize(
    "spec", ["x11{mode=logadd}", "transform{function=sqrt}", "transform{power=0.5}"]
)
def test_a_frozen_model_is_not_overruled(cafe, template, spec):
    model = x13.adjust(cafe, mode="multiplicative", **TD).freeze()
    with pytest.raises(x13.InputError, match="The frozen model has"):
        x13.adjust(cafe, model=model, spec=spec)
    block, _, text = spec[:-1].partition("{")
    with pytest.raises(x13.InputError, match="The frozen model has"):
        x13.adjust(cafe, model=model, template=template(extending(**{block: text})))


def test_what_jinja_would_pass_over_is_an_error(cafe, template):
    with pytest.raises(x13.SpecError, match=r"'regresion'.*Did you mean 'regression'"):
        x13.adjust(cafe, template=template(extending(regresion="variables=td")))
    with pytest.raises(x13.SpecError, match=r"outside its blocks.*force"):
        x13.adjust(cafe, template=template(extending() + "force{type=denton}"))
    with pytest.raises(x13.SpecError, match="without x11"):
        x13.adjust(cafe, template=template(extending(x11="x11{trendma=9}")))
    with pytest.raises(x13.InputError, match=r"calender.*Did you mean 'calendar.spc.j2'"):
        x13.adjust(cafe, template=template(adjust=extending(), calender=extending("calendar")))


def test_a_folder_may_hold_what_its_templates_include(cafe, template):
    own = template(adjust=extending(x11='{% include "filters.spc.j2" %}'), filters="trendma=9")
    assert x13.adjust(cafe, template=own, **TD).runs[0].spec["x11"]["trendma"] == 9


def test_blocks_add_to_the_calendar_stage(cafe, template):
    blocks = {
        "series": '# House style\ntitle = {{ name | spc("title") }}',
        "regression": "variables = easter[8]",
        "estimate": "maxiter = 700",
    }
    fit = x13.adjust(cafe, mode="mixed", template=template(extending("calendar", **blocks)), **TD)
    assert_same(fit, x13.adjust(cafe, mode="mixed", regressors=["td", "easter[8]"], **GIVEN))
    first, second = (run.spec for run in fit.runs)
    assert first["series"]["title"] == "turnover" and "# House style" in str(first)
    assert first["estimate"]["maxiter"] == 700 and "maxiter" not in second["estimate"]
    again = x13.adjust(cafe, model=fit.freeze(coefficients=True))
    assert_same(again, fit, 1e-7)
    assert again.runs[0].spec["estimate"]["maxiter"] == 700


@pytest.mark.parametrize(
    "text", [" acm", "{{ super() }} acm", " acm) maxiter=700 print=(default", "acm maxiter=700"]
)
def test_the_block_estimate_still_takes_tables(cafe, template, text):
    run = x13.adjust(cafe, template=template(extending(estimate=text)), **TD).runs[0]
    assert {"acm", "est", "lks"} <= {*run.tables}
    assert run.spec["estimate"].get("maxiter") == (700 if "700" in text else None)


def test_super_and_a_restated_calendar_stage_still_work(cafe, template):
    own = template(
        adjust=extending(rest="{{ super() }}force{type=denton target=calendaradj}"),
        calendar=extending(
            "calendar",
            series="{{ super() }} decimals=3",
            regression="noapply=(ao ls tc) save=(td hol)",
        ),
    )
    expected = x13.adjust(cafe, mode="mixed", spec="force{type=denton target=calendaradj}", **TD)
    assert_same(x13.adjust(cafe, mode="mixed", template=own, **TD), expected)


@pytest.mark.parametrize(
    "rest",
    [
        "x11{save=d11}",
        "x11{mode=add save=d11}",
        f"arima{{model={AIRLINE}}} x11{{mode=mult save=d11}}",
        f"transform{{function=log}} arima{{model={AIRLINE}}} "
        "outlier{critical=2.8} x11{save=d11}",
        "transform{function=auto} automdl{} seats{save=s11}",
    ],
)
def test_a_whole_template_gets_no_default_added(cafe, template, engine, tmp_path, rest):
    head = 'series{file={{ file | spc("file") }} format=datevalue start={{ start }} }\n'
    fit = x13.adjust(cafe, template=template(head + rest), engine=engine)
    expected = saved(
        f"{bare_spec(engine, tmp_path, cafe, rest)}.{'s11' if 'seats' in rest else 'd11'}"
    )
    assert fit.adjusted.to_numpy() == pytest.approx(expected, rel=1e-10)
    again = x13.adjust(cafe, model=fit.freeze(coefficients=True), engine=engine)
    assert again.adjusted.to_numpy() == pytest.approx(expected, rel=1e-7)


def test_a_templates_own_regressor_joins_ours(cafe, template, tmp_path):
    x = cafe.reindex(cafe.index.union(cafe.index + 12)).rename("x")
    x[:] = np.random.default_rng(2).normal(size=len(x))
    write_data(tmp_path / "x.dat", x)
    block = f'user=x file="{tmp_path.as_posix()}/x.dat" format=datevalue usertype=td'
    days = x13.WorkingDays("de")
    fit = x13.adjust(cafe, template=template(extending(regression=block)), regressors=days, **GIVEN)
    assert_same(fit, x13.adjust(cafe, regressors=[x, days], **GIVEN))


def test_a_setting_that_reaches_only_stage_2_is_told(cafe, template):
    own = template(extending(series="modelspan=(2007.1,)"))
    with pytest.warns(x13.ModelWarning, match="series.modelspan in stage 2 only"):
        fit = x13.adjust(cafe, mode="mixed", template=own, **TD)
    assert ["modelspan" in run.spec["series"] for run in fit.runs] == [False, True]


def test_a_frozen_model_follows_a_new_template(cafe, template):
    model = x13.adjust(cafe, template=template(extending(x11="trendma=9")), **TD).freeze()
    fit = x13.adjust(cafe, model=model, template=template(extending(x11="trendma=23")))
    assert fit.runs[0].spec["x11"]["trendma"] == 23


MODES = ["auto", "additive", "multiplicative", "log-additive", "pseudo-additive", "mixed"]
KEYWORDS = [
    {},
    {"method": "seats"},
    {"method": "none"},
    {"estimator": "joint"},
    {"identify": "fast", "arima": None},
    {"arima": "(1 1 0)(0 1 1)"},
    {"outliers": ["ao"]},
    {"outliers": True},
    {"model_span": "2007-01:"},
    {"known_outliers": "ls2010.3"},
    {"regressors": "de-manufacturing"},
    {"regressors": [], "country": "AU"},
]
BLOCKS = [
    ("series", "modelspan=(2006.1,)"),
    ("series", "span=(2006.1,)"),
    ("transform", "function=log"),
    ("transform", "function=none"),
    ("transform", "constant=1"),
    ("regression", "variables=ao2012.5"),
    ("regression", "variables=easter[8]"),
    ("regression", "aictest=easter"),
    ("arima", "model=(1 1 0)(0 1 1)"),
    ("arima", "ma=(0.3f 0.5f)"),
    ("automdl", "maxorder=(1 1)"),
    ("outlier", "critical=2.7"),
    ("outlier", "types=ls"),
    ("estimate", "tol=1e-2"),
    ("check", "maxlag=12"),
    ("forecast", "maxlead=24"),
    ("x11", "seasonalma=s3x9"),
    ("x11", "mode=add"),
    ("x11", "mode=logadd"),
    ("x11", "final=ao"),
    ("seats", "noadmiss=yes"),
    ("force", "type=denton"),
]


def outcome(y, **options):
    try:
        return x13.adjust(y, **options)
    except x13.X13Error as error:
        return error


@pytest.mark.parametrize(
    "count", [8, pytest.param(len(KEYWORDS) * len(BLOCKS), marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("mode", MODES)
def test_a_block_beside_a_keyword_equals_keywords_alone(cafe, template, mode, count):
    pairs = [(keywords, block) for keywords in KEYWORDS for block in BLOCKS]
    compared = 0
    for keywords, (name, text) in random.Random(mode).sample(pairs, count):
        options = TD | {"mode": mode} | keywords
        if name in ("series", "regression"):  # these two hold for the stage of their file
            own = template(model=extending("model", **{name: text}))
        else:
            own = template(extending(**{name: text}))
        found = outcome(cafe, template=own, **options)
        expected = outcome(cafe, spec=f"{name}{{{text}}}", **options)
        assert type(found) is type(expected), (keywords, text, found, expected)
        if isinstance(found, x13.Adjustment):
            assert_same(found, expected)
            compared += 1
    assert compared


@pytest.mark.parametrize(
    "blocks",
    [
        {"x11": '{% if transform == "log" %}sigmalim=(1.0 2.0){% endif %}'},
        {"forecast": "{% if not arima %}maxlead=0{% endif %}"},
    ],
)
def test_a_frozen_model_keeps_what_its_template_said(cafe, template, tmp_path, blocks):
    fit = x13.adjust(cafe, template=template(extending(**blocks)), regressors="td", outliers=False)
    model = x13.FrozenModel.load(fit.freeze(coefficients=True).save(tmp_path / "m.json"))
    np.testing.assert_allclose(x13.adjust(cafe, model=model).adjusted, fit.adjusted, rtol=1e-7)


def test_a_template_sees_what_fast_identification_chose(cafe, template):
    own = template(extending(x11='{% if transform == "log" %}sigmalim=(1.0 2.0){% endif %}'))
    fit = x13.adjust(cafe, template=own, identify="fast")
    assert fit.mode == "multiplicative"
    assert_same(fit, x13.adjust(cafe, spec="x11{sigmalim=(1.0 2.0)}", identify="fast"))
