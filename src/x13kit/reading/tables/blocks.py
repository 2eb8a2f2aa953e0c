"""Tables that stand side by side. Dates belong to the block that they stand in."""

import re
from itertools import pairwise

import numpy as np

from x13kit.reading.dates.cells import Form, read_stamp, read_year
from x13kit.reading.dates.columns import distinct
from x13kit.reading.dates.date_parts import stamps_of
from x13kit.reading.dates.layout import Layout
from x13kit.reading.dates.places import YEAR_HEADING
from x13kit.reading.dates.plausibility import in_order
from x13kit.reading.grids import Grid
from x13kit.reading.numbers import Numbers, is_number, looks_numeric


def blocks_of(best: Layout, numbers: Numbers, named: bool) -> tuple[list[Layout], list[str]]:
    """The blocks with months or quarters from left to right, and what the user should know.

    With ``named`` the user has said where the dates are, and other blocks are left out.
    """
    grid, notes = best.grid, []
    starts: dict[int, Layout | None] = {}
    for layout in [best, *sorted(best.rivals, key=lambda layout: -layout.dates.evidence)]:
        taken = [block for block in starts.values() if block]
        if taken and _takes_values(layout, best, numbers):
            continue
        if twin := next((block for block in taken if _is_twin(layout, block)), None):
            columns = tuple(dict.fromkeys([*twin.date_columns, *layout.date_columns]))
            key = next(at for at, block in starts.items() if block is twin)
            starts[key] = twin._replace(date_columns=columns)
        elif any({*layout.date_columns} & {*block.date_columns} for block in taken):
            continue
        elif not taken or (_is_run(layout) and _stands_apart(layout, taken[0])):
            starts[min(layout.date_columns)] = layout
        elif not named and _is_run(layout) and _may_be_meant(layout, best, numbers):
            notes.append(
                f"{_place(grid, layout.date_columns[-1])} holds dates too, but those of "
                f"{_place(grid, best.date_columns[-1])} were used for all values. Name the right "
                "one with date_column= (--date-column)."
            )
    dated = {at for block in starts.values() if block for at in block.date_columns}
    foreign = [at for at, rows in best.strangers if _is_foreign(at, rows, best)]
    starts |= dict.fromkeys(at for at in [*_annual_columns(best), *foreign] if at not in dated)
    if len(starts) == 1:
        return [block for block in starts.values() if block], notes
    return _divided(best, dict(sorted(starts.items())), numbers, named), notes


def _place(grid: Grid, column: int) -> str:
    return f"{'row' if grid.is_turned else 'column'} {column + 1}"


def _takes_values(layout: Layout, main: Layout, numbers: Numbers) -> bool:
    """Whether its numbered months are values of ``main``, joined to years that are not theirs."""
    if not layout.date_columns[1:]:
        return False
    year, part = layout.date_columns
    if not any(year <= at < part for at in main.date_columns):
        return False
    rows = np.setdiff1d(main.dates.rows, layout.dates.rows, assume_unique=True)
    return bool(is_number(numbers.kinds(main.grid.codes[rows, part])).any())


def _is_twin(layout: Layout, block: Layout) -> bool:
    """A table may spell its dates twice, such as by year and month and again in one cell."""
    months = np.full(block.grid.height, np.iinfo(np.int32).min)
    months[block.dates.rows] = block.dates.months
    same = np.array_equal(months[layout.dates.rows], layout.dates.months)
    return same and (len(layout.dates.rows) == len(block.dates.rows) or _is_run(layout))


def _is_run(layout: Layout) -> bool:
    dates = layout.dates
    return dates.evidence >= max(2, 0.8 * len(dates.steps)) and in_order(dates)


def _stands_apart(layout: Layout, main: Layout) -> bool:
    """Whether these dates start a table, and are not, say, the dates of publication."""
    if _is_set_off(min(layout.date_columns), layout.first_row, main):
        return True
    if looks_numeric(layout.grid.cell(layout.dates.rows[0], layout.date_columns[-1])):
        is_alike = looks_numeric(main.grid.cell(main.dates.rows[0], main.date_columns[-1]))
        return is_alike and layout.dates.evidence > len(layout.dates.steps) > 5
    same_rows = np.array_equal(layout.dates.rows, main.dates.rows)
    return not same_rows or layout.dates.quarterly != main.dates.quarterly


