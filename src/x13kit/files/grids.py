"""From a user's file to rows of cells: size, encoding, delimiter, worksheets."""

import codecs
import csv
import io
import os
import re
import sys
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from x13kit.errors import InputError, did_you_mean
from x13kit.files.date_cells import looks_dated
from x13kit.files.writing import unguarded

SIZE_LIMIT = 100_000_000
_CELL_LIMIT = 20_000_000
_DELIMITERS = (",", ";", "\t", "|")

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]


class Grid(NamedTuple):
    """Rows of equal length. A cell is stripped text, or a number or date from a workbook."""

    rows: list[list[Any]]
    place: str
    delimiter: str | None = None
    line_numbers: list[int] | None = None


def source_name(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return str(getattr(source, "name", "the input"))


def read_grids(source: Source, sheet: str | None, encoding: str | None) -> dict[str, Grid]:
    """The worksheets of a workbook by name, or the one table of a text file."""
    name = source_name(source)
    raw = _read_bytes(source, name)
    if raw.startswith(b"PK\x03\x04"):
        return _worksheets(raw, name, sheet)
    if raw.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise InputError(f"{name} is an old .xls, a PDF or an archive. Save it as .xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{name} is text and has no sheets. Leave out sheet= (--sheet).")
    return {"": _delimited(_decode(raw, name, encoding), name)}


def _too_large(name: str, limit: str) -> InputError:
    return InputError(
        f"{name} is too large: the limit is {limit}. Export only the series you need."
    )


def _read_bytes(source: Source, name: str) -> bytes:
    try:
        if source == "-":
            content = getattr(sys.stdin, "buffer", sys.stdin).read(SIZE_LIMIT + 1)
        elif isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            if path.stat().st_size > SIZE_LIMIT:
                raise _too_large(name, "100 MB")
            with path.open("rb") as file:
                content = file.read(SIZE_LIMIT + 1)
        else:
            content = source.read(SIZE_LIMIT + 1)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the name.") from error
    except (ValueError, RuntimeError) as error:  # a NUL in the name, or ~ with an unknown user
        if isinstance(error, InputError):
            raise
        raise InputError(f"Cannot read {name!r}: {error}. Check the name.") from error
    if len(content) > SIZE_LIMIT:
        raise _too_large(name, "100 MB")
    return content.encode() if isinstance(content, str) else bytes(content)


def _decode(raw: bytes, name: str, encoding: str | None) -> str:
    try:
        text = raw.decode(encoding or _encoding(raw))
    except (LookupError, ValueError) as error:
        raise InputError(
            f"{name} cannot be read as text ({error}). Name its encoding with encoding= "
            "(--encoding)."
        ) from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name} is not a text file. Give a CSV, TSV or .xlsx file.")
    return re.sub("[\ufeff\u200b\u200e\u200f\x1a\0]", "", text)


def _encoding(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = raw[:2000]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        raw.decode()
    except UnicodeDecodeError:
        return _code_page(raw)
    return "utf-8"


def _code_page(raw: bytes) -> str:
    """The likeliest code page. It can change a name's spelling, but no date and no number."""
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in raw[:1_000_000].splitlines() if not line.isascii())
    found = list(from_bytes(words, cp_isolation=["cp1252", "cp1250", "cp1251"], threshold=1))
    for match in found:
        if "cp1252" in match.could_be_from_charset and match.chaos <= found[0].chaos:
            return "cp1252"
    return found[0].encoding if found else "latin-1"


def _split(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _delimited(text: str, name: str) -> Grid:
    def dated_cells(delimiter: str) -> int:
        rows = [row for row in _split(text[:60_000], delimiter) if len(row) > 1]
        dated = [[looks_dated(cell.strip()) for cell in row[:300]] for row in rows]
        # A value can look like a year, so count rows, or else the dates along one row.
        return max(sum(map(any, dated)), *map(sum, dated), 0)

    try:
        scores = {delimiter: dated_cells(delimiter) for delimiter in _DELIMITERS}
        # Cutting "1991;1;2001,5" at commas is never right where semicolons do about as well.
        best = max(scores.values())
        delimiter = next(d for d in "\t;,|" if scores[d] >= 0.9 * best) if best else " "
        reader = _split(text if best else text.replace("\t", " "), delimiter)
        numbered = [([unguarded(cell).strip() for cell in row], reader.line_num) for row in reader]
    except csv.Error as error:
        raise InputError(f"{name} is not a table ({error}). Check for an unclosed quote.") from None
    rows = _padded([row for row, _ in numbered], name)
    return Grid(rows, name, delimiter, [line for _, line in numbered])


def _padded(rows: list[list[Any]], name: str) -> list[list[Any]]:
    for row in rows:
        while row and row[-1] == "":
            row.pop()
    width = max(map(len, rows), default=0)
    if width * len(rows) > _CELL_LIMIT:
        raise _too_large(name, "20 million cells")
    return [row + [""] * (width - len(row)) for row in rows]


def _worksheets(raw: bytes, name: str, wanted: str | None) -> dict[str, Grid]:
    import openpyxl

    try:
        if sum(f.file_size for f in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > 5 * SIZE_LIMIT:
            raise _too_large(name, "500 MB unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            if wanted is not None and wanted not in sheets:
                raise InputError(
                    f"{name} has no sheet {wanted!r}.{did_you_mean(str(wanted), sheets)} "
                    f"It has: {', '.join(sheets)}."
                )
            return {
                title: _worksheet(sheet, f"{name}, sheet {title}")
                for title, sheet in sheets.items()
                if title == wanted or (wanted is None and sheet.sheet_state == "visible")
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise InputError(
            f"{name} is not a readable workbook ({error}). Save it again as .xlsx or CSV."
        ) from error


def _worksheet(sheet: Any, place: str) -> Grid:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the data short
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row)
        if cells > _CELL_LIMIT:
            raise _too_large(place, "20 million cells")
        rows.append(["" if c is None else c.strip() if isinstance(c, str) else c for c in row])
    return Grid(_padded(rows, place), place)
