import shutil

import numpy as np
import pytest

import x13kit as x13
from oracle import saved
from x13kit.importing.script import script_for

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")


@pytest.mark.parametrize(
    ("case", "table"),
    [
        ("plain-x11-cannot-be-frozen", "d11"),
        ("import-drops-decimals", "rnd"),
        ("freeze-regime-trading-days", "d11"),
        ("open-span-in-project", "d11"),
    ],
)
def test_the_script_and_the_spec_file_freeze_to_the_same_numbers(reference, case, table):
    folder, names = reference / "faults" / "specs" / case, {}
    expected = pytest.approx(np.array(saved(folder / "expected" / f"a.{table}")), rel=1e-8)
    exec(script_for(folder / "a.spc"), names)
    y = x13.read_x13_data(folder / "y.dat", format="datevalue")
    for fit in (names["fit"], x13.adjust(y, spec_file=folder / "a.spc")):
        assert fit.adjusted.to_numpy() == expected
        assert x13.adjust(y, model=fit.freeze(coefficients=True)).adjusted.to_numpy() == expected


def test_an_open_span_in_a_project(reference, tmp_path):
    folder = shutil.copytree(reference / "faults/specs/open-span-in-project", tmp_path / "case")
    folder.chmod(0o755)
    vintage = x13.update(folder / "project.toml").vintage
    found = vintage.results(vintage.names[0])["adjusted"].to_numpy()
    assert found == pytest.approx(np.array(saved(folder / "expected" / "a.d11")), rel=1e-8)
