"""Telling the series in a block from its keys, flags and titles."""

import re
from collections.abc import Sequence
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from x13kit.reading.dates.layout import Layout
from x13kit.reading.grids import label_of, ranked
from x13kit.reading.numbers import BLANK, Numbers, is_number

JOINER = " / "
_ATTRIBUTE = re.compile(
    r"(?:.*[ _])?(?:flags?|status|footnotes?|notes?|decimals|unit_mult|conf)(?: and "
    r"footnotes)?|.*_q",
    re.I,
)
_VALUE = re.compile(r"obs_value|value|wert|valeur|vrijednost", re.I)
_DATE = re.compile(
    r".*(?:date|datum|time|zeit|p[eé]riod|month|monat|mois|mjesec|quart|year|jahr).*", re.I
)
_SAMPLE = 40


class Found(NamedTuple):
    """One series: its column, and its positions among the dated rows.

    ``key`` has the cells that tell it from the others in a long table, under their headings.
    ``title`` is the name of its column, if that is part of its name. ``headings`` and ``cells``
    are all the labels above it and beside it.
    """

    column: int
    rows: np.ndarray
    key: dict[str, str]
    title: str | None
    headings: Sequence[str]
    cells: Sequence[str]


def find_series(layout: Layout, numbers: Numbers) -> tuple[list[Found], list[int]]:
    """The series, and the columns of labels that tell none of them apart."""
    grid, rows, months = layout.grid, layout.dates.rows, layout.dates.months
    if rows[-1] - rows[0] == len(rows) - 1:
        codes = grid.codes[rows[0] : rows[-1] + 1]
    else:
        codes = grid.codes[rows]
    top, label = grid.codes[: layout.first_row].T, cache(lambda code: label_of(grid.cells[code]))
    heads = {
        at: list(map(label, top[at].tolist()))
        for at in layout.columns
        if at not in layout.date_columns
    }
    usable = [at for at, h in heads.items() if not any(map(_ATTRIBUTE.fullmatch, h[-1:] + h[:1]))]
    numbers.kinds(codes[:: 1 + len(codes) // _SAMPLE, usable].ravel())  # quicker all at once
    values = [at for at in usable if _holds_values(codes[:, at], heads[at], numbers)]
    most = int(np.bincount(months - months.min()).max())
    named = [at for at in values if heads[at] and _VALUE.fullmatch(heads[at][-1])]
    if len(named) == 1 and (most > 1 or heads[named[0]][-1].lower() == "obs_value"):
        values = named
    elif most > 1:
        values = [at for at in values if not _is_code(codes[:, at], most, numbers)] or values
    others = sorted({*usable} - {*values})
    others = [at for at in others if not _is_row_number(codes[:, at], numbers)]
    varied = [at for at in others if (codes[:, at] != codes[0, at]).any()]
    labels = {at: _label_numbers(codes[:, at], grid.cells) for at in varied if most > 1}
    keys = _keys(labels, months)
    if most > 1 and (code := _decimal_code(codes, values, [labels[k] for k in keys], months)) >= 0:
        values.remove(code)
        others, keys = sorted([*others, code]), sorted([*keys, code])
        labels[code] = _label_numbers(codes[:, code], grid.cells)
    names = _names(layout, {at: heads[at] for at in values})
    titles = _key_titles({at: heads[at] for at in keys})
    found = []
    for positions in _groups([labels[at] for at in keys], len(rows)):
        cells = dict(zip(others, map(label, codes[positions[0], others].tolist()), strict=True))
        key = dict(zip(titles, (cells[at] for at in keys), strict=True))
        for at in values:
            title = names[at] if len(values) > 1 or not key else None
            found.append(Found(at, positions, key, title, heads[at], list(cells.values())))
    return found, [at for at in varied if at not in keys and any(heads[at])]


def _key_titles(heads: dict[int, list[str]]) -> list[str]:
    titles: list[str] = []
    for at, labels in heads.items():
        title = next((label for label in reversed(labels) if label), f"column{at + 1}")
        titles.append(f"{title} ({at + 1})" if title in titles else title)
    return titles


def _is_row_number(codes: np.ndarray, numbers: Numbers) -> bool:
    first, last = numbers.values(codes[[0, -1]], ".")
    if first not in (0, 1) or last != first + len(codes) - 1:
        return False
    some = np.arange(0, len(codes), 1 + len(codes) // 2000)
    return bool((numbers.values(codes[some], ".") == first + some).all())


def _holds_values(codes: np.ndarray, heads: Sequence[str], numbers: Numbers) -> bool:
    """Whether half of its cells are numbers. A sample that has nothing else settles it."""
    is_unnamed = not heads or heads[-1].lower() in ("", "rownames", "index", "#")
    if (is_unnamed or heads[-1].lower() == "id") and _is_row_number(codes, numbers):
        return False
    kinds = numbers.kinds(codes[:: 1 + len(codes) // _SAMPLE])
    if not 0 < is_number(kinds).sum() >= 0.9 * (kinds != BLANK).sum():
        is_constant = (codes == codes[0]).all()
        kinds = numbers.kinds(codes[:1] if is_constant else codes)
    return bool(0 < 2 * is_number(kinds).sum() >= (kinds != BLANK).sum())


def _is_code(codes: np.ndarray, most: int, numbers: Numbers) -> bool:
    """Whether a column of whole numbers, such as NACE codes, names series and holds no values."""
    found = pd.unique(codes)
    return len(found) <= most and bool((numbers.values(found, ".") % 1 == 0).all())


def _decimal_code(
    codes: np.ndarray, values: list[int], keys: list[np.ndarray], months: np.ndarray
) -> int:
    """The column of codes such as 10.1, without which most dates would repeat; or -1."""
    if len(values) < 2:
        return -1
    rows = reduce(_joined, keys, ranked(months)[0])
    if 1.5 * (rows.max() + 1) < len(rows):
        for at in values:
            own, found = ranked(codes[:, at])
            if 4 * len(found) <= len(rows) == _joined(rows, own).max() + 1:
                return at
    return -1


def _label_numbers(codes: np.ndarray, cells: Sequence[object]) -> np.ndarray:
    """A number for each label, from 0 up. Cells that differ only in their spaces share one."""
    places, found = ranked(codes)
    if 2 * len(found) >= len(codes):  # too many for a key
        return places.astype(np.int32)
    labels = np.array([label_of(cells[code]) for code in found.tolist()], object)
    return pd.factorize(labels)[0].astype(np.int32)[places]


def _joined(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return ranked(left.astype(np.int64) * (int(right.max()) + 1) + right)[0]


def _keys(labels: dict[int, np.ndarray], months: np.ndarray) -> list[int]:
    """The columns, from the left, that help to tell the rows of one date apart."""
    keys: list[int] = []
    rows = ranked(months)[0]
    for at, cells in labels.items():
        if rows.max() + 1 < len(rows) and 1 < cells.max() + 1 < len(cells) / 2:
            longer = _joined(rows, cells)
            if longer.max() > rows.max():
                keys.append(at)
                rows = longer
    return keys


def _groups(keys: list[np.ndarray], size: int) -> list[np.ndarray]:
    """The positions of each combination of keys, in the order of their first rows."""
    group = np.zeros(size, np.int64)
    for key in keys:
        group = _joined(group, key)
    order = np.argsort(group, kind="stable")
    return sorted(np.split(order, np.cumsum(np.bincount(group))[:-1]), key=lambda rows: rows[0])


def _names(layout: Layout, heads: dict[int, list[str]]) -> dict[int, str]:
    if not heads:
        return {}
    grid = layout.grid
    lines = list(zip(*heads.values(), strict=True))
    filled = [row for row, line in enumerate(lines) if any(line)]
    distinct = [row for row in filled if len(set(lines[row])) == len(heads)]
    last = filled[-1:] if not grid.is_turned else []
    if last and any(_DATE.fullmatch(grid.label(last[0], at)) for at in layout.date_columns):
        chosen = last if last[0] in distinct or len(filled) == 1 else filled[-2:]
    elif grid.is_turned or not distinct:
        chosen = [row for row in filled if len(set(lines[row])) > 1] or filled[:1]
        chosen = distinct[:1] or chosen
    else:
        chosen = distinct[:1]
    return {
        at: JOINER.join(labels[row] for row in chosen if labels[row]) or f"column{at + 1}"
        for at, labels in heads.items()
    }
