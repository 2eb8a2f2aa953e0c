"""Tables that stand side by side. Dates belong to the block that they stand in."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from x13kit.reading.dates.cells import Form, read_stamp, read_year
from x13kit.reading.dates.columns import distinct
from x13kit.reading.dates.date_parts import parse_date_column
from x13kit.reading.dates.layout import Layout
from x13kit.reading.dates.places import YEAR_HEADING
from x13kit.reading.dates.plausibility import in_order
from x13kit.reading.grids import Grid
from x13kit.reading.numbers import Numbers, is_number, looks_numeric


class SheetBlocks(NamedTuple):
    """The monthly or quarterly tables of a sheet from left to right, and warnings for the user."""

    layouts: list[Layout]
    notes: list[str]


def split_into_blocks(best: Layout, numbers: Numbers, has_named_dates: bool) -> SheetBlocks:
    """Split a sheet into the tables that stand side by side, each with its own dates.

    Returns the monthly or quarterly ones from left to right, and warnings for the user. With
    ``has_named_dates`` the user has said where the dates are, and other tables are left out.
    """
    grid, notes = best.grid, []
    starts: dict[int, Layout | None] = {}
    for layout in [best, *sorted(best.rivals, key=lambda layout: -layout.dates.evidence)]:
        taken = [block for block in starts.values() if block]
        if taken and _mistakes_values_for_months(layout, best, numbers):
            continue
        if twin := next((block for block in taken if _has_same_dates(layout, block)), None):
            columns = tuple(dict.fromkeys([*twin.date_columns, *layout.date_columns]))
            key = next(at for at, block in starts.items() if block is twin)
            starts[key] = twin._replace(date_columns=columns)
        elif any({*layout.date_columns} & {*block.date_columns} for block in taken):
            continue
        elif not taken or (
            _has_consecutive_dates(layout) and _starts_another_table(layout, taken[0])
        ):
            starts[min(layout.date_columns)] = layout
        elif (
            not has_named_dates
            and _has_consecutive_dates(layout)
            and _may_be_the_right_dates(layout, best, numbers)
        ):
            notes.append(
                f"{_column_name(grid, layout.date_columns[-1])} holds dates too, but those of "
                f"{_column_name(grid, best.date_columns[-1])} were used for all values. Name the "
                "right one with date_column= (--date-column)."
            )
    dated = {at for block in starts.values() if block for at in block.date_columns}
    foreign = [
        at for at, rows in best.strangers if _starts_table_of_other_frequency(at, rows, best)
    ]
    starts |= dict.fromkeys(at for at in [*_annual_columns(best), *foreign] if at not in dated)
    if len(starts) == 1:
        return SheetBlocks([block for block in starts.values() if block], notes)
    return SheetBlocks(
        _assign_columns(best, dict(sorted(starts.items())), numbers, has_named_dates), notes
    )


def _column_name(grid: Grid, column: int) -> str:
    """What a message calls a column: "column 3", or "row 3" if the grid was transposed."""
    return f"{'row' if grid.is_turned else 'column'} {column + 1}"


def _mistakes_values_for_months(layout: Layout, main: Layout, numbers: Numbers) -> bool:
    """Whether the month numbers of ``layout`` are really data of the table ``main``."""
    if not layout.date_columns[1:]:
        return False
    year, part = layout.date_columns
    if not any(year <= at < part for at in main.date_columns):
        return False
    rows = np.setdiff1d(main.dates.rows, layout.dates.rows, assume_unique=True)
    return bool(is_number(numbers.kinds(main.grid.codes[rows, part])).any())


def _has_same_dates(layout: Layout, block: Layout) -> bool:
    """Whether ``layout`` gives its rows the same dates as ``block`` does.

    A table may spell its dates twice, such as by year and month and again in one cell.
    """
    months = np.full(block.grid.height, np.iinfo(np.int32).min)
    months[block.dates.rows] = block.dates.months
    same = np.array_equal(months[layout.dates.rows], layout.dates.months)
    return same and (
        len(layout.dates.rows) == len(block.dates.rows) or _has_consecutive_dates(layout)
    )


def _has_consecutive_dates(layout: Layout) -> bool:
    """Whether most dates of ``layout`` follow each other without a gap and in order."""
    dates = layout.dates
    return dates.evidence >= max(2, 0.8 * len(dates.steps)) and in_order(dates)


def _starts_another_table(layout: Layout, main: Layout) -> bool:
    """Whether the dates of ``layout`` start a second table beside ``main``.

    They could also be a further column of ``main``, such as its dates of publication.
    """
    if _is_set_off(min(layout.date_columns), layout.first_row, main):
        return True
    if looks_numeric(layout.grid.cell(layout.dates.rows[0], layout.date_columns[-1])):
        is_alike = looks_numeric(main.grid.cell(main.dates.rows[0], main.date_columns[-1]))
        return is_alike and layout.dates.evidence > len(layout.dates.steps) > 5
    same_rows = np.array_equal(layout.dates.rows, main.dates.rows)
    return not same_rows or layout.dates.quarterly != main.dates.quarterly


def _is_set_off(column: int, first_row: int, main: Layout) -> bool:
    """Whether ``column`` looks like the start of a table beside ``main``.

    The signs are an empty column between them, or a heading like that of the main dates.
    """
    other = min(main.date_columns)
    if _empty_columns_between(main, min(column, other), max(column, other)):
        return True
    stems = {
        re.sub(r"(?:[ _.]+\w|\d+)$", "", main.grid.label(row - 1, at)).casefold()
        for row, at in ((first_row, column), (main.first_row, other))
    }
    return bool(first_row and main.first_row) and len(stems) == 1


def _starts_table_of_other_frequency(column: int, rows: np.ndarray, main: Layout) -> bool:
    """Whether a column of unusable dates, such as days, starts its own table beside ``main``."""
    codes = main.grid.codes[rows, column]
    if len(rows) < 3 or len(distinct(codes)) < len(rows):
        return False
    stamp = read_stamp(main.grid.cells[codes[-1]], main.words)
    if stamp and stamp.form in (Form.QUARTER, Form.RANGE):
        return True
    return _is_set_off(column, rows[0], main) or rows[-1] != main.dates.rows[-1]


def _empty_columns_between(main: Layout, start: int, end: int) -> list[int]:
    """The empty columns between two others. In a transposed table, a title counts as empty."""
    top = max(main.first_row - (0 if main.grid.is_turned else 1), 0)
    empty = ~main.grid.codes[top:, start + 1 : end].any(axis=0)
    return (start + 1 + np.flatnonzero(empty)).tolist()


def _has_values(grid: Grid, columns: range, rows: np.ndarray, numbers: Numbers) -> bool:
    """Whether any of ``columns`` has a number in the first 500 of ``rows``."""
    return any(is_number(numbers.kinds(grid.codes[rows[:500], at])).any() for at in columns)


def _may_be_the_right_dates(layout: Layout, main: Layout, numbers: Numbers) -> bool:
    """Whether the values might belong to the dates of ``layout`` and not to those of ``main``.

    That is so if ``main`` may hold days of publication, or if each has values of its own.
    """
    grid, rows = main.grid, main.dates.rows
    if looks_numeric(grid.cell(layout.dates.rows[0], layout.date_columns[-1])):
        return False
    stamp = read_stamp(grid.cell(rows[0], main.date_columns[-1]), main.words)
    periods = (one.dates.months // main.dates.step for one in (layout, main))
    if stamp and stamp.form in (Form.DAY, Form.EITHER) and not np.array_equal(*periods):
        return True
    left, right = sorted([layout.date_columns, main.date_columns])
    spans = range(max(left) + 1, min(right)), range(max(right) + 1, grid.width)
    return all(_has_values(grid, span, rows, numbers) for span in spans)


def _annual_columns(main: Layout) -> list[int]:
    """The columns of consecutive years that start an annual table beside ``main``."""
    grid, year_columns, top = main.grid, [], max(main.first_row - 1, 0)
    probes = grid.codes[top : top + 4]
    years = [code for code in np.unique(probes).tolist() if read_year(grid.cells[code])]
    for at in np.flatnonzero(np.isin(probes, years).sum(axis=0) > 1).tolist():
        column_years = parse_date_column(grid, at, read_year).year
        rows = np.flatnonzero(column_years)
        steps = set(np.diff(column_years[rows]).tolist())
        if len(rows) < 2 or steps not in ({1}, {-1}) or (np.diff(rows) > 1).any():
            continue
        heading = grid.label(rows[0] - 1, at) if rows[0] else ""
        is_first = at == 0 or bool(_empty_columns_between(main, at - 2, at))
        if at + 1 < grid.width and (
            is_first or YEAR_HEADING.search(heading) or (rows[0] and not heading)
        ):
            year_columns.append(at)
    return year_columns


def _assign_columns(
    main: Layout, starts: dict[int, Layout | None], numbers: Numbers, has_named_dates: bool
) -> list[Layout]:
    """Share a sheet's columns among its tables, and return the monthly or quarterly ones.

    ``starts`` has each table by its first column of dates, or None for an unusable one. Each gets
    the columns up to the gap before the next, or else up to the next one's dates.
    """
    grid, rows = main.grid, np.arange(main.first_row, main.grid.height)

    def column_after_dates(start: int) -> int:
        """The first column after the date columns that begin at ``start``."""
        block = starts[start]
        date_columns = block.date_columns if block else (start,)
        return next(at for at in range(start, grid.width + 1) if at not in date_columns)

    dates_last = column_after_dates(max(starts)) == grid.width and _has_values(
        grid, range(min(starts)), rows, numbers
    )
    edges = [0]
    for left, right in pairwise(starts):
        gaps = _empty_columns_between(main, left, right)
        if gaps and not _has_values(grid, range(gaps[-1], right), rows, numbers):
            edges.append(gaps[-1])
        else:
            edges.append(column_after_dates(left) if dates_last else right)
    spans = [range(*pair) for pair in pairwise([*edges, grid.width])]
    owners = [
        (block, span)
        for (start, block), span in zip(starts.items(), spans, strict=True)
        if any(
            _has_values(grid, part, rows, numbers)
            for part in (range(span.start, start), range(column_after_dates(start), span.stop))
        )
    ]
    if len(owners) == 1 and owners[0][0]:
        owners = [(owners[0][0], range(grid.width))] if None not in starts.values() else owners
    dated = {at for block in starts.values() if block for at in block.date_columns}
    return [
        block._replace(
            columns=span,
            date_columns=tuple(dict.fromkeys([*block.date_columns, *(dated & {*span})])),
        )
        for block, span in owners
        if block and (not has_named_dates or block.date_columns[0] == main.date_columns[0])
    ]
