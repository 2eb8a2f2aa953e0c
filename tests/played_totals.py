"""A project of several series with totals, as a value that a history edits and writes to files."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import tomlkit

import x13kit as x13
from oracle import AIRLINE

SERIES = ["DE", "FR", "IT", "AT"]
# A season in logs and one in levels, whose components take a new unit differently.
MODES = {"DE": "multiplicative", "FR": "additive", "IT": "multiplicative", "AT": "multiplicative"}


@dataclass(frozen=True)
class Total:
    """``kind`` is ``sum``, ``direct``, or the method of a chain."""

    parts: dict
    kind: str = "sum"

    @property
    def is_chained(self):
        return self.kind not in ("sum", "direct")


@dataclass(frozen=True)
class Office:
    """All that an office has on a release day.

    ``data`` run on past ``end``. ``yearly`` has the weights or values at current prices of a chain,
    and ``annual`` the outside totals of the series whose benchmark is ``file``.
    """

    data: pd.DataFrame
    end: pd.Period
    totals: dict
    yearly: pd.DataFrame
    annual: pd.DataFrame
    revise_years: int | None
    benchmarks: dict = field(default_factory=dict)

    @property
    def series(self):
        """The series that are in a total. The project has no others."""
        return [name for name in SERIES if any(name in t.parts for t in self.totals.values())]

    def in_new_unit(self, factors):
        """The office after the series in ``factors`` were multiplied by them."""
        by_series = pd.Series(factors).reindex(SERIES, fill_value=1.0)
        return replace(self, data=self.data * by_series, annual=self.annual * by_series)

    def series_in(self, name):
        """The series and totals on which ``name`` rests, itself included."""
        parts = self.totals[name].parts if name in self.totals else ()
        return {name}.union(*map(self.series_in, parts))

    def update(self, folder, policy, *, late=None, failing=None, **arguments):
        """Write the files into ``folder``, and update.

        ``late`` is a series with the period in which its data end, and ``failing`` is a series that
        X-13 cannot adjust this time.
        """
        frame = self.data.loc[: self.end, self.series].copy()
        if late:
            frame.loc[frame.index > late[1], late[0]] = np.nan
        frame.rename_axis("date").to_csv(folder / "data.csv")
        self.yearly.rename_axis("year").to_csv(folder / "yearly.csv")
        self.annual.loc[: self.end.year - 1].rename_axis("year").to_csv(folder / "annual.csv")
        series = {name: {"mode": MODES[name]} for name in self.series}
        for name, benchmark in self.benchmarks.items():
            own = series.setdefault(name, {})
            own["benchmark"] = "annual.csv" if benchmark == "file" else benchmark
        if failing:
            series[failing]["amend"] = {"add": ["ao1980.1"], "spec": {"x11": {"trendma": 200}}}
        project = {"version": 3, "store": "store", "policy": policy}
        project["data"] = {"file": "data.csv", "columns": self.series}
        if self.revise_years is not None:
            project["revise_years"] = self.revise_years
        project["defaults"] = {
            "mode": "multiplicative",
            "arima": AIRLINE,
            "regressors": ["td1coef"],
            "outliers": False,
            "spec": {"arima": {"ma": ["0.3f", "0.6f"]}},  # so that a fit has one exact answer
        }
        project |= {"series": series, "totals": {n: _table(t) for n, t in self.totals.items()}}
        (folder / "project.toml").write_text(tomlkit.dumps(project))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", x13.X13Warning)
            return x13.update(folder / "project.toml", jobs=1, **arguments)


def _table(total):
    """The keys of ``total`` in a project file."""
    if not total.is_chained:
        return {"parts": total.parts, "direct": total.kind == "direct"}
    file_key = "weights" if total.kind == "december" else "current"
    return {"parts": total.parts, "link": total.kind, file_key: "yearly.csv"}
