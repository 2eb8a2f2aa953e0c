"""The forced and rounded adjusted series, held against the annual totals that it must meet.

X-13's own is used wherever it meets them and agrees with the same method worked here. It may miss
them with ``transform.constant``, and it may meet them and yet be far off in the last periods.
Under SEATS, Denton's method also leaves zeros before the first whole year.
"""

from typing import NamedTuple

import numpy as np

from x13kit.engine.run import Run
from x13kit.model.data import Data
from x13kit.periods.indexes import MONTH_NAMES
from x13kit.results.aligned_arrays import column
from x13kit.spec.document import argument, keyword

_TOLERANCE = 1e-6
_GROSS_GAP = 0.05
_SMALL_GAP = 1e-3  # allows for X-13's Denton, which is not the exact one
_MONTHLY_RHO = 0.9  # X-13's default


class Forced(NamedTuple):
    """The adjusted series after ``force``, and whether it replaces a faulty table of X-13."""

    values: np.ndarray
    is_mended: bool


def forced_series(
    run: Run, data: Data, unforced: np.ndarray, target: np.ndarray, is_stale: bool
) -> Forced:
    """The adjusted series with the annual totals of ``target``, and rounded, if ``run`` asks so.

    ``unforced`` and ``target`` may run on into the forecasts. With ``is_stale``, X-13 started from
    another series than ``unforced``, so that its result is of no use.
    """
    count, first_row = len(data.values), _first_row_of_a_year(run, data)
    years = _whole_years(first_row, count, data.period)
    values, is_mended = unforced[:count], is_stale
    if (theirs := column(run, "saa", data)) is not None:
        size = np.abs(values).max()
        rounding = 10.0 ** (2 - argument(run.spec, "series", "saveprecision", 15))
        allowed = max(_TOLERANCE, rounding) * size * data.period
        corrections = theirs[:count] - values
        if first_row and not theirs[:first_row].any():  # X-11 carries the first correction back
            corrections[:first_row] = corrections[first_row]
            theirs, is_mended = values + corrections, True
        misses = np.abs(years @ (theirs[:count] - target[:count])) > allowed
        ours = _forced(run, data, unforced, target)
        strays = np.abs(theirs[:count] - ours).max() > max(_leeway(run), rounding) * size
        if is_stale or misses.any() or strays:
            theirs, is_mended = ours, True
        values = theirs[:count]
    if (theirs := column(run, "rnd", data)) is not None:
        unit = 10.0 ** -argument(run.spec, "series", "decimals", 0)
        gaps = (theirs[:count] - values) / unit
        # X-13's rounding moves single values, and annual totals, by up to about two units.
        is_far = np.abs(gaps).max() > 3 or (np.abs(years @ gaps) > data.period / 2 + 1).any()
        is_mended = is_mended or bool(is_far)
        values = _rounded(values, first_row, data.period, unit) if is_mended else theirs[:count]
    return Forced(values, is_mended)


def _leeway(run: Run) -> float:
    """How far X-13's forced series may lie from ours, as a share of the largest value.

    There is little leeway where X-13 is known to force the year of the forecasts wrongly: targets
    without priors have no forecasts, and SEATS shifts its own by ``forecast.exclude`` and spreads
    a future prior over them. Elsewhere its forecasts may hold effects that ours lack, so only a
    gross gap counts.
    """
    spec = run.spec
    if keyword(spec, "force", "usefcst") == "no":
        return _GROSS_GAP
    lacks_forecasts = keyword(spec, "force", "target") in ("permprioradj", "both")
    if lacks_forecasts or ("seats" in spec and argument(spec, "forecast", "exclude", 0)):
        return _SMALL_GAP if keyword(spec, "force", "type") == "denton" else _TOLERANCE
    has_prior = {"data", "file"} & {*spec.get("transform", ())}
    return _SMALL_GAP if "seats" in spec and has_prior else _GROSS_GAP


def fiscal_year_notes(run: Run, data: Data) -> list[str]:
    """A warning if ``force`` meets the totals of calendar years, but the series has fiscal ones."""
    if data.period != 4 or "force" not in run.spec or "start" in run.spec["force"]:
        return []
    start = (data.first - data.periods[0].quarter + 1) % 4
    if not start:
        return []
    return [
        f"force meets the totals of calendar years, but {data.title} has fiscal years. For their "
        f"totals, set force.start=q{start + 1}."
    ]


def _first_row_of_a_year(run: Run, data: Data) -> int:
    """The first row of the series in which a year begins, as ``force.start`` counts years."""
    start = keyword(run.spec, "force", "start", "q1")
    months = [name[:3].lower() for name in MONTH_NAMES]
    part = months.index(start[:3]) if start[:3] in months else int(start[-1]) - 1
    return (part - data.first) % data.period


def _whole_years(first_row: int, count: int, period: int) -> np.ndarray:
    """The matrix that sums ``count`` periods to the whole years from ``first_row`` on."""
    year_of_row = (np.arange(count) - first_row) // period
    return (year_of_row == np.arange((count - first_row) // period)[:, None]).astype(float)


def _forced(run: Run, data: Data, unforced: np.ndarray, target: np.ndarray) -> np.ndarray:
    """``unforced`` with the annual totals of ``target``, by the method that ``run`` names.

    The regression method of Cholette and Dagum (1994). Denton's is its limit for rho = 1, which
    X-13's ``type=denton`` approximates.
    """
    count = len(data.values)
    uses_forecasts = keyword(run.spec, "force", "usefcst") != "no"
    length = min(len(unforced), len(target)) if uses_forecasts else count
    series, rows = unforced[:length], np.arange(length)
    years = _whole_years(_first_row_of_a_year(run, data), length, data.period)
    rho, power = 1.0, 0.0
    if keyword(run.spec, "force", "type") != "denton":
        rho = float(argument(run.spec, "force", "rho", _MONTHLY_RHO ** (12 / data.period)))
        power = float(argument(run.spec, "force", "lambda", 0))
    weights = np.abs(series / np.abs(series).mean()) ** power
    sums, gaps = years * weights, years @ (target[:length] - series)
    lags = np.abs(rows - rows[:, None])
    if rho < 1:
        spread = rho**lags @ sums.T
        correction = spread @ np.linalg.solve(sums @ spread, gaps)
    else:  # a random walk with a free level
        spread, level = -lags @ sums.T, sums.sum(axis=1, keepdims=True)
        system = np.block([[sums @ spread, level], [level.T, np.zeros((1, 1))]])
        solution = np.linalg.solve(system, np.append(gaps, 0))
        correction = spread @ solution[:-1] + solution[-1]
    return (series + weights * correction)[:count]


def _rounded(values: np.ndarray, first_row: int, period: int, unit: float) -> np.ndarray:
    """``values`` in whole multiples of ``unit``, so that each year keeps its rounded total."""
    years = np.split(values / unit, range(first_row, len(values), period))
    return unit * np.concatenate([np.diff(np.round(year.cumsum()), prepend=0) for year in years])
