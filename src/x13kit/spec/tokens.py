"""Cutting SPC text into tokens."""

import re
from typing import NamedTuple

from x13kit.errors import SpecSyntaxError

# X-13 deletes every byte outside printable ASCII before it parses, so such characters never
# separate words: a byte-order mark is harmless and a no-break space joins its neighbours.
UNPRINTABLE = re.compile(r"[^\x20-\x7e\t\n]")

_TOKEN = re.compile(
    r"""(?:[^\x21-\x7e]+|\#[^\n]*)*+
    (?: (?P<string>"[^"\n]*"|'[^'\n]*')
      | (?P<mark>[{}()\[\]=,])
      | (?P<word>[0-9]+(?=[A-Za-z]{2,}[0-9]*[ \t]*=)  # a number ends where a name begins
          | [^ \t\n{}()\[\]=,"'\#]+)
      | (?P<quote>["'])
      | (?P<end>\Z))""",
    re.VERBOSE,
)


class Token(NamedTuple):
    """``kind`` is ``word``, ``string``, ``end`` or the punctuation mark itself."""

    kind: str
    text: str
    start: int
    end: int


def syntax_error(source: str, position: int, problem: str) -> SpecSyntaxError:
    """An error that points at ``position`` in ``source``."""
    line = source.count("\n", 0, position) + 1
    column = position - source.rfind("\n", 0, position)
    return SpecSyntaxError(f"line {line}, column {column}: {problem}", line, column)


def tokenize(source: str) -> list[Token]:
    """The tokens of ``source``, without blanks and comments. The last one is ``end``."""
    tokens = []
    for match in _TOKEN.finditer(source):
        kind = str(match.lastgroup)
        text = match[kind]
        start, end = match.span(kind)
        if kind == "quote":
            raise syntax_error(source, start, f"this text has no closing {text} on its line.")
        if kind == "word":
            text = UNPRINTABLE.sub("", text)
        elif kind == "string":
            text = text[1:-1]
        tokens.append(Token(text if kind == "mark" else kind, text, start, end))
        if kind == "end":
            break
    return tokens
