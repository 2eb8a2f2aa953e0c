"""How effects combine, as ratios or as differences."""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

IDENTITY_TOLERANCE = 1e-6


class Arithmetic(NamedTuple):
    """How effects combine: as ratios or as differences."""

    join: np.ufunc
    remove: np.ufunc
    neutral: float

    def together(self, parts: Iterable[np.ndarray | None]) -> np.ndarray | None:
        """The product (or sum) of the parts that are not None, over their common periods."""
        known = [part for part in parts if part is not None]
        if not known:
            return None
        count = min(map(len, known))
        return reduce(self.join, (part[:count] for part in known))

    def less(self, whole: np.ndarray, part: np.ndarray | None) -> np.ndarray:
        """``whole`` with the effect ``part`` divided out or subtracted; unchanged if it is None."""
        return whole if part is None else self.remove(whole[: len(part)], part[: len(whole)])

    def or_neutral(self, values: np.ndarray | None, count: int) -> np.ndarray:
        """The first ``count`` values; for None, that many of the value that means no effect."""
        return np.full(count, self.neutral) if values is None else values[:count]


RATIOS, DIFFERENCES = (
    Arithmetic(np.multiply, np.divide, 1.0),
    Arithmetic(np.add, np.subtract, 0.0),
)


class Factors(NamedTuple):
    """A run's seasonal factors, and its calendar factors if it has any."""

    seasonal: np.ndarray
    calendar: np.ndarray | None
