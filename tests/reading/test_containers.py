import bz2
import gzip
import io
import lzma
import zipfile

import pandas as pd
import pytest

import x13kit as x13
from tables import MONTHS, QUARTERS, VALUES, check, table, workbook
from x13kit.reading.grids import SIZE_LIMIT

TEXT = table().encode()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = f'<office:d {spaces}><table:table table:name="a">{rows}</table:table></office:d>'
    return zipped({"mimetype": "", "content.xml": content})


def ods_row(cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def ods_cell(text="", times=1):
    attribute = f'table:number-columns-repeated="{times}"'
    return f"<table:table-cell {attribute}><text:p>{text}</text:p></table:table-cell>"


def read(content, **options):
    return x13.read_series(io.BytesIO(content), **options)


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda raw: zipped({"a": raw})]
)
def test_packed_files(pack):
    check(read(pack(TEXT)))
    check(
        read(pack(workbook(zip(map(str, MONTHS), VALUES, strict=True)).getvalue()), sheet="Sheet1")
    )
    with pytest.raises(x13.InputError, match="Download it again"):
        read(pack(TEXT)[:-30])


def test_an_archive_with_notes_and_several_tables():
    members = {"notes.pdf": b"%PDF", "meta.csv": b"code,name\nA,B\n", "data/m.csv": TEXT}
    check(read(zipped(members)))
    members["q.csv"] = table(QUARTERS)
    with pytest.raises(x13.InputError, match=r"'data/m.csv', 'q.csv'.*--sheet"):
        read(zipped(members))
    check(read(zipped(members), sheet="q.csv"), QUARTERS)


def test_the_limits_hold_for_what_is_unpacked():
    huge = bytes(SIZE_LIMIT + 1)
    for content in (gzip.compress(huge, 1), zipped({"a.csv": huge})):
        with pytest.raises(x13.InputError, match="100 MB unpacked"):
            read(content)
    with pytest.raises(x13.InputError, match="20 million cells"):
        read(ods(ods_row(ods_cell("1", 16_000), 1_000_000)))
    with pytest.raises(x13.InputError, match="20 million cells"):
        read(pd.DataFrame({"a": pd.Series(0, range(20_000_001), "int8")}).to_parquet())


def test_the_empty_rest_of_a_sheet_does_not_count():
    rest = ods_cell(times=16_000)
    rows = [ods_row(ods_cell(p) + ods_cell(v) + rest) for p, v in zip(MONTHS, VALUES, strict=True)]
    check(read(ods("".join(rows) + ods_row(rest, 1_000_000))))


@pytest.mark.parametrize(
    "index", [MONTHS, QUARTERS, MONTHS.to_timestamp().tz_localize("Asia/Tokyo"), MONTHS.astype(str)]
)
def test_parquet(index):
    frame = pd.DataFrame({"a": VALUES, "b": pd.array([None, *range(2, 31)], "Int64")}, index)
    expected = QUARTERS if index is QUARTERS else MONTHS
    for content in (frame.to_parquet(), frame.reset_index().to_parquet()):
        check(read(content, column="a"), expected)
        check(read(content, column="b"), expected[1:], range(2, 31))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"<html><table>", "web page"),
        (b'{"class": "dataset"}', "JSON"),
        (b"PAR1\0", "not a readable Parquet"),
        (b"\xd0\xcf\x11\xe0 cut", "not a readable workbook"),
    ],
)
def test_other_formats_are_named(content, words):
    with pytest.raises(x13.InputError, match=words):
        read(content)
