"""Counting the days of a calendar by month, and what those counts are in the long run."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from x13kit.calendars import day_arithmetic, fields
from x13kit.calendars.calendar import Calendar, check_years, named_days, parts
from x13kit.calendars.countries import country_year, find_country
from x13kit.calendars.rules import chances

_CYCLE = 28


class Counts(NamedTuple):
    """By month. ``open`` (days that are no holiday) and ``holidays`` have a column a weekday.

    ``open`` spreads a worked weekend day over the working week; ``dated`` leaves it on its weekday.
    """

    open: np.ndarray
    holidays: np.ndarray
    working: np.ndarray
    length: np.ndarray
    dated: np.ndarray


def workweek(calendar: Calendar) -> list[int]:
    """The weekdays that the calendar works, with Monday as 0."""
    return list(fields.weekdays("workweek", calendar.workweek))


def long_run_years(calendar: Calendar) -> tuple[int, int]:
    """One full cycle of weekdays: 2000 to 2027, or as near as the calendar allows."""
    start = max(min(2000, calendar.last_year - _CYCLE + 1), calendar.first_year)
    return start, min(start + _CYCLE - 1, calendar.last_year)


def _days_off(calendar: Calendar, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
    """Each day that is a holiday, with the largest weight that falls on it."""
    named = named_days(calendar, first, last)
    days = np.concatenate([np.empty(0, "int64"), *(days for _, _, days in named)])
    weights = np.concatenate([[], *(np.full(len(days), weight) for _, weight, days in named)])
    order = np.lexsort((-weights, days))
    unique, at = np.unique(days[order], return_index=True)
    return unique, weights[order][at]


def _swapped_days(calendar: Calendar, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
    """Weekend days that were worked, and weekdays that an earlier weekend rule left free."""
    worked: list[int] = []
    rested: list[int] = []
    if calendar.code:
        country = find_country(calendar.code)
        if set(workweek(calendar)) == set(range(7)) - country.weekend:
            for year in range(first, last + 1):
                national_year = country_year(country.code, country.subdivision, year)
                worked += national_year.worked
                rested += national_year.rested
    return np.array(worked, "int64"), np.array(rested, "int64")


def _sum_by_month_and_weekday(
    days: np.ndarray, weights: np.ndarray, months: np.ndarray
) -> np.ndarray:
    """The sum of the days' weights in each month (rows) and on each weekday (columns)."""
    cells = (day_arithmetic.month_of(days) - months[0]) * 7 + day_arithmetic.weekday_of(days)
    return np.bincount(cells, weights, len(months) * 7).reshape(-1, 7).astype(float)


def _region_counts(calendar: Calendar, first: int, last: int) -> Counts:
    """The monthly counts of working days and holidays in those years, for a single region."""
    months = day_arithmetic.months_of_years(first, last)
    every = day_arithmetic.weekday_counts(months)
    holidays = _sum_by_month_and_weekday(*_days_off(calendar, first, last), months)
    free, week = every - holidays, workweek(calendar)
    worked, rested = (
        _sum_by_month_and_weekday(days, np.ones(len(days)), months)
        for days in _swapped_days(calendar, first, last)
    )
    free -= worked + rested
    free[:, week] += worked.sum(axis=1, keepdims=True) / len(week)  # an average working day
    dated = free if calendar.edition == 1 else every - holidays
    return Counts(free, holidays, free[:, week].sum(axis=1), every.sum(axis=1), dated)


def _region_long_run_counts(calendar: Calendar, first: int, last: int) -> Counts:
    """The long-run mean of the monthly counts of days, for a single region."""
    months = day_arithmetic.months_of_years(first, last)
    if calendar.code:
        # The package lists days, not rules, so one full cycle of weekdays stands for the long run.
        seen = _region_counts(calendar, *long_run_years(calendar))
        means = (part.reshape(-1, 12, *part.shape[1:]).mean(axis=0) for part in seen)
        return Counts(*(mean[months % 12] for mean in means))
    years = np.arange(first, last + 1)[:, None, None]
    weights: dict[object, np.ndarray] = {}
    tables: dict[object, np.ndarray] = {}
    for h in calendar.holidays:  # two rules for the same day count once
        rule = (h.month, h.day, h.easter, h.orthodox, h.weekday, h.nth)
        in_force = h.weight * ((years >= h.first_year) & (years <= h.last_year))
        weights[rule], tables[rule] = np.maximum(weights.get(rule, 0), in_force), chances(h)
    expected = sum((weights[rule] * tables[rule] for rule in tables), np.zeros((len(years), 12, 7)))
    holidays, length = expected.reshape(-1, 7), day_arithmetic.mean_lengths(months)
    free = length[:, None] / 7 - holidays
    return Counts(free, holidays, free[:, workweek(calendar)].sum(axis=1), length, free)


def _weighted_over_regions(
    count: Callable[[Calendar, int, int], Counts], calendar: Calendar, first: int, last: int
) -> Counts:
    """Apply ``count`` to each region of the calendar, and average by the regions' shares."""
    check_years(calendar, first, last)
    each = [[share * c for c in count(part, first, last)] for part, share in parts(calendar)]
    return Counts(*(np.sum(field, axis=0) for field in zip(*each, strict=True)))


def counts(calendar: Calendar, first: int, last: int) -> Counts:
    """The counts of working days and holidays in each month of the years ``first`` to ``last``."""
    return _weighted_over_regions(_region_counts, calendar, first, last)


def long_run_counts(calendar: Calendar, first: int, last: int) -> Counts:
    """The long-run mean of each month's counts of days, with the holidays in force that year."""
    return _weighted_over_regions(_region_long_run_counts, calendar, first, last)


def working_shares(calendar: Calendar, first: int, last: int) -> tuple[np.ndarray, ...]:
    """For a single region: each day of those years, the share who work, its holiday weight."""
    check_years(calendar, first, last)
    months = day_arithmetic.months_of_years(first, last)
    days = np.arange(day_arithmetic.first_day(months)[0], day_arithmetic.first_day(months + 1)[-1])
    working = np.isin(day_arithmetic.weekday_of(days), workweek(calendar)).astype(float)
    worked, rested = _swapped_days(calendar, first, last)
    working[worked - days[0]], working[rested - days[0]] = 1, 0
    off = np.zeros(len(days))
    holidays, weights = _days_off(calendar, first, last)
    off[holidays - days[0]] = weights
    return days, working * (1 - off), off
