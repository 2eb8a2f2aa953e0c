import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import x13kit as x13
from oracle import AIRLINE, GIVEN, assert_close, run_bare, saved, write_data


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }


@pytest.mark.parametrize(
    "line",
    [
        "a",
        "a out/z -s",
        "-i a -O z -n",
        "a -g out",
        "a -v",
        "seats",
        "-m all -s",
        "-m all -g out",
        "-m sum",
        "-m sum -c",
        "any -d data",
        "../office/a",
    ],
)
def test_the_same_files_in_the_same_places(engine, office, cli, tmp_path, line):
    Path("out").mkdir()
    office("seats", "a.dat", rest="seats{save=s11}")
    office("b", series="comptype=add"), office("c", series="comptype=add")
    Path("total.spc").write_text("composite{save=isa} x11{save=d11}")
    Path("any.spc").write_text('series{format="datevalue"} x11{save=d11}')
    Path("all.mta").write_bytes(b'a\r\n\r\nseats "out/s s"\r\n')
    Path("sum.mta").write_text("b\nc out/c\ntotal\n")
    Path("data.dta").write_text("a.dat\nb.dat out/b\n")
    twin = shutil.copytree(office.folder, tmp_path / "twin" / "office")
    subprocess.run([engine.path, *line.split()], cwd=twin, capture_output=True, check=True)
    outcome = cli("run", *line.split(), "--engine", engine.build)
    assert outcome.status == 0, outcome.err
    ours, theirs = contents(office.folder), contents(twin)
    assert sorted(ours) == sorted(theirs)
    for name in theirs:
        if name.endswith(("11", ".d10", ".isa", ".spc", ".dat")):
            assert ours[name] == theirs[name], name


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("a.spc", 0, ""),
        ("gone", 2, "gone.spc is missing"),
        ("a -sn", 2, "no flag -sn"),
        ("a nowhere/a", 2, "does not exist"),
        ("fails", 1, "X-13 says"),
        ("nan", 2, "hangs"),
        ("total", 2, "components"),
        ("-m all", 1, "fails"),
    ],
)
def test_the_exit_status_tells_the_truth(office, cli, line, status, words):
    office("fails", "a.dat", rest="estimate{maxiter=1} x11{}")
    Path("nan.dat").write_text(Path("a.dat").read_text() + "2017 1 nan\n")
    office("nan")
    Path("total.spc").write_text("composite{} x11{}")
    Path("all.mta").write_text("a\nfails\n b\n")
    outcome = cli("run", *line.split())
    assert outcome.status == status and words in outcome.err
    assert line != "-m all" or (Path("a.d11").exists() and Path("b.d11").exists())


def test_python_gets_tables_and_writes_nothing(engine, office):
    before = contents(office.folder)
    run = x13.run(office.folder / "a.spc", save=["adjustfac", "sp0"], engine=engine)
    assert contents(office.folder) == before
    run_bare(engine, office.folder, "a")
    assert_close(run.table("seasadj"), saved("a.d11"), 0)
    assert {"d16", "sp0"} <= {*run.tables} and run.udg["nobs"] == 144
    fit = x13.Adjustment.from_run(run)
    assert (fit.mode, fit.arima) == ("multiplicative", AIRLINE)
    assert_close(fit.trend * fit.seasonal * fit.irregular, fit.observed, 1e-10)
    with pytest.raises(x13.InputError, match="save="):
        run.table("e5")
    with pytest.raises(x13.SpecError, match="needs the history spec"):
        x13.run("a", save="sae")


def test_a_failed_component_blocks_only_the_total(office):
    office("a", series="comptype=add"), office("b", "gone.dat", "comptype=add")
    Path("total.spc").write_text("composite{} x11{}")
    Path("sum.mta").write_text("a\nb\ntotal\nc\n")
    with pytest.warns(x13.X13Warning, match="2 of 4 failed"):
        runs = x13.run_metafile("sum.mta")
    assert list(runs) == ["a", "c"] and list(runs.failures) == ["b", "total"]


def test_stale_output_is_never_read_by_stage_2(office, cli):
    office("one", "a.dat", "save=b1")
    Path("two.spc").write_text('series{file="one.b1" format="x12save"} x11{save=d11}')
    Path("both.mta").write_text("one\ntwo\n")
    assert cli("run", "-m", "both").status == 0
    first = saved("two.d11")
    office("one", "c.dat", "save=b1")
    assert cli("run", "-m", "both").status == 0
    assert_close(saved("two.d11"), first**2, 0.1)
    office("one", "gone.dat", "save=b1")
    assert "one did not run" in cli("run", "-m", "both").err


@pytest.mark.parametrize("name", [r"C:\Daten\X12\A.DAT", "/nas/prod/a.dat", "A.Dat", r".\a.dat"])
def test_paths_from_another_machine(office, name):
    path = office("old", name)
    text = path.read_bytes()
    with pytest.warns(x13.RepairWarning, match="is read in its place"):
        run = x13.run(path)
    assert run.table("d11").equals(x13.run("a").table("d11"))
    assert len(run.repairs) == 1 and path.read_bytes() == text


def test_a_latin_1_file_name(office):
    shutil.copy("a.dat", "März, 1.dat")
    path = office("old", "März, 1.dat")
    path.write_bytes(path.read_text().encode("latin-1"))
    assert x13.run(path).table("d11").equals(x13.run("a").table("d11"))


