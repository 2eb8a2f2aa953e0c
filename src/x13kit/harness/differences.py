"""The largest difference between a reference table and ours."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from x13kit.harness.bare import Rows

# What X-13 writes into an empty cell, and x13kit reads as NaN.
_BLANKS = (-999.0, 0.0)


class Difference(NamedTuple):
    """The largest difference between two tables and its date, or why they cannot be compared."""

    size: float
    date: str | None = None
    note: str = ""


class _RowLabel(NamedTuple):
    """A row's date or lag, as X-13 numbers it and as people read it."""

    code: int
    text: str


def _row_label(key: Any) -> _RowLabel:
    """Return a row's date or lag as X-13's number (202003) and as readable text (2020-03)."""
    if isinstance(key, pd.Period):
        part = {"M": key.month, "Q": key.quarter}.get(key.freqstr[0])
        return _RowLabel(key.year if part is None else key.year * 100 + part, str(key))
    if isinstance(key, tuple) and len(key) == 2:
        return _RowLabel(key[0] * 100 + key[1], f"{key[0]}.{key[1]}")
    if isinstance(key, tuple):
        return _RowLabel(key[-1], str(key[-1]))
    return _RowLabel(int(key), str(key))


def difference(
    reference: Rows, ours: pd.Series | pd.DataFrame, gap_fill: float = 1e9
) -> Difference:
    """Find the largest relative difference between a reference table and x13kit's table.

    ``gap_fill`` is the spec's ``missingval``, which X-13 writes where a value is missing.
    """
    numbers = pd.DataFrame(ours).select_dtypes("number")
    labels = [_row_label(key) for key in numbers.index]
    codes = [int(label) for label, _ in reference]
    annual = [code // 100 for code in codes if code % 100 == 0]
    if [label.code for label in labels] not in (codes, annual):
        return Difference(math.inf, note=f"the rows differ: {len(codes)} against {len(labels)}")
    values = numbers.to_numpy(dtype=float)
    if max(len(row) for _, row in reference) != values.shape[1]:
        return Difference(math.inf, note="the columns differ")
    expected = np.array([row + [math.nan] * (values.shape[1] - len(row)) for _, row in reference])
    expected[np.isnan(values) & np.isin(expected, (*_BLANKS, gap_fill))] = math.nan
    size, row = gap_between(expected, values)
    return Difference(size, labels[row].text if size else None)


class Gap(NamedTuple):
    """The largest difference between two arrays, and the row in which it lies."""

    size: float
    row: int


def gap_between(expected: np.ndarray, values: np.ndarray) -> Gap:
    """Return the largest difference between two arrays, and the number of its row.

    It is relative to the expected value, but absolute below 1, unless all values are that small.
    """
    same = (values == expected) | (np.isnan(values) & np.isnan(expected))
    sizes = np.where(np.isfinite(expected), np.abs(expected), 0)
    floor = min(1.0, sizes.max(initial=0)) or 1.0
    with np.errstate(invalid="ignore"):
        gaps = np.abs(values - expected) / np.maximum(sizes, floor)
    gaps = np.where(same, 0, np.where(np.isnan(gaps), math.inf, gaps)).max(axis=1, initial=0)
    return Gap(float(gaps.max()), int(gaps.argmax()))