def _is_set_off(column: int, first_row: int, main: Layout) -> bool:
    """By an empty column, or by a heading like that of the other dates."""
    other = min(main.date_columns)
    if _gaps(main, min(column, other), max(column, other)):
        return True
    stems = {
        re.sub(r"(?:[ _.]+\w|\d+)$", "", main.grid.label(row - 1, at)).casefold()
        for row, at in ((first_row, column), (main.first_row, other))
    }
    return bool(first_row and main.first_row) and len(stems) == 1


def _is_foreign(column: int, rows: np.ndarray, main: Layout) -> bool:
    """Whether a column of dates of another frequency starts a table."""
    codes = main.grid.codes[rows, column]
    if len(rows) < 3 or len(distinct(codes)) < len(rows):
        return False
    stamp = read_stamp(main.grid.cells[codes[-1]], main.words)
    if stamp and stamp.form in (Form.QUARTER, Form.RANGE):
        return True
    return _is_set_off(column, rows[0], main) or rows[-1] != main.dates.rows[-1]


def _gaps(main: Layout, start: int, end: int) -> list[int]:
    """The empty columns between two others. In a turned table, a title is as good as empty."""
    top = max(main.first_row - (0 if main.grid.is_turned else 1), 0)
    empty = ~main.grid.codes[top:, start + 1 : end].any(axis=0)
    return (start + 1 + np.flatnonzero(empty)).tolist()


def _has_values(grid: Grid, columns: range, rows: np.ndarray, numbers: Numbers) -> bool:
    return any(is_number(numbers.kinds(grid.codes[rows[:500], at])).any() for at in columns)


def _may_be_meant(layout: Layout, main: Layout, numbers: Numbers) -> bool:
    """Whether ``main`` may hold the days of publication, or each has values of its own."""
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
    """Those with one year after another, where no heading says that they are values."""
    grid, found, top = main.grid, [], max(main.first_row - 1, 0)
    probes = grid.codes[top : top + 4]
    years = [code for code in np.unique(probes).tolist() if read_year(grid.cells[code])]
    for at in np.flatnonzero(np.isin(probes, years).sum(axis=0) > 1).tolist():
        own = stamps_of(grid, at, read_year).year
        rows = np.flatnonzero(own)
        steps = set(np.diff(own[rows]).tolist())
        if len(rows) < 2 or steps not in ({1}, {-1}) or (np.diff(rows) > 1).any():
            continue
        heading = grid.label(rows[0] - 1, at) if rows[0] else ""
        is_first = at == 0 or bool(_gaps(main, at - 2, at))
        if at + 1 < grid.width and (
            is_first or YEAR_HEADING.search(heading) or (rows[0] and not heading)
        ):
            found.append(at)
    return found


def _divided(
    main: Layout, starts: dict[int, Layout | None], numbers: Numbers, named: bool
) -> list[Layout]:
    """Each block gets the columns up to the gap before the next, or else up to the next's dates."""
    grid, rows = main.grid, np.arange(main.first_row, main.grid.height)

    def end_of(start: int) -> int:
        block = starts[start]
        own = block.date_columns if block else (start,)
        return next(at for at in range(start, grid.width + 1) if at not in own)

    dates_last = end_of(max(starts)) == grid.width and _has_values(
        grid, range(min(starts)), rows, numbers
    )
    edges = [0]
    for left, right in pairwise(starts):
        gaps = _gaps(main, left, right)
        if gaps and not _has_values(grid, range(gaps[-1], right), rows, numbers):
            edges.append(gaps[-1])
        else:
            edges.append(end_of(left) if dates_last else right)
    spans = [range(*pair) for pair in pairwise([*edges, grid.width])]
    owners = [
        (block, span)
        for (start, block), span in zip(starts.items(), spans, strict=True)
        if any(
            _has_values(grid, part, rows, numbers)
            for part in (range(span.start, start), range(end_of(start), span.stop))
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
        if block and (not named or block.date_columns[0] == main.date_columns[0])
    ]
