"""`UsedValues`: the values that a regressor had in a fit, in a form that can be stored."""

import base64
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from x13kit.errors import InputError
from x13kit.periods.indexes import period_of

_NUMBER = np.dtype("<f8")
_MOST_BYTES = 2**24  # far more than any series needs, so damaged text cannot fill the memory


class UsedValues(NamedTuple):
    """A regressor's values from the period ``start`` on, with ``width`` columns.

    The rows up to the period ``end`` were published, and the others were forecasts. ``packed``
    holds the rows as little-endian doubles, compressed by zlib and written in Base64: a project
    stores them with each series' model, and as plain numbers they would be most of that file.
    """

    freq: str
    start: str
    end: str
    width: int
    packed: str

    @classmethod
    def of(cls, values: np.ndarray, start: pd.Period, end: pd.Period) -> "UsedValues":
        """Pack ``values``, which have a row for each period from ``start`` on."""
        packed = base64.b64encode(zlib.compress(values.astype(_NUMBER).tobytes())).decode()
        return cls(start.freqstr, str(start), str(end), values.shape[1], packed)

    @classmethod
    def read(cls, data: Mapping[str, Any], width: int) -> "UsedValues":
        """Read the stored form, and check that it has ``width`` columns of numbers."""
        try:
            used = cls(**data)
            periods, values = published_rows(used)
            if used.width == width and len(periods) and np.isfinite(values).all():
                return used
        except (InputError, TypeError, ValueError, AttributeError, zlib.error):
            pass
        raise InputError(
            "used_values does not hold this regressor's values. Restore it, or delete it to take "
            "the days of the installed holidays package."
        )


@lru_cache(maxsize=256)
def published_rows(used: UsedValues) -> tuple[pd.PeriodIndex, np.ndarray]:
    """The published periods among those that have values, and the values in them."""
    content = zlib.decompressobj().decompress(base64.b64decode(used.packed), _MOST_BYTES)
    values = np.frombuffer(content, _NUMBER).reshape(-1, used.width)
    start, end = period_of(used.start, used.freq), period_of(used.end, used.freq)
    values = values[: max(end.ordinal - start.ordinal + 1, 0)]
    return pd.period_range(start, periods=len(values)), values
