"""Outliers as regression columns, by the formulas of the X-13 manual (table 4.1).

X-13 refuses an outlier that reaches beyond the data, and a level shift in their last period. Such
an outlier goes to it as a user column. The columns also show which outliers repeat others.
"""

import re
from collections.abc import Sequence

import numpy as np

from x13kit.model.dates import Date
from x13kit.model.terms import Outlier, read_outlier

_COLUMN_NAME = re.compile(r"(ls|tl|rp|qi|qd)(\d{4})_(\d\d?)(?:_(\d{4})_(\d\d?))?")
_MONTHLY_DECAY = 0.7  # of a temporary change, unless tcrate says otherwise


def needs_own_column(outlier: Outlier, last: Date) -> bool:
    """Whether X-13 would refuse ``outlier`` as a variable, for data that end with ``last``."""
    if outlier.type == "LS":
        return outlier.start == last
    return not outlier.is_sequence and outlier.end > last


def column_name(outlier: Outlier, period: int) -> str:
    """The name of the user column that stands for ``outlier``."""
    return re.sub(r"[.-]", "_", str(outlier.spelt(period)))


def outlier_of_column(name: str) -> Outlier | None:
    """The outlier that `column_name` gave ``name`` to, if any."""
    match = _COLUMN_NAME.fullmatch(name)
    if not match:
        return None
    end = f"-{match[4]}.{match[5]}" if match[4] else ""
    return read_outlier(f"{match[1]}{match[2]}.{match[3]}{end}")


def outlier_column(outlier: Outlier, positions: range, period: int) -> np.ndarray:
    """The regressor of a single ``outlier`` in ``positions``, which count periods from year 0."""
    at = np.array(positions, float)
    start, end = outlier.start.position(period), outlier.end.position(period)
    within = np.clip(at, start, end)
    is_before = at < start
    match outlier.type:
        case "AO":
            values = at == start
        case "LS":
            values = np.where(is_before, -1, 0)
        case "TC":
            decay = _MONTHLY_DECAY ** (12 / period)
            values = np.where(is_before, 0, decay ** np.maximum(at - start, 0))
        case "SO":
            values = is_before * np.where((at - start) % period == 0, 1, -1 / (period - 1))
        case "TL":
            values = at == within
        case "RP":
            values = within - end
        case "QI":
            values = (within - start) ** 2 - (end - start) ** 2
        case _:
            values = -((end - within) ** 2)
    return np.asarray(values, float) + 0.0


def redundant_outliers(
    named: Sequence[Outlier], found: Sequence[Outlier], positions: range, period: int
) -> list[Outlier]:
    """Those of ``found`` that ``named`` and the earlier ones of ``found`` can stand in for.

    With any of them X-13's regression would be singular. ``positions`` are the modelled periods.
    """
    last = Date.at(positions[-1], period)
    singles = [one for outlier in named for one in outlier.members(last, period)]
    columns = [np.ones(len(positions))]  # differencing removes a constant
    columns += [outlier_column(one, positions, period) for one in singles]
    redundant = []
    for outlier in sorted(found, key=lambda outlier: outlier.start):
        column, others = outlier_column(outlier, positions, period), np.column_stack(columns)
        rest = column - others @ np.linalg.lstsq(others, column, rcond=None)[0]
        if np.ptp(column) and np.linalg.norm(rest) < 1e-8 * np.linalg.norm(column):
            redundant.append(outlier)
        else:
            columns.append(column)
    return redundant
