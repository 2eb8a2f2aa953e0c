"""Finding the dates in a grid: down a column, across a row, or years against months."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from x13kit.errors import InputError, did_you_mean
from x13kit.reading.dates.cells import read_formatted, read_stamp, read_year
from x13kit.reading.dates.columns import Dates, distinct, read_dates
from x13kit.reading.dates.date_parts import (
    StampReader,
    Stamps,
)
from x13kit.reading.dates.not_found import no_dates_error
from x13kit.reading.dates.places import candidates, named_columns, turns_of
from x13kit.reading.dates.plausibility import check_joined, check_numerals, in_order
from x13kit.reading.dates.reshaping import SEARCHED
from x13kit.reading.dates.words import Words, likely_words
from x13kit.reading.grids import Grid
from x13kit.reading.numbers import looks_numeric
from x13kit.reading.options import Reading


class Layout(NamedTuple):
    """A grid turned so that its dates run downwards.

    The dates hold for ``columns``. ``rivals`` are the other readings of the same grid, and
    ``strangers`` its columns of dates that are of no use, such as days or years, with their rows.
    """

    grid: Grid
    date_columns: tuple[int, ...]
    dates: Dates
    columns: range
    rivals: tuple["Layout", ...] = ()
    strangers: tuple[tuple[int, np.ndarray], ...] = ()
    words: Words | None = None

    @property
    def first_row(self) -> int:
        """Where the headings end."""
        return int(min([self.dates.rows[0], *np.flatnonzero(self.dates.skipped)[:1]]))

    def headings(self, column: int) -> list[str]:
        return [self.grid.label(row, column) for row in range(self.first_row)]


def find_layout(grid: Grid, options: Reading, any_language: bool) -> Layout:
    """Raises `InputError` if the grid has no monthly or quarterly dates.

    The words of the common languages are tried first. The others are loaded where those leave
    dates unread, and with ``any_language`` also where they find none.
    """
    tried = [_attempt(grid, options, None)]
    if _leaves_words(tried[0]) if isinstance(tried[0], Layout) else any_language:
        tried += [_attempt(grid, options, words) for words in likely_words(_short_texts(grid))]
    if found := [layout for layout in tried if isinstance(layout, Layout)]:
        best = max(found, key=lambda layout: (layout.dates.evidence, len(layout.dates.rows)))
        errors = [
            e for e in tried if isinstance(e, _Problem) and e.size > len(best.dates.steps) + 2
        ]
        if not errors:
            return best
        tried = [*errors]
    worst = max((e for e in tried if isinstance(e, _Problem)), key=lambda e: e.size, default=None)
    raise grid.error(worst.text) if worst else no_dates_error(grid, options)


class _Problem(NamedTuple):
    """Why a column with so many distinct dates is not read."""

    size: int
    text: str


class _Tried(NamedTuple):
    """``is_numeral`` says that the cells are numbers, and so may be values."""

    grid: Grid
    columns: tuple[int, ...]
    rows: np.ndarray
    outcome: Layout | _Problem | None
    is_numeral: bool
    is_wanted: bool


def _leaves_words(layout: Layout) -> bool:
    """Whether another language may explain gaps in the dates, or words among them."""
    grid, dates, column = layout.grid, layout.dates, layout.date_columns[-1]
    if dates.evidence < 0.75 * len(dates.steps) or _may_be_values(layout):
        return True
    unread = ~dates.skipped | bool(layout.date_columns[1:])
    unread[dates.rows] = False
    has_letters = re.compile(r"[^\W\d]").search
    near = slice(max(dates.rows[0] - 1, 0), dates.rows[-1] + 2)
    codes = distinct(grid.codes[near, column][unread[near]])[:100]
    words = sum(bool(has_letters(str(grid.cells[code]))) for code in codes)
    if words and (dates.steps > dates.step).any():
        return True
    # In a short table, the unknown months may all stand at the ends.
    return bool(words and len(dates.steps) < 12 and has_letters(grid.label(dates.rows[0], column)))


def _may_be_values(layout: Layout) -> bool:
    """Whether the dates are numbers that could form their run by chance."""
    dates, (*year, column) = layout.dates, layout.date_columns
    if not looks_numeric(layout.grid.cell(dates.rows[0], column)):
        return False
    # Beside years, the rows of values above 12 pass for annual ones.
    is_odd = year and (abs(column - year[0]) > 1 or 8 * dates.skipped.sum() > len(dates.rows))
    return bool(is_odd or len(dates.steps) < 8)


def _short_texts(grid: Grid) -> set[str]:
    corners = grid.codes[: 5 * SEARCHED, :SEARCHED], grid.codes[:SEARCHED, : 5 * SEARCHED]
    cells = (grid.cells[code] for corner in corners for code in np.unique(corner))
    return {cell for cell in cells if isinstance(cell, str) and len(cell) < 45}


def _attempt(grid: Grid, options: Reading, words: Words | None) -> Layout | _Problem | None:
    read: StampReader = partial(read_stamp, words=words)
    if options.date_format:
        read = partial(read_formatted, pattern=options.date_format)
    year = partial(read_year, words=words)
    tried: list[_Tried] = []
    for turn in turns_of(grid, options, read, year):
        if _is_outdone(turn, tried):
            continue
        wanted = named_columns(turn, options.date_column)
        for columns, stamps in candidates(turn, read, year, wanted or []):
            is_wanted = wanted is None or not {*columns}.isdisjoint(wanted)
            tried.append(_tried(turn, columns, stamps, options, is_wanted))
    if options.date_column is not None and not any(one.is_wanted for one in tried):
        wrong = str(options.date_column)
        labels = [grid.label(0, at) for at in range(min(grid.width, SEARCHED))]
        raise grid.error(
            f"it has no column {wrong!r}.{did_you_mean(wrong, labels)} Give date_column a heading, "
            "or a column's number counted from 1."
        )
    outcome = _best([one for one in tried if one.is_wanted])
    if not isinstance(outcome, Layout):
        return outcome
    others = [one for one in tried if one.grid is outcome.grid and one.outcome is not outcome]
    rivals = [
        one.outcome._replace(words=words) for one in others if isinstance(one.outcome, Layout)
    ]
    strangers = [
        (one.columns[0], one.rows)
        for one in others
        if not (isinstance(one.outcome, Layout) or one.columns[1:] or one.is_numeral)
    ]
    return outcome._replace(rivals=tuple(rivals), strangers=tuple(strangers), words=words)


def _is_outdone(grid: Grid, tried: list[_Tried]) -> bool:
    """Whether dates were found that run longer than any in ``grid`` could."""
    spelt = (one.outcome for one in tried if one.is_wanted and not one.is_numeral)
    return any(isinstance(f, Layout) and f.dates.evidence >= grid.height for f in spelt)


def _tried(
    grid: Grid, columns: tuple[int, ...], stamps: Stamps, options: Reading, is_wanted: bool
) -> _Tried:
    rows = np.flatnonzero(stamps.form)
    is_numeral = bool(len(rows)) and looks_numeric(grid.cell(rows[len(rows) // 2], columns[-1]))
    outcome: Layout | _Problem | None = None
    try:
        dates = read_dates(stamps, options)
        if columns[1:]:
            check_joined(dates, grid, columns[0])
        if is_numeral:
            check_numerals(dates)
        if len(dates.rows):
            outcome, rows = Layout(grid, columns, dates, range(grid.width)), dates.rows
    except InputError as problem:
        seen = stamps.year[rows] * 1e9 + stamps.part[rows] * 100.0 + stamps.day[rows]
        outcome = _Problem(len(distinct(seen)), str(problem))
    return _Tried(grid, columns, rows, outcome, is_numeral, is_wanted)


def _evidence(outcome: Layout | _Problem | None) -> float:
    if isinstance(outcome, Layout):
        return outcome.dates.evidence
    return outcome.size if outcome else 0


def _best(tried: list[_Tried]) -> Layout | _Problem | None:
    """The longest run. Many values hold a run of dates by chance, but in no order."""

    def is_doubtful(one: _Tried) -> bool:
        return one.is_numeral and not (
            isinstance(one.outcome, Layout) and in_order(one.outcome.dates)
        )

    sure = [one.outcome for one in tried if not is_doubtful(one)]
    if not any(isinstance(found, Layout) and found.dates.evidence > 2 for found in sure):
        # Spelt dates with a fault say more than fewer numbers in no order.
        size = max((found.size for found in sure if isinstance(found, _Problem)), default=0)
        sure = [
            one.outcome
            for one in tried
            if not (is_doubtful(one) and _evidence(one.outcome) < size - 1)
        ]
    layouts = [found for found in sure if isinstance(found, Layout)]
    best = max(layouts, key=lambda layout: layout.dates.evidence, default=None)
    worst = max((p for p in sure if isinstance(p, _Problem)), key=lambda p: p.size, default=None)
    if worst and (not best or worst.size > 2 * best.dates.evidence):
        return worst
    return best if best and best.dates.evidence >= 1 else None