def test_x12_syntax(engine, office):
    office(
        "old",
        "a.dat",
        "spectrumstart=2008.1 save=sp0",
        "x11{force=totals save=(b1 saa d11) savelog=(q peaks)}",
    )
    office("new", "a.dat", "save=b1", "x11{} force{type=denton} spectrum{start=2008.1 save=sp0}")
    with pytest.warns(x13.RepairWarning, match="X-12 syntax"):
        old = x13.run("old", engine=engine)
    new = x13.run("new", engine=engine)
    assert all(old.table(name).equals(new.table(name)) for name in ("b1", "saa", "sp0"))
    assert len(old.repairs) == 6


def test_a_model_list_of_x12_becomes_pickmdl(office):
    Path("models.mdl").write_text(f"{AIRLINE} *\n(0 1 2)(0 1 1)\n")
    Path("old.spc").write_text(
        'series{file="a.dat" format=datevalue} automdl{file="models.mdl" method=first} '
        "x11{mode=add}"
    )
    with pytest.warns(x13.RepairWarning, match="pickmdl"):
        assert x13.run("old").udg["arimamdl"] == AIRLINE


def test_the_two_stage_listing_of_arz(engine, office, cli):
    """The arguments of his Table 4, with the paths and the ARIMA model filled in."""
    days = x13.regressor_table("de-construction", "2005", "2017")
    np.savetxt("days.rgr", days)
    shared = "OUTLIER{} ARIMA{%s} ESTIMATE{}"
    one = f"""SERIES{{NAME='OUTPUT' FILE='C:\\X12\\A.DAT' FORMAT='DATEVALUE'}}
        TRANSFORM{{FUNCTION=LOG}}
        REGRESSION{{USER=(WINTER NOWINTER) FILE='C:\\X12\\DAYS.RGR'
        CENTERUSER=SEASONAL NOAPPLY=(AO,LS,TC)}}
        {shared} X11{{SAVE=(B1)}}"""
    two = (
        f"SERIES{{FILE='C:\\X12\\FILE1.b1' FORMAT='X12SAVE'}} {shared} "
        f"X11{{MODE=ADD FINAL=USER SAVE=D11}}"
    )
    Path("arz.mta").write_text("file1\nfile2\n")
    for model in ("", f"MODEL={AIRLINE}"):
        Path("file1.spc").write_text(one % model), Path("file2.spc").write_text(two % model)
        outcome = cli("run", "-m", "arz", "--engine", engine.build)
        assert outcome.status == (not model) and (model or "names no model" in outcome.err)
    Path(
        "one.spc"
    ).write_text(f"""series{{file="a.dat" format=datevalue save=b1}} transform{{function=log}}
        regression{{user=(w n) file="days.rgr" centeruser=seasonal noapply=(ao ls tc)}}
        {shared % model} x11{{}}""")
    Path("two.spc").write_text(
        f"series{{file=one.b1 format=x12save}} {shared % model} x11{{mode=add save=d11}}"
    )
    Path("new.mta").write_text("one\ntwo\n")
    run_bare(engine, office.folder, "-m", "new")
    assert_close(saved("file2.d11"), saved("two.d11"), 0)


@pytest.mark.parametrize(
    ("format", "line"),
    [
        ("free", "{v}\n"),
        ("free", "{v},"),
        ("freecomma", "{c}\n"),
        ("datevalue", "{y} {m} {v} ignored\n"),
        ("datevaluecomma", "{y} {m} {c}\n"),
        ("x12save", "{y}{m:02}\t{v}\n"),
        ("(f8.4)", "{v:8.4f}\n"),
        ("tramo", "{v}\n"),
    ],
)
def test_data_formats(engine, tmp_path, cafe, format, line):
    head = {"x12save": "date\ta\n----\t--\n", "tramo": "title\n144 2005 1 12\n"}.get(format, "")
    rows = (
        line.format(y=p.year, m=p.month, v=v, c=f"{v:.4f}".replace(".", ","))
        for p, v in cafe.items()
    )
    (tmp_path / "data").write_text(head + "".join(rows) + "\n" * line.endswith(","))
    y = x13.read_x13_data(tmp_path / "data", format=format, start="2005.1", engine=engine)
    assert y.index.equals(cafe.index)
    assert_close(y, cafe, 0)


def test_missing_values_become_nan(tmp_path, cafe):
    write_data(tmp_path / "data", cafe.mask(cafe.index == "2010-05", -99999))
    assert x13.read_x13_data(tmp_path / "data", format="datevalue").isna().sum() == 1


def test_a_regressor_file_for_ones_own_spec(engine, office, cli, cafe):
    block = cli(
        "regressors",
        "de-retail",
        "--start",
        "2005-01",
        "--end",
        "2017-12",
        "--x13-file",
        "days.dat",
    ).out
    office("a", rest=block + "x11{save=d11}")
    run_bare(engine, office.folder, "a")
    fit = x13.adjust(cafe, mode="multiplicative", regressors="de-retail", engine=engine, **GIVEN)
    assert_close(saved("a.d11"), fit.adjusted, 0)


def test_the_command_loads_neither_pandas_nor_typer(tmp_path):
    (tmp_path / "a.spc").write_text(
        f"series{{start=2000.1 data=({'1 2 4 ' * 16})}} x11{{save=d11}}"
    )
    command = [sys.executable, "-X", "importtime", "-m", "x13kit", "run", "a", "-s"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in said.splitlines()}
    assert "x13kit.native.schedule" in loaded and not {"pandas", "numpy", "typer"} & loaded
    assert (tmp_path / "a.d11").is_file()


def test_a_syntax_error_from_a_cut_line_names_the_limit(tmp_path):
    (tmp_path / "a.spc").write_text(f"series{{data=(1 2)}}\nx11{{save=(d10{' ' * 140}d11)\n}}")
    with pytest.raises(x13.SpecSyntaxError, match="past column 132 on line 2"):
        x13.run(tmp_path / "a.spc")
