"""The adjusted series that the cruncher left in a workspace."""

import csv
import io
from pathlib import Path

import pandas as pd

from x13kit.importing.jdemetra.documents import MOST_BYTES, one_line


def stored_output(folder: Path, processing: str) -> dict[str, dict[str, str]]:
    """Read the adjusted series that JDemetra+'s cruncher saved, as text by series and date.

    The result is empty if the multi-processing has no usable ``series_sa.csv``.
    """
    path = folder / "Output" / processing / "series_sa.csv"
    inside = path.resolve().is_relative_to(folder.resolve())
    if not inside or not path.is_file() or path.stat().st_size > MOST_BYTES:
        return {}
    try:
        text = path.read_text("utf-8-sig")
    except UnicodeDecodeError:
        text = path.read_text("latin-1")
    delimiter = ";" if ";" in text.partition("\n")[0] else ","
    rows = [row for row in csv.reader(io.StringIO(text), delimiter=delimiter) if row]
    names = [one_line(name) for name in rows[0]] if rows else []
    return {
        name: {row[0]: row[at] for row in rows[1:] if at < len(row) and row[at].strip()}
        for at, name in enumerate(names)
        if at and names.count(name) == 1
    }


def as_numbers(cells: dict[str, str], frequency: str) -> pd.Series:
    """Convert text cells keyed by ISO date, with a decimal point or comma, to a series."""
    index = pd.to_datetime(list(cells), format="ISO8601").to_period(frequency)
    return pd.Series([float(cell.replace(",", ".")) for cell in cells.values()], index)
