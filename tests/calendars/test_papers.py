"""The calendar figures of the four papers, of JDemetra+ and of X-13 itself."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import x13kit as x13
from oracle import AIRLINE, assert_close, bare_spec
from x13kit import Calendar, Easter, Holiday, LeapYear, TradingDays, WorkingDays, regressor_table

# Arz (2006), Table 1, column 4, January to November. March and June 2002 are illegible in our
# copy; they follow from the table's other columns.
ARZ = [
    [-0.5042, 1.0917, 0.9917, -1.8333, 2.3333, -0.75, -1.25, 0.9, -0.4583, -0.7917, 1.0542],
    [0.7958, -0.3083, 0.3917, -0.8333, 1.3333, -0.75, -0.25, 0.9, -1.4583, 0.2083, 1.0542],
    [0.7958, -0.3083, -1.6083, 1.1667, -0.4667, 0.05, 0.75, -0.1, -0.4583, 0.2083, 0.0542],
    [0.4958, 0.0917, -1.0083, 0.1667, 0.3333, -0.75, 0.75, -1.1, 0.5417, 0.2083, -0.2458],
]


def test_arz_table_1():
    days = (
        regressor_table("de-west-construction", "2000", "2003")
        .sum(axis=1)
        .to_numpy()
        .reshape(4, 12)
    )
    assert_close(days[:, :10], np.array(ARZ)[:, :10], 5e-5)
    assert_close(days[:, 10], np.array(ARZ)[:, 10], 0.005)
    assert not days[:, 11].any()


def test_destatis_annual_working_days():
    published = {
        1991: 246.9,
        2004: 252.8,
        2019: 247.8,
        2023: 249.4,
        2024: 248.8,
        2025: 248.1,
        2026: 250.5,
    }
    found = [
        regressor_table(WorkingDays("de", centre=None), str(y), str(y)).sum().item()
        for y in published
    ]
    assert_close(found, list(published.values()), 0.15)


def easter_dates(first, last):
    return Calendar(holidays=[Holiday("Easter", easter=0)]).days(first, last).index


def test_cobanov_table_1():
    printed = (
        "12.4 4.4 23.4 15.4 31.3 20.4 11.4 27.3 16.4 8.4 23.3 12.4 4.4 24.4 8.4 "
        "31.3 20.4 5.4 27.3 16.4 1.4 21.4 12.4 4.4 17.4 9.4 31.3 20.4 5.4 28.3"
    )
    assert [f"{day.day}.{day.month}" for day in easter_dates(1998, 2027)] == printed.split()


def test_cobanov_table_2():
    printed = (
        "3 7 2 9 15 15 12 13 18 22 17 15 16 16 21 18 15 15 12 18 21 18 14 15 18 22 17 16 17 15 "
        "17 14 6 6 5"
    )
    counts = Counter((day.month, day.day) for day in easter_dates(1600, 2099))
    assert [str(counts[day]) for day in sorted(counts)] == printed.split()


@pytest.mark.parametrize(
    ("holiday", "weekdays"),
    [
        ("New Year's Day", "Tu We Th Sa Su Mo Tu Th Fr Sa Su Tu We Th Fr"),
        ("Epiphany", "Su Mo Tu Th Fr Sa Su Tu We Th Fr Su Mo Tu We"),
        ("Labour Day", "We Th Sa Su Mo Tu Th Fr Sa Su Tu We Th Fr Su"),
        ("Anti-fascist Resistance Day", "Sa Su Tu We Th Fr Su Mo Tu We Fr Sa Su Mo We"),
        ("Statehood Day (25 June)", "Tu We Fr Sa Su Mo We Th Fr Sa Mo Tu We Th Sa"),
        ("Victory Day", "Mo Tu Th Fr Sa Su Tu We Th Fr Su Mo Tu We Fr"),
        ("Assumption Day", "Th Fr Su Mo Tu We Fr Sa Su Mo We Th Fr Sa Mo"),
        ("Independence Day", "Tu We Fr Sa Su Mo We Th Fr Sa Mo Tu We Th Sa"),
        ("All Saints' Day", "Fr Sa Mo Tu We Th Sa Su Mo Tu Th Fr Sa Su Tu"),
        ("Christmas Day", "We Th Sa Su Mo Tu Th Fr Sa Su Tu We Th Fr Su"),
        ("St Stephen's Day", "Th Fr Su Mo Tu We Fr Sa Su Mo We Th Fr Sa Mo"),
    ],
)
def test_cobanov_table_3(holiday, weekdays):
    days = Calendar.load("hr").days(2002, 2016)
    assert [name[:2] for name in days.index[days["name"] == holiday].day_name()] == weekdays.split()


@pytest.mark.parametrize(
    ("offset", "month", "chance", "weekday"), [(1, 3, 94 / 500, 0), (60, 5, 133 / 500, 3)]
)
def test_cobanov_tables_4_and_5(offset, month, chance, weekday):
    days = TradingDays(Calendar(holidays=[Holiday("feast", easter=offset)]))
    correction = regressor_table(days, "2015", "2015") - regressor_table(
        replace(days, centre=None), "2015", "2015"
    )
    expected = np.zeros((12, 6))
    expected[month - 1 : month + 1] = np.outer([chance, 1 - chance], 1 + np.eye(6)[weekday])
    assert_close(correction, expected, 1e-9)


@pytest.mark.parametrize(
    ("groups", "weights"),
    [
        ("Mo/Tu/We/Th/Fr/Sa/Su", np.eye(6)),
        ("Mo-Sa/Su", [[1, 1, 1, 1, 1, 1]]),
        ("Mo-Fr/Sa/Su", [[1, 1, 1, 1, 1, 0], [0, 0, 0, 0, 0, 1]]),
        ("Mo-Fr/Sa-Su", [[1, 1, 1, 1, 1, -5 / 2]]),
        ("Mo-Th/Fr-Su", [[1, 1, 1, 1, -4 / 3, -4 / 3]]),
        ("Mo-Th/Fr-Sa/Su", [[1, 1, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1]]),
        ("Mo-Th/Fr/Sa-Su", [[1, 1, 1, 1, 0, -2], [0, 0, 0, 0, 1, -1 / 2]]),
    ],
)
def test_cobanov_table_10(groups, weights):
    """Each model as the paper writes it in the six contrasts (equations 38 to 53)."""
    six = regressor_table(TradingDays("hr"), "1998", "2027").to_numpy()
    assert_close(
        regressor_table(TradingDays("hr", groups), "1998", "2027"),
        six @ np.transpose(weights),
        1e-9,
    )


# Arnerić et al. (2015), Table 2: non-working days by month, 2001 to 2013.
ARNERIC = (
    "2222222222222 0000000000000 0100200200001 2122022022221 2211211212112 1133233233332 "
    "0000000000000 2222222222222 0000000000000 0011111111111 1111111111111 2222222222222"
)


def test_arneric_tables_1_and_2():
    printed = np.array([list(map(int, row)) for row in ARNERIC.split()]).T.ravel()
    calendar = Calendar.load("hr-seven-day")
    counts = [
        WorkingDays(calendar, centre=None),
        x13.HolidayCount(calendar, weekdays="Mo-Su", centre=None),
    ]
    table = regressor_table(counts, "2001", "2013")
    for wrong in (
        table["holidays"] != printed,
        table["working_days"] != table.index.days_in_month - printed,
    ):
        assert list(table.index[wrong].astype(str)) == ["2010-05"]  # a misprint


@pytest.mark.parametrize("ratio", ["yearly", "constant"])
def test_arneric_equation_3(ratio):
    (shipped,) = x13.calendars.definitions.load_set("hr-retail-seven-day")
    w = (
        regressor_table(WorkingDays("hr-seven-day", centre=None), "2001", "2013")
        .to_numpy()
        .reshape(13, 12)
    )
    n = pd.period_range("2001-01", "2013-12", freq="M").days_in_month.to_numpy().reshape(13, 12) - w
    r = (
        w.sum(axis=1, keepdims=True) / n.sum(axis=1, keepdims=True)
        if ratio == "yearly"
        else w.sum() / n.sum()
    )
    found = regressor_table(replace(shipped, ratio=ratio), "2001", "2013")["we*"]
    assert_close(found, (w - w.mean(axis=0) - r * (n - n.mean(axis=0))).ravel(), 1e-9)


def test_jdemetra_croatia(reference_frame):
    theirs = reference_frame("hr_jdemetra_regressors")
    gap = abs(
        regressor_table([TradingDays("hr"), "hr-construction"], "2003", "2019") - theirs.to_numpy()
    )
    assert gap[~gap.index.month.isin([3, 4, 5, 6])].max().max() < 1e-9
    assert gap.max().max() < 0.06


def test_jdemetra_germany(reference_frame):
    national = Calendar.load("de-national")
    extra = ("17 June", "Day of Repentance", "Reformation anniversary")
    calendar = replace(national, holidays=[h for h in national.holidays if h.name not in extra])
    ours = regressor_table(
        [TradingDays(calendar), LeapYear(), TradingDays(calendar, "Mo-Fr/Sa-Su")], "1960", "2099"
    )
    gap = ours - reference_frame("de_jdemetra_regressors").to_numpy()
    assert (
        abs(gap[~gap.index.month.isin([3, 4, 5, 6])]).max().max() < 1e-8
    )  # the file has nine digits
    # Its Easter probabilities are approximate, which shifts each spring month by a constant.
    assert gap.groupby(gap.index.month).std().max().max() < 1e-8


@pytest.mark.parametrize("freq", ["M", "Q"])
@pytest.mark.parametrize(
    ("variables", "ours", "tolerance"),
    [
        ("td", [TradingDays(), LeapYear()], 1e-12),
        ("td1coef", [TradingDays(groups="Mo-Fr/Sa-Su"), LeapYear()], 1e-12),
        ("lpyear", LeapYear(), 1e-12),
        *[(f"easter[{w}]", Easter(-w, -1), 1e-7) for w in (1, 8, 15, 25)],
    ],
)
def test_x13s_own_regressors(engine, tmp_path, cafe, freq, variables, ours, tolerance):
    y = cafe.groupby(cafe.index.asfreq(freq)).sum()
    base = bare_spec(
        engine,
        tmp_path,
        y,
        f"regression{{variables=({variables}) save=rmx}} arima{{model={AIRLINE}}} estimate{{}}",
    )
    theirs = np.loadtxt(f"{base}.rmx", skiprows=2)[: len(y), 1:]
    assert_close(regressor_table(ours, "2005", "2016", freq), theirs, tolerance)


def test_x13s_stock_weekday(engine, tmp_path, cafe):
    base = bare_spec(
        engine,
        tmp_path,
        cafe,
        f"regression{{variables=tdstock[30] save=rmx}} arima{{model={AIRLINE}}} estimate{{}}",
    )
    assert_close(
        regressor_table(x13.StockWeekday(30), "2005", "2016"),
        np.loadtxt(f"{base}.rmx", skiprows=2)[:144, 1:],
        0,
    )
