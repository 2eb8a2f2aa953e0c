"""The text of an ARIMA model."""

import re
from functools import lru_cache
from typing import NamedTuple

from x13kit.errors import SpecError

AIRLINE = "(0 1 1)(0 1 1)"
_ORDER = r"(\d{1,3}|\[[\d ]*\])"
_FACTOR = re.compile(
    rf"\s*\(\s*{_ORDER}\s*?(?:\s|(?<=\]))\s*(\d{{1,2}})(?:\s+|(?=\[)){_ORDER}\s*\)\s*(\d*)"
)


class Factor(NamedTuple):
    """One ``(p d q)``, with the lags that it has. ``period`` is 0 unless written out."""

    ar: tuple[int, ...]
    differences: int
    ma: tuple[int, ...]
    period: int


@lru_cache(maxsize=256)
def read_model(text: str) -> tuple[Factor, ...]:
    """The factors of a model such as ``(0 1 [1 3])(0 1 1)``."""
    plain = text.replace(",", " ")
    if not plain.strip() or _FACTOR.sub("", plain).strip():
        # X-13 ends with a segmentation fault on a factor of two numbers.
        raise SpecError(
            f"{text!r} is not an ARIMA model. Write three orders in each pair of parentheses, "
            'such as "(0 1 1)(0 1 1)".'
        )
    return tuple(
        Factor(_lags(ar), int(differences), _lags(ma), int(period or 0))
        for ar, differences, ma, period in _FACTOR.findall(plain)
    )


def _lags(order: str) -> tuple[int, ...]:
    """The lags of an AR or MA order: ``2`` gives 1 and 2, and ``[1 3]`` gives 1 and 3."""
    if order.startswith("["):
        return tuple(map(int, order[1:-1].split()))
    return tuple(range(1, int(order) + 1))


def differencing(text: str) -> tuple[int, int]:
    """The regular and the seasonal order of differencing."""
    regular, *seasonal = read_model(text)
    if regular.period > 1:
        return 0, regular.differences
    return regular.differences, sum(factor.differences for factor in seasonal)
