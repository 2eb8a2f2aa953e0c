import gzip

import numpy as np
import pandas as pd
import pytest

from x13kit import InputError
from x13kit.reading.annual_totals import read_annual, read_yearly_table

TOTALS = {2012: 1160.0, 2013: 1170.5}


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "totals.csv").write_text(text, encoding="utf-8")
        return tmp_path / "totals.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "2012,1160\n2013,1170.5\n",
        "2012 1160\n2013 1170.5\n",
        "2012 1160.0\n2013 1170.5",
        'year,m\n2012,"1,160.0"\n2013,"1,170.5"\n',
        "Annual totals, in millions\n\nyear,m\n2012,1160\n2013,1170.5\n\nSource: the survey\n",
        "year,m\n2012.0,1160\n2013.0,1170.5\n",
        "year,m,\n2012,1160,\n2013,1170.5,\n",
        "\ufeffJahr;k;m\r\n2013;5;1.170,5\r\n2012;6;1.160,0\r\n",
        "series,2012,2013\nk,2001,2002\nm,1160,1170.5\n",
        "date,m\n2012-12-31,1160\n2013-12-31,1170.5\n",
    ],
)
def test_totals_as_people_write_them(file, text):
    assert read_annual(file(text), "m") == TOTALS


def test_workbooks_parquet_and_packed_files(tmp_path):
    frame = pd.DataFrame({"year": list(TOTALS), "m": TOTALS.values()})
    frame.to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    frame.to_parquet(tmp_path / "a.parquet")
    (tmp_path / "a.gz").write_bytes(gzip.compress(frame.to_csv().encode()))
    for path in tmp_path.iterdir():
        assert read_annual(path, "m") == TOTALS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2012,1990\n", {2012: 1990}),
        ("year,m\n2012,1\n2013,2\n2014,3\n2015,4\n", {2012: 1, 2013: 2, 2014: 3, 2015: 4}),
        ("year,m\n2012,2001\n2014,2002\n", {2012: 2001, 2014: 2002}),
        ("year,m\n2012,2012\n2013,2013\n", {2012: 2012, 2013: 2013}),
        ("year,m\n2011,\n2012,5\n2013,\n", {2011: np.nan, 2012: 5, 2013: np.nan}),
    ],
)
def test_totals_that_are_empty_or_look_like_dates(file, text, expected):
    assert read_annual(file(text), "m") == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("years", "options"),
    [
        (["2011/12", "2012/13"], {"freq": "Q-MAR"}),
        (["2011-12", "2012-13"], {"fiscal_year": "end"}),
        (["FY2011", "FY2012"], {"fiscal_year": "start", "freq": "Q-MAR"}),
        (["FY2012", "FY2013"], {"fiscal_year": "end"}),
        (["2011", "2012"], {"fiscal_year": "start"}),
        (["2012", "2013"], {"fiscal_year": "start", "freq": "M"}),
    ],
)
def test_a_fiscal_year_has_the_number_of_its_end(file, years, options):
    path = file(f"year,m\n{years[0]},1160\n{years[1]},1170.5\n")
    assert read_annual(path, "m", **options) == TOTALS


def test_months_and_quarters_are_summed_to_whole_years(file):
    y = pd.Series(
        np.arange(30.0) + 20.5, pd.period_range("2011-10", periods=30, freq="M"), name="m"
    )
    path = file(y.to_csv())
    assert read_annual(path, "m") == {2012: y["2012"].sum(), 2013: y["2013"].sum()}
    assert read_annual(path, "m", freq="Q-SEP") == {2012: y[:12].sum(), 2013: y[12:24].sum()}
    path = file(y.groupby(y.index.asfreq("Q")).sum().to_csv())
    assert read_yearly_table(path)["m"].to_dict() == {2012: y["2012"].sum(), 2013: y["2013"].sum()}


def test_a_long_table(file):
    table = pd.DataFrame({"food": [5.5, 6, 7], "rent": [8.5, 9, 3]}, [2012, 2013, 2014])
    long = table.rename_axis(index="year", columns="part").stack().rename("value")
    assert read_yearly_table(file(long.to_csv())).to_dict() == table.to_dict()


def test_published_weights(reference):
    for path in (reference / "data" / "totals").glob("*_weights.csv"):
        pd.testing.assert_frame_equal(read_yearly_table(path), pd.read_csv(path, index_col=0))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("year,m\n2012/13,5\n2013/14,6\n", {}, "fiscal, as in '2012/13', and their start"),
        ("year,m\n2012/13,5\n", {"freq": "M", "fiscal_year": "end"}, "start in January"),
        ("year,m\nFY2012,5\nFY2013,6\n", {"freq": "Q-MAR"}, "fiscal_year="),
        ("year,m\n2012,5\n2013,6\n2012,7\n", {}, "line 4: the year 2012 is repeated"),
        ("year;m\n2012;1.160\n2013;1.170\n", {}, "thousands separator. Write it"),
        ("year,m\n2012,1160,5\n2013,1170,5\n", {}, "more cells than the header"),
        ("year,m\n2012,5\n2013,six\n2014,7\n", {}, "'six'.*leave the cell empty"),
        ("year,m\n2012,5\n213,6\n2014,7\n", {}, "line 3: '213'"),
        ("year,a,b\n2012,5,6\n", {}, "none is headed 'm'"),
        ("year,m\n2012,inf\n", {}, "infinite"),
        ("year,k,m\n2012,5,\n2013,6,\n", {}, "no annual total"),
        ("date,k,m\n" + "".join(f"2012Q{q},5,\n" for q in "1234"), {}, "no annual total"),
        ("year,m\n", {}, "no years"),
    ],
)
def test_what_is_unclear_is_refused(file, text, options, message):
    with pytest.raises(InputError, match=message):
        read_annual(file(text), "m", **options)
