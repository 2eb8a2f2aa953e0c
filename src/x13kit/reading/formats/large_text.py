"""The even body of a large text file, cut and converted by Arrow's compiled code."""

import csv
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from x13kit.reading.grids import check_cell_count, drop_trailing_empty_columns

LARGE = 300_000  # bytes; below it, Arrow's import costs more than it saves
_EDGE = 100  # lines at each end that may be titles or footers


class ArrowCells(Sequence[str]):
    """Distinct cells, which become Python's text only when they are looked at."""

    def __init__(self, array: Any) -> None:
        self.array = array
        self._seen: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, code: Any) -> Any:
        """The text of the cell with this code, fetched from Arrow once."""
        if (cell := self._seen.get(code)) is None:
            cell = self._seen[code] = self.array[int(code)].as_py()
        return cell

    def plain_numbers(self, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which cells are digits with at most one mark, their values, and where the mark is.

        That is the number of digits after it: negative for a comma, and 0 without a mark.
        """
        from pyarrow import compute

        cells = self.array.take(codes)
        plain = compute.match_substring_regex(cells, r"^-?[0-9]+([.,][0-9]+)?$")
        cells = cells.filter(plain)
        last = compute.binary_length(cells).to_numpy() - 1
        point, comma = (compute.find_substring(cells, mark).to_numpy() for mark in ".,")
        if (comma >= 0).any():
            cells = compute.replace_substring(cells, ",", ".")
        places = np.where(point >= 0, last - point, np.where(comma >= 0, comma - last, 0))
        return plain.to_numpy(zero_copy_only=False), cells.cast("float64").to_numpy(), places

    def could_be_grouped(self, codes: np.ndarray) -> np.ndarray:
        """For numbers such as 1,234, whether the point or comma could be a thousands separator."""
        from pyarrow import compute

        matches = compute.match_substring_regex(self.array.take(codes), r"^-?[1-9][0-9]{0,2}[.,]")
        return matches.to_numpy(zero_copy_only=False)


def encode_with_arrow(
    text: bytes, delimiter: str, name: str
) -> tuple[np.ndarray, ArrowCells] | None:
    """Parse large delimited text with Arrow into a matrix of codes and the distinct cells.

    Returns None unless all but the first and last lines have equally many cells.
    """
    import pyarrow
    from pyarrow import compute

    # Arrow would take a quote after a space for part of the cell.
    if b'"' in text and (delimiter.encode() + b' "' in text or b'\n "' in text):
        return None
    parts = _split_head_body_tail(text, delimiter)
    if not parts or parts.body_width < 2:
        return None
    head, body, width, tail = parts
    lines = int(np.count_nonzero(np.frombuffer(body, np.uint8) == ord("\n")))
    widest = max([width, *map(len, head + tail)])
    check_cell_count((len(head) + lines + len(tail)) * (widest - 1), name)
    table = _parse_body(body, delimiter, width)
    if table is None or table.num_rows != lines:
        return None
    edges = pyarrow.array(["", *(cell for row in head + tail for cell in row)], pyarrow.string())
    chunks = [(at, chunk) for at, column in enumerate(table.columns) for chunk in column.chunks]
    cells = pyarrow.concat_arrays([edges, *(chunk.dictionary for _, chunk in chunks)])
    if b"'" in text:  # as `unguarded` does
        cells = compute.replace_substring_regex(cells, r"^'('*[=+\-@\t\r])", r"\1")
    encoded = compute.utf8_trim_whitespace(cells).dictionary_encode()
    known, start = encoded.indices.to_numpy(), 1
    codes = np.zeros((len(head) + lines + len(tail), widest), np.int32, order="F")
    for at, row in enumerate(head + tail):
        codes[at if at < len(head) else at + lines, : len(row)] = known[start : start + len(row)]
        start += len(row)
    filled = [len(head)] * width
    for at, chunk in chunks:
        chunk_codes = known[start : start + len(chunk.dictionary)]
        codes[filled[at] : filled[at] + len(chunk), at] = chunk_codes.take(chunk.indices.to_numpy())
        start, filled[at] = start + len(chunk_codes), filled[at] + len(chunk)
    return drop_trailing_empty_columns(codes), ArrowCells(encoded.dictionary)


class _TextParts(NamedTuple):
    """The parsed first and last rows of a text, and the unparsed lines between them."""

    head: list[list[str]]
    body: memoryview
    body_width: int
    tail: list[list[str]]


def _split_head_body_tail(text: bytes, delimiter: str) -> _TextParts | None:
    """Split text into its first rows, its unparsed body, the body's width, and its last rows.

    Returns None if it is too short, or its first or last lines cannot be parsed one by one.
    """

    def row(start: int, end: int) -> list[str]:
        """The cells of the line between two byte offsets."""
        line = text[start:end].decode()
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))

    starts, ends = [0], [len(text)]
    for _ in range(_EDGE):
        starts.append(text.find(b"\n", starts[-1]) + 1)
        ends.append(text.rfind(b"\n", 0, max(ends[-1] - 1, 0)) + 1)
        if starts[-1] > 100_000 and len(starts) > 12:  # the lines of a wide table are long
            break
    if not all(starts[1:]) or starts[-1] >= ends[-1]:
        return None
    try:
        head = [row(*line) for line in pairwise(starts)]
        tail = [row(*line) for line in pairwise(ends[::-1])]
    except csv.Error:  # such as a cell of several lines
        return None
    return _TextParts(head, memoryview(text)[starts[-1] : ends[-1]], len(head[-1]), tail)


def _parse_body(body: memoryview, delimiter: str, width: int) -> Any:
    """Parse delimited lines as an Arrow table of text; None unless each has ``width`` cells."""
    import pyarrow
    from pyarrow import csv as arrow_csv

    names = list(map(str, range(width)))
    coded = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    try:
        return arrow_csv.read_csv(
            pyarrow.BufferReader(pyarrow.py_buffer(body)),
            arrow_csv.ReadOptions(column_names=names, block_size=max(2**22, 2000 * width)),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, coded)),
        )
    except pyarrow.ArrowInvalid:
        return None
