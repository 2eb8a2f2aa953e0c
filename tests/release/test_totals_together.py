"""Benchmarks, held years and totals, where they meet."""

import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, assert_close

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")


@pytest.fixture
def data(reference_frame):
    """German manufacturing and construction, and two countries' manufacturing."""
    names = {"M": "de_manufacturing_nsa", "K": "de_construction_nsa"}
    frame = pd.DataFrame({name: reference_frame(file)["value"] for name, file in names.items()})
    return frame.join(reference_frame("eu_manufacturing_nsa")[["FR", "IT"]])["2005":]


@pytest.fixture
def release(tmp_path):
    """Call with the data and the project's own lines, to update it and verify the vintage."""

    def update(frame, text="", mode="multiplicative", policy="ess", **options):
        frame.to_csv(tmp_path / "d.csv")
        (tmp_path / "p.toml").write_text(
            f'version = 3\ndata = "d.csv"\npolicy = "{policy}"\n'
            f'defaults = {{ mode = "{mode}", arima = "{AIRLINE}", regressors = "td" }}\n{text}'
        )
        result = x13.update(tmp_path / "p.toml", **options)
        assert result.vintage.verify().passed, result.vintage.verify().table.query(
            "status != 'same'"
        )
        return result

    def totals(**by_name):
        pd.DataFrame(by_name).rename_axis("year").to_csv(tmp_path / "annual.csv")

    update.totals = totals
    return update


def by_year(series):
    return series.groupby(series.index.year).sum()


HELD = "revise_years = 1\n"
OUTSIDE = 'series.M.benchmark = "annual.csv"\n'


def test_a_total_for_a_held_year_leaves_no_step(release, data):
    release.totals(M={2012: 1160, 2013: 1160})
    for month in ("2015-12", "2016-02"):
        before = release(data[["M"]][:month], HELD + OUTSIDE).vintage.adjusted["M"]
    release.totals(M={2012: 1160, 2013: 1160, 2014: 1250})
    result = release(data[["M"]][:"2016-03"], HELD + OUTSIDE)
    adjusted = result.vintage.adjusted["M"]
    assert adjusted[:"2014"].equals(before[:"2014"])
    assert by_year(adjusted)[2014] == pytest.approx(1182.9, abs=0.05)
    plain = result.vintage.rerun("M").adjusted
    assert_close(adjusted.pct_change()["2015":], plain.pct_change()["2015":], 1e-12)
    assert (
        "total of 2014 is not met, because those periods are held" in result.table.loc["M", "note"]
    )
    assert not release(data[["M"]][:"2016-03"], HELD + OUTSIDE).is_new


def test_a_total_for_an_open_year_is_met_gradually(release, data):
    release.totals(M={2013: 1160})
    release(data[["M"]][:"2015-12"], HELD + OUTSIDE)
    release.totals(M={2013: 1160, 2015: 1250})
    vintage = release(data[["M"]][:"2016-03"], HELD + OUTSIDE).vintage
    ratio = vintage.adjusted["M"] / vintage.rerun("M").adjusted
    assert by_year(vintage.adjusted["M"])[2015] == pytest.approx(1250, rel=1e-12)
    # With the held December fixed, Denton's steps fall in proportion to what is left of the year.
    rest = vintage.rerun("M").adjusted["2015"][::-1].cumsum()[::-1]
    steps = ratio.diff()["2015"]
    assert_close(steps / rest, steps.iloc[0] / rest.iloc[0], 1e-12)


def test_a_late_december_does_not_take_a_whole_years_gap(release, data):
    text = 'revise_years = 0\nbenchmark = "observed"\n'
    release(data[["M"]][:"2015-11"], text)
    result = release(data[["M"]][:"2016-01"], text)
    adjusted, plain = result.vintage.adjusted["M"], result.vintage.rerun("M").adjusted
    assert_close(adjusted.pct_change()["2015-12":], plain.pct_change()["2015-12":], 1e-12)
    assert "total of 2015 is not met" in result.table.loc["M", "note"]


def test_new_weights_are_linked_to_the_held_years(release, data):
    frame = data[["M", "K"]]["2008":"2018-05"]
    before = release(frame, HELD + "totals.T.parts = { M = 1, K = 1 }").vintage.results("T")
    for _ in range(2):
        result = release(frame, HELD + "totals.T.parts = { M = 1, K = 1.2 }")
        published = result.vintage.adjusted
        assert result.vintage.results("T")[:"2016"].equals(before[:"2016"])
        weighted = published["M"] + 1.2 * published["K"]
        assert_close(published["T"].pct_change()["2017":], weighted.pct_change()["2017":], 1e-12)
        assert "links them to those years" in result.table.loc["T", "note"]
    assert not result.is_new


