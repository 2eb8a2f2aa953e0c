"""The rule by which a series is dated, such as the last business day, carried forward."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from x13kit.periods.time_stamps import home_zone, wall_clock

_WITH_HOLIDAYS = (pd.offsets.CustomBusinessMonthEnd, pd.offsets.CustomBusinessMonthBegin)


def dates_after(dates: pd.DatetimeIndex, step: int, count: int) -> pd.DatetimeIndex:
    """``count`` more dates, ``step`` months apart, by the rule that fits most of ``dates``."""
    if isinstance(dates.freq, _WITH_HOLIDAYS):  # only the offset knows its holidays
        later = pd.date_range(dates[-1], periods=count + 1, freq=dates.freq, name=dates.name)
        return later[1:].as_unit(dates.unit)
    zone = home_zone(dates)
    local = wall_clock(dates, zone)
    days = local.to_numpy().astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    months = np.concatenate([months, months[-1] + step * np.arange(1, count + 1)])
    best = max(
        _days_by_each_rule(months, local), key=lambda rule: int((rule[: len(days)] == days).sum())
    )
    clock = (local - local.normalize()).to_series().mode().iloc[0]
    later = pd.DatetimeIndex(best[len(days) :], name=dates.name).as_unit(dates.unit) + clock
    later = later.tz_localize(
        zone or dates.tz, ambiguous=np.ones(count, dtype=bool), nonexistent="shift_forward"
    )
    return (later if zone is None else later.tz_convert(dates.tz)).as_unit(dates.unit)


def _days_by_each_rule(months: np.ndarray, seen: pd.DatetimeIndex) -> Iterator[np.ndarray]:
    """Yield for each usual dating rule, such as the last business day, its day in each month.

    The simplest rule comes first.
    """
    first, last = months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]") - 1
    usual = np.minimum(first + (np.bincount(seen.day).argmax() - 1), last)
    yield last
    yield usual
    for day in (last, first, usual):
        yield np.busday_offset(day, 0, roll="modifiedfollowing")
        yield np.busday_offset(day, 0, roll="modifiedpreceding")
    weekday = np.arange(7) == np.bincount(seen.day_of_week).argmax()
    yield np.busday_offset(last, 0, roll="backward", weekmask=weekday)
    for week in range(4):
        yield np.busday_offset(first, week, roll="forward", weekmask=weekday)
    for back in range(1, 4):
        yield last - back
