"""Tables as R prints and writes them. Neither has a heading over the names of its rows."""

import csv
import re

from x13kit.reading.dates.cells import Form, read_stamp

_PROMPT = re.compile(r"^(?:##|#>)")  # what knitr and reprex put before output


def parse_printed_ts(text: str) -> dict[int, list[str]] | None:
    """The rows of a printed ``ts`` by line number, or None if ``text`` is not one.

    Each value ends beneath the end of its heading, and only that tells where a series starts
    in its first year. R continues a wide table below, under further headings.
    """
    rows: dict[str, tuple[int, dict[int, str]]] = {}
    edges: dict[int, int] = {}
    headings: list[str] = []
    for number, line in enumerate(text.splitlines(), 1):
        line = _PROMPT.sub("  ", line)
        words = {word.end(): word[0] for word in re.finditer(r"\S+", line)}
        if not words or line.startswith(">"):
            continue
        if not edges or _is_heading(line, words, edges):
            edges = {end: len(headings) + at for at, end in enumerate(words)}
            headings += words.values()
            rows.setdefault("", (number, {}))
            continue
        named = [end for end in words if end not in edges]
        label = " ".join(words[end] for end in named)
        if not named or named[-1] > min(edges) or not read_stamp(label):
            return None
        cells = rows.setdefault(label, (number, {}))[1]
        if cells.keys() & edges.values():
            return None
        cells |= {edges[end]: word for end, word in words.items() if end in edges}
    if len(rows) < 2:
        return None
    rows[""][1].update(enumerate(headings))
    return {
        number: [label, *(cells.get(at, "") for at in range(len(headings)))]
        for label, (number, cells) in rows.items()
    }


def _is_heading(line: str, words: dict[int, str], edges: dict[int, int]) -> bool:
    """Whether a line of a printed ``ts`` is a further row of column headings, and not of data."""
    stamp = read_stamp(" ".join(list(words.values())[:1]))
    starts_a_row = stamp and (stamp.year or re.match(r"\s*\w+ \d{4}\b", line))
    return line.startswith("    ") and not starts_a_row and bool(edges)


def add_row_name_heading(text: bytes, delimiter: str) -> bytes:
    """Add the empty first heading that R's ``write.table`` omits. Other text stays as it is."""
    lines = text[:100_000].decode(errors="ignore").splitlines()[:3]
    rows = list(csv.reader(map(str.strip, lines), delimiter=delimiter, skipinitialspace=True))
    if len(rows) < 2 or not rows[0] or any(len(row) != len(rows[0]) + 1 for row in rows[1:]):
        return text
    stamps = [read_stamp(cell) for cell in rows[0]]
    is_matrix = all(s and s.form in (Form.MONTH, Form.QUARTER) and not s.year for s in stamps)
    is_quoted = all(line.startswith('"') for line in lines) and delimiter != ","
    has_last_cell = not any(line.rstrip("\r\n").endswith((delimiter, '""')) for line in lines)
    is_unnamed = lines[0].endswith('"') and not re.match(r"(?i)date|time|period", rows[0][0])
    if is_matrix or (is_quoted and has_last_cell and is_unnamed):
        return b'""' + delimiter.encode() + text.lstrip(b" ")
    return text
