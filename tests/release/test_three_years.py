"""2019 to 2021 on 30 series, through the command, with all that can happen on a release day."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from oracle import AIRLINE, assert_close, bare_spec, saved
from x13kit.engine.builds import find_engine

SHOPS, PLANTS = [f"shop{n}" for n in range(10)], [f"plant{n}" for n in range(20)]
LOCKDOWN = pd.period_range("2020-04", "2020-06", freq="M")
PARTS = {"shop0": 1, "plant2": 2, "plant5": 0.5}
PROJECT = f"""
version = 3
data = "data.csv"
store = "store"
policy = "frozen"
revise_years = 1
fail_on = ["failed", "suspect", "late", "revision>5"]
defaults.mode = "multiplicative"
defaults.arima = "{AIRLINE}"
defaults.regressors = []
defaults.outliers = false
# Named, since a frozen model keeps the filters that the bare executable would choose anew.
defaults.spec.x11 = {{ seasonalma = "s3x5", trendma = 13 }}
"""


def planted():
    """Random walks with a season and noise. The shops lose half their turnover in the lockdown."""
    random, months = np.random.default_rng(26), pd.period_range("2011-01", "2021-12", freq="M")
    shape = (len(months), 30)
    season = random.normal(0, 0.1, (12, 30)) + random.normal(0, 0.004, (11, 12, 30)).cumsum(axis=0)
    logs = random.normal(0.002, 0.007, shape).cumsum(axis=0) + random.normal(0, 0.007, shape)
    frame = pd.DataFrame(100 * np.exp(logs + season.reshape(shape)), months, SHOPS + PLANTS)
    frame.loc[LOCKDOWN, SHOPS] *= 0.5
    return frame.round(2).rename_axis("date")


class Office:
    """The data and the project file as they stand, and what ought to have been published."""

    def __init__(self, folder, cli):
        self.folder, self.cli = folder, cli
        self.data, self.parts, self.lines = planted(), dict(PARTS), []
        self.published, self.stops, self.count = {}, {}, 0

    def run(self, data, *flags):
        data.to_csv(self.folder / "data.csv")
        parts = ", ".join(f"{name} = {weight}" for name, weight in self.parts.items())
        lines = [PROJECT, f"totals.all.parts = {{ {parts} }}", *self.lines]
        (self.folder / "p.toml").write_text("\n".join(lines))
        out = self.folder / "out"
        return self.cli("update", self.folder / "p.toml", "--out", out, "--no-report", *flags)

    def is_stopped(self, month, data):
        """Try a release. If it is stopped, record by which series, and see that nothing changed."""
        files = [*self.folder.glob("out/*.*"), *self.folder.glob("store/store.json")]
        before = [file.read_bytes() for file in files]
        outcome = self.run(data)
        if outcome.status:
            assert outcome.status == 1, outcome.err
            reasons = json.loads((self.folder / "out/blocked/summary.json").read_text())["blocked"]
            self.stops[month] = {reason.partition(":")[0] for reason in reasons}
            assert [file.read_bytes() for file in files] == before
        return bool(outcome.status)

    def bare(self, y):
        """The adjusted series by the bare executable."""
        months = LOCKDOWN[y.index[-1] >= LOCKDOWN] if y.name in SHOPS else []
        terms = " ".join(f"ao{month.year}.{month.month}" for month in months)
        regression = f"regression{{variables=({terms})}}" if terms else ""
        text = f"transform{{function=log}} {regression}\narima{{model={AIRLINE}}}\n"
        text += "x11{seasonalma=s3x5 trendma=13 save=d11}"
        base = bare_spec(find_engine(), self.folder / "bare", y, text, y.name)
        return pd.Series(saved(f"{base}.d11"), y.index)

    def check(self, data):
        """Hold the latest vintage against X-13 in the open years, and the last one in the held."""
        self.count += 1
        vintages = sorted((self.folder / "store").glob("[0-9]*"))
        assert len(vintages) == self.count
        table = pd.read_csv(vintages[-1] / "adjusted.csv", index_col=0, dtype=str).astype(float)
        table.index = pd.PeriodIndex(table.index, freq="M")
        assert {*table} == {*data, *self.published, "all"}
        with ThreadPoolExecutor(2) as pool:
            fits = pool.map(self.bare, [data[name].dropna() for name in data])
        for name, fit in zip(data, fits, strict=True):
            now, before = table[name].dropna(), self.published.get(name, pd.Series())
            assert now.index.equals(fit.index)
            held = (now.index.year < now.index[-1].year - 1) & now.index.isin(before.index)
            assert_close(now[held] / before.reindex(now.index)[held], 1, 1e-12)
            assert_close(now[~held] / fit[~held], 1, 1e-4)
            self.published[name] = now
        for name in self.published.keys() - {*data}:
            assert table[name].dropna().equals(self.published[name])
        total = sum(weight * table[name] for name, weight in self.parts.items())
        assert_close(table["all"] / total, 1, 1e-12)


@pytest.mark.slow
def test_the_gate_stops_the_right_months_and_every_number_is_right(tmp_path, cli):
    (tmp_path / "bare").mkdir()
    office = Office(tmp_path, cli)
    for month in map(str, pd.period_range("2019-01", "2021-12", freq="M")):
        if month == "2019-11":
            office.data = office.data.rename(columns={"plant2": "mill"})
        if month == "2021-03":
            office.data *= 0.8
        if month == "2021-06":
            office.data = office.data.drop(columns="plant3")
        data, flags = office.data[:month].copy(), []
        if month == "2019-04":
            data.loc[month, "plant0"] = np.nan
        if month == "2019-08":
            data.loc[month, "plant1"] *= 10
        if month == "2019-11":  # the total must follow at once, or the project is refused
            office.parts["mill"] = office.parts.pop("plant2")
        if office.is_stopped(month, data):
            if month == "2019-04":
                office.lines.append('series.plant0.accept = ["late 2019-04"]')
            elif month == "2019-08":
                assert office.run(data).status == 1
                data = office.data[:month]
            elif month == "2019-11":
                office.lines.append('series.mill.was = "plant2"')
                office.published["mill"] = office.published.pop("plant2")
            elif month == "2020-04":
                amend = '{ add = ["aos2020.4-2020.6"], reason = "Lockdown" }'
                office.lines.append(f'groups.shops = {{ series = ["shop*"], amend = {amend} }}')
            elif month == "2021-03":
                flags = ["--rebase"]
                office.published = {name: 0.8 * y for name, y in office.published.items()}
            elif month == "2021-06":
                office.lines.append('series.plant3.ended = "2021-05"')
            outcome = office.run(data, *flags)
            assert outcome.status == 0, (month, outcome.err)
        office.check(data)
    everything = {*office.published, "all"}
    assert {month: names - {"all"} for month, names in office.stops.items()} == {
        "2019-04": {"plant0"},
        "2019-08": {"plant1"},
        "2019-11": {"plant2"},
        "2020-04": {*SHOPS},
        "2021-03": everything - {"all"},
        "2021-06": {"plant3"},
    }
    assert cli("verify", tmp_path / "store").status == 0
