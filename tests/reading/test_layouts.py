"""The layouts of real downloads. The numbers in ``layouts/`` are made up."""

import io
import json
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from tables import MONTHS, QUARTERS, VALUES, check, lines, read, table

FOLDER = Path(__file__).with_name("layouts")
EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8"))
AMBIGUOUS = {
    "fiscal_year_and_month.csv": ("fiscal year from April.*fiscal_year=", {"fiscal_year": "start"}),
    "matrix_no_header.tsv": ("12 numbers.*freq='M'", {"freq": "M"}),
}
pytestmark = pytest.mark.filterwarnings("error::x13kit.DataWarning")


@pytest.mark.parametrize("file", EXPECTED)
def test_samples(file):
    case, options = EXPECTED[file], {}
    if file in AMBIGUOUS:
        words, options = AMBIGUOUS[file]
        with pytest.raises(x13.InputError, match=words):
            x13.read_series(FOLDER / file, case["column"])
    index = pd.period_range(pd.Period(case["first"]), pd.Period(case["last"]))
    check(x13.read_series(FOLDER / file, case["column"], **options), index, case["values"])


def beside(*tables, gap=()):
    rows = zip_longest(*tables, fillvalue=("", ""))
    return [[cell for part in row for cell in (*part, *gap)] for row in rows]


def block(index, name, heading="date"):
    return [(heading, name), *zip(index, VALUES[: len(index)], strict=True)]


@pytest.mark.parametrize("gap", [(), ("",)])
@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("later", [MONTHS + 7, MONTHS[:20] - 40])
def test_each_block_has_its_own_dates(gap, turned, later):
    years = block(range(2005, 2012), "total", "year")
    rows = beside(block(MONTHS, "a"), years, block(later, "b"), gap=gap)
    text = lines(zip(*rows, strict=True) if turned else rows)
    assert list(x13.read_frame(io.StringIO(text))) == ["a", "b"]
    check(read(text, "a"))
    check(read(text, "b"), later, VALUES[: len(later)])


def test_a_second_table_far_below_the_first():
    rows = [["", *MONTHS], *([f"s{n}", *VALUES] for n in range(90)), [], ["", *MONTHS + 3]]
    text = lines([*rows, ["late", *VALUES]])
    check(read(text, "s89"))
    check(read(text, "late"), MONTHS + 3)


def test_blocks_of_months_and_of_quarters():
    text = lines(beside(block(MONTHS, "m"), block(QUARTERS, "q")))
    with pytest.raises(x13.InputError, match="both months and quarters"):
        read(text)
    check(read(text, freq="Q"), QUARTERS)
    check(read(text, freq="M"))


def test_a_block_of_years_that_are_written_as_days():
    years = [f"{year}-12-31" for year in range(2000, 2010)]
    check(read(lines(beside(block(MONTHS, "m"), block(years, "y", "end")))))


def test_dates_of_publication_start_no_block():
    rows = zip(MONTHS, VALUES, MONTHS + 2, VALUES, strict=True)
    text = lines([["period", "first", "published", "revised"], *rows])
    with pytest.warns(x13.DataWarning, match="column 3 holds dates too"):
        check(read(text, "revised"))
    check(read(text, "revised", date_column="published"), MONTHS + 2)
    check(read(text, "revised", date_column=1))


def test_a_table_below_with_its_columns_swapped():
    rows = [["date", "a", "b"], *((p, 1.5, 2.5) for p in MONTHS)]
    rows.insert(13, ["date", "b", "a"])
    with pytest.raises(x13.InputError, match="line 14: another table starts"):
        read(lines(rows), "a")


