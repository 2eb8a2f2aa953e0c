import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import x13kit as x13
from x13kit.cli.app import main


def walk(seed, freq="M", count=216):
    steps = np.random.default_rng(seed).normal(0, 0.02, count)
    return pd.Series(
        100 * np.exp(steps.cumsum()), pd.period_range("2002", periods=count, freq=freq)
    )


@pytest.mark.parametrize("count", [10, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("freq", "period"), [("M", 12), ("Q", 4)])
def test_random_walks_have_no_season_until_one_is_added(freq, period, count):
    season = np.exp(0.04 * np.cos(2 * np.pi * np.arange(18 * period) / period))
    walks = [walk(seed, freq, len(season)) for seed in range(count)]
    false = sum(x13.seasonality(y).is_seasonal for y in walks)
    found = sum(x13.seasonality(y * season).is_seasonal for y in walks)
    print(freq, false, found, "of", count)
    assert false <= 0.1 * count and found >= 0.9 * count


def test_rank_tests_are_scipys_with_ties():
    y = walk(1, count=200).round()
    table, x = x13.seasonality(y, log=False).table, np.diff(y)
    expected = {
        "kruskal_wallis": stats.kruskal(*(x[month::12] for month in range(12))),
        "friedman": stats.friedmanchisquare(*x[-192:].reshape(-1, 12).T),
    }
    for name, found in expected.items():
        assert list(table.loc[name, ["statistic", "p"]]) == pytest.approx(list(found))


def test_qs_and_x11s_tests_are_x13s(cafe, tmp_path):
    y = cafe.iloc[:120]
    values = "\n".join(map(str, y))
    path = tmp_path / "plain.spc"
    path.write_text(f"series{{start=2000.1 data=(\n{values})}}\nx11{{mode=add}}\n")
    udg, table = x13.run(path).udg, x13.seasonality(y, log=False).table
    keys = {"qs": "qsori", "x11_stable": "f2.fsd8", "x11_kruskal_wallis": "f2.kw"}
    for name, key in (keys | {"x11_moving": "f2.msf"}).items():
        assert table.loc[name, "statistic"] == pytest.approx(udg[key][0], abs=1e-3)
    assert table.loc["x11_combined", "seasonal"] == udg["f2.idseasonal"]


def test_gaps_and_bad_input(cafe):
    assert x13.seasonality(cafe.mask(np.arange(len(cafe)) == 50)).is_seasonal
    with pytest.raises(x13.InputError, match="log=False"):
        x13.seasonality(cafe - cafe.mean(), log=True)
    with pytest.raises(x13.InputError):
        x13.seasonality(cafe.iloc[:20])


def test_the_command_names_the_remedy(tmp_path, capsys):
    walk(0).rename("y").rename_axis("date").to_csv(tmp_path / "y.csv")
    with pytest.raises(SystemExit, match="0"):
        main(["seasonality", str(tmp_path / "y.csv"), "--out", str(tmp_path / "out")])
    assert "method='none'" in capsys.readouterr().out
    assert json.loads((tmp_path / "out/summary.json").read_text())["is_seasonal"] is False
