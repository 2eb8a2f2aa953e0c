import numpy as np
import pytest

import x13kit as x13
from oracle import run_bare, saved, write_data

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")
LOG = "transform{function=log} "
AIR = "arima{model=(0 1 1)(0 1 1)} "
USER = 'user=(u v) file="u.dat" '
PRIOR = " ".join("1.05\n" if at % 17 == 0 else "1" for at in range(170))
SPECS = {
    "no model": "x11{save=d11}",
    "no model, additive": "x11{mode=add save=d11}",
    "no model, pseudo-additive": "x11{mode=pseudoadd save=d11}",
    "levels, no mode": "transform{function=none}" + AIR + "x11{save=d11}",
    "no transform": AIR + "x11{save=d11}",
    "own outlier types": LOG + AIR + "outlier{critical=2.8} x11{save=d11}",
    "automatic": "transform{function=auto} regression{aictest=td} automdl{} seats{save=s11}",
    "user": LOG + f"regression{{{USER} usertype=(holiday ao)}}" + AIR + "x11{save=d11}",
    "fixed": LOG
    + f"regression{{variables=ao2010.5 {USER} usertype=td b=(0.1 0.01f 0.1)}}"
    + AIR
    + "x11{save=d11}",
    "user rejected": LOG + f"regression{{{USER} aictest=user}}" + AIR + "x11{save=d11}",
    "prior and month": f"transform{{function=log adjust=lom mode=ratio data=({PRIOR})}}"
    + AIR
    + "x11{save=d11}",
    "prior": f"transform{{function=log mode=ratio data=({PRIOR})}}" + AIR + "x11{save=d11}",
}


def write(folder, y, rest):
    write_data(folder / "y.dat", y.fillna(-99999))
    np.savetxt(folder / "u.dat", np.random.default_rng(1).normal(size=(200, 2)), "%.4f")
    head = 'series{file="y.dat" format=datevalue span=(2006.1,)}'
    (folder / "a.spc").write_text(f"{head}\n{rest}\n".replace("} ", "}\n"))
    return folder / "a.spc"


@pytest.mark.parametrize("name", SPECS)
def test_a_spec_file_equals_the_executable_and_freezes(name, cafe, engine, tmp_path):
    path = write(tmp_path, cafe, SPECS[name])
    run_bare(engine, tmp_path, "a")
    expected = np.array(saved(tmp_path / ("a.s11" if "seats" in SPECS[name] else "a.d11")))
    fit = x13.adjust(cafe, spec_file=path, engine=engine)
    assert fit.adjusted.to_numpy() == pytest.approx(expected, rel=1e-8)
    for source in (fit, x13.Adjustment.from_run(x13.run(path, engine=engine))):
        model = x13.FrozenModel.load(source.freeze(coefficients=True).save(tmp_path / "m.json"))
        again = x13.adjust(cafe, model=model.amend(), engine=engine)
        assert again.adjusted.to_numpy() == pytest.approx(expected, rel=1e-8)
        assert again.summary()


def test_a_gap_is_filled_as_the_executable_fills_it(cafe, engine, tmp_path):
    cafe.iloc[50] = np.nan
    path = write(tmp_path, cafe, LOG + AIR + "outlier{} x11{save=d11}")
    run_bare(engine, tmp_path, "a")
    found = x13.adjust(cafe, spec_file=path, engine=engine).adjusted.to_numpy()
    assert found == pytest.approx(np.array(saved(tmp_path / "a.d11")), rel=1e-8)


def test_an_outlier_is_added_beside_user_regressors(cafe, tmp_path):
    model = x13.adjust(cafe, spec_file=write(tmp_path, cafe, SPECS["fixed"])).freeze()
    fit = x13.adjust(cafe, model=model.amend(add="ls2012.3"))
    assert {*fit.coefficients.index} == {"u", "v"}
    assert "ls2012.03" in fit.runs[0].spec["regression"]["variables"]


def test_what_does_not_go_with_a_spec_file_is_refused(cafe, tmp_path):
    path = write(tmp_path, cafe, SPECS["no model"])
    with pytest.raises(x13.InputError, match="whole model, so mode"):
        x13.adjust(cafe, spec_file=path, mode="additive")
    with pytest.raises(x13.InputError, match="no RegARIMA model"):
        x13.adjust(cafe, model=x13.adjust(cafe, spec_file=path).freeze().amend(add="ao2010.5"))


def test_a_series_with_a_spec_file_ignores_the_shared_model(cafe, engine, tmp_path):
    own = {"a": {"spec_file": write(tmp_path, cafe, SPECS["no model"])}}
    run_bare(engine, tmp_path, "a")
    batch = x13.adjust_many({"a": cafe}, overrides=own, mode="additive", engine=engine)
    assert batch["a"].adjusted.to_numpy() == pytest.approx(saved(tmp_path / "a.d11"), rel=1e-8)
