import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from x13kit import DataWarning, InputError, reconcile
from x13kit.totals.least_squares import SpanTotal, smallest_change

PROVINCES = ["alb", "sask", "man"]
MONTHS = pd.period_range("2018-01", "2021-06", freq="M")
FRAME = pd.DataFrame(
    np.random.default_rng(3).uniform(0.95, 1.05, (len(MONTHS), 5)) * [10, 20, 30, 30, 60],
    MONTHS,
    ["a", "b", "c", "ab", "all"],
)
SUMS = {"all": ["a", "b", "c"]}


@pytest.fixture
def tables(reference):
    def read(name):
        frame = pd.read_csv(reference / "data" / "totals" / f"{name}.csv", index_col="date")
        frame.index = pd.PeriodIndex(frame.index, freq="Q")
        return {name: rows.drop(columns="table") for name, rows in frame.groupby("table")}

    return read


def assert_within(found, expected, error):
    assert_allclose(found, expected, rtol=0, atol=error)


@pytest.mark.parametrize(("name", "annual"), [("by_period", None), ("keep_2020_sums", True)])
def test_raking_of_g_series(tables, name, annual):
    printed = tables("gseries_raking_one_way")
    found = reconcile(printed["input"], {"total": PROVINCES}, annual=annual, rho=0)
    assert_within(found, printed[name], 8e-6)


def test_benchmarking_and_then_raking_of_g_series(tables):
    printed = tables("gseries_raking_one_way")
    frame = printed["input"].asfreq("Q-MAR")
    sums = frame.groupby(frame.index.qyear).sum()
    sums = sums[PROVINCES].mul(sums["total"] / sums[PROVINCES].sum(axis=1), axis=0).to_numpy()
    spans = [SpanTotal("", i, range(4 * y, 4 * y + 4), v) for (y, i), v in np.ndenumerate(sums)]
    frame[PROVINCES] = smallest_change(frame[PROVINCES].to_numpy(), spans=spans, rho=0.729, power=1)
    assert_within(frame, printed["benchmarked_rho0729"], 5e-6)
    found = reconcile(frame, {"total": PROVINCES}, annual=True, rho=0)
    assert_within(found, printed["keep_fiscal_sums"], 5e-6)


def test_raking_of_g_series_in_two_directions(reference):
    cells = pd.read_csv(reference / "data" / "totals" / "gseries_raking_two_way.csv")
    cells.index = cells["kind"] + " " + cells["province"]
    row, sums = cells["input"].to_dict(), {}
    for direction in ("kind", "province"):
        for name, group in cells.groupby(direction):
            row[name], sums[name] = group[f"{direction}_total"].iloc[0], list(group.index)
    frame, fixed = pd.DataFrame(row, MONTHS[:1]), cells.index[cells["alterability"] == 0]
    found = reconcile(frame, sums, rho=0, fixed=fixed)
    assert_within(found.iloc[0][cells.index], cells["expected"], 8e-6)
    with pytest.raises(InputError, match=r"cannot all hold: the total '.*at 2018-01"):
        reconcile(frame.assign(cars=40.01), sums, rho=0)


@pytest.mark.parametrize("name", ["rho0.5", "rho0.729", "rho1", "rho0.8_no_annual"])
def test_multivariate_cholette_of_rjd3bench(tables, name):
    printed = tables("rjd3bench_multivariate_cholette")
    sums = printed["annual_sum_of_the_year"]
    annual = sums.groupby(sums.index.year).first()
    options = {} if "no_annual" in name else {"annual": annual, "rho": float(name[3:])}
    found = reconcile(printed["input"], {"total": ["x1", "x2", "x3"]}, **options)
    assert_within(found, printed[name], 5e-6)


def test_a_nested_total_moves_unless_it_is_fixed():
    sums = {"ab": ["a", "b"], "all": ["ab", "c"]}
    for fixed in (None, ["ab"]):
        found = reconcile(FRAME, sums, fixed=fixed)
        assert_allclose(found["a"] + found["b"], found["ab"])
        assert_allclose(found["ab"] + found["c"], FRAME["all"])
        assert found["all"].equals(FRAME["all"])
        assert found["ab"].equals(FRAME["ab"]) == bool(fixed)


def test_weights_two_breakdowns_and_the_callers_frame():
    frame = FRAME.to_timestamp().assign(note="text").sample(frac=1, random_state=1)
    found = reconcile(frame, {"all": [["ab", "c"], {"a": -2, "b": 4}]})
    assert found.index.equals(frame.index) and found.columns.equals(frame.columns)
    assert_allclose(found["ab"] + found["c"], frame["all"])
    assert_allclose(4 * found["b"] - 2 * found["a"], frame["all"])
    assert found["note"].equals(frame["note"])


@pytest.mark.parametrize("rho", [0, 0.9])
def test_a_step_after_fixed_values_fades_at_the_rate_rho(rho):
    frame = pd.DataFrame({"a": 10.0, "b": 10.0, "all": 20.0}, MONTHS)
    found = reconcile(frame, {"all": ["a", "b"]}, rho=rho, fixed=frame[["a"]][:"2018"] + 1)
    assert_allclose(found["a"], 10 + rho ** np.maximum(np.arange(len(MONTHS)) - 11.0, 0))


def test_zeros_stay_and_a_total_may_end_early():
    frame = FRAME.assign(all=FRAME["all"][:-2], a=FRAME["a"].where(MONTHS.month > 1, 0))
    found = reconcile(frame, SUMS, rho=0)
    assert_allclose(found[SUMS["all"]].sum(axis=1)[:-2], frame["all"][:-2])
    assert_allclose(found[-2:], frame[-2:])
    assert (found["a"][MONTHS.month == 1] == 0).all()


def test_a_change_of_sign_is_reported():
    with pytest.warns(DataWarning, match="'a' is negative"):
        reconcile(FRAME.assign(all=1), SUMS, power=0)


@pytest.mark.parametrize(
    ("sums", "options", "message"),
    [
        (SUMS, {"annual": True}, "cannot all hold: .*the annual sums of 'a'"),
        (SUMS, {"fixed": ["a", "b", "c"]}, "cannot all hold: the total 'all'"),
        (SUMS, {"rho": 1}, "level of 'a'"),
        (SUMS, {"rho": 1.1}, "from 0 to 1"),
        (SUMS, {"fixed": FRAME > 20}, "frame.where"),
        (SUMS, {"fixed": ["d"]}, "fixed names 'd'"),
        (SUMS, {"annual": pd.DataFrame({"a": [5]}, [2021])}, "No annual sum"),
        ({"all": ["a", "bb"]}, {}, "sums names 'bb'"),
        ({"all": "ab"}, {}, "list of columns"),
        ({"all": ["a", "a"]}, {}, "twice"),
        ({"all": {"a": np.nan}}, {}, "weight of 'a'"),
        ({"all": ["ab"], "ab": ["all"]}, {}, "its own parts"),
        ({"all": ["a", "late"]}, {}, "'late' has no value for 2018-01, but its total"),
    ],
)
def test_bad_input(sums, options, message):
    with pytest.raises(InputError, match=message):
        reconcile(FRAME.assign(late=FRAME["a"][1:]), sums, **options)
