"""Effects that official practice estimates but leaves in: bridge days, school holidays, weather.

Bundesbank Monthly Report, December 2012.
"""

import datetime
import math
import warnings
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from x13kit.calendars import dates, fields
from x13kit.calendars.calendar import check_years, parts
from x13kit.calendars.counts import long_run_years, working_shares
from x13kit.calendars.days import OnCalendar
from x13kit.calendars.regressor import Column, Kind, Regressor
from x13kit.errors import DataWarning, InputError
from x13kit.periods.frames import as_series
from x13kit.periods.indexes import as_periods, first_months, periods_a_year
from x13kit.periods.time_stamps import date_doubt


@dataclass(frozen=True)
class BridgeDays(OnCalendar):
    """Working days that stand alone between a holiday and the weekend, by the holiday's weight.

    ``"long-run"`` centring takes the mean of the 28 years from 2000, or from the calendar's start.

    Examples
    --------
    >>> import x13kit as x13
    >>> x13.regressor_table(BridgeDays("de", centre=None), "2024-05", "2024-05").iloc[0, 0]
    np.float64(1.8)
    """

    _: KW_ONLY
    name: str = "bridge_days"
    remove: bool = False

    def _columns(self) -> list[Column]:
        return [Column(self.name, "holiday", self.remove, {self.name: 1}, 0, self.months)]

    def _monthly(self, first: int, last: int) -> np.ndarray:
        check_years(self.calendar, first, last)
        months = dates.months_of_years(first, last)
        total = np.zeros(len(months))
        for region, share in parts(self.calendar):
            years = max(first - 1, region.first_year), min(last + 1, region.last_year)
            days, working, off = working_shares(region, *years)
            week = fields.weekdays("workweek", region.workweek)
            weekend = ~np.isin(dates.weekday_of(days), week) & (working == 0)
            holiday = off * ~weekend
            between = holiday[:-2] * weekend[2:] + weekend[:-2] * holiday[2:]
            total += share * dates.sum_by_month(days[1:-1], working[1:-1] * between, months)
        return total

    def _long_run(self, first: int, last: int) -> np.ndarray:
        start, end = long_run_years(self.calendar)
        return np.tile(self._monthly(start, end).reshape(-1, 12).mean(axis=0), last - first + 1)


@dataclass(frozen=True)
class SchoolHolidays(OnCalendar):
    """Working days within school holidays.

    Parameters
    ----------
    calendar : Calendar or str, optional
    ranges : list of (first day, last day, weight)
        One for each holiday and region; the weight is the region's share, 1 if left out. They
        must list every holiday from the year of the first to the year of the last.
    centre
        ``"long-run"`` takes each calendar month's mean over those years. Name the years if you
        will add ranges later.

    Examples
    --------
    >>> import x13kit as x13
    >>> summer = SchoolHolidays(ranges=[("2024-07-08", "2024-08-20", 0.5)], centre=None)
    >>> x13.regressor_table(summer, "2024-07", "2024-08")["school_holidays"].tolist()
    [9.0, 7.0]
    """

    _: KW_ONLY
    ranges: tuple[tuple[datetime.date, datetime.date, float], ...]
    name: str = "school_holidays"
    remove: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        ranges = []
        for given in fields.items("ranges", self.ranges):
            entry = fields.items("ranges", given, "a first day, a last day and a weight")
            if len(entry) not in (2, 3):
                fields.refuse("ranges", given, "a first day, a last day and a weight")
            start, end = fields.day("ranges", entry[0]), fields.day("ranges", entry[1])
            if end < start:
                fields.refuse("ranges", given, "the first day before the last")
            ranges.append((start, end, fields.share("ranges", (*entry, 1)[2])))
        if not ranges:
            fields.refuse("ranges", self.ranges, "at least one holiday")
        fields.settle(self, ranges=tuple(sorted(ranges)))

    def _columns(self) -> list[Column]:
        return [Column(self.name, "holiday", self.remove, {self.name: 1}, 0, self.months)]

    def _years(self) -> tuple[int, int]:
        # The last Christmas holidays reach into a year whose other holidays are not listed.
        return self.ranges[0][0].year, self.ranges[-1][0].year

    def _monthly(self, first: int, last: int) -> np.ndarray:
        listed = {start.year for start, _, _ in self.ranges}
        if lacking := set(range(first, last + 1)) - listed:
            raise InputError(
                f"The ranges of {self.name} run from {min(listed)} to {max(listed)} and have none "
                f"in {min(lacking)}, which is needed. Add that year's holidays."
            )
        months = dates.months_of_years(first, last)
        total = np.zeros(len(months))
        for region, share in parts(self.calendar):
            days, working, _ = working_shares(region, first, last)
            closed = np.zeros(len(days))
            for start, end, weight in self.ranges:
                closed[(days >= dates.day_number(start)) & (days <= dates.day_number(end))] += (
                    weight
                )
            total += share * dates.sum_by_month(days, working * closed, months)
        return total

    def _long_run(self, first: int, last: int) -> np.ndarray:
        means = self._monthly(*self._years()).reshape(-1, 12).mean(axis=0)
        return np.tile(means, last - first + 1)


