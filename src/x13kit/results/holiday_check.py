"""Do public holidays matter to a series whose model counts only the days of the week?"""

from functools import lru_cache

import numpy as np
import pandas as pd
from dateutil.easter import easter

from x13kit.periods.indexes import periods_a_year
from x13kit.results import season_tests
from x13kit.results.diagnostics import GOOD, HOLIDAYS, WARNING, Check
from x13kit.results.leftovers import Leftovers

_AFTER_EASTER = (39, 50, 60)  # Ascension, Whit Monday and Corpus Christi
_FIXED = ("01-01", "05-01", "12-25", "12-26")
_LEVEL = 0.001
_REMEDY = "Name the country with country=, in place of any trading-day regressors."


def holiday_check(left: Leftovers, calendar_was_left_open: bool) -> Check:
    """Test the adjusted series for the holidays that many countries share.

    The test cannot see other holidays. So a user who said nothing about the calendar gets a note
    even where it passes.
    """
    data = left.data
    holidays = _changes_in_common_holidays(data.start, len(data.values))
    given = season_tests.seasonal_dummies(len(holidays), data.period) if left.keeps_season else None
    found = season_tests.UNTESTED
    if "adjusted" in left.steps:
        found = season_tests.regression_test(left.steps["adjusted"], holidays, left.usable, given)
    if found.p < _LEVEL:
        text = f"Public holidays are not modelled, and they move the adjusted series. {_REMEDY}"
        return Check(HOLIDAYS, *found, WARNING, text)
    if calendar_was_left_open:
        text = "Working days matter, but public holidays are not modelled: country= adds them."
        return Check(HOLIDAYS, *found, WARNING, text, False)
    text = "Public holidays are not modelled, but the most common ones show no effect."
    return Check(HOLIDAYS, *found, GOOD, text)


@lru_cache(maxsize=64)
def _changes_in_common_holidays(first: pd.Period, count: int) -> np.ndarray:
    """The changes in the weekdays lost to moving and to fixed holidays, less their season."""
    periods = pd.period_range(first, periods=count)
    start, period = first.asfreq("M", "start"), periods_a_year(periods)
    years = range(start.year, start.year + count // period + 2)
    easters = np.array([easter(year) for year in years], "datetime64[D]")
    moving = (easters[:, None] + np.array(_AFTER_EASTER)).ravel()
    fixed = np.array([f"{year}-{day}" for year in years for day in _FIXED], "datetime64[D]")
    season, columns = np.arange(count) % period, []
    for days in (moving, fixed[np.is_busday(fixed)]):
        rows = (days.astype("datetime64[M]").astype(int) - start.ordinal) // (12 // period)
        lost = np.bincount(rows[rows >= 0], minlength=count)[:count]
        columns.append(lost - (np.bincount(season, lost) / np.bincount(season))[season])
    return np.diff(np.column_stack(columns), axis=0)