@pytest.mark.parametrize("drift", [2, 5, 9])
@pytest.mark.parametrize("column", [0, 1])
def test_values_are_not_taken_for_years(drift, column):
    rows = [[p.strftime("%b"), 5.5] for p in MONTHS]
    for n, row in enumerate(rows):
        row.insert(column, 2000 + n // drift)
    with pytest.raises(x13.InputError, match="look like values"):
        read(lines(rows))


FISCAL = pd.period_range("2018-04", periods=24, freq="M")


def fiscal_table(year, order=1):
    rows = [(year((p - 3).year), p.strftime("%b"), v) for p, v in zip(FISCAL, VALUES, strict=False)]
    return lines(rows[::order])


@pytest.mark.parametrize("order", [1, -1])
def test_fiscal_years(order):
    with pytest.raises(x13.InputError, match="fiscal year from April"):
        read(fiscal_table(str, order))
    for year, options in [
        (str, {"fiscal_year": "start"}),
        (lambda y: f"FY{y + 1}", {"fiscal_year": "end"}),
        (lambda y: f"{y}-{(y + 1) % 100}", {}),
        (lambda y: f"{y}/{y + 1}", {}),
    ]:
        check(read(fiscal_table(year, order), **options), FISCAL, VALUES[:24])


def test_fiscal_years_against_months():
    rows = [
        ["", *FISCAL[:12].strftime("%b")],
        ["2018-19", *VALUES[:12]],
        ["2019-20", *VALUES[12:24]],
    ]
    check(read(lines(rows)), FISCAL, VALUES[:24])


def test_quarters_of_fiscal_years():
    index = pd.period_range("2010Q1", periods=30, freq="Q-MAR")
    text = table(f"{p.qyear - 1}/{p.qyear % 100} Q{p.quarter}" for p in index)
    with pytest.raises(x13.InputError, match="freq='Q-MAR'"):
        read(text)
    assert read(text, freq="Q-MAR").index[0].start_time == pd.Timestamp("2009-04-01")
    text = table(f"FY{p.qyear - 1} Q{p.quarter}" for p in index)
    with pytest.raises(x13.InputError, match="fiscal_year="):
        read(text, freq="Q-MAR")
    check(read(text, freq="Q-MAR", fiscal_year="start"), index)


@pytest.mark.parametrize("row", [0, 11, 29])
def test_a_mistyped_year(row):
    dates = [p + 120 * (n == row) for n, p in enumerate(MONTHS)]
    with pytest.raises(x13.InputError, match=f"line {row + 2}: .* lies years away"):
        read(table(dates))


def test_a_mistyped_month_beside_its_year():
    rows = [(p.year, p.strftime("%b"), v) for p, v in zip(MONTHS, VALUES, strict=True)]
    with pytest.raises(x13.InputError, match="line 7: '1999 Fbe' is not a date"):
        read(lines(rows).replace("Feb", "Fbe", 1))


def test_the_year_stands_once_in_the_column_of_months():
    dates = [p.strftime("%Y %b" if p.month == 1 or p == MONTHS[0] else "%b") for p in MONTHS]
    check(read(table(dates)))
    rows = []
    for p, value in zip(MONTHS, VALUES, strict=True):
        rows += [[p.year]] if p.month == 1 or not rows else []
        rows.append([p.strftime("%B"), value])
    check(read(lines(rows)))


def test_r_prints_a_late_start_and_wraps():
    text = """\
> y
        Jan    Feb    Mar    Apr    May    Jun    Jul    Aug    Sep
2020                                                   1.25   2.25
2021   6.25   7.25     NA   9.25

        Oct    Nov    Dec
2020   3.25   4.25   5.25
2021
""".replace("   1.25   2.25", "    1.25   2.25")
    values = [1.25, 2.25, 3.25, 4.25, 5.25, 6.25, 7.25, None, 9.25]
    check(read(text), pd.period_range("2020-08", "2021-04", freq="M"), pd.Series(values))


def test_r_prints_and_writes_several_series():
    printed = "           a   b\n" + "".join(f"{p.strftime('%b %Y')} 1.5 2.5\n" for p in MONTHS)
    written = '"a" "b"\n' + "".join(f'"{p}" 1.5 2.5\n' for p in MONTHS)
    for text in (printed, written, written.replace(" ", "\t")):
        check(read(text, "b"), values=[2.5] * 30)


def test_captions_in_the_dates_tell_series_apart():
    heads = [f"{what} {p.strftime('%YM%m')}" for what in ("Index", "Change") for p in MONTHS]
    text = lines([["region", *heads], ["00 Riket", *VALUES, *[0.5] * 30]])
    check(read(text, ["Index", "00"]))


def test_without_dates_the_message_shows_the_nearest_cells():
    text = table((f"wave {p.year}#{p.month}" for p in MONTHS), header="when{}value")
    with pytest.raises(x13.InputError, match=r"'wave 1998#11'.* in column 1.*--date-format"):
        read(text)
    check(read(text, date_column="when", date_format="wave %Y#%m"))
    check(read(table(f"{p.quarter}#{p.year}" for p in QUARTERS), date_format="%q#%Y"), QUARTERS)
    with pytest.raises(x13.InputError, match=r"no column 'wen'.*'when'"):
        read(text, date_column="wen")
    with pytest.raises(x13.InputError, match="do not match date_format"):
        read(text, date_format="%Y-%m")


def test_two_series_that_never_share_a_date():
    index = pd.period_range("2000-01", periods=60, freq="M")
    rows = [["geo", "date", "value"], *(("AB"[n // 30], p, 1.5) for n, p in enumerate(index))]
    with pytest.warns(x13.DataWarning, match="joins the rows of 'A' to those of 'B'"):
        read(lines(rows))


@pytest.mark.parametrize(("low", "high", "digits"), [(1900, 2100, 1), (40_000, 41_000, 0)])
def test_many_values_that_look_like_dates(low, high, digits):
    values = np.random.default_rng(0).uniform(low, high, (200, 30)).round(digits)
    rows = [(f"s{s}", p, f"{values[s, n]:g}") for s in range(200) for n, p in enumerate(MONTHS)]
    check(read(lines([["key", "date", "amount"], *rows]), "s7"), values=values[7])