@dataclass(frozen=True)
class Measured(Regressor):
    """A variable that is observed, such as ice days.

    Parameters
    ----------
    series : Series, or a table of dates and values
        Monthly or quarterly values. Months are summed for a quarterly series.
    centre : (int, int) or None
        The years over which each calendar month's mean is taken. A centred variable is taken
        to be normal, that is zero, in forecasts beyond its end; any other must cover them.
    days : bool
        The variable counts working days, so its effect can be judged per day.
    component : "trend", "irregular", "season" or None
        Where its effect goes, if it is no calendar effect. Only the season's is removed.

    Examples
    --------
    >>> import pandas as pd
    >>> ice = pd.Series(range(24), pd.period_range("2020-01", periods=24, freq="M"), name="ice")
    >>> Measured(ice, centre=(2020, 2021)).remove
    False
    """

    series: pd.Series = field(compare=False, repr=False)
    _: KW_ONLY
    name: str = ""
    remove: bool = False
    days: bool = False
    component: Literal["trend", "irregular", "season"] | None = None
    _content: tuple[str, bytes, bytes] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        fields.settle(self, series=as_series(self.series, "series"))
        label = self.series.name
        fields.settle(self, name=self.name or ("" if label is None else str(label)) or "regressor")
        super().__post_init__()
        fields.flag("days", self.days)
        if self.component not in (None, "trend", "irregular", "season"):
            raise InputError(
                f"component={self.component!r} is not known. Give trend, irregular or season."
            )
        if self.component and self.remove:
            raise InputError("remove=True makes it a calendar effect. Leave out that or component.")
        if self.centre == fields.LONG_RUN:
            self._long_run(0, 0)
        what = f"The regressor {self.name!r}"
        index = as_periods(self.series.index, what)
        if doubt := date_doubt(self.series.index, what):
            warnings.warn(doubt, DataWarning, stacklevel=3)
        if index.has_duplicates:
            raise InputError(f"{what} has {index[index.duplicated()][0]} twice. Keep one.")
        try:
            values = self.series.to_numpy(dtype=float, na_value=math.nan)
        except (ValueError, TypeError):
            raise InputError(f"{what} holds text. Give numbers.") from None
        if np.isinf(values).any():
            raise InputError(f"{what} is infinite in {index[np.isinf(values)][0]}. Correct it.")
        series = pd.Series(values, index, name=label, copy=True).sort_index().dropna()
        if series.empty:
            raise InputError(f"{what} has no values. Leave it out.")
        content = (index.freqstr, series.index.asi8.tobytes(), series.to_numpy().tobytes())
        fields.settle(self, series=series, _content=content)

    def _columns(self) -> list[Column]:
        day = {self.name: 1.0} if self.days else {}
        label = self.series.name if str(self.series.name) == self.name else None
        kind: Kind = self.component or "trading-day"
        return [Column(self.name, kind, self.remove, day, float(self.days), self.months, label)]

    def _at(self, months: np.ndarray) -> np.ndarray:
        """The values by the first month of their period."""
        by_month = pd.Series(self.series.to_numpy(), first_months(self.series.index))
        return by_month.reindex(months).to_numpy()

    def _monthly(self, first: int, last: int) -> np.ndarray:
        return self._at(dates.months_of_years(first, last))

    def _values(self, index: pd.PeriodIndex, known: int) -> np.ndarray:
        own = self.series.index
        if periods_a_year(own) < periods_a_year(index):
            raise InputError(f"The regressor {self.name!r} is quarterly. Give monthly values.")
        months = first_months(index)[:, None] + np.arange(
            periods_a_year(own) // periods_a_year(index)
        )
        values = self._at(months.ravel()).reshape(months.shape)
        if isinstance(self.centre, tuple):
            years = self._monthly(*self.centre).reshape(-1, 12)
            values = values - years.mean(axis=0)[months % 12]
            if np.isnan(years[:, np.unique(first_months(own) % 12)]).any():
                raise InputError(
                    f"The regressor {self.name!r} lacks values within {self.centre[0]} to "
                    f"{self.centre[1]}. Centre it over years that it covers."
                )
            values[known:][months[known:] > first_months(own)[-1]] = 0
        values = np.where(np.isin(months % 12 + 1, self.months), values, 0).sum(axis=1)
        if np.isnan(values).any():
            raise InputError(
                f"The regressor {self.name!r} has no value for {index[np.isnan(values)][0]}. It "
                f"must cover {index[0]} to {index[-1]}"
                f"{', forecasts included' if known < len(index) else ''}: extend it."
            )
        return values[:, None]
