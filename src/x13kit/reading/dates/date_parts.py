"""A column of cells as stamps, and years joined to the months that stand beside or below them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from x13kit.reading.dates.cells import Form, Stamp
from x13kit.reading.grids import EMPTY, Grid

StampReader = Callable[[Any], Stamp | None]

_MOST_DATES = 20_000  # a column with more distinct cells holds values
_NO_STAMP = Stamp(Form.NONE, 0)
NAMED_PARTS = (Form.MONTH, Form.QUARTER, Form.RANGE)


class Stamps(NamedTuple):
    """The dates parsed from a column: each field of `Stamp` as an array with an entry per row."""

    form: np.ndarray
    year: np.ndarray
    part: np.ndarray
    day: np.ndarray
    hour: np.ndarray
    basis: np.ndarray

    def are(self, *forms: Form) -> np.ndarray:
        """For each row, whether its date has one of these forms."""
        return np.logical_or.reduce([self.form == int(form) for form in forms])

    def where(self, rows: np.ndarray, **fields: Any) -> "Stamps":
        """A copy in which ``fields`` have the given values in the rows that the mask ``rows``
        marks.
        """
        old = self._asdict()
        new = {k: np.where(rows, value, old[k]).astype(old[k].dtype) for k, value in fields.items()}
        return self._replace(**new)


def parse_date_column(grid: Grid, column: int, read: StampReader) -> Stamps:
    """Parse each cell of a column as a date with ``read``. Other cells get ``Form.NONE``."""
    places, codes = pd.factorize(grid.codes[:, column])
    table = np.zeros((len(codes) + 1, len(Stamps._fields)), np.int32)
    for at, code in enumerate(codes[:_MOST_DATES].tolist()):
        table[at] = read(grid.cells[code]) or _NO_STAMP
    types = np.int8, np.int16, np.int32, np.int16, np.int8, np.int8
    return Stamps(
        *(field.astype(kind).take(places) for field, kind in zip(table.T, types, strict=True))
    )


def are_most(chosen: np.ndarray, codes: np.ndarray) -> bool:
    """Whether the ``chosen`` rows are most of the filled cells from their first to their last."""
    rows = np.flatnonzero(chosen)
    return bool(len(rows) and len(rows) > 0.6 * np.count_nonzero(codes[rows[0] : rows[-1] + 1]))


def _last_marked_row(present: np.ndarray) -> np.ndarray:
    """For each row, the index of the nearest row at or above it where ``present`` is true."""
    return np.maximum.accumulate(np.where(present, np.arange(len(present)), 0))


def join_years_to_periods(years: Stamps, parts: Stamps, year_codes: np.ndarray) -> Stamps:
    """Join a column of years, which may be blank after a year's first row, to one of months."""
    above = _last_marked_row(year_codes != EMPTY)
    year = years.year[above]
    dated = (year > 0) & (parts.year == 0) & parts.are(*NAMED_PARTS, Form.PART)
    joined = years.where(dated, form=parts.form, part=parts.part)
    return joined._replace(year=year, basis=years.basis[above])


def fill_years_down(stamps: Stamps, years: Stamps) -> Stamps:
    """Give months or quarters without a year the year stated above them in the same column.

    ``Feb`` below ``2020 Jan`` or below ``2020`` is of that year.
    """
    bare = stamps.are(*NAMED_PARTS) & (stamps.year == 0)
    dated = stamps.are(*NAMED_PARTS, Form.PART, Form.DAY) & (stamps.year > 0)
    stated = dated | (years.year > 0)
    if bare.sum() <= (dated & (years.year == 0)).sum() or stated.argmax() > bare.argmax():
        return stamps
    stamps = stamps.where(years.year > 0, form=Form.YEAR, year=years.year, basis=years.basis)
    above = _last_marked_row(stated)
    stamps = stamps.where(bare, year=stamps.year[above], basis=stamps.basis[above])
    if not (stamps.are(Form.MONTH) & bare).any():
        return stamps
    return stamps.where(stamps.are(Form.PART) & dated, form=Form.MONTH)
