import pytest

import x13kit as x13
from oracle import AIRLINE, assert_close, run_bare, saved
from samples import TD


@pytest.mark.parametrize(
    "options",
    [
        {"mode": "multiplicative"},
        {"mode": "mixed", "method": "seats"},
        {"mode": "mixed", "estimator": "joint"},
        {"mode": "mixed", "estimator": "joint", "arima": None},
        {"mode": "pseudo-additive"},
    ],
)
def test_an_export_reruns_on_the_bare_executable(engine, cafe, tmp_path, options):
    fit = x13.adjust(
        cafe.rename("../a b"),
        **{"regressors": "hr-retail", "arima": AIRLINE, **options},
        engine=engine,
    )
    metafile = fit.export(tmp_path)
    assert metafile.parent == tmp_path
    run_bare(engine, tmp_path, "-m", metafile.stem)
    assert_close(
        fit.adjusted,
        saved(metafile.with_suffix(".s11" if "method" in options else ".d11"))[:144],
        1e-10,
    )


def test_an_export_replaces_only_its_own_files(cafe, tmp_path):
    fit = x13.adjust(cafe, **TD)
    assert fit.export(tmp_path) == x13.adjust(cafe + 1, **TD).export(tmp_path)
    (tmp_path / "turnover.spc").write_text("mine")
    with pytest.raises(x13.OutputError, match="did not write it"):
        fit.export(tmp_path)
    assert (tmp_path / "turnover.spc").read_text() == "mine"
