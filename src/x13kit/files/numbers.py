"""Numbers as offices and spreadsheets write them."""

import math
import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

DASHES = frozenset("-–—−")
_MISSING = re.compile(
    r"""[.…:/*?x_–—−-]*|:\s*[a-z]{1,3}|n[./]?[ad]\.?|nan|null|none|missing|k\.\s?a\.|\.[a-z]
    |\#n/a|\#nv|<na>|[(\[](?:[a-z]|na|nd)[)\]]|\\n""",
    re.VERBOSE | re.IGNORECASE,
)
_DECORATION = re.compile(
    r"^['€$£]\s?|(?<=\d)\s*(?:[%€$£*]+|\(?[bdeprsu]{1,2}\)?|\[[a-z]\]|[¹²³]\)?)$", re.IGNORECASE
)
_SPACES = "[ '’\u00a0\u202f\u2009]"


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    groups = (
        rf"[1-9]\d{{0,2}}(?:(?:{group}|{_SPACES})\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    )
    return re.compile(
        rf"[+-]?(?:(?:{groups}|\d+)(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_POINT, _COMMA = _grammar(r"\.", ","), _grammar(",", r"\.")
_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")


class Number(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma; None where it has none."""

    point: float | None
    comma: float | None


_BLANK = Number(math.nan, math.nan)
_TEXT = Number(None, None)


def read_numbers(
    cells: Sequence[Any], missing: Collection[str], dash_is_zero: bool
) -> list[Number]:
    found = []
    for cell in cells:
        if missing and (f"{cell:.15g}" if isinstance(cell, float) else str(cell)) in missing:
            found.append(_BLANK)
        elif not isinstance(cell, str):
            is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
            found.append(Number(float(cell), float(cell)) if is_number else _TEXT)
        else:
            found.append(Number(0.0, 0.0) if dash_is_zero and cell == "-" else _read_text(cell))
    return found


@lru_cache(maxsize=65536)
def _read_text(cell: str) -> Number:
    if _PLAIN.fullmatch(cell):
        return Number(float(cell), None if "." in cell else float(cell))
    if _MISSING.fullmatch(cell):
        return _BLANK
    text = re.sub(r"^[−–-]\s?", "-", _DECORATION.sub("", cell))
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return Number(float(text), float(text))
    digits = re.sub(_SPACES, "", text)
    return Number(
        float(digits.replace(",", "")) if _POINT.fullmatch(text) else None,
        float(digits.replace(".", "").replace(",", ".")) if _COMMA.fullmatch(text) else None,
    )


def is_blank(number: Number) -> bool:
    return number is _BLANK


def is_number(number: Number) -> bool:
    return number is not _BLANK and number != _TEXT


def decimal_marks(numbers: Sequence[Number]) -> set[str]:
    """The decimal marks that some cell can be read with alone."""
    return {
        "." if number.comma is None else ","
        for number in numbers
        if (number.point is None) != (number.comma is None)
    }


def first_ambiguous(numbers: Sequence[Number]) -> int | None:
    """The position of a cell such as ``1,234``, which has two readings."""
    for at, number in enumerate(numbers):
        if is_number(number) and None not in number and number.point != number.comma:
            return at
    return None
