"""Series by month or quarter beside tables by year: checking both, and matching their years."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from x13kit.errors import InputError
from x13kit.periods.frames import as_frame
from x13kit.periods.indexes import (
    as_periods,
    first_months,
    follows_calendar_quarters,
    periods_a_year,
    year_lead,
)
from x13kit.periods.time_stamps import home_zone, plain_dates, wall_clock

_FILL_OR_CUT = "Fill it in, or cut the series."
_NAME_THE_YEARS = (
    "Index them by years, such as pd.period_range('2020', '2024', freq='Y'), or with "
    "freq='Y-MAR' for years that end in March."
)


class Panel(NamedTuple):
    """A user's series in order of time. ``order`` has each row's position in the user's frame."""

    values: np.ndarray
    periods: pd.PeriodIndex
    order: np.ndarray


def checked_frame(table: Any, what: str) -> pd.DataFrame:
    """A table, or a mapping of series, as a DataFrame with distinct columns."""
    if isinstance(table, Mapping) and all(isinstance(y, pd.Series) for y in table.values()):
        table = pd.DataFrame(dict(table))
    frame = as_frame(table)
    if frame is None:
        raise InputError(
            f"{what} must be a DataFrame with a column for each series, not {type(table).__name__}."
        )
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"{what} have several columns named {name!r}. Rename them.")
    return frame


def checked_values(data: pd.Series | pd.DataFrame, what: str) -> np.ndarray:
    """The values as floats; an error if there are none, or one is infinite or text."""
    if data.empty:
        raise InputError(f"{what} must have at least one value.")
    try:
        values: np.ndarray = data.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold numbers only. Remove or convert the text.") from None
    if len(rows := np.nonzero(np.isinf(values))[0]):
        raise InputError(f"{what} must be finite. Correct {data.index[rows[0]]}.")
    return values


def checked_panel(frame: pd.Series | pd.DataFrame, what: str) -> Panel:
    """Sort monthly or quarterly series, and refuse gaps. A frame's may start and end apart."""
    values, periods = checked_values(frame, what), as_periods(frame.index, what)
    order = np.argsort(periods.asi8)
    values, periods = values[order], periods[order]
    if periods.has_duplicates:
        raise InputError(f"The period {periods[periods.duplicated()][0]} comes twice. Remove one.")
    if len(lacking := pd.period_range(periods[0], periods[-1]).difference(periods)):
        raise InputError(f"There is no value for {lacking[0]}. {_FILL_OR_CUT}")
    known = ~np.isnan(values)
    if isinstance(frame, pd.Series):
        if not known.all():
            raise InputError(f"{what} has no value for {periods[known.argmin()]}. {_FILL_OR_CUT}")
        return Panel(values, periods, order)
    if not known.any(axis=0).all():
        name = frame.columns[known.any(axis=0).argmin()]
        raise InputError(f"{name!r} has no values. Fill them in, or leave it out.")
    inside = np.logical_or.accumulate(known) & np.logical_or.accumulate(known[::-1])[::-1]
    if len(gaps := np.argwhere(inside & ~known)):
        raise InputError(
            f"{frame.columns[gaps[0, 1]]!r} has no value for {periods[gaps[0, 0]]}. {_FILL_OR_CUT}"
        )
    return Panel(values, periods, order)


def is_annual(labels: pd.Index) -> bool:
    """Whether ``labels`` are annual Periods."""
    return isinstance(labels, pd.PeriodIndex) and labels.freqstr.startswith(("Y", "A"))


def are_year_numbers(labels: pd.Index) -> bool:
    """Whether ``labels`` are whole numbers such as 2020, perhaps as text."""
    is_numbered = labels.astype(str).str.fullmatch(r"\d{4}(\.0)?").all()
    return bool(is_numbered) and not isinstance(labels, pd.PeriodIndex)


def months_before_january(index: pd.Index, what: str) -> int:
    """How much earlier than the calendar's the years of a series' ``index`` start: 9 for Q-MAR."""
    periods = as_periods(index)
    if not (isinstance(index, pd.PeriodIndex) or follows_calendar_quarters(periods)):
        raise InputError(
            f"The series' dates do not say when its year ends. Give it a PeriodIndex of fiscal "
            f"quarters, or index the {what} by annual Periods, such as freq='Y-JAN'."
        )
    return year_lead(periods.freqstr)


def year_starts(labels: pd.Index, index: pd.Index, what: str) -> np.ndarray:
    """The first month of each year in ``labels``, counted from January 1970.

    An annual Period means its own months; a number or a date, a year of the series' ``index``.
    """
    if labels.hasnans:
        raise InputError(f"One of the {what} has no year. Remove that row.")
    if is_annual(labels):
        return np.asarray(labels.asfreq("M", "start").asi8)
    if isinstance(labels, pd.PeriodIndex):
        raise InputError(f"The {what} have the frequency {labels.freqstr}. {_NAME_THE_YEARS}")
    lead = months_before_january(index, what)
    if are_year_numbers(labels):
        return np.asarray((labels.astype(float).astype(int) - 1970) * 12 - lead)
    dates = plain_dates(labels)
    if not isinstance(dates, pd.DatetimeIndex):
        raise InputError(f"The {what} have no years in their index. {_NAME_THE_YEARS}")
    months = wall_clock(dates, home_zone(dates)).to_period("M").asi8
    within = (months + lead) % 12
    if not np.isin(within, (0, 11)).all():  # 1 July may be mid-year, or open a fiscal year
        raise InputError(
            f"The dates of the {what} neither open nor close the series' years. {_NAME_THE_YEARS}"
        )
    return np.asarray(months - within)


def check_starts(starts: np.ndarray, periods: pd.PeriodIndex, what: str) -> None:
    """Refuse spans that come twice, or whose first months, ``starts``, lie within a quarter."""
    if len(set(starts)) < len(starts):
        raise InputError(f"The {what} give one year or quarter twice. Keep one row for each.")
    if ((first_months(periods)[0] - starts) % (12 // periods_a_year(periods))).any():
        raise InputError(
            f"The years of the {what} begin within a quarter of the series. Index them by years "
            f"that end with a quarter, such as freq='Y-{periods.freqstr[-3:]}'."
        )


def rows_of_spans(starts: np.ndarray, months: int, periods: pd.PeriodIndex) -> list[range]:
    """The rows of ``periods`` in the ``months`` from each start; none unless they cover it all."""
    step = 12 // periods_a_year(periods)
    firsts, count = ((starts - first_months(periods)[0]) // step).tolist(), months // step
    return [range(at, at + count) if 0 <= at <= len(periods) - count else range(0) for at in firsts]