@pytest.mark.parametrize(
    ("factors", "status", "words"),
    [
        ([1] * 10 + [10], "bad", "total of 2015 is suspect"),
        ([1 / 12] * 11, "bad", "totals are suspect"),
        ([1.15] * 11, None, "Its totals are 1.1"),
        ([1] * 5 + [np.nan] + [1] * 5, None, "has none for 2010"),
    ],
)
def test_doubtful_totals(release, data, factors, status, words):
    release.totals(M=by_year(data["M"][:"2015"]) * factors)
    row = release(data[["M"]][:"2016-03"], OUTSIDE).table.loc["M"]
    assert words in row["note"] and ("suspect" in row["note"]) == (status == "bad")
    assert status in (None, row["status"])


def test_totals_of_first_months(release, data, tmp_path):
    (tmp_path / "annual.csv").write_text("year,M\n2012/13,1160\n2013/14,1170\n")
    with pytest.raises(x13.InputError, match="first_month"):
        release(data[["M"]][:"2016-03"], OUTSIDE)
    text = 'series.M.benchmark = { file = "annual.csv", first_month = 4 }'
    adjusted = release(data[["M"]][:"2016-03"], text).vintage.adjusted["M"]
    assert adjusted["2012-04":"2013-03"].sum() == pytest.approx(1160, rel=1e-12)


@pytest.mark.parametrize("mode", ["multiplicative", "additive", "mixed"])
def test_held_years_are_rescaled_only_under_rebase(release, data, mode):
    frame, text = data[["M", "K"]]["2008":"2018-05"], HELD + 'totals.T.parts = ["M", "K"]'
    before = release(frame, text, mode).vintage
    for _ in range(2):
        table = release(0.8 * frame, text, mode).table
        assert set(table["status"]) == {"bad"} and "--rebase" in table.loc["M", "note"]
        assert "suspect" in table.loc["T", "note"]
    result = release(0.8 * frame, text, mode, rebase=True)
    assert "suspect" not in " ".join(result.table["note"])
    assert_close(result.vintage.adjusted[:"2016"], 0.8 * before.adjusted[:"2016"], 1e-10)
    assert_close(result.vintage.adjusted / before.adjusted, 0.8, 1e-4)  # X-13's own tolerance
    seasonal = 1 if mode == "multiplicative" else 0.8
    held = [vintage.results("M")["seasonal"][:"2016"] for vintage in (result.vintage, before)]
    assert_close(held[0], seasonal * held[1], 1e-10)


def test_fixed_coefficients_follow_a_new_unit(release, data):
    frame, fixed = data[["M"]]["2008":"2018"], {"mode": "additive", "policy": "fixed"}
    release(frame, **fixed)
    before = release(frame, action="fixed", **fixed).vintage.adjusted
    result = release(1.25 * frame, **fixed)
    assert_close(result.vintage.adjusted / before, 1.25, 1e-9)
    assert "multiplied by 1.25" in result.table.loc["M", "note"]
    declared = 'series.M.spec.regression.b = { Mon = "0.5f" }'
    release(1.25 * frame, declared, **fixed)
    result = release(2.5 * frame, declared, **fixed)
    assert "declared values of Mon stay" in result.table.loc["M", "note"]
    assert result.vintage.rerun("M").coefficients.loc["Mon", "estimate"] == 0.5


NESTED = """
[totals.west]
parts = { FR = 0.6, IT = 0.4 }
direct = true
[totals.germany]
parts = ["M", "K"]
[totals.all]
parts = ["west", "germany"]
direct = true
"""


def assert_adds_up(adjusted):
    assert_close(0.6 * adjusted["FR"] + 0.4 * adjusted["IT"], adjusted["west"], 1e-9)
    assert_close(adjusted["west"] + adjusted["M"] + adjusted["K"], adjusted["all"], 1e-9)
    assert_close(adjusted["M"] + adjusted["K"], adjusted["germany"], 1e-9)


