import pytest

import x13kit as x13


@pytest.mark.parametrize(
    ("rest", "call"),
    [
        (
            "regression{variables=(td ao2010.5)} outlier{} x11{sigmalim=(1.8,2.8) print=none}",
            "x13.adjust(",
        ),
        ("seats{}", "x13.adjust("),
        ('regression{user=b file="b.dat" format=datevalue} forecast{maxlead=0} x11{}', "x13.run("),
    ],
)
def test_import_prints_a_script_with_the_same_numbers(
    office, cli, rest, call, monkeypatch, tmp_path
):
    path = office("a", series="span=(2006.1,)", rest=rest)
    script = cli("import", path).out
    assert call in script and len(script.splitlines()) < 25
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(script, names)
    assert names["fit"].adjusted.equals(x13.Adjustment.from_run(x13.run(path)).adjusted)


@pytest.mark.filterwarnings("ignore::x13kit.RepairWarning")
def test_every_import_gives_the_same_numbers(reference, cli):
    paths = sorted((reference / "spc").glob("christophsax*/*/*.spc")) + sorted(
        (reference / "spc").glob("uscensus*/202*/*.spc")
    )
    for path in (path for path in paths if "urtest" not in path.name):
        names = {}
        exec(cli("import", path).out, names)
        assert names["fit"].adjusted.to_numpy() == pytest.approx(
            x13.Adjustment.from_run(x13.run(path)).adjusted.to_numpy(), rel=1e-12
        )
