"""X-13's limit on the length of a line."""

import re
import textwrap
from typing import NamedTuple

# Text in columns 133 and 134 is fatal; if both are blank, the rest is dropped without a word.
LINE_BYTES = 132
_WRAP_AT = 100
_PIECE = re.compile(r"""#.*|(?:"[^"]*"|'[^']*'|[^ \t#"',=])+[,=]?|[,=]""")


def is_too_long(line: str) -> bool:
    """Whether the line has more bytes than the 132 that X-13 reads."""
    return len(line.encode(errors="replace")) > LINE_BYTES


def has_long_line(text: str) -> bool:
    """Whether any line of the text has more bytes than the 132 that X-13 reads."""
    return max(map(len, text.encode(errors="replace").splitlines()), default=0) > LINE_BYTES


def wrap_long_lines(text: str) -> str:
    """``text`` with each overlong line broken between tokens. Other lines stay as they are."""
    if not has_long_line(text):
        return text
    return "\n".join(_wrap_line(line) if is_too_long(line) else line for line in text.split("\n"))


def _wrap_line(line: str) -> str:
    """Break one overlong SPC line between tokens, and wrap its comment."""
    lines = ["  "]
    end = 0
    for match in _PIECE.finditer(line):
        piece = match[0]
        if piece.startswith("#"):
            width = _WRAP_AT if piece.isascii() else _WRAP_AT // 4
            lines += ["  # " + part for part in textwrap.wrap(piece[1:].strip(), width)]
        elif len((lines[-1] + piece).encode(errors="replace")) < _WRAP_AT:
            lines[-1] += (" " if match.start() > end and lines[-1].strip() else "") + piece
        else:
            lines.append("    " + piece)
        end = match.end()
    return "\n".join(part for part in lines if part.strip())


class TextAsRead(NamedTuple):
    """A spec's text as X-13 reads it, and the numbers of the lines whose ends it ignores."""

    text: str
    cut_lines: list[int]


def drop_unread_text(text: str, encoding: str) -> TextAsRead:
    """Turn what X-13 silently drops from long lines into comments; also give the line numbers."""
    parts = re.split(r"(\r\n|\r|\n)", text)
    dropped = []
    for number, line in enumerate(parts[::2]):
        raw = line.encode(encoding, "replace")
        if raw[LINE_BYTES : LINE_BYTES + 2].isspace() and raw[LINE_BYTES:].strip():
            read_part = raw[:LINE_BYTES].decode(encoding, "ignore")
            rest = line[len(read_part) :].strip()
            parts[2 * number] = f"{read_part.rstrip()}\n# {rest}"
            if "#" not in re.sub(r""""[^"]*"|'[^']*'""", "", read_part) and not rest.startswith(
                "#"
            ):
                dropped.append(number + 1)
    return TextAsRead("".join(parts), dropped)
