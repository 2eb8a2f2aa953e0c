"""Whatever `run` accepts, `compare` accepts, and its verdict says what was compared."""

import shutil
from pathlib import Path

import pytest

import x13kit as x13
from oracle import AIRLINE, run_bare, write_data
from x13kit.native import pandas_data

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.RepairWarning")

SAME, REPAIRED = "same", "same-after-repair"
PLAIN = 'series{file="a.dat" format=datevalue}\nx11{save=d11}\n'


def status(*arguments, **options):
    result = x13.compare(*arguments, **options)
    assert "d11" in set(result.table["table"]), result.summary()
    return result.cases["status"].item()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PLAIN.replace('"', "\u2019"), SAME),
        (PLAIN.replace('"a.dat"', '# the data\n "a.dat"'), SAME),
        (PLAIN.replace("file=", "file\xa0="), SAME),
        ("\ufeff" + PLAIN.replace("\n", "\r"), SAME),
        (PLAIN.replace("a.dat", "a.d10"), SAME),
        (PLAIN.replace("a.dat", "A.DAT"), REPAIRED),
        (PLAIN.replace("a.dat", "C:\\DATA\\a.dat"), REPAIRED),
        (PLAIN.replace("a.dat", "/home/nobody/data/a.dat"), REPAIRED),
        (PLAIN.replace("a.dat", "caf\xe9.dat"), REPAIRED),
        (PLAIN.replace("save=d11", "save=(b1 d11)"), REPAIRED),
        (PLAIN.replace("save=d11", "force=totals"), REPAIRED),
        (PLAIN.replace("datevalue", "datevalue spectrumstart=2008.1"), REPAIRED),
        (PLAIN.replace("save=d11", f"save=(d11{',d10' * 40})"), REPAIRED),
    ],
)
def test_a_spec(engine, office, text, expected):
    for name in "caf\xe9.dat", "a.d10":
        shutil.copy("a.dat", name)
    Path("a.spc").write_bytes(text.encode())
    assert status("a.spc", engine=engine) == expected


def test_a_spec_in_utf_16(office):
    Path("a.spc").write_text(PLAIN, encoding="utf-16")
    assert status("a.spc") == SAME  # X-13 deletes the zero bytes


def test_a_table_that_is_an_input_is_not_compared(engine, office):
    office("a", rest="x11{save=e5}")
    run_bare(engine, office.folder, "a")
    Path("a.spc").write_text('series{file="a.e5" format=x12save} x11{mode=add}')
    assert status("a.spc", engine=engine) == SAME


@pytest.mark.parametrize(
    ("file", "name"),
    [("X.SPC", "X.SPC"), ("X.SPC", "x"), ("x.spc", "C:\\specs\\X"), ("x.txt", "x.txt"), ("x", "x")],
)
def test_the_name_of_a_spec(office, file, name):
    Path(file).write_text(PLAIN)
    assert len(x13.run(name).table("d11")) == 144
    assert status(name) == SAME


@pytest.mark.parametrize("source", [PLAIN, x13.Spec.parse(PLAIN), dict(x13.Spec.parse(PLAIN))])
def test_a_spec_without_a_file(office, source, monkeypatch):
    assert status(source) == SAME
    monkeypatch.chdir("..")
    assert status(source, folder="office") == SAME


@pytest.mark.parametrize(
    ("file", "name", "lines", "expected"),
    [
        ("list.mta", "list", "a\nb\n", SAME),
        ("LIST.MTA", "list.mta", "a\nb\n", SAME),
        ("list.mta", "list.mta", " a.spc\tone\nb\n", SAME),
        ("list.mta", "list.mta", "a out\nb out\n", SAME),
        ("list.mta", "list.mta", "A\nC:\\specs\\b C:\\out\\b\n", REPAIRED),
        ("list.dta", "list", "a.dat\nb.dat\n", SAME),
        ("list.dta", "list.dta", "a.dat\nC:\\data\\B.DAT\n", REPAIRED),
    ],
)
def test_a_metafile(office, file, name, lines, expected):
    office("a", rest="x11{save=(d11 b2)}")
    Path("ANY.SPC").write_text("series{format=datevalue} x11{}")
    Path(file).write_text(lines)
    assert status(name) == expected


def test_a_data_metafile_with_a_choice_of_specs(office, cli):
    Path("specs").mkdir()
    Path("specs/add.spc").write_text("series{format=datevalue} x11{mode=add}")
    Path("list.dta").write_text("a.dat\nb.dat\n")
    assert "--spec" in x13.compare("list.dta").cases["note"].item()
    assert cli("compare", "list.dta", "--spec", "specs/add").status == 0
    assert cli("compare", "a.spc", "--spec", "specs/add").status == 2


