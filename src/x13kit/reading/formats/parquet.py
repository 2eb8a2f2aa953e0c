"""A Parquet file as a grid, with the names of its columns as the first row."""

import decimal
from typing import Any

import numpy as np
import pandas as pd

from x13kit.errors import InputError
from x13kit.reading.formats.workbooks import plain_cell
from x13kit.reading.grids import UNPACKED_LIMIT, CellCodes, Grid, check_cell_count, too_large


def parquet_grid(raw: bytes, name: str) -> Grid:
    """Read a Parquet file as a grid of cells, with its column names as the first row."""
    import pyarrow

    try:
        frame = _read_parquet_frame(raw, name)
        known = CellCodes()
        codes = np.zeros((len(frame) + 1, frame.shape[1]), np.int32, order="F")
        for at, (title, column) in enumerate(frame.items()):
            places, distinct = pd.factorize(column)  # a missing value is at -1
            codes[1:, at] = known.of([*map(_as_grid_cell, distinct.tolist()), ""])[places]
            codes[0, at] = known[_column_title(title)]
    except (pyarrow.ArrowException, OSError, TypeError) as error:
        raise InputError(
            f"{name} is not a readable Parquet table ({error}). Write it again, with plain columns."
        ) from error
    freqs = (c.array.freqstr for _, c in frame.items() if isinstance(c.dtype, pd.PeriodDtype))
    fiscal = next((freq for freq in freqs if freq.startswith("Q-") and freq != "Q-DEC"), None)
    return Grid(codes, list(known), name, np.arange(len(codes)), freq=fiscal)


def _read_parquet_frame(raw: bytes, name: str) -> pd.DataFrame:
    """Read Parquet bytes within the size limits, with a meaningful index turned into columns."""
    from pyarrow import BufferReader, array, parquet

    array(pd.PeriodIndex([], freq="M").array)  # only now does pandas teach Arrow its periods
    metadata = parquet.read_metadata(BufferReader(raw))
    check_cell_count(metadata.num_rows * metadata.num_columns, name)
    if (
        sum(metadata.row_group(n).total_byte_size for n in range(metadata.num_row_groups))
        > UNPACKED_LIMIT
    ):
        raise too_large(name, "500 MB unpacked")
    if any(column.max_repetition_level for column in metadata.schema):
        raise TypeError("it has a column of lists")
    # As a dictionary, a long label that stands in every row is held once.
    texts = [column.path for column in metadata.schema if column.physical_type == "BYTE_ARRAY"]
    frame = parquet.ParquetFile(BufferReader(raw), read_dictionary=texts).read().to_pandas()
    is_numbered = frame.index.dtype.kind in "iu" and frame.index.name is None
    return frame if is_numbered else frame.copy().reset_index(allow_duplicates=True)


def _column_title(title: Any) -> str:
    """A column's name as text, with the levels of a tuple joined by slashes."""
    return " / ".join(map(str, filter(None, title))) if isinstance(title, tuple) else str(title)


def _as_grid_cell(value: Any) -> Any:
    """A Parquet value as a grid holds it: a period as text, and a decimal as a float."""
    if isinstance(value, pd.Period):  # a day within a fiscal quarter would lose its name
        return str(value)
    return float(value) if isinstance(value, decimal.Decimal) else plain_cell(value)
