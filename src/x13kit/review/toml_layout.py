"""Where the headings, keys and values of a valid TOML text stand.

tomlkit counts a comment above a heading as part of the table before it, and drops those in a list
that it rewrites. Exact edits need positions, which no parser gives.
"""

import re
import tomllib
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

KeyPath: TypeAlias = tuple[str, ...]

BARE_KEY = r"[A-Za-z0-9_-]+"
_LINE_STRING = r""""(?:[^"\\]|\\.)*"|'[^']*'"""
_STRING = rf'''"""(?:[^\\]|\\.)*?"{{3,5}}|\'\'\'.*?'{{3,5}}|{_LINE_STRING}'''
_KEY_PART = re.compile(rf"{BARE_KEY}|{_LINE_STRING}")
_KEY = rf"(?:{_KEY_PART.pattern})(?:[ \t]*\.[ \t]*(?:{_KEY_PART.pattern}))*"
_HEADING = re.compile(rf"\[\[?[ \t]*({_KEY})[ \t]*\]\]?")
_ASSIGNMENT = re.compile(rf"({_KEY})[ \t]*=[ \t]*")
_SCALAR = re.compile(rf"{_STRING}|[^\s,\]}}#]+(?: [0-9][^\s,\]}}#]*)?", re.S)
_GAP = re.compile(r"(?:[ \t\r\n]+|#[^\r\n]*)*")
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|(#[^\r\n]*)", re.S)


@dataclass(frozen=True)
class Item:
    """A key with its value, or an item of a list, which has the ``path`` of that list.

    It fills ``text[start:end]``. ``parts`` are the items of a list or the keys of an inline
    table, and ``comma`` is the position of the comma after such a part.
    """

    path: KeyPath
    start: int
    value_start: int
    end: int
    parts: tuple["Item", ...]
    comma: int | None


@dataclass(frozen=True)
class Section:
    """A heading, which fills ``text[start:end]``, and the keys under it. The first has none."""

    path: KeyPath
    start: int
    end: int
    keys: list[Item]


def sections_of(text: str) -> list[Section]:
    """Find the headings and keys of ``text``, which must be valid TOML."""
    sections, at = [Section((), 0, 0, [])], 0
    while (at := _after_gap(text, at)) < len(text):
        if heading := _HEADING.match(text, at):
            sections.append(Section(_key_path(heading[1]), at, heading.end(), []))
            at = heading.end()
        else:
            sections[-1].keys.append(_item_at(text, at, sections[-1].path, has_key=True))
            at = sections[-1].keys[-1].end
    return sections


def comments_in(text: str) -> list[str]:
    """The comments of a piece of TOML, each with its ``#``."""
    return [comment for comment in _STRING_OR_COMMENT.findall(text) if comment]


def _after_gap(text: str, at: int) -> int:
    """The first position from ``at`` that is neither white space nor in a comment."""
    gap = _GAP.match(text, at)
    assert gap
    return gap.end()


@lru_cache(maxsize=1024)
def _key_path(key: str) -> KeyPath:
    """The names in a dotted key, without their quotes."""
    return tuple(
        tomllib.loads(f"name = {part}")["name"] if part[0] in "\"'" else part
        for part in _KEY_PART.findall(key)
    )


def _item_at(text: str, start: int, path: KeyPath, has_key: bool) -> Item:
    """Read the item that begins at ``start``, in the table or list ``path``."""
    value_start, parts = start, []
    if has_key:
        assignment = _ASSIGNMENT.match(text, start)
        assert assignment
        path, value_start = path + _key_path(assignment[1]), assignment.end()
    if text[value_start] in "[{":
        at = _after_gap(text, value_start + 1)
        while text[at] not in "]}":
            parts.append(part := _item_at(text, at, path, has_key=text[value_start] == "{"))
            at = _after_gap(text, part.end if part.comma is None else part.comma + 1)
        end = at + 1
    else:
        scalar = _SCALAR.match(text, value_start)
        assert scalar
        end = scalar.end()
    after = _after_gap(text, end)
    comma = after if text.startswith(",", after) else None
    return Item(path, start, value_start, end, tuple(parts), comma)
