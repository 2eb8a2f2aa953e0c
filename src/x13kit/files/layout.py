"""Finding the dates in a grid: down a column, across a row, or years against months."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from x13kit.errors import InputError
from x13kit.files.date_cells import read_stamp
from x13kit.files.date_columns import Dates, read_dates, stamps_of, with_years
from x13kit.files.grids import Grid

_SEARCHED = 60  # title rows and label columns come in smaller numbers
_Turn = tuple[Sequence[Sequence[Any]], Sequence[str], bool]  # columns, places, turned


class Layout(NamedTuple):
    """A grid turned so that its dates run downwards. ``places`` name its rows for a message."""

    columns: Sequence[Sequence[Any]]
    date_columns: tuple[int, ...]
    dates: Dates
    places: Sequence[str]
    turned: bool = False


def find_layout(grid: Grid, freq: str | None, dayfirst: bool | None) -> Layout:
    """Raises `InputError` if the grid has no monthly or quarterly dates."""
    columns = list(zip(*grid.rows, strict=True))
    word = "line" if grid.line_numbers else "row"
    lines = [f"{word} {number}" for number in grid.line_numbers or range(1, len(grid.rows) + 1)]
    across = [f"column {number + 1}" for number in range(len(columns))]
    turns: list[_Turn] = [(columns, lines, False), (grid.rows, across, True)]
    turns += [matrix for cells, places, _ in turns if (matrix := _unstacked(cells, places))]
    found, problems = [], []
    for cells, places, turned in turns:
        for at, stamps in _candidates(cells):
            try:
                dates = read_dates(stamps, freq, dayfirst)
            except InputError as problem:
                problems.append((len(set(stamps.values())), problem))
                continue
            if dates.months:
                found.append(Layout(cells, at, dates, places, turned))
    best = max(found, key=lambda layout: layout.dates.evidence, default=None)
    size, worst = max(problems, key=lambda problem: problem[0], default=(0, None))
    if worst and (not best or size > 2 * best.dates.evidence):
        raise InputError(f"{grid.place}: {worst}")
    if not best or best.dates.evidence < 1:
        raise InputError(
            f"{grid.place} has no run of monthly or quarterly dates. Give it a column of dates "
            "such as 2020-01 or 2020-Q1, beside the values."
        )
    # A table may spell its dates twice, such as by year and month and again in one cell.
    twins = [
        at
        for other in found
        if other.columns is best.columns and other.dates.months == best.dates.months
        for at in other.date_columns
    ]
    return best._replace(date_columns=tuple(dict.fromkeys([*best.date_columns, *twins])))


def _candidates(columns: Sequence[Sequence[Any]]) -> list[tuple[tuple[int, ...], dict[int, Any]]]:
    searched = sorted({*range(min(_SEARCHED, len(columns))), len(columns) - 1} - {-1})
    stamps = {
        at: stamps_of(columns[at])
        for at in searched
        if any(map(read_stamp, columns[at][: 2 * _SEARCHED]))
    }
    single = [((at,), found) for at, found in stamps.items()]
    years = [at for at, found in stamps.items() if _mostly(found, columns[at], ("year",))]
    parts = [
        at
        for at, found in stamps.items()
        if _mostly(found, columns[at], ("month", "quarter", "part"))
    ]
    joined = [
        ((year, part), with_years(stamps[year], stamps[part], columns[year]))
        for year in years[:3]
        for part in parts[:3]
    ]
    return [*single, *joined]


def _mostly(stamps: dict[int, Any], cells: Sequence[Any], forms: tuple[str, ...]) -> bool:
    """Whether most cells from the first to the last such date are of these forms."""
    rows = [row for row, stamp in stamps.items() if stamp.form in forms]
    return bool(rows) and len(rows) > 0.6 * sum(c != "" for c in cells[rows[0] : rows[-1] + 1])


def _unstacked(columns: Sequence[Sequence[Any]], places: Sequence[str]) -> _Turn | None:
    """A table with a row for each year and a column for each month, as one long column."""
    for header in range(min(_SEARCHED, len(places))):
        stamps = stamps_of([column[header] for column in columns[:_SEARCHED]])
        undated = {at: s for at, s in stamps.items() if not s.year and s.form != "serial"}
        for size, forms in ((12, ("month", "part")), (4, ("quarter", "part"))):
            parts = {at: s.part for at, s in undated.items() if s.form in forms}
            if list(parts.values()) != list(range(1, size + 1)):
                continue
            for year in range(min(parts)):
                below = stamps_of(columns[year])
                rows = [r for r, s in below.items() if s.form == "year" and r > header]
                if not rows or (any(below[a] == below[b] for a, b in pairwise(rows)) and not year):
                    continue
                cells = [(row, at) for row in rows for at in parts]
                keys = [
                    [column[header], *(column[row] for row, _ in cells)]
                    for column in columns[: min(parts)]
                ]
                labels = [
                    "period",
                    *(f"{'M' if size == 12 else 'Q'}{parts[at]}" for _, at in cells),
                ]
                values = ["value", *(columns[at][row] for row, at in cells)]
                return (
                    [*keys, labels, values],
                    [places[r] for r in (header, *(r for r, _ in cells))],
                    False,
                )
    return None