def test_names_that_count_from_the_current_folder(office, cli):
    Path("specs").mkdir()
    Path("specs/x.spc").write_text(PLAIN)
    Path("specs/list.mta").write_text("specs/x\n")
    before = sorted(Path().rglob("*"))
    assert (status("specs/x"), status("specs/list.mta")) == (SAME, SAME)
    assert sorted(Path().rglob("*")) == before
    assert cli("compare", "specs/x", "--folder", "specs").status == 1


def test_an_export_after_it_was_run_from_another_folder(office, cafe, cli):
    x13.adjust(cafe, mode="mixed", regressors="td", arima=AIRLINE, outliers=False).export("spc")
    assert cli("run", "-m", "spc/turnover").status == 0
    assert status("spc") == SAME


def test_two_composites(office):
    for name in "abc":
        office(name, series="comptype=add")
    for name in "t", "u":
        Path(f"{name}.spc").write_text("composite{} x11{}")
    Path("list.mta").write_text("a\nb\nt\nb b2\nc\nu\n")
    assert status("list.mta") == SAME
    office("c", "C.DAT", series="comptype=add")
    rows = x13.compare("list.mta").table.groupby("series")["status"].first()
    assert (rows["t"], rows["c"], rows["u"]) == (SAME, REPAIRED, REPAIRED)


@pytest.fixture
def two_stages(office, cafe):
    """A pair in the manner of Arz's Table 4, with a model filled in."""
    days = x13.regressor_table("de-west-construction", "2005-01", "2017-12")
    Path("OUTPUT.RGR").write_text(days.to_csv(sep=" ", header=False, index=False))
    write_data("OUTPUT.SER", cafe)
    model = f"OUTLIER{{}} ARIMA{{MODEL={AIRLINE}}} ESTIMATE{{}}\n"
    Path("FILE1.SPC").write_text(
        "SERIES{NAME='OUTPUT' FILE='C:\\DATA\\OUTPUT.SER' FORMAT='DATEVALUE'}\n"
        "TRANSFORM{FUNCTION=LOG}\n"
        "REGRESSION{USER=(WINTER NOWINTER) FILE='C:\\DATA\\OUTPUT.RGR'\n"
        f"  CENTERUSER=SEASONAL NOAPPLY=(AO,LS,TC)}}\n{model}X11{{SAVE=(B1)}}\n"
    )
    Path("FILE2.SPC").write_text(
        f"SERIES{{NAME='TD ADJUSTED' FILE='C:\\DATA\\FILE1.b1' FORMAT='X12SAVE'}}\n{model}"
        "X11{MODE=ADD FINAL=USER}\n"
    )
    Path("PAIR.MTA").write_text("FILE1\nFILE2\n")
    return "PAIR.MTA"


def test_two_stages_in_x12_syntax(engine, two_stages, cli):
    result = x13.compare(two_stages, engine=engine)
    assert result.passed and set(result.table["status"]) == {REPAIRED}
    assert set(result.table["series"]) == {"FILE1", "FILE2"}
    assert "save=B1 moved from x11 to series" in result.cases["note"].item()
    outcome = cli("compare", two_stages)
    assert outcome.status == 0 and "not themselves checked" in " ".join(outcome.out.split())


def test_a_stale_first_stage_is_no_reference(engine, two_stages, office):
    office("b", series="save=b1")
    run_bare(engine, office.folder, "b", "FILE1")
    text = Path("FILE2.SPC").read_text().replace("C:\\DATA\\", "")
    Path("FILE2.SPC").unlink()
    Path("FILE2.spc").write_text(text)
    result = x13.compare(two_stages, engine=engine)
    assert set(result.table["status"]) == {REPAIRED}


def test_a_repaired_case_can_still_differ(two_stages, monkeypatch):
    read = pandas_data.series_of
    monkeypatch.setattr(pandas_data, "series_of", lambda *given: read(*given) + 1e-6)
    result = x13.compare(two_stages)
    assert not result.passed and result.cases["status"].item() == "different"


def test_what_run_refuses_has_no_reference(office):
    office("a", "absent.dat")
    result = x13.compare("a.spc")
    assert not result.passed and result.cases["status"].item() == "no-reference"


def test_an_archive_in_capitals(engine, office):
    Path("old/SUB").mkdir(parents=True)
    Path("list.mta").write_text("a sub/a\n")
    run_bare(engine, office.folder, "a", "old/A")
    Path("old/A.d11").rename("old/A.D11")
    assert status("a.spc", archive="old", engine=engine) == SAME
    Path("old/A.D11").rename("old/SUB/A.D11")
    assert status("list.mta", archive="old", engine=engine) == SAME
