"""A large file is cut by Arrow. It must read as Python's own reader would have it."""

import io
import random

import pytest

import x13kit as x13
from tables import MONTHS
from x13kit.reading.formats import delimited
from x13kit.reading.formats.large_text import ArrowCells

CELLS = {
    "point": [
        "1.5",
        "1.234",
        "0.123",
        "1234.567",
        "-12.345",
        "7",
        " 8.25 ",
        ":",
        "",
        "3.5 p",
        "1e3",
    ],
    "comma": ['"1,5"', '"1,234"', "1.234", '"1.234,5"', "007", "-", "x"],
}


def long_text(cells, delimiter, newline, odd_line):
    rng = random.Random(1)
    keys = [rng.choice(["a{}", '"b{0}, x""c"""', "'=d{}", " é{}"]).format(n) for n in range(700)]
    rows = [delimiter.join([key, str(p), rng.choice(cells)]) for key in keys for p in MONTHS]
    rows[9000:9000] = odd_line
    header = delimiter.join(["key", "date", "amount"])
    return newline.join(["Title", "", header, *rows, "", "Source: office"]).encode()


@pytest.mark.filterwarnings("ignore:.*dashes")
@pytest.mark.parametrize("odd_line", [[], [""], ['"two\nlines"']])
@pytest.mark.parametrize(
    ("cells", "delimiter", "newline"), [("point", ",", "\n"), ("comma", ";", "\r\n")]
)
def test_both_readers_agree(monkeypatch, cells, delimiter, newline, odd_line):
    text = long_text(CELLS[cells], delimiter, newline, odd_line)
    assert isinstance(delimited.text_grid(text, "", None).cells, ArrowCells) == (not odd_line)
    large = x13.read_frame(io.BytesIO(text))
    monkeypatch.setattr(delimited, "LARGE", len(text))
    assert large.equals(x13.read_frame(io.BytesIO(text))) and large.shape == (30, 700)


def test_an_error_names_its_line():
    lines = long_text(["1.5"], ",", "\n", []).split(b"\n")
    lines[12_345 - 1] += b"oops"
    with pytest.raises(x13.InputError, match=r"line 12345: '1\.5oops'"):
        x13.read_frame(io.BytesIO(b"\n".join(lines)))
