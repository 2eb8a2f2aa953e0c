"""Annual totals from a small text file: a column of years, and columns of numbers."""

import csv
import io
import math
import re
from pathlib import Path

from x13kit.errors import InputError
from x13kit.spec.document import read_spec_text


def read_annual(path: Path, name: str) -> dict[int, float]:
    """Read annual totals by year from a text file's only column of numbers, or that headed
    ``name``.

    Empty cells are left out.
    """
    text = read_spec_text(path).lstrip("\ufeff")
    delimiter = next((mark for mark in ";\t," if mark in text), " ")
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [[cell.strip() for cell in row] for row in lines if any(row)]
    header = rows.pop(0) if rows and not re.fullmatch(r"\d{4}", rows[0][0]) else []
    if max(map(len, [header, *rows])) > 2 and name not in header[1:]:
        raise InputError(f"{path} has several columns, and none is headed {name!r}. Rename one.")
    column = header.index(name, 1) if name in header[1:] else 1
    totals: dict[int, float] = {}
    for row in rows:
        cell = row[column] if column < len(row) else ""
        if not cell:
            continue
        doubtful = delimiter != "," and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell)
        try:
            total = float(cell if delimiter == "," else cell.replace(",", "."))
        except ValueError:
            total = math.nan
        if (
            doubtful
            or not (re.fullmatch(r"\d{4}", row[0]) and math.isfinite(total))
            or int(row[0]) in totals
        ):
            raise InputError(
                f"{path}: {row[0]!r} with {cell!r} is not plainly a new year and its total. Write "
                "one line for each year, such as 2019,1234.5."
            )
        totals[int(row[0])] = total
    if not totals:
        raise InputError(f"{path} holds no annual total. Write lines such as 2019,1234.5.")
    return totals
