import csv
import shutil

import numpy as np
import pytest
import tomlkit

import x13kit as x13
from oracle import AIRLINE, run_bare, saved, write_data
from x13kit.importing.spec_files import import_specs
from x13kit.project.policy import ACTIONS
from x13kit.project.sources import Source, read_source

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")
# The executable refuses a further month too, until the office extends the priors.
PRIORS_END_WITH_THE_DATA = ("airline_prior-temp", "airline_prior-lom-user")
SAMPLE = (
    "christophsax+seasonal/iaiua",
    "kerr14333+x13cpp/01-basic-x11",
    "kerr14333+x13cpp/composite",
)


def test_a_folder_gives_options_or_the_spec_and_loses_only_the_faulty(office):
    office("b", rest='regression{user=c file="c.dat" format=datevalue} forecast{maxlead=0} x11{}')
    office("c", file="absent.dat")
    before = {path: path.read_bytes() for path in office.folder.iterdir()}
    found = import_specs(office.folder)
    a, b = found.series
    assert a.table["arima"] == AIRLINE and "spec_file" not in a.table
    assert b.table == {"spec_file": office.folder / "b.spc"}
    assert list(found.failures) == ["c"] and "absent.dat" in found.failures["c"]
    assert before == {path: path.read_bytes() for path in office.folder.iterdir()}


def test_a_composite_becomes_a_total(office):
    office("a", series="comptype=add compwt=3")
    office("b", series="comptype=sub compwt=0.5")
    (office.folder / "t.spc").write_text("composite{} x11{}\n")
    (office.folder / "all.mta").write_text("a\nb\nt\n")
    found = import_specs(office.folder / "all.mta")
    (total,), (a, b) = found.totals, found.series
    assert total.parts == {"a": 3, "b": -0.5}
    assert np.allclose(total.expected, 3 * a.expected - 0.5 * b.expected, rtol=1e-10)


def test_a_two_stage_pair_becomes_the_mixed_mode(office, engine):
    office("a", series="save=b1", rest="regression{variables=td} estimate{}")
    (office.folder / "b.spc").write_text(
        f'series{{file="a.b1" format=x12save}}\narima{{model={AIRLINE}}} x11{{mode=add save=d11}}\n'
    )
    (office.folder / "two.mta").write_text("a\nb\n")
    found = import_specs(office.folder / "two.mta", engine)
    assert not found.failures
    (series,) = found.series
    assert series.table["mode"] == "mixed"
    run_bare(engine, office.folder, "-m", "two")
    assert series.expected.to_numpy() == pytest.approx(saved(office.folder / "b.d11"), rel=1e-12)


def with_a_further_month(project):
    """Point each series to a copy of its data that repeats the value of a year before."""
    document = tomlkit.parse(project.read_text())
    for number, (name, table) in enumerate(document["series"].items()):
        given = table.unwrap()
        if "data" in given:
            source = read_source(given["data"], project.parent)
        else:
            source = Source(project.parent / given["spec_file"], {}, True)
        y = source.series(name, None)
        period = 12 if y.index.freqstr == "M" else 4
        y[y.index[-1] + 1] = y.iloc[-period]
        y.rename("value").to_csv(project.parent / f"next{number}.csv")
        table["data"] = f"next{number}.csv"
    project.write_text(tomlkit.dumps(document))


def check_case(entry, folder):
    proof = x13.import_project(entry, folder / "first")
    assert (proof.table["status"] == "same").all(), proof.table.to_csv()
    with_a_further_month(proof.project)
    for action in ACTIONS:
        copy = shutil.copytree(folder / "first", folder / action)
        failures = x13.update(copy / "project.toml", action=action).failures
        if entry.stem in PRIORS_END_WITH_THE_DATA and (failures or action != "projected"):
            assert "adjustments end date" in str(failures)
        else:
            assert not failures, f"{action}: {failures}"


def cases(reference):
    with (reference / "spc" / "index.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["native_runs"] == "yes"]
    return {
        row["case_dir"]: reference / "spc" / row["case_dir"] / row["entry_file"]
        for row in rows
        if "no-adjustment" not in row["features"]
    }


@pytest.mark.parametrize("case", SAMPLE)
def test_a_real_case_imports_and_goes_on(reference, case, tmp_path):
    check_case(cases(reference)[case], tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("part", range(8))
def test_every_real_adjustment_imports_and_goes_on(reference, part, tmp_path):
    for number, entry in enumerate(list(cases(reference).values())[part::8]):
        check_case(entry, tmp_path / str(number))


@pytest.mark.parametrize(
    "amend", [{"add": ["ao2010.5"]}, {"arima": "(1 1 0)(0 1 1)"}, {"spec": "x11{trendma=9}"}]
)
def test_an_amendment_keeps_the_specs_user_regressors(office, engine, cafe, amend):
    write_data(office.folder / "u.dat", np.log(cafe).diff().fillna(0).shift(-1).fillna(0))
    user = 'user=u file="u.dat" format=datevalue'
    text = office(
        "a", rest=f"regression{{{user}}} forecast{{maxlead=0}} x11{{save=d11}}"
    ).read_text()
    project = x13.import_project(office.folder / "a.spc", "imported").project
    imported = project.read_text()
    amended = x13.Spec.parse(text).update(
        {
            "regression": {"variables": amend.get("add")},
            "arima": {"model": amend.get("arima", AIRLINE)},
            "x11": {"trendma": 9 if "spec" in amend else None},
        }
    )
    table = tomlkit.dumps({"series": {"a": {"amend": amend | {"reason": "Strike"}}}})
    for added, spec in ((table, str(amended)), ("", text)):
        project.write_text(imported + added)
        (office.folder / "bare.spc").write_text(spec)
        run_bare(engine, office.folder, "bare")
        published = x13.update(project).vintage.adjusted["a"].to_numpy()
        # The estimation starts from the stored values, and stops within X-13's own tolerance.
        assert published == pytest.approx(saved(office.folder / "bare.d11"), rel=1e-3)