def test_parts_are_reconciled_to_a_direct_total(release, data):
    frame = data[["FR", "IT"]]["2008":"2018"]
    vintage = release(frame, 'totals.T = { parts = ["FR", "IT"], direct = true }').vintage
    options = {"mode": "multiplicative", "arima": AIRLINE, "regressors": "td"}
    own = frame.assign(T=frame.sum(axis=1)).apply(lambda y: x13.adjust(y, **options).adjusted)
    assert_close(vintage.adjusted[list(own)], x13.reconcile(own, {"T": ["FR", "IT"]}), 1e-9)
    assert vintage.totals == ["T"]
    change = 100 * vintage.adjusted["T"].pct_change()
    assert_close(vintage.contributions("T").sum(axis=1)[1:], change[1:], 1e-9)
    after = release(frame).vintage
    assert after.names == ["FR", "IT"]
    assert_close(after.adjusted, own[["FR", "IT"]], 1e-12)


@pytest.mark.parametrize("policy", ["projected", "fixed", "ess"])
def test_nested_direct_totals_with_held_years_and_benchmarks(release, data, policy):
    text, before = HELD + 'benchmark = "observed"\n' + NESTED, None
    for month in ("2017-11", "2017-12", "2018-01"):
        result = release(data["2010":month], text, policy=policy)
        adjusted = result.vintage.adjusted
        assert_adds_up(adjusted)
        assert_close(by_year(adjusted[list(data)][:"2016"]), by_year(data["2010":"2016"]), 1e-8)
        assert before is None or adjusted[:"2015"].equals(before[:"2015"])
        before = adjusted
    assert_close(by_year(adjusted[list(data)]).loc[2017], by_year(data).loc[2017], 1e-8)
    assert "not met" not in " ".join(result.table["note"])
    assert not release(data["2010":month], text, policy=policy).is_new


def test_what_cannot_hold_together_is_named(release, data):
    frame, direct = (
        data[["FR", "IT"]]["2010":"2017"],
        'totals.T = { parts = ["FR", "IT"], direct = true }\n',
    )
    parts = 'series.FR.benchmark = "observed"\nseries.IT.benchmark = "observed"\n'
    result = release(frame, direct + parts)
    assert "moved too" in result.table.loc["T", "note"]
    assert_close(by_year(result.vintage.adjusted["T"]), by_year(frame.sum(axis=1)), 1e-8)
    result = release(frame, direct + parts + 'series.T.benchmark = "calendar-adjusted"')
    assert "annual totals are not met" in result.table.loc["T", "note"]
    adjusted = result.vintage.adjusted
    assert_close(adjusted["FR"] + adjusted["IT"], adjusted["T"], 1e-9)


@pytest.mark.parametrize("method", ["annual-overlap", "quarter-overlap"])
def test_a_chain_linked_total(release, data, tmp_path, method):
    frame = data[["M", "K", "FR"]]["2010":]
    prices = np.exp(np.outer(np.arange(-5, 4), [0.01, 0.06, -0.04]))
    current = by_year(frame[:"2018"]) * prices * [3, 1, 0.5]
    current.rename_axis("year").to_csv(tmp_path / "current.csv")
    text = f"""{HELD}[totals.T]
        parts = {{ M = 1, K = 1, FR = -1 }}
        link = "{method}"
        current = "current.csv"
        reference = 2015
        [totals.twice]
        parts = {{ T = 2 }}"""
    before = None
    for month in ("2018-05", "2018-06"):
        vintage = release(frame[:month], text, policy="projected").vintage
        adjusted, signs = vintage.adjusted, [1, 1, -1]
        expected = x13.chain_link(
            adjusted[list(frame)] * signs, current=current * signs, method=method, reference=2015
        )
        assert_close(adjusted["T"], expected.total, 1e-9)
        assert_close(adjusted["twice"], 2 * expected.total, 1e-9)
        assert_close(vintage.contributions("T")[1:], expected.contributions[1:], 1e-9)
        assert before is None or adjusted[:"2016"].equals(before[:"2016"])
        before = adjusted
    current[["M", "K"]].rename_axis("year").to_csv(tmp_path / "current.csv")
    result = release(frame[:"2018-07"], text, policy="projected")
    assert "FR" in str(result.failures["T"])
    assert result.vintage.adjusted["T"].dropna().equals(before["T"])


def read_parts(reference, name, freq, columns):
    table = pd.read_csv(reference / "data" / "totals" / f"{name}.csv", index_col=0).iloc[:, columns]
    return table.set_axis(pd.PeriodIndex(table.index, freq=freq)) if freq else table


