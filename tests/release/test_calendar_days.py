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
KEPT, RENEWED = "keep the stored days", "now have the new ones"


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


def test_a_vintage_written_under_an_older_package_goes_on_with_its_days(cafe, tmp_path):
    shutil.copytree(UNDER_0_80, tmp_path, dirs_exist_ok=True)
    project, first = tmp_path / "p.toml", x13.Vintage(tmp_path / "store")
    refitted = x13.update(project, action="fixed")
    assert refitted.table["max_revision"].abs().max() < 1e-6
    y = cafe["2010":"2016-02"]
    pd.DataFrame({"NL": y, "IN": y}).to_csv(tmp_path / "data.csv")
    later = x13.update(project)
    for name in ("NL", "IN"):
        stored, used = (days_given_to_x13(v.path, name) for v in (first, later.vintage))
        installed = x13.regressor_table(x13.WorkingDays(name), "2010", "2016")["working_days"]
        assert np.abs(stored.to_numpy() - installed.to_numpy())[:72].max() > 0.5
        np.testing.assert_allclose(used[:72], stored[:72], atol=1e-11)
        np.testing.assert_allclose(used[72:84], installed[72:], atol=1e-11)
        assert KEPT in later.table.loc[name, "note"]


@pytest.fixture
def india(reference_frame):
    return reference_frame("in_iip_nsa")["value"]


@pytest.fixture
def release(tmp_path, india):
    """Call it to update a project of India's production, with data up to a month."""
    (tmp_path / "own.toml").write_text('base = "IN"\n')

    def update(until, policy="frozen", calendar="IN", options=None, **keywords):
        days = f'{{ type = "working-days", calendar = "{calendar}", centre = "none" }}'
        india[:until].to_frame("iip").to_csv(tmp_path / "data.csv")
        (tmp_path / "p.toml").write_text(
            f'data = "data.csv"\nstore = "store"\npolicy = "{policy}"\n[defaults]\n'
            f'arima = "{AIRLINE}"\noutliers = false\n{options or f"regressors = [{days}]"}\n'
        )
        result = x13.update(tmp_path / "p.toml", **keywords)
        assert not result.failures
        return result

    return update


def changed_days(before, after):
    """The months whose working days differ between two updates, with the difference."""
    change = (
        days_given_to_x13(after.vintage.path) - days_given_to_x13(before.vintage.path)
    ).dropna()
    return change[change != 0].to_dict()


def note(result):
    return result.table.loc["iip", "note"]


@pytest.mark.parametrize("policy", ["frozen", "fixed", "projected"])
def test_published_periods_keep_their_days_and_later_ones_get_the_new(release, policy):
    first = release("2013-12", policy)
    with other_version():
        same_data = release("2013-12", policy)
        assert abs(same_data.table.loc["iip", "max_revision"]) < 1e-3
        assert KEPT in note(same_data)
        release("2014-03", policy)
        later = release("2014-08", policy, action="frozen")
        assert changed_days(first, later) == {"2014-06": -1}
        assert note(later).count(KEPT) == 1
        assert set(later.vintage.verify().table["status"]) == {"same"}


def test_the_note_comes_even_if_nothing_is_fitted(release):
    release("2013-12")
    with other_version(days_off=[PUBLISHED_DAY]):
        result = release("2013-12")
    assert not result.is_new
    assert note(result).count(KEPT) == 1


def test_periods_published_from_projected_factors_keep_their_days(release):
    first = release("2013-12", "projected")
    assert release("2014-07", "projected").table.loc["iip", "action"] == "projected"
    with other_version():
        assert changed_days(first, release("2014-08", action="frozen")) == {}


def test_the_days_that_country_chose_are_kept(release):
    first = release("2013-12", options='country = "IN"')
    stored = x13.regressor_table(first.vintage.model("iip").regressors, "2006", "2013")
    with other_version():
        later = release("2014-01", options='country = "IN"')
        kept = x13.regressor_table(later.vintage.model("iip").regressors, "2006", "2013")
    assert kept.equals(stored)
    assert KEPT in note(later)


@pytest.mark.parametrize("request_", [{"new_days": True}, {"action": "concurrent"}])
def test_the_new_days_are_taken_on_request_or_with_a_new_model(release, request_):
    first = release("2013-12")
    with other_version():
        release("2014-01")
        renewed = release("2014-01", **request_)
        assert changed_days(first, renewed) == {"2012-06": -1, "2014-06": -1}
        assert RENEWED in note(renewed)
        assert KEPT not in note(renewed) + note(release("2014-02"))


def test_the_command_takes_the_new_days(release, cli, tmp_path):
    first = release("2013-12")
    with other_version(days_off=[PUBLISHED_DAY]):
        assert cli("update", tmp_path / "p.toml", "--new-days").status == 0
        assert changed_days(first, release("2013-12")) == {"2012-06": -1}


def test_a_review_that_keeps_the_model_keeps_its_days(release):
    first = release("2013-12")
    with other_version(days_off=[PUBLISHED_DAY]):
        reviewed = release("2014-01", action="review")
    assert "review kept the model" in note(reviewed)
    assert changed_days(first, reviewed) == {}


def test_an_edit_to_the_users_calendar_acts_at_once(release, tmp_path):
    first = release("2013-12", calendar="own.toml")
    with other_version(days_off=[PUBLISHED_DAY]):
        assert changed_days(first, release("2014-01", calendar="own.toml")) == {}
        strike = '[[holiday]]\nname = "Strike"\ndate = 2011-02-09\n'
        (tmp_path / "own.toml").write_text(f'base = "IN"\n{strike}')
        edited = release("2014-01", calendar="own.toml")
    assert changed_days(first, edited) == {"2011-02": -1, "2012-06": -1}
    assert RENEWED in note(edited)


def test_a_project_goes_on_when_the_package_has_narrowed_its_years(release):
    with other_version(days_off=(), start_year=1801):
        first = release("2013-12", calendar="NL")
        assert first.vintage.model("iip").regressors[0].calendar.first_year == 1801
    assert set(first.vintage.verify().table["status"]) == {"same"}
    later = release("2014-01", calendar="NL")
    assert changed_days(first, later) == {}
    assert "holidays package" not in note(later)


def test_a_project_that_starts_from_a_saved_model_keeps_its_days(release, india, tmp_path):
    fit(india[:"2013-12"], working_days()).freeze().save(tmp_path / "saved.json")
    expected = x13.regressor_table(working_days(), "2012-06", "2012-06").iloc[0, 0]
    days = '{ type = "working-days", calendar = "IN", centre = "none" }'
    options = f'[series.iip]\nmodel = "saved.json"\nregressors = [{days}]'
    with other_version():
        first = release("2013-12", options=options)
    assert days_given_to_x13(first.vintage.path)["2012-06"] == expected
    assert KEPT in note(first)
