"""Two stages go in as they come out."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, run_bare, saved
from x13kit.model.modes import MODES

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")
# Arz's Table 4, with its models filled in.
STAGE_1 = """SERIES{{NAME='OUTPUT' FILE='{folder}UV61NA.SER' START=1991.1 {series}}}
TRANSFORM{{FUNCTION=log}}
REGRESSION{{USER=(WINTER NOWINTER) FILE='{folder}UV61NA.RGR' CENTERUSER=SEASONAL {noapply}}}
OUTLIER{{}}
ARIMA{{MODEL=(0 1 1)(0 1 1)}}
ESTIMATE{{}}
X11{{{x11}}}
"""
STAGE_2 = """SERIES{{NAME='TD ADJUSTED' FILE='{folder}FILE1.b1' FORMAT='X12SAVE'}}
OUTLIER{{CRITICAL=3.5}}
ARIMA{{MODEL=(1 1 1)(0 1 1)}}
ESTIMATE{{}}
X11{{MODE=ADD FINAL=USER SAVE=D11}}
"""


def write_arz(folder, y, x12=False, noapply="NOAPPLY=(AO,LS,TC)"):
    folder.mkdir()
    days = [x13.WorkingDays("de-west", name=n, months=m, centre=None) for n, m in
            (("winter", [1, 2, 3, 11]), ("summer", range(4, 11)))]  # fmt: skip
    np.savetxt(folder / "UV61NA.RGR", x13.regressor_table(days, "1991-01", "2010-12"))
    np.savetxt(folder / "UV61NA.SER", y)
    words = {
        "folder": "C:\\DATEN\\X12A\\" if x12 else "",
        "series": "" if x12 else "SAVE=B1",
        "x11": "SAVE=(B1)" if x12 else "",
        "noapply": noapply,
    }
    (folder / "FILE1.spc").write_text(STAGE_1.format(**words))
    (folder / "FILE2.spc").write_text(STAGE_2.format(**words))
    (folder / "both.mta").write_text("FILE1\nFILE2\n")
    return folder / "both.mta"


def bare_result(engine, metafile):
    for stage in ("FILE1", "FILE2"):
        run_bare(engine, metafile.parent, stage)
    return saved(metafile.with_name("FILE2.d11"))


@pytest.mark.parametrize("x12", [False, True])
def test_arzs_pair_is_one_mixed_series(construction, engine, tmp_path, x12):
    expected = bare_result(engine, write_arz(tmp_path / "bare", construction[:-1]))
    metafile = write_arz(tmp_path / "office", construction[:-1], x12)
    proof = x13.import_project(metafile, tmp_path / "project", engine=engine)
    assert proof.table["status"].to_dict() == {"FILE2": "same"}
    vintage = x13.update(proof.project).vintage
    assert vintage.model("FILE2").mode == "mixed"
    assert vintage.adjusted["FILE2"].to_numpy() == pytest.approx(expected, rel=1e-8)

    # A month later, a new choice of model is again what the two specs give.
    np.savetxt(metafile.with_name("UV61NA.SER"), construction)
    expected = bare_result(engine, write_arz(tmp_path / "later", construction))
    for action in ("projected", "fixed", "frozen", "frozen-outliers", "review"):
        assert not x13.update(proof.project, action=action, dry_run=True).failures
    later = x13.update(proof.project, action="concurrent").vintage
    assert later.adjusted["FILE2"].to_numpy() == pytest.approx(expected, rel=1e-8)


def test_a_pair_is_a_spec_file_and_freezes(construction, engine, tmp_path):
    metafile = write_arz(tmp_path / "office", construction)
    expected = bare_result(engine, metafile)
    for spec_file in (metafile, [metafile.with_name(f"FILE{n}.spc") for n in (1, 2)]):
        fit = x13.adjust(construction, spec_file=spec_file, engine=engine)
        assert fit.adjusted.to_numpy() == pytest.approx(expected, rel=1e-8)
    assert list(fit.stages["arima"]) == [AIRLINE, "(1 1 1)(0 1 1)"]
    assert list(fit.coefficients.index) == ["WINTER", "NOWINTER"]
    model = x13.FrozenModel.load(fit.freeze(coefficients=True).save(tmp_path / "m.json"))
    again = x13.adjust(construction, model=model, engine=engine)
    assert again.adjusted.to_numpy() == pytest.approx(expected, rel=1e-8)
    dropped = x13.adjust(construction, model=model.amend(drop="WINTER"), engine=engine)
    assert (dropped.calendar[dropped.calendar.index.month < 4] == 1).all()


def test_a_stage_1_that_removes_outliers_is_refused(construction, tmp_path):
    metafile = write_arz(tmp_path / "office", construction, noapply="")
    with pytest.raises(x13.InputError, match=r"removes ao and ls .*noapply=\(ao ls\)"):
        x13.adjust(construction, spec_file=metafile)


FIT = {"regressors": "de-construction", "arima": AIRLINE}
MIXED = {"mode": "mixed", **FIT}
EXPORTS = {
    **{mode: {"mode": mode, **FIT} for mode in MODES},
    "joint": MIXED | {"estimator": "joint"},
    "seats": MIXED | {"method": "seats"},
    "joint seats": MIXED | {"estimator": "joint", "method": "seats"},
    "automatic": {"mode": "mixed"},
    "fast": {"mode": "mixed", "identify": "fast", "country": "DE"},
    "fast joint": {"mode": "mixed", "identify": "fast", "estimator": "joint"},
    "forced": MIXED | {"spec": "force{type=denton}"},
    "gap": MIXED,
    "last shift": MIXED | {"known_outliers": ["ls2005.12", "ao1999.2"]},
    "prior": MIXED | {"regressors": ["tdnolpyear", x13.LeapYear(prior=True)]},
    "span": MIXED | {"model_span": "1997:"},
    "kept in": MIXED | {"regressors": ["de-construction", x13.BridgeDays("de")]},
    "quarters": MIXED,
    "no calendar": {"mode": "pseudo-additive", "regressors": [], "arima": AIRLINE},
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_imports_to_the_same_numbers(construction, tmp_path, name):
    y = construction["1995":].rename("output")
    if name == "gap":
        y[pd.Period("2001-06")] = np.nan
    if name == "quarters":
        y = y.groupby(y.index.asfreq("Q")).sum()
    fit = x13.adjust(y, **EXPORTS[name])
    metafile = fit.export(tmp_path / "spc")
    assert set(x13.compare(metafile).table["status"]) == {"same"}
    proof = x13.import_project(metafile, tmp_path / "project")
    assert proof.table["status"].to_dict() == {"output": "same"}, proof.table["note"].tolist()
    vintage = x13.update(proof.project, action="concurrent").vintage
    assert vintage.model("output").mode == fit.mode
    assert vintage.adjusted["output"].to_numpy() == pytest.approx(fit.adjusted.to_numpy(), rel=1e-8)
    assert "span" not in str(tomllib.loads(proof.project.read_text())["series"]).replace(
        "modelspan", ""
    )


def edited(metafile, stage, old, new):
    path = metafile.with_name(f"FILE{stage}.spc")
    path.write_text(path.read_text().replace(old, new))


def test_force_in_stage_2_meets_the_totals_that_it_reads(construction, engine, tmp_path):
    metafile = write_arz(tmp_path / "office", construction)
    edited(metafile, 2, "ESTIMATE{}", "FORCE{TYPE=DENTON SAVE=SAA}")
    bare_result(engine, metafile)
    fit = x13.adjust(construction, spec_file=metafile, engine=engine)
    assert fit.adjusted.to_numpy() == pytest.approx(
        saved(metafile.with_name("FILE2.saa")), rel=1e-8
    )


def test_a_holiday_that_stage_1_leaves_in_survives_freezing(construction, engine, tmp_path):
    noapply = "\nVARIABLES=EASTER[8] NOAPPLY=(AO LS HOLIDAY)"
    metafile = write_arz(tmp_path / "office", construction, noapply=noapply)
    model = x13.adjust(construction, spec_file=metafile, engine=engine).freeze(coefficients=True)
    again = x13.adjust(construction, model=model, engine=engine)
    assert again.adjusted.to_numpy() == pytest.approx(bare_result(engine, metafile), rel=1e-8)


@pytest.mark.parametrize(
    ("stage", "old", "new", "words"),
    [
        (1, "SAVE=B1", "SAVE=B1 APPENDFCST=YES", "appendfcst"),
        (1, "SAVE=B1", "SAVE=B1 APPENDBCST=YES", "appendbcst"),
        (1, "SAVE=B1", "SAVE=B1 SAVEPRECISION=3", "rounded"),
        (2, "FORMAT=", "SPAN=(,2004.12) FORMAT=", "different spans"),
    ],
)
def test_stage_2_must_see_what_stage_1_saw(construction, tmp_path, stage, old, new, words):
    metafile = write_arz(tmp_path / "office", construction)
    edited(metafile, stage, old, new)
    with pytest.raises(x13.InputError, match=words):
        x13.adjust(construction, spec_file=metafile)
