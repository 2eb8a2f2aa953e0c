"""A Parquet file as a grid, with the names of its columns as the first row."""

import decimal
from typing import Any

import numpy as np
import pandas as pd

from x13kit.errors import InputError
from x13kit.reading.formats.workbooks import plain_cell
from x13kit.reading.grids import UNPACKED_LIMIT, CellCodes, Grid, check_cells, too_large


def parquet_grid(raw: bytes, name: str) -> Grid:
    import pyarrow

    try:
        frame = _frame(raw, name)
        known = CellCodes()
        codes = np.zeros((len(frame) + 1, frame.shape[1]), np.int32, order="F")
        for at, (title, column) in enumerate(frame.items()):
            places, distinct = pd.factorize(column)  # a missing value is at -1
            codes[1:, at] = known.of([*map(_cell, distinct.tolist()), ""])[places]
            codes[0, at] = known[_title(title)]
    except (pyarrow.ArrowException, OSError, TypeError) as error:
        raise InputError(
            f"{name} is not a readable Parquet table ({error}). Write it again, with plain columns."
        ) from error
    freqs = (c.array.freqstr for _, c in frame.items() if isinstance(c.dtype, pd.PeriodDtype))
    fiscal = next((freq for freq in freqs if freq.startswith("Q-") and freq != "Q-DEC"), None)
    return Grid(codes, list(known), name, np.arange(len(codes)), freq=fiscal)


def _frame(raw: bytes, name: str) -> pd.DataFrame:
    from pyarrow import BufferReader, array, parquet

    array(pd.PeriodIndex([], freq="M").array)  # only now does pandas teach Arrow its periods
    about = parquet.read_metadata(BufferReader(raw))
    check_cells(about.num_rows * about.num_columns, name)
    if (
        sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        > UNPACKED_LIMIT
    ):
        raise too_large(name, "500 MB unpacked")
    if any(column.max_repetition_level for column in about.schema):
        raise TypeError("it has a column of lists")
    # As a dictionary, a long label that stands in every row is held once.
    texts = [column.path for column in about.schema if column.physical_type == "BYTE_ARRAY"]
    frame = parquet.ParquetFile(BufferReader(raw), read_dictionary=texts).read().to_pandas()
    is_numbered = frame.index.dtype.kind in "iu" and frame.index.name is None
    return frame if is_numbered else frame.copy().reset_index(allow_duplicates=True)


def _title(title: Any) -> str:
    return " / ".join(map(str, filter(None, title))) if isinstance(title, tuple) else str(title)


def _cell(value: Any) -> Any:
    if isinstance(value, pd.Period):  # a day within a fiscal quarter would lose its name
        return str(value)
    return float(value) if isinstance(value, decimal.Decimal) else plain_cell(value)