def test_fiscal_years_do_not_rename_the_quarters_of_a_file(release, reference, tmp_path):
    volumes, current = (
        read_parts(reference, f"abs_hfce_nsa_{kind}", "Q", [0, 12])["2008":"2018"]
        for kind in ("volume", "current")
    )
    current.to_csv(tmp_path / "current.csv")
    text = f"""series.food.benchmark = {{ file = "current.csv", first_month = 7 }}
        [totals.T]
        parts = {list(volumes)}
        link = "annual-overlap"
        current = "current.csv"
        first_month = 7
        reference = 2015"""
    found = release(volumes, text).vintage.adjusted["2014Q3":"2015Q2"].sum()
    wanted = current["2014Q3":"2015Q2"].sum()
    assert found[["T", "food"]].tolist() == pytest.approx([wanted.sum(), wanted["food"]], rel=1e-10)


def test_a_rebase_reaches_a_total_that_lacks_the_new_years_weights(release, reference, tmp_path):
    prices = read_parts(reference, "hicp_ea_2020_2025_index", "M", [0, 2])["2020":]
    weights = read_parts(reference, "hicp_ea_2020_2025_weights", None, [0, 2])
    text = HELD + f'[totals.T]\nparts = {list(prices)}\nlink = "december"\nweights = "w.csv"'
    weights.loc[:2024].to_csv(tmp_path / "w.csv")
    before = release(prices[:"2024"], text).vintage.results("T")["adjusted"]
    assert str(before.index[0]) == "2020-12"
    assert "T" in release(0.8 * prices[:"2025-01"], text, rebase=True).failures
    weights.to_csv(tmp_path / "w.csv")
    after = release(0.8 * prices[:"2025-01"], text).vintage.results("T")["adjusted"]
    assert_close(after[:"2022"], 0.8 * before[:"2022"], 1e-12)


def test_a_sum_follows_the_one_part_that_is_rebased(release, data):
    frame, text = data[["M", "K"]]["2010":"2018-05"], HELD + "totals.T.parts = { M = 1, K = %s }"
    release(frame, text % 1)
    first = release(frame * [1, 0.5], text % 1, rebase="K").vintage.adjusted
    assert_close(first["T"], first["M"] + first["K"], 1e-12)
    undone_by_weight = release(frame, text % 0.5, rebase="K").vintage.adjusted
    assert_close(undone_by_weight["T"][:"2016"], first["T"][:"2016"], 1e-12)


def test_new_weights_stay_out_of_the_years_that_a_rebase_rescales(release, data):
    frame, text = data[["M", "K"]]["2010":"2018-05"], HELD + "totals.T.parts = { M = 1, K = %s }"
    before = release(frame, text % 1).vintage.adjusted["T"]
    vintage = release(0.8 * frame, text % 1.5, rebase=True).vintage
    assert_close(vintage.adjusted["T"][:"2016"], 0.8 * before[:"2016"], 1e-12)
    points = vintage.contributions("T")
    assert points[:"2016"].isna().all(axis=None) and points["2017":].notna().all(axis=None)


def test_a_total_keeps_its_held_years_with_a_new_series_and_when_direct(release, data):
    frame, total = data["2010":"2018-05"], HELD + "[totals.T]\nparts = "
    held = release(frame[["M", "K"]], total + '["M", "K"]').vintage.results("T")[:"2016"]
    for keys in ("", "direct = true", ""):
        vintage = release(frame[["M", "K", "FR"]], total + f'["M", "K", "FR"]\n{keys}').vintage
        assert vintage.results("T")[:"2016"].equals(held)


def test_new_weights_of_an_inner_direct_total_do_not_pull_other_series(release, data):
    frame = data["2010":"2018-05"]
    release(frame, HELD + NESTED)
    result = release(frame, HELD + NESTED.replace("FR = 0.6", "FR = 1.6"))
    assert "break" in result.table.loc["west", "note"]
    moved = result.vintage.adjusted["M"] / result.vintage.rerun("M").adjusted - 1
    assert moved["2017":].abs().max() < 0.02


def test_a_direct_total_that_breaks_at_its_held_years_is_suspect(release, data):
    frame = data[["M", "K"]]["2010":"2018-05"]
    text = HELD + 'totals.T = { parts = ["M", "K"], direct = true }'
    release(frame, text)
    row = release(frame * [1, 0.5], text, rebase="K").table.loc["T"]
    assert row["status"] == "bad" and "suspect: the series can break" in row["note"]
