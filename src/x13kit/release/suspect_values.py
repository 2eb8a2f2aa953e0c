"""New and corrected values that are too far from what the last fit expected."""

from collections.abc import Sequence

import numpy as np

from x13kit.model.data import Data
from x13kit.model.terms import Outlier
from x13kit.store.results_files import OBSERVED, Results, observed_part

_LIMIT = 6.0  # standard errors of the forecast
_BOUNDS = 2 * 1.96  # the width of X-13's usual interval


def suspect_values(
    data: Data,
    fitted: Results,
    forecast: Sequence[Sequence[float]],
    mode: str,
    known: Sequence[Outlier],
) -> str:
    """A sentence on the worst of them, or ''. ``known`` are the terms that may explain one."""
    old = observed_part(fitted)
    if not forecast:
        return ""
    value, lower, upper = np.array(forecast).T
    in_logs = mode != "additive" and lower.min() > 0 and np.nanmin(data.values) > 0
    was = old.values[:, OBSERVED]
    scale = np.log if in_logs and np.nanmin(was) > 0 else np.asarray
    errors = (scale(upper) - scale(lower)) / _BOUNDS
    later = data.periods.asi8[0] - old.start.ordinal
    now, places = np.full(len(was) + len(value), np.nan), np.arange(len(data.values)) + later
    inside = (places >= 0) & (places < len(now))
    now[places[inside]] = data.values[inside]
    expected = np.append(was, value)
    changed = np.abs(now[: len(was)] - was) > 0
    if changed.sum() > data.period and (last := np.flatnonzero(changed & (was != 0))[-1:]).size:
        # A new base year moves every value, and the forecast with them.
        ratio = now[last[0]] / was[last[0]]
        expected = np.append(now[: len(was)], value * ratio)
        errors = errors if scale is np.log else errors * abs(ratio)
    gaps = (scale(now) - scale(expected)) / np.append(np.full(len(was), errors[0]), errors)
    for outlier in known:
        row = data.row_of(outlier.start) + later
        if row >= len(was):  # it was named for a new period, and explains it
            gaps[row : row + 1 if outlier.type == "AO" else None] = 0
    at = int(np.fmax(np.abs(gaps), 0).argmax())
    if not abs(gaps[at]) > _LIMIT:
        return ""
    yardstick = "the forecast" if at >= len(was) else "its earlier value"
    return (
        f"The value {now[at]:.6g} of {old.start + at} is suspect: {abs(gaps[at]):.0f} standard "
        f"errors from {yardstick}, {expected[at]:.6g}. Check it, or add an outlier there."
    )
