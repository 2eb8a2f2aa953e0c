"""`read_series` and `read_frame`."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from x13kit.calendars.periods import read_period
from x13kit.errors import DataWarning, InputError, did_you_mean
from x13kit.files import numbers as cells
from x13kit.files.columns import JOINER, Found, find_series, header_rows
from x13kit.files.grids import Grid, Source, read_grids, source_name
from x13kit.files.layout import Layout, find_layout
from x13kit.settings import check_keys

_DESTATIS = re.compile(r"GENESIS|Statistisches Bundesamt|Federal Statistical Office, Wiesbaden")


@dataclass(frozen=True)
class Reading:
    """What settles an ambiguous file. `read_series` describes the fields."""

    sheet: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    freq: str | None = None
    repeated: str | None = None
    missing: Sequence[Any] = ()
    encoding: str | None = None

    def __post_init__(self) -> None:
        allowed = {"decimal": (".", ","), "repeated": ("first", "last"), "dayfirst": (True, False)}
        for name, choices in allowed.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be {choices[0]!r} or {choices[1]!r}.")
        for name in ("sheet", "encoding"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be a name in quotes, not {getattr(self, name)!r}.")
        if self.freq is not None and not re.fullmatch(r"M|Q(-[A-Z]{3})?", str(self.freq)):
            raise InputError("freq must be 'M', 'Q', or fiscal quarters such as 'Q-JAN'.")


class Table:
    """The series in a file. Each is converted on request, so a fault in one spares the others."""

    def __init__(self, source: Source, options: Reading) -> None:
        self._options = options
        self._grid, self._layout = _only_table(source, options)
        self._rows = list(self._layout.dates.months)
        notes = [row[0] for row in self._grid.rows[:3] + self._grid.rows[-8:] if row]
        # In Destatis' tables a dash means "exactly zero"; other offices use it for "missing".
        self._dash_is_zero = any(_DESTATIS.search(str(note)) for note in notes)
        self._numbers = {
            at: self._read(column, self._rows)
            for at, column in enumerate(self._layout.columns)
            if at not in self._layout.date_columns
        }
        self.found = {found.name: found for found in find_series(self._layout, self._numbers)}
        if not self.found:
            raise self._error("it has dates but no column of numbers. Check the delimiter.")
        self._value_columns = sorted({found.column for found in self.found.values()})
        self._marks = {at: cells.decimal_marks(self._numbers[at]) for at in self._value_columns}
        self._check_row_lengths()
        self._check_undated_rows()
        self._ordinals, self._freq = self._periods()
        if self._layout.dates.note:
            self._warn(self._layout.dates.note)

    def _read(self, column: Sequence[Any], rows: Sequence[int]) -> list[cells.Number]:
        marks = self._options.missing
        missing = {str(mark) for mark in (marks if isinstance(marks, list | tuple) else [marks])}
        return cells.read_numbers([column[row] for row in rows], missing, self._dash_is_zero)

    def _error(self, problem: str, row: int | None = None) -> InputError:
        place = "" if row is None else f", {self._layout.places[row]}"
        return InputError(f"{self._grid.place}{place}: {problem}")

    def _warn(self, problem: str) -> None:
        warnings.warn(f"{self._grid.place}: {problem}", DataWarning, stacklevel=5)

    def _check_row_lengths(self) -> None:
        """``2020-01,87,8`` under ``date,value`` must not be read as 87."""
        above = header_rows(self._layout)
        labelled = [
            at for at, c in enumerate(self._layout.columns) if any(c[r] != "" for r in above)
        ]
        surplus = [at for at in self._value_columns if labelled[1:] and at > labelled[-1]]
        if self._grid.delimiter == "," and surplus and not self._layout.turned:
            numbers = self._numbers[surplus[0]]
            raise self._error(
                "it has more cells than the header, as when commas within numbers are not in "
                "quotes. Save the file with semicolons, or name every column.",
                next(r for r, n in zip(self._rows, numbers, strict=True) if cells.is_number(n)),
            )

    def _check_undated_rows(self) -> None:
        layout = self._layout
        for row in range(max(self._rows[0] - 1, 0), len(layout.places)):
            if row in layout.dates.months or row in layout.dates.skipped:
                continue
            label = " ".join(str(layout.columns[at][row]) for at in layout.date_columns).strip()
            line = [layout.columns[at][row] for at in self._value_columns]
            if not any(map(cells.is_number, self._read(line, range(len(line))))):
                continue
            if re.search(r"\d", label) and (row > self._rows[0] or label[0].isdigit()):
                raise self._error(f"{label!r} is not a date like the others. Correct it.", row)
            if row > self._rows[0]:
                self._warn(f"{layout.places[row]} holds numbers but no date, and was left out.")

    def _periods(self) -> tuple[np.ndarray, str]:
        dates = self._layout.dates
        months = np.array(list(dates.months.values()), "int64")
        freq = self._options.freq or ("Q" if dates.quarterly else "M")
        if (freq != "M") != dates.quarterly:
            raise self._error(f"its dates are not of the frequency {freq}. Leave out freq.")
        read_period("2000", freq)
        # Labels such as 2020Q1 already count the quarters of the fiscal year.
        target = "Q" if dates.labelled else freq
        return pd.PeriodIndex.from_ordinals(months, freq="M").asfreq(target).asi8, freq

    def _decimal(self, found: Found) -> str:
        numbers = self._numbers[found.column]
        marks = self._marks[found.column]
        if self._options.decimal:
            return self._options.decimal
        if len(marks) > 1:  # the odd one out is then reported with its line
            return (
                "."
                if sum(n.comma is None for n in numbers) >= sum(n.point is None for n in numbers)
                else ","
            )
        marks = marks or set().union(*self._marks.values())
        at = cells.first_ambiguous(numbers)
        if at is None or len(marks) == 1:
            return min(marks, default=".")
        cell = self._layout.columns[found.column][self._rows[at]]
        # Three decimals in a comma-separated file are ordinary, unless 987 stands beside 1.024.
        hundreds = any(n.point == n.comma and 100 <= (n.point or 0) < 1000 for n in numbers)
        if (
            self._grid.delimiter == ","
            and "," not in cell
            and not (hundreds and abs(numbers[at].point or 0) < 10)
        ):
            return "."
        raise self._error(
            f"{cell!r} could have a decimal or a thousands separator. Name the decimal mark with "
            "decimal='.' or ',' (--decimal).",
            self._rows[at],
        )

    def series(self, name: str) -> pd.Series:
        """One series, in order of time, without the missing values at its ends."""
        found = self.found[name]
        column, comma = self._layout.columns[found.column], self._decimal(found) == ","
        values = [self._numbers[found.column][at][comma] for at in found.rows]
        if None in values:
            row = self._rows[found.rows[values.index(None)]]
            raise self._error(
                f"{str(column[row])[:30]!r} in {name!r} is not a number like the others. Correct "
                "it, or name it as a mark for missing values with missing= (--missing).",
                row,
            )
        index = pd.PeriodIndex.from_ordinals(
            self._ordinals[found.rows], freq=self._freq, name="date"
        )
        series = pd.Series(values, index, dtype=float, name=name)
        if index.has_duplicates:
            if not self._options.repeated:
                at = int(index.duplicated().argmax())
                raise self._error(
                    f"the date {index[at]} is repeated. Remove the duplicate, or choose with "
                    "repeated='first' or 'last' (--repeated).",
                    self._rows[found.rows[at]],
                )
            series = series[~index.duplicated(self._options.repeated)]
        series = series.sort_index()
        known = np.flatnonzero(series.notna())
        series = series.iloc[known[0] : known[-1] + 1] if len(known) else series.iloc[:0]
        if series.hasnans and not self._options.missing:
            holes = np.array(found.rows)[index.isin(series.index[series.isna()])]
            if not self._dash_is_zero and any(
                column[self._rows[at]] in cells.DASHES for at in holes
            ):
                self._warn(
                    f"dashes in {name!r} were read as missing values. Write 0 if they mean zero."
                )
        return series

    def keys(self, name: str) -> dict[str, str]:
        """The cells that tell this series from the others in a long file, by their headings."""
        return dict(self.found[name].keys) if name in self.found else {}

    def choose(self, column: object) -> str:
        """The name of the series that ``column`` asks for."""
        names = list(self.found)
        wanted = JOINER.join(map(str, column)) if isinstance(column, list | tuple) else str(column)
        if column is not None and wanted in self.found:
            return wanted
        if column is not None:
            whole = " ".join(wanted.split()).casefold()
            parts = set(whole.split(JOINER))
            names = [n for n, f in self.found.items() if whole in f.labels or parts <= f.labels]
        if len(names) == 1:
            return names[0]
        shown = names or list(self.found)
        listed = ", ".join(map(repr, shown[:8])) + (", ..." if shown[8:] else "")
        if not names:
            raise self._error(
                f"it has no column {wanted!r}.{did_you_mean(wanted, shown)} It has {listed}."
            )
        raise self._error(
            f"it has {len(names)} series: {listed}. Choose one with column= (--column)."
        )


def _only_table(source: Source, options: Reading) -> tuple[Grid, Layout]:
    tables, problems = {}, []
    for title, grid in read_grids(source, options.sheet, options.encoding).items():
        try:
            tables[title] = grid, find_layout(grid, options.freq, options.dayfirst)
        except InputError as problem:
            problems.append((len(grid.rows), problem))
    if len(tables) > 1:
        raise InputError(
            f"{source_name(source)} has data on the sheets {', '.join(map(repr, tables))}. "
            "Choose one with sheet= (--sheet)."
        )
    if tables:
        return next(iter(tables.values()))
    empty = InputError(f"{source_name(source)} has no visible sheet. Name one with sheet=.")
    raise max(problems, key=lambda problem: problem[0], default=(0, empty))[1]


def _reading(options: dict[str, Any]) -> Reading:
    check_keys(options, Reading.__dataclass_fields__, "Reading a file: ")
    return Reading(**options)


def read_series(source: Source, column: object = None, **options: Any) -> pd.Series:
    """Read one monthly or quarterly series from a CSV, TSV or xlsx file.

    Layout, encoding, delimiter and the spelling of dates and numbers are recognised. Where a
    file is ambiguous, the error names the option that settles it.

    Parameters
    ----------
    source : path, file object or "-"
    column : str or list of str, optional
        The series, if there are several: its name, or enough of its labels to identify it.
    sheet : str, optional
    decimal : {".", ","}, optional
    dayfirst : bool, optional
    freq : str, optional
        ``"M"``, ``"Q"``, or fiscal quarters such as ``"Q-JAN"``.
    repeated : {"first", "last"}, optional
        Which of two rows with the same date to keep.
    missing : list, optional
        More marks for missing values.
    encoding : str, optional

    Returns
    -------
    Series
        With a ``PeriodIndex``, oldest first, without missing values at its ends.

    Examples
    --------
    >>> read_series("docs/examples/cafe.csv").index[0]
    Period('1982-04', 'M')
    """
    table = Table(source, _reading(options))
    return table.series(table.choose(column))


def read_frame(source: Source, **options: Any) -> pd.DataFrame:
    """Read every series of a file. It takes the options of `read_series`.

    Examples
    --------
    >>> list(read_frame("docs/examples/cafe.csv"))
    ['turnover']
    """
    table = Table(source, _reading(options))
    return pd.concat({name: table.series(name) for name in table.found}, axis=1).sort_index()
