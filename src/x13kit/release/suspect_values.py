"""New and corrected values, held against what the last fit expected."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from x13kit.model.data import Data
from x13kit.model.dates import Date
from x13kit.model.terms import Outlier
from x13kit.release.new_unit import common_factor
from x13kit.results.diagnostics import BAD
from x13kit.store.manifest import Doubt
from x13kit.store.results_files import IRREGULAR, OBSERVED, Results, observed_part

# Both in standard errors of the forecast.
_SUSPECT, _CORRECTED = 6.0, 1.0
_BOUNDS = 2 * 1.96  # the width of X-13's usual interval


class Judgement(NamedTuple):
    """The suspect values by period, worst first, and the periods whose values were corrected.

    A correction is a change that is large enough to have made or hidden an outlier. ``unit`` is the
    factor by which all values have changed, as with a new base year.
    """

    suspect_values: dict[str, Doubt]
    corrected: tuple[Date, ...] = ()
    unit: float = 1.0


def judge_values(
    data: Data,
    fitted: Results,
    forecast: Sequence[Sequence[float]],
    mode: str,
    known: Sequence[Outlier],
) -> Judgement:
    """Hold ``data`` against the last fit and its ``forecast``. ``known`` outliers explain
    a value.
    """
    old = observed_part(fitted)
    was = old.values[:, OBSERVED]
    value, lower, upper = np.array(forecast).reshape(-1, 3).T
    in_logs = mode != "additive" and min(np.nanmin(was), np.nanmin(data.values), *lower) > 0
    scale = np.log if in_logs else np.asarray
    errors = (scale(upper) - scale(lower)) / _BOUNDS
    # With no forecast, the changes from year to year say what is large.
    usual = (
        errors[0]
        if len(errors)
        else np.nanstd(np.diff(scale(was[data.period :]) - scale(was[: -data.period])))
    )
    later = data.periods.asi8[0] - old.start.ordinal
    now, places = np.full(len(was) + len(value), np.nan), np.arange(len(data.values)) + later
    inside = (places >= 0) & (places < len(now))
    now[places[inside]] = data.values[inside]
    changed = (np.abs(now[: len(was)] - was) > 0) & (was != 0)
    ratios = now[: len(was)][changed] / was[changed]
    unit = common_factor(was, now[: len(was)])
    moves = np.abs(scale(now[: len(was)] / unit) - scale(was)) > _CORRECTED * usual
    moves |= np.isnan(was) != np.isnan(now[: len(was)])
    rows = [int(at) - later for at in np.flatnonzero(moves)]
    corrected = tuple(
        Date.at(data.first + row, data.period) for row in rows if 0 <= row < len(data.values)
    )
    if not len(value):
        return Judgement({}, corrected, unit)
    expected = np.append(was, value)
    if changed.sum() > data.period:  # then the forecast moves with the last of them
        expected = np.append(now[: len(was)], value * ratios[-1])
        errors = errors if in_logs else errors * abs(ratios[-1])
    gaps = (scale(now) - scale(expected)) / np.append(np.full(len(was), errors[0]), errors)
    with np.errstate(invalid="ignore", divide="ignore"):
        to_regular = (scale(now[: len(was)]) - scale(_regular(old, mode))) / errors[0]
    gaps[: len(was)] = np.fmin(np.abs(gaps[: len(was)]), np.abs(to_regular)) * changed
    for outlier in known:
        gaps[_explained_rows(outlier, data, later, len(was))] = 0
    suspects = {}
    for at in sorted(np.flatnonzero(np.abs(gaps) > _SUSPECT).tolist(), key=lambda i: -abs(gaps[i])):
        yardstick = "the forecast" if at >= len(was) else "its earlier value"
        size = abs(scale(now[at]) - scale(expected[at])) / errors[max(at - len(was), 0)]
        sentence = (
            f"The value {now[at]:.6g} of {old.start + at} is suspect: {size:.0f} standard "
            f"errors from {yardstick}, {expected[at]:.6g}. Check it, or add an outlier there."
        )
        suspects[str(old.start + at)] = Doubt(BAD, float(now[at]), sentence)
    return Judgement(suspects, corrected, unit)


def _regular(old: Results, mode: str) -> np.ndarray:
    """The observations without their irregular: where a value that was wrong should have been."""
    observed, irregular = old.values[:, OBSERVED], old.values[:, IRREGULAR]
    return observed - irregular if mode in ("additive", "mixed") else observed / irregular


def _explained_rows(outlier: Outlier, data: Data, later: int, fitted: int) -> slice:
    """The new periods that a named ``outlier`` explains, counted from the start of the last fit.

    That fit had ``fitted`` periods, and began ``later`` periods before ``data``.
    """
    start, end = (data.row_of(date) + later for date in (outlier.start, outlier.end))
    if outlier.type in ("AO", "AOS") and not outlier.is_open:
        return slice(max(start, fitted), max(end + 1, 0))
    is_under_way = outlier.is_open or end >= fitted
    return slice(max(start, fitted), None) if is_under_way else slice(0)
