"""Telling the series in a table from its keys, flags and titles, and naming them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from x13kit.files.layout import Layout
from x13kit.files.numbers import Number, is_blank, is_number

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


class Found(NamedTuple):
    """One series: its column, its rows, and the labels by which a user may ask for it."""

    name: str
    column: int
    rows: list[int]
    labels: frozenset[str]
    keys: dict[str, str]


def _label(cell: Any) -> str:
    return " ".join((f"{cell:.15g}" if isinstance(cell, float) else str(cell)).split())


def header_rows(layout: Layout) -> list[int]:
    return list(range(min([*layout.dates.months, *layout.dates.skipped])))


def find_series(layout: Layout, numbers: dict[int, list[Number]]) -> list[Found]:
    """``numbers`` holds each column's cells in the dated rows."""
    rows = list(layout.dates.months)
    above = header_rows(layout)
    heads = {at: [_label(layout.columns[at][row]) for row in above] for at in numbers}
    usable = [
        at for at in numbers if not any(map(_ATTRIBUTE.fullmatch, heads[at][-1:] + heads[at][:1]))
    ]
    values = [at for at in usable if _holds_values(numbers[at], heads[at])]
    months = list(layout.dates.months.values())
    repeated = len(set(months)) < len(months)
    named = [at for at in values if heads[at] and _VALUE.fullmatch(heads[at][-1])]
    if len(named) == 1 and (repeated or heads[named[0]][-1].lower() == "obs_value"):
        values = named
    elif repeated:
        values = [at for at in values if not _is_code(numbers[at], months)] or values
    others = [at for at in usable if at not in values and not _is_row_number(numbers[at])]
    texts = {at: [_label(layout.columns[at][row]) for row in rows] for at in others}
    keys = _keys(texts, months) if repeated else []
    groups: dict[tuple[str, ...], list[int]] = {}
    for position in range(len(rows)):
        groups.setdefault(tuple(texts[at][position] for at in keys), []).append(position)
    names = _names(layout, {at: heads[at] for at in values})
    titles = _key_titles({at: heads[at] for at in keys})
    seen: Counter[str] = Counter()
    found = []
    for key, positions in groups.items():
        shared = {texts[at][positions[0]] for at in others}
        for at in values:
            name = JOINER.join([*key, names[at]] if len(values) > 1 or not key else key)
            seen[name] += 1
            name += f" ({seen[name]})" if seen[name] > 1 else ""
            labels = frozenset(label.casefold() for label in {*heads[at], *shared, name} if label)
            found.append(Found(name, at, positions, labels, dict(zip(titles, key, strict=True))))
    return found


def _key_titles(heads: dict[int, list[str]]) -> list[str]:
    titles: list[str] = []
    for at, labels in heads.items():
        title = next((label for label in reversed(labels) if label), f"column{at + 1}")
        titles.append(f"{title} ({at + 1})" if title in titles else title)
    return titles


def _is_row_number(numbers: Sequence[Number]) -> bool:
    first = numbers[0].point
    return first in (0, 1) and all(n.point == first + at for at, n in enumerate(numbers))


def _holds_values(numbers: Sequence[Number], heads: Sequence[str]) -> bool:
    if _is_row_number(numbers) and (
        not heads or heads[-1].lower() in ("", "rownames", "index", "#")
    ):
        return False
    count = sum(map(is_number, numbers))
    return count > 0 and 2 * count >= len(numbers) - sum(map(is_blank, numbers))


def _is_code(numbers: Sequence[Number], months: Sequence[int]) -> bool:
    """Whether a column of whole numbers, such as NACE codes, names series and holds no values."""
    codes = [number.point for number in numbers]
    if not all(code is not None and code % 1 == 0 for code in codes):
        return False
    return len(set(codes)) <= max(Counter(months).values())


def _keys(texts: dict[int, list[str]], months: Sequence[int]) -> list[int]:
    """The columns, from the left, that help to tell the rows of one date apart."""
    keys: list[int] = []
    rows: list[Any] = list(months)
    for at, cells in texts.items():
        longer = list(zip(rows, cells, strict=True))
        if len(set(longer)) > len(set(rows)) and len(set(cells)) < len(cells) / 2:
            keys.append(at)
            rows = longer
    return keys


def _names(layout: Layout, heads: dict[int, list[str]]) -> dict[int, str]:
    if not heads:
        return {}
    lines = list(zip(*heads.values(), strict=True))
    filled = [row for row, line in enumerate(lines) if any(line)]
    distinct = [row for row in filled if len(set(lines[row])) == len(heads)]
    last = filled[-1:] if not layout.turned else []
    if last and any(
        _DATE.fullmatch(_label(layout.columns[at][last[0]])) for at in layout.date_columns
    ):
        chosen = last if last[0] in distinct or len(filled) == 1 else filled[-2:]
    elif layout.turned or not distinct:
        chosen = [row for row in filled if len(set(lines[row])) > 1] or filled[:1]
        chosen = distinct[:1] or chosen
    else:
        chosen = distinct[:1]
    return {
        at: JOINER.join(labels[row] for row in chosen if labels[row]) or f"column{at + 1}"
        for at, labels in heads.items()
    }
