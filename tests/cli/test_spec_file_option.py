import io
from pathlib import Path

import pandas as pd
import pytest

from oracle import assert_close, run_bare, saved, write_data


@pytest.fixture
def written(office, cafe):
    cafe.to_csv("y.csv")
    months = pd.period_range("2005-01", "2020-12", freq="M")
    write_data("strike.dat", pd.Series((months == "2010-05") * 1.0, months))
    rest = 'regression{user=strike file="strike.dat" format=datevalue} x11{save=d11}'
    return office("a", rest=rest)


def test_it_gives_the_executables_numbers(engine, written, cli):
    outcome = cli(
        "adjust", "y.csv", "--spec-file", "a.spc", "--format", "csv", "--engine", engine.build
    )
    run_bare(engine, written.parent, "a")
    assert_close(pd.read_csv(io.StringIO(outcome.out))["adjusted"], saved("a.d11"), 1e-12)
    assert cli("adjust", "y.csv", "--all", "--spec-file", "a.spc").status == 0


@pytest.mark.parametrize("target", ["a.spc", "strike.dat", "a.dat"])
@pytest.mark.parametrize("flag", ["--xlsx", "--freeze"])
def test_the_spec_and_the_files_that_it_names_are_protected(written, cli, flag, target):
    before = Path(target).read_bytes()
    outcome = cli("adjust", "y.csv", "--spec-file", "a.spc", flag, target)
    assert outcome.status == 2 and "would replace the input" in outcome.err
    assert Path(target).read_bytes() == before


@pytest.mark.parametrize("target", ["pair.mta", "b.spc", "b.dat", "strike.dat"])
def test_a_metafile_protects_its_specs_and_their_files(written, cli, target):
    Path("pair.mta").write_text("a\nb\n")
    outcome = cli("adjust", "y.csv", "--spec-file", "pair.mta", "--xlsx", target)
    assert outcome.status == 2 and "would replace the input" in outcome.err


def test_out_does_not_replace_the_export_that_is_the_model(written, cli):
    assert cli("adjust", "y.csv", "--spec-file", "a.spc", "--out", "o", "--no-report").status == 0
    before = {path: path.read_bytes() for path in Path("o/spc").iterdir()}
    outcome = cli(
        "adjust", "y.csv", "--spec-file", "o/spc/turnover.spc", "--out", "o", "--no-report"
    )
    assert outcome.status == 2 and "would replace the input" in outcome.err
    assert {path: path.read_bytes() for path in Path("o/spc").iterdir()} == before


def test_no_other_model_stands_beside_it(written, cli):
    outcome = cli("adjust", "y.csv", "--spec-file", "a.spc", "--mode", "additive")
    assert outcome.status == 2 and "is the whole model" in outcome.err


def test_import_says_that_a_spec_lacks_a_model(written, cli):
    Path("m.spc").write_text('series{file="a.dat" format=datevalue} regression{} x11{}')
    for outcome in cli("import", "m.spc"), cli("import", "m.spc", "--project", "p"):
        said = " ".join((outcome.out + outcome.err).split())
        assert outcome.status != 0 and "The spec lacks a model" in said and "simpler" not in said
