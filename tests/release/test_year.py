"""A year of production under the ESS policy. Each published number is worked out again."""

import pandas as pd

import x13kit as x13
from oracle import assert_close

PROJECT = """version = 2
data = "data.csv"
policy = "ess"
defaults.identify = "fast"
series.DE = { mode = "mixed", benchmark = "calendar-adjusted" }
totals.west.parts = { FR = 0.6, IT = 0.4 }
"""
AMENDMENT = """[series.IT.amend]
add = ["ao2020.3", "ao2020.4", "ao2020.5"]
spec.x11.seasonalma = "s3x5"
reason = "Lockdown"
"""
APRIL = pd.Period("2020-04")
OPTIONS = {"DE": {"mode": "mixed"}, "FR": {}, "IT": {}}


def test_from_december_to_december(europe, tmp_path):
    data, path = europe[list(OPTIONS)]["2010":], tmp_path / "p.toml"
    path.write_text(PROJECT)
    fits = {}
    for month in pd.period_range("2019-12", "2020-12", freq="M"):
        if str(month) == "2020-04":
            path.write_text(PROJECT + AMENDMENT)
        if str(month) == "2020-09":
            mistyped = data[:month].copy()
            mistyped.loc[month, "FR"] *= 10
            mistyped.to_csv(tmp_path / "data.csv")
            wrong = x13.update(path)
            assert wrong.table.index[0] == "FR" and "suspect" in wrong.table.loc["FR", "note"]
            x13.withdraw(path)
            assert x13.Vintage(tmp_path / "p-vintages").adjusted.index[-1] == month - 1
        data[:month].to_csv(tmp_path / "data.csv")
        result = x13.update(path, keep=["IT"] if month.month == 12 and fits else [])
        assert not result.failures
        for name, options in OPTIONS.items():
            y, note = data[name][:month], result.table.loc[name, "note"]
            if name not in fits or "took a new model" in note:
                fits[name] = x13.adjust(y, identify="fast", **options)
                continue
            # The found outliers of the last year are searched anew.
            dates = fits[name].estimates.query("kind == 'outlier'").index.unique()
            named = (
                ("ao2020.03", "ao2020.04", "ao2020.05") if name == "IT" and month > APRIL else ()
            )
            recent = [o for o in dates if pd.Period(o[2:].replace(".", "-")) > month - 12]
            model = fits[name].freeze(search=True).amend(drop=[o for o in recent if o not in named])
            if (name, str(month)) == ("IT", "2020-04"):
                model = model.amend(
                    add=["ao2020.3", "ao2020.4", "ao2020.5"], spec="x11{seasonalma=s3x5}"
                )
            fits[name] = x13.adjust(y, model=model)
        published = result.vintage.adjusted
        free = fits["DE"].calendar_adjusted
        totals = free.groupby(free.index.year).sum(min_count=12).dropna()
        assert_close(published["DE"], x13.benchmark(fits["DE"].adjusted, totals), 1e-10)
        assert_close(published["DE"].groupby(free.index.year).sum()[totals.index], totals, 1e-10)
        for name in ("FR", "IT"):
            assert_close(result.vintage.results(name), fits[name].to_frame(), 1e-10)
        assert_close(
            published["west"], 0.6 * fits["FR"].adjusted + 0.4 * fits["IT"].adjusted, 1e-10
        )
    assert result.table["action"][list(OPTIONS)].tolist() == ["review", "review", "frozen-outliers"]
    assert "The review" in result.table.loc["FR", "note"] and result.vintage.verify().passed
    assert {"ao2020.03", "ao2020.04", "ao2020.05"} <= {*fits["IT"].outliers.index}
    assert result.vintage.path.name == "0014" and wrong.vintage.path.is_dir()
