"""Arrays as text with every digit, and back. Python would take longer than X-13 to make them."""

from itertools import pairwise

import numpy as np
import orjson


def text_rows(values: np.ndarray, nan: bytes = b"") -> list[bytes]:
    """For each row, its numbers as `repr` writes them, with commas between."""
    if not values.size:
        return [b""] * len(values)
    table = np.ascontiguousarray(values, float).reshape(len(values), -1)
    text = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)
    sizes = np.abs(table)
    rows = text[2:-2].split(b"],[")
    for at in np.flatnonzero(np.isnan(sizes).any(axis=1)).tolist() if b"n" in text else ():
        rows[at] = rows[at].replace(b"null", nan)
    unlike = (sizes >= 1e15) | ((sizes < 1e-4) & (sizes > 0))  # orjson spells exponents otherwise
    for at in np.flatnonzero(unlike.any(axis=1)).tolist() if unlike.any() else ():
        rows[at] = ",".join(map(repr, table[at].tolist())).encode().replace(b"nan", nan)
    return rows


def read_rows(lines: bytes) -> np.ndarray:
    """Parse CSV lines that each have a date and then numbers into a matrix of the numbers.

    The dates must be of one length. An empty cell gives NaN.
    """
    text = np.frombuffer(b"\n" + lines[:-1], np.uint8).copy()
    starts = np.flatnonzero(text == ord("\n"))
    text[starts[:, None] + np.arange(lines.index(b",") + 1)] = ord(" ")
    commas = np.append(text == ord(","), True)
    # A comma that is followed by the next, or by the place of a date, has an empty cell.
    ends = commas[1:] | np.append(text[1:] == ord(" "), True)
    cells = text.tobytes()
    if len(empty := np.flatnonzero(commas[:-1] & ends) + 1):
        edges = [0, *empty.tolist(), len(cells)]
        cells = b"null".join(cells[a:b] for a, b in pairwise(edges))
    cells = cells[cells.index(b",") + 1 :]
    try:
        values = orjson.loads(b"[%s]" % cells)
    except orjson.JSONDecodeError:  # an infinite value
        values = cells.replace(b"null", b"nan").decode().split(",")
    return np.array(values, float).reshape(len(starts), -1)
