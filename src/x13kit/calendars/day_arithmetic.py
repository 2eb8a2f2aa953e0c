"""Date arithmetic on arrays. Days and months are counted from January 1970."""

import datetime
from functools import cache

import numpy as np
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

from x13kit.calendars.fields import FIRST_YEAR, LAST_YEAR

# X-13, and Čobanov after it, take long-run means for Easter over these years.
EASTER_YEARS = np.arange(1600, 2100)
_EPOCH = datetime.date(1970, 1, 1).toordinal()


def day_number(date: datetime.date) -> int:
    """The number of days from 1 January 1970 to ``date``."""
    return date.toordinal() - _EPOCH


def first_day(months: np.ndarray) -> np.ndarray:
    """The day number of the first day of each month."""
    return months.astype("datetime64[M]").astype("datetime64[D]").astype("int64")


def month_of(days: np.ndarray) -> np.ndarray:
    """The month, counted from January 1970, in which each day number falls."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype("int64")


def weekday_of(days: np.ndarray) -> np.ndarray:
    """The weekday of each day number, with Monday as 0."""
    return (days + 3) % 7


def months_of_years(first: int, last: int) -> np.ndarray:
    """Every month of the years ``first`` to ``last``, counted from January 1970."""
    return np.arange((first - 1970) * 12, (last + 1 - 1970) * 12)


def weekday_counts(months: np.ndarray) -> np.ndarray:
    """How often each weekday, Monday first, occurs in each month."""
    first, after = first_day(months)[:, None], first_day(months + 1)[:, None]
    counts: np.ndarray = (after - first + 6 - (np.arange(7) - weekday_of(first)) % 7) // 7
    return counts.astype(float)


def mean_lengths(months: np.ndarray) -> np.ndarray:
    """The long-run mean number of days in each month; February has 28.25."""
    lengths: np.ndarray = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])[months % 12]
    return lengths


def sum_by_month(days: np.ndarray, weights: np.ndarray, months: np.ndarray) -> np.ndarray:
    """The sum of ``weights`` over the ``days`` that fall in each of the consecutive ``months``."""
    at = month_of(days) - months[0]
    inside = (at >= 0) & (at < len(months))
    return np.bincount(at[inside], weights[inside], len(months)).astype(float)


@cache
def _easter_sunday(year: int, orthodox: bool) -> int:
    """The day number of the western or Orthodox Easter Sunday in ``year``."""
    known = min(max(year, FIRST_YEAR - 1), LAST_YEAR + 1)
    return day_number(easter(known, EASTER_ORTHODOX if orthodox else EASTER_WESTERN))


def easter_sundays(years: np.ndarray, orthodox: bool = False) -> np.ndarray:
    """The day number of Easter Sunday in each of ``years``."""
    return np.array([_easter_sunday(year, orthodox) for year in years.tolist()], dtype="int64")


@cache
def easter_chances(offset: int, orthodox: bool) -> np.ndarray:
    """How often the day ``offset`` days after Easter Sunday falls in each calendar month."""
    falls = month_of(easter_sundays(EASTER_YEARS, orthodox) + offset) % 12
    return np.bincount(falls, minlength=12) / len(EASTER_YEARS)
