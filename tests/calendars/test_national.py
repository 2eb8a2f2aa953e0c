import json
from pathlib import Path

import pandas as pd
import pytest

import x13kit as x13
from x13kit import Calendar, WorkingDays
from x13kit.calendars.coverage import calendar_notes
from x13kit.calendars.definitions import as_data, read_regressor
from x13kit.calendars.regressor_values import calendar_regressors, moving_holidays

# Written by release 0.1: each regressor as it stored it, and the values that it gave.
OLD = json.loads(Path(__file__).with_name("format_1_countries.json").read_text())
COVERED = (
    "AT BE BG HR CY CZ DK EE FI FR DE EL HU IE IT LV LT LU MT NL PL PT RO SK SI ES SE "
    "CH NO IS LI UK US CA AU BR AR MX CN IN ID JP KR RU SA ZA TR"
)


def values(regressor, start, end):
    return x13.regressor_table(regressor, start, end).iloc[:, 0].tolist()


def working(code, month, **options):
    return values(WorkingDays(code, centre=None, **options), month, month)[0]


def notes(code, start, end):
    return " ".join(calendar_notes([WorkingDays(code)], pd.period_range(start, end, freq="M")))


@pytest.mark.parametrize(
    ("code", "month", "days"),
    [
        ("GB", "2016-03", 21.05),  # Scotland works on Easter Monday, and Ulster has 17 March
        ("CH", "2019-06", 19),
        ("AU", "2019-06", 19.3),
        ("CA", "2019-10", 22.1),
        ("DE", "2024-05", 19.2),
        ("SE", "2019-06", 18),
        ("SE", "2019-12", 18),
        ("JP", "2019-01", 19),
        ("RO", "1995-04", 19),  # the Orthodox Easter Monday, carried back
    ],
)
def test_regional_and_customary_days_count(code, month, days):
    assert working(code, month) == pytest.approx(days, abs=0.25)


@pytest.mark.parametrize("code", COVERED.split())
def test_the_eu_efta_and_g20_have_holidays_in_1990(code):
    assert len(Calendar.country(code).days(1990, 1990)) >= 3


@pytest.mark.parametrize("code", ["RU", "BY", "ME", "EL", "UA", "PL"])
def test_which_easter(code):
    assert calendar_regressors(Calendar.country(code))[3].orthodox == (code != "PL")


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("CN", {"chinese-new-year"}),
        ("KR", {"chinese-new-year"}),
        ("IN", {"diwali", "ramadan", "eid-al-fitr", "eid-al-adha"}),
        ("TR", {"ramadan", "eid-al-fitr", "eid-al-adha"}),
        ("SA", {"ramadan", "eid-al-fitr", "eid-al-adha"}),
        ("ES", set()),
    ],
)
def test_the_moving_holidays_that_a_country_keeps(code, names):
    assert {r.holiday for r in moving_holidays(Calendar.country(code))} == names


def test_holidays_are_carried_back():
    days = Calendar.country("ES").days(2000, 2000)["weight"]
    assert days[["2000-01-06", "2000-04-21", "2000-10-12", "2000-12-25"]].min() > 0.99


def test_partial_calendars_are_noted():
    assert "listed from 2008" in notes("ES", "2000", "2020")
    assert "listed from 1991" in notes("HR", "1990", "2020")
    assert "2023, 2024" in notes("UA", "2005", "2024")
    assert "Hindu" in notes("IN", "1995", "2020")
    assert "regions" in notes("IN", "2005", "2020")
    assert not notes("ES", "2008", "2020") + notes("UA", "2005", "2020")
    assert len(values(WorkingDays("UA"), "2005", "2020")) == 192


def test_a_weekday_counts_as_itself_before_the_weekend_moved():
    assert working("AE", "2019-03", weekdays="Su") == 5
    assert working("AE", "2019-03", weekdays="Mo") == 4


@pytest.mark.parametrize("text", ["", "version = 1", 'version = 1\nname = "a"\nholiday = []'])
def test_an_empty_calendar_file_is_refused(tmp_path, text):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(x13.InputError, match="is empty"):
        Calendar.load(tmp_path / "a.toml")


@pytest.mark.parametrize("old", OLD, ids=lambda old: old["stored"]["calendar"]["name"])
def test_a_stored_country_keeps_its_calendar(old):
    regressor = read_regressor(old["stored"])
    assert values(regressor, "2016", "2016") == old["2016"]
    assert as_data(regressor) == old["stored"]
    today = WorkingDays(regressor.calendar.name)
    assert today.calendar.name == regressor.calendar.name  # a project's digest holds the name
    assert read_regressor(json.loads(json.dumps(as_data(today)))) == today
