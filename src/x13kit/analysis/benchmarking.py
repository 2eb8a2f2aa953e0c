"""Denton's method: make a series add up to annual totals, and keep its movements."""

import warnings

import numpy as np
import pandas as pd

from x13kit.errors import DataWarning, InputError
from x13kit.periods.indexes import (
    as_periods,
    first_months,
    follows_calendar_quarters,
    periods_a_year,
)
from x13kit.periods.time_stamps import home_zone, plain_dates, wall_clock

_NAME_THE_YEARS = (
    "Index the totals by years, such as pd.period_range('2020', '2024', freq='Y'), or with "
    "freq='Y-MAR' for years that end in March."
)


def benchmark(series: pd.Series, totals: pd.Series, *, method: str = "proportional") -> pd.Series:
    """Make a series add up to annual totals, changing its movements as little as possible.

    This is Denton's method in first differences, with Cholette's free start.

    Parameters
    ----------
    series : Series
        Monthly or quarterly, without gaps.
    totals : Series
        Sums by year. A whole number, or a date in the year's first or last month, means the
        series' own year: the fiscal year for quarters such as ``Q-MAR``. An annual Period means
        its own twelve months. Missing totals, and those of incomplete years, are not used.
    method : {"proportional", "additive"}
        Whether the ratio to the series, or the difference from it, is kept smooth. Before the
        first total and after the last it is constant; across a year without one, a straight line.

    Returns
    -------
    Series
        With the index and name of ``series``.

    Examples
    --------
    >>> import pandas as pd
    >>> y = pd.Series([1, 2, 3, 4, 5], pd.period_range("2020Q1", periods=5, freq="Q"))
    >>> benchmark(y, pd.Series({2020: 20})).round(6).tolist()
    [2.0, 4.0, 6.0, 8.0, 10.0]
    """
    if method not in ("proportional", "additive"):
        raise InputError(f"method is {method!r}. Use 'proportional' or 'additive'.")
    given, sums = _checked_values(series, "The series"), _checked_values(totals, "The totals")
    periods = as_periods(series.index)
    order = np.argsort(periods.asi8)
    periods, values = periods[order], given[order]
    _check_no_gaps_or_repeats(periods, values)
    own_year = isinstance(series.index, pd.PeriodIndex) or follows_calendar_quarters(periods)
    years = _periods_in_years(periods, _year_starts(totals.index, periods, own_year))
    usable = (years.sum(axis=1) == periods_a_year(periods)) & ~np.isnan(sums)
    if not usable.any():
        raise InputError(
            f"No total is for a whole year of the series, which runs from {periods[0]} to "
            f"{periods[-1]}. Give the total of such a year."
        )
    years, sums = years[usable], sums[usable]
    proportional = method == "proportional"
    if proportional:
        _check_positive("The series' value", values, periods)
        _check_positive("The total", sums, totals.index[usable])
    weights = values if proportional else np.ones(len(values))
    result = values + weights * _smoothest(years * weights, sums - years @ values)
    if (values > 0).all() and (result <= 0).any():
        warnings.warn(
            f"The totals are so far from the series that {periods[result <= 0][0]} is no longer "
            "positive. Check their units and years.",
            DataWarning,
            stacklevel=2,
        )
    return pd.Series(result[np.argsort(order)], series.index, name=series.name)


def _smoothest(rows: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The x with the least sum of squared first differences for which ``rows @ x == targets``.

    statsmodels' ``dentonm`` is not used: it has no additive form, and needs a total for every
    year from the first value on.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    count, sizes = rows.shape[1], rows.sum(axis=1)
    means = sparse.csr_matrix(rows / sizes[:, None])  # so that the units do not matter
    differences = sparse.eye(count - 1, count, k=1) - sparse.eye(count - 1, count)
    system = sparse.bmat([[differences.T @ differences, means.T], [means, None]], format="csc")
    solution: np.ndarray = spsolve(system, np.concatenate([np.zeros(count), targets / sizes]))
    return solution[:count]


def _checked_values(data: object, what: str) -> np.ndarray:
    """The values of a Series as floats; an error if it is empty, infinite or holds text."""
    if not isinstance(data, pd.Series):
        raise InputError(f"{what} must be a pandas Series, not {type(data).__name__}.")
    if data.empty:
        raise InputError(f"{what} must have at least one value.")
    try:
        values: np.ndarray = data.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold numbers only. Remove or convert the text.") from None
    if np.isinf(values).any():
        raise InputError(f"{what} must be finite. Correct {data.index[np.isinf(values)][0]}.")
    return values


def _check_no_gaps_or_repeats(periods: pd.PeriodIndex, values: np.ndarray) -> None:
    if periods.has_duplicates:
        raise InputError(f"The series has {periods[periods.duplicated()][0]} twice. Remove one.")
    gaps = pd.period_range(periods[0], periods[-1]).difference(periods[~np.isnan(values)])
    if len(gaps):
        raise InputError(f"The series has no value for {gaps[0]}. Fill it in, or cut the series.")


def _check_positive(what: str, values: np.ndarray, labels: pd.Index) -> None:
    """Raise an error for a zero or negative value, which proportional benchmarking cannot use."""
    if (values <= 0).any():
        at = int(np.argmax(values <= 0))
        raise InputError(
            f"{what} for {labels[at]} is {values[at]:g}, but proportional benchmarking needs "
            'positive values. Use method="additive".'
        )


def _year_starts(labels: pd.Index, periods: pd.PeriodIndex, own_year: bool) -> np.ndarray:
    """The first month of each total's year, counted from January 1970."""
    if labels.hasnans:
        raise InputError("One of the totals has no year. Remove that row.")
    if isinstance(labels, pd.PeriodIndex):
        if not labels.freqstr.startswith(("Y", "A")):
            raise InputError(f"The totals have the frequency {labels.freqstr}. {_NAME_THE_YEARS}")
        return np.asarray(labels.asfreq("M", "start").asi8)
    if not own_year:
        raise InputError(f"The series' dates do not say when its year ends. {_NAME_THE_YEARS}")
    lead = int(first_months(periods)[0] - periods.asi8[0] * (12 // periods_a_year(periods)))
    if labels.astype(str).str.fullmatch(r"\d{4}(\.0)?").all():
        return np.asarray((labels.astype(float).astype(int) - 1970) * 12 + lead)
    dates = plain_dates(labels)
    if not isinstance(dates, pd.DatetimeIndex):
        raise InputError(f"The totals have no years in their index. {_NAME_THE_YEARS}")
    months = wall_clock(dates, home_zone(dates)).to_period("M").asi8
    within = (months - lead) % 12
    if not np.isin(within, (0, 11)).all():  # 1 July may be mid-year, or open a fiscal year
        raise InputError(
            f"The totals' dates neither open nor close the series' years. {_NAME_THE_YEARS}"
        )
    return np.asarray(months - within)


def _periods_in_years(periods: pd.PeriodIndex, starts: np.ndarray) -> np.ndarray:
    """A boolean matrix with a row for each total's year, true for the periods in that year."""
    if len(set(starts)) < len(starts):
        raise InputError("The totals give one year twice. Keep one total for each year.")
    months = first_months(periods) - starts[:, None]
    if (months % (12 // periods_a_year(periods))).any():
        raise InputError(
            "The totals' years begin within a quarter of the series. Index them by years that "
            f"end with a quarter, such as freq='Y-{periods.freqstr[-3:]}'."
        )
    return np.asarray((months >= 0) & (months < 12))
