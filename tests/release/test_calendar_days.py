"""Another version of the holidays package neither breaks nor revises what is stored."""

import datetime
import json
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
import pytest

import x13kit as x13

pytestmark = pytest.mark.filterwarnings("ignore::x13kit.X13Warning")

AIRLINE = "(0 1 1)(0 1 1)"
# Written by x13kit's format 2 under holidays 0.80, from the café series of 2010 to 2015.
UNDER_0_80 = Path(__file__).parents[1] / "stored" / "holidays_0.80"
# Two working Wednesdays in India: one in the published periods, and one after them.
PUBLISHED_DAY, LATER_DAY = datetime.date(2012, 6, 13), datetime.date(2014, 6, 11)
KEPT = "keep the stored days"


def forget_cached_days():
    for name, module in list(sys.modules.items()):
        if name.startswith(("x13kit.calendars", "x13kit.project", "x13kit.fitting")):
            for value in vars(module).values():
                getattr(value, "cache_clear", lambda: None)()


@contextmanager
def other_version(days_off=(PUBLISHED_DAY, LATER_DAY), start_year=None):
    """Within the block, the holidays package has further days off, or starts in another year."""
    installed = holidays.country_holidays

    def country_holidays(*arguments, **keywords):
        table = installed(*arguments, **keywords)
        table.update({day: "Added day" for day in days_off if day.year in table.years})
        table.start_year = start_year or table.start_year
        return table

    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(holidays, "country_holidays", country_holidays)
            forget_cached_days()
            yield
    finally:
        forget_cached_days()


def days_given_to_x13(folder, name="*"):
    """The first column of the regressor file of a series in a vintage, by month."""
    (file,) = Path(folder).glob(f"series/{name}*/spc/*.rgr")
    rows = np.loadtxt(file)
    return pd.Series(rows[:, 2], [f"{year:.0f}-{month:02.0f}" for year, month in rows[:, :2]])


def working_days(calendar="IN"):
    return x13.WorkingDays(calendar, centre=None)


def fit(y, regressors):
    return x13.adjust(
        y, regressors=regressors, arima=AIRLINE, outliers=False, mode="multiplicative"
    )


@pytest.mark.parametrize("quarterly", [False, True])
def test_a_saved_model_keeps_its_days_and_later_periods_get_the_new(cafe, tmp_path, quarterly):
    y = cafe[:"2013-12"]
    y = y.groupby(y.index.asfreq("Q")).sum() if quarterly else y
    span = ("2005", "2014", y.index.freqstr)
    first = fit(y, working_days())
    path = first.freeze(coefficients=True).save(tmp_path / "model.json")
    expected = x13.regressor_table(working_days(), *span)["working_days"]
    expected[pd.Period(LATER_DAY, y.index.freq)] -= 1
    with other_version():
        model = x13.FrozenModel.load(path)
        assert x13.regressor_table(model.regressors, *span)["working_days"].equals(expected)
        with pytest.warns(x13.DataWarning, match=KEPT):
            again = x13.adjust(y, model=model)
        np.testing.assert_allclose(again.adjusted, first.adjusted, rtol=1e-9)
        renewed = x13.adjust(y, model=model, regressors=working_days()).freeze()
        expected[pd.Period(PUBLISHED_DAY, y.index.freq)] -= 1
        assert x13.regressor_table(renewed.regressors, *span)["working_days"].equals(expected)


def test_a_saved_model_keeps_the_dates_of_a_moving_holiday(cafe, tmp_path, monkeypatch):
    from holidays.calendars.hindu import _HinduLunisolar

    diwali = x13.MovingHoliday("diwali", before=10)
    path = fit(cafe, diwali).freeze().save(tmp_path / "model.json")
    before = x13.regressor_table(diwali, "2005", "2016")
    with other_version(), monkeypatch.context() as patch:
        patch.setitem(_HinduLunisolar.DIWALI_INDIA_DATES, 2013, (11, 7))
        assert not x13.regressor_table(diwali, "2005", "2016").equals(before)
        stored = x13.FrozenModel.load(path).regressors
        assert x13.regressor_table(stored, "2005", "2016").equals(before)


def test_a_saved_model_goes_on_where_the_package_has_dropped_years_of_its_data(cafe, tmp_path):
    (tmp_path / "nl.toml").write_text('country = "NL"')
    first = fit(cafe, working_days(tmp_path / "nl.toml"))
    path = first.freeze(coefficients=True).save(tmp_path / "model.json")
    with other_version(days_off=(), start_year=2010):
        np.testing.assert_allclose(x13.adjust(cafe, model=path).adjusted, first.adjusted, rtol=1e-9)


@pytest.mark.parametrize("damage", [{"packed": "abcd"}, {"width": 2}, {"end": "soon"}, {"x": 1}])
def test_damaged_days_are_refused(cafe, tmp_path, damage):
    path = fit(cafe, working_days()).freeze().save(tmp_path / "model.json")
    data = json.loads(path.read_text())
    data["regressors"][0]["used_values"] |= damage
    path.write_text(json.dumps(data))
    with pytest.raises(x13.InputError, match="used_values does not hold"):
        x13.FrozenModel.load(path)


def test_a_vintage_written_under_an_older_package_opens_and_verifies(tmp_path):
    shutil.copytree(UNDER_0_80, tmp_path, dirs_exist_ok=True)
    vintage = x13.Vintage(tmp_path / "store")
    assert set(vintage.verify().table["status"]) == {"same"}
    for name in ("NL", "IN"):
        stored = days_given_to_x13(vintage.path, name)[:"2015-12"]
        values = x13.regressor_table(vintage.model(name).regressors, "2010", "2015")
        np.testing.assert_allclose(values["working_days"], stored, atol=1e-11)
