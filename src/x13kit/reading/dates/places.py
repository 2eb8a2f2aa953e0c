"""Where in a grid dates may stand."""

import re
from collections.abc import Iterator

import numpy as np

from x13kit.reading.dates.cells import Basis, Form, Stamp
from x13kit.reading.dates.columns import distinct
from x13kit.reading.dates.date_parts import (
    NAMED_PARTS,
    StampReader,
    Stamps,
    are_most,
    stamps_of,
    with_years,
    with_years_above,
)
from x13kit.reading.dates.reshaping import (
    SEARCHED,
    uncaptioned,
    unstacked,
    unstacked_without_headings,
)
from x13kit.reading.grids import EMPTY, Grid
from x13kit.reading.numbers import looks_numeric
from x13kit.reading.options import Reading

YEAR_HEADING = re.compile(
    r"year|annual|jahr|ann[eéo]|a[ñn]o\b|jaar|godin|\brok|\bår|год|[年년]", re.I
)
_FISCAL_HEADING = re.compile(r"fiscal|financial y|\bfy\b|geschäftsj|haushaltsj|wirtschaftsj", re.I)


def turns_of(grid: Grid, options: Reading, read: StampReader, year: StampReader) -> list[Grid]:
    turns = [grid, grid.turned()]
    others = [unstacked(turn, read, year) for turn in turns]
    if options.freq and not any(others):
        others.append(_headless(grid, options.freq, read, year))
    if not options.date_format:
        others += [uncaptioned(turn, read) for turn in turns]
    return [*turns, *filter(None, others)]


def _headless(grid: Grid, freq: str, read: StampReader, year: StampReader) -> Grid | None:
    """Only where years are all the dates that the grid has."""
    for _, stamps in candidates(grid, read, year, []):
        parts = distinct((stamps.year * 100.0 + stamps.part)[stamps.year > 0])
        if len(parts) > 2 and len(parts) > 1.5 * len(distinct(stamps.year[stamps.year > 0])):
            return None
    return unstacked_without_headings(grid, year, freq)


def named_columns(grid: Grid, wanted: str | int | None) -> list[int] | None:
    """By heading, or failing that by number."""
    if wanted is None:
        return None
    text = " ".join(str(wanted).split()).casefold()
    corner = grid.codes[:SEARCHED, :1000]
    codes = [
        c for c in np.unique(corner) if " ".join(str(grid.cells[c]).split()).casefold() == text
    ]
    if text.isdecimal() and len(text) < 9:
        return [int(text) - 1] if 0 < int(text) <= grid.width else []
    return np.flatnonzero(np.isin(corner, codes).any(axis=0)).tolist()


def _searched(grid: Grid, read: StampReader, year: StampReader) -> list[int]:
    """The columns that have dates near their top. Further right, a few cells must do."""

    def is_dated(code: int) -> bool:
        return bool(read(grid.cells[code]) or year(grid.cells[code]))

    near = [*range(min(SEARCHED, grid.width)), *range(SEARCHED, grid.width)[-1:]]
    found = []
    for at in near:
        top = grid.codes[: 2 * SEARCHED, at]
        dated = list(map(is_dated, top[top != EMPTY].tolist()))
        if any(dated) and sum(dated) > 0.1 * (len(dated) - dated.index(True)):
            found.append(at)
    if found and grid.height > 3 and grid.width > SEARCHED:
        first = next(r for r in range(grid.height) if is_dated(grid.codes[r, found[0]]))
        probes = grid.codes[min(first, grid.height - 3) :][:3, SEARCHED:-1].T
        if len(probes) < 50 * SEARCHED or _has_first_dates(grid, found[0], read):
            stamps = ([read(grid.cells[code]) for code in cells] for cells in probes.tolist())
            found += [SEARCHED + at for at, three in enumerate(stamps) if _are_dates(three)]
    return sorted(found)


def _has_first_dates(grid: Grid, column: int, read: StampReader) -> bool:
    stamps = (read(grid.cells[code]) for code in grid.codes[: 2 * SEARCHED, column].tolist())
    return sum(bool(stamp and stamp.year) for stamp in stamps) > 3


def _are_dates(stamps: list[Stamp | None]) -> bool:
    years = {stamp.year if stamp and stamp.form != Form.YEAR else 0 for stamp in stamps[1:]}
    return min(years) > 0 and max(years) - min(years) <= 1 and stamps[1] != stamps[2]


def candidates(
    grid: Grid, read: StampReader, year: StampReader, wanted: list[int]
) -> Iterator[tuple[tuple[int, ...], Stamps]]:
    years, parts = {}, {}
    for at in sorted({*_searched(grid, read, year), *wanted}):
        stamps, own = stamps_of(grid, at, read), stamps_of(grid, at, year)
        yield (at,), with_years_above(stamps, own)
        if are_most(own.year > 0, grid.codes[:, at]):
            years[at] = own
        if _holds_parts(grid, at, stamps):
            parts[at] = stamps
    for part in list(parts)[:12]:
        # Values can look like years too, and they stand to the right of the months.
        left = [at for at in reversed(years) if at < part][:3]
        right = [
            at for at in years if at == part + 1 or (at > part and _has(YEAR_HEADING, grid, at))
        ]
        for at in [*left, *right[:3]]:
            stamps = with_years(years[at], parts[part], grid.codes[:, at])
            if _has(_FISCAL_HEADING, grid, at):
                stamps = stamps.where(stamps.basis == Basis.CALENDAR, basis=Basis.FISCAL)
            yield (at, part), stamps


def _holds_parts(grid: Grid, column: int, stamps: Stamps) -> bool:
    """Whether it has months or quarters, and not values that pass through 1 to 12."""
    codes = grid.codes[:, column]
    bare = stamps.are(*NAMED_PARTS, Form.PART) & (stamps.year == 0)
    if not are_most(bare, codes):
        return False
    if (bare & stamps.are(*NAMED_PARTS)).any():
        return True
    others, counts = np.unique(codes[~bare], return_counts=True)
    values = counts[[looks_numeric(grid.cells[code]) for code in others.tolist()]].sum()
    return bool(bare.sum() > 0.6 * (bare.sum() + values))


def _has(heading: re.Pattern[str], grid: Grid, column: int) -> bool:
    """Whether the cell above the first number of ``column`` is such a heading."""
    labels = [grid.label(row, column) for row in range(min(SEARCHED, grid.height))]
    above = next((row for row, label in enumerate(labels) if label[:4].isdigit()), 0)
    return any(heading.search(label) for label in labels[max(above - 1, 0) : above])
